"""A calculated value goes with its event, so that an event that is entered again is valued afresh."""

from typing import Any

from django.db.models import Q, QuerySet

from esoapp.accounting.cost.unvalued import valued_events
from esoapp.models import Change, CompanyValuation, EventValue, ShareValue
from esoapp.register.loading import load_book
from esoapp.register.schema.effects import ValuationUse
from esoapp.register.store.bulk import chunks
from esoapp.register.store.effects import of_a_grant, of_no_grant

_KEY = ("date", "grant__reference", "tranche", "cohort", "terms")


def unused_by(change: Change) -> list[QuerySet[Any]]:
    """The values of events that the change deleted or gave other terms."""
    values = EventValue.objects.current().filter(recorded__lt=change)
    if not values.exists():
        return []
    touched = Q(recorded=change) | Q(withdrawn=change)
    if not any(rows.filter(touched).exists() for _, rows in of_no_grant(ValuationUse.EVENT_TERMS)):
        named = (
            Q(grant__in=rows.filter(touched).values("grant")) for rows in of_a_grant(ValuationUse.EVENT_TERMS)
        )
        values = values.filter(Q(*named, _connector=Q.OR))
    stored = list(values.values_list(*_KEY, "model", "id"))
    if not stored:
        return []
    grants = {row[1] for row in stored}
    before, after = (_in_use(grants, as_of) for as_of in (change.pk - 1, change.pk))
    going = []
    for day, grant, tranche, cohort, terms, model, fact in stored:
        key = day, grant, tranche, cohort or "", terms
        # An imported value may come ahead of its event. A calculated one that had none was left behind.
        left_behind = model is not None and not (change.undoes_id and key in after)
        if (key in before and key not in after) or (key not in before and left_behind):
            going.append(fact)
    return [EventValue.objects.filter(pk__in=ids) for ids in chunks(going)]


def orphaned_share_values(change: Change) -> QuerySet[ShareValue]:
    """The share values of company valuations that the change deleted, or moved to another day."""
    gone = CompanyValuation.objects.filter(withdrawn=change).values("date")
    standing = CompanyValuation.objects.current().values("date")
    return ShareValue.objects.current().filter(date__in=gone).exclude(date__in=standing)


def _in_use(grants: set[str], as_of: int) -> set[tuple[Any, ...]]:
    return set(valued_events(load_book(grants=grants, as_of=as_of)))
