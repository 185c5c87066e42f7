"""The leaver rate that the register shows, beside the estimate in force."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from esoapp.approval.queueing import execute_or_queue
from esoapp.problems import Refused
from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.tables.estimates import ESTIMATES
from esoapp.reports.pages.leaver_rates import AdoptLeaverRate, LeaverEvidence, leaver_rates
from esoapp.reports.writers.text import figure
from esoapp.web.access.rules import Right, allow
from esoapp.web.common.forms import ChangeForm, PageForm, show_receipt
from esoapp.web.common.grid import column_cell
from esoapp.web.common.problem_text import problem_text

_RATE = replace(ESTIMATES.by_name["annual_leaver_rate"], required=True)
_ON = Column("on", Kind.DATE, "Up to")
_YEARS = Column(
    "years",
    Kind.CHOICE,
    "Looking back",
    default="3",
    choices={"1": "1 year", "2": "2 years", "3": "3 years", "5": "5 years", "10": "10 years"},
)
# With fewer leavers than this, one more or less moves the rate by over a fifth.
_FEW = 5


class PeriodForm(PageForm):
    """The form for the period over which leaver rates are measured."""

    def __init__(self, request: HttpRequest) -> None:
        super().__init__({"on": f"{timezone.localdate():%d/%m/%Y}", "years": "3", **request.GET.dict()})
        self.add_columns([replace(_YEARS, required=True), replace(_ON, required=True)])

    def clean(self) -> None:
        if self.cleaned_data.get("on", date.min) > timezone.localdate():
            self.add_error("on", "No one has left yet on days still to come, so they would lower the rate.")


class AdoptLeaverRateForm(ChangeForm):
    """The form that adopts a measured leaver rate as the estimate."""

    def __init__(self, data: Any = None) -> None:
        super().__init__(data)
        self.add_columns([ESTIMATES.by_name["cohort"], _RATE])


@allow(Right.READ, post=Right.PREPARE)
def leaver_rates_page(request: HttpRequest) -> HttpResponse:
    """The page that compares measured leaver rates with the estimates, and lets a preparer adopt them."""
    period, form = PeriodForm(request), AdoptLeaverRateForm(request.POST or None)
    context: dict[str, Any] = {"period": period, "form": AdoptLeaverRateForm()}
    if period.is_valid():
        on, years = period.cleaned_data["on"], int(period.cleaned_data["years"])
        if form.is_valid():
            # The rate is the one measured on this page, so it is no slip of the user's to confirm.
            author, answers = replace(form.author(request), confirmed=None), form.cleaned_data
            command = AdoptLeaverRate(answers["cohort"], answers[_RATE.name], on, years)
            try:
                show_receipt(request, execute_or_queue(command, author), author)
            except Refused as refusal:
                for problem in refusal.problems:
                    messages.error(request, problem_text(problem))
            return redirect(request.get_full_path())
        context |= {"on": on, "rows": [_row(evidence, on) for evidence in leaver_rates(on, years)]}
    return render(request, "holders/leaver_rates.html", context)


def _row(evidence: LeaverEvidence, on: date) -> dict[str, Any]:
    def per_cent(rate: Fraction | None) -> str:
        return column_cell(_RATE, rate).text

    return {
        "evidence": evidence,
        "years": figure(Decimal(evidence.years), 1, 1),
        "forfeits": figure(Decimal(evidence.forfeits), 2, 2),
        "rate": per_cent(evidence.rate),
        "estimate": per_cent(evidence.estimate),
        # The same rate can be adopted again on a later day, to show that it was reviewed.
        "adoptable": evidence.rate is not None
        and (evidence.estimate, evidence.estimated_on) != (evidence.rate, on),
        "few": evidence.leavers < _FEW,
    }
