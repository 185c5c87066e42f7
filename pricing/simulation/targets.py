"""Awards that vest on total shareholder return itself, or on its margin over an index."""

import numpy as np
from numpy.typing import ArrayLike

from pricing.base.inputs import VOLATILITY, Batch, Range
from pricing.result import Floats, Result
from pricing.simulation.award import Award, Curve, Points, ValueAtVesting
from pricing.simulation.batches import Outcome, Row, simulate_rows
from pricing.simulation.conditions import RETURN, closing_notes, period_of, total_return, tsr_batch
from pricing.simulation.returns import Group, value_on_returns
from pricing.simulation.sampling import TOLERANCE, Run

_ANNUALISED = {"annualised": Range(0, 1, whole=True)}
_INDEX = {
    **_ANNUALISED,
    "index_volatility": VOLATILITY,
    "correlation": Range(-1, 1),
    "index_performance_to_date": RETURN,
    "index_closing_to_date": RETURN,
}


def absolute_tsr(
    *,
    spot: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    vesting_curve: Points,
    annualised: ArrayLike = False,
    dividend_yield: ArrayLike = 0,
    dividend_equivalents: ArrayLike = False,
    strike: ArrayLike = 0,
    vest: ArrayLike | None = None,
    value_at_vesting: ValueAtVesting | None = None,
    performance_start: ArrayLike = 0,
    performance_end: ArrayLike | None = None,
    averaging_days: ArrayLike = 1,
    opening_days: ArrayLike | None = None,
    performance_to_date: ArrayLike = 0,
    closing_to_date: ArrayLike | None = None,
    seed: int = 0,
    tolerance: float = TOLERANCE,
    paths: int | None = None,
    threads: int | None = None,
) -> Result:
    """`vesting_curve` is pairs of TSR and vesting: over the period, or if `annualised` compounded yearly.

    The other arguments are those of `peer_group_tsr`.
    """
    batch = tsr_batch(locals(), _ANNUALISED)
    run, curve = Run.checked(seed, tolerance, paths), _curve(batch, vesting_curve, "TSR", RETURN)

    def simulate(row: Row) -> Outcome:
        own = [np.array([row(name)]) for name in ("volatility", "performance_to_date", "closing_to_date")]
        group = Group(own[0], np.ones((1, 1)), own[1], own[2])

        def vesting(growth: Floats) -> Floats:
            return curve(total_return(growth[:, 0], _years(row)))

        return value_on_returns(Award.of(row, value_at_vesting), group, period_of(row), vesting, run)

    notes = closing_notes(batch, closing_to_date)
    return simulate_rows(batch, simulate, "Monte Carlo simulation of absolute TSR", run, threads, notes=notes)


def index_tsr(
    *,
    spot: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    index_volatility: ArrayLike,
    correlation: ArrayLike,
    vesting_curve: Points,
    annualised: ArrayLike = False,
    dividend_yield: ArrayLike = 0,
    dividend_equivalents: ArrayLike = False,
    strike: ArrayLike = 0,
    vest: ArrayLike | None = None,
    value_at_vesting: ValueAtVesting | None = None,
    performance_start: ArrayLike = 0,
    performance_end: ArrayLike | None = None,
    averaging_days: ArrayLike = 1,
    opening_days: ArrayLike | None = None,
    performance_to_date: ArrayLike = 0,
    closing_to_date: ArrayLike | None = None,
    index_performance_to_date: ArrayLike = 0,
    index_closing_to_date: ArrayLike | None = None,
    seed: int = 0,
    tolerance: float = TOLERANCE,
    paths: int | None = None,
    threads: int | None = None,
) -> Result:
    """`vesting_curve` is pairs of margin and vesting. The margin is the company's TSR less the index's.

    Each TSR is over the period, or if `annualised` compounded yearly. The other arguments are those of
    `peer_group_tsr`.
    """
    batch = tsr_batch(locals(), _INDEX, {"index_closing_to_date": "index_performance_to_date"})
    run = Run.checked(seed, tolerance, paths)
    curve = _curve(batch, vesting_curve, "margin", Range(-1000, 1000))

    def simulate(row: Row) -> Outcome:
        def both(name: str) -> Floats:
            return np.array([row(name), row(f"index_{name}")])

        correlations = np.array([[1, row("correlation")], [row("correlation"), 1]])
        group = Group(both("volatility"), correlations, both("performance_to_date"), both("closing_to_date"))

        def vesting(growth: Floats) -> Floats:
            returns = total_return(growth, _years(row))
            return curve(returns[:, 0] - returns[:, 1])

        return value_on_returns(Award.of(row, value_at_vesting), group, period_of(row), vesting, run)

    notes = closing_notes(batch, closing_to_date, index_closing_to_date)
    method = "Monte Carlo simulation of TSR against an index"
    return simulate_rows(batch, simulate, method, run, threads, notes=notes)


def _curve(batch: Batch, points: Points, noun: str, allowed: Range) -> Curve:
    instant = (batch["annualised"] == 1) & (batch["performance_end"] == batch["performance_start"])
    batch.refuse("annualised", "needs a performance period of some length", instant)
    return Curve.checked("vesting_curve", points, noun, allowed)


def _years(row: Row) -> float | None:
    return row("performance_end") - row("performance_start") if row("annualised") else None
