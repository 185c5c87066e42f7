"""The EMI options that qualify. The rest are taxed as unapproved options (ITEPA 2003 Sch 5 paras 5-7)."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from esoapp.accounting.awards.assembly import assemble
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.awards.units import Units
from esoapp.accounting.base.arrays import BLANK, Days, Ints, Mask, find, lookup, run_starts, running
from esoapp.accounting.base.corrections import Correction
from esoapp.accounting.base.days import NEVER, months_later
from esoapp.accounting.base.exact import ZERO, Exact
from esoapp.accounting.book.book import Book
from esoapp.accounting.tax.limits.table import (
    MILLION,
    by_holder,
    limit_on,
    scheme_lines,
    value_at_grant,
    worth,
)
from esoapp.accounting.tax.statutory.scheme_limits import EMI_WAITING_YEARS


class EmiExcess(NamedTuple):
    """The part of one holder's award that one limit disallows. Amounts are millionths."""

    # emi_holder, emi_waiting or emi_company.
    check: str
    # The award's first line.
    line: int
    limit: int
    # What counted against the limit, with this award.
    counted: int
    units: int


@dataclass
class EmiAllocation:
    """The base units of each line that do not qualify, and the reasons."""

    excess: Ints
    reasons: list[EmiExcess] = field(default_factory=list)


def _allocate(book: Book) -> EmiAllocation:
    """Goes through the days of grant in order, since each grant's room depends on what qualified before it."""
    lines, found = book.lines, EmiAllocation(np.zeros(len(book.lines), np.int64))
    emi = scheme_lines(book, "emi")
    emi = emi[np.lexsort((lines.vest[emi], lines.grant[emi], lines.holder[emi], lines.grant_date[emi]))]
    csop = _csop_of(book, emi)
    granted = worth(book, emi, book.granted[emi])
    # No holder's options can ever count for more than this.
    ceiling = by_holder(book, emi, granted) + by_holder(book, csop, worth(book, csop, book.granted[csop]))
    history = _History(
        np.zeros(len(book.register.holders), object), np.zeros(len(book.register.holders), int)
    )
    starts, so_far = np.flatnonzero(run_starts(lines.grant_date[emi])).tolist(), 0
    for first, beyond in zip(starts, [*starts[1:], len(emi)], strict=False):
        own, values = emi[first:beyond], granted[first:beyond]
        day, so_far = int(lines.grant_date[own[0]]), so_far + values.sum()
        each, overall = (int(limit_on(book, name, day)) for name in ("emi_holder", "emi_company"))
        if (each != BLANK and ceiling[lines.holder[own]].max() >= each) or BLANK < overall < so_far:
            _limit_one_day(book, own, emi[:first], csop[lines.grant_date[csop] <= day], history, found)
        else:
            np.add.at(history.granted, lines.holder[own], values)
            history.last_granted[lines.holder[own]] = day
    return found


class _History(NamedTuple):
    """For each holder, the value of all the qualifying options so far, and the day of the last."""

    granted: Ints
    last_granted: Ints


def _csop_of(book: Book, emi: Ints) -> Ints:
    csop = scheme_lines(book, "csop")
    theirs: Ints = csop[np.isin(book.lines.holder[csop], book.lines.holder[emi])]
    return theirs


def _limit_one_day(
    book: Book, own: Ints, earlier: Ints, csop: Ints, history: _History, found: EmiAllocation
) -> None:
    lines, day = book.lines, int(book.lines.grant_date[own[0]])
    each, overall = (int(limit_on(book, name, day)) for name in ("emi_holder", "emi_company"))
    held = unexercised_value(book, earlier, day, found.excess)
    company_held = held.sum()
    held += unexercised_value(book, csop, day, found.excess)
    awards = np.split(own, np.flatnonzero(run_starts(lines.holder[own], lines.grant[own]))[1:])
    prices = value_at_grant(book, np.array([award[0] for award in awards])).tolist()
    waits_until = months_later(np.maximum(history.last_granted, 1), np.array(12 * EMI_WAITING_YEARS))
    kept = []
    for award, price in zip(awards, prices, strict=True):
        holder, units, price = lines.holder[award[0]], int(lines.quantity[award].sum()), max(price, 0)
        allowed = value = units * price
        if each != BLANK and history.granted[holder] >= each and day <= waits_until[holder]:
            reason, counted, allowed, qualifying = "emi_waiting", history.granted[holder] + value, 0, 0
        else:
            reason, counted = "emi_holder", held[holder] + value
            allowed = value if each == BLANK else min(value, max(each - held[holder], 0))
            qualifying = allowed // price if price else units
        if qualifying < units:
            found.reasons.append(EmiExcess(reason, int(award[0]), each, counted, units - qualifying))
        held[holder] += allowed
        kept.append((qualifying, price, allowed))
    wanted, room = sum(units * price for units, price, _ in kept), max(overall - company_held, 0)
    for award, (qualifying, price, allowed) in zip(awards, kept, strict=True):
        if overall != BLANK and wanted > room and qualifying * price:
            # Options granted together share the excess in proportion to their values (para 7(5)).
            fewer, allowed = qualifying - qualifying * room // wanted, allowed * room // wanted
            found.reasons.append(
                EmiExcess("emi_company", int(award[0]), overall, company_held + wanted, fewer)
            )
            qualifying -= fewer
        if qualifying:
            history.granted[lines.holder[award[0]]] += allowed
            history.last_granted[lines.holder[award[0]]] = day
        # Qualifying options are exercised first, so they are those that vest first.
        beyond = np.clip(np.cumsum(lines.quantity[award]) - qualifying, 0, lines.quantity[award])
        found.excess[award] = beyond * book.market.base_units(day)


