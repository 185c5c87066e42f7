"""The forms for a new SAYE or SIP grant."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from django.forms import BoundField

from esoapp.problems import Problem, Refused
from esoapp.register.incoming.schemes import with_savers_options
from esoapp.register.schema.definitions import Column, Kind, Row
from esoapp.register.tables.awards import AWARDS, SAYE_DISCOUNT
from esoapp.register.writing.new_grant import NewGrant
from esoapp.web.common.forms import CellField
from esoapp.web.grants.form import GrantForm, GrantFormSection
from esoapp.web.grants.pasted import SAVER_COLUMNS, HoldersField
from esoapp.web.grants.plans import PlanTemplate

_AWARD = AWARDS.by_name
GIVEN = "given"
_CONTRACT = Column(
    "contract",
    Kind.CHOICE,
    "Savings contract",
    "Each saver's options are their total savings over the exercise price, rounded down.",
    default="36",
    choices={"36": "Three years", "60": "Five years", GIVEN: "None: I will give the numbers of options"},
)
_MARKET_VALUE = replace(
    _AWARD["tax_market_value"], label="Market value at the invitation", help="Of one share, in pounds."
)
_DISCOUNT = replace(SAYE_DISCOUNT, label="Discount", help="Off that value, such as 20%.")
_PRICE = replace(
    _AWARD["exercise_price"], default=None, help="Blank calculates it from the discount, rounded up."
)
_STOPPING = Column(
    "stop_chance",
    Kind.PROPORTION,
    "Chance that a saver stops",
    "Over the whole contract, by choice and not by leaving, such as 15%. It lowers the fair value (IFRS 2.21A).",
    min_value=0,
    max_value=1,
)
_SAVERS_HELP = (
    "One row each: reference, name, monthly saving in pounds and, if you use them, cohort. With no savings contract, "
    "give the number of options in place of the saving. The name can be left out. With a row of headings, the "
    "columns can come in any order and include entity, cost centre and key management."
)
_SIP_SHARES = replace(
    _AWARD["sip_shares"],
    help="Partnership shares have the form for monthly purchases.",
    default="free",
    choices={name: _AWARD["sip_shares"].choices[name] for name in ("free", "matching")},
)
_TRUSTEES_VALUE = replace(
    _AWARD["tax_market_value"],
    label="Trustees' value",
    help="Of one share, when they acquired it. It is the tax deduction (CTA 2009 s994). Blank uses the grant day's "
    "closing price.",
)
_NOT_FOR_SIP = ("dividend_equivalents", "dividends_as", "cash_alternative", "measure", "settlement")


class SayeForm(GrantForm):
    """The form for SAYE options, from each saver's monthly amount, the contract and the discount."""

    def __init__(self, plan: PlanTemplate, data: Any, initial: Row) -> None:
        super().__init__(plan, data, initial)
        self._terms = [column for column in self._terms if column.name != _PRICE.name]
        self.add_columns([_CONTRACT, _MARKET_VALUE, _DISCOUNT, _PRICE, _STOPPING])
        self._when = self._when | {
            "vest_months": {**self._when["vest_months"], "contract": [GIVEN, ""]},
            _STOPPING.name: {"valuing": ["engine"]},
        }
        for name in ("vest_months", _STOPPING.name):
            if isinstance(field := self.fields[name], CellField):
                field.when, field.optional = self._when[name], False
        holders = HoldersField(SAVER_COLUMNS) if self.data.get("contract", GIVEN) != GIVEN else HoldersField()
        holders.label, holders.help_text = "Savers", _SAVERS_HELP
        holders.widget.attrs["placeholder"] = "E001\tAsha Example\t250\nE002\tBen Sample\t50"
        self.fields["holders"] = holders

    def sections(self) -> Iterator[GrantFormSection]:
        first, *others = super().sections()
        yield first
        asked: list[BoundField] = [self[c.name] for c in (_CONTRACT, _MARKET_VALUE, _DISCOUNT, _PRICE)]
        yield GrantFormSection("Savings and price", asked)
        for section in others:
            valuing = any(field.name == "valuing" for field in section.fields)
            yield replace(section, fields=[*section.fields, self[_STOPPING.name]]) if valuing else section

    def clean(self) -> None:
        answers = self.cleaned_data
        answers["contract"] = answers.get("contract") or GIVEN
        super().clean()
        if self.errors:
            return
        if answers["exercise_price"] is None and answers[_DISCOUNT.name] is None:
            self.add_error("exercise_price", "This is needed, or the market value and the discount.")
        if answers["contract"] == GIVEN or self.errors:
            return
        if answers.get(_STOPPING.name, 0) is None:
            self.add_error(_STOPPING.name, "This is needed. Give 0% if you expect no one to stop.")
        answers["savings_months"] = int(answers["contract"])
        if answers.get("vest_date") is None:
            answers["vest_months"] = answers["savings_months"]
        terms = {name: answers[name] for name in _AWARD if answers.get(name) is not None}
        try:
            answers["holders"] = with_savers_options(answers["holders"], terms)
        except Refused as refusal:
            self.refuse(refusal.problems)

    def field_for(self, problem: Problem) -> str | None:
        if problem.column in SAVER_COLUMNS:
            return "holders"
        if problem.column == "vest_date" and "savings_months" in self.cleaned_data:
            return "vesting"
        return super().field_for(problem)

    def grant(self) -> NewGrant:
        grant = super().grant()
        if not (stops := self.cleaned_data.get(_STOPPING.name)):
            return grant
        saving = {"kind": "non_vesting", "description": "Keeps up the savings", "probability": 1 - stops}
        return replace(grant, parts=[replace(p, conditions=[*p.conditions, saving]) for p in grant.parts])


class SipForm(GrantForm):
    """The form for one award of free or matching shares under a share incentive plan."""

    def __init__(self, plan: PlanTemplate, data: Any, initial: Row) -> None:
        super().__init__(plan, data, initial)
        self.add_columns([_SIP_SHARES, _TRUSTEES_VALUE])
        self._rare_terms = [column for column in self._rare_terms if column.name not in _NOT_FOR_SIP]
        self._rare_inputs = [column for column in self._rare_inputs if column.name != "dividends"]
        self._valuing = [column for column in self._valuing if column.name != "dividend_yield"]
        for name in (*_NOT_FOR_SIP, "dividends", "dividend_yield"):
            self.fields.pop(name, None)


def grant_form(plan: PlanTemplate, data: Any, initial: Row) -> GrantForm:
    """The form for a new grant of that kind."""
    forms: dict[str, type[GrantForm]] = {"saye": SayeForm, "sip": SipForm}
    return forms.get(plan.name, GrantForm)(plan, data, initial)
