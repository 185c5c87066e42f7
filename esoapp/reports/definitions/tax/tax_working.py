"""Every term behind each line's tax, so that an auditor can re-perform it in a spreadsheet."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from esoapp.accounting.base.arrays import BLANK, Ints, find, run_starts, running
from esoapp.accounting.base.days import as_date
from esoapp.accounting.base.exact import ONE, ZERO, Exact
from esoapp.accounting.positions import Positions
from esoapp.accounting.tax.corporation_tax import DeferredTax, Relief
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report, Total
from esoapp.reports.definitions.tax.abroad_working import movement_abroad
from esoapp.reports.definitions.tax.corporation_tax import FIELDS as TAX_FIELDS
from esoapp.reports.definitions.tax.corporation_tax import (
    rate_change_on_relief,
    relief_in_period,
    tax_columns,
    tax_columns_with_terms,
    tax_flows,
    tax_warnings,
)
from esoapp.reports.engine.basis import BASIS
from esoapp.reports.engine.lazy_rows import LazyRows, checked_periods
from esoapp.reports.engine.period_figures import PeriodFigures, period_figures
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

_BALANCE = (
    Field("share_price", Cell.PRICE, "Share price"),
    Field("exercise_price", Cell.PRICE, "Exercise price"),
    Field(
        "units", Cell.NUMBER, "Units", "Expected to vest, still outstanding, and earning relief as shares."
    ),
    Field("market_performance", Cell.PROPORTION, "Market performance"),
    Field("served", Cell.PROPORTION, "Period elapsed"),
    Field("liability", Cell.MONEY, "Liability", "Where it earns relief."),
    Field("cumulative", Cell.MONEY, "Cumulative expense"),
    Field("outstanding_share", Cell.PROPORTION, "Outstanding share", "Of the units that vest."),
    Field("rate", Cell.PROPORTION, "Rate"),
    Field("recognised", Cell.PROPORTION, "Recognised"),
    Field("asset", Cell.MONEY, "Asset"),
    Field("asset_in_equity", Cell.MONEY, "Asset in equity"),
)
FIELDS = (
    *_BALANCE,
    *(replace(f, name=f"opening_{f.name}", label=f"Opening {f.label.lower()}") for f in _BALANCE),
    Field("relief_date", Cell.DATE, "Relief date"),
    Field(
        "relief_gain", Cell.PRICE, "Gain on one unit", "The share price less the exercise price, or the cash."
    ),
    Field("relief_units", Cell.NUMBER, "Units relieved", "1 where the gain is a whole payment of cash."),
    Field("relief_expense", Cell.PRICE, "Expense of those units"),
    Field("relief_rate", Cell.PROPORTION, "Relief rate"),
    *(field for field in TAX_FIELDS if field.total is Total.FLOW),
    Field(
        "basis",
        Cell.TEXT,
        "Basis",
        "Marks a row that holds only a post-close adjustment, or a new rate on earlier relief.",
    ),
)
# Further terms, in sets that are shown only where some line has one, each with its note.
_ELIGIBLE = tuple(
    Field(f"{stem}eligible", Cell.PROPORTION, label, "Of the service, given to entities that earn UK relief.")
    for stem, label in (
        ("", "Eligible share"),
        ("opening_", "Opening eligible share"),
        ("relief_", "Relief eligible share"),
    )
)
_DELIVERED = tuple(
    Field(
        f"{stem}delivered",
        Cell.PROPORTION,
        label,
        "Of the gain, after the shares that will be withheld for tax.",
    )
    for stem, label in (("", "Share delivered"), ("opening_", "Opening share delivered"))
)
_DIVIDEND_SHARES = tuple(
    Field(f"{stem}dividend_shares", Cell.PROPORTION, label, "Accrued on one unit.")
    for stem, label in (("", "Dividend shares"), ("opening_", "Opening dividend shares"))
)
_SIP = tuple(
    Field(f"{stem}sip_{name}", kind, f"{lead}SIP {name}", help)
    for stem, lead in (("", ""), ("opening_", "Opening "))
    for name, kind, help in (
        ("value", Cell.PRICE, "The deduction on one share."),
        ("units", Cell.NUMBER, "Still held, and earning relief."),
        ("deducted", Cell.NUMBER, "1 once the shares have been awarded."),
    )
)
_FRS_102 = (
    Field("capped", Cell.NUMBER, "Capped", "1 where the asset stops at the expense."),
    Field("opening_capped", Cell.NUMBER, "Opening capped", "1 where the asset stops at the expense."),
    Field("relief_in_profit", Cell.NUMBER, "Relief all in profit", "1 where no current tax goes to equity."),
)
_WITHHELD_COST = (Field("relief_withheld_cost", Cell.PRICE, "Exercise price of the shares withheld"),)
_FURTHER_NOTES = {
    _ELIGIBLE: "The asset, its part in equity and the deduction on exercise are multiplied by the eligible share. "
    "The relief expense already is.",
    _DELIVERED: "The asset and its part in equity are multiplied by the share delivered.",
    _DIVIDEND_SHARES: "In the gain, the share price is multiplied by 1 + dividend shares.",
    _SIP: "For SIP shares, and those under a section 431 election, "
    "asset = SIP value x SIP units x (served - SIP deducted) x rate x recognised, which is a "
    "liability. Their relief comes on the grant date (CTA 2009 s994), and all of it is in profit.",
    _FRS_102: "Where it is capped, the gain above cumulative x outstanding share comes off the gain, and none of the "
    "asset is in equity (FRS 102 29.6, 29.10). Where relief is all in profit, none of the current tax is in equity.",
    _WITHHELD_COST: "The exercise price of the shares withheld comes off relief gain x relief units, down to nil.",
}
PRIOR_PERIOD, RATE_CHANGE, ABROAD = "prior_period", "rate_change", "abroad"
_ABROAD_NOTE = "An abroad row has the line's tax outside the UK, whose terms are in the Tax abroad working."
NOTES = (
    "Gain = max(share price - exercise price, 0) x units x market performance x served. "
    "Asset = (gain + liability) x rate x recognised. "
    "Asset in equity = max(gain - cumulative x outstanding share, 0) x rate x recognised. Round each to the penny.",
    "Current tax = relief gain x relief units x relief rate, of which the tax on any deduction above the relief "
    "expense is in equity. A line with more than one exercise in a period has a further row for each.",
    "The opening columns are as now known. Where a close stored otherwise, a prior_period row has the difference. "
    "A rate_change row has the effect of a newly enacted rate on relief earlier in the financial year.",
)


def _balance(side: str, position: Positions, tax: DeferredTax) -> dict[str, Cells]:
    market, (per_unit, in_units) = position.state.market, unit_conversions(position)
    close, quoted_on = market.close(position.state.day)
    exact = {
        "share_price": market.per_base_unit(close, quoted_on) * per_unit,
        "exercise_price": position.state.exercise_price * per_unit,
        "units": (tax.units * in_units).where(tax.earns_relief & ~tax.owed, ZERO),
        "eligible": tax.eligible.share,
        "capped": ONE if tax.is_capped else ZERO,
        "sip_value": tax.sip.each * per_unit,
        "sip_units": tax.sip.units * in_units,
        "sip_deducted": Exact.of(1 * tax.sip.deducted),
        "dividend_shares": position.dividends.shares,
        **{
            name: getattr(tax, name)
            for name in (
                "market_performance",
                "served",
                "outstanding_share",
                "rate",
                "recognised",
                "delivered",
            )
        },
    }
    if np.all(close == BLANK):
        del exact["share_price"]
    pennies = {
        "liability": position.liability * tax.earns_relief,
        "cumulative": position.cumulative,
        "asset": tax.asset,
        "asset_in_equity": tax.in_equity,
    }
    columns = {name: UnroundedColumn(each) for name, each in exact.items()} | {
        name: whole(each) for name, each in pennies.items()
    }
    return {side + name: cells for name, cells in columns.items()}


def _relief(relief: Relief, rows: Ints, count: int, in_profit: bool) -> dict[str, Cells]:
    """For rows of the relief that are all of different lines."""
    at, currency = relief.at[rows], Exact.of(1, 100)
    tax, in_equity = np.zeros((2, count), np.int64)
    tax[at], in_equity[at] = relief.tax[rows], relief.in_equity[rows]
    return {
        "relief_date": lambda asked: [
            None if k < 0 else as_date(relief.day[rows[k]]) for k in find(at, asked).tolist()
        ],
        "relief_gain": UnroundedColumn(relief.gain[rows] * currency, at),
        "relief_units": UnroundedColumn(Exact.of(relief.units[rows]), at),
        "relief_withheld_cost": UnroundedColumn(relief.withheld_cost[rows] * currency, at),
        "relief_eligible": UnroundedColumn(relief.eligible.share[rows], at),
        "relief_expense": UnroundedColumn(relief.expense[rows] * currency, at),
        "relief_in_profit": UnroundedColumn(ONE if in_profit else ZERO, at),
        "relief_rate": UnroundedColumn(relief.rate[rows], at),
        "current_tax_in_profit": whole(tax - in_equity),
        "current_tax_in_equity": whole(in_equity),
    }


def _rows(period: PeriodFigures, fields: Sequence[Field]) -> Iterator[Sequence[Any]]:
    opening = _balance("opening_", period.opening, period.opening_balances.deferred_tax)
    was, was_in_equity = (
        period.opening_balances.deferred_tax.asset,
        period.opening_balances.deferred_tax.in_equity,
    )
    abroad = _abroad(period)
    # This drops the rest of the opening day's working.
    reported = tax_columns(period)
    lines, count, settled = LineRows(period), len(period.closing), relief_in_period(period)
    now, in_profit = period.balances.deferred_tax, period.closing.book.policies.relief_is_all_in_profit

    def rows(at: Ints, columns: Mapping[str, Cells]) -> Iterator[Sequence[Any]]:
        return lines.rows(at, fields, {name: lines.of_lines(cells) for name, cells in columns.items()})

    order = np.lexsort((settled.day, settled.at))
    turn = running(np.ones(len(order), np.int64), run_starts(settled.at[order]))
    to_equity, in_equity = now.in_equity - was_in_equity, settled.by_line(settled.in_equity, count)
    worked = {
        "deferred_tax_in_profit": now.asset - was - to_equity,
        "deferred_tax_in_equity": to_equity,
        "current_tax_in_profit": settled.by_line(settled.tax, count) - in_equity,
        "current_tax_in_equity": in_equity,
    }
    shown = lines.begun() | (lines.placed((now.asset != 0) | (was != 0)) != 0)
    shown[lines.row[settled.at]] = True
    yield from rows(
        np.flatnonzero(shown),
        {
            **_balance("", period.closing, now),
            **opening,
            **{name: whole(amounts) for name, amounts in worked.items()},
            **_relief(settled, order[turn == 1], count, in_profit),
        },
    )
    for later in range(2, turn.max(initial=0) + 1):
        further = order[turn == later]
        yield from rows(lines.row[settled.at[further]], _relief(settled, further, count, in_profit))

    rerated, in_equity = rate_change_on_relief(period)
    changes = {"current_tax_in_profit": rerated - in_equity, "current_tax_in_equity": in_equity}
    yield from _adjustments(
        lines, fields, RATE_CHANGE, {name: lines.placed(changes.get(name, 0 * rerated)) for name in worked}
    )
    yield from _adjustments(
        lines, fields, ABROAD, {name: lines.placed(each) for name, each in abroad.items()}
    )
    late = {
        name: reported[name] - lines.placed(amounts + changes.get(name, 0) + abroad[name])
        for name, amounts in worked.items()
    }
    yield from _adjustments(lines, fields, PRIOR_PERIOD, late)


def _abroad(period: PeriodFigures) -> dict[str, Ints]:
    """Each line's tax outside the UK, whose terms are in a working of their own."""
    balances = {name: period.balances.abroad(name) for name in ("asset", "asset_in_equity")}
    opening = {f"opening_{name}": period.opening_balances.abroad(name) for name in balances}
    return balances | opening | tax_flows(partial(movement_abroad, period))


