"""Every term behind the tax and social security of entities abroad, so that an auditor can re-perform it."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from esoapp.accounting.awards.employers import employers
from esoapp.accounting.base.arrays import Ints, Mask
from esoapp.accounting.base.days import as_date
from esoapp.accounting.base.exact import Exact
from esoapp.accounting.ledger.group_warnings import group_warnings
from esoapp.accounting.tax.abroad import Charges, settled_abroad
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report, Total
from esoapp.reports.engine.basis import BASIS, has_used_frs_102
from esoapp.reports.engine.lazy_rows import LazyRows, checked_periods
from esoapp.reports.engine.period_figures import PeriodFigures, period_figures
from esoapp.reports.engine.schedule import ROW_BATCH_SIZE
from esoapp.reports.engine.snapshots import SnapshotCache
from esoapp.reports.engine.working import LINE, Cells, LineRows, UnroundedColumn, by_line, whole

CLOSING, OPENING, SETTLED, RESTATED, REVERSED = "closing", "opening", "settled", "restated", "reversed"
SIGNS = {CLOSING: 1, OPENING: -1, SETTLED: 1, RESTATED: 1, REVERSED: -1}
FIELDS = (
    Field("entity", Cell.TEXT, "Employing entity"),
    Field("country", Cell.TEXT, "Country"),
    Field("basis", Cell.TEXT, "Basis", "A balance at one end of the period, or something that was settled."),
    Field("due", Cell.DATE, "Due", "The day whose rule applies."),
    Field(
        "unit_gain", Cell.PRICE, "Gain on one unit", "Or the whole liability or cash, with 1 as the units."
    ),
    Field("units", Cell.NUMBER, "Units", "Settled, or else expected to vest times the period elapsed."),
    Field("expense", Cell.PRICE, "Expense of those units", "Cumulative."),
    Field("share", Cell.PROPORTION, "Share of service", "Given to this entity."),
    Field("deducts", Cell.TEXT, "Deduction is"),
    Field("settlement", Cell.TEXT, "Settled in"),
    Field("tax_rate", Cell.PROPORTION, "Tax rate"),
    Field("recognised", Cell.PROPORTION, "Recognised"),
    Field("charged_on", Cell.TEXT, "Social security is on"),
    Field("other_earnings", Cell.PRICE, "Other earnings", "Other cash, or a taxable gain that was stated."),
    Field("social_rate", Cell.PROPORTION, "Social security rate"),
    Field("asset", Cell.MONEY, "Deferred tax asset", "At the end of the period.", Total.CLOSING),
    Field("tax", Cell.MONEY, "Tax credit", "Deferred and current, in profit and in equity.", Total.FLOW),
    Field("tax_in_equity", Cell.MONEY, "Of which in equity", total=Total.FLOW),
    Field("provision", Cell.MONEY, "Social security provision", "At the end of the period.", Total.CLOSING),
    Field("social_expense", Cell.MONEY, "Social security expense", total=Total.FLOW),
    Field("tax_on_provision", Cell.MONEY, "Deferred tax on the provision", "A credit.", Total.FLOW),
)
# Shown only to a company that has used FRS 102.
EXCESS = Field(
    "excess_to", Cell.TEXT, "Tax on the gain above the expense goes to", "Equity, profit or nothing."
)
NOTES = (
    "Gain = gain on one unit x units. Tax = the gain or the expense x share x tax rate x recognised. On shares, the "
    "tax on any gain above the expense is in equity. Social security = (the gain or the expense + other earnings) x "
    "share x its rate. Deferred tax on the provision = provision x tax rate x recognised. Round each to the penny.",
    "Opening rows are taken away, and are as now known. Where a close stored otherwise, the difference is in the tax "
    "working's prior period row. A rule that became known in the period reverses and restates earlier relief.",
    "The rates are the company's effective rates. Pay ceilings are not modelled.",
)


def movement_abroad(period: PeriodFigures, measure: str) -> Ints:
    """Each line's movement in the part of a balance that arises abroad, from the closing book."""
    moved: Ints = period.balances.abroad(measure) - period.opening_balances.abroad(measure)
    return moved


