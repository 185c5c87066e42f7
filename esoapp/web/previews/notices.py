"""What a preview says of the fair values that a change would make stale or leave missing."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from esoapp.messages import joined, page_text
from esoapp.naming import grants_named
from esoapp.reports.preview.effect import Effect
from esoapp.reports.preview.trial_values import TrialValue
from esoapp.valuation.runs.staleness import StaleValue

MAX_LISTED = 10
MAX_DIFFERENCES = 3
ValueT = TypeVar("ValueT", StaleValue, TrialValue)


@dataclass(frozen=True)
class Notice:
    """A paragraph of a preview, with any list beneath it."""

    text: str
    lines: Sequence[str] = ()


def value_notices(effect: Effect) -> Iterator[Notice]:
    """A paragraph for each thing that would happen to the values."""
    if effect.valued_again:
        yield Notice(
            f"The fair values of {grants_named(effect.valued_again)} will be calculated again as soon as this is "
            "saved. Any figures here include the new values."
        )
    values = [each for each in effect.values if each.grant not in effect.valued_again]
    if effect.stale:
        yield _listing(
            "This changes the inputs of values that are already calculated. They stay in use, and the expense "
            "does not follow until you value them again from the grant's page.",
            [*map(_changed, _together(effect.stale))],
        )
    if effect.unchecked:
        yield Notice(
            f"It may change the inputs of {effect.unchecked:,} calculated values that were not checked here. "
            "Once it is saved, the Fair values page lists any that are out of date."
        )
    if followed := [each for each in values if each.unasked]:
        yield _listing(
            "These fair values will be missing, so they will be calculated as soon as this is saved. "
            "Any figures here include them.",
            [_named(alike) + "." for alike in _together(followed)],
        )
    if waiting := sorted({each.grant for each in values if not each.unasked}):
        yield Notice(
            f"A fair value will be missing for {grants_named(waiting)}. Any figures here assume that you then "
            "have it calculated, on the Fair values page."
        )
    yield from (Notice(page_text(text)) for text in (*effect.share_notices, *effect.warnings))


def _together(values: Sequence[ValueT]) -> list[list[ValueT]]:
    """Those of one grant and occasion, so that a monthly grant has one line and not one for each tranche."""
    found = defaultdict(list)
    for value in values:
        found[value.grant, value.occasion].append(value)
    return list(found.values())


def _named(alike: Sequence[StaleValue | TrialValue]) -> str:
    first = alike[0]
    part = [f"{len(alike):,} values"] if len(alike) > 1 else [f"tranche {first.tranche}", first.cohort]
    return joined(", ", filter(None, (first.grant, *part, first.occasion)))


def _changed(alike: Sequence[StaleValue]) -> str:
    differences = list(dict.fromkeys(text for each in alike for text in each.differences))
    more = ["and more"] if len(differences) > MAX_DIFFERENCES else []
    return _named(alike) + ": " + joined("; ", [*differences[:MAX_DIFFERENCES], *more]) + "."


def _listing(text: str, items: Sequence[str]) -> Notice:
    more = [f"And {len(items) - MAX_LISTED:,} more."] if len(items) > MAX_LISTED else []
    return Notice(text, [*map(page_text, items[:MAX_LISTED]), *more])
