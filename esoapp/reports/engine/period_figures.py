"""Where reports get their figures: what was reported at each end of a period, added up by group."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property, reduce
from itertools import pairwise

import numpy as np

from esoapp.accounting.awards.missing_inputs import MissingLines
from esoapp.accounting.base.arrays import Ints, Mask
from esoapp.accounting.book.book import Book
from esoapp.accounting.disclosure.movements import NewNames
from esoapp.accounting.ledger.balances import Balances
from esoapp.accounting.positions import Positions
from esoapp.closing.closed_periods import BookVersion, ClosedPeriod
from esoapp.closing.storage import RESTATED, RESTATED_TAX
from esoapp.messages import Message
from esoapp.problems import Problem
from esoapp.register.store.former_names import NameChange, new_names, renames_between
from esoapp.reports.base.definition import Query
from esoapp.reports.base.periods import periods
from esoapp.reports.engine.grouping import Groups
from esoapp.reports.engine.reported import (
    MissingInSnapshot,
    missing_from_movement,
    missing_problems,
    reported,
    reported_for_company,
)
from esoapp.reports.engine.snapshots import Parts, PeriodSnapshots, Snapshot, SnapshotCache

CLOSED_WITHOUT = Problem(
    Message(
        "missing_at_close",
        "A closed day is reported from what was known at its close. To add what it lacks, reopen that close first.",
    )
)


@dataclass(frozen=True, eq=False)
class CloseAdjustment:
    """The post-close adjustment to what one close stored, in pennies for each of a snapshot's lines."""

    closed: date
    snapshot: Snapshot
    amounts: Ints


