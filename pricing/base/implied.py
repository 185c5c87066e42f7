"""Inverting Black's formula in a few steps, for the rows where that is safe."""

from math import pi, sqrt

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from pricing.result import Floats

_ROWS_AT_ONCE = 8192
_MOST_STEPS = 6
# A step has fourth-order convergence, so one this small leaves only rounding.
_SETTLED = 1e-4


def implied_spread(share: Floats, cash: Floats, time_value: Floats) -> tuple[Floats, Floats]:
    """Volatility x the root of the term, and the price's slope in it. NaN where the steps do not settle."""
    spread, slope = np.full((2, len(share)), np.nan)
    with np.errstate(all="ignore"):
        for start in range(0, len(share), _ROWS_AT_ONCE):
            part = slice(start, start + _ROWS_AT_ONCE)
            # By parity, the time value is the price of whichever option is out of the money.
            low, high = np.minimum(share[part], cash[part]), np.maximum(share[part], cash[part])
            _solve(low / high, time_value[part] / high, spread[part], slope[part])
            slope[part] *= high
    return spread, slope


def _solve(ratio: Floats, price: Floats, spread: Floats, slope: Floats) -> None:
    """Householder's steps on the log of the price of a call struck at 1. Settled rows are dropped."""
    rows: NDArray[np.intp] = np.arange(len(ratio))
    moneyness = np.log(ratio)
    now = _first_guess(ratio, moneyness, price)
    for step in range(_MOST_STEPS):
        reach = moneyness / now
        lower = reach - now / 2
        worth = ratio * ndtr(lower + now) - ndtr(lower)
        vega = np.exp(lower * lower / -2) / sqrt(2 * pi)
        # The first derivative of the log price, and the second and third over it.
        first, bend = vega / worth, reach * reach / now - now / 4
        second = bend - first
        third = second * (second - first) - 3 * (reach / now) ** 2 - 0.25
        newton = np.log(price / worth) / first
        now = now + newton * (1 + second * newton / 2) / (1 + newton * (second + third * newton / 6))
        if step:
            done = np.abs(newton) < _SETTLED * now
            spread[rows[done]], slope[rows[done]] = now[done], vega[done]
            going = np.flatnonzero(~done & (now > 0))
            if not len(going):
                return
            rows = rows[going]
            ratio, moneyness, price, now = (each[going] for each in (ratio, moneyness, price, now))


def _first_guess(ratio: Floats, moneyness: Floats, price: Floats) -> Floats:
    """The closed form that Polya's approximation to the normal gives (Stefanica and Radoicic, 2017)."""
    bent = np.exp(2 / pi * moneyness)
    rest, square = ratio / bent, (2 * price + 1 - ratio) ** 2
    a = (rest - 1 / rest) ** 2
    b = 4 * (bent + 1 / bent) - 2 / ratio * (rest + 1 / rest) * (ratio * ratio + 1 - square)
    c = 16 * price * (price + 1 - ratio) * (ratio - price) * (1 + price) / (ratio * ratio)
    level = -pi / 2 * np.log(2 * c / (b + np.sqrt(b * b + 4 * a * c)))
    turning = (ratio - 1 + np.sqrt(1 - bent * bent)) / 2
    return np.asarray(
        np.sqrt(level - moneyness) + np.copysign(np.sqrt(np.abs(level + moneyness)), price - turning)
    )
