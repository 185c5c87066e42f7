"""The moves and chances of each kind of tree."""

from dataclasses import dataclass

import numpy as np

from pricing.base.dividends import Dividends, present_values, schedule
from pricing.base.inputs import CHOICES, Batch
from pricing.result import Floats

NAMES = ("Cox-Ross-Rubinstein", "Forward", "Jarrow-Rudd")
FORWARD = CHOICES["tree"].index("forward")
SAME_TIME = 1e-9


@dataclass(frozen=True)
class Share:
    """The share as the dividends to come plus a risky part that the tree moves (Schroder)."""

    risky: Floats
    volatility: Floats
    dividend_times: Floats
    dividends_today: Floats

    @classmethod
    def of(cls, batch: Batch, volatility: Floats, dividends: Dividends, scale_volatility: bool) -> "Share":
        times, amounts = schedule(dividends)
        today = present_values(batch, times, amounts)
        risky = batch["spot"] - today.sum(axis=1)
        return cls(
            risky, volatility * batch["spot"] / risky if scale_volatility else volatility, times, today
        )


@dataclass(frozen=True)
class Moves:
    """In logs: the lowest move, and the gap from each move to the next. `chances` has a column for each."""

    lowest: Floats
    gap: Floats
    chances: Floats


def carry(batch: Batch, steps: Floats) -> Floats:
    """The log of the forward's growth in one step."""
    return (batch["rate"] - batch["dividend_yield"]) * batch["term"] / steps


def binomial_moves(batch: Batch, volatility: Floats, steps: Floats, tree: Floats | int) -> Moves:
    spread, growth = volatility * np.sqrt(batch["term"] / steps), carry(batch, steps)
    # With no spread, every tree is the one certain path.
    centre = np.select(
        [(tree == FORWARD) | (spread == 0), np.equal(tree, 0)], [growth, 0], growth - spread**2 / 2
    )
    return two_moves(batch, "tree", growth, centre - spread, 2 * spread)


def two_moves(batch: Batch, name: str, growth: Floats, lowest: Floats, gap: Floats) -> Moves:
    """The chance of the up move is the one that grows the price by `growth`."""
    certain = (gap < 1e-12) & (np.abs(growth - lowest) < 1e-12)
    with np.errstate(all="ignore"):
        up = np.where(certain, 0.5, np.expm1(growth - lowest) / np.expm1(gap))
    cause = "allows arbitrage: growth at the rate less the yield must lie between the down and up moves"
    batch.refuse(name, cause, ~((up > 0) & (up < 1)))
    return Moves(lowest, gap, np.column_stack([1 - up, up]))


def trinomial_moves(batch: Batch, volatility: Floats, steps: Floats) -> Moves:
    """The textbook tree: moves of the root of three variances, and a two-thirds chance of none."""
    variance, growth = volatility**2 * batch["term"] / steps, carry(batch, steps)
    gap = np.sqrt(3 * variance)
    tilt = np.divide(growth - variance / 2, 2 * gap, out=np.zeros(batch.size), where=gap > 0)
    batch.refuse(
        "tree", "allows arbitrage: a chance would be negative with so few steps", np.abs(tilt) > 1 / 6
    )
    chances = np.column_stack([1 / 6 - tilt, np.full(batch.size, 2 / 3), 1 / 6 + tilt])
    return Moves(np.where(gap > 0, -gap, growth), gap, chances)
