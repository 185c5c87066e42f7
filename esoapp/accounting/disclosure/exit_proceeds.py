"""What an exit gives each holder, with the company's deduction and its employer NIC."""

from dataclasses import dataclass

import numpy as np

from esoapp.accounting.awards.missing_inputs import MissingLines
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.awards.units import Units
from esoapp.accounting.base.arrays import Ints, find, sums
from esoapp.accounting.base.exact import Exact
from esoapp.accounting.book.book import Book
from esoapp.accounting.cost.payments import average_exercise_price, cash_value, paid_in_cash, settlement_gain
from esoapp.accounting.tax.corporation_tax import relief
from esoapp.accounting.tax.nic import nic_paid


@dataclass(frozen=True, eq=False)
class ExitProceeds:
    """The lines that one exit settled, in ascending order, with whole units and pennies for each."""

    lines: Ints
    # Exercised or released on the day, and those that lapsed or were cancelled.
    settled: Ints
    lapsed: Ints
    exercise_cost: Ints
    # After the exercise price and before the holder's own tax.
    proceeds: Ints
    deduction: Ints
    nic_earnings: Ints
    nic: Ints
    missing_inputs: list[MissingLines]


def exit_proceeds(book: Book, day: int) -> ExitProceeds:
    """The proceeds of the exit on a day. Exercises that were recorded separately for that day count too."""
    lines = np.flatnonzero(book.exits.day == day)
    was, now = (Units(AwardState(book, lines, on)) for on in (day - 1, day))
    rows = np.flatnonzero((book.settlements.day == day) & (find(lines, book.settlements.line) >= 0))
    each, (state, gain), count = book.settlements.only(rows), settlement_gain(book, rows), len(lines)
    at, unit, in_cash = find(lines, each.line), book.market.base_units(day), paid_in_cash(state, rows)
    base_units = Exact.of(each.quantity * unit)
    cost = (average_exercise_price(state, each) * base_units).rounded(len(rows)) * ~in_cash
    in_shares = (gain * base_units).rounded(len(rows)) + each.dividend_cash
    relieved = relief(book, lines, day - 1, day)
    before, after = (nic_paid(book, lines, on) for on in (day - 1, day))
    return ExitProceeds(
        lines,
        settled=sums(at, each.quantity, count),
        lapsed=(now.expired + now.cancelled - was.expired - was.cancelled) // unit,
        exercise_cost=sums(at, cost, count),
        proceeds=sums(at, np.where(in_cash, cash_value(state, each, gain), in_shares), count),
        deduction=relieved.by_line(relieved.deduction.rounded(len(relieved.at)), count),
        nic_earnings=after.earnings - before.earnings,
        nic=after.paid - before.paid,
        missing_inputs=after.missing_inputs,
    )
