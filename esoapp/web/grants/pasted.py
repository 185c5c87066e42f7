"""Holders pasted from a spreadsheet, which are read as an imported file is and shown as they were read."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from django import forms

from esoapp.importing.base.options import ColumnOptions, no_progress
from esoapp.importing.base.questions import Answers
from esoapp.importing.files import Sheet
from esoapp.importing.files.delimited import read_delimited
from esoapp.importing.formats.holders.directory import HolderDirectory
from esoapp.importing.formats.holders.names import FIRST_NAME, SURNAME, is_name, join_names
from esoapp.importing.sheets.headings import Header, find_header, top_rows
from esoapp.importing.sheets.import_result import SheetReading
from esoapp.importing.sheets.table import read_table
from esoapp.messages import Message
from esoapp.problems import Problem, Refused
from esoapp.register.incoming.validation import cell_error
from esoapp.register.queries.holder_names import shared_name
from esoapp.register.schema.definitions import Column, Rows
from esoapp.register.store.company import company
from esoapp.register.tables.awards import AWARDS, MONTHLY_SAVING
from esoapp.web.common.grid import Grid, column_cell, field_of, heading
from esoapp.web.common.links import link
from esoapp.web.common.problem_text import problem_text

COLUMNS = ("holder", "name", "quantity", "cohort", "entity", "cost_centre", "key_management")
# Under a savings contract, the third column is the saving. A quantity can still be given, under a heading.
SAVER_COLUMNS = (*COLUMNS[:2], "monthly_saving", *COLUMNS[3:], "quantity")
_OF_SAVERS = {
    "monthly_saving": replace(MONTHLY_SAVING, required=True),
    "quantity": replace(AWARDS.by_name["quantity"], required=False),
}
_HELP = (
    "One row each: reference, name, quantity and, if you use them, cohort. The name or the reference can be left "
    "out. With a row of headings, the columns can come in any order and include {}."
)
_EXAMPLE = "E001\tAsha Example\t10,000\nE002\tBen Sample\t2,500"
_NO_HOLDERS = Message("no_holders", "Paste or type at least one holder.")
# An import only warns of these. Here they could lose a holder, or change every quantity.
_REFUSED_WARNINGS = {
    "note_left_out": Message("pasted_note", "is not a holder with a quantity; complete it or remove it"),
    "thousands_mentioned": Message(
        "pasted_thousands", "speaks of thousands or millions; give whole quantities"
    ),
}
MAX_ERRORS = 20
MAX_ROWS_SHOWN = 10


@dataclass
class PastedHolders:
    """Pasted text as it was read: its rows, and its problems in a page's words."""

    columns: Sequence[Column] = ()
    rows: Rows = field(default_factory=lambda: Rows.of(AWARDS, []))
    # The references that hold nothing yet.
    new: set[str] = field(default_factory=set)
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def count(self) -> int:
        return len(self.rows)

    @property
    def units(self) -> int:
        return sum(filter(None, self.rows.cells("quantity")))

    @property
    def grid(self) -> Grid:
        columns = [column for column in self.columns if column.name in self.rows.columns]
        rows = [
            [
                replace(
                    column_cell(c, cell),
                    href="",
                    tag="New" if c.name == "holder" and cell in self.new else "",
                )
                for c in columns
                for cell in [self.rows.columns[c.name][index]]
            ]
            for index in range(min(self.count, MAX_ROWS_SHOWN))
        ]
        headings = [replace(heading(field_of(c)), help="") for c in columns]
        return Grid("Pasted rows", headings, rows)


class HoldersField(forms.CharField):
    """A text area for pasted rows of holders, which it reads into rows of awards."""

    wide = True
    # The template that shows how it was read.
    read_back = "grants/pasted.html"

    def __init__(self, names: Sequence[str | Column] = COLUMNS) -> None:
        """The first four columns are those of rows with no headings, and the third is the row's figure."""
        known = {**AWARDS.by_name, **(_OF_SAVERS if "monthly_saving" in names else {})}
        self.columns = [known[name] if isinstance(name, str) else name for name in names]
        self.pasted: PastedHolders | None = None
        *first, last = (column.label.lower() for column in self.columns[4:])
        super().__init__(
            label="Holders",
            help_text=_HELP.format(f"{', '.join(first)} and {last}"),
            strip=False,
            widget=forms.Textarea({"class": "form-control pasted", "rows": 6, "placeholder": _EXAMPLE}),
            error_messages={"required": _NO_HOLDERS},
        )

    @property
    def layout(self) -> str:
        return "-".join(column.name for column in self.columns)

    @property
    def read_back_url(self) -> str:
        return link("pasted_holders", layout=self.layout)

    def clean(self, value: Any) -> Rows:
        self.pasted = read_pasted(super().clean(value), self.columns)
        if self.pasted.errors or not self.pasted.count:
            errors, self.pasted = self.pasted.errors, None
            raise forms.ValidationError([*errors] or [_NO_HOLDERS])
        return self.pasted.rows


