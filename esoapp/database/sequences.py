"""PostgreSQL's id sequences. One that is behind its table gives out ids that are taken, so writes fail.

SQLite always counts on from the highest id in the table.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from django.apps import apps as current_apps
from django.apps.registry import Apps
from django.db.models import Max

from esoapp.database.context import book_connection


@dataclass(frozen=True)
class LaggingSequence:
    """A sequence whose next id is not above every id in its table."""

    table: str
    # As it is written in SQL.
    name: str
    next_id: int
    highest_id: int


def lagging_sequences(apps: Apps = current_apps) -> Iterator[LaggingSequence]:
    """The sequences whose next id is not above every id in their table."""
    connection = book_connection()
    if connection.vendor != "postgresql":
        return
    for model in apps.get_models(include_auto_created=True):
        table, key = model._meta.db_table, model._meta.auto_field
        # The table is read first, so that a row added meanwhile cannot make its sequence seem behind.
        rows = model._base_manager.using(connection.alias)
        if key is None or (highest := rows.aggregate(highest=Max("pk"))["highest"]) is None:
            continue
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT pg_get_serial_sequence(%s, %s)", [connection.ops.quote_name(table), key.column]
            )
            (name,) = cursor.fetchone()
            cursor.execute(f"SELECT last_value + is_called::int FROM {name}")
            (next_id,) = cursor.fetchone()
        if next_id <= highest:
            yield LaggingSequence(table, name, next_id, highest)


def advance_sequences(apps: Apps = current_apps) -> list[LaggingSequence]:
    """Moves each lagging sequence past its table's ids, and returns those that it moved.

    None is ever lowered, because a rollback brings back the old rows and does not undo `setval`.
    """
    lagging = list(lagging_sequences(apps))
    with book_connection().cursor() as cursor:
        for each in lagging:
            cursor.execute(
                f"SELECT setval(%s, GREATEST(last_value, %s)) FROM {each.name}", [each.name, each.highest_id]
            )
    return lagging
