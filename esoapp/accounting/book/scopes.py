"""Records that apply to a tranche, a grant, a cohort or the whole company, and which of them takes precedence."""

from collections.abc import Iterator

import numpy as np

from esoapp.accounting.base.arrays import BLANK, Days, Ints, find, lookup, run_starts
from esoapp.accounting.base.column_table import ColumnTable
from esoapp.accounting.base.days import NEVER
from esoapp.accounting.base.timeline import Timeline
from esoapp.accounting.book.lines import Lines, tranche_key


def narrowness(facts: ColumnTable) -> Ints:
    """A rank of how specific each record is: naming a tranche beats naming a grant, which beats naming a cohort."""
    result: Ints = 4 * facts.given("tranche") + 2 * facts.given("grant") + facts.given("cohort")
    return result


def scope_levels(facts: ColumnTable, lines: Lines) -> Iterator[tuple[Ints, Ints, Ints, int]]:
    """The records, grouped by the kind of scope that they name.

    Each group gives its rows, their scopes, each line's scope or blank, and the number of scopes.
    """
    level, cohort = narrowness(facts), facts.recoded("cohort", lines.cohorts)
    for kind in np.flatnonzero(np.bincount(level)):

        def key(grant: Ints, number: Ints, cohort: Ints, kind: int = int(kind)) -> Ints:
            tranche = tranche_key(grant * bool(kind & 2), number * bool(kind & 4))
            keys: Ints = tranche * (len(lines.cohorts) + 2) + (cohort + 2) * (kind & 1)
            return keys

        rows = np.flatnonzero(level == kind)
        keys = key(facts["grant"][rows], facts["tranche"][rows], cohort[rows])
        ordered = np.sort(keys, kind="stable")
        scopes = ordered[run_starts(ordered)]
        of_line = find(scopes, key(lines.grant, lines.number, lines.cohort)).astype(np.int32)
        yield rows, np.searchsorted(scopes, keys), of_line, len(scopes)


class ScopedRecords:
    """Dated records that each apply to some lines, such as estimates or fair values.

    `facts` come weakest first. Of those that cover a line and are dated by the day, the last applies.
    """

    def __init__(self, facts: ColumnTable, lines: Lines) -> None:
        self.facts = facts
        self._levels = [
            (Timeline(scope, facts["date"][rows], count, rows), of_line)
            for rows, scope, of_line, count in scope_levels(facts, lines)
        ]

    def __len__(self) -> int:
        return len(self.facts)

    def until(self, day: int, lines: Lines) -> "ScopedRecords":
        """Those dated up to a day."""
        known = self.facts["date"] <= day
        return self if known.all() else ScopedRecords(self.facts.only(np.flatnonzero(known)), lines)

    def latest(self, lines: Ints, on: Days) -> Ints:
        best = np.full(len(lines), BLANK)
        for timeline, scope in self._levels:
            np.maximum(best, timeline.latest(scope[lines], on), out=best)
        return best

    def next_day(self, lines: Ints, after: Ints) -> Ints:
        soonest = np.full(len(lines), NEVER)
        for timeline, scope in self._levels:
            np.minimum(soonest, timeline.next_day(scope[lines], after), out=soonest)
        return soonest


def estimates_of(estimates: ColumnTable, lines: Lines, *columns: str) -> ScopedRecords:
    """The estimates that fill any of the columns. The narrower scope wins, and then the later date."""
    stated = estimates.only(np.flatnonzero(np.any([estimates.given(name) for name in columns], axis=0)))
    return ScopedRecords(stated.only(np.lexsort((stated["date"], narrowness(stated)))), lines)


def values_of(values: ColumnTable, lines: Lines, grants: int) -> ScopedRecords:
    """The fair values, in order of precedence.

    The later value wins, then an outside one over the award's own over the engine's, then the narrower.
    """
    granted = np.full(grants, NEVER)
    granted[lines.terms["grant"]] = lines.terms["grant_date"]
    day = np.where(values.given("date"), values["date"], lookup(granted, values["grant"]))
    origin = values.recoded("origin", {"engine": 0, "award": 1, "outside": 2})
    order = np.argsort((day.astype(np.int64) * 4 + origin) * 8 + narrowness(values), kind="stable")
    return ScopedRecords(
        ColumnTable(values.name, {**values.columns, "date": day}, values.labels).only(order), lines
    )
