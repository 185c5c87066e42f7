"""Every table on a page is a Grid, so that figures, dates and links look alike everywhere."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from django.http import HttpRequest

from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.schema.formatting import cell_text
from esoapp.reports.base.definition import Cell, Field
from esoapp.reports.writers.text import is_figure, shown
from esoapp.web.common.links import link, query_parameter, url_with_parameters

_CELLS = {
    Kind.DATE: Cell.DATE,
    Kind.WHOLE: Cell.UNITS,
    Kind.AMOUNT: Cell.PRICE,
    Kind.PROPORTION: Cell.PROPORTION,
    Kind.NUMBER: Cell.NUMBER,
}
# Columns that name something with a page of its own. The route has the column's name.
_PAGES = ("grant", "holder", "memo")
_SHORT = 24


@dataclass(frozen=True)
class GridCell:
    """One formatted cell of a grid, which may be a link."""

    text: str = ""
    css: str = ""
    href: str = ""
    # Read out after the text, where that alone would not tell one link from the next.
    about: str = ""
    # A link that repeats its neighbour's, which the keyboard can pass over.
    repeats: bool = False
    tag: str = ""
    # The id of a cell that is filled in after the page has loaded.
    slot: str = ""


@dataclass(frozen=True)
class GridHeading:
    """One column heading of a grid, which may sort the list."""

    label: str
    css: str = ""
    help: str = ""
    href: str = ""
    order: str = ""


@dataclass(frozen=True)
class Grid:
    """A table for a page: its headings, its rows and any totals."""

    label: str
    headings: Sequence[GridHeading]
    rows: Sequence[Sequence[GridCell]]
    totals: Sequence[GridCell] = ()


def field_of(column: Column) -> Field:
    """The report `Field` that formats a column of the book."""
    cell = Cell.LABEL if column.name == "tranche" else _CELLS.get(column.kind, Cell.TEXT)
    return Field(column.name, cell, column.label, column.help)


def heading(field: Field) -> GridHeading:
    """The grid heading for a field."""
    return GridHeading(field.label, "number" if is_figure(field) else "", field.help)


def cell(field: Field, value: Any) -> GridCell:
    """A value formatted as a grid cell. A grant, holder or memo links to its page."""
    text = shown(field, value)
    if is_figure(field):
        return GridCell(text, "number negative" if text.startswith("(") else "number")
    href = link(field.name, **{field.name: value}) if field.name in _PAGES and value else ""
    return GridCell(text, "short" if len(text) <= _SHORT else "long", href)


def column_cell(column: Column, value: Any) -> GridCell:
    """A value from a column of the book as a grid cell, with choices and flags in words."""
    if column.confidential:
        value = cell_text(column, value)
    elif column.kind is Kind.FLAG and value is not None:
        value = "Yes" if value else "No"
    elif column.kind is Kind.CHOICE:
        value = column.choices.get(value, value)
    return cell(field_of(column), value)


def grid_of(label: str, fields: Sequence[Field], rows: Sequence[Sequence[Any]]) -> Grid:
    """A grid made from fields and rows of values."""
    cells = [[cell(field, value) for field, value in zip(fields, row, strict=True)] for row in rows]
    return Grid(label, [heading(field) for field in fields], cells)


def sortable(request: HttpRequest, plain: GridHeading, name: str, anchor: str = "") -> GridHeading:
    """The heading as a link that sorts the list by `name`, or reverses that order."""
    order = {name: "ascending", f"-{name}": "descending"}.get(query_parameter(request, "sort"), "")
    address = url_with_parameters(request, sort=f"-{name}" if order == "ascending" else name)
    return replace(plain, href=address + anchor, order=order)


def sorted_on(request: HttpRequest, grid: Grid, columns: Sequence[Field | Column], anchor: str = "") -> Grid:
    """The grid with the headings of `columns` made into links that sort the list."""
    names = {column.label: column.name for column in columns}
    headings = [
        sortable(request, h, names[h.label], anchor) if h.label in names else h for h in grid.headings
    ]
    return replace(grid, headings=headings)
