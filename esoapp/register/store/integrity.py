"""Harm done to the database from outside: broken pages, lost rows, and counters of ids that are behind."""

from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.db import connections, router
from django.db.models import ForeignKey

from esoapp.database.context import book_connection
from esoapp.database.sequences import lagging_sequences


def integrity_errors() -> Iterator[str]:
    """A message for each sign of corruption, lost rows or a lagging id sequence in the database."""
    connection = book_connection()
    # PostgreSQL has no such command.
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            broken = [text for (text,) in cursor.execute("PRAGMA integrity_check").fetchall() if text != "ok"]
        if broken:
            yield from broken
            return
    yield from _lost_rows()
    for each in lagging_sequences():
        yield (
            f"The id sequence of {each.table} is behind: it would give out {each.next_id:,} next, and the table has "
            f"ids up to {each.highest_id:,}, so new rows may be refused. Run esoapp check --repair."
        )


def _lost_rows() -> Iterator[str]:
    """Every key is followed: some have no constraint, and SQLite's own shell enforces none."""
    for model in apps.get_models(include_auto_created=True):
        for key in model._meta.fields:
            if isinstance(key, ForeignKey):
                other = key.target_field.model
                count, first = _stranded(model, key, other)
                if count:
                    more = f", and {count:,} rows do in all" if count > 1 else ""
                    yield (
                        f"Row {first} of {model._meta.db_table} refers to a lost row of "
                        f"{other._meta.db_table}{more}."
                    )


def _stranded(model: Any, key: Any, other: Any) -> tuple[int, Any]:
    """The number of rows whose key names no row, and the first. In SQL, since there are hundreds of keys."""
    connection = connections[router.db_for_read(model)]
    names = (
        model._meta.db_table,
        model._meta.pk.column,
        key.column,
        other._meta.db_table,
        other._meta.pk.column,
    )
    table, pk, column, other_table, other_pk = map(connection.ops.quote_name, names)
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT COUNT(*), MIN(own.{pk}) FROM {table} own WHERE own.{column} IS NOT NULL "
            f"AND NOT EXISTS(SELECT 1 FROM {other_table} named WHERE named.{other_pk} = own.{column})"
        )
        count, first = cursor.fetchone()
    return count, first
