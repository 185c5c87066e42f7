"""Choosing lines by `Query.only`, and adding them up by `Query.by`."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from esoapp.accounting.awards.assignments import LABELS, assignments
from esoapp.accounting.awards.employers import AssignedAmounts, employers
from esoapp.accounting.base.arrays import Ints, Mask, find, run_starts, sums
from esoapp.accounting.book.book import Book
from esoapp.accounting.disclosure.movements import NewNames
from esoapp.accounting.ledger.balances import Balances
from esoapp.accounting.positions import positions
from esoapp.accounting.tax.eligibility import eligible_assignments, sole_assignments
from esoapp.reports.base.definition import Cell, Field, Query
from esoapp.reports.engine.filters import filters_of

_HEADINGS = {"entity": "Employing entity", "cost_centre": "Cost centre"}


def group_field(name: str) -> Field:
    """The report column that holds a group's names."""
    return Field(name, Cell.LABEL if name == "tranche" else Cell.TEXT, _HEADINGS.get(name, name.capitalize()))


def _labels(book: Book, group: str) -> tuple[Sequence[Any], Ints]:
    """The group's names in order, and each line's place among them."""
    lines = book.lines
    if group == "tranche":
        return range(lines.number.max(initial=0) + 1), lines.number
    if group in ("plan", "scheme"):
        return ["", *lines.terms.labels[group]], lines.terms[group][lines.terms_row] + 1
    return {
        "grant": (book.register.grants, lines.grant),
        "holder": (book.register.holders, lines.holder),
        "cohort": (list(lines.cohorts), lines.cohort),
    }[group]


def _places(names: Sequence[Any], wanted: Sequence[Any]) -> list[int]:
    """The places, among sorted names, of those wanted that are there."""
    places = ((bisect_left(names, name), name) for name in wanted)
    return [place for place, name in places if place < len(names) and names[place] == name]


def _relabelled(names: Sequence[str], codes: Ints, renamed: Mapping[str, str]) -> tuple[Sequence[str], Ints]:
    distinct, place = np.unique(
        np.array([renamed.get(name, name) for name in names], object), return_inverse=True
    )
    return distinct.tolist(), place[codes]


