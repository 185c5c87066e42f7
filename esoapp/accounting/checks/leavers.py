"""Leavers who keep more than they held, or who went between a tranche's vest date and its outcome."""

from collections.abc import Iterator

import numpy as np

from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.awards.units import StatedKeeping, Units, left_before_outcome
from esoapp.accounting.base.arrays import BLANK
from esoapp.accounting.base.days import NEVER, as_date
from esoapp.accounting.book.book import Book
from esoapp.accounting.checks.errors import RecordError, errors, row_mask, scope
from esoapp.messages import Message


def leavers_before_outcome(book: Book) -> Iterator[RecordError]:
    """Warnings of holders who left between a tranche's vest date and its outcome.

    They keep the tranche, having served its period (IFRS 2.23), though the plan's rules may say otherwise.
    """
    lines = np.flatnonzero((book.left_on < NEVER) & (book.decided_on > book.left_on))
    now = AwardState(book, lines, NEVER - 1)
    kept = left_before_outcome(now) & (Units(now).vesting > 0)
    lines, leavers, outcomes = lines[kept], book.register["leavers"], book.register["outcomes"]
    message = Message(
        "left_awaiting_outcome",
        "the holder left on {date}, after the vest date of an award whose outcome was not yet known. They had "
        "served its period, so they keep it. If they had to stay until the outcome, also record an outcome "
        "of 0% for that holder",
    )
    yield from errors(book, leavers, row_mask(leavers, book.leaver[lines]), "date", message)
    settling = np.concatenate([book.outcome[kind][lines] for kind in ("non_market", "market")])
    message = Message(
        "outcome_covers_leavers",
        "some holders of {scope} left between its vest date and {date}, and this outcome applies to them too. "
        "If they had to stay until the outcome, record an outcome of 0% for each of them",
    )
    general = row_mask(outcomes, settling[settling != BLANK]) & ~outcomes.given("holder")
    yield from errors(book, outcomes, general, "date", message)


def impossible_numbers_kept(book: Book) -> Iterator[RecordError]:
    """Errors in leavers who are stated to keep more units than they had unvested."""
    facts = book.register["leavers"]
    rows = np.flatnonzero(facts.given("units_kept"))
    if not len(rows):
        return
    unvested = np.zeros(len(facts), np.int64)
    unvested[rows] = StatedKeeping(book, rows).unvested
    yield from errors(
        book,
        facts,
        facts["units_kept"] > unvested,
        "units_kept",
        lambda row: Message(
            "keeps_more_than_held",
            "{kept:,} cannot be kept, since {scope} had {unvested:,} unvested units left for the leaving on {day}",
            kept=int(facts["units_kept"][row]),
            scope=scope(book, facts, row),
            unvested=int(unvested[row]),
            day=as_date(facts["date"][row]),
        ),
    )
