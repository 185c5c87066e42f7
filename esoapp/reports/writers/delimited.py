"""CSV for the auditor: one header row, ISO dates, plain numbers and no total."""

import codecs
import csv
import io
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any

from esoapp.batching import batched
from esoapp.csv_text import escape_formula
from esoapp.reports.base.definition import Cell, Report
from esoapp.reports.writers.text import formatted_column, plain_formatter

_ROWS_IN_A_CHUNK = 2000


def csv_chunks(report: Report) -> Iterator[bytes]:
    """A report as CSV, in pieces."""
    spellers = [
        escape_formula if field.cell is Cell.TEXT else plain_formatter(field) for field in report.fields
    ]

    def formatted(rows: Sequence[Sequence[Any]]) -> Iterator[Sequence[str]]:
        columns = zip(zip(*rows, strict=True), spellers, strict=True)
        return zip(*(formatted_column(cells, spell, "") for cells, spell in columns), strict=True)

    rows = chain.from_iterable(map(formatted, batched(report.rows, _ROWS_IN_A_CHUNK)))
    return text_chunks([escape_formula(field.name) for field in report.fields], rows)


def text_chunks(header: Sequence[str], rows: Iterator[Sequence[str]]) -> Iterator[bytes]:
    """CSV in pieces, from cells that are already formatted as text and guarded against formulas."""
    # Without the mark, Excel reads the file in the machine's own code page.
    yield codecs.BOM_UTF8
    batch = [header]
    while batch:
        text = io.StringIO()
        csv.writer(text).writerows(batch)
        yield text.getvalue().encode()
        batch = list(islice(rows, _ROWS_IN_A_CHUNK))