class Grouping:
    """The lines that a query selects, and the groups that it adds them up in.

    It adds up parts: a part is a line, or where entities or cost centres are asked for, one assignment of a line.
    """

    def __init__(self, book: Book, query: Query, renamed: NewNames | None = None) -> None:
        asked = {*query.by, *(group for group, _ in query.only)}
        self._book = book
        self._assignments = assignments(book) if asked & set(LABELS) else None
        line = self._assignments.line if self._assignments else book.lines.all
        labels: dict[str, tuple[Sequence[Any], Ints]] = (
            dict(self._assignments.labels) if self._assignments else {}
        )
        for group in asked - set(LABELS):
            names, codes = _labels(book, group)
            labels[group] = names, codes[line]
        renamed = renamed or {}
        for group in labels.keys() & renamed.keys():
            labels[group] = _relabelled(*labels[group], renamed[group])
        wanted = np.ones(len(line), bool)
        for group, values in filters_of(query).items():
            names, codes = labels[group]
            wanted &= np.isin(codes, _places(names, [*map(int, values)] if group == "tranche" else values))

        chosen = np.zeros(len(book.lines), bool)
        chosen[line[wanted]] = True
        if query.whole_lines:
            wanted = chosen[line]
        self.lines = book.lines.all if chosen.all() else np.flatnonzero(chosen)
        self._parts = np.flatnonzero(chosen[line])
        self._place = (np.cumsum(chosen) - 1)[line[self._parts]]
        self._split = len(self._parts) > len(self.lines)
        self._movers: Balances | None = None

        keys = [labels[group][1][self._parts] for group in query.by]
        order = np.flatnonzero(wanted[self._parts])
        if keys:
            order = order[np.lexsort([key[order] for key in reversed(keys)])]
        self._order = order
        self._first = (
            np.flatnonzero(run_starts(*(key[order] for key in keys))) if keys else np.zeros(1, np.int64)
        )
        self.names = [
            np.array(labels[group][0], object)[key[order[self._first]]]
            for group, key in zip(query.by, keys, strict=True)
        ]
        begins = (
            book.lines.start[line]
            if not self._assignments
            else np.maximum(book.lines.start[line], self._assignments.since)
        )
        self._begins = np.minimum.reduceat(begins[self._parts][order], self._first) if keys else np.zeros(1)

    def __len__(self) -> int:
        return len(self._first)

    def begun_by(self, day: date) -> Ints:
        begun: Ints = self._begins <= day.toordinal()
        return begun

    def total(self, amounts: Ints, on: date, measure: str = "", apart: AssignedAmounts | None = None) -> Ints:
        """The amounts added up by group. A line whose holder has moved is shared out by service up to that day.

        Name the measure for tax or NIC, which goes only to the entities that are eligible for it. The amounts are
        then that balance, unless `apart` gives further amounts that belong to particular assignments.
        """
        if not self._split:
            return self._added(apart.added_to(amounts) if apart else amounts)
        if apart is None:
            apart = self._assigned(amounts, on, measure)
            amounts = amounts - apart.by_line(len(amounts)) if len(apart.at) else amounts
        parts = self._shared(amounts, on, measure)
        if len(apart.at):
            parts = parts + sums(find(self._parts, apart.assignment), apart.amounts, len(parts))
        return self._added(parts)

    def _assigned(self, amounts: Ints, on: date, measure: str) -> AssignedAmounts:
        """The parts of movers' balances that follow one employer's own terms, such as its country's rules."""
        if not measure or not employers(self._book).differ:
            return AssignedAmounts()
        movers = np.flatnonzero(np.bincount(self._place) > 1)
        if self._movers is None or self._movers.position.state.day != on.toordinal():
            self._movers = Balances(positions(self._book, on, self.lines[movers]))
        own = self._movers.assigned(measure)
        # A line that another version of the book stands in for is nil here.
        return AssignedAmounts(movers[own.at], own.assignment, own.amounts * (amounts[movers[own.at]] != 0))

    def by_line(self, amounts: Ints, on: date) -> Ints:
        """The part of each line's amount that `total` counts."""
        return sums(self._place[self._order], self._shared(amounts, on)[self._order], len(self.lines))

    def _shared(self, amounts: Ints, on: date, measure: str = "") -> Ints:
        if self._split and self._assignments:
            among = eligible_assignments(self._book, measure, on.toordinal())
            sole = sole_assignments(self._book, measure, on.toordinal())
            return self._assignments.share(
                self._book, amounts[self._place], self._parts, on.toordinal(), among, sole
            )
        return amounts

    def count(self, units: Ints, on: date) -> Ints:
        """The units added up by group, with each line wholly where its holder works on that day."""
        if self._split and self._assignments:
            there = self._assignments.on(self.lines, on.toordinal())[self._place] == self._parts
            units = np.where(there, units[self._place], 0)
        return self._added(units)

    def _added(self, parts: Ints) -> Ints:
        if not len(self._order):
            return np.zeros(len(self), np.int64)
        return np.add.reduceat(parts[self._order], self._first)


@dataclass(frozen=True, eq=False)
class Groups:
    """A grouping whose totals come out on rows that it may share with other books."""

    grouping: Grouping
    rows: int
    # The row of each of its groups. None where the rows are its own.
    places: Ints | None

    def total(self, amounts: Ints, on: date, measure: str = "", apart: AssignedAmounts | None = None) -> Ints:
        return self._placed(self.grouping.total(amounts, on, measure, apart))

    def count(self, units: Ints, on: date) -> Ints:
        return self._placed(self.grouping.count(units, on))

    def begun_by(self, day: date) -> Mask:
        return self._placed(self.grouping.begun_by(day))

    def _placed(self, by_group: Ints) -> Ints:
        if self.places is None:
            return by_group
        placed = np.zeros(self.rows, by_group.dtype)
        placed[self.places] = by_group
        return placed


class GroupRows:
    """A row for each group of one book, and for any group that only earlier versions of it had."""

    def __init__(self, main: Grouping, others: Sequence[Grouping]) -> None:
        self.names, self._count = main.names, len(main)
        self._groups = {main: Groups(main, len(main), None)}
        extra = {key for other in others for key in zip(*other.names, strict=True)}
        if extra and (extra := extra.difference(zip(*main.names, strict=True))):
            keys = sorted([*zip(*main.names, strict=True), *extra])
            self.names = [np.array(column, object) for column in zip(*keys, strict=True)]
            self._count, self._groups = len(keys), {}

    def of(self, grouping: Grouping) -> Groups:
        if grouping not in self._groups:
            places = None
            if self.names:
                # Both are in order of name, and the grouping's are often few.
                own = set(zip(*grouping.names, strict=True))
                has = map(own.__contains__, zip(*self.names, strict=True))
                places = np.flatnonzero(np.fromiter(has, bool, self._count))
            self._groups[grouping] = Groups(grouping, self._count, places)
        return self._groups[grouping]
