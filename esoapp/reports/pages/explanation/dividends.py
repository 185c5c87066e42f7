"""The sections that explain a line's dividend equivalents, and any clawback of its award."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from esoapp.accounting.awards.dividends import accrues_until, dividend_history, in_cash
from esoapp.accounting.base.arrays import BLANK
from esoapp.accounting.disclosure.dividends import accrued_dividends, accruing_units
from esoapp.accounting.positions import Positions
from esoapp.reports.base.definition import Cell
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.pages.explanation.steps import EQUALS, MINUS, PLUS, TIMES, Section, Step
from esoapp.reports.pages.explanation.words import amount, day, in_currency, only
from esoapp.reports.writers.text import decimal


def dividend_sections(period: PeriodFigures) -> Iterator[Section]:
    """The section that explains what a line has accrued for dividends and been given, if it has earned any."""
    position = period.closing
    state, accrued = position.state, position.dividends
    if only(accrued.unpriced_on) != BLANK or not (accrued.shares.fraction(0) or accrued.cash.fraction(0)):
        return
    size, so_far = only(state.market.base_units(state.day)), accrued_dividends(position)
    units = Step(TIMES, "Units", Cell.NUMBER, Fraction(only(accruing_units(position)), size), "Outstanding.")
    why = "They are in the grant-date value, so they add no equity-settled cost."
    if state.remeasured[0]:
        why = "They are included in the value of one unit above."
    if only(accrued.stated) or not in_cash(state)[0]:
        steps = [
            *_shares_for_one(position),
            units,
            Step(EQUALS, "Shares accrued", Cell.UNITS, only(so_far.shares), f"Rounded down. {why}"),
        ]
    else:
        history = dividend_history(position.book)
        steps = [
            Step(
                PLUS if place else "",
                f"Dividend of {day(history.days[row])}",
                Cell.PRICE,
                decimal((history.paid[row + 1] - history.paid[row]) * size / 100),
            )
            for place, row in enumerate(_counted(position))
        ]
        steps += [
            Step(EQUALS, "Cash for one unit", Cell.PRICE, in_currency(accrued.cash, size)),
            units,
            Step(EQUALS, "Cash accrued", Cell.MONEY, only(so_far.cash), why),
        ]
    yield Section("Dividend equivalents", "IFRS 2 B31-33", tuple(steps))
    yield from _delivered(period)


def _delivered(period: PeriodFigures) -> Iterator[Section]:
    for measure, label, kind, why in (
        (
            "dividend_shares_delivered",
            "Shares delivered",
            Cell.UNITS,
            "Rounded down on each exercise or release.",
        ),
        ("dividend_cash_delivered", "Cash paid", Cell.MONEY, "With each exercise or release."),
    ):
        so_far, before = only(period.after(measure)), only(period.before(measure))
        if so_far != before:
            steps = (
                Step("", "So far", kind, so_far, why),
                Step(MINUS, "Before the period", kind, before),
                Step(EQUALS, label, kind, so_far - before),
            )
            yield Section("Dividend equivalents delivered", "IFRS 2 B31-33", steps)


def _counted(position: Positions) -> range:
    state, history = position.state, dividend_history(position.book)
    first, last = state.of(position.book.lines.grant_date), accrues_until(state)
    return range(only(history.count(first)), only(history.count(last)))


def _shares_for_one(position: Positions) -> Iterator[Step]:
    accrued, history = position.dividends, dividend_history(position.book)
    if only(accrued.stated):
        why = "As stated with the release, for the part of the vesting period that has elapsed."
        yield Step("", "Shares for one unit", Cell.NUMBER, accrued.shares.fraction(0), why)
        return
    for place, row in enumerate(_counted(position)):
        why = (
            f"{amount(history.amounts[row])} reinvested at {amount(history.closes[row])}, "
            f"the close of {day(history.quoted_on[row])}."
        )
        label = f"Dividend of {day(history.days[row])}"
        yield Step(TIMES if place else "", label, Cell.NUMBER, 1 + history.yields[row], why)
    yield Step(MINUS, "The unit itself", Cell.NUMBER, Fraction(1))
    yield Step(EQUALS, "Shares for one unit", Cell.NUMBER, accrued.shares.fraction(0))


def clawback_sections(position: Positions) -> Iterator[Section]:
    """A section for each clawback so far of the holder's award, of which this line may be only one tranche."""
    book, line = position.book, position.lines[0]
    facts = book.register["clawbacks"]
    own = (facts["grant"] == book.lines.grant[line]) & (facts["holder"] == book.lines.holder[line])
    rows = np.flatnonzero(own & (facts["date"] <= position.state.day))
    for row in rows[np.argsort(facts["date"][rows])].tolist():
        steps, whole = [], "From the holder's whole award."
        if facts["quantity"][row] > 0:
            steps.append(Step("", "Shares recovered", Cell.UNITS, int(facts["quantity"][row]), whole))
        if facts["amount"][row] > 0:
            steps.append(Step("", "Cash recovered", Cell.MONEY, int(facts["amount"][row]) // 10_000, whole))
        steps.append(
            Step("", "Expense reversed", Cell.MONEY, 0, "Nothing is reversed once an award has vested.")
        )
        yield Section(f"Clawback on {day(facts['date'][row])}", "IFRS 2.23", tuple(steps))
