"""Loading a backup in one transaction, and migrating it forward if an earlier release made it."""

import json
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any
from zipfile import BadZipFile, ZipFile

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import DatabaseError, models

from esoapp.backups import layout
from esoapp.backups.contents import BackupContents
from esoapp.backups.manifest import Manifest, UnusableBackup, read_manifest
from esoapp.backups.saving import back_up, write_backup
from esoapp.database.connections import visiting
from esoapp.database.context import FIRST_BOOK, book_connection, current_book, serves_installation
from esoapp.database.creation import book_exists, create_book, drop_book, new_book_name
from esoapp.database.schema import rebuild_at, schema_transaction, schema_version
from esoapp.database.sequences import advance_sequences
from esoapp.messages import Message
from esoapp.models import Account, Activity, Change, Tenant
from esoapp.problems import Refused
from esoapp.register.commands.controls import Controls
from esoapp.register.commands.execution import Command
from esoapp.register.commands.permissions import Right
from esoapp.register.store.bulk import insert
from esoapp.register.store.changes import Author, AuthorKind, begin_change, latest_change, writing
from esoapp.register.store.company import company

_DAMAGE = (
    BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    ValueError,
    TypeError,
    AttributeError,
    ValidationError,
)
_AS_THEY_ARE = (models.IntegerField, models.CharField, models.TextField, models.BooleanField)


@dataclass(frozen=True)
class Restored:
    """The result of a restore."""

    rows: int
    # Where the book that was replaced has been saved.
    replaced: Path | None
    # The backup has accounts, and those that are here were kept instead.
    accounts_left_out: bool = False


@dataclass(frozen=True)
class RestoreBackup(Command[Restored]):
    """The command that restores a backup."""

    right = Right.ADMINISTER
    opens_own_transaction = True

    path: Path
    replace: bool
    # The folder for a backup of the book that is replaced.
    keep_in: Path
    # It is one part of restoring every company.
    everything: bool = False

    def apply(self, author: Author) -> Restored:
        # A backup can hold anything. Whoever is at the command line has the database itself.
        if author.kind is not AuthorKind.COMMAND_LINE and Controls.in_force().approval:
            raise Refused(
                Message(
                    "restore_needs_approval",
                    "A backup cannot be restored here while changes need approval. Have that switched off first, "
                    "or restore it on the server.",
                )
            )
        return restore(
            self.path, author, replace=self.replace, keep_in=self.keep_in, everything=self.everything
        )


def restore(
    path: Path, author: Author, *, replace: bool, keep_in: Path, everything: bool = False
) -> Restored:
    """Loads a backup, all or nothing. With `replace`, an existing book is first backed up in `keep_in`.

    Where there are several companies, the accounts are theirs too, and so only the book is restored.
    With `everything`, this is one part of restoring them all.
    """
    with refusing_damage(path), ExitStack() as stack:
        archive = stack.enter_context(ZipFile(path))
        original = manifest = read_manifest(archive, path)
        whole = manifest.contents is BackupContents.INSTALLATION and everything
        alone = manifest.contents is BackupContents.STANDALONE and not Tenant.objects.exists()
        book_only = not (whole or alone)
        loaded = archive
        if book_only and manifest.is_behind:
            loaded = stack.enter_context(_upgraded(archive, manifest, author.at))
            manifest = read_manifest(loaded, path)
        if not everything and current_book() != FIRST_BOOK and not book_exists(current_book()):
            stack.enter_context(_remade(current_book()))
        with schema_transaction(), writing():
            name, had_records = company().name, Change.objects.exists()
            replaced = _set_aside(author.at, keep_in, replace=replace, book_only=book_only)
            last_change = latest_change()
            if manifest.is_behind:
                rows = _load_earlier(loaded, manifest)
            else:
                rows = _load_current(loaded, manifest, book_only=book_only)
            if book_only and had_records and original.book != current_book():
                _require_same_company(original.company or company().name, name)
            _record(author, original.made, path, max(last_change, latest_change()) + 1)
            advance_sequences()
            if book_only and not everything:
                _add_missing_activity(archive, original)
    return Restored(rows, replaced, book_only and original.contents is not BackupContents.COMPANY)


@contextmanager
def refusing_damage(path: Path) -> Iterator[None]:
    """A block in which a backup that cannot be read or loaded raises `Refused`."""
    try:
        yield
    except _DAMAGE:
        raise UnusableBackup(f"{path} is damaged, or is not an esoapp backup. Nothing was changed.") from None
    except OSError as error:
        raise Refused(f"{path} could not be read: {error.strerror}.") from None
    except DatabaseError as error:
        raise Refused(f"The database did not accept {path}, so nothing was changed: {error}") from None


@contextmanager
def _remade(book: str) -> Iterator[None]:
    """A book that had gone missing. If the restore fails it is missing again, and does not pass for an empty one."""
    create_book(book)
    try:
        yield
    except BaseException:
        book_connection().close()
        drop_book(book)
        raise
    Tenant.objects.filter(book=book).update(schema=schema_version())


