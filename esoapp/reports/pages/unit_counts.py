"""What has become of a grant's or a holder's units."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from esoapp.accounting.base.arrays import sums
from esoapp.accounting.positions import positions
from esoapp.register.loading import load_book, load_lines
from esoapp.register.loading.columns import read
from esoapp.register.queries.visibility import visible_lines
from esoapp.register.store.changes import latest_change
from esoapp.register.store.entity_limit import is_limited
from esoapp.register.store.records import value_filter
from esoapp.register.tables.awards import LINES
from esoapp.reports.base.cache import until_the_book_changes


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


@until_the_book_changes
def units_on(day: date, grant: str | None, holder: str | None) -> list[UnitCount]:
    """The units of a grant or a holder on a day, with one count for each grant."""
    named = {"grant": grant, "holder": holder}
    held = visible_lines().filter(
        *(value_filter(LINES, name, value) for name, value in named.items() if value)
    )
    grants = set(held.values_list("grant__reference", flat=True).distinct())
    if not grants:
        return []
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
    lines = np.flatnonzero(chosen)
    position = positions(book, day, lines)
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
    totals = (sums(book.lines.grant[lines], column, len(names)).tolist() for column in columns)
    return [UnitCount(*row) for row in zip(names, *totals, strict=True) if row[0] in grants]
