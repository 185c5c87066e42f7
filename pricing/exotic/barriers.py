"""Barrier and capped options, watched continuously, by the reflection principle."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx, ndtr

from pricing.base.inputs import AMOUNT, PRICE, Batch, Words
from pricing.exotic.lognormal import TYPES, deviation_of, exchange, log_ratio, sign_of
from pricing.result import Floats, Result

BARRIER_TYPES = ("down_out", "down_in", "up_out", "up_in")
PAYOFFS = ("option", "cash", "share")
CAP_TESTS = ("at_expiry", "any_time")


def barrier_option(
    *,
    spot: ArrayLike,
    strike: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    barrier: ArrayLike,
    barrier_type: Words,
    dividend_yield: ArrayLike = 0,
    type: Words = "call",
    rebate: ArrayLike = 0,
    payoff: Words = "option",
) -> Result:
    """A European option that ends (`down_out`, `up_out`) or begins (`down_in`, `up_in`) at a barrier.

    A knock-out pays its rebate at the touch; a knock-in that never begins pays it at expiry. A spot at or
    past the barrier has touched it. If it ends in the money the option pays its gain, or with `payoff` one
    unit of `cash` or one `share`.
    """
    batch = Batch(
        dict(locals()),
        ranges={"barrier": PRICE, "rebate": AMOUNT},
        choices={"type": TYPES, "barrier_type": BARRIER_TYPES, "payoff": PAYOFFS},
    )
    sign, pays = sign_of(batch["type"]), batch["payoff"]
    shares = np.select([pays == 0, pays == 2], [sign, 1.0], 0.0)
    cash = np.select([pays == 0, pays == 1], [-sign * batch["strike"], 1.0], 0.0)
    side = np.where(batch["barrier_type"] < 2, 1.0, -1.0)
    knocks_in = batch["barrier_type"] % 2 == 1
    value = _value(batch, batch["barrier"], side, knocks_in, shares, cash, batch["rebate"])
    return batch.result(value, "Barrier formula (Reiner and Rubinstein)")


def capped_option(
    *,
    spot: ArrayLike,
    strike: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    cap: ArrayLike,
    dividend_yield: ArrayLike = 0,
    type: Words = "call",
    cap_test: Words = "at_expiry",
) -> Result:
    """An option whose gain stops at the share price `cap`. With `any_time` it is exercised on touching it."""
    batch = Batch(dict(locals()), ranges={"cap": PRICE}, choices={"type": TYPES, "cap_test": CAP_TESTS})
    sign, years = sign_of(batch["type"]), batch["term"]
    most = sign * (batch["cap"] - batch["strike"])
    batch.refuse("cap", "must not be below a call's strike, or above a put's", most < 0)
    share, discount = batch["spot"] * np.exp(-batch["dividend_yield"] * years), np.exp(-batch["rate"] * years)
    deviation = deviation_of(batch["volatility"], years)
    bought, sold = (exchange(share, batch[name] * discount, deviation, sign) for name in ("strike", "cap"))
    touched = _value(
        batch, batch["cap"], -sign, np.zeros(batch.size, bool), sign, -sign * batch["strike"], most
    )
    value = np.where(batch["cap_test"] == 0, np.clip(bought - sold, 0, most * discount), touched)
    return batch.result(value, "Capped option formula")


def _value(
    batch: Batch,
    barrier: Floats,
    side: Floats,
    knocks_in: ArrayLike,
    shares: Floats,
    cash: Floats,
    rebate: Floats,
) -> Floats:
    """Log prices are multiplied by `side`, so that the barrier is always below."""
    spot, term, rate, dividend_yield = batch.columns("spot", "term", "rate", "dividend_yield")
    deviation = deviation_of(batch["volatility"], term)
    level = np.minimum(side * log_ratio(barrier, spot), 0.0)
    strike = side * log_ratio(batch["strike"], spot)
    direction = side * sign_of(batch["type"])
    drift = side * ((rate - dividend_yield) * term - deviation**2 / 2)
    discount = np.exp(-rate * term)

    def in_the_money(mean: Floats) -> Floats:
        above = _survives(mean, deviation, level, np.maximum(strike, level))
        untouched = np.where(direction > 0, above, _survives(mean, deviation, level, level) - above)
        return np.where(knocks_in, ndtr(direction * (mean - strike) / deviation) - untouched, untouched)

    option = shares * spot * np.exp(-dividend_yield * term) * in_the_money(drift + side * deviation**2)
    option += cash * discount * in_the_money(drift)
    never = discount * _survives(drift, deviation, level, level)
    at_touch = _discount_to_touch(drift, deviation, level, rate * term)
    return np.asarray(np.maximum(option, 0) + rebate * np.where(knocks_in, never, at_touch))


def _survives(mean: Floats, deviation: Floats, level: Floats, floor: Floats) -> Floats:
    """The chance of ending above `floor` without ever falling to `level`."""
    direct, image = (mean - floor) / deviation, (mean + 2 * level - floor) / deviation
    # A huge factor meets a tiny tail at low volatility, so their exponents are joined by hand.
    joined = -(direct**2) / 2 + 2 * level * (floor - level) / deviation**2
    tail = np.exp(joined) * erfcx(np.abs(image) / np.sqrt(2)) / 2
    reflected = np.where(image < 0, tail, np.exp(np.minimum(2 * mean * level / deviation**2, 0)) - tail)
    return np.where(level < 0, np.maximum(ndtr(direct) - reflected, 0), 0.0)


def _discount_to_touch(mean: Floats, deviation: Floats, level: Floats, interest: Floats) -> Floats:
    """The value of 1 paid on falling to `level`. The root is complex for some negative rates."""
    root = np.sqrt(mean**2 + 2 * interest * deviation**2 + 0j)
    density = np.exp(-interest - ((level - mean) / deviation) ** 2 / 2) / 2
    scale = deviation * np.sqrt(2)
    reached = (level + root).real > 0
    late = density * erfcx(np.where(reached, 1, -1) * (level + root) / scale)
    with np.errstate(all="ignore"):
        pace = np.where(mean < 0, 2 * interest / (root - mean), (mean + root) / deviation**2)
        late = np.where(reached, np.exp(level * pace) - late, late)
    return np.where(level < 0, (late + density * erfcx((root - level) / scale)).real, 1.0)