def charges_in(period: PeriodFigures) -> Iterator[tuple[str, Charges, Ints]]:
    """The charges that make a period's figures abroad, as (basis, charges, their rows that count)."""
    for basis, balances in ((CLOSING, period.balances), (OPENING, period.opening_balances)):
        for each in balances.accrued_abroad:
            yield basis, each, np.flatnonzero(each.held)
    eve, position = period.eve.toordinal(), period.closing
    as_before = settled_abroad(position.book, position.lines, period.end.toordinal(), eve)
    for now, was in zip(period.balances.settled_abroad, as_before, strict=True):
        yield SETTLED, now, np.flatnonzero(now.due_on > eve)
        changed = np.flatnonzero((now.due_on <= eve) & (now.rules.row != was.rules.row))
        yield from ((REVERSED, was, changed), (RESTATED, now, changed))


def _texts(cells: Any) -> Cells:
    return lambda rows: cells[rows].tolist()


def _gain_or_expense(gain: Mask, expense: Mask) -> Cells:
    return _texts(np.select([gain, expense], ["gain", "expense"], "nothing"))


def _columns(period: PeriodFigures, basis: str, each: Charges) -> dict[str, Cells]:
    employer, sign, currency = employers(period.closing.book), SIGNS[basis], Exact.of(1, 100)
    amounts = {
        "asset": each.tax * (basis == CLOSING),
        "tax": sign * each.tax,
        "tax_in_equity": sign * each.in_equity,
        "provision": each.social * (basis == CLOSING),
        "social_expense": sign * each.social,
        "tax_on_provision": sign * each.tax_on_social * (basis in (CLOSING, OPENING)),
    }
    factors = ("units", "share", "tax_rate", "recognised", "social_rate")
    return {
        "entity": _texts(np.array(employer.names, object)[each.entity]),
        "country": _texts(np.array(employer.countries, object)[each.entity]),
        "basis": lambda rows: [basis] * len(rows),
        "due": lambda rows: list(map(as_date, each.due_on[rows].tolist())),
        "deducts": _gain_or_expense(each.deducts_gain, each.deducts_expense),
        "charged_on": _gain_or_expense(each.charges_gain, each.charges_value),
        EXCESS.name: lambda rows: (
            ["nothing" if each.is_capped else "profit" if each.excess_in_profit else "equity"] * len(rows)
        ),
        "settlement": _texts(np.where(each.in_cash, "cash", "shares")),
        **{name: UnroundedColumn(getattr(each, name)) for name in factors},
        **{
            n: UnroundedColumn(getattr(each, n) * currency)
            for n in ("unit_gain", "expense", "other_earnings")
        },
        **{name: whole(pennies) for name, pennies in amounts.items()},
    }


def _rows(period: PeriodFigures, fields: Sequence[Field]) -> Iterator[Sequence[Any]]:
    place = LineRows(period).row
    for basis, charges, counted in charges_in(period):
        columns = _columns(period, basis, charges)
        for first in range(0, len(counted), ROW_BATCH_SIZE):
            rows = counted[first : first + ROW_BATCH_SIZE]
            names = (each[place[charges.at[rows]]].tolist() for each in period.names)
            for cells in zip(*names, *(columns[field.name](rows) for field in fields), strict=True):
                yield period.start, period.end, *cells


def _build(query: Query) -> Report:
    query = by_line(query)
    snapshots, warnings = SnapshotCache(query), []
    for period in checked_periods(query, snapshots):
        period.note_missing(
            [m for _, each, rows in charges_in(period) if len(rows) for m in each.missing_inputs]
        )
        warnings += [warning.text for warning in group_warnings(period.balances, period.eve.toordinal())]
    fields = (*FIELDS, *[EXCESS] * bool(query.option(BASIS.name) or has_used_frs_102()))
    rows = LazyRows(
        lambda: (row for period in period_figures(query, snapshots) for row in _rows(period, fields))
    )
    return Report(ABROAD_WORKING.title, (*LINE, *fields), rows, tuple(dict.fromkeys(warnings)), NOTES)


ABROAD_WORKING = Definition(
    "tax_abroad_working",
    "Tax abroad working",
    "Each line's tax and social security outside the UK, for an auditor to re-perform.",
    _build,
    groups=(),
    shown_with=("country_rules",),
    options=(BASIS,),
)
