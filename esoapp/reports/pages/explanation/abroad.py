"""The sections that explain a line's tax in entities outside the UK."""

from collections.abc import Iterator

from esoapp.accounting.awards.employers import employers
from esoapp.accounting.base.arrays import BLANK
from esoapp.accounting.tax.abroad import Charges
from esoapp.reports.base.definition import Cell
from esoapp.reports.definitions.tax.abroad_working import (
    CLOSING,
    OPENING,
    RESTATED,
    REVERSED,
    SETTLED,
    charges_in,
)
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.pages.explanation.steps import EQUALS, MINUS, TIMES, Section, Step
from esoapp.reports.pages.explanation.words import day
from esoapp.reports.writers.text import decimal

_TITLES = {
    CLOSING: "Deferred tax in {entity}",
    OPENING: "Deferred tax before, in {entity}",
    SETTLED: "Relief in {entity} on {day}",
    REVERSED: "Relief in {entity} on {day}, reversed for a new rule",
    RESTATED: "Relief in {entity} on {day}, under the new rule",
}


def abroad_sections(period: PeriodFigures) -> Iterator[Section]:
    """A section for each end of the period and each settlement, in each entity abroad that the holder served."""
    employer = employers(period.closing.book)
    for basis, charges, rows in charges_in(period):
        for row in rows.tolist():
            entity = charges.entity[row]
            title = _TITLES[basis].format(entity=employer.names[entity], day=day(charges.due_on[row]))
            result = "Deferred tax asset" if basis in (CLOSING, OPENING) else "Current tax"
            steps = _steps(charges, row, employer.countries[entity], result)
            yield Section(title, "IAS 12.68A-C", tuple(steps))


def _steps(charges: Charges, row: int, country: str, result: str) -> Iterator[Step]:
    expense, tax = decimal(charges.expense.fraction(row) / 100), int(charges.tax[row])
    if charges.deducts_expense[row]:
        yield Step("", "Expense of the units", Cell.PRICE, expense, "Cumulative.")
    elif not charges.deducts_gain[row]:
        why = (
            f"{country} has no rule for this day."
            if charges.rules.row[row] == BLANK
            else "There is no deduction."
        )
        yield Step("", result, Cell.MONEY, 0, why)
        return
    elif charges.in_cash[row]:
        yield Step("", "Liability or cash paid", Cell.PRICE, decimal(charges.unit_gain.fraction(row) / 100))
    else:
        why = "The share price less the exercise price, never below nil."
        yield Step("", "Gain on one unit", Cell.PRICE, decimal(charges.unit_gain.fraction(row) / 100), why)
        why = "Those delivered, or else those expected to vest times the vesting period elapsed."
        yield Step(TIMES, "Units", Cell.NUMBER, charges.units.fraction(row), why)
    if (share := charges.share.fraction(row)) != 1:
        yield Step(TIMES, "Share of service", Cell.PROPORTION, share, "The holder has moved.")
    if above := charges.capped_off.fraction(row):
        why = "It is no timing difference, and so carries no deferred tax (FRS 102 29.6)."
        yield Step(MINUS, "Deduction above the expense", Cell.PRICE, decimal(above / 100), why)
    why = f"The rule for {country} on {day(charges.due_on[row])}."
    yield Step(TIMES, "Tax rate", Cell.PROPORTION, charges.tax_rate.fraction(row), why)
    if (recognised := charges.recognised.fraction(row)) != 1:
        yield Step(TIMES, "Recognised", Cell.PROPORTION, recognised)
    yield Step(EQUALS, result, Cell.MONEY, tax)
    if in_equity := int(charges.in_equity[row]):
        yield Step(MINUS, "In equity", Cell.MONEY, in_equity, "Tax on the gain above those units' expense.")
        yield Step(EQUALS, "In profit", Cell.MONEY, tax - in_equity)
