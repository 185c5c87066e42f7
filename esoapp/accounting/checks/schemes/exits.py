"""Exits and exit conditions that cannot be right, or that settle more than the user may expect."""

from collections.abc import Iterator

import numpy as np

from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.awards.units import Units
from esoapp.accounting.base.arrays import BLANK
from esoapp.accounting.base.days import NEVER
from esoapp.accounting.book.book import Book
from esoapp.accounting.checks.errors import RecordError, errors, of_grant, row_mask
from esoapp.messages import Message
from esoapp.naming import grants_named


def impossible_exits(book: Book) -> Iterator[RecordError]:
    """Errors in exit conditions that do not suit their award, and in an exit expected before a grant is made."""
    conditions, estimates, lines = book.register["conditions"], book.register["estimates"], book.lines
    if book.exits.to_exercise.any():
        message = Message(
            "shares_are_not_exercised",
            "{scope} is an award of shares, which are released on vesting with no exercise. To hold them back, "
            "say that they vest on an exit",
        )
        wrong = conditions.says("kind", "exit_to_exercise") & of_grant(book, conditions, lines.share)
        yield from errors(book, conditions, wrong, "kind", message)
    if (stated := estimates.given("exit_date") & estimates.given("grant")).any():
        message = Message("exit_before_grant", "{scope} had not been granted by {exit_date}")
        early = stated & (estimates["exit_date"] < of_grant(book, estimates, lines.grant_date))
        yield from errors(book, estimates, early, "exit_date", message)


def exit_warnings(book: Book) -> Iterator[RecordError]:
    """Warnings of an exit that settles nothing, or that vests awards whose targets have no outcome."""
    exits = book.exits
    if not len(facts := exits.facts):
        return
    lines = np.flatnonzero(exits.day < NEVER)
    lines = lines[Units(AwardState(book, lines, exits.day[lines] - 1)).outstanding > 0]
    if book.register.whole:
        message = Message(
            "exit_settles_nothing", "no award was outstanding on {date}, so this changes nothing"
        )
        yield from errors(book, facts, ~row_mask(facts, exits.row[lines]), "date", message)
    now = AwardState(book, lines, exits.day[lines])
    untested = [now.of(book.has[kind]) & (now.outcome(kind) == BLANK) for kind in ("non_market", "market")]
    lines = lines[np.any(untested, axis=0) & now.vested_by_exit & ~now.early]

    def untested_grants(row: int) -> str:
        codes = np.unique(book.lines.grant[lines[exits.row[lines] == row]]).tolist()
        return Message(
            "exit_waives_targets",
            "the targets of {grants} have no outcome by this day, so they are taken as met in full. If less "
            "vests, record the outcome, dated on or before the exit",
            grants=grants_named([book.register.grants[code] for code in codes]),
        )

    yield from errors(book, facts, row_mask(facts, exits.row[lines]), "date", untested_grants)
