"""Past closing prices, restated for splits so that they can be compared."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

import pricing
from esoapp.register.tables.listed.dividends import DIVIDENDS
from esoapp.register.tables.market import PRICES
from esoapp.valuation.inputs.records import ValuationRecords


@dataclass(frozen=True)
class Series:
    """One share's closing prices, in order of day. Days are ordinals."""

    days: NDArray[np.int64]
    closes: NDArray[np.float64]
    # The day to whose shares the company's own closes are restated.
    shares_of: date = date.max

    def ending(self, day: date, count: int) -> NDArray[np.float64] | None:
        """The last `count` closes up to a day. None unless there are that many, with no long gap."""
        earliest = day.toordinal() - 7 - (count - 1) * 1.6
        closes = self.closes[(self.days <= day.toordinal()) & (self.days >= earliest)]
        return closes[-count:] if len(closes) >= count else None


def series(facts: ValuationRecords, ticker: str | None, first: date, last: date) -> Series:
    """The closing prices between two days. The company's own are restated to the last day; a peer's are as given."""
    prices = facts.known(PRICES).filter(ticker=ticker, date__range=(first, last)).order_by("date")
    rows = list(prices.values_list("date", "close"))
    closes = [float(close) * (1 if ticker else float(facts.restating(day, last))) for day, close in rows]
    return Series(
        np.array([day.toordinal() for day, _ in rows], np.int64), np.array(closes, np.float64), last
    )


def with_dividends(facts: ValuationRecords, ticker: str | None, prices: Series) -> tuple[Series, date]:
    """The total return on a series of closes, and the last day up to which it has dividends.

    Each is reinvested at the first close without it. One is not added where the closes were adjusted for it already.
    """
    if not len(prices.days):
        return prices, date.min
    first, last = (date.fromordinal(int(day)) for day in prices.days[[0, -1]])
    paid = facts.known(DIVIDENDS).filter(ticker=ticker, date__gt=first, date__lte=last).order_by("date")
    marked = facts.known(PRICES).filter(ticker=ticker, date__range=(first, last), dividend_adjusted=True)
    adjusted = {day.toordinal() for day in marked.values_list("date", flat=True)}
    growth, latest = np.ones(len(prices.days)), date.min
    for day, amount in paid.values_list("date", "amount"):
        latest = day
        after = int(np.searchsorted(prices.days, day.toordinal()))
        if not adjusted.issuperset(prices.days[after - 1 : after + 1].tolist()):
            restated = float(amount) * (1 if ticker else float(facts.restating(day, prices.shares_of)))
            growth[after] += restated / prices.closes[after]
    return replace(
        prices, closes=prices.closes * np.cumprod(growth)
    ), last if last.toordinal() in adjusted else latest


def correlations(members: Sequence[Series]) -> NDArray[np.float64]:
    """The correlation matrix of weekly returns, which holidays and closing times disturb less than daily ones."""
    days = np.unique(np.concatenate([member.days for member in members]))
    table = np.full((len(days), len(members)), np.nan)
    for column, member in enumerate(members):
        table[np.searchsorted(days, member.days), column] = member.closes
    return pricing.historical_correlation(
        days=days, prices=table, frequency="weekly", fewest_returns=25
    ).matrix
