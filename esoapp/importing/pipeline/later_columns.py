"""Columns that the first release passed over, and that people's files often have for another purpose.

A file that imported then must give the same figures now. So such a column is left out, with a warning, unless it is
plainly meant. Where reading it would change a figure, the user is asked.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from esoapp.importing.base.options import ColumnOptions, Options
from esoapp.importing.base.questions import Answers, Question
from esoapp.importing.cells.raw import CellError, raw_text
from esoapp.importing.cells.words import read_choice, read_flag
from esoapp.importing.files import Sheet
from esoapp.importing.formats.register.columns import register_header
from esoapp.importing.sheets.body import find_body
from esoapp.importing.sheets.headings import Header, choice_keys, find_header, top_rows
from esoapp.importing.sheets.import_result import SheetReading
from esoapp.importing.sheets.table import chosen_columns, read_table
from esoapp.messages import CommandOption, Message
from esoapp.register.incoming.validation import cell_error
from esoapp.register.queries.features import is_shown
from esoapp.register.schema.definitions import Column, Table
from esoapp.register.tables.awards import AWARDS
from esoapp.register.tables.private.share_classes import CLASS_TABLES

_READ, _IGNORE = "read", "ignore"
_ABOVE_NIL = re.compile("[1-9]")


@dataclass(frozen=True)
class ColumnRuling:
    """What is done with one such column of a sheet, and what the user is told."""

    # By `choice_key`.
    key: str
    heading: str
    # What it is read as. Empty where it is left out.
    column: str = ""
    message: str = ""
    # The name of the question that must be answered first, which makes the message an error.
    question: str = ""


def with_rulings(options: Options, rulings: Sequence[ColumnRuling]) -> Options:
    """The options that read a sheet as ruled. Unlike the user's own choices, these are not remembered."""
    return replace(options, columns={**options.columns, **{r.key: ColumnOptions(r.column) for r in rulings}})


def report_rulings(reading: SheetReading, rulings: Sequence[ColumnRuling]) -> None:
    """Adds each ruling's error or warning to the sheet's reading."""
    for ruling in rulings:
        if ruling.question:
            reading.error(ruling.message, reading.header_row, ruling.heading, question=ruling.question)
        elif ruling.message:
            reading.warn(ruling.message, column=ruling.heading)


def class_rulings(
    sheet: Sheet, options: Options, answers: Answers, *, with_classes: bool
) -> Iterator[ColumnRuling]:
    """The rulings on a register's share class, price paid and section 431 election.

    They are read under their exact names, or once the company has share classes. `with_classes` says that this import
    brings some.
    """
    chosen = chosen_columns(sheet, options)
    header = register_header(top_rows(sheet), chosen)
    keys = choice_keys(header.headings)
    for column in (c for c in AWARDS.columns if c.shown_with == CLASS_TABLES and c.name in header.places):
        place = header.places[column.name]
        heading = " ".join(header.headings[place].split())
        if heading == column.name or keys[place] in chosen:
            continue
        question = Question(
            "column",
            f"{heading} in {AWARDS.name}",
            f"Is “{heading}” a term of the award of shares?",
            {_READ: "Yes, read it", _IGNORE: "No, leave it out"},
            column.help,
        )
        ruling = ColumnRuling(keys[place], heading)
        if not answers.has(question) and (with_classes or is_shown(CLASS_TABLES)):
            continue
        if not answers.has(question) and not _changes_figures(sheet, header, column):
            message = Message(
                "class_column_left_out",
                "was left out, because the company has no share classes; to read it, {option}",
                option=CommandOption("--map", f'"{heading}={column.name}"', give=True),
            )
            yield replace(ruling, message=message)
        elif answer := answers.ask(question):
            yield replace(ruling, column=column.name) if answer == _READ else ruling
        else:
            message = Message(
                "class_column_in_doubt",
                "would change the figures for these awards; say whether it should be read",
            )
            yield replace(ruling, message=message, question=question.name)


def _changes_figures(sheet: Sheet, header: Header, column: Column) -> bool:
    """A class changes nothing until it is valued, and beside an option's own price the others are about exercises."""
    rows = find_body(sheet, header, AWARDS.columns).rows

    def cells(name: str) -> list[str]:
        place = header.places.get(name)
        return ["" if place is None else raw_text(sheet.columns[place][index]) for index in rows]

    if column.name == "price_paid":
        pairs = set(zip(cells(column.name), cells("exercise_price"), strict=True))
        return any(_ABOVE_NIL.search(paid) and not _ABOVE_NIL.search(price) for paid, price in pairs)
    if column.name == "section_431":
        pairs = set(zip(cells(column.name), cells("instrument"), strict=True))
        return any(_may_be_yes(elected) and _is_share(instrument) for elected, instrument in pairs)
    return False


def _may_be_yes(text: str) -> bool:
    with suppress(CellError):
        return read_flag(text)
    return bool(text)


def _is_share(text: str) -> bool:
    with suppress(CellError):
        return read_choice(AWARDS.by_name["instrument"], text) == "share"
    return False


def descriptive_rulings(sheet: Sheet, table: Table, options: Options, currency: str) -> list[ColumnRuling]:
    """The rulings that leave out each descriptive column that cannot be read, unless the user has chosen it."""
    rulings: list[ColumnRuling] = []
    # Leaving out one heading can give its column to another.
    while found := list(_unreadable(sheet, table, with_rulings(options, rulings), currency)):
        rulings += found
    return rulings


def _unreadable(sheet: Sheet, table: Table, options: Options, currency: str) -> Iterator[ColumnRuling]:
    if not (descriptive := [column for column in table.columns if column.descriptive]):
        return
    chosen = chosen_columns(sheet, options)
    header = find_header(top_rows(sheet), table.columns, table.name, chosen)
    keys, reading = choice_keys(header.headings), None
    # Only these columns are tried, so a sheet that lacks another still gets its own error later.
    header.excused.update(table.by_name)
    for column in descriptive:
        place = header.rivals.get(column.name, header.places.get(column.name))
        if place is None or keys[place] in chosen:
            continue
        heading = " ".join(header.headings[place].split())
        faults: list[str | None] = []
        if column.name in header.rivals:
            faults.append(Message("heading_repeated", "has the same meaning as another column"))
        elif any(map(raw_text, sheet.columns[place][header.index + 1 :])):
            alone = replace(header, rivals={})
            reading = reading or read_table(
                sheet, table.columns, options, table=table.name, currency=currency, header=alone
            )
            faults += [error.message for error in reading.errors if error.column == heading]
            faults += [
                cell_error(column, cell) for cell in dict.fromkeys(reading.columns.get(column.name, ()))
            ]
        if fault := next(filter(None, faults), None):
            message = Message(
                "descriptive_column_left_out",
                "was left out, because some of it could not be read ({fault}). No amount depends on it. To keep it, "
                "correct it and import the file again",
                fault=fault,
            )
            yield ColumnRuling(keys[place], heading, message=message)
