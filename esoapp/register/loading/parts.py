"""Choosing a part of the book that can be calculated on its own."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any

from django.db.models import Exists, Q, QuerySet
from django.db.models.expressions import RawSQL

from esoapp import models
from esoapp.batching import batched
from esoapp.database.prepared import prepared
from esoapp.register.store.effects import rows_matching
from esoapp.register.store.records import all_records, model_of, with_records
from esoapp.register.tables import LOADED_TABLES

REFERENCE_BATCH_SIZE = 10_000


def ids_as_sql(ids: Iterable[int]) -> str:
    """Ids as comma-separated SQL text, because a database limits how many parameters a query may have."""
    return ",".join(str(int(each)) for each in ids) or "NULL"


def id_list_sql(ids: Iterable[int]) -> RawSQL:
    """Ids as an SQL list for an `__in` filter, with no limit on their number."""
    return RawSQL(ids_as_sql(ids), ())


def grant_ids(references: Collection[str]) -> set[int]:
    """The ids of the grants with those references."""
    ids: set[int] = set()
    for some in batched(references, REFERENCE_BATCH_SIZE):
        ids.update(models.Grant.objects.filter(reference__in=some).values_list("id", flat=True))
    return ids


def with_replacements(ids: set[int], as_of: int) -> set[int]:
    """Those grants' ids, with those of every grant that is linked to them by a chain of replacements."""
    links = [set(pair) for pair in _replacements(as_of)]
    while more := {grant for link in links if link & ids for grant in link} - ids:
        ids |= more
    return ids


@prepared
def _replacements(as_of: int) -> QuerySet[Any, Any]:
    replaced = models.Cancellation.objects.known_at(as_of).filter(replaced_by__isnull=False)
    return replaced.values_list("grant", "replaced_by").distinct()


def lines_are_tied(grants: set[int], as_of: int) -> bool:
    """Whether one holder's figures can depend on another's lines."""
    for table in with_records([each for each in LOADED_TABLES.values() if each.effects.ties_holders]):
        rows = model_of(table).objects.known_at(as_of) & rows_matching(table, table.effects.ties_holders)
        if "grant" in table.by_name:
            rows = rows.filter(Q(grant__in=id_list_sql(grants)) | Q(grant=None))
        if rows.exists():
            return True
    return False


def regrouping(groups: Collection[str], earlier: int, later: int) -> Iterator[Q]:
    """Filters for the lines of one change that a later book may lack, or put in another of those groups."""
    deleted = Q(withdrawn__gt=earlier, withdrawn__lte=later)
    yield deleted
    for table in LOADED_TABLES.values():
        if set(groups) & set(table.effects.regroups):
            # A dated row moves a line on its day, however long before it was recorded.
            recorded = Q(recorded__lte=later, recorded__gt=0 if "date" in table.by_name else earlier)
            rows = all_records(table).filter(deleted | recorded)
            scope = next(
                (c.name for c in table.columns if c.name in ("grant", "holder") and c.required), None
            )
            yield Q((f"{scope}__in", rows.values(scope))) if scope else Q(Exists(rows))