def read_pasted(text: str, columns: Sequence[Column]) -> PastedHolders:
    """Reads pasted text, which may have those columns."""
    # What is copied from a spreadsheet has tabs between its cells, however many commas are in them.
    declared = "sep=\t\n" if "\t" in text else ""
    try:
        sheet = read_delimited(
            "The pasted text", (declared + text).encode(errors="replace"), "utf-8", no_progress
        )
        reading = _read(sheet, columns)
    except Refused as refusal:
        return PastedHolders(errors=_worded(refusal.problems))
    for warning in reading.warnings:
        if warning.code in _REFUSED_WARNINGS:
            reading.error(_REFUSED_WARNINGS[warning.code], warning.row)
    warnings = [warning for warning in reading.warnings if warning.code not in _REFUSED_WARNINGS]
    rows, new = Rows.of(AWARDS, []), set[str]()
    if reading.numbers:
        new = _identify(reading)
        # A column that nobody filled says nothing, and so cannot contradict what the book knows of a holder.
        filled = {n: cells for n, cells in reading.columns.items() if set(cells) != {None}}
        rows = Rows(AWARDS, filled, "", reading.numbers)
        reading.errors += _cell_errors(rows, columns)
    errors = sorted(reading.errors, key=lambda error: error.row or 0)
    return PastedHolders(columns, rows, new, _worded(errors), _worded(warnings))


def _worded(problems: Sequence[Problem]) -> list[str]:
    texts = [problem_text(replace(each, source=""), numbered=True) for each in problems[:MAX_ERRORS]]
    if len(problems) > MAX_ERRORS:
        texts.append(Message("more_errors", "And {count:,} more.", count=len(problems) - MAX_ERRORS))
    return texts


def _read(sheet: Sheet, asked: Sequence[Column]) -> SheetReading:
    names = {column.name for column in asked}
    # The grant's own terms are looked for too, so that a column of them is never passed over.
    terms = [replace(c, required=False) for c in AWARDS.columns if c.name not in names]
    columns = [*asked, FIRST_NAME, SURNAME]
    chosen = {"reference": ColumnOptions("holder")}
    header = find_header(top_rows(sheet), [*columns, *terms], AWARDS.name, chosen)
    if asked[2].name not in header.places:
        sheet, header = _in_usual_order(sheet, asked[:4])
    header.settle_names()
    if extra := [header.headings[header.places[c.name]] for c in terms if c.name in header.places]:
        message = Message(
            "pasted_term", "is one of the grant's own terms; remove the column, or import a file"
        )
        raise Refused(
            [Problem(message, row=header.index + 1, column="heading", value=each) for each in extra]
        )
    reading = read_table(sheet, columns, table=AWARDS.name, currency=company().currency, header=header)
    join_names(reading)
    return reading


def _in_usual_order(sheet: Sheet, columns: Sequence[Column]) -> tuple[Sheet, Header]:
    """Rows with no headings, each filled out to those columns. Two cells are the first and the third."""
    rows, errors = [], []
    for index in range(len(sheet)):
        cells = sheet.row(index)
        while cells and not cells[-1]:
            cells.pop()
        commas = sheet.separator == ","
        if len(cells) > len(columns) or (commas and _split_number(cells)):
            advice = "write quantities without commas" if commas else "add a row of headings"
            message = Message("too_many_cells", "has more cells than expected; {message}", message=advice)
            errors.append(Problem(message, row=index + 1))
        cells = [cells[0], "", cells[1]] if len(cells) == 2 else cells
        if any(cells[2:3]) and not any(map(str.isalnum, "".join(cells[:2]))):
            # Under headings, it would be checked as a total.
            errors.append(Problem(Message("pasted_no_holder", "has no holder"), row=index + 1))
        rows.append([*cells, *[""] * (len(columns) - len(cells))])
    if errors:
        raise Refused(errors)
    filled = Sheet(sheet.name, sheet.source, sheet.separator)
    filled.fill(rows)
    places = {column.name: place for place, column in enumerate(columns)} if rows else {}
    return filled, Header(-1, [columns[place].label.lower() for place in places.values()], places)


def _split_number(cells: Sequence[str]) -> bool:
    """`E1,1,500` must not be read as someone named 1 with 500 units."""
    return any(re.fullmatch(r"\d{1,3},\d{3}", f"{left},{right}") for left, right in pairwise(cells[1:]))


def _identify(reading: SheetReading) -> set[str]:
    """Puts a holder's reference in place of their name alone, and returns the references that are new."""
    blank = [None] * len(reading.numbers)
    names = reading.columns["name"] = list(reading.columns.get("name", blank))
    holders = [given or name for given, name in zip(reading.columns.get("holder", blank), names, strict=True)]
    directory = HolderDirectory(Answers({}))
    new = directory.unknown(holders)
    for index, given in enumerate(holders):
        if given not in new or not is_name(given) or names[index] not in (None, given):
            continue
        namesakes = directory.named(given)
        if len(namesakes) > 1:
            reading.error(shared_name(given, namesakes), reading.numbers[index])
        elif namesakes:
            holders[index], names[index] = namesakes[0], directory.names.get(namesakes[0])
    reading.columns["holder"] = holders
    return new


def _cell_errors(rows: Rows, columns: Sequence[Column]) -> Iterator[Problem]:
    for column in columns:
        for index, cell in enumerate(rows.cells(column.name)):
            if message := cell_error(column, cell):
                yield rows.problem(index, message, column.label.lower(), "" if cell is None else str(cell))
