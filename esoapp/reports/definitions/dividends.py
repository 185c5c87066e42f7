"""Dividend equivalents: what has accrued and been delivered, and each line's working."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from esoapp.accounting.awards.dividends import NO_ACCRUAL, accrues_until, entitled, in_cash
from esoapp.accounting.base.arrays import Ints
from esoapp.accounting.base.days import as_date
from esoapp.accounting.base.exact import Exact
from esoapp.accounting.disclosure.dividends import accrued_dividends, accruing_units
from esoapp.accounting.warnings import dividend_warnings
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report, Total
from esoapp.reports.engine.lazy_rows import LazyRows, checked_periods
from esoapp.reports.engine.period_figures import PeriodFigures, period_figures
from esoapp.reports.engine.schedule import Figures, schedule
from esoapp.reports.engine.snapshots import SnapshotCache
from esoapp.reports.engine.working import (
    LINE,
    Cells,
    LineRows,
    UnroundedColumn,
    by_line,
    unit_conversions,
    whole,
)

_ACCRUED = (
    Field(
        "accrued_shares", Cell.UNITS, "Shares accrued", "On the units outstanding at the end.", Total.CLOSING
    ),
    Field("accrued_cash", Cell.MONEY, "Cash accrued", "On the units outstanding at the end.", Total.CLOSING),
)
FIELDS = (
    *_ACCRUED,
    Field("shares_delivered", Cell.UNITS, "Shares delivered", "With exercises and releases.", Total.FLOW),
    Field("cash_paid", Cell.MONEY, "Cash paid", "With exercises and releases.", Total.FLOW),
)
NOTES = (
    "What has accrued is on every unit outstanding, before any estimate of leavers or performance. A cash-settled "
    "award's dividend shares are notional, and are paid in cash with it.",
)
WORKING_FIELDS = (
    Field("basis", Cell.TEXT, "Basis", "Reinvested in shares, added up in cash, or stated with the release."),
    Field("accrues_after", Cell.DATE, "Dividends after", "The grant date."),
    Field("accrues_to", Cell.DATE, "Up to", "The end of the period, or vesting if that was earlier."),
    Field("units", Cell.NUMBER, "Units", "Outstanding."),
    Field("shares_for_one", Cell.NUMBER, "Shares for one unit"),
    Field("cash_for_one", Cell.PRICE, "Cash for one unit"),
    *_ACCRUED,
)
WORKING_NOTES = (
    "For shares, multiply together 1 + dividend / that day's close for each dividend in those dates, and take away 1. "
    "For cash, add up the dividends. Multiply by the units, and round shares down (IFRS 2 B31-33).",
)
SHARES, CASH, STATED = "shares", "cash", "stated"


def _figures(query: Query, period: PeriodFigures) -> Figures:
    columns = [
        period.after("dividend_shares_accrued"),
        period.after("dividend_cash_accrued"),
        period.moved("dividend_shares_delivered"),
        period.moved("dividend_cash_delivered"),
    ]
    return Figures(columns, list(dividend_warnings(period.closing)) if period.end == query.end else [])


def _build(query: Query) -> Report:
    return schedule(DIVIDEND_EQUIVALENTS.title, FIELDS, query, _figures, NOTES)


def _dates(days: Ints) -> Cells:
    return lambda rows: list(map(as_date, days[rows].tolist()))


def _working_rows(period: PeriodFigures) -> Iterator[Sequence[Any]]:
    position = period.closing
    state, accrued = position.state, position.dividends
    if accrued is NO_ACCRUAL:
        return
    lines, units, (per_unit, in_units) = (
        LineRows(period),
        accruing_units(position),
        unit_conversions(position),
    )
    basis, totals = (
        np.where(accrued.stated, STATED, np.where(in_cash(state), CASH, SHARES)),
        accrued_dividends(position),
    )
    columns: dict[str, Cells] = {
        "basis": whole(basis),
        "accrues_after": _dates(state.of(position.book.lines.grant_date)),
        "accrues_to": _dates(accrues_until(state)),
        "units": UnroundedColumn(Exact.of(units) * in_units),
        "shares_for_one": UnroundedColumn(accrued.shares),
        "cash_for_one": UnroundedColumn(accrued.cash * per_unit),
        "accrued_shares": whole(totals.shares),
        "accrued_cash": whole(totals.cash),
    }
    shown = np.flatnonzero(lines.placed(units * (entitled(state) | accrued.stated)))
    yield from lines.rows(
        shown, WORKING_FIELDS, {name: lines.of_lines(cells) for name, cells in columns.items()}
    )


def _build_working(query: Query) -> Report:
    query = by_line(query)
    snapshots, warnings = SnapshotCache(query), list[str]()
    for period in checked_periods(query, snapshots):
        period.note_missing(accrued_dividends(period.closing).missing_inputs)
        warnings += [each.text for each in dividend_warnings(period.closing) if period.end == query.end]
    rows = LazyRows(
        lambda: (row for period in period_figures(query, snapshots) for row in _working_rows(period))
    )
    return Report(DIVIDEND_WORKING.title, (*LINE, *WORKING_FIELDS), rows, tuple(warnings), WORKING_NOTES)


DIVIDEND_EQUIVALENTS = Definition(
    "dividend_equivalents",
    "Dividend equivalents",
    "The shares and cash that awards have earned for dividends, and what was delivered.",
    _build,
    shown_with=("dividends",),
)
DIVIDEND_WORKING = Definition(
    "dividend_working",
    "Dividend working",
    "Each line's dividend equivalents, for an auditor to re-perform.",
    _build_working,
    groups=(),
    shown_with=("dividends",),
)
