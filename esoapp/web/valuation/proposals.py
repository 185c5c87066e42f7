"""Inputs proposed from market data: the evidence, and adopting or overriding them."""

from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from esoapp.approval.queueing import execute_or_queue
from esoapp.messages import Message, page_text
from esoapp.problems import Problem, Refused
from esoapp.register.queries.directory import list_grants
from esoapp.register.queries.listing import Search
from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.tables.conditions import MAX_PEERS, tickers
from esoapp.register.tables.valuations import ASSUMPTIONS
from esoapp.valuation.inputs.labels import label
from esoapp.web.access.rules import Right, allow
from esoapp.web.common.forms import REASON, ChangeForm, PageForm, show_receipt
from esoapp.web.common.links import link

if TYPE_CHECKING:
    from esoapp.valuation.estimates.proposals import ProposedInputs

MAX_OFFERED = 8
_ORDER = ("volatility", "rate", "peer_volatility", "correlation")
_SUBJECT = (
    Column("grant", Kind.TEXT, "Grant", "Blank means the company."),
    Column("on", Kind.DATE, "As at", "Blank means the grant date."),
    Column("years", Kind.NUMBER, "Term (years)", "Blank means the grant's own.", min_value=0, max_value=100),
)
_METHOD = (
    Column("peers", Kind.TEXT, "Peers", "Tickers, as AAA;BBB. Blank means those in its conditions."),
    Column(
        "frequency",
        Kind.CHOICE,
        "Returns",
        default="daily",
        choices={"daily": "Daily", "weekly": "Weekly", "monthly": "Monthly"},
    ),
    Column(
        "average",
        Kind.CHOICE,
        "Average of peers",
        default="mean",
        choices={"mean": "Mean", "median": "Median"},
    ),
    Column(
        "percentile",
        Kind.PROPORTION,
        "Percentile of peers",
        "Instead of their average. 75% is the upper quartile.",
        min_value=0,
        max_value=1,
    ),
    Column("excluded_from", Kind.DATE, "Leave out from", "Such as during a bid (IFRS 2.B25(d))."),
    Column("excluded_to", Kind.DATE, "Leave out until"),
)


class ProposalForm(PageForm):
    """The form that says what to propose inputs for, and by what method."""

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        self.add_columns([*_SUBJECT, *_METHOD])
        self.suggest("grant")
        self.subject, self.method = ([self[c.name] for c in columns] for columns in (_SUBJECT, _METHOD))

    def clean(self) -> None:
        if self.errors:
            return
        said = dict(self.cleaned_data)
        for name in ("on", "years"):
            if said["grant"] is None and said[name] is None:
                self.add_error(name, "This is needed where no grant is named.")
        first, last = said["excluded_from"], said["excluded_to"]
        if (first or last) and not (first and last and first <= last):
            self.add_error("excluded_to", "Give the first and the last day to leave out, in that order.")
        if len(tickers(said["peers"] or "")) > MAX_PEERS:
            self.add_error("peers", f"Name at most {MAX_PEERS} peers.")

    def has_method(self) -> bool:
        return any(field.errors or field.data not in (None, "", field.initial) for field in self.method)

    def answer(self) -> "ProposedInputs":
        # Pricing is slow to import, and most pages never need it.
        from esoapp.valuation.estimates.adoption import propose_for
        from esoapp.valuation.estimates.proposals import VolatilityMethod

        said = self.cleaned_data
        excluded = [(said["excluded_from"], said["excluded_to"])] if said["excluded_from"] else []
        percentile = None if said["percentile"] is None else float(said["percentile"])
        return propose_for(
            said["grant"],
            on=said["on"],
            years=None if said["years"] is None else float(said["years"]),
            peers=list(dict.fromkeys(tickers(said["peers"] or ""))) or None,
            method=VolatilityMethod(
                said["frequency"] or "daily", said["average"] or "mean", excluded, percentile
            ),
        )


class AdoptInputsForm(ChangeForm):
    """The form for adopting proposed inputs. Each is filled in, so that one click adopts them all."""

    def __init__(self, found: "ProposedInputs", data: Any) -> None:
        super().__init__(data, initial={name: each.value for name, each in found.proposed.items()})
        self.found = found
        self.names = [name for name in _ORDER if name in found.proposed]
        for name in self.names:
            value = replace(ASSUMPTIONS.by_name[name], label=f"{label(name)} to use", help="")
            tick = Column(f"use_{name}", Kind.FLAG, f"Adopt the {label(name).lower()}")
            self.add_columns([value, tick])
            self.initial[tick.name] = name not in found.unneeded
        self.add_columns([replace(REASON, required=False, help="Needed if you change a proposed figure.")])

    def rows(self) -> list[dict[str, Any]]:
        found = self.found
        return [
            {
                "label": label(name),
                "proposal": found.proposed.get(name),
                "evidence": [page_text(line) for line in found.proposed[name].evidence]
                if name in self.names
                else [],
                "missing": page_text(found.missing.get(name, "")),
                "unneeded": found.unneeded.get(name),
                "assumed": found.assumed.get(name),
                "fields": [self[f"use_{name}"], self[name]] if name in self.names else [],
            }
            for name in _ORDER
            if name in found.proposed or name in found.missing
        ]

    def chosen(self) -> dict[str, Fraction]:
        chosen = {name: self.cleaned_data[name] for name in self.names if self.cleaned_data[f"use_{name}"]}
        if blank := [name for name, value in chosen.items() if value is None]:
            raise Refused(
                Problem(Message("figure_required", "give a figure, or clear the tick"), column=name)
                for name in blank
            )
        if not chosen:
            raise Refused(Message("nothing_ticked", "Tick at least one figure to adopt."))
        return chosen


@allow(Right.READ, post=Right.PREPARE)
def proposals(request: HttpRequest) -> HttpResponse:
    """The page that proposes valuation inputs from market data, and lets a preparer adopt them."""
    question = ProposalForm(request.GET or None)
    context: dict[str, Any] = {"question": question}
    if not question.is_bound:
        context["offered"] = list_grants(Search(sort="-grant_date")).rows[:MAX_OFFERED]
    elif question.is_valid():
        try:
            form = context["form"] = AdoptInputsForm(question.answer(), request.POST or None)
        except Refused as refusal:
            question.refuse(refusal.problems)
        else:
            grant = context["grant"] = question.cleaned_data["grant"]
            if form.is_valid() and _adopted(request, form, grant):
                return redirect(link("grant", grant=grant) if grant else link("facts", "assumptions"))
    return render(request, "valuation/proposals.html", context)


def _adopted(request: HttpRequest, form: AdoptInputsForm, grant: str | None) -> bool:
    from esoapp.valuation.estimates.adoption import AdoptAssumptions

    author = form.author(request)
    try:
        show_receipt(
            request, execute_or_queue(AdoptAssumptions(grant, form.found, form.chosen()), author), author
        )
    except Refused as refusal:
        form.refuse(refusal.problems)
    return not form.errors
