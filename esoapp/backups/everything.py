"""A backup of the whole installation: one zip file that holds an ordinary backup of each company's database."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import BadZipFile, ZipFile

from django.conf import settings
from django.db import DatabaseError

from esoapp.backups.contents import BackupContents
from esoapp.backups.manifest import read_manifest
from esoapp.backups.restoring import RestoreBackup, refusing_damage
from esoapp.backups.saving import back_up, whole_or_not_at_all
from esoapp.database.connections import visiting
from esoapp.database.context import FIRST_BOOK, current_book
from esoapp.database.creation import book_exists, create_book
from esoapp.database.schema import schema_version
from esoapp.messages import Message
from esoapp.models import Account, Change, Tenant
from esoapp.naming import abbreviated_list
from esoapp.problems import Refused
from esoapp.register.commands.execution import execute
from esoapp.register.store.changes import Author
from esoapp.settings.databases import is_company_book

# The name of each company, by its book. The first company's backup also holds the accounts.
_INDEX = "companies.json"


@dataclass(frozen=True)
class BackupTotals:
    """How much was backed up or restored."""

    companies: int
    rows: int


def back_up_everything(path: Path, now: datetime) -> BackupTotals:
    """Backs up every company, archived ones included. If any cannot be read, no file is made."""
    rows, names = 0, {}
    with whole_or_not_at_all(path) as file, ZipFile(file, "w") as archive, _scratch() as part:

        def add(book: str, name: str, contents: BackupContents) -> None:
            nonlocal rows
            try:
                with visiting(book):
                    rows += back_up(part, now, contents)
            except DatabaseError as error:
                raise Refused(f"No backup was made, because {name} could not be read: {error}") from None
            archive.write(part, f"{book}.zip")
            names[book] = name

        # First, so that every company that its list names is among those that follow.
        add(FIRST_BOOK, "the first company", BackupContents.INSTALLATION)
        for company in list(Tenant.objects.exclude(book=FIRST_BOOK).order_by("slug")):
            add(company.book, company.name, BackupContents.COMPANY)
        archive.writestr(_INDEX, json.dumps(names, indent=1))
    return BackupTotals(len(names), rows)


def holds_everything(path: Path) -> bool:
    """Whether a file is a backup of a whole installation."""
    try:
        with ZipFile(path) as archive:
            return _INDEX in archive.namelist()
    except (BadZipFile, OSError):
        return False


@contextmanager
def own_part(path: Path) -> Iterator[Path]:
    """The current company's backup: the file itself, or its part of a backup of everything."""
    if not holds_everything(path):
        yield path
        return
    with _scratch(path.name) as part:
        with refusing_damage(path), ZipFile(path) as archive:
            if current_book() not in _names(archive):
                raise Refused(Message("company_not_in_backup", "That backup does not hold this company."))
            _extract(archive, current_book(), part)
        yield part


def restore_everything(path: Path, author: Author, *, replace: bool, keep_in: Path) -> BackupTotals:
    """Restores every company, the accounts and their roles. The whole file is checked before anything changes.

    Each database is all or nothing. The list of companies comes last, and running it again finishes the work.
    """
    rows = 0
    with _scratch(path.name) as part:
        with refusing_damage(path), ZipFile(path) as archive:
            names = _names(archive)
            _check_room(names, replace=replace)
            for book in names:
                _extract(archive, book, part)
                with ZipFile(part) as inner:
                    read_manifest(inner, path)
                    if inner.testzip():
                        raise BadZipFile(book)
        for done, book in enumerate(sorted(names, key=lambda book: book == FIRST_BOOK)):
            try:
                with refusing_damage(path), ZipFile(path) as archive:
                    _extract(archive, book, part)
                    if book != FIRST_BOOK and not book_exists(book):
                        create_book(book)
                with visiting(book):
                    rows += execute(RestoreBackup(part, True, keep_in, everything=True), author).rows
            except Refused as refusal:
                raise Refused(
                    f"Stopped at {names[book]}, with {done:,} of {len(names):,} companies restored. Put this "
                    f"right and run it again. For that company: {refusal}"
                ) from None
    Tenant.objects.update(schema=schema_version())
    return BackupTotals(len(names), rows)


def _names(archive: ZipFile) -> dict[str, str]:
    names: dict[str, str] = json.loads(archive.read(_INDEX))
    if FIRST_BOOK not in names or not all(map(is_company_book, names.keys() - {FIRST_BOOK})):
        raise ValueError(_INDEX)
    return names


def _check_room(names: dict[str, str], *, replace: bool) -> None:
    if later := [each.name for each in Tenant.objects.exclude(book__in=names).order_by("slug")]:
        raise Refused(
            f"The backup does not hold {abbreviated_list(later)}, which would drop out of the list of companies. "
            "Restore one company at a time with --company, or restore into a new home or an empty database."
        )
    if not replace and any(model.objects.exists() for model in (Change, Account, Tenant)):
        raise Refused("There is already a book here. To put the backup in its place, add --replace.")


def _extract(archive: ZipFile, book: str, part: Path) -> None:
    with archive.open(f"{book}.zip") as source, part.open("wb") as target:
        shutil.copyfileobj(source, target)


@contextmanager
def _scratch(name: str = "part") -> Iterator[Path]:
    with TemporaryDirectory(dir=settings.HOME, prefix=".backup-") as folder:
        yield Path(folder, name)
