"""The estimates behind a position, and what has happened that tests them (IFRS 2.20).

Each is a sum that can be added up over lines, with the units that weight it.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.awards.units import awarded, kept_as_awarded
from esoapp.accounting.base.arrays import BLANK, Ints, Mask, lookup
from esoapp.accounting.base.column_table import ColumnTable
from esoapp.accounting.base.days import NEVER

_YEAR = 365.25


class Weighted(NamedTuple):
    """A figure for each line, and its weight in base units. The weight is nil where there is no figure."""

    figure: Any
    weight: Any


class Experience:
    """The estimates in force on some lines on a day, and their leavers and outcomes up to it."""

    def __init__(self, state: AwardState) -> None:
        self._book = book = state.book
        self._state = state = state.until(state.of(book.cancelled_on))
        self._awarded = awarded(state) * (state.start <= state.day)
        self._kept = kept_as_awarded(state, state.service_vest) * (state.start <= state.day)
        self._live: Mask = state.of(book.cancelled_on) > state.day
        self._serving: Mask = self._live & (state.service_vest > state.day) & (state.left_on == NEVER)
        self._tested = state.of(book.has["non_market"])

    def estimates(self) -> Iterator[tuple[str, Weighted]]:
        """Each estimate that the expense still rests on. With none stated, it assumes no leavers and 100%."""
        state, leavers = self._state, self._book.leaver_estimates
        row = leavers.latest(state.lines, state.day)
        by_share = lookup(leavers.facts.given("expected_to_vest"), row, False)
        for name, applies in (("annual_leaver_rate", ~by_share), ("expected_to_vest", by_share)):
            yield name, Weighted(_share(leavers.facts, name, row), self._kept * (self._serving & applies))
        undecided = self._live & self._tested & (state.outcome("non_market") == BLANK) & ~state.early
        performance = state.expected("performance", "non_market").approx
        yield "performance", Weighted(performance, self._kept * undecided)
        # A date is an estimate only on the lines that someone has estimated it for.
        dated = self._book.estimates["vest_date"].latest(state.lines, NEVER - 1) != BLANK
        dated &= self._tested
        if self._book.exits.in_use:
            # The day of an exit is an estimate from the start, for as long as one is probable.
            dated = np.where(state.of(self._book.exits.to_vest), ~state.exit_is_improbable, dated)
        awaited = self._live & dated & (state.vesting_day > state.day) & ~state.early
        yield "vest_date", Weighted(state.vest, self._kept * awaited)

    def outcomes(self) -> Iterator[tuple[str, Weighted]]:
        """What has happened to date, for each estimate but the annual rate, which is of a period."""
        state, row = self._state, self._state.outcome("non_market")
        yield "expected_to_vest", Weighted(self._kept / np.maximum(self._awarded, 1), self._awarded)
        achieved = _share(self._book.register["outcomes"], "achieved", row)
        yield "performance", Weighted(achieved, self._kept * (row != BLANK))
        vested = (state.vesting_day <= state.day) & ~state.early
        yield "vest_date", Weighted(state.vest, self._kept * vested)

    @property
    def forfeited(self) -> Ints:
        """The base units lost to date by leaving or by a lapse before vesting."""
        lost: Ints = self._awarded - self._kept
        return lost

    def unit_years(self, since: int) -> Any:
        """The base units that were exposed to leaving after a day, times the years for which they were."""
        state = self._state
        until = np.minimum(np.minimum(state.service_vest, state.left_on), state.day)
        days = np.maximum(until - np.maximum(state.of(self._book.lines.grant_date), since), 0)
        return self._awarded * (days / _YEAR)


def _share(facts: ColumnTable, column: str, rows: Ints) -> Any:
    """A column of proportions at those rows. Nil where the row or its cell is blank."""
    shares = np.array([*map(float, facts.labels[column]), 0.0])
    return shares[lookup(facts[column], rows)]
