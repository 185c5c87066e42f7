"""The stored rows that have an effect which their table declares."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Q, QuerySet

from esoapp.accounting.base.column_table import RowFilter
from esoapp.models import Fact
from esoapp.register.schema.definitions import Table
from esoapp.register.schema.effects import ValuationUse
from esoapp.register.store.records import all_records, model_of, with_records
from esoapp.register.tables import FACT_TABLES


def rows_matching(table: Table, rows: RowFilter) -> QuerySet[Any]:
    """The rows, current or deleted, that a filter picks."""
    if isinstance(rows, bool):
        return all_records(table) if rows else all_records(table).none()
    return all_records(table).filter(Q(*((f"{column}__isnull", False) for column in rows), _connector=Q.OR))


def used_in_valuation(*uses: ValuationUse) -> Iterator[tuple[Table, QuerySet[Any]]]:
    """The tables that have one of those uses, each with its rows that do, current or deleted."""
    for table in FACT_TABLES.values():
        for rows in dict.fromkeys(table.effects.valuation.get(use, False) for use in uses):
            if rows:
                yield table, rows_matching(table, rows)


def models_in_use() -> set[type[Fact]]:
    """The models that have ever held a record. A query of any other would find nothing, and need not be built."""
    return set(map(model_of, with_records(list(FACT_TABLES.values()))))


def of_a_grant(*uses: ValuationUse) -> list[QuerySet[Any]]:
    """The rows with one of those uses that name a grant."""
    found = used_in_valuation(*uses)
    return [rows.filter(grant__isnull=False) for table, rows in found if "grant" in table.by_name]


def of_no_grant(*uses: ValuationUse) -> Iterator[tuple[Table, QuerySet[Any]]]:
    """The rows with one of those uses that name no grant, and so may bear on any."""
    for table, rows in used_in_valuation(*uses):
        if "grant" not in table.by_name:
            yield table, rows
        elif not table.by_name["grant"].required:
            yield table, rows.filter(grant=None)
