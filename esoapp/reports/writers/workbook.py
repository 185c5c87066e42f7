"""A formatted workbook. Text is always written as text, so it can never run."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO, Any

from esoapp.drafts import using_temporary_folder
from esoapp.reports.base.definition import Cell, Field, Report
from esoapp.reports.writers.text import is_figure, totals

SHEET_ROWS = 1_048_576
_HEADER_ROW = 2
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
    import xlsxwriter

    with using_temporary_folder(), tempfile.TemporaryDirectory(prefix="esoapp-") as folder:
        options = {"constant_memory": True, "use_zip64": True, "tmpdir": folder}
        with xlsxwriter.Workbook(file, options) as workbook:
            yield workbook


def workbook_chunks(report: Report) -> Iterator[bytes]:
    """A report as an Excel workbook, in pieces."""
    with using_temporary_folder(), tempfile.TemporaryFile() as file:
        with new_workbook(file) as workbook:
            add_report(workbook, report)
        file.seek(0)
        while chunk := file.read(1 << 20):
            yield chunk


def cell_style(workbook: Any, cell: Cell, **more: Any) -> Any:
    """The format for a kind of cell.

    Dates and labels are numbers to a spreadsheet, but sit under their headings as text does.
    """
    side = {"align": "left"} if cell in (Cell.DATE, Cell.LABEL) else {}
    return workbook.add_format({"num_format": _FORMATS[cell], **side, **more})


def add_report(workbook: Any, report: Report) -> None:
    """Writes a report into a workbook. Rows that one sheet cannot hold run on to another."""
    styles = [cell_style(workbook, field.cell) for field in report.fields]
    caption = report.caption.text if report.caption else ""
    sheet, line, count = add_sheet(workbook, report.title, report.fields, caption), _HEADER_ROW + 1, 0
    for row in report.rows:
        if line == SHEET_ROWS - 1:
            sheet, line = add_sheet(workbook, report.title, report.fields, caption), _HEADER_ROW + 1
        _write_row(sheet, line, report.fields, row, styles)
        line, count = line + 1, count + 1
    if count > 1 and (sums := totals(report)):
        total = {"bold": True, "top": 1}
        styles = [cell_style(workbook, f.cell, **total) for f in report.fields]
        _write_row(sheet, line, report.fields, sums, styles)
        if sums[0] is None:
            sheet.write_string(line, 0, "Total", styles[0])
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


def _write_row(
    sheet: Any, line: int, fields: Sequence[Field], row: Sequence[Any], styles: Sequence[Any]
) -> None:
    for place, (field, cell, style) in enumerate(zip(fields, row, styles, strict=True)):
        if cell is None:
            sheet.write_blank(line, place, None, style)
        elif field.cell is Cell.TEXT:
            sheet.write_string(line, place, cell, style)
        elif field.cell is Cell.DATE:
            sheet.write_datetime(line, place, cell, style)
        else:
            sheet.write_number(line, place, cell / 100 if field.cell is Cell.MONEY else float(cell), style)
