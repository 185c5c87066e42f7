"""How far a change reaches: the first day that it bears on, and the grants."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db.models import Min, QuerySet

from esoapp.models import Change, GrantTerms, Line, Tranche, Valuation
from esoapp.register.schema.definitions import Table
from esoapp.register.store.records import model_of
from esoapp.register.summaries.differences import touched_records
from esoapp.register.tables.awards import HOLDERS

_DATES = ("date", "effective_from", "period_start")
# Past this many, the whole book is quicker to load than each grant is to look up.
MAX_GRANTS = 200


def first_day_of(change: Change) -> date | None:
    """The earliest day that a change's records are dated. None where one has no date, and so bears on every period."""
    found = [
        (table, day)
        for table, *sides in touched_records(change)
        for records in sides
        if records.exists()
        for day in _first_days(table, records, change)
    ]
    # A new holder's name comes with their award.
    days = [
        day for table, day in found if table is not HOLDERS or len(found) == 1 or change.kind == "correct"
    ]
    return None if None in days else min(filter(None, days), default=None)


def _first_days(table: Table, records: QuerySet[Any], change: Change) -> Iterator[date | None]:
    records = records.order_by()
    column = next((name for name in _DATES if name in table.by_name), None)
    dated: date | None = records.aggregate(day=Min(column))["day"] if column else None
    if dated:
        yield dated
        if model_of(table) is not Valuation:
            return
    if "grant" not in table.by_name or records.filter(grant=None).exists():
        yield dated
        return
    # An award's terms apply from the start of its service, and so does its value at a later grant date.
    for as_of in (change.pk - 1, change.pk):
        terms = GrantTerms.objects.known_at(as_of).filter(grant__in=records.values("grant"))
        terms = terms.filter(grant_date__gte=dated) if dated else terms
        tranches = Tranche.objects.known_at(as_of).filter(grant__in=terms.values("grant"))
        starts = terms.aggregate(day=Min("grant_date")), tranches.aggregate(day=Min("service_start"))
        yield from (start["day"] for start in starts if start["day"])


def grants_of(change: Change) -> set[str] | None:
    """The grants whose figures a change can move. None where that is all of them, or too many to name."""
    grants: set[str] = set()
    for table, *sides in touched_records(change):
        for records in (side.order_by() for side in sides if table is not HOLDERS):
            named = [records] if "grant" in table.by_name else []
            loose = records.filter(grant=None) if named else records
            if loose.exists():
                if "holder" not in table.by_name or loose.filter(holder=None).exists():
                    return None
                named.append(Line.objects.current().filter(holder__in=loose.values("holder")))
            found = [each.values_list("grant__reference", flat=True) for each in named]
            if "replaced_by" in table.by_name:
                found.append(records.values_list("replaced_by__reference", flat=True))
            grants.update(name for names in found for name in names.distinct()[: MAX_GRANTS + 2] if name)
            if len(grants) > MAX_GRANTS:
                return None
    return grants
