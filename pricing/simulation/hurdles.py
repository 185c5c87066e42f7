"""Awards that vest on share-price hurdles, tested on daily closes."""

import numpy as np
from numpy.typing import ArrayLike

from pricing.base.inputs import PRICE, Words
from pricing.result import Floats, PricingError, Result
from pricing.simulation.award import Award, Curve, Points, ValueAtVesting, award_batch
from pricing.simulation.batches import Outcome, Row, simulate_rows
from pricing.simulation.days import checked_history
from pricing.simulation.sampling import TOLERANCE, Run, estimate
from pricing.simulation.watching import WINDOWS, Watch, check_windows

HURDLE_TESTS = ("at_vesting", "any_time")
_WIDEST_PIECE = 0.25
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)


def price_hurdle(
    *,
    spot: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    hurdle: ArrayLike | None = None,
    ladder: Points | None = None,
    straight_line: bool = False,
    hurdle_test: Words = "at_vesting",
    averaging_days: ArrayLike = 1,
    held_days: ArrayLike = 1,
    recent_prices: ArrayLike = (),
    dividend_yield: ArrayLike = 0,
    dividend_equivalents: ArrayLike = False,
    strike: ArrayLike = 0,
    vest: ArrayLike | None = None,
    value_at_vesting: ValueAtVesting | None = None,
    performance_start: ArrayLike = 0,
    performance_end: ArrayLike | None = None,
    seed: int = 0,
    tolerance: float = TOLERANCE,
    paths: int | None = None,
    threads: int | None = None,
) -> Result:
    """One `hurdle`, or a `ladder` of pairs of price and total vesting, of which the highest met counts.

    A hurdle is met by the mean of `averaging_days` closes, or by `held_days` closes running: those up to
    `performance_end`, or with `any_time` those up to any day from `performance_start` or today until then.
    `recent_prices` are the closes before today's, for windows that have begun. With `straight_line`, vesting
    rises evenly between the rungs. The award is delivered at `vest`, and is as in `peer_group_tsr`.
    """
    if (hurdle is None) == (ladder is None):
        raise PricingError("hurdle", "or a ladder is needed, but not both")
    ranges = {**WINDOWS, "hurdle": PRICE} if ladder is None else WINDOWS
    batch = award_batch(locals(), ranges, {"hurdle_test": HURDLE_TESTS})
    check_windows(batch, "performance_end")
    run, history = Run.checked(seed, tolerance, paths), checked_history(recent_prices)
    curve = None if ladder is None else Curve.checked("ladder", ladder, "price", PRICE)

    def simulate(row: Row) -> Outcome:
        award, end = Award.of(row, value_at_vesting), row("performance_end")
        prices, rises = _rungs(
            curve or Curve(np.array([row("hurdle")]), np.ones(1)), straight_line, award.spot
        )
        # Counting in shares adds the variance to the drift.
        drift = award.rate - award.dividend_yield + award.volatility**2 / 2
        watch = Watch.of(row, history, row("performance_start") if row("hurdle_test") else end, end, drift)
        worth_above = award.worth_above(end)

        def payoff(normals: Floats) -> Floats:
            return worth_above(watch.least_shocks(normals, prices / award.spot)) @ rises

        return award.outcome(estimate(payoff, watch.draws, run, award.unconditional))

    return simulate_rows(batch, simulate, "Monte Carlo simulation of a share-price hurdle", run, threads)


def _rungs(curve: Curve, straight_line: bool, spot: float) -> tuple[Floats, Floats]:
    """Hurdles, and the vesting that each adds. A slope is a row of small hurdles, at Gauss's points."""
    rises = np.diff(curve.vesting, prepend=0.0)
    if not straight_line:
        return curve.levels, rises
    prices, parts = [curve.levels[:1]], [rises[:1]]
    for low, high, rise in zip(curve.levels[:-1], curve.levels[1:], rises[1:], strict=True):
        if high - low < 1e-9 * low:
            prices.append(np.array([high]))
            parts.append(np.array([rise]))
            continue
        pieces = min(int(np.log(high / low) / _WIDEST_PIECE) + 1, 12)
        # The chance of touching a price has a corner at the spot.
        edges = np.unique(np.append(np.geomspace(low, high, pieces + 1), np.clip(spot, low, high)))
        halves = np.diff(edges)[:, None] / 2
        prices.append((edges[:-1, None] + halves * (1 + _NODES)).ravel())
        parts.append((rise * halves * _WEIGHTS / (high - low)).ravel())
    return np.concatenate(prices), np.concatenate(parts)
