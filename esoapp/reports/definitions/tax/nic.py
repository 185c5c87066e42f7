"""Employer NIC on awards."""

from esoapp.accounting.base.arrays import Ints
from esoapp.accounting.tax.settlement_warnings import PriceUse
from esoapp.accounting.warnings import BookWarning, stale_price
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report, Total
from esoapp.reports.definitions.expense import expense_warnings
from esoapp.reports.definitions.tax.corporation_tax import employer_warnings
from esoapp.reports.engine.basis import BASIS
from esoapp.reports.engine.corrections import corrected_fields
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.engine.schedule import Figures, schedule
from esoapp.reports.translation.option import CURRENCY

FIELDS = tuple(
    Field(name, Cell.MONEY, label, help, total)
    for name, label, help, total in (
        ("provision", "Provision", "On the taxable gain earned so far, at the closing price.", Total.CLOSING),
        ("paid", "Paid", "Due on the period's exercises, releases and cancellations.", Total.FLOW),
        ("expense", "Expense", "The change in the provision, plus what was paid.", Total.FLOW),
        ("deferred_tax_asset", "Deferred tax asset", "On the provision.", Total.CLOSING),
        ("deferred_tax_in_profit", "Deferred tax in profit", "A credit is positive.", Total.FLOW),
    )
)
NOTES = (
    "A built-in NIC rate counts from the day that it was announced. "
    "The provision's deferred tax is not included in the tax report.",
)


def nic_warnings(query: Query, period: PeriodFigures, uses: PriceUse = PriceUse.NIC) -> list[BookWarning]:
    """A period's warnings about the expense, and about a stale share price behind the NIC provision."""
    found = expense_warnings(query, period, uses)
    if period.balances.nic.priced.any():
        found += stale_price(period.closing.book, period.end.toordinal())
    return [*found, *employer_warnings(period)]


def nic_columns(period: PeriodFigures) -> dict[str, Ints]:
    """The NIC report's columns by name, each with an amount for every group."""
    period.open_with("nic_paid", "nic_provision", "nic_tax_asset")
    paid = period.moved("nic_paid")
    return {
        "provision": period.after("nic_provision"),
        "paid": paid,
        "expense": period.moved("nic_provision") + paid,
        "deferred_tax_asset": period.after("nic_tax_asset"),
        "deferred_tax_in_profit": period.moved("nic_tax_asset"),
    }


def _figures(query: Query, period: PeriodFigures) -> Figures:
    columns, paid = nic_columns(period), period.corrected("nic_paid")
    corrected = paid, period.corrected("nic_provision") + paid, period.corrected("nic_tax_asset")
    return Figures([*columns.values(), *corrected], nic_warnings(query, period))


def _build(query: Query) -> Report:
    corrected = corrected_fields(FIELDS, "paid", "expense", "deferred_tax_in_profit")
    return schedule(NIC.title, FIELDS, query, _figures, NOTES, corrected)


NIC = Definition(
    "nic",
    "Employer NIC",
    "The provision, what fell due on exercises, and the charge.",
    _build,
    options=(CURRENCY, BASIS),
)
