"""Which stored values a later change could have touched. On most days that is none, and cheap to see."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from typing import Any, NamedTuple

from django.db.models import Case, F, Max, Min, OuterRef, Q, QuerySet, Subquery, Value, When
from django.db.models.fields import BigIntegerField

from esoapp.database.prepared import prepared
from esoapp.models import (
    Assumption,
    EventValue,
    GrantTerms,
    Modification,
    Valuation,
)
from esoapp.register.schema.effects import ValuationUse
from esoapp.register.store.bulk import chunks
from esoapp.register.store.changes import latest_change
from esoapp.register.store.effects import models_in_use, of_a_grant, of_no_grant, used_in_valuation
from esoapp.valuation.runs.calculated import RULES, engine_event_values


class StaleCandidate(NamedTuple):
    """The id of a stored value that may be stale: an `EventValue` if `of_event`, and otherwise a `Valuation`."""

    id: int
    of_event: bool


def stale_candidates(
    grants: Collection[str] | None, as_of: int | None = None, *, after: int = 0
) -> list[StaleCandidate]:
    """The values that a change could have touched since they were checked, or since the change `after`."""
    as_of = latest_change() if as_of is None else as_of
    if not _any_calculated() and EventValue not in models_in_use():
        return []
    values = Valuation.objects.known_at(as_of).filter(origin=Valuation.Origin.ENGINE)
    # An event's value is checked as it is stored. One that an undo brought back may be of any age.
    checked = Case(
        When(recorded__kind="value", then=F("recorded")), default=Value(0), output_field=BigIntegerField()
    )
    events = engine_event_values(as_of).annotate(as_of=checked)
    found = []
    for of_event, facts in ((False, values), (True, events)):
        parts: list[QuerySet[Any]] = (
            [facts] if grants is None else [facts.filter(grant__reference__in=c) for c in chunks(grants)]
        )
        ids = _touched(facts, parts, after, few=grants is not None and len(parts) == 1)
        if ids is not None:
            older = [] if after else [fact for part in parts for fact in _by_older_rules(part, of_event)]
            found += [StaleCandidate(fact, of_event) for fact in dict.fromkeys([*ids, *older])]
    return found


@prepared
def _any_calculated() -> QuerySet[Any, Any]:
    return Valuation.objects.filter(origin=Valuation.Origin.ENGINE).values_list("id")[:1]


def _touched(values: QuerySet[Any], parts: list[QuerySet[Any]], after: int, *, few: bool) -> list[int] | None:
    """None where there are no values at all."""
    groups = [group for part in parts for group in part.values_list("grant", "as_of", "date").distinct()]
    if not groups:
        return None
    # After a given change, only what came later matters, even to a value that has been checked since.
    checked = {as_of: after or as_of or 0 for _, as_of, _ in groups}
    since = min(checked.values())
    of_grant = _touched_grants(since, {grant for grant, _, _ in groups} if few else None)
    of_all = sorted(set(_touched_dates(since)))
    # For each version of the book, the earliest date that anything shared has been touched at since.
    earliest = {
        as_of: min((day for change, day in of_all if change > last), default=date.max)
        for as_of, last in checked.items()
    }
    touched = {
        (grant, as_of, day)
        for grant, as_of, day in groups
        if of_grant[grant] > checked[as_of] or earliest[as_of] <= day
    }
    return [
        row[-1]
        for part in chunks(sorted({grant for grant, _, _ in touched}))
        for row in values.filter(grant__in=part).order_by("grant").values_list("grant", "as_of", "date", "id")
        if row[:3] in touched
    ]


def _by_older_rules(values: QuerySet[Any], of_event: bool) -> QuerySet[Any, int]:
    """Values after grant from a release in which a narrower market figure outranked every newer one."""
    scoped = Assumption.objects.exclude(grant=None).values("grant")
    cohorts = Assumption.objects.exclude(cohort=None).values("cohort")
    granted = GrantTerms.objects.current().filter(grant=OuterRef("grant")).values("grant_date")
    later = values.filter(Q(grant__in=scoped) | Q(cohort__in=cohorts), date__gt=Subquery(granted))
    path = "working__before__rules" if of_event else "working__rules"
    return later.filter(Q((f"{path}__isnull", True)) | Q((f"{path}__lt", RULES))).values_list("id", flat=True)


def _since(facts: QuerySet[Any], since: int) -> Iterator[tuple[str, QuerySet[Any]]]:
    return ((name, facts.filter(Q((f"{name}__gt", since)))) for name in ("recorded", "withdrawn"))


def _touched_grants(since: int, only: Collection[int] | None) -> dict[int, int]:
    """The last change to each grant's own records."""
    tables = of_a_grant(ValuationUse.INPUT)
    if Assumption.objects.exclude(shares=None).exists():
        tables += of_a_grant(ValuationUse.DILUTION)
    latest: dict[int, int] = defaultdict(int)
    used = models_in_use()
    for table in (each for each in tables if each.model in used):
        for name, facts in _since(table if only is None else table.filter(grant__in=only), since):
            for grant, change in facts.values_list("grant").annotate(last=Max(name)):
                latest[grant] = max(latest[grant], change)
    # Where holders are on different terms, a liability's terms are those of whoever still holds it.
    if uneven := set(Modification.objects.exclude(holder=None).values_list("grant", flat=True).distinct()):
        last = max(
            facts.aggregate(last=Max(name))["last"] or 0
            for _, rows in used_in_valuation(ValuationUse.HOLDINGS)
            for name, facts in _since(rows, since)
        )
        latest |= {grant: max(latest[grant], last) for grant in uneven}
    return latest


def _touched_dates(since: int) -> Iterator[tuple[int, date]]:
    """Each change to the records that grants share, with the earliest date that it touched."""
    tables = [(table, rows, False) for table, rows in of_no_grant(ValuationUse.INPUT)]
    if Assumption.objects.filter(expected_term="history").exists():
        tables += [(table, rows, True) for table, rows in used_in_valuation(ValuationUse.HISTORY)]
    used = models_in_use()
    for table, rows, is_history in (each for each in tables if each[1].model in used):
        dated_by = next((column for column in ("date", "grant_date") if column in table.by_name), None)
        for name, changed in _since(rows, since):
            if dated_by:
                yield from changed.values_list(name).annotate(first=Min(dated_by))
            # New terms have had no exercises yet.
            elif not (is_history and name == "recorded"):
                yield from ((change, date.min) for change in changed.values_list(name, flat=True).distinct())
