"""The front page's answers: the charge, why it moved, what is coming and what needs attention."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

from esoapp.accounting.base.calendar import DateRange, accounting_month, usual_periods
from esoapp.closing.closes import closed_until
from esoapp.closing.review import review
from esoapp.problems import Refused
from esoapp.register.loading import sharing_books
from esoapp.register.store.changes import latest_change
from esoapp.register.store.company import company
from esoapp.reports.base.definition import Query
from esoapp.reports.engine.throttle import cached_and_throttled
from esoapp.reports.pages.bridge import Rows, bridge_steps, column_total, named_rows
from esoapp.reports.pages.upcoming import Upcoming, upcoming

_DAY = timedelta(days=1)
_SOON = timedelta(days=183)


@dataclass(frozen=True)
class OverviewCharge:
    """The expense for one of the periods on the front page."""

    label: str
    span: DateRange
    pennies: int


@dataclass(frozen=True)
class Overview:
    """Everything that the front page shows."""

    charges: Sequence[OverviewCharge]
    # Last year's charge, then each cause of the change, which together make this year's.
    bridge: Sequence[tuple[str, int]]
    upcoming: Sequence[Upcoming]
    closed: date | None
    # Why there are no figures.
    refusals: Sequence[str]
    # What would stop the next close, and then what it would warn of.
    attention: Sequence[str]
    # What records that arrived after the last close add to the first open period.
    late: int = 0
    # The change at which it was calculated.
    as_of: int = field(default=0, compare=False)


@cached_and_throttled
@sharing_books()
def overview(today: date) -> Overview:
    """The front page's figures, as at today."""
    # It takes seconds on a large book, in which time someone may record or close.
    as_of = latest_change()
    spans, closed = usual_periods(today, company(as_of).year_end), closed_until(as_of=as_of)
    last_month, month, year, last_year = (
        spans[name] for name in ("Last month", "This month", "This year", "Last year")
    )
    coming = upcoming(today, today + _SOON, as_of)

    def expense(start: date, end: date, period: str | None = None, *by: str) -> Rows:
        return named_rows("expense", Query(start, end, period, by, as_of=as_of))

    try:
        previous, now = expense(last_month[0], month[1], "month")
        yearly = expense(last_year[0], year[1], "year", "grant")
        then, this = (
            [row for row in yearly if (row["period_start"] < year[0]) is past] for past in (True, False)
        )
        steps = bridge_steps("Last year", (last_year, then), (year, this), as_of)
        late = expense(closed + _DAY, closed + _DAY)[0]["prior_period"] if closed else 0
    except Refused as refusal:
        refusals = [problem.with_place for problem in refusal.problems]
        return Overview([], [], coming, closed, refusals, [], as_of=as_of)
    to_date = OverviewCharge(
        "Year to date", (year[0], month[1]), now["closing"] - column_total(this, "opening")
    )
    charges = [
        OverviewCharge("This month", month, now["expense"]),
        OverviewCharge("Last month", last_month, previous["expense"]),
        *([] if to_date.span in (month, year) else [to_date]),
        OverviewCharge("This year, in full", year, column_total(this, "expense")),
        OverviewCharge("Last year", last_year, column_total(then, "expense")),
    ]
    return Overview(charges, steps, coming, closed, [], _attention(today, closed, as_of), late, as_of)


def _attention(today: date, closed: date | None, as_of: int) -> list[str]:
    """The checks of the next close, as far as they can be made today."""
    day = (
        max(closed + _DAY, min(today, accounting_month(closed + _DAY, company(as_of).year_end)[1]))
        if closed
        else today
    )
    found = review(day, as_of, day)
    return [*(problem.with_place for problem in found.blocks), *found.warnings]
