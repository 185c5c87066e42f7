"""Which optional tables, columns and reports a company sees: those of the features that it uses."""

from collections.abc import Iterable

from esoapp.register.store.records import all_records
from esoapp.register.tables import FACT_TABLES


def is_shown(shown_with: Iterable[str], as_of: int | None = None) -> bool:
    """Whether something with that `shown_with` is shown: it names no table, or one that has ever had a row.

    A deleted row counts, since a closed period may still report it.
    """
    rows = [all_records(FACT_TABLES[name]) for name in shown_with]
    known = {} if as_of is None else {"recorded__lte": as_of}
    return not rows or any(each.filter(**known).exists() for each in rows)
