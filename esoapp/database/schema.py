"""Changing the tables in one transaction, so that a process killed at any moment leaves them as they were."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from hashlib import blake2b

from django.apps import apps
from django.apps.registry import Apps
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from esoapp.database.additions import group_additions
from esoapp.database.context import book_atomic, book_connection


@cache
def known_migrations() -> tuple[tuple[str, str], ...]:
    """The app and the name of every migration that this release has."""
    return tuple(sorted(MigrationLoader(None).disk_migrations))


@cache
def schema_version() -> str:
    """A digest of this release's migrations, by which a book is known to be up to date without opening it."""
    return blake2b(repr(known_migrations()).encode(), digest_size=16).hexdigest()


@contextmanager
def schema_transaction() -> Iterator[None]:
    """A transaction in which migrations can run. Foreign keys are checked before it commits.

    Left to itself, Django commits each migration apart, and often before it records having done so.
    """
    connection = book_connection()
    # SQLite rebuilds a table to alter it, with its keys unchecked, and can turn that off only outside a transaction.
    unchecked = not connection.in_atomic_block and connection.disable_constraint_checking()
    try:
        with book_atomic():
            yield
            if unchecked:
                connection.check_constraints()
    finally:
        if unchecked:
            connection.enable_constraint_checking()


def run_deferred_checks() -> None:
    """Checks the keys of the rows written so far. PostgreSQL alters no table that has such a check waiting."""
    connection = book_connection()
    if connection.vendor == "postgresql":
        connection.check_constraints()


def rebuild_at(migrations: Iterable[tuple[str, str]]) -> Apps:
    """Replaces every table by an empty one as those migrations made it, and returns the models of that time.

    Call it inside `schema_transaction`.
    """
    connection = book_connection()
    ours = {model._meta.db_table for model in apps.get_models(include_auto_created=True)}
    tables = [
        connection.ops.quote_name(name) for name in connection.introspection.table_names() if name in ours
    ]
    with connection.cursor() as cursor:
        # Not CASCADE, which would also drop any view that someone has built on the book.
        for names in [", ".join(tables)] if connection.vendor == "postgresql" else tables:
            cursor.execute(f"DROP TABLE {names}")
    MigrationRecorder(connection).flush()
    executor = MigrationExecutor(connection, group_additions)  # type: ignore[arg-type]
    return executor.migrate(sorted(migrations)).apps
