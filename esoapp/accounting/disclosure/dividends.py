"""The dividend equivalents that outstanding awards have earned, for the note (IFRS 2.45(a)) and the schedule."""

from dataclasses import dataclass

import numpy as np

from esoapp.accounting.awards.dividends import accrual
from esoapp.accounting.awards.missing_inputs import MissingLines, missing_dividend_prices
from esoapp.accounting.base.arrays import Ints
from esoapp.accounting.base.exact import Exact
from esoapp.accounting.positions import Positions


@dataclass(frozen=True, eq=False)
class AccruedDividends:
    """For each line, what its outstanding units would receive for dividends if they all vested."""

    # Whole shares of the day.
    shares: Ints
    # In pennies.
    cash: Ints
    missing_inputs: list[MissingLines]


def accrued_dividends(position: Positions) -> AccruedDividends:
    """The dividend equivalents on the units outstanding, before any estimate of leavers or performance."""
    state, count = position.state, len(position)
    accrued = accrual(state)
    outstanding = np.where(
        state.of(position.book.lines.grant_date) <= state.day, position.units.outstanding, 0
    )
    units = Exact.of(outstanding, state.market.base_units(state.day))
    return AccruedDividends(
        (units * accrued.shares).rounded_down(count),
        (Exact.of(outstanding) * accrued.cash).rounded(count),
        missing_dividend_prices(state, accrued, outstanding > 0),
    )
