"""Everything that adds to or takes from one holding of own shares, in the order that it is applied."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction

import numpy as np

from esoapp.accounting.awards.share_sources import SOURCE_CODES
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.base.arrays import run_starts
from esoapp.accounting.base.exact import Exact
from esoapp.accounting.base.policies import SatisfiedFrom
from esoapp.accounting.book.book import Book
from esoapp.accounting.book.market import MILLIONTHS_IN_A_PENNY
from esoapp.accounting.ledger.reserves import deliveries


class TransactionKind(IntEnum):
    """The kinds of transaction, in their order within a day: what comes in is there for what goes out."""

    SPLIT = 0
    OPENING = 1
    PURCHASE = 2
    ISSUE = 3
    DELIVERY = 4
    SALE = 5


@dataclass(frozen=True, slots=True)
class Transaction:
    """One transaction in own shares. A delivery is all of one day's, for one grant at one exercise price."""

    day: int
    kind: TransactionKind
    # In shares of the day.
    shares: int = 0
    # In pennies: the cost of what comes in, or the proceeds of what goes out.
    amount: int = 0
    # For an issue, the nominal value in pennies.
    capital: int = 0
    # For a split, the new shares for each old one.
    ratio: Fraction = Fraction(1)
    # For a delivery. There is no holder where it went to several.
    grant: str | None = None
    holder: str | None = None


def transactions(book: Book, held_by: SatisfiedFrom) -> list[Transaction]:
    """One holding's transactions in order. Empty where it has had nothing but splits."""
    found = [*_recorded(book, held_by), *_delivered(book, held_by)]
    found += _splits(book) if found else ()
    return sorted(found, key=lambda each: (each.day, each.kind))


def brought_in_on(book: Book, held_by: SatisfiedFrom) -> int:
    """The day of the opening holding, which already reflects the deliveries up to then. Nil where there is none."""
    facts = book.register["own_shares"]
    return int(facts["date"][facts.says("held_by", held_by) & facts.says("kind", "opening")].max(initial=0))


def _recorded(book: Book, held_by: SatisfiedFrom) -> Iterator[Transaction]:
    facts = book.register["own_shares"]
    # A day's rows are ordered by what they say, not by when they were entered.
    order = np.lexsort((facts["quantity"], facts["amount"]))
    for row in order[facts.says("held_by", held_by)[order]]:
        day, shares, amount = (int(facts[column][row]) for column in ("date", "quantity", "amount"))
        kind, capital = TransactionKind[facts.label("kind", row).upper()], 0
        if kind is TransactionKind.ISSUE:
            nominal = book.market.nominal_value(book.policies.nominal_value, day)
            capital = int((nominal * Exact.of(shares)).rounded(1)[0])
        yield Transaction(day, kind, shares, amount // MILLIONTHS_IN_A_PENNY, capital)


def _delivered(book: Book, held_by: SatisfiedFrom) -> Iterator[Transaction]:
    each = deliveries(book)
    drawn = (each.source == SOURCE_CODES[held_by]) & (each.day > brought_in_on(book, held_by))
    if not len(each := each.only(np.flatnonzero(drawn))):
        return
    state = AwardState(book, each.line, each.day)
    unit = Exact.of(MILLIONTHS_IN_A_PENNY * state.market.base_units(each.day))
    # A gain on one delivery from treasury is not netted with a loss on another, so unlike ones stay apart.
    price, net = (state.exercise_price * unit).rounded(len(each)), book.settlements.withheld[each.fact] > 0
    grant, holder = book.lines.grant[each.line], book.lines.holder[each.line]
    keys = (each.day, grant, price, net)
    order = np.lexsort(keys[::-1])
    first = np.flatnonzero(run_starts(*(key[order] for key in keys)))
    columns = (
        each.day[order][first],
        grant[order][first],
        *(np.add.reduceat(column[order], first) for column in (each.shares, each.proceeds)),
        *(pick.reduceat(holder[order], first) for pick in (np.minimum, np.maximum)),
    )
    for day, code, shares, proceeds, low, high in zip(*(column.tolist() for column in columns), strict=True):
        named = book.register.holders[low] if low == high else None
        yield Transaction(
            day, TransactionKind.DELIVERY, shares, proceeds, grant=book.register.grants[code], holder=named
        )


def _splits(book: Book) -> Iterator[Transaction]:
    splits = book.market.share_splits
    for day, old, new in zip(
        *(splits[c].tolist() for c in ("date", "old_shares", "new_shares")), strict=True
    ):
        yield Transaction(day, TransactionKind.SPLIT, ratio=Fraction(new, old))
