"""Reading stored records as the rows of their table."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import compress
from typing import Any

from django.db.models import Q, QuerySet, Subquery

from esoapp.database.context import book_connection
from esoapp.models import Change, Fact
from esoapp.register.schema.definitions import Table

SEGMENT_COLUMNS = ("cohort", "entity", "cost_centre")


def model_of(table: Table) -> type[Fact]:
    """The model that stores a table. Raises TypeError for `awards`, which has several."""
    if table.model is None:
        raise TypeError(f"{table.name} is stored as several kinds of fact")
    return table.model


def all_records(table: Table) -> QuerySet[Any]:
    """All of a table's records, including those that have been deleted."""
    return _unread(table, False).all()


def current_facts(table: Table) -> QuerySet[Any]:
    """A table's records that have not been deleted or replaced."""
    return _unread(table, True).all()


@cache
def _unread(table: Table, current: bool) -> QuerySet[Any]:
    """A queryset that is only ever copied, which is quicker than filtering. It holds no rows and names no book."""
    records = model_of(table).objects.filter(**table.fixed)
    return records.current() if current else records


def touched_by(change: Change, tables: Sequence[Table]) -> list[Table]:
    """The tables in whose models a change added or deleted a record. One query, since every save and preview asks."""
    return _having(tables, "recorded_id = %s OR withdrawn_id = %s", [change.pk] * 2)


def with_records(tables: Sequence[Table]) -> list[Table]:
    """The tables whose models have ever held a record. One query, to save one for each table that is not used."""
    return _having(tables, "1 = 1", [])


def _having(tables: Sequence[Table], condition: str, parameters: list[int]) -> list[Table]:
    connection = book_connection()
    tests = [_exists(table, condition) for table in tables]
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {', '.join(tests)}", parameters * len(tests))
        return list(compress(tables, cursor.fetchone()))


@cache
def _exists(table: Table, condition: str) -> str:
    name = book_connection().ops.quote_name(model_of(table)._meta.db_table)
    return f"EXISTS(SELECT 1 FROM {name} WHERE {condition})"


@cache
def has_segment(table: Table) -> bool:
    """Whether a table's model keeps its cohort, entity and cost centre in a `Segment`."""
    return any(field.name == "segment" for field in model_of(table)._meta.fields)


@cache
def field_path(table: Table, column: str) -> str:
    """The ORM lookup path of a column, for filtering and ordering. References and labels are a join away."""
    if column in SEGMENT_COLUMNS and has_segment(table):
        return f"segment__{column}"
    return f"{column}__reference" if model_of(table)._meta.get_field(column).is_relation else column


def value_filter(table: Table, column: str, value: Any) -> Q:
    """A filter for records with that value. A reference is looked up first, since a join would bypass the index."""
    if field_path(table, column) != f"{column}__reference" or value is None:
        return Q((field_path(table, column), value))
    identity: Any = model_of(table)._meta.get_field(column).related_model
    return Q((column, Subquery(identity.objects.filter(reference=value).values("id"))))


def as_tuples(table: Table, facts: QuerySet[Any], *, stream: bool = True) -> Iterator[tuple[Any, ...]]:
    """Records as tuples: the cells in the order of the table's columns, and then the id."""
    paths = [field_path(table, column.name) for column in table.columns]
    found = facts.values_list(*paths, "id")
    rows = found.iterator(chunk_size=10_000) if stream else iter(found)
    if not any(path.startswith("segment__") for path in paths):
        return rows
    return (tuple([None if cell == "" else cell for cell in row]) for row in rows)


def as_rows(table: Table, facts: QuerySet[Any], *, stream: bool = False) -> Iterator[dict[str, Any]]:
    """Records as dictionaries by column name, each with its `id`.

    Use `stream` only for a whole table: on PostgreSQL it takes several exchanges, however few the rows.
    """
    names = [*table.by_name, "id"]
    return (dict(zip(names, cells, strict=True)) for cells in as_tuples(table, facts, stream=stream))
