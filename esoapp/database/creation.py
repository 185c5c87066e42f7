"""Making and removing a company's database: a SQLite file, or a PostgreSQL schema."""

from functools import cache
from pathlib import Path
from secrets import token_hex
from typing import Any

from django.apps import apps
from django.conf import settings
from django.db import connections
from django.db.migrations.recorder import MigrationRecorder

from esoapp.database.connections import visiting
from esoapp.database.context import FIRST_BOOK, book_connection, current_book
from esoapp.database.schema import known_migrations, schema_transaction
from esoapp.settings.databases import COMPANY_PREFIX, is_company_book


def new_book_name() -> str:
    """A name for a book. It says nothing of the company, which can therefore be renamed."""
    return COMPANY_PREFIX + token_hex(6)


def create_book(book: str) -> None:
    """Makes an empty, up-to-date database."""
    assert is_company_book(book)
    if connections[FIRST_BOOK].vendor == "sqlite":
        _file_of(book).parent.mkdir(mode=0o700, exist_ok=True)
        _file_of(book).touch(mode=0o600)
    with visiting(book), schema_transaction():
        if book_connection().vendor == "postgresql":
            with book_connection().cursor() as cursor:
                cursor.execute(f"CREATE SCHEMA IF NOT EXISTS {book}")
        create_tables()


def create_tables() -> None:
    """Gives an empty database every table. They come from the models, which is far quicker than migrating.

    Call it inside `schema_transaction`.
    """
    with book_connection().cursor() as cursor:
        for statement in _table_definitions():
            cursor.execute(statement)
    for app, name in known_migrations():
        MigrationRecorder.Migration.objects.using(current_book()).create(app=app, name=name)


@cache
def _table_definitions() -> list[str]:
    """The SQL that makes every table. It names no schema, so it is the same for every company."""
    with book_connection().schema_editor(collect_sql=True, atomic=False) as editor:
        tables: list[Any] = [*apps.get_models(), MigrationRecorder.Migration]
        for model in tables:
            if model._meta.managed and not model._meta.proxy:
                editor.create_model(model)
    return list(editor.collected_sql)


def book_exists(book: str) -> bool:
    """Whether a company's database is there and has its tables."""
    if connections[FIRST_BOOK].vendor == "sqlite" and not _file_of(book).exists():
        return False
    with visiting(book):
        return MigrationRecorder(book_connection()).has_table()


def drop_book(book: str) -> None:
    """Removes a book that never became a company's, if it is there."""
    assert is_company_book(book)
    if connections[FIRST_BOOK].vendor == "sqlite":
        for ending in ("", "-wal", "-shm"):
            Path(f"{_file_of(book)}{ending}").unlink(missing_ok=True)
        return
    with visiting(book), book_connection().cursor() as cursor:
        cursor.execute(f"DROP SCHEMA IF EXISTS {book} CASCADE")


def _file_of(book: str) -> Path:
    path: Path = settings.DATABASES.file_of(book)
    return path
