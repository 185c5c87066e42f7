"""Every change since the last close, with its reason and its effect."""

from datetime import date
from functools import partial

from django.utils import timezone

from esoapp.accounting.base.arrays import Ints
from esoapp.accounting.book.book import Book
from esoapp.accounting.positions import positions
from esoapp.closing.changes import changes_between
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report, Total
from esoapp.reports.engine.grouping import Grouping
from esoapp.reports.engine.lazy_rows import refuse_if_problems
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.engine.snapshots import SnapshotCache

FIELDS = (
    Field("change", Cell.LABEL, "Change", "Its number in the audit trail."),
    Field("recorded_on", Cell.DATE, "Recorded"),
    Field("recorded_by", Cell.TEXT, "By"),
    Field("summary", Cell.TEXT, "What changed"),
    Field("reason", Cell.TEXT, "Reason"),
    Field("effect", Cell.MONEY, "Effect", "On the cumulative expense at the last day.", Total.FLOW),
)
# Shown only where a change went through the queue.
APPROVED_BY = Field("approved_by", Cell.TEXT, "Approved by")
NOTES = (
    "These are the changes recorded since the last close before the first day, whatever their records are dated. "
    "Each effect is measured after the changes above it, so the effects add up.",
    "An award with no fair value counts as nil, so its cost is the effect of the change that values it.",
)
_FILTERED = "Every change is listed, and its effect is on the awards that the filters select."


def _selected(query: Query, book: Book, day: date) -> tuple[Ints, Ints]:
    grouping = Grouping(book, query)
    return grouping.lines, grouping.by_line(positions(book, day, grouping.lines).cumulative, day)


def _checked(query: Query, day: date) -> Query:
    """The filters in today's names. Raises `Refused` if the cumulative expense at that day lacks an input."""
    snapshots = SnapshotCache(Query(only=query.only, as_of=query.as_of))
    period = PeriodFigures(snapshots, day, day)
    period.after("cumulative")
    refuse_if_problems(period.problems)
    return snapshots.named(snapshots.query)


def _build(query: Query) -> Report:
    assert query.start is not None
    assert query.end is not None
    named = _checked(query, query.end)
    select = partial(_selected, named) if query.only else None
    changes = changes_between(query.start, query.end, query.change, select)
    fields = (*FIELDS, APPROVED_BY) if any(change.approved_by for change in changes) else FIELDS
    rows = [
        (c.number, timezone.localdate(c.at), c.author, c.summary, c.reason, c.effect, c.approved_by)[
            : len(fields)
        ]
        for c in changes
    ]
    return Report(CHANGES.title, fields, rows, notes=(*NOTES, _FILTERED) if query.only else NOTES)


CHANGES = Definition(
    "changes",
    "Changes since the last close",
    "Who changed what and why, and what each change did to the cumulative expense.",
    _build,
    groups=(),
)
