"""The limit in force for a grant, and the values that are measured against it."""

from fractions import Fraction

import numpy as np

from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.base.arrays import BLANK, Days, Ints, lookup
from esoapp.accounting.book.book import Book
from esoapp.accounting.tax.statutory.scheme_limits import NOT_MONEY, SCHEME_LIMITS

MILLION = 10**6


def dated_limits(book: Book, name: str) -> list[tuple[int, int]]:
    """One limit's rows in order, as (first day, millionths).

    The company's own replace the built-in ones from the earliest day that they give. A built-in amount is in pounds,
    and so says nothing about a book in another currency.
    """
    facts = book.register["scheme_limits"]
    rows = np.flatnonzero(facts.says("limit", name))
    own = sorted(zip(facts["effective_from"][rows].tolist(), facts["amount"][rows].tolist(), strict=True))
    built_in = [
        (row.effective_from.toordinal(), row.amount * MILLION)
        for row in SCHEME_LIMITS
        if row.limit == name and (book.register.in_sterling or name in NOT_MONEY)
    ]
    return [*(row for row in built_in if not own or row[0] < own[0][0]), *own]


def limit_on(book: Book, name: str, days: Days) -> Ints:
    """A limit in millionths for a grant on each day. Blank where there is none."""
    starts, amounts = np.array(dated_limits(book, name), np.int64).reshape(-1, 2).T
    return lookup(amounts, np.asarray(np.searchsorted(starts, days, "right") - 1))


def scheme_lines(book: Book, scheme: str) -> Ints:
    """The lines granted under a scheme. An award that is settled in cash is outside them all."""
    return np.flatnonzero(book.lines.says("scheme", scheme) & ~book.lines.cash)


def value_at_grant(book: Book, lines: Ints, *, unrestricted: bool = True) -> Ints:
    """The value of one share of the grant date, in millionths. Blank where nothing gives it.

    It is the unrestricted value (ITEPA 2003 Sch 5 para 5(7)), or else the market value for tax, or else the close.
    """
    terms, row, granted = book.lines.terms, book.lines.terms_row[lines], book.lines.grant_date[lines]
    close, quoted_on = AwardState(book, lines, granted).market.close(granted)
    value = np.array(close, np.int64)
    if len(book.market.splits):
        restated = close.astype(object) * book.market.base_units(granted) // book.market.base_units(quoted_on)
        value = np.where(close == BLANK, BLANK, restated).astype(np.int64)
    for column in ("tax_market_value", *["unrestricted_value"] * unrestricted):
        value = np.where(terms[column][row] == BLANK, value, terms[column][row])
    return value


def worth(book: Book, lines: Ints, base_units: Ints) -> Ints:
    """The value at grant of so many base units of each line, in millionths. They are Python's whole numbers."""
    value = np.maximum(value_at_grant(book, lines), 0).astype(object)
    total: Ints = value * base_units // book.market.base_units(book.lines.grant_date[lines])
    return total


def by_holder(book: Book, lines: Ints, amounts: Ints) -> Ints:
    """The total of those lines' amounts for each of the book's holders, with no overflow."""
    totals = np.zeros(len(book.register.holders), object)
    np.add.at(totals, book.lines.holder[lines], amounts)
    return totals


def figure(millionths: int | Fraction) -> str:
    """An amount for a message, such as 250,000 or 1.25."""
    text = f"{float(millionths) / MILLION:,.4f}".rstrip("0")
    return text.rstrip(".") if text.endswith(".") else text.ljust(text.index(".") + 3, "0")