def unexercised_value(book: Book, lines: Ints, day: int, excess: Ints) -> Ints:
    """For each holder, the value at grant of those lines' qualifying options that are left at the end of a day."""
    if not len(lines):
        return np.zeros(len(book.register.holders), object)
    lines = np.sort(lines)
    units = Units(AwardState(book, lines, day))
    left = np.minimum(
        units.outstanding, _qualifying_left(book.granted[lines], excess[lines], units.exercised)
    )
    return by_holder(book, lines, worth(book, lines, left))


def _qualifying_left(granted: Ints, excess: Ints, exercised: Ints) -> Ints:
    """The qualifying base units that have not been exercised. With no excess, it is more than any line has."""
    return np.where(excess > 0, np.maximum(granted - excess - exercised, 0), np.iinfo(np.int64).max)


# Only of a book that has all of the company's EMI options, and their holders' CSOP options.
emi_allocation = Book.cached(_allocate)


@Book.cached
def emi_excess(book: Book) -> Ints:
    """The base units of each line that were granted as EMI options, but are over a limit."""
    register = book.register
    if Correction.EMI_LIMITS not in register.corrections or not book.lines.says("scheme", "emi").any():
        return np.broadcast_to(np.int64(0), len(book.lines))
    if register.read_emi_options is None:
        return emi_allocation(book).excess
    every = assemble(register.read_emi_options())
    order = np.argsort(every.lines.id)
    return lookup(emi_allocation(every).excess[order], find(every.lines.id[order], book.lines.id), 0)


def qualifying_left(units: Units) -> Ints:
    """The most of each row's outstanding base units that can qualify. Those over a limit are the first to lapse."""
    state = units.state
    return _qualifying_left(state.of(state.book.granted), state.of(emi_excess(state.book)), units.exercised)


def outstanding_excess(units: Units) -> Exact:
    """The share of each row's outstanding units that is over a limit."""
    if not units.state.of(emi_excess(units.state.book)).any():
        return ZERO
    return Exact.of(
        np.maximum(units.outstanding - qualifying_left(units), 0), np.maximum(units.outstanding, 1)
    )


@Book.cached
def _settled_excess(book: Book) -> Ints:
    every, excess = book.settlements, emi_excess(book)
    rows = np.flatnonzero(excess[every.line] > 0)
    over = np.zeros(len(every), np.int64)
    if len(rows):
        rows = rows[np.lexsort((every.day[rows], every.line[rows]))]
        line, taken = every.line[rows], every.base_units[rows]
        over[rows] = np.clip(running(taken, run_starts(line)) - (book.granted - excess)[line], 0, taken)
    return over


def settled_excess(book: Book, rows: Ints) -> Exact:
    """The share of each given row of `book.settlements` that is over a limit. Qualifying options go first."""
    if not len(rows) or not (over := _settled_excess(book)[rows]).any():
        return ZERO
    return Exact.of(over, np.maximum(book.settlements.base_units[rows], 1))


def emi_term_ends(state: AwardState) -> Ints:
    """The last day on which an EMI option can be exercised with relief (s529(2)).

    It takes a longer term if its expiry date is changed while that term is in force, and before its own has ended.
    """
    book = state.book
    granted = state.of(book.lines.grant_date)

    def by_law_of(day: Ints) -> Ints:
        return months_later(granted, 12 * (limit_on(book, "emi_term", day) // MILLION))

    ends, changed_on = (
        by_law_of(granted),
        lookup(book.applied_modifications.day, state.change("expiry"), NEVER),
    )
    return np.maximum(ends, by_law_of(np.where(changed_on <= ends, changed_on, granted)))


def past_emi_term(state: AwardState, first: Days) -> Mask:
    """The EMI options that cannot be exercised within their term, if that is the first day of exercise."""
    emi = state.of(state.book.lines.says("scheme", "emi"))
    if Correction.EMI_LIMITS not in state.book.register.corrections or not emi.any():
        return np.zeros(len(state), bool)
    late: Mask = emi & (first > emi_term_ends(state))
    return late
