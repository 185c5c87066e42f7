"""The records that a change added, corrected and deleted."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet

from esoapp.models import Change
from esoapp.register.schema.definitions import Row, Table
from esoapp.register.store.records import all_records, as_rows, field_path, touched_by
from esoapp.register.tables import FACT_TABLES

# Of one table's records on each side. A change to more is described by its counts and its first rows.
MAX_ROWS_READ = 200


@dataclass(frozen=True)
class TableDifference:
    """What one change did to one table. The rows are the first of them, and the counts are of all."""

    table: Table
    recorded: QuerySet[Any]
    withdrawn: QuerySet[Any]
    recorded_count: int
    withdrawn_count: int
    added: Sequence[Row]
    # As it was, and as it became.
    corrected: Sequence[tuple[Row, Row]]
    deleted: Sequence[Row]

    @property
    def complete(self) -> bool:
        return max(self.recorded_count, self.withdrawn_count) <= MAX_ROWS_READ


def touched_records(change: Change) -> Iterator[tuple[Table, QuerySet[Any], QuerySet[Any]]]:
    """For each table that a change may have touched, the records that it recorded and those that it withdrew."""
    for table in touched_by(change, list(FACT_TABLES.values())):
        records = all_records(table).order_by("id")
        recorded = records.filter(recorded=change).exclude(withdrawn=change)
        yield table, recorded, records.filter(withdrawn=change).exclude(recorded=change)


def differences_of(change: Change) -> Iterator[TableDifference]:
    """What a change did to each table that it touched."""
    for table, recorded, withdrawn in touched_records(change):
        (new, new_count), (old, old_count) = _first(table, recorded), _first(table, withdrawn)
        if not new and not old:
            continue
        if old_count > len(old) and new:
            old = _first(table, _with_keys_of(table, withdrawn, new))[0]
        if change.kind in ("correct", "undo") and new_count == 1 == old_count:
            # The correction may be to the key itself, such as a leaver's date.
            added, corrected, deleted = list[Row](), [(old[0], new[0])], list[Row]()
        else:
            added, corrected, deleted = _paired(table, new, old)
        if new_count > len(new):
            deleted = []
        yield TableDifference(table, recorded, withdrawn, new_count, old_count, added, corrected, deleted)


def _first(table: Table, records: QuerySet[Any]) -> tuple[list[Row], int]:
    rows: list[Row] = list(as_rows(table, records[:MAX_ROWS_READ]))
    return rows, len(rows) if len(rows) < MAX_ROWS_READ else records.count()


def _with_keys_of(table: Table, records: QuerySet[Any], rows: Sequence[Row]) -> QuerySet[Any]:
    for name in table.key:
        if None not in (values := {row[name] for row in rows}):
            records = records.filter(**{f"{field_path(table, name)}__in": values})
    return records


def _paired(
    table: Table, new: Sequence[Row], old: Sequence[Row]
) -> tuple[list[Row], list[tuple[Row, Row]], list[Row]]:
    waiting: dict[tuple[Any, ...], list[Row]] = {}
    for row in old:
        waiting.setdefault(tuple(row[name] for name in table.key), []).append(row)
    added, corrected = [], []
    for row in new:
        if earlier := waiting.get(tuple(row[name] for name in table.key)):
            corrected.append((earlier.pop(0), row))
        else:
            added.append(row)
    return added, corrected, [row for rows in waiting.values() for row in rows]
