"""The periods of a report."""

from datetime import date, timedelta

from esoapp.accounting.base.calendar import months_after
from esoapp.messages import Message
from esoapp.problems import Refused
from esoapp.register.store.company import company
from esoapp.reports.base.definition import PERIODS, Query

_DAY = timedelta(days=1)


def periods(query: Query) -> list[tuple[date, date]]:
    """The first and last day of each period of a query. They are counted from its start, and the last may be short.

    Where years are in weeks and it starts with one of the company's own months, they follow those.
    """
    start, end = query.start, query.end
    if start is None or end is None:
        raise Refused(Message("dates_required", "This report needs the dates that it runs from and to."))
    if query.period is None:
        return [(start, end)]
    found: list[tuple[date, date]] = []
    first, year_end = start, company(query.as_of).year_end
    while first <= end:
        following = months_after(start, PERIODS[query.period] * (len(found) + 1), year_end)
        found.append((first, min(following - _DAY, end)))
        first = following
    return found
