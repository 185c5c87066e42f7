"""What was reported for a day, and what the book lacked for it. Nothing here keeps or changes anything."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import NamedTuple

import numpy as np

from esoapp.accounting.awards.missing_inputs import MissingLines, problems
from esoapp.accounting.ledger.balances import SETTLED_TO_DATE
from esoapp.accounting.own_shares.pools import own_share_balances
from esoapp.closing.closed_periods import ClosedPeriod
from esoapp.problems import Problem
from esoapp.reports.engine.snapshots import Parts, PeriodSnapshots, Snapshot


class MissingInSnapshot(NamedTuple):
    """Lines of one book that lack a value, price or rate."""

    snapshot: Snapshot
    missing_lines: MissingLines
    # Whether it is for a closed day, whose book can no longer gain what it lacks.
    closed: bool


class Reported(NamedTuple):
    """One balance of every line on one day. Whatever is missing has been counted as nil."""

    parts: Parts
    missing: list[MissingInSnapshot]


def reported(books: PeriodSnapshots, closed_period: ClosedPeriod, day: date, measure: str) -> Reported:
    """A balance as that period reports it: as its close stored it, as it was brought in, or else calculated."""
    if books.cache.has_stored(closed_period, day, measure):
        return Reported(books.stored(closed_period, measure), [])
    snapshot, closed = books.cache.snapshot(closed_period.version), books.cache.is_fixed(closed_period)
    brought_in = closed_period.taken_over and day == closed_period.until
    measured = snapshot.taken_over(day, measure) if brought_in else snapshot.balances(day)[measure]
    missing = [MissingInSnapshot(snapshot, lines, closed) for lines in measured.missing_inputs]
    return Reported([(snapshot, np.asarray(measured.amounts))], missing)


def reported_for_company(books: PeriodSnapshots, closed_period: ClosedPeriod, day: date) -> Mapping[str, int]:
    """The balances that belong to the company and not to a line: as a close stored them, or else calculated."""
    if closed_period.close and day == closed_period.until:
        stored: Mapping[str, int] = closed_period.close.company_balances
        return stored
    return own_share_balances(books.cache.snapshot(closed_period.version).book, day.toordinal())


def missing_from_movement(measure: str, before: Reported, after: Reported) -> list[MissingInSnapshot]:
    """The inputs missing from a balance's movement.

    Earlier exercises count the same at both ends, so what they lack cancels out.
    """
    opening, closing = (
        [(snapshot, missing.missing_input, len(missing.lines)) for snapshot, missing, _ in end.missing]
        for end in (before, after)
    )
    return [] if measure in SETTLED_TO_DATE and opening == closing else after.missing + before.missing


def missing_problems(missing: Iterable[MissingInSnapshot]) -> Iterator[Problem]:
    """The problems to refuse a report with, book by book."""
    by_snapshot: dict[Snapshot, set[MissingLines]] = {}
    for snapshot, lines, _ in missing:
        by_snapshot.setdefault(snapshot, set()).add(lines)
    for snapshot, all_lines in by_snapshot.items():
        yield from problems(snapshot.book, all_lines)
