"""A formatted workbook. Text is always written as text, so it can never run."""

import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, Any

from esoapp.drafts import using_temporary_folder
from esoapp.reports.base.definition import Cell, Field, Report
from esoapp.reports.writers.text import RunningTotals, formatted_column, is_figure

SHEET_ROWS = 1_048_576
_HEADER_ROW = 2
# One row is left for the total.
_ROWS_ON_A_SHEET = SHEET_ROWS - _HEADER_ROW - 2
_ROWS_AT_ONCE = 2000
_DAY_NIL = date(1899, 12, 30).toordinal()
_A4 = 9
_FORMATS = {
    Cell.TEXT: "@",
    Cell.DATE: "d mmm yyyy",
    Cell.LABEL: "0",
    Cell.UNITS: "#,##0_);(#,##0)",
    Cell.MONEY: "#,##0.00_);(#,##0.00)",
    Cell.PRICE: "#,##0.00####_);(#,##0.00####)",
    Cell.PROPORTION: "0.00##%",
    Cell.NUMBER: "#,##0.00####_);(#,##0.00####)",
}


@contextmanager
def new_workbook(file: IO[bytes]) -> Iterator[Any]:
    """An XlsxWriter workbook in constant-memory mode.

    Each sheet's rows must be written in order. They wait on disk, and none is left there after an error.
    """
    from esoapp.reports.writers.bulk_rows import BulkWorkbook

    with using_temporary_folder(), tempfile.TemporaryDirectory(prefix="esoapp-") as folder:
        with BulkWorkbook(Path(folder)) as workbook:
            yield workbook
        workbook.save(file)


def workbook_chunks(report: Report) -> Iterator[bytes]:
    """A report as an Excel workbook, in pieces."""
    with using_temporary_folder(), tempfile.TemporaryFile() as file:
        with new_workbook(file) as workbook:
            add_report(workbook, report)
        file.seek(0)
        while chunk := file.read(1 << 20):
            yield chunk


def cell_style(workbook: Any, cell: Cell, places: int = 2, **more: Any) -> Any:
    """The format for a kind of cell.

    Dates and labels are numbers to a spreadsheet, but sit under their headings as text does.
    """
    side = {"align": "left"} if cell in (Cell.DATE, Cell.LABEL) else {}
    digits = _FORMATS[cell]
    if cell is Cell.MONEY:
        digits = digits.replace(".00", f".{'0' * places}" if places else "")
    return workbook.add_format({"num_format": digits, **side, **more})


def add_report(workbook: Any, report: Report) -> None:
    """Writes a report into a workbook. Rows that one sheet cannot hold run on to another."""
    from esoapp.reports.writers.bulk_rows import text_cell

    fields, caption = report.fields, report.caption.text if report.caption else ""
    looks: tuple[dict[str, Any], ...] = {}, {"bold": True, "top": 1}
    styles = [cell_style(workbook, f.cell, f.places, **more) for more in looks for f in fields]

    def new_sheet() -> Any:
        return workbook.bulk_rows(add_sheet(workbook, report.title, fields, caption), _HEADER_ROW + 1, styles)

    sheet, sums, count, rows = new_sheet(), RunningTotals(fields), 0, iter(report.rows)
    while some := [*islice(rows, min(_ROWS_AT_ONCE, _ROWS_ON_A_SHEET - count % _ROWS_ON_A_SHEET))]:
        if sheet.count == _ROWS_ON_A_SHEET:
            sheet = new_sheet()
        sheet.add([*map(_column, fields, zip(*some, strict=True), sheet.styles)])
        sums.add(some)
        count += len(some)
    if count > 1 and sums.row:
        bold = sheet.styles[len(fields) :]
        first, *others = map(_column, fields, zip(sums.row), bold)
        sheet.add([[text_cell(bold[0], "Total")] if sums.row[0] is None else first, *others])
    if remarks := [*report.warnings, *report.notes]:
        notes = workbook.add_worksheet(_sheet_name(workbook, "Notes"))
        notes.set_column(0, 0, 120)
        wrapped = workbook.add_format({"text_wrap": True, "valign": "top"})
        for line, remark in enumerate(remarks):
            notes.write_string(line, 0, remark, wrapped)


def add_sheet(workbook: Any, title: str, fields: Sequence[Field], caption: str = "") -> Any:
    """Adds and returns a sheet, with its title and headings written."""
    sheet = workbook.add_worksheet(_sheet_name(workbook, title))
    sheet.write_string(0, 0, title, workbook.add_format({"bold": True, "font_size": 14}))
    if caption:
        sheet.write_string(1, 0, caption)
    for place, field in enumerate(fields):
        align = "right" if is_figure(field) else "left"
        heading = workbook.add_format({"bold": True, "bottom": 1, "text_wrap": True, "align": align})
        sheet.set_column(place, place, 20 if field.cell is Cell.TEXT else 16)
        sheet.write_string(_HEADER_ROW, place, field.label, heading)
    sheet.set_paper(_A4)
    sheet.freeze_panes(_HEADER_ROW + 1, 0)
    sheet.repeat_rows(_HEADER_ROW)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    return sheet


def _sheet_name(workbook: Any, title: str) -> str:
    stem = re.sub(r"[\[\]:*?/\\']", " ", title)[:27].strip()
    taken = {sheet.name.lower() for sheet in workbook.worksheets()}
    names = (stem if number == 1 else f"{stem} {number}" for number in range(1, len(taken) + 2))
    return next(name for name in names if name.lower() not in taken)


def date_serial(day: Any) -> Any:
    """The spreadsheet's serial number for a date's ordinal, or for an array of them."""
    return day - _DAY_NIL


def as_number(kind: Cell) -> Callable[[Any], float]:
    """The function that turns a cell of that kind, other than text, into the number that a spreadsheet holds."""
    if kind is Cell.DATE:
        return lambda day: float(date_serial(day.toordinal()))
    return (lambda pennies: float(pennies / 100)) if kind is Cell.MONEY else float


def _column(field: Field, cells: Sequence[Any], style: int) -> list[str]:
    from esoapp.reports.writers.bulk_rows import blank_cell, number_cell, text_cell

    if field.cell is Cell.TEXT:
        return formatted_column(cells, partial(text_cell, style), blank_cell(style))
    number = as_number(field.cell)
    return formatted_column(cells, lambda cell: number_cell(style, number(cell)), blank_cell(style))
