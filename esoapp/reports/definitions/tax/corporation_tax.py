"""Deferred and current corporation tax on awards."""

from collections.abc import Callable

from esoapp.accounting.base.arrays import Ints
from esoapp.accounting.ledger.group_warnings import entity_warnings, group_warnings
from esoapp.accounting.tax.corporation_tax import Relief, relief, rerated_relief
from esoapp.accounting.tax.settlement_warnings import PriceUse, assumed_sip_values
from esoapp.accounting.warnings import BookWarning, stale_price
from esoapp.register.store.entity_limit import is_limited
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report, Total
from esoapp.reports.definitions.expense import expense_warnings
from esoapp.reports.engine.basis import BASIS
from esoapp.reports.engine.corrections import corrected_fields
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.engine.schedule import Figures, schedule
from esoapp.reports.translation.option import CURRENCY

FIELDS = tuple(
    Field(name, Cell.MONEY, label, help, total)
    for name, label, help, total in (
        (
            "future_deduction",
            "Future deduction",
            "Relief earned so far, at the closing price. For a SIP, it is less the relief taken in advance.",
            Total.CLOSING,
        ),
        (
            "deferred_tax_asset",
            "Deferred tax asset",
            "Recognised at the end of the period. A liability is negative.",
            Total.CLOSING,
        ),
        ("deferred_tax_in_profit", "Deferred tax in profit", "A credit is positive.", Total.FLOW),
        ("deferred_tax_in_equity", "Deferred tax in equity", "On relief above the expense.", Total.FLOW),
        (
            "current_tax_in_profit",
            "Current tax in profit",
            "Relief on exercises, releases and SIP awards.",
            Total.FLOW,
        ),
        ("current_tax_in_equity", "Current tax in equity", "On relief above the expense.", Total.FLOW),
        ("unrecognised_asset", "Asset not recognised", "For want of taxable profits.", Total.CLOSING),
    )
)
_FLOWS = tuple(field.name for field in FIELDS if field.total is Total.FLOW)
NOTES = ("Credits are positive. This follows IAS 12.",)


def tax_warnings(
    query: Query, period: PeriodFigures, uses: PriceUse = PriceUse.EXPENSE | PriceUse.RELIEF
) -> list[BookWarning]:
    """A period's warnings about the expense, and about a stale share price behind the deferred tax."""
    found = expense_warnings(query, period, uses)
    if period.balances.deferred_tax.priced.any():
        found += stale_price(period.closing.book, period.end.toordinal())
    return [*found, *sip_warnings(period), *employer_warnings(period)]


def employer_warnings(period: PeriodFigures) -> list[BookWarning]:
    """The warnings about entities abroad and recharges. Those about the list of entities are the whole company's."""
    found = list(group_warnings(period.balances, period.eve.toordinal()))
    return found if is_limited() else [*found, *entity_warnings(period.closing.book)]


def sip_warnings(period: PeriodFigures) -> list[BookWarning]:
    """The warnings about a period's SIP awards. A post-close adjustment can bring in an earlier one."""
    after = 0 if period.has_late_records else period.eve.toordinal()
    return list(assumed_sip_values(period.closing.state, after))


def relief_in_period(period: PeriodFigures) -> Relief:
    """The corporation tax relief on a period's exercises and releases."""
    return relief(period.closing.book, period.closing.lines, period.eve.toordinal(), period.end.toordinal())


def rate_change_on_relief(period: PeriodFigures) -> tuple[Ints, Ints]:
    """The effect of rates enacted in a period on earlier relief: each line's tax, and its part in equity."""
    return rerated_relief(
        period.closing.book, period.closing.lines, period.eve.toordinal(), period.end.toordinal()
    )


def tax_flows(moved: Callable[[str], Ints]) -> dict[str, Ints]:
    """The tax in profit and in equity, by column, from the movements in the balances."""
    deferred, current = moved("asset_in_equity"), moved("current_tax_in_equity")
    amounts = moved("asset") - deferred, deferred, moved("current_tax") - current, current
    return dict(zip(_FLOWS, amounts, strict=True))


def tax_columns(period: PeriodFigures) -> dict[str, Ints]:
    """The tax report's columns by name, each with an amount for every group."""
    period.open_with("asset", "asset_in_equity", "current_tax", "current_tax_in_equity")
    return {
        "future_deduction": period.after("future_deduction"),
        "deferred_tax_asset": period.after("asset"),
        **tax_flows(period.moved),
        "unrecognised_asset": period.after("unrecognised_asset"),
    }


def tax_columns_with_terms(period: PeriodFigures) -> dict[str, Ints]:
    """The same as `tax_columns`, but also notes any input that is missing for showing the working.

    Stored balances have no working, so it comes from the closing book.
    """
    period.note_missing([*period.opening_balances["asset"].missing_inputs])
    columns = tax_columns(period)
    period.note_missing([*period.balances["asset"].missing_inputs, *relief_in_period(period).missing_inputs])
    return columns


def _figures(query: Query, period: PeriodFigures) -> Figures:
    columns = [*tax_columns(period).values(), *tax_flows(period.corrected).values()]
    return Figures(columns, tax_warnings(query, period))


def _build(query: Query) -> Report:
    return schedule(TAX.title, FIELDS, query, _figures, NOTES, corrected_fields(FIELDS, *_FLOWS))


TAX = Definition(
    "tax",
    "Tax",
    "The deferred tax asset, and the relief on exercises, in profit and in equity.",
    _build,
    options=(CURRENCY, BASIS),
)
