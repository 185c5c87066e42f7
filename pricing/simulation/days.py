"""Trading days, counted back from a time in years."""

from math import ceil

import numpy as np
from numpy.typing import ArrayLike

from pricing.base.inputs import PRICE, Batch, Range
from pricing.result import Floats, PricingError

DAYS_A_YEAR = 252
MOST_DAYS = 20 * DAYS_A_YEAR
DAYS = Range(1, MOST_DAYS, whole=True)


def days_until(years: float) -> int:
    """The closes after today's, up to and including that at `years`."""
    return max(ceil(years * DAYS_A_YEAR - 1e-9), 0)


def future_closes(end: float, days: int) -> Floats:
    """The times of those of the `days` closes up to `end` that are still to come."""
    return np.asarray(end - np.arange(min(days, days_until(end)))[::-1] / DAYS_A_YEAR)


def checked_history(recent_prices: ArrayLike) -> Floats:
    prices = Batch({"recent_prices": recent_prices}, ranges={"recent_prices": PRICE})
    if len(prices.shape) != 1:
        raise PricingError("recent_prices", "must be a list of closing prices, the latest last")
    return prices["recent_prices"]


def past_closes(history: Floats, spot: float, count: int) -> Floats:
    """Up to `count` closes, ending with today's, as multiples of the spot."""
    return np.append(history / spot, 1.0)[-count:] if count > 0 else np.empty(0)


def tested_closes(
    history: Floats, spot: float, start: float, end: float, days: int, name: str
) -> tuple[Floats, Floats]:
    """The past closes, and the times of the future ones, in every window of `days` that ends from `start` to `end`."""
    tests = days_until(end) + 1 if start <= 0 else int((end - start) * DAYS_A_YEAR + 1e-9) + 1
    future = future_closes(end, tests + days - 1)
    past = past_closes(history, spot, tests + days - 1 - len(future))
    if len(past) + len(future) < days:
        raise PricingError(name, "reaches back before today, further than the recent prices given")
    return past, future
