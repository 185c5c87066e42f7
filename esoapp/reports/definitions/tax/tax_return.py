"""The figures that each employing entity's corporation tax return needs."""

from dataclasses import replace

from esoapp.accounting.ledger.journal_rules import EQUITY_SETTLED, amount_of
from esoapp.accounting.tax.general_deduction import general_deduction
from esoapp.accounting.tax.settlement_warnings import PriceUse, settlement_warnings
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report, Total
from esoapp.reports.definitions.tax.corporation_tax import sip_warnings
from esoapp.reports.definitions.tax.settlements import reported_settlements
from esoapp.reports.engine.basis import BASIS
from esoapp.reports.engine.corrections import corrected_fields
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.engine.schedule import Figures, schedule

FIELDS = tuple(
    Field(name, Cell.MONEY, label, help, Total.FLOW)
    for name, label, help in (
        (
            "part_12_deduction",
            "Part 12 deduction",
            "The value of the shares acquired, less what was paid for them.",
        ),
        ("cash_deduction", "Cash paid", "On cash-settled awards, which is deducted as pay."),
        (
            "current_tax",
            "Tax on both",
            "With any SIP deduction, at the financial year's rate. It agrees with the tax report.",
        ),
        (
            "withheld",
            "Shares withheld",
            "Their value. They earn no Part 12 relief, but a general deduction may be due.",
        ),
        (
            "equity_settled_expense",
            "Equity-settled expense",
            "Charged in the accounts, and to be added back.",
        ),
    )
)
SIP_DEDUCTION = Field(
    "sip_deduction",
    Cell.MONEY,
    "SIP deduction",
    "The value of the shares awarded when the trustees acquired them, less what was paid (CTA 2009 s994-995).",
    Total.FLOW,
)
DEDUCTION_ABROAD = Field(
    "deduction_abroad",
    Cell.MONEY,
    "Deduction abroad",
    "Under the entity's country rule. The tax includes it.",
    Total.FLOW,
)
GENERAL_DEDUCTION_FIELDS = tuple(
    Field(name, Cell.MONEY, label, help, Total.FLOW)
    for name, label, help in (
        (
            "taxed_on_holder",
            "Taxed on the holder",
            "Shares withheld, and cash paid to cancel equity-settled awards.",
        ),
        (
            "expense_of_taxed_units",
            "Expense of those units, cumulative",
            "All that they have cost since grant.",
        ),
        (
            "period_expense_of_taxed_units",
            "Expense of those units, this period",
            "The part of it charged in this period.",
        ),
    )
)
# The balance behind each of the first columns.
_MEASURES = {
    "part_12_deduction": "part_12_deduction",
    "cash_deduction": "cash_deduction",
    "current_tax": "current_tax",
    "withheld": "withheld_unrelieved",
}
_GENERAL = ("taxed_on_holder", "expense_of_taxed_units")
NOTES = (
    "Where a holder has moved, each entity takes its share by the service that it received, if it earns UK relief.",
    "A general deduction may be due for shares withheld and for cancellation payments (HMRC's BIM44411). "
    "Ask your tax adviser: it is not in the tax report or the journal.",
)


def _figures(query: Query, period: PeriodFigures) -> Figures:
    period.open_with(*_MEASURES.values(), "sip_deduction", "deduction_abroad", *_GENERAL, *EQUITY_SETTLED)
    book = period.closing.book
    in_period = general_deduction(book, period.closing.lines, period.eve.toordinal(), period.end.toordinal())
    columns = (
        *map(period.moved, _MEASURES.values()),
        amount_of(EQUITY_SETTLED, period.moved),
        period.moved("sip_deduction"),
        period.moved("deduction_abroad"),
        *map(period.moved, _GENERAL),
        period.groups.total(in_period.expense_in_period, period.end, "expense_of_taxed_units"),
        *map(period.corrected, (*_MEASURES.values(), *_GENERAL)),
    )
    return Figures(
        columns,
        [
            *settlement_warnings(book, reported_settlements(period), PriceUse.EXPENSE | PriceUse.RELIEF),
            *sip_warnings(period),
        ],
    )


def _build(query: Query) -> Report:
    """Each company makes its own return, so this is always by entity."""
    by = query.by if "entity" in query.by else ("entity", *query.by)
    optional: tuple[Field | tuple[Field, ...], ...] = (
        SIP_DEDUCTION,
        DEDUCTION_ABROAD,
        GENERAL_DEDUCTION_FIELDS,
        *corrected_fields((*FIELDS, *GENERAL_DEDUCTION_FIELDS), *_MEASURES, *_GENERAL),
    )
    return schedule(TAX_RETURN.title, FIELDS, replace(query, by=by), _figures, NOTES, optional)


TAX_RETURN = Definition(
    "tax_return",
    "Tax return",
    "The Part 12 deduction on exercises and releases, by employing entity.",
    _build,
    options=(BASIS,),
)
