"""Every term behind each line's employer NIC, so that an auditor can re-perform it in a spreadsheet."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from esoapp.accounting.base.exact import ZERO, Exact
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report, Total
from esoapp.reports.definitions.tax.nic import FIELDS as NIC_FIELDS
from esoapp.reports.definitions.tax.nic import nic_columns, nic_warnings
from esoapp.reports.engine.basis import BASIS
from esoapp.reports.engine.lazy_rows import LazyRows, checked_periods
from esoapp.reports.engine.period_figures import PeriodFigures, period_figures
from esoapp.reports.engine.snapshots import SnapshotCache
from esoapp.reports.engine.working import LINE, LineRows, UnroundedColumn, by_line, unit_conversions, whole

FIELDS = (
    Field(
        "taxable_gain",
        Cell.PRICE,
        "Taxable gain",
        "On one unit at the closing price, under its scheme, with its dividend shares.",
    ),
    Field("units", Cell.NUMBER, "Units", "Expected to vest, still outstanding, and bearing NIC as shares."),
    Field("market_performance", Cell.PROPORTION, "Market performance"),
    Field("served", Cell.PROPORTION, "Period elapsed"),
    Field("liability", Cell.MONEY, "Liability", "Where it bears NIC."),
    Field("rate", Cell.PROPORTION, "NIC rate", "With any levy."),
    Field("tax_rate", Cell.PROPORTION, "Tax rate"),
    Field("recognised", Cell.PROPORTION, "Recognised"),
    Field("opening_provision", Cell.MONEY, "Opening provision", total=Total.OPENING),
    Field(
        "earnings",
        Cell.MONEY,
        "Earnings",
        "Taxed on the period's exercises, releases and cancellations.",
        Total.FLOW,
    ),
    *NIC_FIELDS,
)
# Shown only where a holder has moved between an entity that bears UK NIC and one that does not.
_ELIGIBLE = Field(
    "eligible", Cell.PROPORTION, "Eligible share", "Of the service, given to entities that bear UK NIC."
)
_ELIGIBLE_NOTE = "The provision is multiplied by the eligible share. The earnings already are."
_DIVIDEND_CASH = Field(
    "dividend_cash",
    Cell.PRICE,
    "Dividend equivalents in cash",
    "Earned so far, and bearing NIC, on an equity-settled award.",
)
_DIVIDEND_CASH_NOTE = "The provision also has the dividend equivalents in cash x NIC rate."
_ABROAD = (
    Field("provision_abroad", Cell.MONEY, "Provision abroad", total=Total.CLOSING),
    Field("asset_abroad", Cell.MONEY, "Deferred tax asset abroad", total=Total.CLOSING),
)
_ABROAD_MEASURES = {"provision_abroad": "nic_provision", "asset_abroad": "nic_tax_asset"}
_ABROAD_NOTE = (
    "The provision and the asset also have their parts abroad, whose terms are in the Tax abroad working."
)
NOTES = (
    "Provision = (taxable gain x units x market performance x served + liability) x NIC rate. "
    "Deferred tax asset = provision x tax rate x recognised. Round each to the penny. "
    "Paid is each exercise's earnings at the NIC rate of its own day.",
)


def _amounts(period: PeriodFigures) -> dict[str, Any]:
    columns = nic_columns(period)
    period.note_missing(period.balances.nic.missing_inputs)
    return columns | {
        "opening_provision": period.before("nic_provision"),
        "earnings": period.moved("nic_earnings"),
        **{
            name: LineRows(period).placed(period.balances.abroad(measure))
            for name, measure in _ABROAD_MEASURES.items()
        },
    }


def _rows(period: PeriodFigures, fields: Sequence[Field]) -> Iterator[Sequence[Any]]:
    amounts, nic, tax, lines = (
        _amounts(period),
        period.balances.nic,
        period.balances.deferred_tax,
        LineRows(period),
    )
    per_unit, in_units = unit_conversions(period.closing)
    terms = {
        "taxable_gain": ZERO.where(tax.owed, nic.gain * per_unit),
        "units": nic.units * in_units,
        "market_performance": tax.market_performance,
        "served": tax.served,
        "rate": nic.rate,
        "eligible": nic.eligible.share,
        "dividend_cash": nic.dividend_cash * Exact.of(1, 100),
        "tax_rate": tax.rate,
        "recognised": tax.recognised,
    }
    columns = {name: lines.of_lines(UnroundedColumn(term)) for name, term in terms.items()}
    columns |= {
        name: whole(each) for name, each in (amounts | {"liability": lines.placed(nic.liability)}).items()
    }
    return lines.rows(np.flatnonzero(lines.begun() | np.any(list(amounts.values()), axis=0)), fields, columns)


def _build(query: Query) -> Report:
    query = by_line(query)
    snapshots, warnings, shared, in_cash, abroad = SnapshotCache(query), [], False, False, False
    for period in checked_periods(query, snapshots):
        _amounts(period)
        abroad |= any(map(len, period.balances.accrued_abroad))
        shared |= period.balances.nic.eligible.partial
        in_cash |= bool(np.any(period.balances.nic.dividend_cash.approx))
        warnings += [warning.text for warning in nic_warnings(query, period)]
    fields = (*FIELDS, *[_ELIGIBLE] * shared, *[_DIVIDEND_CASH] * in_cash, *_ABROAD * abroad)
    notes = (*NOTES, *[_ELIGIBLE_NOTE] * shared, *[_DIVIDEND_CASH_NOTE] * in_cash, *[_ABROAD_NOTE] * abroad)
    rows = LazyRows(
        lambda: (row for period in period_figures(query, snapshots) for row in _rows(period, fields))
    )
    return Report(NIC_WORKING.title, (*LINE, *fields), rows, tuple(dict.fromkeys(warnings)), notes)


NIC_WORKING = Definition(
    "nic_working",
    "NIC working",
    "Each line's employer NIC, for an auditor to re-perform.",
    _build,
    groups=(),
    options=(BASIS,),
)
