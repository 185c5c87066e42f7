"""Cutting a period at the closes inside it, for the lines whose balance there a post-close adjustment has changed.

Before such a close the line was booked without the record, and `prior_period` then puts it right. Calculating the
whole period from the latest book would count the record again, as a catch-up, an acceleration or a remeasurement.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import Generic, TypeVar

import numpy as np

from esoapp.accounting.base.arrays import NOTHING, Ints, find, sums
from esoapp.accounting.ledger.attribution import LineAmounts
from esoapp.accounting.positions import Positions, positions
from esoapp.register.loading.renamed_history import RenamedLines
from esoapp.reports.engine.grouping import Groups
from esoapp.reports.engine.period_figures import CloseAdjustment, PeriodFigures
from esoapp.reports.engine.snapshots import Snapshot

Why = TypeVar("Why", bound=LineAmounts)


@dataclass(frozen=True, eq=False)
class Subperiod(Generic[Why]):
    """Part of a period, with the causes of some lines' expense in it.

    The other lines that `groups` adds up have nil.
    """

    groups: Groups
    eve: date
    end: date
    why: Why


def subperiods(
    period: PeriodFigures, causes: Callable[[Positions, Positions], Why]
) -> Iterator[Subperiod[Why]]:
    """The parts of a period, cut at each close inside it for the lines that were adjusted after that close."""
    inside = groupby((late for late in period.late if late.closed > period.eve), lambda late: late.closed)
    # A line that was only renamed is one line throughout, under its latest id.
    lines = RenamedLines(period.renames if period.late else ())
    cuts = {closed: _changed(list(parts), lines) for closed, parts in inside}
    ids = np.unique(np.concatenate([NOTHING, *cuts.values()]))
    whole = causes(period.opening, period.closing)
    if not len(ids):
        yield Subperiod(period.groups, period.eve, period.end, whole)
        return
    since = np.full(len(ids), period.eve.toordinal())
    for closed, changed in cuts.items():
        if len(changed):
            rows = find(ids, changed)
            snapshot = period.snapshot_of(closed, lines.with_earlier(changed))
            yield from _up_to(
                closed, period, snapshot, find(changed, lines.latest(snapshot.line_ids)), since[rows], causes
            )
            since[rows] = closed.toordinal()
    yield from _up_to(period.end, period, period.snapshot, find(ids, period.snapshot.line_ids), since, causes)
    uncut = np.flatnonzero(find(ids, period.snapshot.line_ids) < 0)
    yield Subperiod(
        period.groups, period.eve, period.end, whole.only(uncut).placed(uncut, len(period.closing))
    )


def _changed(parts: Sequence[CloseAdjustment], lines: RenamedLines) -> Ints:
    """The ids, in order, of the lines whose balance at one close has changed."""
    ids = np.concatenate([part.snapshot.line_ids[part.amounts != 0] for part in parts])
    amounts = np.concatenate([part.amounts[part.amounts != 0] for part in parts])
    distinct, place = np.unique(lines.latest(ids), return_inverse=True)
    changed: Ints = distinct[sums(place, amounts, len(distinct)) != 0]
    return changed


def _up_to(
    end: date,
    period: PeriodFigures,
    snapshot: Snapshot,
    place: Ints,
    since: Ints,
    causes: Callable[[Positions, Positions], Why],
) -> Iterator[Subperiod[Why]]:
    """For those of the snapshot's lines that have a place in `since`, each from its own day."""
    had = np.flatnonzero(place >= 0)
    for day in np.unique(since[place[had]]).tolist():
        rows, eve = had[since[place[had]] == day], date.fromordinal(day)
        why = causes(*(positions(snapshot.book, on, snapshot.grouping.lines[rows]) for on in (eve, end)))
        yield Subperiod(period.groups_of(snapshot), eve, end, why.placed(rows, len(place)))
