"""What a value is calculated from. All of it is exact text, so it can be stored, compared and priced again."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from esoapp.accounting.awards.event_values import Terms
from esoapp.messages import Message, from_json, to_json
from esoapp.numerals import as_decimal, plain
from esoapp.register.tables.points import exact, pairs

# Every term and input by name, with the model: all that pricing is given.
Values: TypeAlias = Mapping[str, str]


class CannotValue(Exception):
    """The refusal to calculate a value. Each argument is one reason, worded to follow the name of the grant."""


def grant_warning(grant: str, warning: str) -> Message:
    """A valuation's warning as a sentence that names its grant."""
    return Message("valuation_warning", "Grant {grant}: {warning}.", grant=grant, warning=warning)


def typed(value: str) -> date | str:
    """A stored term or input, as a date where it is one."""
    try:
        return date.fromisoformat(value) if "-" in value else value
    except ValueError:
        return value


class Purpose(StrEnum):
    """The purpose of a value: a grant, a liability at a reporting date, a modification or cancellation, or the pool."""

    GRANT = "grant"
    REPORTING = "reporting"
    EVENT = "event"
    POOL = "pool"


class ValuationSubject(NamedTuple):
    """The grant, tranche and cohort that one value is for. At grant it has no date or terms but the grant's."""

    grant: str
    tranche: int
    cohort: str
    purpose: Purpose = Purpose.GRANT
    on: date | None = None
    terms: Terms | None = None


@dataclass(frozen=True)
class Input:
    """One input to a value, as exact text, with its source."""

    value: str
    source: str


@dataclass
class ValuationInputs:
    """The model, terms and inputs of one value.

    It holds only what the value depends on, so a correction to anything else does not make the value stale.
    """

    model: str = ""
    terms: dict[str, str] = field(default_factory=dict)
    inputs: dict[str, Input] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Under dilution: every tranche and cohort of the grant, with its number of options.
    pool: tuple[tuple[Values, int], ...] = ()

    @property
    def values(self) -> dict[str, str]:
        return {"model": self.model, **self.terms, **{name: i.value for name, i in self.inputs.items()}}

    def stored(self) -> dict[str, Any]:
        """Sources and warnings are stored as text, and again under `messages` with their parameters."""
        return {
            "model": self.model,
            "terms": self.terms,
            "inputs": {name: {"value": i.value, "source": str(i.source)} for name, i in self.inputs.items()},
            "notes": self.notes,
            "warnings": [*map(str, self.warnings)],
            "messages": {
                "sources": {name: to_json(i.source) for name, i in self.inputs.items()},
                "warnings": [*map(to_json, self.warnings)],
            },
        }

    @classmethod
    def of(cls, working: Mapping[str, Any]) -> "ValuationInputs":
        """The inputs in a stored working. An earlier release stored no `messages`."""
        messages = working.get("messages", {"sources": {}, "warnings": working["warnings"]})
        inputs = {
            name: Input(given["value"], from_json(messages["sources"].get(name, given["source"])))
            for name, given in working["inputs"].items()
        }
        warnings = [*map(from_json, messages["warnings"])]
        return cls(working["model"], working["terms"], inputs, working["notes"], warnings)


def numbered(name: str, place: int) -> str:
    """The name of a term or input of one market condition among several, counted from 1."""
    return f"{name}_{place}"


def unnumbered(name: str) -> tuple[str, int | None]:
    """The plain name of a term or input, and the place of its condition if it is one of several."""
    plain_name, _, place = name.rpartition("_")
    return (plain_name, int(place)) if place.isdigit() else (name, None)


def formatted(amount: Fraction | Decimal | int) -> str:
    """An amount as exact text: a decimal if there is an exact one, and otherwise a fraction."""
    decimal = as_decimal(Fraction(amount))
    return str(amount) if decimal is None else plain(decimal)


def per_cent(share: float) -> str:
    """A measured proportion, rounded to the figure that is then both shown and priced."""
    return f"{plain(Decimal(f'{share * 100:.2f}'))}%"


def number(values: Values, name: str, default: float = 0) -> float:
    """An input as a float, or the default if it is absent.

    An input is absent only where the value does not depend on it, or its absence has a stated meaning.
    """
    return float(exact(values[name])) if name in values else default


def years_to(values: Values, day: str) -> float:
    """The years from the valuation date to a day, as days / 365. Negative for a day that has passed."""
    return (date.fromisoformat(day) - date.fromisoformat(values["valued_at"])).days / 365


def points(values: Values, name: str) -> list[tuple[float, float]]:
    """The points of a curve or a ladder, as pairs of floats."""
    return [(float(exact(x)), float(exact(y))) for x, y in pairs(values[name])]
