"""Who holds one grant, and how much. It is kept for the grants last asked about, as one may have 100,000 lines."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from esoapp.accounting.base.arrays import Ints, sums
from esoapp.database.context import current_book
from esoapp.models import Line
from esoapp.register.cache.array_cache import ArrayCache, Columns
from esoapp.register.store.records import value_filter
from esoapp.register.tables.awards import LINES


@dataclass(frozen=True)
class GrantMembership:
    """The ids of one grant's holders and segments, and its totals by tranche."""

    holders: Ints
    segments: Ints
    # Each tranche's `units` and its number of `lines`.
    by_tranche: dict[int, dict[str, int]]


def membership_of(grant: str) -> GrantMembership:
    """The current holders, segments and tranche totals of a grant, from the cache."""
    return _array_cache(current_book(), grant)()


@lru_cache(maxsize=16)
def _array_cache(_book: str, grant: str) -> ArrayCache[GrantMembership]:
    columns = "tranche", "holder", "segment", "quantity"
    return ArrayCache(Line, columns, _summed, [value_filter(LINES, "grant", grant)])


def _summed(lines: Columns) -> GrantMembership:
    holders, segments = (np.flatnonzero(np.bincount(lines[name])) for name in ("holder", "segment"))
    numbers, tranche, counts = np.unique(lines["tranche"], return_inverse=True, return_counts=True)
    totals = sums(tranche, lines["quantity"], len(numbers))
    held = zip(numbers.tolist(), totals.tolist(), counts.tolist(), strict=True)
    return GrantMembership(
        holders, segments, {n: {"units": units, "lines": count} for n, units, count in held}
    )
