"""A short sheet whose formulas can refer to other rows."""

from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

from xlsxwriter.utility import xl_col_to_name

from esoapp.exports.pack.workbook.sheets import INPUT_COLOUR, WrittenColumns
from esoapp.reports.base.definition import Cell, Field
from esoapp.reports.writers.workbook import add_sheet, cell_style, date_serial

FIRST_ROW = 4


class Calculated(NamedTuple):
    """A formula, with {name} for that column's cell in the same row, and its result. Money is in pennies."""

    formula: str
    result: Any


class LinkedSheet:
    """A writer of rows in order, which adds its ranges and its totals of money to `written`."""

    def __init__(self, workbook: Any, title: str, fields: Sequence[Field], written: WrittenColumns) -> None:
        self._sheet, self._fields, self._written = add_sheet(workbook, title, fields), fields, written
        self._letters = {field.name: xl_col_to_name(place) for place, field in enumerate(fields)}
        self._plain = [cell_style(workbook, field.cell) for field in fields]
        self._given = [cell_style(workbook, field.cell, font_color=INPUT_COLOUR) for field in fields]
        # The number of the next row, as the spreadsheet shows it.
        self.row = FIRST_ROW

    def at(self, column: str, row: int) -> str:
        return f"{self._letters[column]}{row}"

    def above(self, column: str) -> str:
        """The range of a column's cells so far. With none, it is the heading, which adds up to nil."""
        return f"{self.at(column, min(FIRST_ROW, self.row - 1))}:{self.at(column, self.row - 1)}"

    def write(self, **cells: Any) -> None:
        here = {name: self.at(name, self.row) for name in self._letters}
        for place, field in enumerate(self._fields):
            cell, line = cells.get(field.name), self.row - 1
            value = cell.result if isinstance(cell, Calculated) else cell
            if value is None:
                continue
            if field.cell is Cell.TEXT:
                self._sheet.write_string(line, place, value, self._plain[place])
                continue
            number = date_serial(value.toordinal()) if isinstance(value, date) else float(value)
            if field.cell is Cell.MONEY:
                self._written.pennies[field.name] += value
                number /= 100
            if isinstance(cell, Calculated):
                self._sheet.write_formula(
                    line, place, cell.formula.format(**here), self._plain[place], number
                )
            else:
                self._sheet.write_number(line, place, number, self._given[place])
        self.row += 1

    def finish(self) -> None:
        for name in self._letters:
            self._written.ranges[name].append(f"'{self._sheet.name}'!{self.above(name)}")
