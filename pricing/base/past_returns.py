"""Daily, weekly or monthly log returns from a window of past prices."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pricing.base.inputs import YEARS, Batch, Flags, Range, choice, scalar
from pricing.result import Floats, PricingError

Days: TypeAlias = NDArray[np.int64]
Spans: TypeAlias = Sequence[tuple[int, int]]

PERIODS_A_YEAR = {"daily": 252, "weekly": 52, "monthly": 12}
_DAY = Range(-1e7, 1e7, whole=True)
_UNIX_EPOCH = 719_163
# Longer than any run of weekends and holidays. A move across such a gap is not one day's return.
_LONGEST_CLOSURE = 6


def checked_prices(days: ArrayLike, prices: ArrayLike, dimensions: int) -> tuple[Days, Floats]:
    """In order of day, with a column for each company."""
    numbers = Batch({"days": days}, ranges={"days": _DAY})["days"].astype(np.int64)
    try:
        closes = np.asarray(prices, dtype=np.float64)
    except (TypeError, ValueError):
        raise PricingError("prices", "must be numbers") from None
    if closes.ndim != dimensions or len(closes) != len(numbers) or not closes.size:
        raise PricingError("prices", f"must have {'a number' if dimensions == 1 else 'a row'} for each day")
    if ((closes <= 0) | np.isinf(closes)).any():
        raise PricingError("prices", "must be finite and above nil, or NaN where missing")
    order = np.argsort(numbers)
    if (np.diff(numbers[order]) == 0).any():
        raise PricingError("days", "must not repeat")
    return numbers[order], closes.reshape(len(numbers), -1)[order]


@dataclass(frozen=True)
class Sample:
    """The last day of each period, and the returns between them. A `whole` return spans one period."""

    days: Days
    returns: Floats
    whole: Flags
    left_out: Flags

    @classmethod
    def of(
        cls,
        days: Days,
        closes: Floats,
        frequency: str,
        term: float | None,
        last_day: int | None,
        excluded: Spans,
    ) -> "Sample":
        choice("frequency", frequency, tuple(PERIODS_A_YEAR))
        end = days.max(initial=int(_DAY.least)) if last_day is None else scalar("last_day", last_day, _DAY)
        start = -np.inf if term is None else end - round(365 * scalar("term", term, YEARS))
        inside = (days >= start) & (days <= end)
        if not inside.any():
            raise PricingError("prices", "has none in the window")
        days, closes = days[inside], closes[inside]
        periods = _periods(days, frequency)
        lasts = np.flatnonzero(np.diff(periods, append=periods[-1] + 1))
        # Each company's last price in the period, which a holiday of its own may put a day early.
        latest = np.maximum.accumulate(np.where(np.isfinite(closes), np.arange(len(days))[:, None], 0))[lasts]
        sampled = np.take_along_axis(closes, latest, axis=0)
        sampled[periods[latest] != periods[lasts, None]] = np.nan
        whole = np.diff(periods[lasts]) <= (_LONGEST_CLOSURE if frequency == "daily" else 1)
        return cls(days[lasts], np.diff(np.log(sampled), axis=0), whole, _left_out(days[lasts], excluded))


def _periods(days: Days, frequency: str) -> Days:
    if frequency == "monthly":
        return (days - _UNIX_EPOCH).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    return (days - 1) // 7 if frequency == "weekly" else days


def _left_out(days: Days, excluded: Spans) -> Flags:
    spans = Batch({"excluded": excluded}, ranges={"excluded": _DAY})
    if spans.size and (spans.shape[1:] != (2,) or (np.diff(spans["excluded"])[::2] < 0).any()):
        raise PricingError("excluded", "must be pairs of a first day and a last day")
    first, last = spans["excluded"].reshape(-1, 2).T
    return np.asarray(((days[:-1, None] < last) & (days[1:, None] >= first)).any(axis=1))
