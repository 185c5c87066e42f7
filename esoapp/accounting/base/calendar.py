"""The company's financial years and months."""

from bisect import bisect_left
from datetime import date, timedelta
from itertools import accumulate
from typing import NamedTuple

from dateutil.relativedelta import relativedelta

DateRange = tuple[date, date]

# 53 weeks.
MAX_DAYS_IN_A_YEAR = 371

_DAY = timedelta(days=1)


class YearEnd(NamedTuple):
    """The day on which the company's years end: a date, or a weekday for years of 52 or 53 weeks (IAS 1.37)."""

    month: int
    day: int
    # Monday is 0. The year ends on the last such day up to the date, or else on the nearest.
    weekday: int | None = None
    nearest: bool = False
    # The weeks in each month of a quarter, such as 4, 4 and 5. With none, months follow the calendar.
    weeks: tuple[int, ...] = ()

    @property
    def in_weeks(self) -> bool:
        return self.weekday is not None

    def in_year(self, year: int) -> date:
        """The year end on or near the date in that year. One that ends with February takes in a leap day."""
        last = 29 if (self.month, self.day) == (2, 28) and not self.nearest else self.day
        day = date(year, self.month, 1) + relativedelta(day=last)
        if self.weekday is None:
            return day
        back = (day.weekday() - self.weekday) % 7
        return day - timedelta(days=back - 7 if self.nearest and back > 3 else back)


def financial_year(day: date, year_end: YearEnd) -> DateRange:
    """The first and last day of the year that holds the day."""
    year = _year_of(day, year_end)
    return year_end.in_year(year - 1) + _DAY, year_end.in_year(year)


def _year_of(day: date, year_end: YearEnd) -> int:
    return next(year for year in range(day.year - 1, day.year + 3) if day <= year_end.in_year(year))


def calendar_month(day: date) -> DateRange:
    """The first and last day of the calendar month that holds the day."""
    return day.replace(day=1), day + relativedelta(day=31)


def accounting_month(day: date, year_end: YearEnd) -> DateRange:
    """The first and last day of the company's own month that holds the day."""
    if not year_end.in_weeks:
        return calendar_month(day)
    number = _month_number(day, year_end)
    return _month_start(number, year_end), _month_start(number + 1, year_end) - _DAY


def _month_starts(year: int, year_end: YearEnd) -> list[date]:
    """The first day of each of a year's twelve months. The last month takes any 53rd week."""
    first = year_end.in_year(year - 1) + _DAY
    if year_end.weeks:
        return [first + timedelta(weeks=n) for n in accumulate((year_end.weeks * 4)[:11], initial=0)]
    # The year end takes the place of the calendar's nearest month end.
    usual = date(year - 1, year_end.month, 1) + relativedelta(months=int(year_end.day > 15))
    return [first, *(usual + relativedelta(months=n) for n in range(1, 12))]


def _month_number(day: date, year_end: YearEnd) -> int:
    year = _year_of(day, year_end)
    return 12 * year + bisect_left(_month_starts(year, year_end), day + _DAY) - 1


def _month_start(number: int, year_end: YearEnd) -> date:
    return _month_starts(number // 12, year_end)[number % 12]


def starts_own_month(day: date, year_end: YearEnd) -> bool:
    """Whether years are counted in weeks, and one of the company's months starts on that day."""
    return year_end.in_weeks and accounting_month(day, year_end)[0] == day


def months_after(start: date, months: int, year_end: YearEnd) -> date:
    """The day that many months on: in the company's own months if one starts then, or else in the calendar's."""
    if starts_own_month(start, year_end):
        return _month_start(_month_number(start, year_end) + months, year_end)
    return start + relativedelta(months=months)


def own_months_in(span: DateRange, year_end: YearEnd) -> int | None:
    """The number of the company's months in a period, where years are in weeks and it is whole months."""
    start, beyond = span[0], span[1] + _DAY
    if not (starts_own_month(start, year_end) and starts_own_month(beyond, year_end)):
        return None
    return _month_number(beyond, year_end) - _month_number(start, year_end)


def year_earlier(span: DateRange, year_end: YearEnd) -> DateRange:
    """The same months, or else the same days, a year before. A period that ends with February takes in a leap day."""
    start, beyond = span[0], span[1] + _DAY
    if own_months_in(span, year_end):
        return months_after(start, -12, year_end), months_after(beyond, -12, year_end) - _DAY
    return start - relativedelta(years=1), beyond - relativedelta(years=1) - _DAY


def period_before(span: DateRange, year_end: YearEnd) -> DateRange:
    """The period of the same length that ends the day before: in months if it is whole months, or else in days."""
    start, beyond = span[0], span[1] + _DAY
    if months := own_months_in(span, year_end):
        return months_after(start, -months, year_end), start - _DAY
    length = relativedelta(beyond, start)
    return start - (beyond - start if length.days else length), start - _DAY


def usual_periods(today: date, year_end: YearEnd) -> dict[str, DateRange]:
    """The current and previous month and financial year, by their labels."""
    year, month = financial_year(today, year_end), accounting_month(today, year_end)
    return {
        "This month": month,
        "Last month": accounting_month(month[0] - _DAY, year_end),
        "This year": year,
        "Last year": financial_year(year[0] - _DAY, year_end),
    }
