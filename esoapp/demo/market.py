"""The demo's share prices, yield curves and valuation assumptions."""

from bisect import bisect_right
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import numpy as np
from dateutil.relativedelta import relativedelta

from esoapp.register.schema.definitions import Row

MONTHS = 60
PEERS = ("SMPL-A", "SMPL-B", "SMPL-C", "SMPL-D", "SMPL-E", "SMPL-F", "SMPL-G", "SMPL-H")
# The company's price at each anniversary, so that its story is the same whatever the day.
_STORY = (2.10, 2.75, 2.40, 3.35, 4.05, 4.70)
_VOLATILITY = 0.32
# For each year: the five-year rate, and the volatility assumed.
_YEARS = ((0.010, 36), (0.026, 38), (0.041, 35), (0.039, 33), (0.040, 32), (0.039, 32))
_SEED = 7


def per_cent(number: int | str) -> Fraction:
    """A percentage as an exact fraction."""
    return Fraction(number) / 100


class DemoMarket:
    """Five years of simulated share prices, yield curves and assumptions, ending today."""

    def __init__(self, today: date) -> None:
        self.today, first = today, today - relativedelta(months=MONTHS)
        every = (first + timedelta(days=n) for n in range((today - first).days + 1))
        self.days = [day for day in every if day.weekday() < 5]
        random, count = np.random.default_rng(_SEED), len(self.days)
        shared = random.standard_normal((count, 1))
        shocks = np.sqrt(0.35) * shared + np.sqrt(0.65) * random.standard_normal((count, len(PEERS) + 1))
        volatilities = np.array([_VOLATILITY, *np.linspace(0.24, 0.40, len(PEERS))])
        walks = np.cumsum(shocks * volatilities / np.sqrt(252), axis=0)
        steps, marks = np.arange(count), np.linspace(0, count - 1, len(_STORY)).astype(int)
        own = walks[:, 0] + np.interp(steps, marks, np.log(_STORY) - walks[marks, 0])
        growth = np.linspace(-0.2, 1.1, len(PEERS)) - walks[-1, 1:]
        peers = np.log(5) + walks[:, 1:] + np.outer(steps / count, growth)
        self._closes = np.exp(np.column_stack([own, peers]))

    def ago(self, months: int) -> date:
        """The last trading day that many months back."""
        return self.days[max(bisect_right(self.days, self.today - relativedelta(months=months)) - 1, 0)]

    def close(self, day: date) -> Decimal:
        return Decimal(f"{self._closes[bisect_right(self.days, day) - 1, 0]:.2f}")

    def prices(self) -> list[Row]:
        return [
            {"date": day, "ticker": ticker, "close": Decimal(f"{close:.2f}")}
            for day, closes in zip(self.days, self._closes.tolist(), strict=True)
            for ticker, close in zip((None, *PEERS), closes, strict=True)
        ]

    def dividends(self) -> list[Row]:
        """An interim and a final dividend each year, which together yield about 1.5%."""
        days = [self.ago(months) for months in range(MONTHS - 3, 0, -6)]
        return [
            {"date": day, "ticker": ticker, "amount": Decimal(f"{close * (0.01 if turn % 2 else 0.005):.3f}")}
            for turn, day in enumerate(days)
            for ticker, close in zip((None, *PEERS), self._closes[self.days.index(day)].tolist(), strict=True)
        ]

    def _rate(self, months_ago: int, years: int) -> Fraction:
        level = np.interp(MONTHS - months_ago, range(0, MONTHS + 1, 12), [rate for rate, _ in _YEARS])
        return Fraction(f"{level + 0.003 * np.log(years / 5):.4f}")

    def yield_curves(self) -> list[Row]:
        return [
            {"date": self.ago(months), "years": Fraction(years), "rate": self._rate(months, years)}
            for months in range(MONTHS + 1)
            for years in (1, 2, 3, 5, 7, 10, 15)
        ]

    def assumptions(self) -> list[Row]:
        first = self.ago(MONTHS)
        yearly = [
            {"date": self.ago(months), "volatility": per_cent(volatility), "rate": self._rate(months, 7)}
            for months, (_, volatility) in zip(range(MONTHS, 0, -12), _YEARS, strict=False)
        ]
        return [
            yearly[0] | {"dividend_yield": per_cent("1.5")},
            *yearly[1:],
            {
                "date": first,
                "cohort": "executive",
                "exercise_multiple": Fraction("2.8"),
                "exit_rate": per_cent(4),
            },
            {"date": first, "cohort": "staff", "exercise_multiple": Fraction(2), "exit_rate": per_cent(10)},
        ]
