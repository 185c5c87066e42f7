"""What a price implies: its volatility, its twin by parity, its bounds and its time value."""

import numpy as np
from numpy.typing import ArrayLike

from pricing.base.dividends import Dividends
from pricing.base.implied import implied_spread
from pricing.base.inputs import VOLATILITY, Words, option_batch, signs
from pricing.base.roots import find_root
from pricing.european import black, legs, value_split
from pricing.result import Floats, Result

_ROUNDING = 1e-14


def implied_volatility(
    *,
    price: ArrayLike,
    spot: ArrayLike,
    strike: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike = 0,
    type: Words = "call",
    dividends: Dividends = (),
) -> Result:
    """The volatility at which Black-Scholes gives `price`; nil for a price at its lower bound."""
    batch = option_batch(spot, strike, term, rate, dividend_yield, type, price=price)
    for name in ("term", "strike"):
        batch.refuse(name, "must be above 0 for the price to depend on volatility", batch[name] == 0)
    (share, cash), prices, sign = legs(batch, dividends), batch["price"], signs(batch)
    time_value, root = prices - np.maximum(sign * (share - cash), 0), np.sqrt(batch["term"])
    batch.refuse(
        "price", "is below the option's worth at no volatility", time_value < -_ROUNDING * (share + cash)
    )
    spread, slope = implied_spread(share, cash, time_value)
    found, missed = spread / root, _ROUNDING * (prices + 10 * spread * slope)
    slope *= root
    if len(hard := np.flatnonzero(~(found <= VOLATILITY.most))):
        share, cash, root, sign, prices = (each[hard] for each in (share, cash, root, sign, prices))

        def excess(volatility: Floats) -> Floats:
            return black(share, cash, volatility * root, sign) - prices

        high, near = np.full(len(hard), float(VOLATILITY.most)), _ROUNDING * prices
        beyond = np.isin(np.arange(batch.size), hard[excess(high) < -near])
        batch.refuse("price", f"needs a volatility above {VOLATILITY.most:.0%}", beyond)
        found[hard] = solved = find_root(excess, np.zeros(len(hard)), high, excess(high), near)
        missed[hard], slope[hard] = (
            np.abs(excess(solved)) + near,
            (excess(solved + 1e-4) - excess(solved)) / 1e-4,
        )
    # Far from the money the price hardly moves with volatility, so rounding in it leaves the answer loose.
    error = np.minimum(missed / np.maximum(slope, 1e-200), VOLATILITY.most)
    return batch.result(found, "Black-Scholes implied volatility", error=error)


def parity(
    *,
    price: ArrayLike,
    spot: ArrayLike,
    strike: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike = 0,
    type: Words = "call",
    dividends: Dividends = (),
) -> Result:
    """From the price of a European option of `type`, that of the other type on the same terms."""
    batch = option_batch(spot, strike, term, rate, dividend_yield, type, price=price)
    share, cash = legs(batch, dividends)
    other = batch["price"] - signs(batch) * (share - cash)
    batch.refuse(
        "price", "is below its lower bound, which allows arbitrage", other < -_ROUNDING * (share + cash)
    )
    return batch.result(np.maximum(other, 0), "Put-call parity")


def bounds(
    *,
    spot: ArrayLike,
    strike: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike = 0,
    type: Words = "call",
    exercise: Words = "european",
    dividends: Dividends = (),
) -> Result:
    """The figures `lower` and `upper`, outside which a price allows arbitrage. The value is the lower."""
    batch = option_batch(spot, strike, term, rate, dividend_yield, type, exercise=exercise)
    (share, cash), sign, american = legs(batch, dividends), signs(batch), batch["exercise"]
    lower = np.maximum(
        np.maximum(sign * (share - cash), 0), american * sign * (batch["spot"] - batch["strike"])
    )
    growth = np.exp(np.maximum(-batch["dividend_yield"] * batch["term"], 0))
    soonest = np.where(sign > 0, batch["spot"] * growth, batch["strike"])
    upper = np.maximum(np.where(sign > 0, share, cash), american * soonest)
    return batch.result(lower, "No-arbitrage bounds", figures={"lower": lower, "upper": upper})


def intrinsic_value(
    *, spot: ArrayLike, strike: ArrayLike, type: Words = "call", price: ArrayLike | None = None
) -> Result:
    """What exercise would bring now. The figure `time_value` is the rest of `price`, if that is given."""
    batch = option_batch(spot, strike, 0, 0, 0, type, price=0 if price is None else price)
    split = value_split(batch, batch["price"])
    return batch.result(split["intrinsic_value"], "Intrinsic value", figures=None if price is None else split)
