"""The annual return's page and download, and the form for a holder's details."""

import io
from dataclasses import replace
from itertools import groupby
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.http import FileResponse, Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone

from esoapp.accounting.base.tax_year import TaxYear
from esoapp.hmrc.annual_return import annual_return
from esoapp.hmrc.details import MissingDetail, detail_error
from esoapp.messages import Message, has_code, page_sentence, page_text
from esoapp.register.commands.execution import Command
from esoapp.register.commands.records import AddRecords, CorrectRecord
from esoapp.register.queries.directory import has_holder
from esoapp.register.queries.hmrc_deadlines import filed_returns, outstanding_notices
from esoapp.register.schema.definitions import Row, Rows
from esoapp.register.store.receipt import Receipt
from esoapp.register.store.records import as_rows, current_facts
from esoapp.register.tables.awards import HMRC_DETAILS, HOLDERS
from esoapp.register.tables.private.hmrc import HMRC_FILINGS
from esoapp.reports.writers.captions import file_name
from esoapp.web.access.rules import Right, allow
from esoapp.web.book.edits import preview_or_save
from esoapp.web.book.forms import FactForm
from esoapp.web.common.fix_links import FixLink, with_fix_links
from esoapp.web.common.forms import REASON
from esoapp.web.common.links import link, query_parameter

MAX_LISTED = 200
_YEARS_OFFERED = 4


def _year(request: HttpRequest) -> TaxYear:
    """The year asked for, or else the last that has ended."""
    try:
        return TaxYear.read(query_parameter(request, "year") or str(TaxYear.last_ended(timezone.localdate())))
    except ValueError:
        raise Http404 from None


@allow(Right.PREPARE)
def hmrc_return(request: HttpRequest) -> HttpResponse:
    """The page for one year's return: what is missing, or else its files, and what is still to be sent."""
    today, year, here = timezone.localdate(), _year(request), request.get_full_path()
    found, current = annual_return(year, today), TaxYear.containing(today).starts_in
    missing = [
        _fix_link([*group], here)
        for _, group in groupby(found.missing, lambda each: (each.table, each.subject))
    ]

    def marking(kind: str, **more: Any) -> str:
        return link("add_fact", HMRC_FILINGS.name, kind=kind, date=f"{today:%d/%m/%Y}", **more, next=here)

    notices = outstanding_notices()
    context = {
        "year": year,
        "today": today,
        "named": str(year),
        "years": [str(TaxYear(current - back)) for back in range(_YEARS_OFFERED)],
        "sheets": [(sheet, len(rows)) for sheet, rows in found.rows.items()],
        "nil": found.nil,
        "missing": missing[:MAX_LISTED],
        "more_missing": max(len(missing) - MAX_LISTED, 0),
        "lacks_holders": any(each.table == HOLDERS.name for each in found.missing),
        "warnings": with_fix_links(found.warnings),
        "filed": filed_returns().get(year),
        "mark_filed": marking("annual_return", tax_year=str(year)) if year.end < today else "",
        "notices": [(each, marking("emi_notice", grant=each.grant)) for each in notices[:MAX_LISTED]],
        "mark_all": marking("emi_notice"),
    }
    return render(request, "hmrc/return.html", context)


def _is_blank(detail: MissingDetail) -> bool:
    return has_code(detail.message, "detail_missing")


def _fix_link(details: list[MissingDetail], back: str) -> FixLink:
    """All that one holder, grant or table lacks, with the page on which it is given."""
    table, subject = details[0].table, details[0].subject
    blank = [each.message for each in details if isinstance(each.message, Message) and _is_blank(each)]
    texts = [page_text(each.message) for each in details if not _is_blank(each)]
    if blank:
        labels = ", ".join(each.params["column"].label for each in blank)
        texts.insert(0, f"{blank[0].params['owner']} needs: {labels}.")
    text = " ".join(texts)
    if table == HOLDERS.name:
        return FixLink(text, link("hmrc_holder", holder=subject, next=back), "Enter their details")
    if table == "company":
        return FixLink(text, link("company"), "Go to the settings")
    if table == "grants" and subject:
        return FixLink(text, link("correct_grant", grant=subject), "Correct the grant")
    if table == "grants":
        return FixLink(text, link("new_grant"), "Record a grant")
    return FixLink(text, link("facts", table), "Go to the records") if table else FixLink(text)


@allow(Right.PREPARE)
def hmrc_files(request: HttpRequest) -> HttpResponseBase:
    """The return's files, zipped. While there are none to give, it leads back to the page that says why."""
    found = annual_return(year := _year(request), timezone.localdate())
    if found.missing or not found.rows:
        return redirect(link("hmrc_return", year=str(year)))
    with ZipFile(packed := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, data in found.files().items():
            archive.writestr(name, data)
    packed.seek(0)
    return FileResponse(packed, as_attachment=True, filename=file_name(f"ers-{year}", ".zip"))


class HolderDetailsForm(FactForm):
    """The form for what HMRC knows a holder by. It refuses what HMRC would."""

    def __init__(self, data: Any, known: Row) -> None:
        asked = [replace(each, shown_with=(), required=each.name != "second_name") for each in HMRC_DETAILS]
        super().__init__(HOLDERS, [*asked, REASON], data, _name_parts(known.get("name")) | _stated(known))
        self.initial["reason"] = "For HMRC's annual return"

    def clean(self) -> None:
        for name, text in _stated(self.cleaned_data).items():
            if error := detail_error(name, text):
                self.add_error(name, page_sentence(error))


def _stated(row: Row) -> dict[str, Any]:
    return {each.name: row[each.name] for each in HMRC_DETAILS if row.get(each.name)}


def _name_parts(name: str | None) -> dict[str, Any]:
    """A guess for the user to check, from "Ben Sample" or "Sample, Ben"."""
    last, comma, given = (name or "").partition(",")
    words = [*given.split(), last.strip()] if comma else last.split()
    return {"first_name": words[0], "last_name": words[-1]} if len(words) > 1 else {}


@allow(Right.PREPARE)
def hmrc_holder(request: HttpRequest) -> HttpResponse:
    """The page for entering one holder's names and NI number."""
    holder = query_parameter(request, "holder")
    if not has_holder(holder):
        raise Http404
    known: Row = next(as_rows(HOLDERS, current_facts(HOLDERS).filter(holder__reference=holder)), {})
    form = HolderDetailsForm(request.POST or None, known)

    def command() -> Command[Receipt]:
        if known:
            return CorrectRecord(HOLDERS, known["id"], form.row)
        return AddRecords([Rows.of(HOLDERS, [{"holder": holder, **form.row}])])

    context = {"holder": holder, "name": known.get("name")}
    return preview_or_save(request, form, command, [], "hmrc/holder.html", context, link("hmrc_return"))
