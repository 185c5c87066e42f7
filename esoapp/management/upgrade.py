"""Making the database on first use, and bringing an older one up to date."""

import os
import shutil
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from django.conf import settings
from django.core.management import call_command
from django.db import Error
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from esoapp.companies.summaries import refresh_summary
from esoapp.database.connections import visiting
from esoapp.database.context import FIRST_BOOK, advisory_key, book_connection, current_book
from esoapp.database.creation import book_exists
from esoapp.database.schema import schema_version
from esoapp.database.sequences import advance_sequences
from esoapp.models import Tenant
from esoapp.problems import Problem, Refused

_UPGRADE_LOCK = 0x65736F757067
_DRAFT = ".upgrade-"


def prepare_database() -> None:
    """Creates or migrates the current book's tables if needed. An existing SQLite book is copied first."""
    # Even to read a book, SQLite writes beside it.
    if book_connection().vendor == "sqlite" and not os.access(settings.HOME, os.W_OK):
        raise Refused(
            f"The home folder {settings.HOME} (ESOAPP_HOME) is read-only, so its book cannot be opened."
        )
    if not _is_behind():
        return
    with _alone():
        # Another process may have done it while this one waited.
        if not _is_behind():
            return
        if book_connection().vendor == "sqlite" and _holds_a_book():
            print(f"Upgrading the book. A copy from before is in {_copy_aside()}", file=sys.stderr)
        call_command("migrate", database=current_book(), verbosity=0, skip_checks=True)
        # An interrupted restore by release 0.1.0 could leave id sequences behind their tables.
        advance_sequences()


def prepare_company(company: Tenant) -> None:
    """Brings one company's book up to date, and then notes in the list that it is."""
    if company.is_first or company.schema == schema_version():
        return
    with visiting(company.book):
        require_book(company)
        prepare_database()
        refresh_summary()
    company.schema = schema_version()
    company.save(update_fields=["schema"])


def require_book(company: Tenant) -> None:
    """Raises `Refused` if a company's database has gone, so that it is never taken for a new and empty one."""
    if not company.is_first and not book_exists(company.book):
        raise Refused(
            f"The book of {company.name} ({company.book}) is missing. Put it back, or load a backup with "
            f"`esoapp restore FILE --company {company.slug}`."
        )


def prepare_companies() -> list[Problem]:
    """Upgrades each company that is behind, and returns the reasons why any could not be.

    Each has a transaction of its own, so one that fails holds up no other, and an interrupted run resumes.
    """
    failures = []
    for company in list(Tenant.objects.exclude(schema=schema_version()).order_by("slug")):
        try:
            prepare_company(company)
        except (Refused, Error) as error:
            failures.append(Problem(f"{company.name} was not upgraded, and is as it was: {error}"))
    return failures


def _is_behind() -> bool:
    executor = MigrationExecutor(book_connection())
    loader = executor.loader
    unknown = [
        name
        for app, name in loader.applied_migrations
        if app == "esoapp" and (app, name) not in loader.disk_migrations
    ]
    if unknown:
        raise Refused(
            f"This book was upgraded by a newer release of esoapp ({max(unknown)}), and this one could "
            "damage it. Upgrade esoapp, or restore a backup from before the upgrade into a new home or an "
            "empty database."
        )
    return bool(executor.migration_plan(loader.graph.leaf_nodes()))


def _holds_a_book() -> bool:
    return "esoapp_change" in book_connection().introspection.table_names()


def _copy_aside() -> Path:
    folder: Path = settings.HOME / "backups"
    # A folder each, so that one company's upgrade never clears away the draft of another's.
    if (book := current_book()) != FIRST_BOOK:
        folder /= book
    copy = folder / f"before-upgrade-{timezone.now():%Y%m%d-%H%M%S}.sqlite3"
    folder.mkdir(parents=True, exist_ok=True)
    for abandoned in copy.parent.glob(f"{_DRAFT}*"):
        shutil.rmtree(abandoned, ignore_errors=True)
    # Named only once it is whole, so that half a copy is never taken for a backup.
    with TemporaryDirectory(dir=copy.parent, prefix=_DRAFT) as scratch:
        draft = Path(scratch, copy.name)
        try:
            with closing(sqlite3.connect(draft)) as target:
                book_connection().connection.backup(target)
        except sqlite3.Error as error:
            raise Refused(
                f"The book was not upgraded, because a copy could not first be made in {copy.parent}: {error}."
            ) from None
        draft.replace(copy)
    return copy


@contextmanager
def _alone() -> Iterator[None]:
    """Both locks are let go by the system if the process dies."""
    connection = book_connection()
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [advisory_key(_UPGRADE_LOCK)])
            try:
                yield
            finally:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [advisory_key(_UPGRADE_LOCK)])
    else:
        book = current_book()
        path = settings.HOME / ("upgrade.lock" if book == FIRST_BOOK else f"upgrade-{book}.lock")
        with connection.wrap_database_errors, closing(sqlite3.connect(path, timeout=3600)) as lock:
            lock.execute("BEGIN EXCLUSIVE")
            yield
