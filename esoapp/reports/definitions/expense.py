"""The IFRS 2 expense, and what caused it."""

import numpy as np

from esoapp.accounting.base.arrays import Ints
from esoapp.accounting.ledger.attribution import causes
from esoapp.accounting.tax.settlement_warnings import PriceUse, settlement_warnings, void_elections
from esoapp.accounting.warnings import BookWarning, stale_price, warnings
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report, Total
from esoapp.reports.definitions.tax.settlements import reported_settlements
from esoapp.reports.definitions.value_warnings import value_warnings
from esoapp.reports.engine.basis import BASIS
from esoapp.reports.engine.corrections import corrected_fields
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.engine.schedule import Figures, schedule
from esoapp.reports.engine.subperiods import subperiods
from esoapp.reports.translation.option import CURRENCY

FIELDS = tuple(
    Field(name, Cell.MONEY, label, help, total)
    for name, label, help, total in (
        ("opening", "Opening", "Cumulative expense before the period.", Total.OPENING),
        ("service", "Service", "This period's service, on the closing estimates.", Total.FLOW),
        ("catch_up", "Catch-up", "Earlier service recalculated for leavers and new estimates.", Total.FLOW),
        (
            "acceleration",
            "Acceleration",
            "Cost brought forward by a cancellation or a good leaver.",
            Total.FLOW,
        ),
        (
            "remeasurement",
            "Remeasurement",
            "The change in value of cash and intrinsic-value awards.",
            Total.FLOW,
        ),
        ("prior_period", "Prior period", "Post-close adjustments and corrected calculations.", Total.FLOW),
        ("expense", "Expense", "The charge for the period.", Total.FLOW),
        ("closing", "Closing", "Cumulative expense at the end of the period.", Total.CLOSING),
        ("liability", "Liability", "Owed on cash-settled awards at the end of the period.", Total.CLOSING),
    )
)


def expense_warnings(
    query: Query, period: PeriodFigures, uses: PriceUse = PriceUse.EXPENSE
) -> list[BookWarning]:
    """A period's warnings about the expense.

    Estimates are judged at the end of the report, and a price wherever one is used.
    """
    closing = period.closing
    found = (
        [*warnings(closing, period.start), *value_warnings(query, period)] if period.end == query.end else []
    )
    if (term := closing.remeasured_term) and ((term.value.dated < 0) & (term.held > 0)).any():
        found += stale_price(closing.book, period.end.toordinal())
    found += settlement_warnings(closing.book, reported_settlements(period), uses)
    found += void_elections(closing.state) if PriceUse.NIC in uses else ()
    return found


def expense_columns(period: PeriodFigures) -> dict[str, Ints]:
    """The expense report's columns by name, each with an amount for every group."""
    period.note_missing([*period.opening.missing_inputs, *period.closing.missing_inputs])
    opening, closing = period.before("cumulative"), period.after("cumulative")
    explained = {
        name: np.zeros_like(opening) for name in ("catch_up", "acceleration", "remeasurement", "prior_period")
    }
    for subperiod in subperiods(period, causes):
        total, why = subperiod.groups.total, subperiod.why
        explained["catch_up"] += total(why.catch_up, subperiod.eve)
        explained["acceleration"] += total(why.acceleration, subperiod.end)
        explained["remeasurement"] += total(why.remeasurement, subperiod.eve)
    for late in period.late:
        explained["prior_period"] += period.groups_of(late.snapshot).total(late.amounts, late.closed)
    return {
        "opening": opening,
        "service": closing - opening - sum(explained.values()),
        **explained,
        "expense": closing - opening,
        "closing": closing,
        "liability": period.after("liability"),
    }


def _figures(query: Query, period: PeriodFigures) -> Figures:
    return Figures(
        [*expense_columns(period).values(), period.corrected("cumulative")], expense_warnings(query, period)
    )


def _build(query: Query) -> Report:
    return schedule(EXPENSE.title, FIELDS, query, _figures, optional=corrected_fields(FIELDS, "prior_period"))


EXPENSE = Definition(
    "expense",
    "Expense",
    "The IFRS 2 charge, split by its cause, and the liability.",
    _build,
    options=(CURRENCY, BASIS),
)
