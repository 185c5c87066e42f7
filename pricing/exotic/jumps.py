"""European options on a price that jumps."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, ndtr, xlogy

from pricing.base.inputs import RATE, VOLATILITY, Batch, Range, Words
from pricing.exotic.lognormal import LEAST_DEVIATION, TYPES, log_ratio, sign_of
from pricing.result import Floats, Number, Result

MOST_JUMPS = 10_000
_JUMP_SIZE = Range(-1, 10, open_below=True)


def jump_diffusion(
    *,
    spot: ArrayLike,
    strike: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    jump_rate: ArrayLike,
    jump_volatility: ArrayLike,
    jump_size: ArrayLike = 0,
    dividend_yield: ArrayLike = 0,
    type: Words = "call",
) -> Result:
    """Merton (1976). `volatility` is that between jumps, which come `jump_rate` times a year on average.

    `jump_size` is the mean proportional jump, and `jump_volatility` the deviation of one jump in log price.
    """
    batch = Batch(
        dict(locals()),
        ranges={"jump_rate": Range(0), "jump_volatility": VOLATILITY, "jump_size": _JUMP_SIZE},
        choices={"type": TYPES},
    )
    variance = batch["volatility"] ** 2 * batch["term"]
    value = _over_jumps(batch, "jump_rate", batch["jump_rate"], variance, batch["jump_volatility"] ** 2)
    return batch.result(value, "Jump diffusion (Merton)")


def pure_jump(
    *,
    spot: ArrayLike,
    strike: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    jump_size: ArrayLike,
    drift: ArrayLike,
    dividend_yield: ArrayLike = 0,
    type: Words = "call",
) -> Result:
    """Cox and Ross (1976). The price grows at `drift` between jumps of the one proportion `jump_size`.

    No arbitrage then fixes how often it jumps, which is returned as the figure `jump_rate`.
    """
    batch = Batch(dict(locals()), ranges={"jump_size": _JUMP_SIZE, "drift": RATE}, choices={"type": TYPES})
    batch.refuse("jump_size", "must not be nil", np.abs(batch["jump_size"]) < 1e-12)
    jump_rate = (batch["rate"] - batch["dividend_yield"] - batch["drift"]).round(15) / batch["jump_size"]
    batch.refuse(
        "drift",
        "allows arbitrage: it must be below the rate less the yield if jumps are up, and above it if down",
        jump_rate < 0,
    )
    value = _over_jumps(batch, "jump_size", jump_rate, 0.0, 0.0)
    return batch.result(value, "Pure jump (Cox and Ross)", figures={"jump_rate": jump_rate})


def _over_jumps(batch: Batch, blamed: str, jump_rate: Floats, variance: Number, each_jump: Number) -> Floats:
    """Black's formula for each number of jumps, weighted by its chance under each of the two numeraires."""
    term, size, sign = batch["term"], batch["jump_size"], sign_of(batch["type"])
    expected = jump_rate * term
    with_share = expected * (1 + size)
    busiest = np.maximum(expected, with_share)
    batch.refuse(blamed, f"gives more than {MOST_JUMPS:,} jumps in the term", busiest > MOST_JUMPS)
    share = batch["spot"] * np.exp(-batch["dividend_yield"] * term)
    cash = batch["strike"] * np.exp(-batch["rate"] * term)
    with np.errstate(divide="ignore"):
        moneyness = np.where(cash > 0, log_ratio(share, cash) - expected * size, np.inf)
    value, most = np.zeros(batch.size), busiest.max(initial=0)
    for jumps in range(int(most + 9 * np.sqrt(most)) + 20):
        deviation = np.maximum(np.sqrt(variance + jumps * each_jump), LEAST_DEVIATION)
        d1 = (moneyness + jumps * np.log1p(size)) / deviation + deviation / 2
        value += share * _poisson(jumps, with_share) * ndtr(sign * d1)
        value -= cash * _poisson(jumps, expected) * ndtr(sign * (d1 - deviation))
    return np.maximum(sign * value, 0)


def _poisson(count: int, mean: Floats) -> Floats:
    return np.asarray(np.exp(xlogy(count, mean) - mean - gammaln(count + 1)))
