"""Own share transactions that an opening holding rules out, and deliveries that it takes in."""

from collections.abc import Iterator

import numpy as np

from esoapp.accounting.awards.share_sources import SOURCE_CODES, settlement_sources
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.base.days import as_date
from esoapp.accounting.book.book import Book
from esoapp.accounting.checks.errors import RecordError, errors
from esoapp.accounting.cost.payments import paid_in_cash
from esoapp.messages import Message


def impossible_own_shares(book: Book) -> Iterator[RecordError]:
    """An opening holding already reflects all that came before it, which would otherwise count twice."""
    facts = book.register["own_shares"]
    opening = facts.says("kind", "opening")
    for held_by in facts.labels["held_by"]:
        own = facts.says("held_by", held_by)
        if last := facts["date"][own & opening].max(initial=0):
            message = Message(
                "before_opening_holding",
                "the transaction on {date} is before the opening holding at {opening}, which already reflects it",
                opening=as_date(last),
            )
            yield from errors(book, facts, own & ~opening & (facts["date"] < last), "date", message)


def opening_holding_warnings(book: Book) -> Iterator[RecordError]:
    """An opening holding with too late a date would leave deliveries out of the journal."""
    facts, each = book.register["own_shares"], book.settlements
    for held_by in facts.labels["held_by"]:
        opening = facts.says("held_by", held_by) & facts.says("kind", "opening")
        last = facts["date"][opening].max(initial=0)
        if not len(rows := np.flatnonzero(each.day <= last)):
            continue
        in_cash = paid_in_cash(AwardState(book, each.line[rows], each.day[rows]), rows)
        rows = rows[~in_cash & (settlement_sources(book, rows) == SOURCE_CODES[held_by])]
        if len(rows):
            message = Message(
                "deliveries_before_opening",
                "the opening holding at {date} is taken to be after the {shares:,} shares delivered by then, the "
                "last on {last}. Those will have no entry in the journal",
                shares=int((each.quantity - each.withheld)[rows].sum()),
                last=as_date(each.day[rows].max()),
            )
            yield from errors(book, facts, opening & (facts["date"] == last), "date", message)
