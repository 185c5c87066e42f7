"""Own share transactions that an opening holding rules out."""

from collections.abc import Iterator

from esoapp.accounting.base.days import as_date
from esoapp.accounting.book.book import Book
from esoapp.accounting.checks.errors import RecordError, errors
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
