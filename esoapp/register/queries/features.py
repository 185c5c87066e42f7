"""Which optional tables, columns and reports a company sees: those of the features that it uses."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from django.db.models import QuerySet

from esoapp.database.prepared import prepared
from esoapp.register.store.records import all_records
from esoapp.register.tables import FACT_TABLES


def is_shown(shown_with: Iterable[str], as_of: int | None = None) -> bool:
    """Whether something with that `shown_with` is shown: it names no table, or one that has ever had a row.

    A deleted row counts, since a closed period may still report it.
    """
    readers = [_any_row(name) for name in shown_with]
    return not readers or any(read() if as_of is None else read(as_of) for read in readers)


@cache
def _any_row(name: str) -> Callable[..., list[tuple[Any, ...]]]:
    def build(as_of: int | None = None) -> QuerySet[Any, Any]:
        known = {} if as_of is None else {"recorded__lte": as_of}
        return all_records(FACT_TABLES[name]).filter(**known).order_by().values_list("id")[:1]

    return prepared(build)
