"""Collecting terms and inputs for one value. Nothing is guessed: what is missing is a reason to refuse."""

from datetime import date
from fractions import Fraction
from typing import Any

from esoapp.accounting.book.class_prices import is_ordinary
from esoapp.messages import Message
from esoapp.valuation.inputs.assumptions import ApplicableAssumptions
from esoapp.valuation.inputs.definitions import (
    CannotValue,
    Input,
    Purpose,
    ValuationInputs,
    ValuationSubject,
    formatted,
)
from esoapp.valuation.inputs.records import ValuationRecords


class InputCollector:
    """A collector of the terms and inputs of one value, and of the reasons why it cannot be calculated."""

    def __init__(self, facts: ValuationRecords, subject: ValuationSubject) -> None:
        granted = facts.granted(subject.grant, subject.tranche)
        if granted is None:
            raise CannotValue(Message("no_longer_recorded", "it is no longer in the register"))
        self.facts, self.subject = facts, subject
        self.terms: dict[str, Any] = {**granted, **(vars(subject.terms) if subject.terms else {})}
        self.day: date = subject.on or granted["grant_date"]
        self.assumed = ApplicableAssumptions(facts, subject, self.day, granted["grant_date"])
        self.basis = ValuationInputs(
            terms={"valued_at": str(self.day), "vest_date": str(self.terms["vest_date"])}
        )
        self.messages: list[str] = []
        named = self.terms["share_class"]
        # None for the ordinary shares.
        self.share_class: str | None = named if not is_ordinary(named) and facts.has_classes else None
        # The share price is a class's value, which already allows for the options.
        self.spot_is_diluted = False

    @property
    def later(self) -> bool:
        return self.subject.purpose is not Purpose.GRANT

    def take(self, *names: str) -> bool:
        """Use an assumption, if there is one."""
        found = self.assumed.get(*names)
        self.basis.inputs |= found
        return bool(found)

    def need(self, what: str, *names: str, advice: str = "") -> None:
        if not self.take(*names):
            self.messages.append(self.assumed.absence(what, *names) + advice)

    def derive(self, name: str, value: object, source: str) -> None:
        self.basis.inputs[name] = Input(str(value), source)

    def restated(self, amount: Any, quoted_on: date) -> str:
        """An amount for one share of that day, for one share of the valuation date."""
        return formatted(Fraction(amount) * self.facts.restating(quoted_on, self.day))
