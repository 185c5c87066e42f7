"""The cumulative expense and the cost still to come, carried forward from day to day.

The figures are those of `positions`, reached with less work. A line is calculated only while its cost can move, and
lines that differ only in quantity have the cost of one unit calculated once.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from esoapp.accounting.awards.missing_inputs import MissingLines, missing_lines
from esoapp.accounting.base.arrays import Ints, Mask, lookup, run_starts
from esoapp.accounting.base.column_table import GRANT_COLUMNS
from esoapp.accounting.base.days import NEVER
from esoapp.accounting.base.exact import Exact
from esoapp.accounting.book.book import Book
from esoapp.accounting.cost.components import ComponentKind, total
from esoapp.accounting.forecast.scenarios import Scenario
from esoapp.accounting.positions import Positions

# Small enough for the working to stay in the processor's cache, and to bound the memory.
LINE_BATCH_SIZE = 65_536


@dataclass(frozen=True, eq=False)
class Costs:
    """The cumulative expense and the cost not yet recognised, in pennies for each line."""

    cumulative: Ints
    unrecognised: Ints
    missing_inputs: list[MissingLines]


def costs(position: Positions) -> Costs:
    """The cumulative expense and the unrecognised cost of a position.

    What is unrecognised is the whole cost, on that day's estimates and values, less the part charged.
    """
    count, lines = len(position), position.book.lines
    begun = np.minimum(lines.start[position.lines], lines.grant_date[position.lines]) <= position.state.day
    whole = total(((term.at, term.full) for term in position.fixed_terms), count).rounded(count)
    if (term := position.remeasured_term) is not None:
        whole[term.at] += term.full.rounded(len(term.at))
    missing_inputs = list(position.missing_inputs)
    for term in position.terms:
        for missing_input, where, day in term.value.missing:
            if where.any():
                missing_inputs += missing_lines(
                    missing_input, where & begun[term.at] & (term.units.approx > 0), term.state.lines, day
                )
    return Costs(
        position.cumulative, (whole - position.fixed_cost - position.remeasured_cost) * begun, missing_inputs
    )


class CostWindows:
    """The days between which each line's cost can move, and which lines are alike. No assumption changes either."""

    def __init__(self, book: Book, lines: Ints) -> None:
        self.book, self.lines, every = book, lines, book.lines
        start, granted, left, cancelled = (
            days[lines] for days in (every.start, every.grant_date, book.left_on, book.cancelled_on)
        )
        irregular = _irregular(book)[lines]
        tested = book.has["non_market"][lines]
        served = np.where(tested, book.vested_on[lines], np.minimum(every.vest[lines], left))
        self.first: Ints = np.minimum(start, granted)
        self.last: Ints = np.maximum.reduce([served, start, granted, cancelled * (cancelled < NEVER)])
        self.last[irregular] = NEVER

        # Until this day, a line's cost is its quantity times that of one unit of its tranche and cohort.
        decided = lookup(book.register["outcomes"]["date"], book.outcome["non_market"][lines], NEVER)
        self.plain_until: Ints = np.minimum.reduce([left, cancelled, decided]) * ~irregular
        keys = every.tranche[lines] * len(every.cohorts) + every.cohort[lines]
        order = np.lexsort((-self.plain_until, keys))
        first = run_starts(keys[order])
        # For each line, the place of the one like it that stays plain the longest.
        self.pattern = np.empty(len(lines), np.int64)
        self.pattern[order] = order[first][np.cumsum(first) - 1]


def _irregular(book: Book) -> Mask:
    """The lines that are always calculated in full: those remeasured, and those that a table's rows make so."""
    lines = book.lines
    irregular: Mask = lines.cash | lines.intrinsic | lines.choice | book.exits.to_vest
    for name, rows in book.register.irregular_cost.items():
        if not rows:
            continue
        records = book.register[name]
        if rows is not True:
            records = records.only(np.flatnonzero(np.any([records.given(column) for column in rows], axis=0)))
            for column in set(rows).intersection(GRANT_COLUMNS):
                irregular |= np.isin(lines.grant, records[column])
        if not (records.given("grant") | records.given("holder")).all():
            return np.ones(len(lines), bool)
        irregular[lines.reach(records)[1]] = True
    return irregular


class Forecast:
    """The costs of some lines under one scenario, day by day.

    Ask for the days in order. The arrays that it returns are overwritten by the next call.
    """

    def __init__(self, lives: CostWindows, scenario: Scenario) -> None:
        self._lives, self._scenario, self._day = lives, scenario, 0
        self._cumulative, self._unrecognised = np.zeros((2, len(lives.lines)), np.int64)

    def on(self, day: date) -> Costs:
        lives, today, missing_inputs = self._lives, day.toordinal(), []
        moving = (lives.first <= today) & (lives.last > self._day)
        plain = lives.plain_until > today
        for rows in _batches(moving & plain):
            missing_inputs += self._calculate_by_unit(rows, today)
        for rows in _batches(moving & ~plain):
            missing_inputs += self._calculate(rows, today)
        self._day = today
        return Costs(self._cumulative, self._unrecognised, missing_inputs)

    def _calculate(self, rows: Ints, day: int) -> list[MissingLines]:
        found = costs(self._scenario.positions(self._lives.lines[rows], day))
        self._cumulative[rows], self._unrecognised[rows] = found.cumulative, found.unrecognised
        return found.missing_inputs

    def _calculate_by_unit(self, rows: Ints, day: int) -> list[MissingLines]:
        lives = self._lives
        pattern = lives.pattern[rows]
        lowest = pattern.min()
        used = np.zeros(pattern.max() - lowest + 1, bool)
        used[pattern - lowest] = True
        which = (np.cumsum(used) - 1)[pattern - lowest]
        (term,) = self._scenario.positions(lives.lines[np.flatnonzero(used) + lowest], day).fixed_terms
        assert term.kind is ComponentKind.ORIGINAL
        if any(where.any() for _, where, _ in term.value.missing):
            return self._calculate(rows, day)
        unit = term.value.amount * term.performance * term.retention
        held = Exact.of(lives.book.granted[lives.lines[rows]])
        cumulative = ((unit * term.service.served)[which] * held).rounded(len(rows))
        self._cumulative[rows] = cumulative
        self._unrecognised[rows] = (unit[which] * held).rounded(len(rows)) - cumulative
        return []


def _batches(chosen: Mask) -> Iterator[Ints]:
    rows = np.flatnonzero(chosen)
    for first in range(0, len(rows), LINE_BATCH_SIZE):
        yield rows[first : first + LINE_BATCH_SIZE]
