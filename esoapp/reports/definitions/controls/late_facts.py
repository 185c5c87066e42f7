"""The records behind the expense report's prior-period column."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import cache, partial
from itertools import pairwise
from typing import Any

from django.utils import timezone

from esoapp.accounting.base.arrays import Ints
from esoapp.accounting.base.corrections import Correction, Corrections
from esoapp.accounting.book.book import Book
from esoapp.accounting.positions import positions
from esoapp.closing.closed_periods import ClosedPeriod
from esoapp.closing.post_close import AWARDS, SETTINGS, PostCloseAdjustment, late_facts
from esoapp.models import Change
from esoapp.register.tables import FACT_TABLES
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report, Total
from esoapp.reports.base.periods import periods
from esoapp.reports.engine.corrections import correction_effects
from esoapp.reports.engine.grouping import Grouping
from esoapp.reports.engine.lazy_rows import refuse_if_problems
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.engine.schedule import PERIOD
from esoapp.reports.engine.snapshots import SnapshotCache

FIELDS = (
    *PERIOD,
    Field("closed_to", Cell.DATE, "Closed to"),
    Field("fact", Cell.TEXT, "Record"),
    Field("date", Cell.DATE, "Dated"),
    Field("grant", Cell.TEXT, "Grant"),
    Field("holder", Cell.TEXT, "Holder"),
    Field("amount", Cell.MONEY, "Amount", "What it adds to the expense of closed periods.", Total.FLOW),
    Field("change", Cell.LABEL, "Change", "Its number in the audit trail."),
    Field("recorded_on", Cell.DATE, "Recorded"),
    Field("recorded_by", Cell.TEXT, "By"),
    Field("reason", Cell.TEXT, "Reason"),
)
# Shown only where a corrected rule moves them.
_TAX_FIELDS = tuple(
    Field(name, Cell.MONEY, label, "Given for corrected calculations only.", Total.FLOW)
    for name, label in (
        ("corrected_tax_in_profit", "Tax credit in profit"),
        ("corrected_tax_in_equity", "Tax credit in equity"),
        ("corrected_nic", "NIC charge"),
    )
)
NOTES = (
    "The amounts add up to the expense report's prior period. Where two records bear on one award, the second is "
    "measured after the first, in the order of the rows.",
)
_DAY = timedelta(days=1)


def _words(fact: PostCloseAdjustment, corrections: Corrections) -> str:
    if fact.table == SETTINGS:
        return "Change of accounting policy"
    noun = "award" if fact.table == AWARDS else FACT_TABLES[fact.table].noun
    if not fact.added and not fact.withdrawn:
        return f"Effect of those {noun}s on other awards"
    by_change = Correction.ADJUSTMENTS_BY_CHANGE in corrections
    deleted = "deleted" if by_change else "withdrawn"
    count, rest = 1 if fact.table == AWARDS else max(fact.added, fact.withdrawn), ""
    if by_change and 0 < (corrected := min(fact.added, fact.withdrawn)) < count:
        rest = f" and {count - corrected:,} {'recorded' if fact.added > corrected else deleted}"
        count = corrected
    named = noun[0].upper() + noun[1:] if count == 1 else f"{count:,} {noun}s"
    return f"{named} {'recorded' if not fact.withdrawn else 'corrected' if fact.added else deleted}{rest}"


def _selected(query: Query, book: Book, day: date) -> tuple[Ints, Ints]:
    grouping = Grouping(book, query)
    return grouping.lines, grouping.by_line(positions(book, day, grouping.lines).cumulative, day)


def _rows(snapshots: SnapshotCache, closed: ClosedPeriod, following: ClosedPeriod) -> Iterator[Sequence[Any]]:
    first_open = closed.until + _DAY
    period = PeriodFigures(snapshots, first_open, first_open)
    booked = int(period.before("cumulative").sum())
    known = booked + sum(
        int(late.snapshot.grouping.total(late.amounts, late.closed).sum()) for late in period.late
    )
    refuse_if_problems(period.problems)
    del period
    snapshots.keep_only()
    query = snapshots.named(snapshots.query)
    corrections = list(correction_effects(closed, following, query))
    for each in corrections:
        name, tax = each.correction.value, (each.tax_in_profit, each.tax_in_equity, each.nic)
        yield f"Corrected calculation: {name}", None, each.grant, None, each.expense, *(None,) * 4, *tax
        booked += each.expense
    same = replace(closed.version, corrections=following.version.corrections) == following.version
    select = partial(_selected, query) if query.only else None
    calculated, facts = (
        (known, []) if same else late_facts(closed.version, following.version, closed.until, select)
    )
    if calculated != booked:
        message = "Calculated cost less opening balances" if closed.taken_over else "Calculation put right"
        yield message, None, None, None, calculated - booked, None, None, None, None

    @cache
    def made(number: int | None) -> Sequence[Any]:
        change = Change.objects.filter(pk=number).first() if number else None
        return (
            (number, timezone.localdate(change.at), change.author, change.reason) if change else (None,) * 4
        )

    for fact in facts:
        words = _words(fact, following.version.corrections)
        yield words, fact.day, fact.grant, fact.holder, fact.amount, *made(fact.change)


def _build(query: Query) -> Report:
    snapshots = SnapshotCache(Query(only=query.only, as_of=query.as_of))
    rows = [
        (start, end, closed.until, *row)
        for start, end in periods(query)
        for closed, following in pairwise(snapshots.closed_periods)
        if start - _DAY <= closed.until < end
        for row in _rows(snapshots, closed, following)
    ]
    fields = (*FIELDS, *_TAX_FIELDS) if any(any(row[len(FIELDS) :]) for row in rows) else FIELDS
    rows = [(*row, *(None,) * len(_TAX_FIELDS))[: len(fields)] for row in rows]
    return Report(LATE_FACTS.title, fields, rows, notes=NOTES)


LATE_FACTS = Definition(
    "late_facts",
    "Post-close adjustments",
    "What arrived after a close, and what it added to the next period.",
    _build,
    groups=(),
)
