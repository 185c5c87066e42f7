"""The expense to come, on the current estimates or on others. Nothing is saved."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date, timedelta

from esoapp.accounting.awards.employers import AssignedAmounts
from esoapp.accounting.base.arrays import Ints
from esoapp.accounting.forecast.projection import Costs, CostWindows, Forecast, costs
from esoapp.accounting.forecast.scenarios import Assumptions, Scenario
from esoapp.accounting.positions import Positions, positions
from esoapp.accounting.warnings import BookWarning, warnings
from esoapp.closing.closes import closed_until
from esoapp.messages import Message, uk_date
from esoapp.problems import Problem, Refused
from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.schema.formatting import cell_text
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report, Total
from esoapp.reports.base.periods import periods
from esoapp.reports.definitions.budget.nic import forecast_nic
from esoapp.reports.definitions.budget.planned import with_planned_grants
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.engine.schedule import Figures, schedule
from esoapp.reports.translation.option import CURRENCY

ASSUMPTIONS = (
    Column(
        "leaver_rate",
        Kind.PROPORTION,
        "Annual leaver rate",
        "Holders leave at this rate.",
        min_value=0,
        max_value=1,
    ),
    Column(
        "performance",
        Kind.PROPORTION,
        "Performance",
        "For every non-market target that has no outcome.",
        min_value=0,
        max_value=10,
    ),
    Column(
        "share_price",
        Kind.AMOUNT,
        "Share price",
        "Moves only NIC, and cash and intrinsic-value awards.",
        min_value=0,
    ),
)
_PROJECT = Column(
    "project_leavers",
    Kind.FLAG,
    "Project leavers",
    "Holders go on leaving as estimated. A leaver rate turns this on.",
)
_NIC = Column("nic", Kind.FLAG, "Show employer NIC", "At the latest share price, or the one assumed.")
_NIC_FIELD = Field(
    "nic", Cell.MONEY, "Employer NIC", "The change in its provision, and what falls due.", Total.FLOW
)
FIELDS = tuple(
    Field(name, Cell.MONEY, label, help, total)
    for name, label, help, total in (
        ("opening_unrecognised", "Unrecognised at start", "Cost not yet expensed.", Total.OPENING),
        ("expense", "Expense", "The charge for the period, on the assumptions given.", Total.FLOW),
        ("current_estimates", "On current estimates", "The charge on the book's own estimates.", Total.FLOW),
        ("difference", "Difference", "What the assumptions add to the charge.", Total.FLOW),
        ("closing", "Cumulative", "Cumulative expense at the end of the period.", Total.CLOSING),
        (
            "unrecognised",
            "Unrecognised at end",
            "Cost not yet expensed, on that day's estimates and values.",
            Total.CLOSING,
        ),
    )
)
_NO_MORE_LEAVERS = (
    "No one leaves but the leavers already recorded, as in the expense report, so the allowance for leavers is "
    "charged back as each award nears vesting. For a budget, project leavers."
)


class _Run:
    """Carries each line forward through the open periods. Closed days are as they were reported."""

    def __init__(self, assumed: Assumptions, last_closed: date) -> None:
        self._assumed, self._last_closed = assumed, last_closed
        self._current = Assumptions(assumed.since, assumed.project_leavers)
        self._forecasts: list[Forecast] = []
        self._reached: tuple[date, list[Costs]] | None = None

    def figures(self, query: Query, period: PeriodFigures) -> Figures:
        total, found = period.groups.total, []
        if period.end <= self._last_closed:
            left = costs(period.closing)
            period.note_missing(left.missing_inputs)
            closings, unrecognised = [period.after("cumulative")], total(left.unrecognised, period.end)
            openings, was_unrecognised = self._closed_opening(period)
        else:
            if self._reached is None or self._reached[0] != period.eve:
                self._begin(period)
                found = list(_warnings(self._assumed, period.closing, query.end or period.end))
            if self._reached:
                openings = [total(each.cumulative, period.eve) for each in self._reached[1]]
                was_unrecognised = total(self._reached[1][-1].unrecognised, period.eve)
            else:
                openings, was_unrecognised = self._closed_opening(period)
            now = self._advance(period, period.end)
            closings = [total(each.cumulative, period.end) for each in now]
            unrecognised = total(now[-1].unrecognised, period.end)
        current, expense = closings[0] - openings[0], closings[-1] - openings[-1]
        nic = [self._nic(period)] if query.option(_NIC.name) else []
        return Figures(
            (was_unrecognised, expense, current, expense - current, closings[-1], unrecognised, *nic), found
        )

    def _nic(self, period: PeriodFigures) -> Ints:
        if period.end <= self._last_closed:
            return period.moved("nic_provision") + period.moved("nic_paid")
        if period.eve > self._last_closed:
            return self._nic_by(period, period.end) - self._nic_by(period, period.eve)
        charged: Ints = period.before("nic_provision") + period.before("nic_paid")
        return self._nic_by(period, period.end) - charged

    def _nic_by(self, period: PeriodFigures, day: date) -> Ints:
        scenario = Scenario(period.closing.book, self._assumed)
        provision, paid, abroad, missing_inputs = forecast_nic(
            scenario, period.closing.lines, day.toordinal()
        )
        period.note_missing(missing_inputs)
        return period.groups.total(provision, day, "nic_provision", abroad) + period.groups.total(
            paid, day, "nic_paid", AssignedAmounts()
        )

    def _closed_opening(self, period: PeriodFigures) -> tuple[list[Ints], Ints]:
        unrecognised = period.booked_groups.total(costs(period.booked).unrecognised, period.eve)
        return [period.before("cumulative")], unrecognised

    def _begin(self, period: PeriodFigures) -> None:
        book = period.closing.book
        lives = CostWindows(book, period.closing.lines)
        distinct = dict.fromkeys((self._current, self._assumed))
        self._forecasts, self._reached = [Forecast(lives, Scenario(book, each)) for each in distinct], None
        if period.eve > self._last_closed:
            self._advance(period, period.eve)

    def _advance(self, period: PeriodFigures, day: date) -> list[Costs]:
        found = [forecast.on(day) for forecast in self._forecasts]
        period.note_missing([missing_lines for each in found for missing_lines in each.missing_inputs])
        self._reached = day, found
        return found


def _warnings(assumed: Assumptions, closing: Positions, end: date) -> Iterator[BookWarning]:
    """The estimates are judged on the first day. That later outcomes and values are not in yet is no error."""
    since, lines = assumed.since, closing.lines
    book = Scenario(closing.book, assumed).book
    first = positions(book, since, lines)
    yield from (each for each in warnings(first, since) if each.table != "valuations")
    state = first.state
    if (state.remeasured & (first.units.outstanding > 0) & (state.lapse_day <= end.toordinal())).any():
        text = Message(
            "lapses_in_forecast",
            "Some cash-settled or intrinsic-value options lapse within the forecast. No exercise is assumed, "
            "so their cost is credited back on that day.",
        )
        yield BookWarning("exercises", text)
    left = book.left_on[lines]
    if assumed.project_leavers and ((left > since.toordinal()) & (left < book.lines.vest[lines])).any():
        text = Message(
            "leavers_counted_twice",
            "Leavers are recorded after {since}, and they come on top of those projected from that day. Start "
            "the forecast after them to count each only once.",
            since=since,
        )
        yield BookWarning("leavers", text)


def _notes(assumed: Assumptions, query: Query) -> Iterator[str]:
    stated = [
        f"{column.label.lower()} {cell_text(column, value)}"
        for column in ASSUMPTIONS
        if (value := query.option(column.name)) is not None
    ]
    if stated:
        yield f"Assumed from {uk_date(assumed.since)}, with any catch-up in that period: {', '.join(stated)}."
    if assumed.project_leavers:
        both = " The current estimates are projected in the same way." if stated else ""
        yield f"Holders go on leaving from {uk_date(assumed.since)}.{both}"
    else:
        yield _NO_MORE_LEAVERS
    if assumed.share_price is not None:
        yield (
            "A liability's fair value is moved by the change in its intrinsic value, and is not modelled again. "
            "The share price does not move the cost of an award that was fixed at grant."
        )
    yield (
        "An award whose vest date passes with no outcome runs on its estimate. No exercise is assumed, and no new "
        "grant unless it is planned."
    )


def forecast_plan(
    query: Query,
) -> tuple[tuple[Field, ...], Callable[[Query, PeriodFigures], Figures], tuple[str, ...]]:
    """A forecast's columns, the function that gives each period's figures in turn, and its notes."""
    dates = periods(query)
    last_closed = closed_until(as_of=query.as_of) or date.min
    since = max(dates[0][0], last_closed + timedelta(days=1))
    rate, performance, price = (query.option(column.name) for column in ASSUMPTIONS)
    assumed = Assumptions(since, bool(query.option(_PROJECT.name)) or rate is not None, rate, performance)
    if price is not None:
        assumed = replace(assumed, share_price=int(price.scaleb(6)))
    if since > dates[-1][1] and assumed != Assumptions(since):
        message = Message(
            "assumption_in_closed_period",
            "must be after {last_closed}, since no assumption can move a closed period",
            last_closed=last_closed,
        )
        raise Refused([Problem(message, column="to", value=str(query.end))])
    fields = (*FIELDS, _NIC_FIELD) if query.option(_NIC.name) else FIELDS
    return fields, _Run(assumed, last_closed).figures, tuple(_notes(assumed, query))


def _build(query: Query) -> Report:
    fields, figures, notes = forecast_plan(query)
    report = schedule(FORECAST.title, fields, query, figures, notes)
    return with_planned_grants(report, query, nic=_NIC_FIELD in fields)


FORECAST = Definition(
    "forecast",
    "Forecast",
    "The expense to come, and the cost not yet recognised. Try other assumptions: nothing is saved.",
    _build,
    options=(*ASSUMPTIONS, _PROJECT, _NIC, CURRENCY),
    in_audit_pack=False,
)
