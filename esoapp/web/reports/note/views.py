"""The disclosure note, as it would be printed in the accounts."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from pathlib import PurePath
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.http import content_disposition_header

from esoapp.accounting.base.calendar import DateRange, financial_year
from esoapp.closing.closed_periods import closed_periods
from esoapp.exports.job import report_file_name
from esoapp.problems import Refused
from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.store.company import company
from esoapp.register.tables.opening_balances import COMPARATIVES
from esoapp.reports.base.definition import Query, Report
from esoapp.reports.base.periods import periods
from esoapp.reports.catalogue import REPORTS, build_report
from esoapp.reports.definitions.disclosure import DISCLOSURE
from esoapp.reports.definitions.disclosure.entries import Year, years_of
from esoapp.reports.definitions.disclosure.prose.plans import has_several_plans
from esoapp.reports.definitions.disclosure.published import NOT_ENTERED, own_entity
from esoapp.reports.engine.throttle import cached_and_throttled, lines_to_load
from esoapp.reports.pages.note import laid_out
from esoapp.reports.pages.note.blocks import Passage
from esoapp.reports.pages.note.figures import ROUNDINGS, USUAL_ROUNDING
from esoapp.reports.pages.note.word import WORD_MEDIA_TYPE, word_file
from esoapp.web.access.rules import Right, allow, rights_of
from esoapp.web.common.fix_links import FixLink
from esoapp.web.common.links import link, query_parameter
from esoapp.web.reports.closed import closed_part
from esoapp.web.reports.downloads import job_form
from esoapp.web.reports.form import ReportForm, report_link, report_parameters
from esoapp.web.reports.own_pages import respond

_ROUNDING = Column(
    "rounding",
    Kind.CHOICE,
    "Amounts",
    default=USUAL_ROUNDING,
    choices={name: label for name, (label, _) in ROUNDINGS.items()},
)
_SOURCES = {"expense": "the expense", "movements": "the movements", "dilution": "the dilution"}


def note_form(request: HttpRequest) -> ReportForm:
    """The form for the note's dates and choices. With several plans it is by plan, unless its address says not."""
    this_year, last_year = _years().values()
    # Accounts are written in the months after a year end, and drafted in those just before it.
    drafting = this_year[1] - timezone.localdate() < timedelta(days=92)
    form = ReportForm(request, DISCLOSURE, this_year if drafting else last_year)
    form.add_columns([_ROUNDING])
    form.data = {**form.data, "period": "", "rounding": query_parameter(request, "rounding")}
    for field in form.options():
        field.help_text = ""
    if "by" not in request.GET and has_several_plans():
        form.by = ("plan",)
    return form


def _years() -> dict[str, DateRange]:
    year_end = company().year_end
    this_year = financial_year(timezone.localdate(), year_end)
    return {"This year": this_year, "Last year": financial_year(this_year[0] - timedelta(days=1), year_end)}


@allow(Right.READ)
def disclosure(request: HttpRequest) -> HttpResponseBase:
    """The disclosure note's page."""
    form = note_form(request)

    def shown(query: Query) -> dict[str, Any]:
        closed, report = closed_part(*periods(query)[0]), built_note(query)
        years, rounding = years_of(report.rows), form.cleaned_data["rounding"] or USUAL_ROUNDING
        lines = lines_to_load(query, [(year.start, year.end) for year in years])
        note, asked = laid_out(report, query, rounding), _parameters(query)
        # A note that is filtered in any other way has no wording of its own.
        editable = Right.PREPARE in rights_of(request) and (not query.only or own_entity(query))

        def edit_link(passage: Passage) -> str:
            place = {"passage": passage.name, "of_plan": passage.plan or None}
            return link("note_wording", **asked, **place, next=request.get_full_path())

        return {
            "report": report,
            "job_form": job_form(sum(1 for _ in report.rows), len(report.fields), lines),
            "note": note,
            "blocks": [
                (block, [(each, edit_link(each)) for each in block.passages if editable])
                for block in note.blocks
            ],
            "word": link("note_in_word", **asked, rounding=rounding),
            "closed": closed,
            "sources": [
                (label, _source(name, query))
                for name, label in _SOURCES.items()
                if note.is_full_ifrs or name != "dilution"
            ],
            "comparatives": _comparatives_link(request, query, years),
        }

    return respond(request, DISCLOSURE, form, _years(), shown)


@allow(Right.READ)
def note_in_word(request: HttpRequest) -> HttpResponseBase:
    """The note as a Word file. Where there can be no note, it is the note's page, which says why."""
    form = note_form(request)
    with suppress(Refused):
        if form.is_valid():
            query = form.query()
            note = laid_out(built_note(query), query, form.cleaned_data["rounding"] or USUAL_ROUNDING)
            name = PurePath(report_file_name(DISCLOSURE.name, query, "csv")).with_suffix(".docx").name
            response = HttpResponse(word_file(note), WORD_MEDIA_TYPE)
            response["Content-Disposition"] = content_disposition_header(True, name) or "attachment"
            return response
    return redirect(f"{link('disclosure')}?{request.GET.urlencode()}")


def _parameters(query: Query) -> dict[str, Any]:
    """An address that leaves out `by` would mean the usual layout, and not the one on the page."""
    return report_parameters(DISCLOSURE.name, query) | {"by": query.by or ""}


def _source(name: str, query: Query) -> str:
    """The address of a report behind the note, with the options that the two share."""
    own = {option.name for option in REPORTS[name].options}
    return report_link(
        name, replace(query, by=("grant",), options=tuple(o for o in query.options if o[0] in own))
    )


def _comparatives_link(request: HttpRequest, query: Query, years: Sequence[Year]) -> FixLink | None:
    """The way to the published comparatives, for a note that reaches back before the opening balances."""
    first = closed_periods(query.change)[0]
    earlier = [year for year in years if first.taken_over and year.start <= first.until]
    if not earlier:
        return None
    year = earlier[0]
    sources = {each.text for each in year.of("expense")}
    if not sources <= {None, NOT_ENTERED} or Right.PREPARE not in rights_of(request):
        return FixLink("", link("facts", COMPARATIVES.name), "See the published comparatives")
    known = {"period_start": year.start, "period_end": min(year.end, first.until)}
    address = link(
        "add_fact",
        COMPARATIVES.name,
        **{name: f"{day:%d/%m/%Y}" for name, day in known.items()},
        entity=dict(query.only).get("entity"),
        next=request.get_full_path(),
    )
    return FixLink("", address, "Enter the published comparative")


@cached_and_throttled
def built_note(query: Query) -> Report:
    """The disclosure report, kept until the book changes."""
    return build_report(DISCLOSURE.name, query)
