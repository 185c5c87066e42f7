"""Which exchange rate applies to a day's balance, and to the days of a month."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Context
from enum import StrEnum
from fractions import Fraction

from dateutil.relativedelta import relativedelta

from esoapp.accounting.base.calendar import calendar_month

_DAY = timedelta(days=1)
# A mean is rounded, so that the rate which is shown is the one that was used.
_MEAN = Context(prec=7, rounding=ROUND_HALF_UP)


class RateSource(StrEnum):
    """Where a rate comes from, in the words of the working."""

    AVERAGE = "Average"
    MEAN = "Mean of spot rates"
    SPOT = "Spot"
    BOOK = "The book's currency"


@dataclass(frozen=True)
class QuotedRate:
    """The units of a currency to one of the book's."""

    value: Fraction
    source: RateSource
    dated: date | None = None
    # A spot rate from over a month before the day that it stands in for.
    is_old: bool = False


PAR = QuotedRate(Fraction(1), RateSource.BOOK)


class RateHistory:
    """One currency's rates, as (date, rate) pairs of each kind."""

    def __init__(
        self, spots: Iterable[tuple[date, Fraction]], averages: Iterable[tuple[date, Fraction]]
    ) -> None:
        self._spots, self._averages = dict(spots), dict(averages)
        self._spot_days, self._average_days = sorted(self._spots), sorted(self._averages)

    def spot(self, day: date) -> QuotedRate | None:
        """The latest spot rate on or before a day, which is the closing rate of IAS 21.8."""
        if not (place := bisect_right(self._spot_days, day)):
            return None
        dated = self._spot_days[place - 1]
        return QuotedRate(self._spots[dated], RateSource.SPOT, dated, dated < day - relativedelta(months=1))

    def averages(self, start: date, end: date) -> Iterator[tuple[date, date, QuotedRate | None]]:
        """The first day, last day and average rate of each part of some days of one month (IAS 21.22, 40).

        They are one part, unless a stated average begins or ends among them, as in a 4-4-5 calendar.
        """
        while start <= end:
            last, rate = end, self._from_spots(end)
            if (place := bisect_left(self._average_days, start)) < len(self._average_days):
                dated = self._average_days[place]
                since = dated + _DAY - relativedelta(years=1)
                if since <= start:
                    last, rate = min(end, dated), QuotedRate(self._averages[dated], RateSource.AVERAGE, dated)
                else:
                    last = min(end, since - _DAY)
            yield start, last, rate
            start = last + _DAY

    def _from_spots(self, day: date) -> QuotedRate | None:
        first, last = calendar_month(day)
        days = self._spot_days[bisect_left(self._spot_days, first) : bisect_right(self._spot_days, last)]
        if len(days) < 2:
            return self.spot(days[0] if days else day)
        mean = sum((self._spots[each] for each in days), Fraction()) / len(days)
        return QuotedRate(Fraction(_MEAN.divide(mean.numerator, mean.denominator)), RateSource.MEAN, days[-1])
