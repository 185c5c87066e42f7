"""The books and stored balances behind one report, each fetched only if it is needed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, lru_cache
from typing import TypeAlias

import numpy as np

from esoapp.accounting.awards.employers import employers
from esoapp.accounting.base.arrays import NOTHING, Ints
from esoapp.accounting.book.book import Book
from esoapp.accounting.disclosure.movements import NewNames
from esoapp.accounting.ledger.balances import Balances, MeasuredBalance
from esoapp.accounting.ledger.opening_balances import allocate_opening_balances
from esoapp.accounting.positions import positions
from esoapp.closing.closed_periods import BookVersion, ClosedPeriod
from esoapp.closing.storage import ClosedBalances
from esoapp.models import Line
from esoapp.register.loading import load_book, load_lines
from esoapp.register.loading.columns import read
from esoapp.register.loading.parts import regrouping
from esoapp.register.store.dependants import is_in_use
from esoapp.register.store.entity_limit import is_limited
from esoapp.register.store.former_names import NameChange, new_names, renames_between
from esoapp.reports.base.definition import Query
from esoapp.reports.engine.basis import periods_on_basis
from esoapp.reports.engine.grouping import Grouping, GroupRows

# No name can hold this character.
_NO_ENTITY = "\0"


@dataclass(eq=False)
class Snapshot:
    """One version of the book, with the lines and groups that a query asks for."""

    version: BookVersion
    book: Book
    grouping: Grouping
    _balances: dict[date, Balances] = field(default_factory=dict)

    @cached_property
    def line_ids(self) -> Ints:
        ids: Ints = self.book.lines.id[self.grouping.lines]
        return ids

    def balances(self, day: date) -> Balances:
        if day not in self._balances:
            self._balances[day] = Balances(positions(self.book, day, self.grouping.lines))
        return self._balances[day]

    def clear_all_but(self, day: date) -> None:
        self._balances = {kept: balances for kept, balances in self._balances.items() if kept == day}

    def drop_working(self, day: date) -> None:
        if day in self._balances:
            self._balances[day] = self._balances[day].without_working()

    def taken_over(self, day: date, measure: str) -> MeasuredBalance:
        """A balance as the opening balances give it.

        On a cash-settled award, what was booked above the calculated cost was credited to the liability.
        """
        balances = self.balances(day)
        if measure not in ("cumulative", "liability", "parent_liability"):
            return balances[measure]
        if measure == "parent_liability" and not employers(self.book).parent_pays.any():
            return balances[measure]
        calculated = balances.position
        above = (
            allocate_opening_balances(positions(self.book, day))[self.grouping.lines] - calculated.cumulative
        )
        if measure != "cumulative":
            above *= calculated.state.owed
        if measure == "parent_liability":
            above = balances.intragroup.borne_by_parent(above)
        return MeasuredBalance(balances[measure].amounts + above, calculated.missing_inputs)


# Pennies for the lines of one or two books, with no line counted twice.
Parts: TypeAlias = list[tuple[Snapshot, Ints]]


def _same_entities(
    only: tuple[tuple[str, str], ...], query: Query, later: Sequence[NameChange]
) -> tuple[tuple[str, str], ...]:
    """The filters with each entity under its earlier name alone, since its present one may have been another's."""
    earlier = []
    for name in (value for group, value in query.only if group == "entity"):
        for rename in reversed([each for each in later if each.kind == "entity"]):
            if name == rename.new and not rename.merged:
                name = rename.old
            elif name == rename.old:
                name = _NO_ENTITY
        earlier.append(("entity", name))
    return (*(pair for pair in only if pair[0] != "entity"), *earlier)


