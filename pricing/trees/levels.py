"""Rolling small binomial trees back while keeping the working at every node."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pricing.base.inputs import Batch, Flags, signs
from pricing.result import Floats
from pricing.trees.moves import SAME_TIME, Moves, Share


@dataclass(frozen=True)
class Level:
    """One step of each tree: a row for each node, lowest price first, and a column for each option."""

    price: Floats
    intrinsic: Floats
    value: Floats
    exercised: Flags
    shares: Floats
    loan: Floats
    discount_rate: Floats


@dataclass(frozen=True)
class Holder:
    """How an employee behaves, in place of exercising when it is best."""

    vest: float
    exit_rate: float
    boundary: float


def levels(
    batch: Batch,
    share: Share,
    moves: Moves,
    steps: int,
    real_up: Floats | None = None,
    holder: Holder | None = None,
) -> Iterator[Level]:
    """From expiry back to today. With `real_up`, each node is discounted at its own real-world rate."""
    rate, years = batch["rate"], batch["term"] / steps
    up = moves.chances[:, 1] if real_up is None else real_up
    later = later_risky = np.empty(0)
    for step in range(steps, -1, -1):
        risky = share.risky * np.exp(step * moves.lowest + np.arange(step + 1)[:, None] * moves.gap)
        unpaid = (share.dividend_times >= step * years[:, None] - SAME_TIME) & (step < steps)
        pending = (share.dividends_today * unpaid).sum(axis=1) * np.exp(rate * step * years)
        price, nil = risky + pending, np.zeros_like(risky)
        intrinsic = np.maximum(signs(batch) * (price - batch["strike"]), 0)
        if step == steps:
            level = Level(price, intrinsic, intrinsic, intrinsic > 0, nil, nil, nil)
        else:
            # The shares and loan that pay what the option does after either move.
            rise = np.diff(later_risky, axis=0)
            slope = np.divide(np.diff(later, axis=0), rise, out=nil.copy(), where=rise > 0)
            shares = slope * np.exp(-batch["dividend_yield"] * years)
            cost = shares * risky + (later[:-1] - slope * later_risky[:-1]) * np.exp(-rate * years)
            growth = np.exp(rate * years) + nil
            if real_up is not None:
                premium = shares * risky * (np.exp(batch["expected_return"] * years) - growth)
                growth += np.divide(premium, cost, out=nil.copy(), where=cost > 0)
            value = (up * later[1:] + (1 - up) * later[:-1]) / growth
            if holder is None:
                exercised = (batch["exercise"] > 0) & (intrinsic > value)
            else:
                vested = step * years >= holder.vest - SAME_TIME
                exercised = vested & (price >= holder.boundary)
                value += vested * (1 - (1 - holder.exit_rate) ** years) * (intrinsic - value)
            discount_rate = np.divide(np.log(growth), years, out=nil + rate, where=years > 0)
            value = np.where(exercised, intrinsic, value)
            level = Level(price, intrinsic, value, exercised, shares, shares * price - cost, discount_rate)
        yield level
        later, later_risky = level.value, risky
