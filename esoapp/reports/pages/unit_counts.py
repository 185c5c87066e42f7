"""What has become of a grant's or a holder's units."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import numpy as np

from esoapp.accounting.base.arrays import sums
from esoapp.accounting.positions import Positions, positions
from esoapp.register.loading import load_book, load_lines
from esoapp.register.loading.columns import read
from esoapp.register.queries.visibility import visible_lines
from esoapp.register.store.changes import latest_change
from esoapp.register.store.entity_limit import is_limited
from esoapp.register.store.records import value_filter
from esoapp.register.tables.awards import LINES


@dataclass(frozen=True)
class UnitCount:
    """One grant's units by status, in the shares of the day, so after any split."""

    grant: str
    forfeited: int
    # Cancelled, or lapsed unexercised.
    ended: int
    exercised: int
    unvested: int
    exercisable: int
    outstanding: int


def visible_positions(day: date, grants: Collection[str], holder: str | None) -> Positions | None:
    """The positions of the lines of some grants or of a holder, within any entity limit. None if there are none."""
    held = visible_lines().filter(grant__reference__in=grants) if grants else visible_lines()
    if holder:
        held = held.filter(value_filter(LINES, "holder", holder))
    grants = set(held.values_list("grant__reference", flat=True).distinct())
    if not grants:
        return None
    if holder:
        # Not the whole of each grant, which for an all-employee plan is the whole book.
        now = latest_change()
        book = load_lines(read("lines", held, [])["id"], now, now)
    else:
        book = load_book(grants=grants)
    names = book.register.grants
    chosen = np.array([name in grants for name in names])[book.lines.grant]
    if holder:
        chosen &= book.lines.holder == book.register.holders.index(holder)
    if is_limited():
        chosen &= np.isin(book.lines.id, read("lines", held, [])["id"])
    return positions(book, day, np.flatnonzero(chosen))


def count_units(position: Positions, day: date) -> list[UnitCount]:
    """The units of some positions of that day, with one count for each grant."""
    names, grant = position.book.register.grants, position.state.of(position.book.lines.grant)
    units, base_units = position.units, position.state.market.base_units(day.toordinal())
    outstanding, exercisable = units.outstanding // base_units, units.exercisable // base_units
    columns = (
        units.forfeited // base_units,
        (units.cancelled + units.given_up + units.expired) // base_units,
        units.exercised // base_units,
        outstanding - exercisable,
        exercisable,
        outstanding,
    )
    totals = (sums(grant, column, len(names)).tolist() for column in columns)
    rows = list(zip(names, *totals, strict=True))
    return [UnitCount(*rows[place]) for place in np.flatnonzero(np.bincount(grant))]