class SnapshotCache:
    """The versions of the book that one query has loaded so far."""

    def __init__(self, query: Query) -> None:
        self.query = query
        self.closed_periods = periods_on_basis(query)
        self._named_at = query.change
        self._snapshots: dict[BookVersion, Snapshot] = {}
        self._stored: Callable[..., ClosedBalances] = lru_cache(maxsize=2)(ClosedBalances)

    def closed_period_of(self, day: date) -> ClosedPeriod:
        return next(closed_period for closed_period in self.closed_periods if day <= closed_period.until)

    def is_fixed(self, closed_period: ClosedPeriod) -> bool:
        """Whether a period can gain no value, price or rate. Opening balances can until the first real close."""
        return any(each.close for each in self.closed_periods if each.until >= closed_period.until)

    def name_as_at(self, version: BookVersion) -> None:
        """From here on, earlier books are grouped by the names of that one, so a rename moves nothing."""
        if renames_between(*sorted((self._named_at, version.as_of))):
            self._snapshots = {}
        self._named_at = version.as_of

    def named(self, query: Query) -> Query:
        """A filter on a present name also finds a closed period's lines, under the name that they had then."""
        later = renames_between(self._named_at, self.query.change) if query.only else []
        names = new_names([each for each in later if not each.merged])
        former = [
            (kind, old)
            for kind in names
            for old, new in names[kind].items()
            # Where something else had the name in that period, the filter has always meant that.
            if (kind, new) in query.only and not is_in_use(kind, new, self._named_at)
        ]
        if is_limited():
            return replace(query, only=_same_entities((*query.only, *former), query, later))
        return replace(query, only=(*query.only, *former))

    def _renamed(self, version: BookVersion) -> NewNames:
        """A merger is left to show as a transfer, since the two may have been posted to different ledgers."""
        return new_names([each for each in renames_between(version.as_of, self._named_at) if not each.merged])

    def _grants(self, version: BookVersion) -> set[str] | None:
        """The grants that the query asks for, by their names in that book too."""
        if not (asked := self.named(self.query).grants):
            return None
        return {
            *asked,
            *(old for old, new in self._renamed(version).get("grant", {}).items() if new in asked),
        }

    def snapshot(self, version: BookVersion) -> Snapshot:
        if version not in self._snapshots:
            book = load_book(
                grants=self._grants(version),
                as_of=version.as_of,
                values_as_of=version.values_as_of,
                corrections=version.corrections,
                basis=version.basis,
            )
            self._snapshots[version] = self._snapshot_of(version, book)
        return self._snapshots[version]

    def snapshot_with(self, version: BookVersion, line_ids: Ints) -> Snapshot:
        """A snapshot that is loaded already, or else one of little more than those lines, which is not kept."""
        if version in self._snapshots:
            return self._snapshots[version]
        book = load_lines(line_ids, version.as_of, version.values_as_of, version.corrections, version.basis)
        return self._snapshot_of(version, book)

    def _snapshot_of(self, version: BookVersion, book: Book) -> Snapshot:
        return Snapshot(version, book, Grouping(book, self.named(self.query), self._renamed(version)))

    def keep_only(self, *versions: BookVersion) -> None:
        self._snapshots = {
            version: snapshot for version, snapshot in self._snapshots.items() if version in versions
        }

    def drop_working(self, day: date) -> None:
        for snapshot in self._snapshots.values():
            snapshot.drop_working(day)

    def has_stored(self, closed_period: ClosedPeriod, day: date, measure: str) -> bool:
        """A measure that is newer than a close is calculated from the book of that close."""
        return bool(
            closed_period.close
            and day == closed_period.until
            and not closed_period.version.basis
            and measure in self._stored(closed_period.close).measures
        )

    def stored(self, closed_period: ClosedPeriod, measure: str, snapshot: Snapshot) -> Ints:
        stored = self._stored(closed_period.close)
        return stored.amounts(measure)[stored.places(snapshot.line_ids)]

    def regrouped(self, earlier: BookVersion, later: BookVersion) -> Ints:
        """The ids of the earlier lines that the later book may lack or group otherwise."""
        if (earlier.as_of, earlier.corrections) == (later.as_of, later.corrections):
            return NOTHING
        asked = {*self.query.by, *(group for group, _ in self.query.only)}
        causes = regrouping(asked, earlier.as_of, later.as_of)
        lines = Line.objects.known_at(earlier.as_of)
        if grants := self._grants(earlier):
            lines = lines.filter(grant__reference__in=grants)
        # One query for each, since with OR a database would read every line.
        return np.unique(np.concatenate([read("lines", lines.filter(cause), ())["id"] for cause in causes]))


class PeriodSnapshots:
    """The books that one period is reported from. Making it drops every other from the cache."""

    def __init__(self, cache: SnapshotCache, eve: date, end: date) -> None:
        self.cache, self.first, self.last = cache, cache.closed_period_of(eve), cache.closed_period_of(end)
        self.closed_periods = [
            each for each in cache.closed_periods if self.first.until <= each.until <= self.last.until
        ]
        # A period that follows a close opens with what was stored, and seldom needs the book of that close.
        opened_from = [] if cache.has_stored(self.first, eve, "cumulative") else [self.first.version]
        cache.name_as_at(self.last.version)
        cache.keep_only(self.last.version, *opened_from)
        self.closing = cache.snapshot(self.last.version)
        self.closing.clear_all_but(eve)
        # The lines of each earlier book for which the closing one cannot stand in, with a book that has them.
        self._apart = {
            version: (cache.snapshot_with(version, ids), ids)
            for version in dict.fromkeys(each.version for each in self.closed_periods)
            if len(ids := cache.regrouped(version, self.last.version))
        }
        self.rows = GroupRows(self.closing.grouping, [each.grouping for each, _ in self._apart.values()])

    def stored(self, closed_period: ClosedPeriod, measure: str) -> Parts:
        """What that period's close stored, against the lines of whichever book groups each as it was then."""
        shared = self.cache.stored(closed_period, measure, self.closing)
        if closed_period.version not in self._apart:
            return [(self.closing, shared)]
        earlier, ids = self._apart[closed_period.version]
        return [
            (self.closing, shared * np.isin(self.closing.line_ids, ids, invert=True)),
            (earlier, self.cache.stored(closed_period, measure, earlier) * np.isin(earlier.line_ids, ids)),
        ]
