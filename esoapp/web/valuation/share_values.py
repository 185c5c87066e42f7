"""The value of each class of shares, and its memo."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from esoapp.accounting.book.class_prices import is_ordinary
from esoapp.messages import page_text, uk_date
from esoapp.models import Job, ShareValue
from esoapp.problems import Refused
from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.store.changes import latest_change
from esoapp.register.store.company import company
from esoapp.reports.definitions.share_values import FIELDS, report_row
from esoapp.reports.pages.grant_detail import valuation_job
from esoapp.reports.pages.memos.share_classes import share_memo_context
from esoapp.valuation.runs.requests import request_valuation
from esoapp.valuation.runs.share_values import (
    due_share_values,
    share_value_warnings,
    stored_share_values,
    value_new_shares,
)
from esoapp.web.access.rules import Right, allow
from esoapp.web.common.fix_links import with_fix_links
from esoapp.web.common.forms import ChangeForm
from esoapp.web.common.grid import grid_of
from esoapp.web.common.links import link, query_parameter
from esoapp.web.common.search import whole_number

_GRANTS_TOO = Column(
    "grants_too",
    Kind.FLAG,
    "Value the grants again too",
    "Every calculated fair value is brought up to date. Any effect on a closed period falls in the first open one.",
)


@allow(Right.READ, post=Right.PREPARE)
def share_values(request: HttpRequest) -> HttpResponse:
    """The Share values page, which shows each day's values and asks the worker for any that are out of date."""
    form = ChangeForm(request.POST or None, initial={"grants_too": True})
    form.add_columns([_GRANTS_TOO])
    if form.is_valid():
        try:
            grants: list[str] | None = None if form.cleaned_data["grants_too"] else []
            asked = request_valuation(form.author(request), grants=grants, again=True)
            return redirect(link("share_values_page", job=asked.pk))
        except Refused as refusal:
            form.refuse(refusal.problems)
    job = valuation_job(whole_number(request, "job") or 0) or _unfinished(value_new_shares())
    as_of, outcome = latest_change(), with_fix_links(job.messages) if job else []
    failures = with_fix_links(text for each in due_share_values(as_of) for text in each.failures)
    context = {
        "form": form,
        "job": job,
        "outcome": outcome,
        "obstacles": [each for each in failures if each not in outcome],
        "outdated": [*map(page_text, share_value_warnings(as_of))],
        "days": list(_days(as_of)),
    }
    return render(request, "valuation/share_values.html", context)


def _unfinished(job: Job | None) -> Job | None:
    return job if job and not job.finished else None


def _days(as_of: int) -> Iterator[dict[str, Any]]:
    calculated = set(
        ShareValue.objects.known_at(as_of).filter(working__isnull=False).values_list("date", flat=True)
    )
    for day, rows in reversed(stored_share_values(as_of).items()):
        prices = (
            row["after_discount"] for row in rows if row["share_class"] and is_ordinary(row["share_class"])
        )
        yield {
            "day": day,
            "price": next(prices, None),
            "memo": link("share_memo", date=day) if day in calculated else "",
            "grid": grid_of(
                f"Share values at {uk_date(day)}", FIELDS[1:], [report_row(row)[1:] for row in rows]
            ),
        }


@allow(Right.READ)
def share_memo(request: HttpRequest) -> HttpResponse:
    """The memo of one day's share values."""
    try:
        day = date.fromisoformat(query_parameter(request, "date"))
    except ValueError:
        return redirect("share_values_page")
    if (context := share_memo_context(latest_change(), day)) is None:
        raise Http404
    return render(request, "valuation/share_memo.html", context | {"company": company()})
