"""Which entity and cost centre a holder worked in, so that the cost follows the service (IFRS 2 B59-61)."""

from collections.abc import Sequence

import numpy as np

from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.base.arrays import BLANK, Days, Ints, Mask, lookup, ranges, run_starts, running, sums
from esoapp.accounting.base.days import NEVER
from esoapp.accounting.base.exact import Exact
from esoapp.accounting.base.timeline import Timeline
from esoapp.accounting.book.book import Book

LABELS = ("entity", "cost_centre")


class Assignments:
    """The spells that each line spent in one entity and cost centre.

    Rows are in order of line, and a line's first row is as granted.
    """

    def __init__(self, book: Book) -> None:
        lines, moves = book.lines, book.register["moves"]
        fact, line = lines.reach(moves)
        day = moves["date"][fact]
        touched = (day > np.minimum(lines.grant_date, lines.start)[line]) & (day <= book.left_on[line])
        self.line = np.append(lines.all, line[touched])
        self.since = np.append(np.zeros(len(lines), np.int64), day[touched])
        order = np.lexsort((self.since, self.line)) if touched.any() else lines.all
        self.line, self.since = self.line[order], self.since[order]
        # For each label: the sorted names, and each assignment's place among them.
        self.labels: dict[str, tuple[list[str], Ints]] = {}
        for label in LABELS:
            names = sorted({*lines.segments.labels[label], *moves.labels[label]})
            codes = {name: code for code, name in enumerate(names)}
            granted = lines.segments.recoded(label, codes)[lines.segment]
            code = np.append(granted, moves.recoded(label, codes)[fact[touched]])[order]
            # A move that leaves a label blank leaves it as it was.
            self.labels[label] = names, code[np.maximum.accumulate(np.arange(len(code)) * (code != BLANK))]
        self._timeline = Timeline(self.line, self.since, len(lines)) if touched.any() else None

    def on(self, lines: Ints, day: Days) -> Ints:
        """The assignment that each line is in on the day."""
        return lines if self._timeline is None else self._timeline.latest(lines, day)

    def service(self, state: AwardState) -> tuple[Ints, Ints, Ints]:
        """Service in each assignment, as (row, assignment, ticks). A row's total is never nil."""
        book = state.book
        row, assignment = ranges(
            *(np.searchsorted(self.line, state.lines, side) for side in ("left", "right"))
        )
        last = np.minimum.reduce([state.service_vest, state.left_on, state.of(book.cancelled_on)])
        last, first = np.minimum(last, state.day)[row], run_starts(row)
        ends = np.minimum(
            lookup(self.since, np.where(np.roll(first, -1), BLANK, assignment + 1), NEVER) - 1, last
        )
        served, required = book.day_count.served(state.start[row], last, ends)
        so_far = np.where(ends == last, required, served)
        return row, assignment, so_far - np.where(first, 0, np.roll(so_far, 1))

    def share(
        self,
        book: Book,
        amounts: Ints,
        assignments: Ints,
        day: int,
        among: Sequence[Mask] = (),
        sole: Mask | None = None,
    ) -> Ints:
        """Each assignment's part of its line's amount, by the service up to the day. `assignments` has whole lines.

        Only the assignments in one of `among` take a part: the first in which the line has any service. One
        that is marked in `sole` takes the whole.
        """
        first = run_starts(self.line[assignments])
        rows = np.flatnonzero(~(first & np.roll(first, -1)))
        first = first[rows]
        moved = AwardState(book, self.line[assignments[rows][first]], day)
        owner, assignment, ticks = self.service(moved)
        weight = ticks
        for chosen in reversed(among):
            weight = np.where(
                sums(owner, ticks * chosen[assignment], len(moved))[owner] > 0,
                ticks * chosen[assignment],
                weight,
            )
        if sole is not None:
            whole = 1 * sole[assignment]
            weight = np.where(sums(owner, whole, len(moved))[owner] > 0, whole, weight)
        served = Exact.of(running(weight, first), sums(owner, weight, len(moved))[owner])
        # Rounding the running total makes the parts add up to the penny.
        so_far = (Exact.of(amounts[rows]) * served).rounded(len(rows))
        parts = amounts.copy()
        parts[rows] = so_far - np.where(first, 0, np.roll(so_far, 1))
        return parts


assignments = Book.cached(Assignments)