def _adjustments(
    lines: LineRows, fields: Sequence[Field], basis: str, flows: Mapping[str, Ints]
) -> Iterator[Sequence[Any]]:
    at = np.flatnonzero(np.any(list(flows.values()), axis=0))
    columns = {name: whole(amounts) for name, amounts in flows.items()}
    return lines.rows(at, fields, columns | {"basis": lambda rows: [basis] * len(rows)})


def _further_terms(period: PeriodFigures) -> Iterator[tuple[Field, ...]]:
    was, now, settled = (
        period.opening_balances.deferred_tax,
        period.balances.deferred_tax,
        relief_in_period(period),
    )
    if was.eligible.partial or now.eligible.partial or settled.eligible.partial:
        yield _ELIGIBLE
    if was.delivered is not ONE or now.delivered is not ONE:
        yield _DELIVERED
    if np.any(period.opening.dividends.shares.approx) or np.any(period.closing.dividends.shares.approx):
        yield _DIVIDEND_SHARES
    if now.sip.amount is not ZERO:
        yield _SIP
    if now.is_capped:
        yield _FRS_102
    if np.any(settled.withheld_cost.approx):
        yield _WITHHELD_COST


def _build(query: Query) -> Report:
    query = by_line(query)
    snapshots, warnings = SnapshotCache(query), []
    used: set[tuple[Field, ...]] = set()
    abroad = False
    for period in checked_periods(query, snapshots):
        used.update(_further_terms(period))
        abroad |= any(map(len, period.balances.accrued_abroad))
        tax_columns_with_terms(period)
        warnings += [warning.text for warning in tax_warnings(query, period)]
    further = {terms: note for terms, note in _FURTHER_NOTES.items() if terms in used}
    fields = (*FIELDS, *(field for terms in further for field in terms))
    rows = LazyRows(
        lambda: (row for period in period_figures(query, snapshots) for row in _rows(period, fields))
    )
    return Report(
        TAX_WORKING.title,
        (*LINE, *fields),
        rows,
        tuple(dict.fromkeys(warnings)),
        (*NOTES, *further.values(), *[_ABROAD_NOTE] * abroad),
    )


TAX_WORKING = Definition(
    "tax_working",
    "Tax working",
    "Each line's tax, for an auditor to re-perform.",
    _build,
    groups=(),
    options=(BASIS,),
)
