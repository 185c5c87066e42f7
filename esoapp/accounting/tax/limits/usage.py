"""How much of a holder's own limit each award uses."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.awards.units import Units
from esoapp.accounting.base.arrays import BLANK, Ints, Mask
from esoapp.accounting.base.days import as_date
from esoapp.accounting.base.tax_year import TaxYear
from esoapp.accounting.book.book import Book
from esoapp.accounting.tax.limits.emi import emi_allocation, unexercised_value
from esoapp.accounting.tax.limits.table import MILLION, by_holder, limit_on, scheme_lines, worth

# Longer than a three-year contract with its six months to exercise.
_FIVE_YEAR_CONTRACT_DAYS = 1461
# The most that a contract's bonus adds to the shares that its savings buy, in per cent.
_SAYE_BONUS = 6


class LimitUse(NamedTuple):
    """What counts against a holder's limit on the day of an award, with that award. Amounts are millionths."""

    check: str
    # The award's first line.
    line: int
    limit: int
    counted: int


def first_lines(book: Book, lines: Ints) -> Ints:
    """The first of those lines in each holder's award."""
    awards = book.lines.grant[lines].astype(np.int64) * len(book.register.holders) + book.lines.holder[lines]
    firsts: Ints = lines[np.unique(awards, return_index=True)[1]]
    return firsts


def limit_uses(book: Book, always: Mask) -> Iterator[LimitUse]:
    """The CSOP, SAYE and SIP awards that leave their holder over a limit, and the awards of the lines in `always`."""
    nil = np.zeros(len(book.lines), np.int64)
    csop, saye, sip = (scheme_lines(book, scheme) for scheme in ("csop", "saye", "sip"))
    yield from _uses(
        book, "csop_holder", csop, always, lambda own, day: unexercised_value(book, own, day, nil)
    )
    yield from _uses(
        book, "saye_monthly", first_lines(book, saye), always, lambda *given: _saving(book, *given)
    )
    kinds = {kind: book.lines.says("sip_shares", kind)[sip] for kind in ("matching", "partnership")}
    free, bought = sip[~kinds["matching"] & ~kinds["partnership"]], sip[kinds["partnership"]]
    for check, lines in (("sip_free", free), ("sip_partnership", bought)):
        yield from _uses(book, check, lines, always, lambda *given: awarded_in_tax_year(book, *given))
    yield from _matching(book, sip[kinds["matching"]], bought)


def _uses(
    book: Book, check: str, lines: Ints, always: Mask, count: Callable[[Ints, int], Ints]
) -> Iterator[LimitUse]:
    """`count` gives each holder's total on a day, from their lines granted by then."""
    granted, holder = book.lines.grant_date[lines], book.lines.holder[lines]
    for day in np.unique(granted).tolist():
        if (limit := int(limit_on(book, check, day))) == BLANK:
            continue
        awards = first_lines(book, lines[granted == day])
        theirs = (granted <= day) & np.isin(holder, book.lines.holder[awards])
        counted = count(lines[theirs], day)[book.lines.holder[awards]]
        for row in np.flatnonzero((counted > limit) | always[awards]).tolist():
            yield LimitUse(check, int(awards[row]), limit, counted[row])


def _saving(book: Book, lines: Ints, day: int) -> Ints:
    """The monthly savings on contracts that are still running. One that is not stated is the least that it can be."""
    every, lines = book.lines, np.sort(lines)
    state = AwardState(book, lines, day)
    lines = lines[(Units(state).outstanding > 0) & (state.left_on > day) & (every.vest[lines] > day)]
    months = every.terms["savings_months"][every.terms_row[lines]]
    is_long = every.vest[lines] - every.grant_date[lines] > _FIVE_YEAR_CONTRACT_DAYS
    months = np.where(months == BLANK, np.where(is_long, 60, 36), months)
    cost = every.quantity[lines].astype(object) * every.exercise_price[lines]
    stated, implied = every.monthly_saving(lines), cost * 100 // (months * (100 + _SAYE_BONUS))
    return by_holder(book, lines, np.where(stated == BLANK, implied, stated))


def awarded_in_tax_year(book: Book, lines: Ints, day: int) -> Ints:
    """For each holder, the value of those lines that were awarded since the start of the day's tax year."""
    lines = lines[book.lines.grant_date[lines] >= TaxYear.containing(as_date(day)).start.toordinal()]
    return by_holder(book, lines, worth(book, lines, book.granted[lines]))


def _matching(book: Book, matching: Ints, bought: Ints) -> Iterator[LimitUse]:
    """Matching shares for each partnership share of the same day, where the book has those (Sch 2 paras 59-60)."""
    granted = book.lines.grant_date
    for day in np.unique(granted[matching]).tolist():
        own = (each[granted[each] == day] for each in (matching, bought))
        given, paid = (by_holder(book, each, book.granted[each].astype(object)) for each in own)
        awards, limit = (
            first_lines(book, matching[granted[matching] == day]),
            int(limit_on(book, "sip_matching", day)),
        )
        given, paid = given[book.lines.holder[awards]], paid[book.lines.holder[awards]]
        for row in np.flatnonzero((paid > 0) & (given * MILLION > paid * limit)).tolist():
            yield LimitUse("sip_matching", int(awards[row]), limit, given[row] * MILLION // paid[row])


def emi_uses(book: Book, own: Ints) -> Iterator[LimitUse]:
    """The use of each holder's EMI limit, for the lines of one grant. Options that it puts over a limit count."""
    lines, day = book.lines, int(book.lines.grant_date[own[0]])
    if (limit := int(limit_on(book, "emi_holder", day))) == BLANK:
        return
    others = np.concatenate([scheme_lines(book, scheme) for scheme in ("emi", "csop")])
    others = np.setdiff1d(others[lines.grant_date[others] <= day], own)
    counted = unexercised_value(book, others, day, emi_allocation(book).excess)
    counted += by_holder(book, own, worth(book, own, book.granted[own]))
    waiting = {
        each.line: each.counted for each in emi_allocation(book).reasons if each.check == "emi_waiting"
    }
    for line in own.tolist():
        if line in waiting:
            counted[lines.holder[line]] = waiting[line]
    for line in first_lines(book, own).tolist():
        yield LimitUse("emi_holder", line, limit, counted[lines.holder[line]])
