"""The schedule and weights of a recorded grant, derived from its tranches, so that it can be repeated."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any

from dateutil.relativedelta import relativedelta
from django.db.models import Count, Sum

from esoapp.register.cache.membership import membership_of
from esoapp.register.queries.visibility import visible_facts, visible_lines
from esoapp.register.schema.definitions import Row, Table
from esoapp.register.schema.schedule import Schedule, apportion
from esoapp.register.store.records import as_rows, current_facts
from esoapp.register.tables.awards import GRANT_TERMS, TRANCHES
from esoapp.register.tables.conditions import CONDITIONS

_SIMPLE_DENOMINATORS = (1, 2, 3, 4, 5, 10, 20, 100)


@dataclass(frozen=True)
class TrancheGroup:
    """A group of a grant's tranches that share their conditions, with its weight and its schedule."""

    weight: Fraction
    conditions: Sequence[Row]
    tranches: Sequence[Row]
    # None where the dates and quantities follow no schedule.
    schedule: Schedule | None

    def quantities(self, quantity: int) -> list[int]:
        if self.schedule:
            return self.schedule.quantities(quantity)
        return apportion(quantity, _weights(self.tranches))


@dataclass(frozen=True)
class GrantStructure:
    """A grant's terms, tranches and conditions."""

    terms: Row
    # Each also has its `units` and its number of `lines`.
    tranches: Sequence[Row]
    conditions: Sequence[Row]

    def conditions_on(self, tranche: Row) -> list[Row]:
        return [c for c in self.conditions if c["tranche"] in (None, tranche["tranche"])]

    def runs(self) -> list[TrancheGroup]:
        alike: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
        for tranche in self.tranches:
            stated = [
                tuple(cell for name, cell in condition.items() if name not in ("id", "tranche"))
                for condition in self.conditions_on(tranche)
            ]
            alike[tuple(stated)].append(tranche)
        sums = [{n: sum(t[n] for t in run) for n in ("units", "lines")} for run in alike.values()]
        return [
            TrancheGroup(weight, self.conditions_on(run[0]), run, _schedule(run, self.terms["grant_date"]))
            for weight, run in zip(_weights(sums), alike.values(), strict=True)
        ]


def rows_of_grant(table: Table, grant: str, *order: str) -> list[dict[str, Any]]:
    """A grant's current rows in one table, in that order."""
    return list(as_rows(table, current_facts(table).filter(grant__reference=grant).order_by(*order, "id")))


def structure_of(grant: str) -> GrantStructure | None:
    """The structure of the grant with that reference, or None if there is no such grant."""
    terms = rows_of_grant(GRANT_TERMS, grant)
    if not terms:
        return None
    held = membership_of(grant).by_tranche
    tranches = [
        t | held[t["tranche"]] for t in rows_of_grant(TRANCHES, grant, "tranche") if t["tranche"] in held
    ]
    return GrantStructure(terms[0], tranches, rows_of_grant(CONDITIONS, grant))


def visible_structure_of(grant: str) -> GrantStructure | None:
    """A grant's structure as far as an entity limit lets it be seen, or None if none of it can be."""
    lines = visible_lines().filter(grant__reference=grant)
    held = {
        row["tranche"]: row
        for row in lines.values("tranche").annotate(units=Sum("quantity"), lines=Count("id"))
    }
    if not held:
        return None
    tranches = [
        t | held[t["tranche"]] for t in rows_of_grant(TRANCHES, grant, "tranche") if t["tranche"] in held
    ]
    conditions = visible_facts(CONDITIONS).filter(grant__reference=grant).order_by("id")
    return GrantStructure(
        rows_of_grant(GRANT_TERMS, grant)[0], tranches, list(as_rows(CONDITIONS, conditions))
    )


def spread(quantity: int, runs: Sequence[TrancheGroup]) -> list[tuple[int, int]]:
    """The units in each tranche, with its number, for an award that is shared out as the grant is."""
    return [
        (tranche["tranche"], units)
        for run, share in zip(runs, apportion(quantity, [run.weight for run in runs]), strict=True)
        for tranche, units in zip(run.tranches, run.quantities(share), strict=True)
        if units
    ]


def _weights(groups: Sequence[Row]) -> list[Fraction]:
    """Rounding moved under a unit on each line, so a simple fraction that near is the weight meant."""
    total, slack = sum(group["units"] for group in groups), max((g["lines"] for g in groups), default=0)
    reached = list(accumulate((group["units"] for group in groups), initial=0))
    for denominator in _SIMPLE_DENOMINATORS if total else ():
        simple = [Fraction(round(Fraction(units * denominator, total)), denominator) for units in reached]
        near = all(abs(share * total - units) < slack for share, units in zip(simple, reached, strict=True))
        if near and len(set(simple)) == len(simple):
            return [after - before for before, after in pairwise(simple)]
    return [Fraction(group["units"], total) for group in groups]


def _schedule(tranches: Sequence[Row], granted: date) -> Schedule | None:
    start = tranches[0]["service_start"] or granted
    gaps = [relativedelta(tranche["vest_date"], start) for tranche in tranches]
    months = [12 * gap.years + gap.months for gap in gaps]
    if months[0] < 1 or months != sorted(set(months)):
        return None
    every = max((after - before for before, after in pairwise(months)), default=None)
    schedule = Schedule(months[-1], every, months[0] if every and months[0] != every else None)
    if schedule.dates(start) != [tranche["vest_date"] for tranche in tranches]:
        return None
    slack = max(tranche["lines"] for tranche in tranches)
    due = schedule.quantities(sum(tranche["units"] for tranche in tranches))
    return schedule if all(abs(t["units"] - d) <= slack for t, d in zip(tranches, due, strict=True)) else None
