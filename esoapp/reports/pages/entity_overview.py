"""The front page's answers for someone who is limited to some entities. Every amount is the expense report's."""

from datetime import date, timedelta

from esoapp.accounting.base.calendar import usual_periods
from esoapp.closing.closes import closed_until
from esoapp.problems import Refused
from esoapp.register.loading import sharing_books
from esoapp.register.store.changes import latest_change
from esoapp.register.store.company import company
from esoapp.reports.base.definition import Query
from esoapp.reports.catalogue import build_report
from esoapp.reports.engine.throttle import cached_and_throttled
from esoapp.reports.pages.overview import Overview, OverviewCharge
from esoapp.reports.pages.upcoming import upcoming

_PERIODS = {
    "This month": "This month",
    "Last month": "Last month",
    "This year": "This year, in full",
    "Last year": "Last year",
}
_SOON = timedelta(days=183)


@cached_and_throttled
@sharing_books()
def entity_overview(today: date) -> Overview:
    """The charges, warnings and coming dates of the entities of the limit in force, as at today."""
    as_of = latest_change()
    spans, closed = usual_periods(today, company(as_of).year_end), closed_until(as_of=as_of)
    coming = upcoming(today, today + _SOON, as_of)
    try:
        reports = {name: build_report("expense", Query(*spans[name], as_of=as_of)) for name in _PERIODS}
    except Refused as refusal:
        return Overview([], [], coming, closed, [problem.with_place for problem in refusal.problems], [])
    charges = []
    for name, report in reports.items():
        place = [field.name for field in report.fields].index("expense")
        charges.append(OverviewCharge(_PERIODS[name], spans[name], sum(row[place] for row in report.rows)))
    return Overview(charges, [], coming, closed, [], reports["This month"].warnings)