@contextmanager
def _upgraded(archive: ZipFile, manifest: Manifest, now: datetime) -> Iterator[ZipFile]:
    """An earlier release's backup as this one would make it. Upgrading in place would rebuild the accounts' tables."""
    scratch = new_book_name()
    with TemporaryFile(dir=settings.HOME) as file:
        try:
            create_book(scratch)
            with visiting(scratch):
                with schema_transaction():
                    _load_earlier(archive, manifest)
                write_backup(file, now, BackupContents.COMPANY)
        finally:
            drop_book(scratch)
        with ZipFile(file) as upgraded:
            yield upgraded


def _require_same_company(theirs: str, ours: str) -> None:
    if theirs.casefold() != ours.casefold():
        raise Refused(
            Message(
                "backup_of_another_company",
                'That is a backup of "{theirs}", and this company is "{ours}", so nothing was changed. Restore it '
                "into a new company, or rename this one first if they are the same.",
                theirs=theirs,
                ours=ours,
            )
        )


def _add_missing_activity(archive: ZipFile, manifest: Manifest) -> None:
    """The log is never wound back. A company that has moved here gains the entries that it had before."""
    table, names = Activity._meta.db_table, ("at", "kind", "author", "summary", "network_address")
    here = set(Activity.objects.filter(book=current_book()).values_list(*names))
    with archive.open(layout.entry_name(table)) as entry:
        for line in entry:
            rows = (
                dict(zip(manifest.tables[table]["columns"], row, strict=True)) for row in json.loads(line)
            )
            own = [
                (datetime.fromisoformat(row["at"]), *(row[name] for name in names[1:]))
                for row in rows
                if row.get("book", FIRST_BOOK) == manifest.book
            ]
            Activity.objects.bulk_create(
                Activity(**dict(zip(names, each, strict=True))) for each in own if each not in here
            )


def _load_current(archive: ZipFile, manifest: Manifest, *, book_only: bool) -> int:
    connection = book_connection()
    with connection.cursor() as cursor:
        for statement in connection.ops.sql_flush(no_style(), layout.replaced_tables(book_only=book_only)):
            cursor.execute(statement)
    return _load_tables(archive, manifest, layout.kept_models(), book_only=book_only)


def _load_earlier(archive: ZipFile, manifest: Manifest) -> int:
    """The rows go into the tables that their release had, and are then upgraded as that release's book would be."""
    earlier = rebuild_at(manifest.migrations)
    rows = _load_tables(archive, manifest, layout.kept_models(earlier))
    book_connection().check_constraints()
    advance_sequences(earlier)
    call_command("migrate", database=current_book(), verbosity=0, skip_checks=True)
    return rows


def _load_tables(
    archive: ZipFile, manifest: Manifest, kept: Mapping[str, type[models.Model]], *, book_only: bool = False
) -> int:
    here = {name: set(layout.stored_fields(model)) for name, model in kept.items()}
    if here != {name: set(table["columns"]) for name, table in manifest.tables.items()}:
        raise ValueError("The tables are not those of the backup's migrations")
    return sum(
        _load(archive, name, kept[name], table)
        for name, table in manifest.tables.items()
        if not (book_only and serves_installation(kept[name]))
    )


def _set_aside(now: datetime, folder: Path, *, replace: bool, book_only: bool) -> Path | None:
    if not (Change.objects.exists() or (not book_only and Account.objects.exists())):
        return None
    if not replace:
        raise Refused("There is already a book here. To put the backup in its place, add --replace.")
    folder.mkdir(mode=0o700, exist_ok=True)
    slug = Tenant.objects.filter(book=current_book()).values_list("slug", flat=True).first()
    which = f"-{slug or current_book()}" if slug or current_book() != FIRST_BOOK else ""
    path = folder / f"before-restore{which}-{now:%Y%m%d-%H%M%S-%f}.zip"
    back_up(path, now, BackupContents.COMPANY if book_only else BackupContents.INSTALLATION if slug else None)
    return path


def _load(archive: ZipFile, name: str, model: type[models.Model], table: Any) -> int:
    fields = {column: layout.plain_field(field) for column, field in layout.stored_fields(model).items()}
    count = 0
    with archive.open(layout.entry_name(name)) as entry:
        for line in entry:
            rows = json.loads(line)
            columns = zip(table["columns"], zip(*rows, strict=True), strict=True)
            insert(model, {column: _prepared(fields[column], cells) for column, cells in columns})
            count += len(rows)
    if count != table["rows"]:
        raise ValueError(name)
    return count


def _prepared(field: "models.Field[Any, Any]", cells: Sequence[Any]) -> Sequence[Any]:
    connection = book_connection()
    if isinstance(field, _AS_THEY_ARE):
        return cells
    return [
        None if cell is None and field.null else field.get_db_prep_value(field.to_python(cell), connection)
        for cell in cells
    ]


def _record(author: Author, made: datetime, path: Path, number: int) -> None:
    """Numbered after every change of both books, so nothing cached from the old one passes as current."""
    summary = f"Restored the backup made on {made:%d %b %Y at %H:%M %Z}."
    begin_change(Author(author.name, author.at, source=path.name), "restore", summary, number=number)
