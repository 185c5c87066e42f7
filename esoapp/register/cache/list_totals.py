"""Totals for every grant, holder and cohort at once, so that a list can be sorted by them."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from django.db.models import Q, QuerySet

from esoapp.accounting.base.arrays import BLANK, Ints, Mask, run_starts, sums
from esoapp.models import Change, Holder, Leaver, Line, Segment, Tranche
from esoapp.register.cache.array_cache import ArrayCache, Columns
from esoapp.register.cache.versioned import RESTORED, cached_until_change


class ById:
    """A figure for each grant or holder. One with no records has a blank, even if it is newer than the figures."""

    def __init__(self, ids: Ints, figures: Ints) -> None:
        self._figures = np.full(_span(ids) + 1, BLANK)
        self._figures[ids] = figures

    def __getitem__(self, ids: Ints) -> Ints:
        figures: Ints = self._figures[np.minimum(ids, len(self._figures) - 1)]
        return figures


@dataclass(frozen=True)
class Cohort:
    """A cohort's name, with its numbers of holders, grants and units granted."""

    name: str
    holders: int
    grants: int
    units: int


class GrantedTotals:
    """The lines as granted. Each sum is calculated when a page first needs it."""

    def __init__(self, lines: Columns) -> None:
        self._grant, self._holder = lines["grant"], lines["holder"]
        self._segment, self._quantity = lines["segment"], lines["quantity"]

    @cached_property
    def of_grants(self) -> dict[str, ById]:
        return {"holders": _counts(self._holdings[0]), "units": _totals(self._grant, self._quantity)}

    @cached_property
    def of_holders(self) -> dict[str, ById]:
        return {"grants": _counts(self._holdings[1]), "units": _totals(self._holder, self._quantity)}

    @cached_property
    def holders(self) -> Ints:
        """The ids of the holders who have a line, in the order of their references."""
        known = _holders_in_order(_span(self._holder))
        held: Ints = known[_counts(self._holder)[known] != BLANK]
        return held

    @cached_property
    def segments(self) -> Ints:
        """The ids of the segments that have a line."""
        return np.flatnonzero(np.bincount(self._segment))

    @cached_property
    def cohorts(self) -> list[Cohort]:
        names, cohort = self._cohorts
        holders, grants = (
            np.bincount(_distinct(cohort, ids)[0], minlength=len(names)).tolist()
            for ids in (self._holder, self._grant)
        )
        units = sums(cohort, self._quantity, len(names)).tolist()
        return [Cohort(*row) for row in zip(names, holders, grants, units, strict=True) if row[1]]

    def in_cohort(self, holders: Ints, name: str) -> Mask:
        names, cohort = self._cohorts
        return np.isin(holders, self._holder[cohort == (names.index(name) if name in names else BLANK)])

    @cached_property
    def _holdings(self) -> tuple[Ints, Ints]:
        return _distinct(self._grant, self._holder)

    @cached_property
    def _cohorts(self) -> tuple[list[str], Ints]:
        """The cohorts' names in order, and each line's place among them."""
        segments = dict(Segment.objects.order_by("cohort").values_list("id", "cohort"))
        places = {name: place for place, name in enumerate(dict.fromkeys(segments.values()))}
        cohort_of = ById(np.array([*segments], np.int64), np.array([places[n] for n in segments.values()]))
        return list(places), cohort_of[self._segment]


def _arrival_of_newest_holder() -> QuerySet[Change]:
    lines = Line.objects.filter(holder=Holder.objects.order_by("-id").values("id")[:1])
    first = Change.objects.filter(pk__in=lines.values("recorded")).order_by("id").values("id")[:1]
    return Change.objects.filter(Q(pk=first) | RESTORED)


@partial(cached_until_change, _arrival_of_newest_holder)
def _holders_in_order(beyond: int) -> Ints:
    """A reference never changes, so only a new holder disturbs this."""
    holders = Holder.objects.filter(pk__lt=beyond).order_by("reference")
    return np.fromiter(holders.values_list("id", flat=True), np.int64)


def _span(ids: Ints) -> int:
    return int(ids.max(initial=0)) + 1


def _above_nil(figures: Ints) -> ById:
    ids = np.flatnonzero(figures)
    return ById(ids, figures[ids])


def _counts(ids: Ints) -> ById:
    return _above_nil(np.bincount(ids))


def _totals(ids: Ints, units: Ints) -> ById:
    return _above_nil(sums(ids, units, _span(ids)))


def _extremes(which: np.ufunc, ids: Ints, values: Ints) -> ById:
    found = np.full(_span(ids), BLANK)
    found[ids] = values
    which.at(found, ids, values)
    return ById(np.arange(len(found)), found)


def _distinct(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """Each pair once. Sorting them as one number is many times quicker than `np.unique`."""
    bits = _span(right).bit_length()
    pairs = left << bits
    pairs |= right
    # A stable sort gains from the runs in which lines are recorded.
    pairs.sort(kind="stable")
    pairs = pairs[run_starts(pairs)]
    return pairs >> bits, pairs & ((1 << bits) - 1)


def extreme_terms(tranches: Columns) -> dict[str, ById]:
    """Each grant's last vest date and lowest exercise price."""
    return {
        "last_vest": _extremes(np.maximum, tranches["grant"], tranches["vest_date"]),
        "lowest_price": _extremes(np.minimum, tranches["grant"], tranches["exercise_price"]),
    }


def _days_left(leavers: Columns) -> ById:
    return _extremes(np.maximum, leavers["holder"], leavers["date"])


granted = ArrayCache(Line, ("grant", "holder", "segment", "quantity"), GrantedTotals)
terms_of_grants = ArrayCache(Tranche, ("grant", "vest_date", "exercise_price"), extreme_terms)
days_left = ArrayCache(Leaver, ("holder", "date"), _days_left)
