"""The figures of the list of grants that need the accounting rules. They are only for the grants shown."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from esoapp.accounting.base.arrays import BLANK, lookup, sums
from esoapp.accounting.base.exact import Exact
from esoapp.accounting.positions import Positions
from esoapp.problems import Refused
from esoapp.reports.base.definition import Query
from esoapp.reports.engine.throttle import cached_and_throttled
from esoapp.reports.pages.bridge import named_rows
from esoapp.reports.pages.unit_counts import count_units, visible_positions


@dataclass(frozen=True)
class GrantFigures:
    """One grant's figures. An amount is in pennies, and is None where a value or a price is missing."""

    value: int | None
    outstanding: int
    charge: int | None


@cached_and_throttled
def grant_figures(query: Query, today: date) -> dict[str, GrantFigures]:
    """The figures of the grants that the query names, with the charge for its dates."""
    counted = _values_and_units(query, today)
    charges = _charges(query, list(counted))
    return {grant: GrantFigures(*figures, charges[grant]) for grant, figures in counted.items()}


def _values_and_units(query: Query, today: date) -> dict[str, tuple[int | None, int]]:
    position = visible_positions(today, query.grants, None)
    if position is None:
        return {}
    values = _values_at_grant(position)
    return {count.grant: (values[count.grant], count.outstanding) for count in count_units(position, today)}


def _values_at_grant(position: Positions) -> dict[str, int | None]:
    """The units granted at their grant-date fair value, before any forfeiture or modification."""
    book, state = position.book, position.state
    row, facts, names = state.of(book.grant_value), book.values.facts, book.register.grants
    millionths, grant = lookup(facts["fair_value"], row), state.of(book.lines.grant)
    each = state.market.per_base_unit(millionths, lookup(facts["date"], row))
    totals = sums(grant, (each * Exact.of(state.of(book.granted))).rounded(len(state)), len(names)).tolist()
    unvalued = set(np.unique(grant[millionths == BLANK]).tolist())
    return {name: None if place in unvalued else totals[place] for place, name in enumerate(names)}


def _charges(query: Query, grants: list[str]) -> dict[str, int | None]:
    """The expense report's own. One grant that it refuses must not hide the others, so the list is then halved."""
    if not grants:
        return {}
    try:
        rows = named_rows("expense", replace(query, by=("grant",), only=tuple(("grant", g) for g in grants)))
    except Refused:
        half = len(grants) // 2
        return _charges(query, grants[:half]) | _charges(query, grants[half:]) if half else {grants[0]: None}
    found: dict[str, int | None] = dict.fromkeys(grants, 0)
    return found | {row["grant"]: row["expense"] for row in rows}
