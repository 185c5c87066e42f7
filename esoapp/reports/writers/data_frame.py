"""A report as a pandas DataFrame. pandas is slow to import, so import this module only where it is used."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from esoapp.reports.base.definition import Cell, Field, Report
from esoapp.reports.writers.text import decimal, money


def data_frame(report: Report, *, floats: bool = False) -> pd.DataFrame:
    """A report's rows, with its title, currency, warnings and notes in `attrs`. Amounts are exact unless `floats`."""
    columns: list[Sequence[Any]] = [*zip(*report.rows, strict=True)] or [() for _ in report.fields]
    frame = pd.DataFrame(
        {
            field.name: _series(field, cells, floats)
            for field, cells in zip(report.fields, columns, strict=True)
        }
    )
    frame.attrs = {
        "title": report.title,
        "caption": report.caption.text if report.caption else "",
        "currency": report.caption.currency if report.caption else "",
        "labels": {field.name: field.label for field in report.fields},
        "warnings": [*map(str, report.warnings)],
        "notes": [*map(str, report.notes)],
    }
    return frame


def _series(field: Field, cells: Sequence[Any], floats: bool) -> "pd.Series[Any]":
    match field.cell:
        case Cell.TEXT:
            return pd.Series([None if cell is None else str(cell) for cell in cells], dtype="string")
        case Cell.DATE:
            return pd.Series(list(cells), dtype="datetime64[s]")
        case Cell.UNITS | Cell.LABEL:
            return pd.Series(list(cells), dtype="Int64")
    is_money = field.cell is Cell.MONEY
    exact = [None if cell is None else money(cell) if is_money else decimal(cell) for cell in cells]
    series: pd.Series[Any] = pd.Series(exact, dtype=object)
    return series.astype("float64") if floats else series
