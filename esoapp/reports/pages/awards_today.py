"""Where a grant's or a holder's awards stand today: their units, and the terms that are in force."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

import numpy as np

from esoapp.accounting.base.arrays import BLANK, Ints, run_starts
from esoapp.accounting.base.days import NEVER
from esoapp.accounting.book.book import KINDS
from esoapp.accounting.positions import Positions
from esoapp.reports.base.cache import until_the_book_changes
from esoapp.reports.pages.unit_counts import UnitCount, count_units, visible_positions

MAX_TERMS = 24
MAX_LEAVERS = 10
# In place of a row of the outcomes, or of a leaver's last day, that is not known yet.
_AWAITED = -2


@dataclass(frozen=True)
class KnownOutcome:
    """How far one kind of condition was met. Both figures are None while the outcome is awaited."""

    kind: str
    achieved: Fraction | None = None
    known_on: date | None = None


@dataclass(frozen=True)
class LastDay:
    """The last day to exercise. It is None for a leaver whose window starts only once the options vest."""

    day: date | None
    is_leavers: bool


@dataclass(frozen=True)
class TermsToday:
    """The terms that some of a grant's lines share, with the units that those lines have outstanding."""

    grant: str
    tranches: Sequence[int]
    # For one share of today. None for an award of shares.
    exercise_price: Fraction | None
    last_day: LastDay | None
    outcomes: Sequence[KnownOutcome]
    outstanding: int


@dataclass(frozen=True)
class LeaverWindow:
    """A leaver who still has options, and until when."""

    holder: str
    left_on: date
    last_day: LastDay | None
    outstanding: int


@dataclass(frozen=True)
class AwardsToday:
    """The units, the terms and the leavers of a grant or a holder. The last two may be cut short."""

    counts: Sequence[UnitCount]
    terms: Sequence[TermsToday]
    more_terms: int
    # Only for a grant. A holder's own window is in their terms.
    leavers: Sequence[LeaverWindow]
    more_leavers: int


@until_the_book_changes
def awards_today(day: date, grant: str | None, holder: str | None) -> AwardsToday | None:
    """Where the awards of a grant or a holder stand on a day, or None if there are none to be seen."""
    position = visible_positions(day, [grant] if grant else [], holder)
    if position is None:
        return None
    lines = _LinesToday(position, day)
    terms = lines.terms(of_holder=holder is not None)
    return AwardsToday(count_units(position, day), *terms, *(([], 0) if holder else lines.leavers()))


def _alike(rows: Ints, keys: Sequence[Ints]) -> tuple[Ints, Ints]:
    """The rows in order of the keys, and where each run that agrees on them all starts, with the end last."""
    rows = rows[np.lexsort([key[rows] for key in reversed(keys)])]
    starts = np.logical_or.reduce([run_starts(key[rows]) for key in keys])
    return rows, np.append(np.flatnonzero(starts), len(rows))


class _LinesToday:
    def __init__(self, position: Positions, day: date) -> None:
        self._book, self._units, self._state = position.book, position.units, position.units.state
        self._unit = int(self._book.market.base_units(day.toordinal()))
        self._outstanding: Ints = self._units.outstanding // self._unit
        self._options = ~self._state.of(self._book.lines.share)
        state = self._state
        unknown = (state.left_on < NEVER) & (state.vesting_day == NEVER) & ~self._units.lapsed
        self._last_day = np.where(unknown, _AWAITED, state.lapse_day)
        self._is_leavers = unknown | (state.window_end < state.expiry)

    def terms(self, *, of_holder: bool) -> tuple[list[TermsToday], int]:
        state, lines, held = self._state, self._book.lines, self._outstanding > 0
        # A day that has passed still explains why options are gone.
        dated = self._options & (self._units.unexercised > 0) & ~self._units.is_cancelled
        last_day = np.where(dated, self._last_day if of_holder else state.expiry, NEVER)
        is_leavers = dated & self._is_leavers & of_holder
        priced = self._options & held
        price = np.where(priced, state.exercise_price.approx, -1.0).view(np.int64)
        outcomes = [self._outcome(kind) for kind in KINDS]
        told = np.logical_or.reduce([priced, last_day != NEVER, *(each != BLANK for each in outcomes)])
        if not of_holder:
            told &= held | (last_day <= state.day) | np.logical_or.reduce([each >= 0 for each in outcomes])
            # Leavers who hold nothing would otherwise make a second row for each tranche.
            told &= held | ~np.isin(state.of(lines.number), state.of(lines.number)[held])
        grant, number = state.of(lines.grant), state.of(lines.number)
        rows, starts = _alike(np.flatnonzero(told), [grant, *outcomes, last_day, is_leavers, price])
        found = []
        for run in range(min(len(starts) - 1, MAX_TERMS)):
            alike = rows[starts[run] : starts[run + 1]]
            row = int(alike[0])
            found.append(
                TermsToday(
                    self._book.register.grants[grant[row]],
                    np.unique(number[alike]).tolist(),
                    state.exercise_price.fraction(row) * self._unit / 100 if priced[row] else None,
                    _last_day(last_day[row], is_leavers[row]),
                    [
                        self._known(k, each[row])
                        for k, each in zip(KINDS, outcomes, strict=True)
                        if each[row] != BLANK
                    ],
                    int(self._outstanding[alike].sum()),
                )
            )
        return sorted(found, key=lambda each: (each.grant, each.tranches)), len(starts) - 1 - len(found)

    def _outcome(self, kind: str) -> Ints:
        state = self._state
        row = state.outcome(kind)
        awaited = state.of(self._book.has[kind]) & ~state.early & (self._outstanding > 0)
        return np.where((row == BLANK) & awaited, _AWAITED, row)

    def _known(self, kind: str, row: int) -> KnownOutcome:
        if row == _AWAITED:
            return KnownOutcome(kind)
        outcomes = self._book.register["outcomes"]
        achieved = Fraction(*(int(each[0]) for each in outcomes.ratio("achieved", np.array([row]))))
        return KnownOutcome(kind, achieved, date.fromordinal(int(outcomes["date"][row])))

    def leavers(self) -> tuple[list[LeaverWindow], int]:
        """Those whose time runs out soonest."""
        state = self._state
        holder = state.of(self._book.lines.holder)
        open_to = self._options & (state.left_on < NEVER) & (self._outstanding > 0)
        soonest = np.where(self._last_day == _AWAITED, NEVER + 1, self._last_day)
        rows, starts = _alike(np.flatnonzero(open_to), [soonest, holder])
        found = [
            LeaverWindow(
                self._book.register.holders[holder[row]],
                date.fromordinal(int(state.left_on[row])),
                _last_day(self._last_day[row], self._is_leavers[row]),
                int(self._outstanding[rows[starts[run] : starts[run + 1]]].sum()),
            )
            for run, row in enumerate(rows[starts[:-1][:MAX_LEAVERS]])
        ]
        return found, len(starts) - 1 - len(found)


def _last_day(day: int, is_leavers: bool) -> LastDay | None:
    if day == NEVER:
        return None
    return LastDay(None if day == _AWAITED else date.fromordinal(int(day)), bool(is_leavers))
