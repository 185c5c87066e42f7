"""The model and inputs behind each fair value, whether esoapp calculated it or a valuer did (IFRS 2.47(a)(i))."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from esoapp.models import Valuation
from esoapp.valuation.engines.option import Option
from esoapp.valuation.inputs.definitions import ValuationInputs
from esoapp.valuation.runs.stated_inputs import stated_inputs

ID_BATCH_SIZE = 500
_RATES = ("volatility", "dividend_yield", "rate", "exit_rate", "exercise_multiple")
# By the note's item, the column of an outside valuation.
_SUPPLIED = {
    "share_price": "spot",
    "contractual_life": "term",
    "expected_life": "expected_term",
    **{name: name for name in _RATES},
}


class ValueBasis(NamedTuple):
    """How one stored value was found."""

    model: str | None
    inputs: dict[str, Fraction]
    calculated: bool
    # What was recorded with the volatility that esoapp used.
    volatility_reason: str = ""


def value_bases(ids: list[int], as_of: int, labelled: int) -> Iterator[tuple[int, ValueBasis]]:
    """The basis of each of those values that has one. A record is never edited, so its id finds what a close saw.

    A supplied value takes its inputs from any record up to the change `labelled` that repeats the same value.
    """
    for first in range(0, len(ids), ID_BATCH_SIZE):
        facts = list(Valuation.objects.filter(pk__in=ids[first : first + ID_BATCH_SIZE]))
        later = Valuation.objects.known_at(labelled).filter(
            recorded__gt=as_of, origin=Valuation.Origin.OUTSIDE, grant__in={fact.grant_id for fact in facts}
        )
        repeats = list(later.order_by("-id")) if labelled > as_of else []
        for fact in facts:
            if fact.working:
                yield fact.pk, _calculated(fact.working)
            elif basis := _supplied(next((each for each in repeats if _repeats(each, fact)), fact)):
                yield fact.pk, basis


def _repeats(later: Valuation, fact: Valuation) -> bool:
    same = (later.grant_id, later.fair_value) == (fact.grant_id, fact.fair_value)
    covers = later.tranche in (None, fact.tranche) and later.cohort in (None, fact.cohort)
    return same and covers and fact.date in (None, later.date)


def _supplied(fact: Valuation) -> ValueBasis | None:
    stated = {item: getattr(fact, column) for item, column in _SUPPLIED.items()}
    inputs = {item: Fraction(value) for item, value in stated.items() if value is not None}
    return ValueBasis(fact.model, inputs, calculated=False) if inputs or fact.model else None


def _calculated(working: dict[str, Any]) -> ValueBasis:
    basis, used = ValuationInputs.of(working), stated_inputs(working)
    inputs = {item: used[column] for item, column in _SUPPLIED.items() if column in used}
    if dividends := Option(basis.values).dividends:
        life = used.get("expected_term", used.get("term", used["vest"]))
        inputs["dividends"] = Fraction(sum(paid for when, paid in dividends if 0 < when <= life))
    stated = basis.inputs.get("volatility") or basis.inputs.get("volatility_curve")
    # A source is the assumption's date and scope, and then the reason that was given for it.
    return ValueBasis(basis.model, inputs, True, stated.source.partition(": ")[2] if stated else "")
