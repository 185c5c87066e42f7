"""Clawbacks of awards that had not been settled, or of more shares than were delivered."""

from collections.abc import Iterator

import numpy as np

from esoapp.accounting.base.arrays import Ints, run_starts, running, sums
from esoapp.accounting.book.book import Book
from esoapp.accounting.checks.errors import RecordError, errors
from esoapp.accounting.checks.events import misplaced_events
from esoapp.messages import Message


def _settled_before(book: Book) -> Ints:
    """For each clawback, the base units that its award had released or exercised, with their dividend shares."""
    facts, settled = book.register["clawbacks"], book.settlements
    fact, line = book.lines.reach(facts)
    base_units = settled.quantity * book.market.base_units(settled.day)
    return sums(
        fact, settled.timeline(len(book.lines)).total(base_units, line, facts["date"][fact]), len(facts)
    )


def impossible_clawbacks(book: Book) -> Iterator[RecordError]:
    """Errors in clawbacks of an award that did not exist, or that had not yet been released or exercised."""
    facts = book.register["clawbacks"]
    if not len(facts):
        return
    sound, misplaced = misplaced_events(book, facts, "clawback")
    yield from misplaced
    message = Message(
        "clawback_before_settlement",
        "nothing in {scope} had been released or exercised by {date}, so there was nothing to claw back. To take "
        "away units that are still outstanding, record malus as a lapse",
    )
    yield from errors(book, facts, sound & (_settled_before(book) == 0), "date", message)


def excessive_clawbacks(book: Book) -> Iterator[RecordError]:
    """Errors in clawbacks that, with the earlier ones, recover more shares than the holder was given."""
    facts = book.register["clawbacks"]
    if not len(facts):
        return
    order = np.lexsort((facts["date"], facts["holder"], facts["grant"]))
    asked = np.maximum(facts["quantity"], 0).astype(object) * book.market.base_units(facts["date"])
    so_far = np.empty(len(facts), object)
    so_far[order] = running(asked[order], run_starts(facts["grant"][order], facts["holder"][order]))
    settled = _settled_before(book)
    message = Message(
        "clawback_above_delivery",
        "with any earlier clawback, {quantity} shares are more than {scope} had delivered by {date}",
    )
    yield from errors(
        book, facts, facts.given("quantity") & (settled > 0) & (so_far > settled), "quantity", message
    )
