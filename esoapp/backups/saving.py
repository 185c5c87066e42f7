"""Writing a backup from one snapshot of the database, while others carry on writing to it."""

import base64
import json
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path
from typing import IO, Any
from uuid import UUID
from zipfile import ZIP_DEFLATED, ZipFile

from django.db import models
from django.db.models.functions import Cast, Length
from django.utils.duration import duration_iso_string

from esoapp.backups import layout
from esoapp.backups.contents import BackupContents, usual_contents
from esoapp.backups.manifest import write_manifest
from esoapp.batching import batched
from esoapp.database.context import book_atomic, book_connection
from esoapp.problems import Refused

MAX_ROWS_A_LINE = 5000
_BULK_A_LINE = 4_000_000


def back_up(path: Path, now: datetime, contents: BackupContents | None = None) -> int:
    """Writes a backup of the current company, and returns its number of rows."""
    with whole_or_not_at_all(path) as file:
        return write_backup(file, now, contents or usual_contents())


@contextmanager
def whole_or_not_at_all(path: Path) -> Iterator[IO[bytes]]:
    """A file that appears only once it is whole, and that only its owner can read."""
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".esoapp-") as folder:
            draft = Path(folder, "backup")
            draft.touch(mode=0o600)
            with draft.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
    except OSError as error:
        raise Refused(f"{path} could not be written: {error.strerror}.") from None


def write_backup(file: IO[bytes], now: datetime, contents: BackupContents) -> int:
    """Writes a backup of the current company to an open file, and returns its number of rows."""
    with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive, _snapshot():
        tables = {
            name: _write_table(archive, name, contents.rows(model))
            for name, model in layout.kept_models().items()
        }
        write_manifest(archive, tables, now, contents)
    return sum(table["rows"] for table in tables.values())


def _write_table(archive: ZipFile, name: str, kept: models.QuerySet[Any]) -> dict[str, Any]:
    fields = layout.stored_fields(kept.model)
    cells = [models.ExpressionWrapper(models.F(f.attname), layout.plain_field(f)) for f in fields.values()]
    size = _rows_a_line(kept)
    rows = kept.order_by("pk").values_list(*cells).iterator(chunk_size=size)
    count = 0
    with archive.open(layout.entry_name(name), "w", force_zip64=True) as entry:
        for batch in batched(rows, size):
            entry.write(json.dumps(batch, default=_as_text, separators=(",", ":")).encode() + b"\n")
            count += len(batch)
    return {"columns": list(fields), "rows": count}


def _rows_a_line(kept: models.QuerySet[Any]) -> int:
    """A binary or JSON cell can be a whole file, or blank in every one of a million rows."""
    lengths = [
        Length(Cast(field.attname, models.TextField()) if kind == "JSONField" else field.attname)
        for field in layout.stored_fields(kept.model).values()
        if (kind := field.get_internal_type()) in {"BinaryField", "JSONField"}
    ]
    longest: int = sum(kept.aggregate(longest=models.Max(each))["longest"] or 0 for each in lengths)
    return min(MAX_ROWS_A_LINE, _BULK_A_LINE // (longest + 1) + 1)


def _as_text(value: object) -> str:
    """In the spelling that the field's `to_python` reads."""
    match value:
        case date() | time():
            return value.isoformat()
        case bytes() | memoryview():
            return base64.b64encode(value).decode()
        case timedelta():
            return duration_iso_string(value)
        case Decimal() | UUID():
            return str(value)
    raise TypeError(f"A backup cannot hold a {type(value).__name__}")


@contextmanager
def _snapshot() -> Iterator[None]:
    connection = book_connection()
    if connection.in_atomic_block:  # A restore, which already holds the book's lock.
        yield
    elif connection.vendor == "postgresql":
        with book_atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            # A restore's TRUNCATE would empty a table even for an older snapshot.
            tables = ", ".join(map(connection.ops.quote_name, layout.kept_models()))
            cursor.execute(f"LOCK TABLE {tables} IN ACCESS SHARE MODE")
            yield
    else:
        # `atomic` would take the write lock. With a write-ahead log, a reader keeps its view without it.
        with connection.cursor() as cursor:
            cursor.execute("BEGIN DEFERRED")
            try:
                yield
            finally:
                connection.connection.rollback()
