"""The steps that explain the tax on a line of SIP shares."""

from collections.abc import Iterator

import numpy as np

from esoapp.accounting.positions import Positions
from esoapp.accounting.tax.corporation_tax import DeferredTax, Relief
from esoapp.accounting.tax.eligibility import sip_relief_share
from esoapp.accounting.tax.nic import nic_paid
from esoapp.accounting.tax.sip import SipValue, sip_withdrawals
from esoapp.reports.base.definition import Cell
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.pages.explanation.steps import EQUALS, TIMES, Section, Step
from esoapp.reports.pages.explanation.words import day, in_currency, only
from esoapp.reports.writers.text import decimal


def _source(position: Positions) -> str:
    value = SipValue(position.state)
    if position.state.of(position.book.lines.section_431)[0]:
        worth = (
            f"The share's value of {day(value.quoted_on)}"
            if value.from_close[0]
            else "Its value for tax at grant"
        )
        return f"{worth}, less the price paid. A section 431 election leaves nothing more to tax."
    if value.from_close[0]:
        return f"The close of {day(value.quoted_on)}, since the trustees' price is not recorded."
    return "Its value when the trustees acquired it, less anything that the holder paid."


def sip_difference(position: Positions, tax: DeferredTax) -> Iterator[Step]:
    """The steps to the temporary difference, which is negative once the deduction has been taken."""
    state = position.state
    if not sip_relief_share(state).some[0]:
        yield Step("", "Future deduction", Cell.MONEY, 0, "This grant or entity earns no UK relief.")
        return
    base_units, served = only(state.market.base_units(state.day)), tax.served.fraction(0)
    yield Step(
        "", "Deduction on one share", Cell.PRICE, in_currency(tax.sip.each, base_units), _source(position)
    )
    yield Step(TIMES, "Shares still held", Cell.NUMBER, tax.sip.units.fraction(0) / base_units)
    if tax.sip.deducted[0]:
        why = "All was deducted at the award, so what is not yet expensed is a liability (IAS 12.15)."
        yield Step(TIMES, "Vesting period elapsed, less 100%", Cell.PROPORTION, served - 1, why)
    else:
        yield Step(TIMES, "Vesting period elapsed", Cell.PROPORTION, served, "The award is still to come.")
    yield Step(EQUALS, "Future deduction", Cell.MONEY, only(tax.future_deduction), "Carried on unrounded.")


def sip_relief(position: Positions, relief: Relief, row: int) -> Section:
    """The section for the deduction on the day of the award."""
    each, deduction = (decimal(amount.fraction(row) / 100) for amount in (relief.gain, relief.deduction))
    rate = relief.rate.fraction(row)
    steps = (
        Step("", "Deduction on one share", Cell.PRICE, each, _source(position)),
        Step(TIMES, "Shares awarded", Cell.NUMBER, int(relief.units[row])),
        Step(
            EQUALS,
            "Deduction",
            Cell.PRICE,
            deduction,
            "There is no other, and a forfeiture does not take it back.",
        ),
        Step(TIMES, "Tax rate", Cell.PROPORTION, rate, "Weighted by days over the financial year."),
        Step(EQUALS, "Current tax", Cell.MONEY, int(relief.tax[row]), "All of it is in profit."),
    )
    bought = position.state.of(position.book.lines.says("sip_shares", "partnership"))[0]
    section = 1010 if position.state.of(position.book.lines.section_431)[0] else 995 if bought else 994
    return Section(f"Relief on {day(relief.day[row])}", f"CTA 2009 s{section}", steps)


def withdrawal_sections(period: PeriodFigures) -> Iterator[Section]:
    """The employer NIC on each of the period's withdrawals."""
    book, lines = period.closing.book, period.closing.lines
    days = np.sort(sip_withdrawals(book, lines, period.end.toordinal()).day)
    for on in days[days > period.eve.toordinal()].tolist():
        was, now = (nic_paid(book, lines, until) for until in (on - 1, on))
        why = "As recorded, so far as the company bears NIC on it."
        steps = (
            Step("", "Taxable amount", Cell.MONEY, only(now.earnings - was.earnings), why),
            Step(
                "",
                "Employer NIC",
                Cell.MONEY,
                only(now.paid - was.paid),
                "At that day's rate, with any levy.",
            ),
        )
        yield Section(f"Withdrawal on {day(on)}", "ITEPA 2003 s505-506", steps)
