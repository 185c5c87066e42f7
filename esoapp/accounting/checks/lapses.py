"""Lapses of more than was there, and lapses that may be some other event."""

from collections.abc import Iterator

import numpy as np

from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.awards.units import count
from esoapp.accounting.base.arrays import BLANK, Ints
from esoapp.accounting.base.days import as_date
from esoapp.accounting.book.book import Book
from esoapp.accounting.checks.errors import RecordError, errors, row_mask, scope
from esoapp.accounting.checks.events import misplaced_events
from esoapp.messages import Message


def impossible_lapses(book: Book) -> Iterator[RecordError]:
    """Lapses of an award that did not exist, or of more units than it had outstanding."""
    facts = book.register["lapses"]
    sound, misplaced = misplaced_events(book, facts, "lapse")
    yield from misplaced
    short = ~row_mask(facts, book.lapses.fact) | (book.open_to_lapse < facts["quantity"])
    rows = np.flatnonzero(sound & short)
    fact, line = book.lines.reach(facts.only(rows))
    edges = np.searchsorted(fact, np.arange(len(rows) + 1))
    for place, row in enumerate(rows.tolist()):
        day, asked, found = int(facts["date"][row]), facts["quantity"][row], book.open_to_lapse[row]
        if found:
            column, reason = "quantity", f"only {found} {'was' if found == 1 else 'were'} outstanding"
        else:
            column, reason = "date", _why_nothing_is_left(book, line[edges[place] : edges[place + 1]], day)
        units = scope(book, facts, row) if asked == BLANK else f"{asked} of {scope(book, facts, row)}"
        message = Message(
            "cannot_lapse",
            "{units} cannot lapse on {day}: {reason}",
            units=units,
            day=as_date(day),
            reason=reason,
        )
        yield RecordError(facts.name, int(facts["id"][row]), column, message)


def _why_nothing_is_left(book: Book, lines: Ints, day: int) -> str:
    now = AwardState(book, lines, day)
    held = count(now, now.service_vest, day).vesting > 0
    if not held.any():
        if not now.lapses and now.left_before(now.service_vest).all():
            return Message(
                "forfeited",
                "it was already forfeited when the holder left on {left_on}",
                left_on=as_date(now.left_on.min()),
            )
        return "it had all been forfeited by then, through leaving, an outcome or another lapse"
    lines, last_day = lines[held], now.lapse_day[held]
    if (book.cancelled_on[lines] < day).all():
        return Message(
            "cancelled",
            "it was cancelled on {cancelled_on}",
            cancelled_on=as_date(book.cancelled_on[lines].max()),
        )
    if book.lines.share[lines].all() and (released := book.vested_on[lines].max()) <= day:
        return Message(
            "released",
            "the shares were released on {released}, so a forfeiture must be dated before then",
            released=as_date(released),
        )
    if (last_day < day).all():
        return Message(
            "expired", "it had already expired, at the end of {last_day}", last_day=as_date(last_day.max())
        )
    return "it had all been exercised or cancelled, or had lapsed"


def lapse_warnings(book: Book) -> Iterator[RecordError]:
    """Forfeitures that reverse a cost which should stay, if their cause is the usual one (IFRS 2.21, 28A)."""
    facts, lapses = book.register["lapses"], book.lapses.only(book.lapses.stage != BLANK)
    in_equity = ~AwardState(book, lapses.line, lapses.day).remeasured
    for lines, advice in (
        (book.lines.says("scheme", "saye"), "If the holder stopped saving, record a cancellation instead"),
        (book.has["market"], "If the market target was missed, record an outcome instead"),
        (
            book.has["non_vesting"],
            "If the non-vesting condition was not met, record an outcome instead, or a cancellation where "
            "that was by choice",
        ),
    ):
        message = Message(
            "lapse_is_forfeiture",
            "{scope} had not vested by {date}, so this lapse is a forfeiture. {advice}, and the cost stays",
            advice=advice,
        )
        yield from errors(
            book, facts, row_mask(facts, lapses.fact[lines[lapses.line] & in_equity]), "date", message
        )
