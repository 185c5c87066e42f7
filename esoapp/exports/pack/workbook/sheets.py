"""A row for each line, with inputs from a working report and formulas beside them, on as many sheets as it takes."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from esoapp.exports.pack.workbook.formulas import Formula
from esoapp.reports.base.definition import Cell, Field, Report
from esoapp.reports.writers.bulk_rows import blank_cell, formula_template, number_cell, text_cell
from esoapp.reports.writers.text import formatted_column
from esoapp.reports.writers.workbook import SHEET_ROWS, add_sheet, as_number, cell_style

INPUT_COLOUR = "#1F4E9E"
_HEADER_ROW = 2
LINES_ON_A_SHEET = SHEET_ROWS - _HEADER_ROW - 1
ROW_BATCH_SIZE = 2000


@dataclass(frozen=True)
class SheetColumn:
    """One column of a sheet, holding either inputs or a formula."""

    field: Field
    formula: Formula | None = None
    # In a row where that column is blank, this one has no formula, and holds what the report gave, if anything.
    needs: str | None = None


@dataclass
class LineBatch:
    """Some rows by column, as a spreadsheet holds them: text, floats, or None for a blank."""

    cells: dict[str, list[Any]]

    def __len__(self) -> int:
        return len(self.cells["grant"])

    def numbers(self, name: str) -> Any:
        return np.nan_to_num(np.array(self.cells[name], float))


@dataclass(frozen=True)
class SheetLayout:
    """A sheet's title and columns, with the working report that gives its inputs."""

    title: str
    report: Report
    columns: Sequence[SheetColumn]
    # Adds the inputs that the report lacks.
    complete: Callable[[LineBatch], None]


@dataclass
class WrittenColumns:
    """The cell ranges and totals of the columns that were written, for the summary sheet."""

    # By column: its cells on each sheet, and what its formulas add up to, in pennies.
    ranges: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    pennies: dict[str, int] = field(default_factory=lambda: defaultdict(int))


def _held(kind: Cell, cells: Sequence[Any]) -> list[Any]:
    if kind is Cell.TEXT:
        return list(cells)
    convert = as_number(kind)
    return [None if each is None else convert(each) for each in cells]


def _batches(layout: SheetLayout, lines_on_a_sheet: int) -> Iterator[LineBatch]:
    """No batch runs over the end of a sheet."""
    rows, count = iter(layout.report.rows), 0
    while some := [*islice(rows, min(ROW_BATCH_SIZE, lines_on_a_sheet - count % lines_on_a_sheet))]:
        count += len(some)
        columns = zip(layout.report.fields, zip(*some, strict=True), strict=True)
        batch = LineBatch({each.name: _held(each.cell, cells) for each, cells in columns})
        layout.complete(batch)
        yield batch


def _calculate(columns: Sequence[SheetColumn], batch: LineBatch) -> list[list[bool]]:
    """Puts each formula's results in the batch. Returns, by column, the rows that have the formula."""
    values, live = dict[str, Any](), []
    for column in columns:
        name = column.field.name
        given = batch.cells.setdefault(name, [None] * len(batch))
        here = [column.formula is not None] * len(batch)
        if column.formula:
            here = [each is not None for each in batch.cells[column.needs]] if column.needs else here
            results = np.broadcast_to(column.formula.work(values), len(batch)).tolist()
            batch.cells[name] = [r if h else g for r, h, g in zip(results, here, given, strict=True)]
        if column.field.cell is not Cell.TEXT:
            values[name] = batch.numbers(name)
        live.append(here)
    return live


class LineSheets:
    """A writer of one layout's rows, which starts a new sheet whenever one is full."""

    def __init__(self, workbook: Any, layout: SheetLayout, lines_on_a_sheet: int) -> None:
        self._workbook, self._layout, self._most = workbook, layout, lines_on_a_sheet
        columns = layout.columns
        self._letters = {column.field.name: xl_col_to_name(place) for place, column in enumerate(columns)}
        places = {name: f"{letter}#" for name, letter in self._letters.items()}
        self._formulas = [c.formula.text.format(**places) if c.formula else "" for c in columns]
        self._styles = [self._style(c.field.cell, given=given) for given in (False, True) for c in columns]
        self._written, self._rows = WrittenColumns(), self._new_sheet()

    def write(self) -> WrittenColumns:
        columns = self._layout.columns
        for batch in _batches(self._layout, self._most):
            if self._rows.count == self._most:
                self._end_sheet()
                self._rows = self._new_sheet()
            live = _calculate(columns, batch)
            self._rows.add([self._column(place, batch, here) for place, here in enumerate(live)])
            for name in (c.field.name for c in columns if c.formula and c.field.cell is Cell.MONEY):
                self._written.pennies[name] += int(np.rint(batch.numbers(name) * 100).astype(np.int64).sum())
        self._end_sheet()
        return self._written

    def _style(self, kind: Cell, *, given: bool) -> Any:
        colour: dict[str, Any] = (
            {"font_color": INPUT_COLOUR} if given and kind not in (Cell.TEXT, Cell.LABEL) else {}
        )
        return cell_style(self._workbook, kind, **colour)

    def _new_sheet(self) -> Any:
        fields = [column.field for column in self._layout.columns]
        sheet = add_sheet(self._workbook, self._layout.title, fields)
        sheet.set_row(_HEADER_ROW, 48)
        sheet.freeze_panes(_HEADER_ROW + 1, 3)
        # So many columns cannot be read on one page's width.
        sheet.fit_to_pages(-(-len(fields) // 12), 0)
        sheet.repeat_columns(0, 2)
        return self._workbook.bulk_rows(sheet, _HEADER_ROW + 1, self._styles)

    def _column(self, place: int, batch: LineBatch, has_formula: Sequence[bool]) -> list[str]:
        field, styles = self._layout.columns[place].field, self._rows.styles
        cells, style, input_style = (
            batch.cells[field.name],
            styles[place],
            styles[place + len(self._formulas)],
        )
        if field.cell is Cell.TEXT:
            return formatted_column(cells, partial(text_cell, style), blank_cell(style))
        if not any(has_formula):
            return formatted_column(cells, partial(number_cell, input_style), blank_cell(style))
        formula = formula_template(style, self._formulas[place]).format
        return [
            formula(row, cell)
            if live
            else blank_cell(style)
            if cell is None
            else number_cell(input_style, cell)
            for row, cell, live in zip(self._rows.numbers(len(cells)), cells, has_formula, strict=True)
        ]

    def _end_sheet(self) -> None:
        first, last = _HEADER_ROW + 2, _HEADER_ROW + 1 + max(self._rows.count, 1)
        self._rows.sheet.autofilter(_HEADER_ROW, 0, last - 1, len(self._letters) - 1)
        for name, letter in self._letters.items():
            self._written.ranges[name].append(f"'{self._rows.sheet.name}'!{letter}{first}:{letter}{last}")
