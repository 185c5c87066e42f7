"""Total shareholder returns of several companies, between averages at the two ends of a period."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil, sqrt

import numpy as np

from pricing.result import Floats, PricingError
from pricing.simulation.award import SHOCKS, Award
from pricing.simulation.batches import Outcome
from pricing.simulation.days import DAYS_A_YEAR, future_closes
from pricing.simulation.sampling import Run, estimate, root_of, turned

# A window is simulated as a few blocks of days. A block's mean log price is drawn exactly, and its
# arithmetic mean is that with the expected gap added. At this variance the gap varies by under 0.2%.
_BLOCK_VARIANCE = 0.02
_MOST_BLOCKS = 12


@dataclass(frozen=True)
class Group:
    """The company first, then whatever it is compared with. Returns to date are from the opening average."""

    volatilities: Floats
    correlations: Floats
    to_date: Floats
    closing_to_date: Floats


@dataclass(frozen=True)
class Period:
    """Each average is of the daily closes that end at its end of the period."""

    start: float
    end: float
    opening_days: int
    closing_days: int


def value_on_returns(
    award: Award, group: Group, period: Period, vesting: Callable[[Floats], Floats], run: Run
) -> Outcome:
    """`vesting` takes 1 + TSR, with a row for each path and a column for each member of the group."""
    volatilities, members = group.volatilities, len(group.volatilities)
    opening = blocks_of(period.start, period.opening_days, volatilities.max())
    closing = blocks_of(period.end, period.closing_days, volatilities.max())
    blocks = opening + closing
    if not closing or (not award.free and len(closing[-1]) > 1):
        blocks.append(np.array([period.end]))
    in_opening, in_closing = np.zeros((2, len(blocks)))
    in_opening[: len(opening)] = [len(block) / period.opening_days for block in opening]
    in_closing[len(opening) :][: len(closing)] = [len(block) / period.closing_days for block in closing]
    opened = 1 - sum(map(len, opening)) / period.opening_days
    closed = (1 - sum(map(len, closing)) / period.closing_days) * (1 + group.closing_to_date)
    if not opened and group.to_date.any():
        raise PricingError("performance_to_date", "must be nil until the opening average has begun")

    times = np.array([block.mean() for block in blocks])
    overlap = overlap_of(blocks)
    # Counting in shares tilts each drift by its covariance with the company.
    drifts = award.rate - volatilities**2 / 2 + group.correlations[0] * volatilities * volatilities[0]
    means = np.outer(times, drifts) + np.outer(times - overlap.diagonal(), volatilities**2 / 2)
    over_time = turned(root_of(overlap), in_closing - in_opening)
    across = turned(volatilities[:, None] * root_of(group.correlations), _lead(group)).T.copy()
    worth = award.worth(period.end)
    deviation = max(volatilities[0] * sqrt(period.end), 1e-12)

    def payoff(normals: Floats) -> Floats:
        moves = (normals.reshape(-1, members) @ across).reshape(len(normals), len(blocks), members)
        moves = over_time @ moves if len(blocks) > 1 else np.multiply(moves, over_time[0, 0], out=moves)
        shares = 1.0 if award.free else np.interp(moves[:, -1, 0] / deviation, SHOCKS, worth)
        moves += means
        levels = np.exp(np.clip(moves, -200, 200, out=moves), out=moves)
        levels *= 1 + group.to_date
        growth = (in_closing @ levels if len(blocks) > 1 else in_closing[0] * levels[:, 0]) + closed
        if opening:
            growth /= in_opening @ levels + opened
        return vesting(growth) * shares

    return award.outcome(estimate(payoff, len(blocks) * members, run, award.unconditional))


def overlap_of(blocks: Sequence[Floats]) -> Floats:
    """The covariance between the means of a Brownian motion over each block of times."""
    return np.array([[np.minimum.outer(one, other).mean() for one in blocks] for other in blocks])


def blocks_of(end: float, days: int, volatility: float) -> list[Floats]:
    """The times of an average's future closes, in blocks."""
    times = future_closes(end, days)
    count = ceil(volatility**2 * len(times) / DAYS_A_YEAR / _BLOCK_VARIANCE)
    return np.array_split(times, min(max(count, 2), _MOST_BLOCKS, len(times))) if len(times) else []


def _lead(group: Group) -> Floats:
    """Weights for the company's lead over the rest, with most on those that keep closest to it."""
    own, others = group.volatilities[0], group.volatilities[1:]
    apart = np.sqrt((own - others) ** 2 + 2 * (1 - group.correlations[0, 1:]) * own * others)
    weights = 1 / (apart + 0.01)
    return np.concatenate(([1.0], -weights / weights.sum()))
