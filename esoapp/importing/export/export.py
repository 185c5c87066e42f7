"""Exporting the book's current records."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from functools import lru_cache, partial
from pathlib import Path
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

from esoapp.batching import batched
from esoapp.csv_text import escape_formula
from esoapp.drafts import draft_of
from esoapp.importing.export.contents import rows_of, tables_of
from esoapp.importing.export.workbook import write_workbook
from esoapp.importing.formats.market.price_checks import CONFIRMED_PRICES
from esoapp.importing.pipeline.recognition import READABLE
from esoapp.messages import Message
from esoapp.problems import Problem, Refused
from esoapp.register.schema.definitions import Column, Kind, Table
from esoapp.register.schema.formatting import cell_text
from esoapp.register.store.changes import latest_change

ROW_BATCH_SIZE = 5000


def book_workbook(*, confidential: bool = True) -> bytes:
    """The book's current records as an Excel workbook."""
    as_of = latest_change()
    return write_workbook(tables_of(as_of), partial(rows_of, as_of=as_of, confidential=confidential))


def book_archive(file: IO[bytes], *, confidential: bool = True) -> None:
    """Writes the book's current records to `file` as a zip of CSV files."""
    as_of = latest_change()
    with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for table in tables_of(as_of):
            with archive.open(f"{table.name}.csv", "w", force_zip64=True) as part:
                part.writelines(table_csv(table, as_of, confidential=confidential))


def table_csv(table: Table, as_of: int, *, confidential: bool = True) -> Iterator[bytes]:
    """One table as chunks of CSV, with a byte-order mark so that Excel reads it as UTF-8."""
    spellings: list[Callable[[Any], str]] = [
        lru_cache(4096)(partial(_formatted, column)) for column in table.columns
    ]
    rows = rows_of(table, as_of, confidential=confidential)
    yield f"{','.join(table.by_name)}\r\n".encode("utf-8-sig")
    for some in batched(rows, ROW_BATCH_SIZE):
        text = io.StringIO()
        columns = (map(spell, cells) for spell, cells in zip(spellings, zip(*some, strict=True), strict=True))
        csv.writer(text).writerows(zip(*columns, strict=True))
        yield text.getvalue().encode()


def _formatted(column: Column, value: Any) -> str:
    return escape_formula(value or "") if column.kind is Kind.TEXT else cell_text(column, value)


def export(path: Path, *, overwrite: bool = False) -> None:
    """Writes the book to a workbook if the path ends .xlsx, or else to a folder or a .zip of CSV files."""
    if path.suffix.lower() == ".xlsx":
        save({path: [book_workbook()]}, overwrite=overwrite)
    elif path.suffix.lower() == ".zip":
        book_archive(packed := io.BytesIO())
        save({path: [packed.getvalue()]}, overwrite=overwrite)
    elif path.suffix.lower() in (".csv", ".xls", ".ods"):
        message = Message(
            "several_tables", "a book has several tables, so name a folder, an .xlsx file or a .zip file"
        )
        raise Refused([Problem(message, str(path))])
    else:
        as_of = latest_change()
        needed = tables_of(as_of)
        # A file from an earlier export must not be left behind to be imported with this one.
        possible = (*READABLE.values(), CONFIRMED_PRICES)
        tables = [t for t in possible if t in needed or (path / f"{t.name}.csv").exists()]
        save(
            {path / f"{table.name}.csv": table_csv(table, as_of) for table in tables},
            overwrite=overwrite,
        )


def save(files: Mapping[Path, Iterable[bytes]], *, overwrite: bool) -> None:
    """Writes files into one folder. None is put in place until all are written."""
    folder = next(iter(files)).parent
    try:
        if not overwrite and (taken := next((path for path in files if path.exists()), None)):
            raise Refused(
                [
                    Problem(
                        Message(
                            "file_exists",
                            "already exists; choose another name, or give --overwrite",
                            page="already exists; choose another name",
                        ),
                        str(taken),
                    )
                ]
            )
        folder.mkdir(parents=True, exist_ok=True)
        with ExitStack() as drafts:
            for path, chunks in files.items():
                drafts.enter_context(draft_of(path, chunks))
    except OSError as error:
        raise Refused(
            [
                Problem(
                    Message(
                        "cannot_write",
                        "cannot be written to: {strerror}",
                        strerror=str(error.strerror).lower(),
                    ),
                    str(folder),
                )
            ]
        ) from None
