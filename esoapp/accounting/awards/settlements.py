"""Taking exercises from the lines that they use up, and releasing shares."""

import numpy as np

from esoapp.accounting.awards.dividends import NO_ACCRUAL, accrual, release_rows
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.awards.units import count, exercised_by, expired_by
from esoapp.accounting.base.arrays import (
    BLANK,
    NOTHING,
    Ints,
    lookup,
    run_starts,
    running,
    scale_rounding_down,
    sums,
)
from esoapp.accounting.base.corrections import Correction
from esoapp.accounting.base.days import NEVER
from esoapp.accounting.base.exact import Exact
from esoapp.accounting.book.book import Book, Settlements
from esoapp.accounting.book.market import MILLIONTHS_IN_A_PENNY

PAIR_BATCH_SIZE = 500_000
_CONTENT = ("quantity", "share_price", "taxable_gain", "withheld")


def _open_to_settle(book: Book, lines: Ints, day: Ints) -> tuple[Ints, Ints]:
    """The base units that had vested and not lapsed or been cancelled before that day, and when they vested."""
    base_units, vested = [NOTHING], [NOTHING]
    for first in range(0, len(lines), PAIR_BATCH_SIZE):
        now = AwardState(book, lines[first : first + PAIR_BATCH_SIZE], day[first : first + PAIR_BATCH_SIZE])
        last = np.minimum(now.lapse_day, now.of(book.cancelled_on))
        is_open = (now.exercisable_from <= now.day) & (now.day <= last)
        there = count(now, now.service_vest, now.day).vesting - expired_by(now, now.day - 1)
        base_units.append(np.where(is_open, there, 0))
        vested.append(now.vesting_day)
    return np.concatenate(base_units), np.concatenate(vested)


def exercise(book: Book) -> None:
    """Takes each exercise from its holder's lines, earliest vested tranche first, and sets `book.settlements`.

    A day's exercises are ordered by what they say, not by when they were entered.
    """
    facts = book.register["exercises"]
    if not len(facts):
        return
    chose_cash = facts.says("taken_as", "cash")
    content = (chose_cash, *(facts[column] for column in _CONTENT), -facts["tranche"])
    order = np.lexsort((*content, facts["date"], facts["holder"], facts["grant"]))
    turn = np.empty(len(facts), np.int64)
    turn[order] = running(
        np.ones(len(facts), np.int64), run_starts(facts["grant"][order], facts["holder"][order])
    )

    fact, line = book.lines.reach(facts)
    # Most of a long schedule has not vested, and can be ruled out cheaply unless its dates can move.
    movable = (
        book.has["non_market"][line] | (book.left_on[line] < NEVER) | bool(len(book.applied_modifications))
    )
    movable |= book.exits.day[line] < NEVER
    possible = ~book.lines.share[line] & (movable | (book.lines.vest[line] <= facts["date"][fact]))
    fact, line = fact[possible], line[possible]
    vested, vested_on = _open_to_settle(book, line, facts["date"][fact])
    pairs = np.flatnonzero(vested > 0)
    pairs = pairs[np.lexsort((vested_on[pairs], turn[fact[pairs]] * len(facts) + fact[pairs]))]
    fact, line, vested = fact[pairs], line[pairs], vested[pairs]

    state = AwardState(book, line, facts["date"][fact])
    unit = np.broadcast_to(state.market.base_units(state.day), len(fact))
    used = np.zeros(len(book.lines), np.int64)
    quantity, base_units = np.zeros((2, len(fact)), np.int64)
    for rows in np.split(np.arange(len(fact)), np.flatnonzero(np.diff(turn[fact])) + 1):
        left = np.maximum(vested[rows] - used[line[rows]], 0)
        whole = left // unit[rows]
        earlier = running(whole, run_starts(fact[rows])) - whole
        quantity[rows] = taken = np.clip(facts["quantity"][fact[rows]] - earlier, 0, whole)
        base_units[rows] = np.where((taken == whole) & (taken > 0), left, taken * unit[rows])
        used[line[rows]] += base_units[rows]

    found = sums(fact, quantity, len(facts))
    short = np.flatnonzero(found < facts["quantity"])
    book.shortfalls = short, found[short]
    fact, line, base_units, quantity = (column[quantity > 0] for column in (fact, line, base_units, quantity))
    # Shares withheld are shared among an exercise's tranches, with none lost to rounding.
    so_far, share = (
        running(quantity, run_starts(fact)),
        (np.maximum(facts["withheld"][fact], 0), facts["quantity"][fact]),
    )
    withheld = scale_rounding_down(so_far, *share) - scale_rounding_down(so_far - quantity, *share)
    day = facts["date"][fact]
    state = AwardState(book, line, day)
    price, (shares, cash) = _priced(state, facts["share_price"][fact]), _dividends(state, quantity)
    book.settlements = Settlements(
        line, day, fact, base_units, quantity + shares, withheld, *price, 1 * chose_cash[fact], shares, cash
    )


