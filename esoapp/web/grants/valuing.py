"""Asking the worker for values, and watching it."""

from collections.abc import Sequence
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from esoapp.accounting.base.calendar import usual_periods
from esoapp.messages import page_text
from esoapp.models import Job, Price, ShareValue
from esoapp.naming import numbers_in_ranges
from esoapp.problems import Refused
from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.store.company import company
from esoapp.reports.pages.grant_detail import ValuationNeeds, is_large, valuation_job, valuation_needs
from esoapp.valuation.runs.auto_valuation import is_automatic_job, pending_or_failed_job
from esoapp.valuation.runs.requests import request_revaluation, request_valuation
from esoapp.valuation.runs.staleness import StaleValue
from esoapp.web.access.rules import Right, allow
from esoapp.web.common.fix_links import with_fix_links
from esoapp.web.common.forms import ChangeForm
from esoapp.web.common.links import link, query_parameter
from esoapp.web.common.search import whole_number

MAX_STALE_LISTED = 20
_COLUMNS = (
    Column("again", Kind.FLAG, "Value again"),
    Column("on", Kind.DATE, "Reporting date", "The last day of the period."),
)


class ValuingForm(ChangeForm):
    """The form that requests fair values, at grant or at a reporting date."""

    def __init__(self, data: Any = None) -> None:
        last_month = usual_periods(timezone.localdate(), company().year_end)["Last month"]
        super().__init__(data, initial={"on": last_month[1]})
        self.add_columns(_COLUMNS)
        self.fields["on"].required = bool(data) and "on" in data


@allow(Right.READ, post=Right.PREPARE)
def values(request: HttpRequest) -> HttpResponse:
    """The Fair values page, which lists what needs valuing and starts the job.

    With `grant` in its address, only that grant is valued, and the user watches from the grant's page.
    """
    form, grant = ValuingForm(request.POST or None), query_parameter(request, "grant") or None
    if form.is_valid():
        author, on = form.author(request), form.cleaned_data["on"]
        options: dict[str, Any] = {"grants": grant and [grant], "again": form.cleaned_data["again"]}
        try:
            job = request_revaluation(author, on, **options) if on else request_valuation(author, **options)
            return redirect(link("grant" if grant else "valuing", grant=grant, job=job.pk))
        except Refused as refusal:
            form.refuse(refusal.problems)
    context = job_context(request) | needs_context(valuation_needs())
    context["has_price"] = Price.objects.current().exists() or ShareValue.objects.current().exists()
    return render(request, "grants/values.html", context | {"form": form})


@allow(Right.READ)
def progress(request: HttpRequest, job_id: int) -> HttpResponse:
    """The page fragment that shows a valuation job's progress."""
    job = valuation_job(job_id)
    if job is None:
        raise Http404
    return render(request, "grants/finished.html" if job.finished else "grants/progress.html", {"job": job})


def job_context(request: HttpRequest) -> dict[str, Any]:
    """The context of grants/job.html. Call it before reading the values, so a finished job's are never missed."""
    job = valuation_job(whole_number(request, "job") or 0) or _unasked(
        query_parameter(request, "grant") or None
    )
    return {"job": job, "outcome": with_fix_links(job.messages) if job else []}


def needs_context(needs: ValuationNeeds | None) -> dict[str, Any]:
    """The context of grants/needs.html."""
    if needs is None:
        return {"needs": None}
    stale = _said_once(needs.stale)
    return {
        "needs": needs,
        "obstacles": with_fix_links(needs.obstacles),
        "stale": stale[:MAX_STALE_LISTED],
        "more_stale": max(len(stale) - MAX_STALE_LISTED, 0),
    }


def _said_once(stale: Sequence[StaleValue]) -> list[tuple[str, str]]:
    """Each grant with what has changed, and the tranches for which that same thing has."""
    tranches: dict[tuple[str, str, str, str], list[int]] = {}
    for each in stale:
        changed = "; ".join(map(page_text, each.differences))
        key = each.grant, each.cohort or "", page_text(each.occasion), changed
        tranches.setdefault(key, []).append(each.tranche)
    said = []
    for (grant, cohort, occasion, changed), numbers in tranches.items():
        named = f"tranche{'s' * (len(set(numbers)) > 1)} {numbers_in_ranges(numbers)}"
        said.append((grant, f"{', '.join(filter(None, (named, cohort, occasion)))}: {changed}."))
    return said


def _unasked(grant: str | None) -> Job | None:
    """A job that started by itself is news only while a value is missing."""
    job = pending_or_failed_job(grant)
    if job is None or not is_automatic_job(job):
        return job
    # A large grant's page does not wait to learn what is missing.
    if grant and not job.finished and is_large(grant):
        return None
    return job if valuation_needs(grant).missing else None
