"""Stored values whose terms or inputs have since been corrected. They are reported, and never changed.

One test serves for every calculated value: its inputs are gathered again, and compared with those that were stored.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from esoapp.accounting.warnings import BookWarning
from esoapp.messages import Message, joined
from esoapp.models import Change
from esoapp.register.cache.versioned import cached_until_change
from esoapp.register.loading import load_book
from esoapp.register.store.bulk import chunks
from esoapp.register.store.changes import latest_change
from esoapp.valuation.inputs.builder import InputBuilder
from esoapp.valuation.inputs.definitions import CannotValue, Purpose, ValuationInputs, Values, typed
from esoapp.valuation.inputs.labels import MODEL_LABELS, label
from esoapp.valuation.inputs.records import ValuationRecords
from esoapp.valuation.runs.calculated import (
    CalculatedValueKey,
    calculated_value_keys,
    engine_event_values,
    engine_values,
    workings_in,
)
from esoapp.valuation.runs.share_values import share_value_warnings
from esoapp.valuation.runs.stale_candidates import StaleCandidate, stale_candidates
from esoapp.valuation.runs.work_items import StoredValueUses

MAX_SHOWN_LENGTH = 40
MAX_WARNINGS = 20
MAX_NAMED = 3


@dataclass(frozen=True)
class StaleValue:
    """A stored value whose terms or inputs have since changed, with the differences."""

    # Of an `EventValue` where `of_event` is set, and otherwise of a `Valuation`.
    valuation_id: int
    grant: str
    tranche: int
    cohort: str
    differences: tuple[str, ...]
    of_event: bool = False
    # None and empty for a value at grant.
    on: date | None = None
    occasion: str = ""
    # False where the differences are the reasons why it cannot be valued again.
    can_value: bool = True

    @property
    def described(self) -> str:
        """Which of the grant's values it is, and what has changed."""
        part = joined(", ", filter(None, (f"tranche {self.tranche}", self.cohort, self.occasion)))
        return part + ": " + joined("; ", self.differences) + "."


def stale_valuations(grants: Collection[str] | None = None, as_of: int | None = None) -> list[StaleValue]:
    """The stale values of those grants, or of all. Nothing is priced."""
    as_of = latest_change() if as_of is None else as_of
    return stale_among(stale_candidates(grants, as_of), as_of)


def stale_among(candidates: Iterable[StaleCandidate], as_of: int) -> list[StaleValue]:
    """The candidates that were stale as at that change."""
    ids: dict[bool, list[int]] = defaultdict(list)
    for each in candidates:
        ids[each.of_event].append(each.id)
    if not ids:
        return []
    tables = {False: engine_values(as_of), True: engine_event_values(as_of)}
    found = [
        stale
        for of_event, facts in tables.items()
        for chunk in chunks(ids[of_event])
        for stale in _compared(list(calculated_value_keys(facts.filter(pk__in=chunk), "working")), as_of)
    ]
    return sorted(found, key=lambda s: (s.grant, s.tranche, s.cohort, s.on or date.min, s.valuation_id))


def stale_warnings(grants: Collection[str] | None = None, as_of: int | None = None) -> list[str]:
    """A sentence for each grant that has a stale value and, for the whole book, for any stale share values."""
    as_of = latest_change() if as_of is None else as_of
    shares = share_value_warnings(as_of) if grants is None else []
    return [*shares, *(warning.text for warning in stale_book_warnings(stale_valuations(grants, as_of)))]


# Every report asks, and a close's book never changes its answer.
cached_stale_valuations = cached_until_change(Change.objects.all, stale_valuations)


def stale_book_warnings(values: Iterable[StaleValue], *, closed: bool = False) -> list[BookWarning]:
    """A warning for each grant that those values belong to."""
    by_grant: dict[str, list[StaleValue]] = defaultdict(list)
    for stale in values:
        by_grant[stale.grant].append(stale)
    named, hidden = list(by_grant)[:MAX_WARNINGS], tuple(by_grant)[MAX_WARNINGS:]
    sequel = (
        "The period was closed on that value." if closed else "Its value stands until you value it again."
    )
    said = [
        BookWarning("valuations", _warning(grant, by_grant[grant]) + f" {sequel}", (grant,))
        for grant in named
    ]
    more = Message(
        "more_stale_values",
        "{count:,} more grants were valued on inputs that have since changed.",
        fix="valuing",
        count=len(hidden),
    )
    return [*said, *([BookWarning("valuations", more, hidden)] if hidden else [])]


def _warning(grant: str, values: list[StaleValue]) -> str:
    by_occasion: dict[str, dict[str, None]] = defaultdict(dict)
    for stale in values:
        by_occasion[stale.occasion] |= dict.fromkeys(stale.differences)
    said = [
        (occasion + ": " if occasion else "") + joined("; ", list(changes)[:MAX_NAMED])
        for occasion, changes in by_occasion.items()
    ]
    shown = [*said[:MAX_NAMED], *(["and more"] if len(said) > MAX_NAMED else [])]
    return Message(
        "stale_value",
        "Grant {grant} was valued on inputs that have since changed ({changes}).",
        fix="valuing",
        grant=grant,
        changes=joined("; ", shown),
    )


def _compared(values: list[tuple[CalculatedValueKey, list[Any]]], as_of: int) -> Iterator[StaleValue]:
    bases = InputBuilder(ValuationRecords(as_of, {value.grant for value, _ in values}))
    later = {value.grant for value, _ in values if value.purpose is not Purpose.GRANT}
    uses = StoredValueUses(lambda: load_book(as_of=as_of, grants=later))
    for value, (working,) in values:
        if (use := uses.of(value)) is None:
            continue
        try:
            pairs = zip(workings_in(working), use.bases(bases), strict=True)
            changes = [
                text
                for was, now in pairs
                for text in _differences(ValuationInputs.of(was).values, now.values)
            ]
            can_value = True
        except CannotValue as refusal:
            changes, can_value = list(refusal.args), False
        if changes:
            yield StaleValue(
                *value[:4],
                tuple(dict.fromkeys(changes)),
                of_event=bool(use.event),
                on=use.subject.on,
                occasion=use.occasion,
                can_value=can_value,
            )


def _differences(stored: Values, current: Values) -> Iterator[str]:
    if stored.get("conditions") != current.get("conditions"):
        # Several conditions have their terms under numbered names, so each would seem to have changed.
        yield Message("market_conditions_changed", "A market condition was added or removed")
        return
    # PostgreSQL does not keep the order of the stored names.
    for name in dict.fromkeys([*current, *stored]):
        was, now = stored.get(name, "none"), current.get(name, "none")
        if was == now:
            continue
        if name == "model":
            was, now = MODEL_LABELS.get(was, was), MODEL_LABELS.get(now, now)
        if name == "pool" or max(len(was), len(now)) > MAX_SHOWN_LENGTH:
            yield f"{label(name)} changed"
        else:
            yield Message(
                "input_changed",
                "{label} was {was}, and is now {now}",
                label=label(name),
                was=typed(was),
                now=typed(now),
            )
