"""Dated tax rates, and the one that was known to apply to a day."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction

import numpy as np

from esoapp.accounting.base.arrays import BLANK, Ints, Mask
from esoapp.accounting.base.calendar import YearEnd, financial_year
from esoapp.accounting.base.column_table import ColumnTable
from esoapp.accounting.base.days import as_date
from esoapp.accounting.base.exact import Exact
from esoapp.accounting.tax.statutory.rows import Rate


def stated_rates(records: ColumnTable, known_from: str = "enacted") -> list[Rate]:
    """The rates that the company entered. `known_from` is the column that says when each became known."""
    return [
        Rate(as_date(start), records.label("rate", row), None if known == BLANK else as_date(known))
        for row, (start, known) in enumerate(zip(records["effective_from"], records[known_from], strict=True))
    ]


class Rates:
    """A table of dated tax rates. Each lookup gives the rates, and a mask of the rows for which none is known."""

    def __init__(self, rates: Sequence[Rate]) -> None:
        self._rates = sorted(rates, key=lambda rate: (rate.effective_from, rate.enacted or date.min))

    def on(self, days: Ints, known_on: int) -> tuple[Exact, Mask]:
        """The rate for each day, among those enacted by the reporting date (IAS 12.47)."""
        starts, rates = self._known(known_on)
        return _choose([*rates, None], np.searchsorted(starts, days, "right") - 1)

    def for_year(self, days: Ints, year_end: YearEnd, known_on: int | None) -> tuple[Exact, Mask]:
        """The day-weighted rate of the financial year that each day falls in (IAS 12.46).

        It is as enacted by the reporting date or that year's end, whichever is earlier, or with no date, by each day.
        """
        distinct, which = np.unique(days, return_inverse=True)
        return _choose([self._weighted(day, year_end, known_on or day) for day in distinct.tolist()], which)

    def enacted_between(self, after: int, until: int) -> bool:
        return any(rate.enacted and after < rate.enacted.toordinal() <= until for rate in self._rates)

    def _known(self, day: int) -> tuple[list[int], list[Fraction]]:
        known = [rate for rate in self._rates if rate.enacted is None or rate.enacted.toordinal() <= day]
        return [rate.effective_from.toordinal() for rate in known], [rate.rate for rate in known]

    def _weighted(self, day: int, year_end: YearEnd, known_on: int) -> Fraction | None:
        start, end = financial_year(as_date(day), year_end)
        first, beyond = start.toordinal(), end.toordinal() + 1
        starts, rates = self._known(min(known_on, beyond - 1))
        if not starts or starts[0] > first:
            return None
        edges = np.clip([*starts, beyond], first, beyond)
        weighted = (rate * days for rate, days in zip(rates, np.diff(edges).tolist(), strict=True) if days)
        return sum(weighted, Fraction(0)) / (beyond - first)


def _choose(rates: Sequence[Fraction | None], which: Ints) -> tuple[Exact, Mask]:
    pairs = np.array([(rate or Fraction(0)).as_integer_ratio() for rate in rates], object).reshape(-1, 2)
    return Exact.of(*pairs.T)[which], np.array([rate is None for rate in rates], bool)[which]
