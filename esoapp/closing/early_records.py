"""Records that were entered before the last close, but are dated in the period after it.

They were signed at that close, when they had no effect, and are in no later list of changes.
"""

from dataclasses import dataclass
from datetime import date

from esoapp.closing.closed_periods import closed_periods
from esoapp.models import Change
from esoapp.register.store.records import all_records, as_rows
from esoapp.register.summaries.judgements import standing_estimate_sentence
from esoapp.register.summaries.wording import record_sentence
from esoapp.register.tables import FACT_TABLES
from esoapp.register.tables.estimates import ESTIMATES

MAX_LISTED = 50
# Judgements come first, so that a long list of leavers hides none.
_DATED_BY = {
    "estimates": "date",
    "outcomes": "date",
    "modifications": "date",
    "cancellations": "date",
    "grants": "grant_date",
    "leavers": "date",
    "lapses": "date",
}


@dataclass(frozen=True)
class EarlyRecords:
    """The first of those records, each in words with the change that recorded it, and how many more there are."""

    listed: list[tuple[str, Change]]
    more: int


def early_records(day: date, as_of: int) -> EarlyRecords:
    """The early records that move the expense of the period that ends on a day, in the book at a change."""
    closes = [
        each.close
        for each in closed_periods(as_of)
        if each.close and not each.taken_over and each.until < day
    ]
    if not closes:
        return EarlyRecords([], 0)
    listed: list[tuple[str, int]] = []
    count, last = 0, closes[-1]
    for name, column in _DATED_BY.items():
        table = FACT_TABLES[name]
        standing = all_records(table).known_at(as_of)  # type: ignore[attr-defined]
        dated = {f"{column}__gt": last.date, f"{column}__lte": day}
        early = standing.filter(recorded__lt=last.recorded_id, **dated).order_by(column, "id")
        if not (found := early.count()):
            continue
        count += found
        first = early[: MAX_LISTED - len(listed)]
        estimates = list(as_rows(table, standing)) if table is ESTIMATES else []
        for row, change in zip(as_rows(table, first), first.values_list("recorded", flat=True), strict=True):
            moved = standing_estimate_sentence(row, estimates) if estimates else ""
            listed.append((moved or record_sentence(table, row), change))
    changes = Change.objects.in_bulk({change for _, change in listed})
    return EarlyRecords([(words, changes[change]) for words, change in listed], count - len(listed))
