"""The book as a workbook: a sheet for each table, with notes and drop-down lists."""

import io
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, islice
from typing import Any

import xlsxwriter

from esoapp.importing.pipeline.sheet_plans import NOTES_SHEET
from esoapp.numerals import as_decimal
from esoapp.register.schema.definitions import Column, Kind, Table
from esoapp.register.schema.formatting import cell_text
from esoapp.register.tables import TABLES
from esoapp.register.tables.company import SETTINGS

ROWS_IN_A_SHEET = 1_048_575
_EXACT_DIGITS = 15
MAX_LIST_LENGTH = 255
# Text is formatted as text, so that 0042 keeps its zeros when it is typed.
_FORMATS = {Kind.TEXT: "@", Kind.DATE: "yyyy-mm-dd", Kind.WHOLE: "0", Kind.PROPORTION: "0.0#####%"}
_WRITTEN_AS = {
    Kind.DATE: "A date.",
    Kind.FLAG: "Yes or no.",
    Kind.WHOLE: "A whole number.",
    Kind.AMOUNT: "An amount in pounds, or in the book's own currency.",
    Kind.PROPORTION: "A percentage, such as 88%.",
    Kind.NUMBER: "A number.",
}


def write_workbook(tables: Iterable[Table], rows_of: Callable[[Table], Iterable[Sequence[Any]]]) -> bytes:
    """An Excel workbook with a sheet of notes and a sheet for each table. A long table takes several."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"constant_memory": True, "use_zip64": True}) as workbook:
        formats = {kind: workbook.add_format({"num_format": _FORMATS.get(kind, "General")}) for kind in Kind}
        headings = {
            True: workbook.add_format({"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F"}),
            False: workbook.add_format({"bold": True, "bg_color": "#DDE5F0"}),
        }
        _write_notes(workbook, headings[True])
        for table in tables:
            rows, number = iter(rows_of(table)), 1
            while (first := list(islice(rows, 1))) or number == 1:
                sheet = workbook.add_worksheet(table.name if number == 1 else f"{table.name} {number}")
                _write_headings(sheet, table, formats, headings)
                for row, cells in enumerate(islice(chain(first, rows), ROWS_IN_A_SHEET), 1):
                    for place, (column, value) in enumerate(zip(table.columns, cells, strict=True)):
                        if value is not None:
                            _write_cell(sheet, row, place, column, value, formats[column.kind])
                number += 1
    return stream.getvalue()


def _note(column: Column) -> str:
    written = f"One of: {', '.join(column.choices)}." if column.choices else _WRITTEN_AS.get(column.kind, "")
    default = f"Blank means {cell_text(column, column.default)}." if column.default not in (None, "") else ""
    parts = (f"{column.label}.", "Required." if column.required else "", column.help, written, default)
    return " ".join(filter(None, parts))


def _write_notes(workbook: Any, heading: Any) -> None:
    sheet = workbook.add_worksheet(NOTES_SHEET)
    wrapped = workbook.add_format({"text_wrap": True, "valign": "top"})
    sheet.set_column(0, 0, 28, wrapped)
    sheet.set_column(1, 1, 110, wrapped)
    advice = (
        "Fill in awards and any other sheets that you need, then import this. Dark headings are required."
    )
    sections = [("Share awards", advice, ()), *((t.name, t.help, t.columns) for t in TABLES.values())]
    row = 0
    for title, about, columns in [
        *sections,
        ("Settings", "The rows that the company sheet may have.", SETTINGS),
    ]:
        sheet.write_row(row, 0, (title, ""), heading)
        lines = [("", about), *((column.name, _note(column)) for column in columns)]
        for place, (name, note) in enumerate(lines, row + 1):
            sheet.write_string(place, 0, name, wrapped)
            sheet.write_string(place, 1, note, wrapped)
        row += len(lines) + 2


def _write_headings(sheet: Any, table: Table, formats: dict[Kind, Any], headings: dict[bool, Any]) -> None:
    sheet.freeze_panes(1, 0)
    for place, column in enumerate(table.columns):
        sheet.set_column(place, place, max(len(column.name) + 3, 14), formats[column.kind])
        sheet.write_string(0, place, column.name, headings[column.required])
        sheet.write_comment(0, place, _note(column), {"x_scale": 2.5, "y_scale": 1.5})
        choices = ["yes", "no"] if column.kind is Kind.FLAG else list(column.choices)
        if choices and len(",".join(choices)) <= MAX_LIST_LENGTH:
            sheet.data_validation(1, place, ROWS_IN_A_SHEET, place, {"validate": "list", "source": choices})


def _write_cell(sheet: Any, row: int, place: int, column: Column, value: Any, style: Any) -> None:
    if column.kind is Kind.DATE:
        sheet.write_datetime(row, place, value, style)
    elif column.kind not in (Kind.TEXT, Kind.CHOICE, Kind.FLAG) and _fits_a_spreadsheet(column, value):
        sheet.write_number(row, place, float(value), style)
    elif (text := value if column.kind is Kind.TEXT else cell_text(column, value)).startswith("<r>"):
        # The library would take this for markup of its own, and write it unescaped.
        sheet.write_rich_string(row, place, text[:1], text[1:2], text[2:], style)
    else:
        sheet.write_string(row, place, text, style)


def _fits_a_spreadsheet(column: Column, value: Any) -> bool:
    """Any other number, such as a third, is written as text to keep it exact."""
    exact = value if column.kind is Kind.AMOUNT else as_decimal(value)
    return exact is not None and len(exact.as_tuple().digits) <= _EXACT_DIGITS