def release(book: Book) -> None:
    """Adds the releases of share awards to `book.settlements`.

    Shares need no exercise: they are released on vesting, or on the outcome if that is later.
    """
    line = np.flatnonzero(book.lines.share & (book.vested_on < NEVER))
    base_units, _ = _open_to_settle(book, line, book.vested_on[line])
    line, base_units = line[base_units > 0], base_units[base_units > 0]
    if not len(line):
        return
    facts, day = book.register["releases"], book.vested_on[line]
    stated = release_rows(book)[line]
    state = AwardState(book, line, day)
    quantity = base_units // state.market.base_units(day)
    shares, cash = _dividends(state, quantity)
    quantity += shares
    if Correction.DIVIDEND_EQUIVALENTS not in book.register.corrections:
        quantity += scale_rounding_down(quantity, *facts.ratio("dividend_shares", stated, 0))
    withheld = scale_rounding_down(quantity, *facts.ratio("withheld", stated, 0))
    price = _priced(state, lookup(facts["share_price"], stated))
    chose_cash = lookup(1 * facts.says("taken_as", "cash"), stated, 0)
    released = Settlements(
        line, day, np.full(len(line), BLANK), base_units, quantity, withheld, *price, chose_cash, shares, cash
    )
    book.settlements = book.settlements.plus(released)


def exercise_at_exit(book: Book) -> None:
    """Adds to `book.settlements` the exercise of every option that is in the money at an exit.

    Each is of what the day's recorded exercises and lapses leave. A cancellation on that day takes its place.
    """
    exits = book.exits
    if not len(exits.facts):
        return
    line = np.flatnonzero((exits.day < book.cancelled_on) & ~book.lines.share)
    state = AwardState(book, line, day := exits.day[line])
    lapsed = expired_by(state, day) - expired_by(state, day - 1)
    base_units = _open_to_settle(book, line, day)[0] - exercised_by(state, day) - lapsed
    price, unit = exits.share_price(line, day), state.market.base_units(day)
    # In millionths, so that a gain of a fraction of a penny still counts.
    gain = (state.market.per_base_unit(price, day) - state.exercise_price).or_nil()
    pays = (gain * Exact.of(MILLIONTHS_IN_A_PENNY * unit)).rounded(len(line)) > 0
    rows = np.flatnonzero(pays & (base_units >= unit))
    if not len(rows):
        return
    quantity, line, day = (base_units // unit)[rows], line[rows], day[rows]
    (shares, cash), nil = _dividends(state.part(rows), quantity), np.zeros(len(rows), np.int64)
    exercised = Settlements(
        line, day, nil + BLANK, base_units[rows], quantity + shares, nil, price[rows], day, nil, shares, cash
    )
    book.settlements = book.settlements.plus(exercised)


def _dividends(state: AwardState, quantity: Ints) -> tuple[Ints, Ints]:
    """The dividend shares that go with so many units, rounded down, and the pennies of cash equivalents."""
    accrued, count = accrual(state), len(state)
    if accrued is NO_ACCRUAL:
        return np.zeros(count, np.int64), np.zeros(count, np.int64)
    units, size = Exact.of(quantity), Exact.of(state.market.base_units(state.day))
    return (units * accrued.shares).rounded_down(count), (units * size * accrued.cash).rounded(count)


def _priced(state: AwardState, stated: Ints) -> tuple[Ints, Ints]:
    close, quoted_on = state.market.close(state.day)
    if len(state.book.exits.facts):
        stated = np.where(stated == BLANK, state.book.exits.share_price(state.lines, state.day), stated)
    return np.where(stated == BLANK, close, stated), np.where(stated == BLANK, quoted_on, state.day)
