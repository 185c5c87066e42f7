"""Harm done to the database from outside: broken pages, lost rows, and counters of ids that are behind."""

from collections.abc import Iterator

from django.apps import apps
from django.db.models import Count, Exists, ForeignKey, Min, OuterRef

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
                there = Exists(other._base_manager.filter(pk=OuterRef(key.attname)))
                stranded = model._base_manager.filter(~there, **{f"{key.attname}__isnull": False})
                found = stranded.aggregate(count=Count("pk"), first=Min("pk"))
                if found["count"]:
                    more = f", and {found['count']:,} rows do in all" if found["count"] > 1 else ""
                    yield (
                        f"Row {found['first']} of {model._meta.db_table} refers to a lost row of "
                        f"{other._meta.db_table}{more}."
                    )
