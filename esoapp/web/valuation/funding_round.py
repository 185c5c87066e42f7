"""One form that turns a funding round into a share class, the shares in issue and a company valuation."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from django.forms import BoundField
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from esoapp.accounting.book.class_prices import is_ordinary
from esoapp.approval.queueing import execute_or_queue
from esoapp.problems import Problem, Refused
from esoapp.register.commands.records import AddRecords
from esoapp.register.schema.definitions import Column, Kind, Rows
from esoapp.register.schema.formatting import cell_text
from esoapp.register.store.records import as_rows, current_facts
from esoapp.register.tables.awards import GRANT_TERMS
from esoapp.register.tables.common import QUANTITY
from esoapp.register.tables.listed.own_shares import SHARES_IN_ISSUE
from esoapp.register.tables.private.share_classes import COMPANY_VALUATIONS, SHARE_CLASSES
from esoapp.register.tables.valuations import ASSUMPTIONS
from esoapp.reports.preview.effect import effect_of
from esoapp.valuation.runs.requests import request_valuation
from esoapp.web.access.rules import Right, allow
from esoapp.web.book.forms import NOTE
from esoapp.web.common.forms import ChangeForm, show_receipt
from esoapp.web.common.links import link
from esoapp.web.previews.effect import effect_context

_VALUATION, _CLASS = COMPANY_VALUATIONS.by_name, SHARE_CLASSES.by_name
_ROUND = (
    replace(_VALUATION["date"], label="Date of the round"),
    replace(
        QUANTITY,
        name="ordinary_shares",
        label="Ordinary shares in issue",
        help="After the round. Leave out options, which are taken from the register.",
    ),
    replace(_VALUATION["round_class"], required=True, help="Such as Series A, or Ordinary."),
    replace(
        QUANTITY,
        name="round_shares",
        label="Shares of that class in issue",
        help="After the round. Leave it blank if the round was of ordinary shares.",
        required=False,
    ),
    replace(_VALUATION["round_price"], required=True),
    Column(
        "preference",
        Kind.AMOUNT,
        "Preference",
        "What one share is paid first on a sale. Blank means the price paid, which is usual. Give 0 for none.",
        min_value=0,
    ),
    _CLASS["participating"],
)
_OPTIONS_TOO = Column(
    "options_too",
    Kind.FLAG,
    "Value the options with these estimates too",
    "Grants from this date use Black-Scholes with this volatility and rate, no dividends, and the years to an exit "
    "as their expected term. These are recorded as your assumptions.",
)
_STARTING_POINTS = {
    "volatility": Fraction(3, 5),
    "rate": Fraction(1, 25),
    "years": Fraction(4),
    "discount": "25%",
}


class FundingRoundForm(ChangeForm):
    """The form for a funding round and the estimates that go with it."""

    def __init__(self, data: Any) -> None:
        latest = current_facts(COMPANY_VALUATIONS).order_by("-date")
        last = next(as_rows(COMPANY_VALUATIONS, latest), None)
        initial = {name: (last or _STARTING_POINTS)[name] for name in _STARTING_POINTS}
        # Assumptions that were made apart from a round are the user's own, and stay in force unless they say.
        own = current_facts(ASSUMPTIONS).filter(grant=None).exclude(date__in=latest.values("date"))
        super().__init__(data, initial=initial | {_OPTIONS_TOO.name: not own.exists()})
        self.follows_valuation = last is not None
        self.add_columns([*_ROUND, *(_VALUATION[name] for name in _STARTING_POINTS), _OPTIONS_TOO, NOTE])

    def about_round(self) -> list[BoundField]:
        return [self[column.name] for column in _ROUND]

    def estimates(self) -> list[BoundField]:
        return [self[name] for name in (*_STARTING_POINTS, _OPTIONS_TOO.name, NOTE.name)]

    def clean(self) -> None:
        said = self.cleaned_data
        if not said.get("round_class"):
            return
        if is_ordinary(said["round_class"]):
            for name in ("round_shares", "preference", "participating"):
                if said.get(name):
                    self.add_error(name, "Leave this blank for a round of ordinary shares.")
        elif "round_shares" in said and said["round_shares"] is None:
            self.add_error("round_shares", "This is needed.")

    def field_for(self, problem: Problem) -> str | None:
        renamed = {"share_class": "round_class", "expected_term": "years"}
        return renamed.get(problem.column) or super().field_for(problem)

    def addition(self) -> AddRecords:
        """The command that records the round. Call it once the form is valid."""
        said, name = self.cleaned_data, self.cleaned_data["round_class"]
        issued = [{"date": said["date"], "quantity": said["ordinary_shares"], "share_class": None}]
        batch = [
            Rows.of(COMPANY_VALUATIONS, [{column: said[column] for column in _VALUATION if column in said}])
        ]
        if said[_OPTIONS_TOO.name]:
            assumed = {column: said[column] for column in ("date", "volatility", "rate")}
            term = cell_text(_VALUATION["years"], said["years"])
            batch.append(
                Rows.of(ASSUMPTIONS, [assumed | {"dividend_yield": Fraction(0), "expected_term": term}])
            )
        if not is_ordinary(name):
            issued.append({"date": said["date"], "quantity": said["round_shares"], "share_class": name})
            known = set(current_facts(SHARE_CLASSES).values_list("share_class", flat=True))
            # A further round of a recorded class leaves its terms alone, unless they are stated again.
            if name not in known or said["preference"] is not None or said["participating"]:
                preference = said["round_price"] if said["preference"] is None else said["preference"]
                terms = {
                    "share_class": name,
                    "preference": preference,
                    "participating": said["participating"],
                }
                batch.append(Rows.of(SHARE_CLASSES, [terms]))
            # Until now, whatever the register called its shares meant the ordinary ones.
            named = set(current_facts(GRANT_TERMS).values_list("share_class", flat=True)) - known - {name}
            if plain := [
                {"share_class": each} for each in sorted(filter(None, named)) if not is_ordinary(each)
            ]:
                batch.append(Rows.of(SHARE_CLASSES, plain))
        return AddRecords([*batch, Rows.of(SHARES_IN_ISSUE, issued)])


@allow(Right.PREPARE)
def funding_round(request: HttpRequest) -> HttpResponse:
    """The page that records a funding round, from which the worker then values the shares."""
    form = FundingRoundForm(request.POST or None)
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        author = form.author(request)
        try:
            if "preview" not in request.POST:
                show_receipt(request, receipt := execute_or_queue(form.addition(), author), author)
                if receipt.change and form.cleaned_data[_OPTIONS_TOO.name]:
                    job = request_valuation(replace(author, token=None))
                    return redirect(link("share_values_page", job=job.pk))
                return redirect("share_values_page")
            context |= effect_context(effect_of(form.addition(), author, [{}], timezone.localdate()))
        except Refused as refusal:
            form.refuse(refusal.problems)
    return render(request, "valuation/funding_round.html", context)
