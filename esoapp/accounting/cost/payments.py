"""Amounts that are settled once and for all, on an exercise, a release or a cancellation."""

from dataclasses import dataclass

import numpy as np

from esoapp.accounting.awards.event_values import event_values
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.awards.units import Units
from esoapp.accounting.base.arrays import BLANK, Ints, Mask, lookup
from esoapp.accounting.base.days import NEVER
from esoapp.accounting.base.exact import Exact
from esoapp.accounting.book.book import Book, Events, Settlements
from esoapp.accounting.cost.values import cash_alternative, with_dividends


@dataclass(frozen=True, eq=False)
class Payments(Events):
    """The amounts fixed on exercises, releases and cancellations, in pennies.

    `fact` is a row of `book.settlements`, or blank for a cancellation.
    """

    # Expense: the final value of remeasured units, and what a cancellation paid above fair value (IFRS 2.28(b)).
    final_value: Ints
    excess: Ints
    # Paid to the holder, or to the tax authority for shares withheld.
    cash: Ints
    # The part of the cash that bought back an equity interest (28(b), 33G).
    debited_to_equity: Ints
    # 1 where the expense lacks a share price, and where it lacks the fair value on cancellation.
    unpriced: Ints
    unvalued: Ints


def settlement_gain(book: Book, rows: Ints) -> tuple[AwardState, Exact]:
    """The state on its own day of each given row of `book.settlements`, and the gain on one base unit.

    The gain is an average over the units and their dividend shares.
    """
    each = book.settlements.only(rows)
    state = AwardState(book, each.line, each.day)
    price = state.market.per_base_unit(each.share_price, each.priced_on)
    return state, (price - average_exercise_price(state, each)).or_nil()


def average_exercise_price(state: AwardState, each: Settlements) -> Exact:
    """The price paid for one base unit of each settlement, whose dividend shares carry none."""
    if not each.dividend_shares.any():
        return state.exercise_price
    return state.exercise_price * Exact.of(each.quantity - each.dividend_shares, np.maximum(each.quantity, 1))


def cash_value(state: AwardState, each: Settlements, gain: Exact) -> Ints:
    """The pennies that each settlement pays if it is in cash, with its dividend equivalents."""
    value = gain * Exact.of(state.market.base_units(each.day)) * Exact.of(each.quantity)
    return ((value + Exact.of(each.dividend_cash)) * cash_alternative(state)).rounded(len(each))


def paid_in_cash(state: AwardState, rows: Ints) -> Mask:
    """A mask of the given rows of `book.settlements` that were paid in cash, by their terms or the holder's choice."""
    chosen = state.of(state.book.lines.choice) & (state.book.settlements.chose_cash[rows] == 1)
    cash: Mask = state.cash | chosen
    return cash


def _on_settlement(book: Book) -> Payments:
    """A liability is remeasured to what is paid, or to what moves to equity where shares are chosen (30, 39)."""
    every = book.settlements
    rows = np.flatnonzero(AwardState(book, every.line, every.day).remeasured | (every.withheld > 0))
    each, (state, gain) = every.only(rows), settlement_gain(book, rows)
    unit, count = Exact.of(state.market.base_units(each.day)), len(rows)
    value = cash_value(state, each, gain) * state.remeasured
    in_cash = paid_in_cash(state, rows)
    price = state.market.per_base_unit(each.share_price, each.priced_on)
    withheld = (price * unit * Exact.of(each.withheld * ~in_cash)).rounded(count)
    unpriced, nil = (each.share_price == BLANK) & state.remeasured, np.zeros(count, np.int64)
    return Payments(
        each.line, each.day, rows, value, nil, value * in_cash + withheld, withheld, 1 * unpriced, nil
    )


def _on_cancellation(book: Book) -> Payments:
    """Up to the units' value that day, a payment buys them back. An award at intrinsic value ends at it (25(b))."""
    lines = np.flatnonzero(book.cancelled_on < NEVER)
    state, count = AwardState(book, lines, day := book.cancelled_on[lines]), len(lines)
    units = Exact.of(Units(state).cancelled)
    offered = lookup(book.register["cancellations"]["payment"], book.cancellation[lines])
    payment, fair_value = state.market.per_base_unit(offered, day), event_values(book).on_cancellation[lines]
    (gain, unpriced), intrinsic = state.gain, state.remeasured & ~state.owed
    if (sold := (price := book.exits.share_price(lines, day)) != BLANK).any():
        at_exit = (state.market.per_base_unit(price, day) - state.exercise_price).or_nil()
        gain, unpriced = at_exit.where(sold, gain), unpriced & ~sold
    worth = with_dividends(gain.where(intrinsic, state.market.per_base_unit(fair_value, day)), state)
    paid = (payment * units).rounded(count)
    debited = (payment.at_most(worth) * units).rounded(count) * ~state.owed
    return Payments(
        lines,
        day,
        np.full(count, BLANK),
        final_value=np.where(state.owed, paid, (worth * units).rounded(count) * intrinsic),
        excess=(paid - debited) * ~state.owed,
        cash=paid,
        debited_to_equity=debited,
        unpriced=1 * (intrinsic & unpriced),
        unvalued=1 * (~state.remeasured & (offered > 0) & (fair_value == BLANK)),
    )


@Book.cached
def payments(book: Book) -> Payments:
    """The book's payments on exercises, releases and cancellations, in order of line and day."""
    return _on_settlement(book).plus(_on_cancellation(book))
