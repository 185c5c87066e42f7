"""The words for a change of estimate or of policy, which is measured from what was in force before it."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from django.db.models import Q

from esoapp.messages import uk_date
from esoapp.models import Change
from esoapp.register.schema.definitions import Column, Kind, Row
from esoapp.register.store.company import company
from esoapp.register.store.records import all_records, as_rows
from esoapp.register.summaries.differences import TableDifference
from esoapp.register.summaries.wording import lower_first, subject, value_text
from esoapp.register.tables.company import SETTINGS
from esoapp.register.tables.estimates import ESTIMATES

_SCOPE = ("tranche", "grant", "cohort")
_STATED = [column for column in ESTIMATES.columns if column.name not in ESTIMATES.key]
# What the rules take where there is no estimate.
_ASSUMED = {"performance": Fraction(1), "annual_leaver_rate": Fraction(0)}
# Either takes the place of the other.
_RETENTION = ("annual_leaver_rate", "expected_to_vest")


def setting_sentences(earlier: int, later: int) -> list[str]:
    """A sentence for each setting whose value moved between two changes. Storing its default is no move."""
    before, after = company(earlier).settings, company(later).settings
    return [
        f"{setting.label}: {_setting(setting, before[setting.name])} to {_setting(setting, after[setting.name])}"
        for setting in SETTINGS
        if before[setting.name] != after[setting.name]
    ]


def estimate_sentences(change: Change, difference: TableDifference) -> list[str]:
    """A sentence for each figure that was estimated, such as "G1 performance: 80% to 10%", the largest move first."""
    pairs: list[tuple[Row | None, Row | None]] = [*difference.corrected]
    pairs += [*((row, None) for row in difference.deleted), *((None, row) for row in difference.added)]
    grants = {row["grant"] for pair in pairs for row in pair if row}
    records = all_records(ESTIMATES).filter(Q(grant=None) | Q(grant__reference__in=grants - {None}))
    before, after = (
        list(as_rows(ESTIMATES, records.known_at(as_of)))  # type: ignore[attr-defined]
        for as_of in (change.pk - 1, change.pk)
    )
    found = [each for old, new in pairs for each in _moves(old, new, before, after)]
    return [sentence for _, sentence in sorted(found, key=lambda each: -each[0])]


def standing_estimate_sentence(row: Row, estimates: Sequence[Row]) -> str:
    """What one of the estimates moves from and to, measured from those that would be in force without it."""
    others = [each for each in estimates if each != row]
    return "; ".join(sentence for _, sentence in _moves(None, row, others, estimates))


def _moves(
    old: Row | None, new: Row | None, before: Sequence[Row], after: Sequence[Row]
) -> Iterator[tuple[Fraction, str]]:
    if old and new and any(old[name] != new[name] for name in ESTIMATES.key):
        yield from _moves(old, None, before, after)
        old = None
    row = new or old
    assert row is not None
    for column in _STATED:
        was, now = (each[column.name] if each else None for each in (old, new))
        if was == now:
            continue
        how = "" if was is None else " (estimate deleted)" if now is None else " (estimate corrected)"
        was = _in_force(before, row, column.name) if was is None else was
        now = _in_force(after, row, column.name) if now is None else now
        figures = " to ".join(
            "no estimate" if each is None else value_text(column, each) for each in (was, now)
        )
        if was == now and not how:
            figures = f"stays at {value_text(column, now)}"
        size = abs(now - was) if column.kind is Kind.PROPORTION and None not in (was, now) else Fraction(1)
        about = subject(row) if row["grant"] else f"All grants {subject(row)}".strip()
        yield size, f"{about} {lower_first(column.label)}: {figures}, from {uk_date(row['date'])}{how}"


def _in_force(estimates: Sequence[Row], row: Row, name: str) -> Any:
    """The figure that covers a row's awards on its date. The narrower scope wins, and then the later date."""
    rivals = _RETENTION if name in _RETENTION else (name,)
    covering = [
        each
        for each in estimates
        if each["date"] <= row["date"] and any(each[rival] is not None for rival in rivals)
        if all(each[part] in (None, row[part]) for part in _SCOPE)
    ]
    if not covering:
        return _ASSUMED.get(name)
    return max(covering, key=lambda each: (*(each[part] is not None for part in _SCOPE), each["date"]))[name]


def _setting(setting: Column, text: str) -> str:
    return setting.choices.get(text, text) or "blank"
