"""Volatility and correlation from past prices.

The library knows no calendar. `days` are whole numbers that count days, on which day 1 is a Monday, as
`date.toordinal()` gives. Prices are adjusted for splits, and a missing one is NaN.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pricing.base.inputs import VOLATILITY, Batch, Range, choice, scalar
from pricing.base.past_returns import PERIODS_A_YEAR, Days, Sample, Spans, checked_prices
from pricing.result import Floats, PricingError


@dataclass(frozen=True)
class Volatility:
    """`error` is the standard error for normal returns. `covered` is the share of the term with prices."""

    value: float
    error: float
    frequency: str
    first_day: int
    last_day: int
    returns: int
    excluded: int
    gaps: int
    covered: float
    largest_return: float
    largest_return_day: int


@dataclass(frozen=True)
class Correlations:
    """`returns` counts, for each pair, the returns that both have. The matrix may need repair."""

    matrix: Floats
    returns: Days
    frequency: str
    first_day: int
    last_day: int


def historical_volatility(
    *,
    days: ArrayLike,
    prices: ArrayLike,
    frequency: str = "daily",
    term: float | None = None,
    last_day: int | None = None,
    excluded: Spans = (),
) -> Volatility:
    """The sample deviation of log returns, times the root of 252, 52 or 12 (IFRS 2 B22 to B25).

    The window is the `term` years up to `last_day`. A return is left out if a day that it spans lies in an
    `excluded` pair of first and last days, or if it spans a gap in the prices.
    """
    numbers, closes = checked_prices(days, prices, dimensions=1)
    quoted = np.isfinite(closes[:, 0])
    sample = Sample.of(numbers[quoted], closes[quoted], frequency, term, last_day, excluded)
    kept = sample.whole & ~sample.left_out
    returns, ends = sample.returns[kept, 0], sample.days[1:][kept]
    if len(returns) < 2:
        raise PricingError(
            "prices", f"give {len(returns)} {frequency} returns in the window, and 2 are needed"
        )
    value = float(returns.std(ddof=1) * np.sqrt(PERIODS_A_YEAR[frequency]))
    first, last, largest = int(sample.days[0]), int(sample.days[-1]), np.abs(returns).argmax()
    return Volatility(
        value=value,
        error=value / float(np.sqrt(2 * (len(returns) - 1))),
        frequency=frequency,
        first_day=first,
        last_day=last,
        returns=len(returns),
        excluded=int((sample.whole & sample.left_out).sum()),
        gaps=int((~sample.whole).sum()),
        covered=min(float(np.diff(sample.days)[sample.whole].sum()) / (365 * term), 1.0) if term else 1.0,
        largest_return=float(returns[largest]),
        largest_return_day=int(ends[largest]),
    )


def peer_volatility(
    *, volatilities: ArrayLike, average: str = "mean", percentile: float | None = None
) -> float:
    """The `mean` or `median` of similar companies, for one with too little history (IFRS 2 B26).

    A `percentile` from 0 to 1 is taken instead of the average, in a straight line between neighbours.
    """
    peers = Batch({"volatilities": volatilities}, ranges={"volatilities": VOLATILITY})["volatilities"]
    if not len(peers):
        raise PricingError("volatilities", "must have at least one peer")
    median = choice("average", average, ("mean", "median")) == "median"
    if percentile is not None:
        return float(np.quantile(peers, scalar("percentile", percentile, Range(0, 1))))
    return float(np.median(peers) if median else np.mean(peers))


def historical_correlation(
    *,
    days: ArrayLike,
    prices: ArrayLike,
    frequency: str = "daily",
    term: float | None = None,
    last_day: int | None = None,
    excluded: Spans = (),
    fewest_returns: int = 3,
) -> Correlations:
    """`prices` has a row for each day and a column for each company. Each pair uses the returns both have.

    A refusal for too few returns names in `rows` the columns to do without.
    """
    fewest = int(scalar("fewest_returns", fewest_returns, Range(3, whole=True)))
    numbers, closes = checked_prices(days, prices, dimensions=2)
    quoted = np.isfinite(closes).any(axis=1)
    sample = Sample.of(numbers[quoted], closes[quoted], frequency, term, last_day, excluded)
    returns = sample.returns[sample.whole & ~sample.left_out]
    known = np.isfinite(returns).astype(np.float64)
    returns, counts = np.nan_to_num(returns), known.T @ known
    sums, shared = returns.T @ known, np.maximum(counts, 1)
    spreads = (returns**2).T @ known - sums**2 / shared
    unusable = (counts < fewest) | (np.minimum(spreads, spreads.T) < 1e-14)
    if unusable.any():
        cause = f"must give every pair at least {fewest} {frequency} returns in common, not all the same"
        raise PricingError("prices", cause, _to_drop(unusable))
    matrix = np.clip((returns.T @ returns - sums * sums.T / shared) / np.sqrt(spreads * spreads.T), -1, 1)
    np.fill_diagonal(matrix, 1)
    return Correlations(matrix, counts.astype(np.int64), frequency, int(sample.days[0]), int(sample.days[-1]))


def _to_drop(unusable: NDArray[np.bool_]) -> tuple[int, ...]:
    """The columns in most bad pairs go first; of two alike, the later."""
    left, dropped = unusable.copy(), []
    while left.any():
        worst = len(left) - 1 - int((left.sum(axis=0) + len(left) * left.diagonal())[::-1].argmax())
        left[worst] = left[:, worst] = False
        dropped.append(worst)
    return tuple(sorted(dropped))
