"""Holders pasted from a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from django import forms

from esoapp.importing.cells import CellError, parse_cell
from esoapp.messages import Message
from esoapp.problems import Problem
from esoapp.register.incoming.validation import cell_error
from esoapp.register.schema.definitions import Column, Rows
from esoapp.register.tables.awards import AWARDS, MONTHLY_SAVING
from esoapp.web.common.problem_text import problem_text

COLUMNS = ("holder", "name", "quantity", "cohort", "entity", "cost_centre", "key_management")
# Under a savings contract, the third column is the saving. A quantity can still be given, under a heading.
SAVER_COLUMNS = (*COLUMNS[:2], "monthly_saving", *COLUMNS[3:], "quantity")
_OF_SAVERS = {
    "monthly_saving": replace(MONTHLY_SAVING, required=True),
    "quantity": replace(AWARDS.by_name["quantity"], required=False),
}
_HELP = (
    "One row each: reference, name, quantity and, if you use them, cohort. The name can be left out. With a "
    "row of headings, the columns can come in any order and include {}."
)
_EXAMPLE = "E001\tAsha Example\t10,000\nE002\tBen Sample\t2,500"
_SYNONYMS = {"reference": "holder", "units": "quantity", "options": "quantity", "shares": "quantity"}
MAX_ERRORS = 20


class HoldersField(forms.CharField):
    """A text area for pasted rows of holders, which it reads into rows of awards."""

    wide = True

    def __init__(self, names: Sequence[str | Column] = COLUMNS) -> None:
        known = {**AWARDS.by_name, **(_OF_SAVERS if "monthly_saving" in names else {})}
        self.columns = [known[name] if isinstance(name, str) else name for name in names]
        *first, last = (column.label.lower() for column in self.columns[4:])
        super().__init__(
            label="Holders",
            help_text=_HELP.format(f"{', '.join(first)} and {last}"),
            strip=False,
            widget=forms.Textarea({"class": "form-control pasted", "rows": 6, "placeholder": _EXAMPLE}),
            error_messages={"required": Message("no_holders", "Paste or type at least one holder.")},
        )

    def clean(self, value: Any) -> Rows:
        errors: list[Problem] = []
        try:
            rows = _read(super().clean(value), self.columns, errors)
        except csv.Error:
            raise forms.ValidationError(
                Message("unreadable_rows", "This cannot be read as rows. Check its quotation marks.")
            ) from None
        if errors:
            more = (
                [Message("more_errors", "And {count:,} more.", count=len(errors) - MAX_ERRORS)]
                if len(errors) > MAX_ERRORS
                else []
            )
            texts = [problem_text(error, numbered=True) for error in errors[:MAX_ERRORS]]
            raise forms.ValidationError([*texts, *more])
        if not len(rows):
            raise forms.ValidationError(self.error_messages["required"])
        return rows


def _read(text: str, columns: Sequence[Column], errors: list[Problem]) -> Rows:
    separator = "\t" if "\t" in text else ","
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True
    )
    lines = [(reader.line_num, cells) for raw in reader if any(cells := [cell.strip() for cell in raw])]
    headings = _headings(lines[0], columns, errors) if lines else None
    rows, numbers = [], []
    for number, cells in lines[1 if headings else 0 :] if not errors else ():
        while not cells[-1]:
            cells.pop()
        layout = headings or (columns[:4] if len(cells) > 2 else (columns[0], columns[2]))
        if len(cells) > len(layout) or (separator == "," and not headings and _split_number(cells)):
            message = "write quantities without commas" if separator == "," else "add a row of headings"
            errors.append(
                Problem(
                    Message("too_many_cells", "has more cells than expected; {message}", message=message),
                    row=number,
                )
            )
        elif cells[0].lower() in ("total", "totals"):
            errors.append(
                Problem(Message("total_row", "is a total and not a holder, so leave it out"), row=number)
            )
        else:
            rows.append(dict(_cells(number, layout, cells, errors)))
            numbers.append(number)
    # A column that nobody filled says nothing, and so cannot contradict what the book knows of a holder.
    return Rows.of(AWARDS, [{n: v for n, v in row.items() if v is not None} for row in rows], "", numbers)


def _headings(line: tuple[int, list[str]], columns: Sequence[Column], errors: list[Problem]) -> list[Column]:
    known = {name: column for column in columns for name in (column.name, _plain(column.label))}
    number, cells = line
    while not cells[-1]:
        cells.pop()
    found = [known.get(_SYNONYMS.get(_plain(cell), _plain(cell))) for cell in cells]
    if columns[2] not in found:
        return []
    choices = ", ".join(column.label.lower() for column in columns)
    for place, (cell, column) in enumerate(zip(cells, found, strict=True)):
        if column is None or column in found[:place]:
            message = (
                Message("bad_heading", "repeats an earlier heading")
                if column
                else Message("bad_heading", "is not one of: {choices}", choices=choices)
            )
            errors.append(Problem(message, row=number, column="heading", value=cell))
    if known["holder"] not in found:
        errors.append(
            Problem(
                Message("holder_column_required", "needs a column headed holder, for each one's reference"),
                row=number,
            )
        )
    return [column for column in found if column]


def _plain(heading: str) -> str:
    return re.sub(r"\W+", "_", heading.lower())


def _split_number(cells: Sequence[str]) -> bool:
    """`E1,1,500` must not be read as someone named 1 with 500 units."""
    return any(re.fullmatch(r"\d{1,3},\d{3}", f"{left},{right}") for left, right in pairwise(cells[1:]))


def _cells(
    number: int, layout: Sequence[Column], cells: Sequence[str], errors: list[Problem]
) -> Iterator[tuple[str, Any]]:
    for place, column in enumerate(layout):
        text = cells[place] if place < len(cells) else ""
        try:
            value = parse_cell(column, text) if text else None
            message = cell_error(column, value)
        except CellError as error:
            value, message = None, error.message
        if message:
            errors.append(Problem(message, row=number, column=column.name, value=text[:60]))
        yield column.name, value