class PeriodFigures:
    """One period, with a row for each group.

    `before`, `after` and `moved` give balances as they are reported: a closed day's never move, and a later record
    counts from the first open day. Whatever they lack is gathered in `problems`, for the report to refuse with.
    """

    def __init__(self, snapshots: SnapshotCache, start: date, end: date) -> None:
        self.start, self.end, self.eve = start, end, start - timedelta(days=1)
        self._books = books = PeriodSnapshots(snapshots, self.eve, end)
        self._snapshots, self._first, self._last = snapshots, books.first, books.last
        # The change at which settings and other records are to be read.
        self.as_of = self._last.version.as_of
        self.corrections = self._last.version.corrections
        self._missing_inputs: list[MissingInSnapshot] = []
        self._period_problems: list[Problem] = []
        self.snapshot, self.names = books.closing, books.rows.names
        # Adds up the lines of `closing` and `opening`.
        self.groups = self.groups_of(self.snapshot)

    @property
    def balances(self) -> Balances:
        return self.snapshot.balances(self.end)

    @property
    def opening_balances(self) -> Balances:
        return self.snapshot.balances(self.eve)

    @property
    def closing(self) -> Positions:
        return self.balances.position

    @property
    def opening(self) -> Positions:
        """The day before it starts, from the same book as `closing`."""
        return self.opening_balances.position

    @property
    def booked(self) -> Positions:
        """The day before it starts, from the book that reported that day. `booked_groups` adds up its lines."""
        return self._snapshots.snapshot(self._first.version).balances(self.eve).position

    @property
    def booked_groups(self) -> Groups:
        return self.groups_of(self._snapshots.snapshot(self._first.version))

    @cached_property
    def renames(self) -> list[NameChange]:
        """The renames made between `booked` and `closing`."""
        return renames_between(self._first.version.as_of, self.as_of)

    @cached_property
    def renamed(self) -> NewNames:
        """What the names in `booked` have become in `closing`."""
        return new_names(self.renames)

    def named(self, query: Query) -> Query:
        """The query with its filters in the names of this period."""
        return self._snapshots.named(query)

    def groups_of(self, snapshot: Snapshot) -> Groups:
        return self._books.rows.of(snapshot.grouping)

    def snapshot_of(self, day: date, line_ids: Ints) -> Snapshot:
        """The book that reported a day of the period, with at least those lines."""
        return self._snapshots.snapshot_with(self._snapshots.closed_period_of(day).version, line_ids)

    @property
    def begun(self) -> Mask:
        return self.groups.begun_by(self.end)

    def open_with(self, *measures: str) -> None:
        """Calculates those opening balances first and drops their working, so that memory holds one day's.

        No figure depends on it, and what a balance lacks counts only once it is asked for.
        """
        self._keep_only(self._first, self.eve, measures)

    def close_with(self, *measures: str) -> None:
        """The same for the closing balances."""
        self._keep_only(self._last, self.end, measures)

    def _keep_only(self, closed_period: ClosedPeriod, day: date, measures: tuple[str, ...]) -> None:
        for measure in measures:
            reported(self._books, closed_period, day, measure)
        self._snapshots.drop_working(day)

    def before(self, measure: str) -> Ints:
        return self._total(self._first, self.eve, measure)

    def after(self, measure: str) -> Ints:
        return self._total(self._last, self.end, measure)

    def moved(self, measure: str) -> Ints:
        after = reported(self._books, self._last, self.end, measure)
        before = reported(self._books, self._first, self.eve, measure)
        self._missing_inputs += missing_from_movement(measure, before, after)
        return self._added(after.parts, self.end, measure) - self._added(before.parts, self.eve, measure)

    def company_before(self) -> Mapping[str, int]:
        """The opening balances of own shares. They need the whole book, so the query must name no grant."""
        return reported_for_company(self._books, self._first, self.eve)

    def company_after(self) -> Mapping[str, int]:
        return reported_for_company(self._books, self._last, self.end)

    def prior_period(self, measure: str) -> Ints:
        """Deferred tax as next known, less as reported, at each close whose first open day is in the period."""
        found = np.zeros(self.groups.rows, np.int64)
        for closed, following in pairwise(self._books.closed_periods):
            if closed.version == following.version:
                continue
            day, restated = closed.until, RESTATED_TAX[measure]
            stored = self._snapshots.has_stored(following, following.until, restated)
            known = (
                self._books.stored(following, restated) if stored else self._reported(following, day, measure)
            )
            found += self._added(known, day, measure) - self._total(closed, day, measure)
            if day != self.eve:
                self._snapshots.drop_working(day)
                self._snapshots.keep_only(self._first.version, self._last.version)
        return found

    @property
    def has_late_records(self) -> bool:
        """Whether anything has been recorded since the book that the period opens with."""
        return self._first.version.as_of != self.as_of

    def corrected(self, measure: str) -> Ints:
        """The part of `moved` that comes from calculating a closed book by rules that were corrected since."""

        def calculated(version: BookVersion, day: date) -> Ints:
            # What the closed book lacks counts as nil here. It arrives as an adjustment when it is supplied.
            snapshot = self._snapshots.snapshot(version)
            return self.groups_of(snapshot).total(snapshot.balances(day)[measure].amounts, day, measure)

        found = np.zeros(self.groups.rows, np.int64)
        for closed, following in self.upgrades:
            day, version = closed.until, closed.version
            stored = self._snapshots.has_stored(closed, day, measure)
            found -= self._total(closed, day, measure) if stored else calculated(version, day)
            found += calculated(replace(version, corrections=following.version.corrections), day)
        return found

    @property
    def upgrades(self) -> list[tuple[ClosedPeriod, ClosedPeriod]]:
        """The periods on either side of each change of rules whose first day is in the period."""
        return [
            pair
            for pair in pairwise(self._books.closed_periods)
            if len({closed_period.version.corrections for closed_period in pair}) > 1
        ]

    def moved_among(self, measure: str, chosen: Callable[[Book], Mask]) -> int:
        """`moved`, for those of each book's lines that are chosen."""
        return int(self.moved_by_group(measure, chosen).sum())

    def moved_by_group(self, measure: str, chosen: Callable[[Book], Mask]) -> Ints:
        """`moved_among`, for each group."""

        def total(closed_period: ClosedPeriod, day: date) -> Ints:
            parts = self._reported(closed_period, day, measure)
            kept = [(each, amounts * chosen(each.book)[each.grouping.lines]) for each, amounts in parts]
            return self._added(kept, day, measure)

        return total(self._last, self.end) - total(self._first, self.eve)

    @cached_property
    def late(self) -> list[CloseAdjustment]:
        """The post-close adjustments at each close whose first open day is in the period.

        Each is the cumulative expense as next known, less as stored.
        """
        found = []
        for closed, following in pairwise(self._books.closed_periods):
            day = closed.until
            parts = dict(
                self._books.stored(following, RESTATED)
                if following.close and not following.version.basis
                else self._reported(following, day, "cumulative")
            )
            for snapshot, stored in self._reported(closed, day, "cumulative"):
                parts[snapshot] = parts.get(snapshot, 0) - stored
            if day != self.eve:
                self._snapshots.drop_working(day)
            found += [CloseAdjustment(day, *part) for part in parts.items() if part[1].any()]
        return found

    def note_missing(self, missing_inputs: list[MissingLines]) -> None:
        """Notes what is missing from something that was calculated from `closing` or `opening`."""
        self._missing_inputs += [
            MissingInSnapshot(self.snapshot, missing_lines, self._snapshots.is_fixed(self._last))
            for missing_lines in missing_inputs
        ]

    def cannot(self, problem: Problem) -> None:
        """Notes something that the period lacks as a whole, and not on any line."""
        self._period_problems.append(problem)

    @property
    def problems(self) -> list[Problem]:
        found = missing_problems(self._missing_inputs)
        closed = any(each.closed for each in self._missing_inputs) or (
            self._period_problems and self._snapshots.is_fixed(self._last)
        )
        return [*found, *self._period_problems, *([CLOSED_WITHOUT] if closed else [])]

    def _total(self, closed_period: ClosedPeriod, day: date, measure: str) -> Ints:
        return self._added(self._reported(closed_period, day, measure), day, measure)

    def _added(self, parts: Parts, day: date, measure: str) -> Ints:
        return reduce(
            np.add, (self.groups_of(snapshot).total(amounts, day, measure) for snapshot, amounts in parts)
        )

    def _reported(self, closed_period: ClosedPeriod, day: date, measure: str) -> Parts:
        parts, missing = reported(self._books, closed_period, day, measure)
        self._missing_inputs += missing
        return parts


def period_figures(query: Query, snapshots: SnapshotCache | None = None) -> Iterator[PeriodFigures]:
    """Each period's figures, which can be used until the next is asked for. Pass the same cache to repeat them."""
    snapshots, period = snapshots or SnapshotCache(query), None
    for start, end in periods(query):
        if period:
            # The caller's loop still names it, which would keep its book in memory beside the next.
            vars(period).clear()
        period = PeriodFigures(snapshots, start, end)
        yield period
