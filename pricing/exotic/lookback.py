"""Options on the highest or lowest price, watched continuously."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr

from pricing.base.inputs import Batch, Range, Words
from pricing.exotic.lognormal import TYPES, exchange, log_ratio, sign_of
from pricing.result import Floats, Result

_RANGES = {"strike": Range(0, optional=True), "extreme_so_far": Range(0, open_below=True, optional=True)}


def lookback_option(
    *,
    spot: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    strike: ArrayLike | None = None,
    dividend_yield: ArrayLike = 0,
    type: Words = "call",
    extreme_so_far: ArrayLike | None = None,
) -> Result:
    """With a strike, a call on the highest price or a put on the lowest (Conze and Viswanathan 1991).

    Without one, a call struck at the lowest price or a put struck at the highest (Goldman, Sosin and Gatto
    1979). `extreme_so_far` is that highest or lowest price up to today, if it is not the spot.
    """
    batch = Batch(dict(locals()), ranges=_RANGES, choices={"type": TYPES})
    price, years, sign = batch["spot"], batch["term"], sign_of(batch["type"])
    fixed = np.isfinite(batch["strike"])
    side = np.where(fixed, sign, -sign)  # 1 where the highest price counts
    extreme = np.where(np.isfinite(batch["extreme_so_far"]), batch["extreme_so_far"], price)
    batch.refuse(
        "extreme_so_far",
        "must not be below the spot if it is the highest price, or above it if it is the lowest",
        side * (extreme - price) < 0,
    )
    struck = np.where(fixed, batch["strike"], extreme)
    level = side * np.maximum(side * extreme, side * struck)
    share, discount = price * np.exp(-batch["dividend_yield"] * years), np.exp(-batch["rate"] * years)
    deviation = batch["volatility"] * np.sqrt(years)
    carry = (batch["rate"] - batch["dividend_yield"]) * years
    hindsight = _hindsight(log_ratio(price, level), carry, np.maximum(deviation, 1e-6), side)
    value = exchange(share, level * discount, deviation, sign) + discount * side * (level - struck)
    value += np.where(deviation > 1e-6, price * discount * np.maximum(hindsight, 0), 0)
    return batch.result(value, "Lookback formula")


def _hindsight(moneyness: Floats, carry: Floats, deviation: Floats, side: Floats) -> Floats:
    """What looking back adds to a plain option, for each unit of the spot."""

    def at(carry: Floats) -> Floats:
        d1, power = (moneyness + carry) / deviation + deviation / 2, 2 * carry / deviation**2
        reflected = np.exp(-power * moneyness + log_ndtr(side * (d1 - power * deviation)))
        return np.asarray(side * (np.exp(carry) * ndtr(side * d1) - reflected) / power)

    # The formula is nil over nil where the rate equals the yield, so it is bridged there by a straight line.
    gap = 1e-5 * np.minimum(deviation, 1)
    close = np.abs(carry) < gap
    bridged = ((gap + carry) * at(gap) + (gap - carry) * at(-gap)) / (2 * gap)
    return np.where(close, bridged, at(np.where(close, gap, carry)))
