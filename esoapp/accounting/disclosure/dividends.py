"""The dividend equivalents that awards have earned and delivered, for the note (IFRS 2.45(a)) and the schedule."""

from dataclasses import dataclass

import numpy as np

from esoapp.accounting.awards.dividends import NO_ACCRUAL
from esoapp.accounting.awards.missing_inputs import MissingLines, missing_dividend_prices
from esoapp.accounting.base.arrays import Ints
from esoapp.accounting.base.exact import Exact
from esoapp.accounting.positions import Positions


@dataclass(frozen=True, eq=False)
class DividendEquivalents:
    """Dividend shares and cash equivalents, for each line of a position."""

    # Whole shares.
    shares: Ints
    # In pennies.
    cash: Ints
    missing_inputs: list[MissingLines]


def _none(position: Positions) -> DividendEquivalents:
    nil = np.broadcast_to(np.int64(0), len(position))
    return DividendEquivalents(nil, nil, [])


def accruing_units(position: Positions) -> Ints:
    """The base units outstanding, once they have been granted."""
    state = position.state
    return np.where(state.of(position.book.lines.grant_date) <= state.day, position.units.outstanding, 0)


def accrued_dividends(position: Positions) -> DividendEquivalents:
    """What the units outstanding would receive for dividends so far, before any estimate of leavers or performance."""
    state, count, accrued = position.state, len(position), position.dividends
    if accrued is NO_ACCRUAL:
        return _none(position)
    outstanding = accruing_units(position)
    units = Exact.of(outstanding, state.market.base_units(state.day))
    return DividendEquivalents(
        (units * accrued.shares).rounded_down(count),
        (Exact.of(outstanding) * accrued.cash).rounded(count),
        missing_dividend_prices(state, accrued, outstanding > 0),
    )


def delivered_dividends(position: Positions) -> DividendEquivalents:
    """What has gone with the exercises and releases so far. Shares are counted as they were on each day."""
    state, settled = position.state, position.book.settlements
    if position.dividends is NO_ACCRUAL:
        return _none(position)
    timeline = settled.timeline(len(position.book.lines))
    return DividendEquivalents(
        timeline.total(settled.dividend_shares, state.lines, state.day),
        timeline.total(settled.dividend_cash, state.lines, state.day),
        missing_dividend_prices(state, position.dividends, position.units.exercised > 0),
    )
