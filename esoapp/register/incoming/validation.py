"""Checks that need nothing but the row itself. Forms and files both pass through them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any

from esoapp.messages import Message, joined
from esoapp.models.fields import MILLION
from esoapp.problems import Problem
from esoapp.register.schema.definitions import Column, Kind, Rows
from esoapp.register.schema.formatting import cell_text
from esoapp.register.schema.settings import setting_text
from esoapp.register.tables.company import COMPANY, SETTINGS

FIRST_YEAR, LAST_YEAR = 1950, 2199
MAX_TEXT_LENGTH = 2000
MAX_PASSAGE_LENGTH = 10_000
# A reference is indexed, and has to fit a page.
MAX_REFERENCE_LENGTH = 200
MAX_AMOUNT = 10**9
MAX_DENOMINATOR = 10**18
_REFERENCES = {"grant", "holder", "cohort", "entity", "cost_centre", "plan", "ticker"}
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff]")


def valid_rows(rows: Rows, problems: list[Problem]) -> Rows:
    """The rows that pass. What is wrong with the others is added to `problems`."""
    rows = _in_capitals(rows)
    rows = _without(rows, _cell_errors(rows), problems)
    if rows.table is COMPANY:
        return _settings(rows, problems)
    return _without(rows, _row_errors(rows), problems)


def _in_capitals(rows: Rows) -> Rows:
    codes = {
        column.name: [cell and cell.strip().upper() for cell in rows.columns[column.name]]
        for column in rows.table.columns
        if column.capitals and column.name in rows.columns
    }
    return replace(rows, columns={**rows.columns, **codes}) if codes else rows


REQUIRED = Message("required", "is required")


def cell_error(column: Column, value: Any) -> str | None:
    """The reason why a value is not valid in a column, or None if it is valid."""
    if value is None:
        return REQUIRED if column.required else None
    match column.kind:
        case Kind.TEXT:
            return _text_error(column, value)
        case Kind.CHOICE:
            return (
                None
                if value in column.choices
                else Message("not_a_choice", "must be one of: {choices}", choices=", ".join(column.choices))
            )
        case Kind.DATE:
            # A register's vesting may be in words.
            in_range = not isinstance(value, date) or FIRST_YEAR <= value.year <= LAST_YEAR
            return (
                None
                if in_range
                else Message(
                    "date_out_of_range",
                    "must be from {first_year} to {last_year}",
                    first_year=FIRST_YEAR,
                    last_year=LAST_YEAR,
                )
            )
        case Kind.FLAG:
            return None
        case _:
            return _number_error(column, value)


def _text_error(column: Column, text: str) -> str | None:
    longest = MAX_REFERENCE_LENGTH if column.name in _REFERENCES else MAX_TEXT_LENGTH
    longest = MAX_PASSAGE_LENGTH if column.paragraphs else longest
    if column.required and not text.strip():
        return REQUIRED
    if len(text) > longest:
        return Message("too_long", "is longer than {longest} characters", longest=longest)
    return (
        Message("unprintable", "holds a character that cannot be printed")
        if _UNPRINTABLE.search(text)
        else None
    )


def _number_error(column: Column, value: Any) -> str | None:
    max_value = MAX_AMOUNT if column.max_value is None and column.kind is Kind.AMOUNT else column.max_value
    if column.min_value is not None and value < column.min_value:
        return (
            Message("negative", "cannot be negative")
            if column.min_value == 0
            else Message(
                "too_small", "must be at least {cell_text}", cell_text=cell_text(column, column.min_value)
            )
        )
    if max_value is not None and value > max_value:
        forgot_sign = column.kind is Kind.PROPORTION and value / 100 <= max_value
        hint = f"; for {float(value):g} per cent write {float(value):g}%" if forgot_sign else ""
        return Message(
            "too_large",
            "must be at most {cell_text}{hint}",
            cell_text=cell_text(column, max_value),
            hint=hint,
        )
    if column.kind is Kind.AMOUNT:
        return Message("too_many_places", "has more than six decimal places") if value * MILLION % 1 else None
    return (
        Message("too_many_places", "has too many decimal places")
        if value.denominator > MAX_DENOMINATOR
        else None
    )


def _cell_errors(rows: Rows) -> Iterator[tuple[int, Problem]]:
    for column in rows.table.columns:
        cells = rows.columns.get(column.name)
        if cells is None:
            cells = [None] * len(rows) if column.required else ()
        messages = {value: message for value in set(cells) if (message := cell_error(column, value))}
        for index, value in enumerate(cells if messages else ()):
            if value in messages:
                shown = _UNPRINTABLE.sub("?", cell_text(column, value)[:60])
                yield index, rows.problem(index, messages[value], column.name, shown)


def _row_errors(rows: Rows) -> Iterator[tuple[int, Problem]]:
    table = rows.table
    if table.check is None and not table.sparse:
        return
    statements = [name for name in table.by_name if name not in table.key]
    defaults = {column.name: column.default for column in table.columns}
    for index, cells in enumerate(zip(*rows.columns.values(), strict=True)):
        given = {name: cell for name, cell in zip(rows.columns, cells, strict=True) if cell is not None}
        if table.sparse and given.keys().isdisjoint(statements):
            columns = joined(", ", (table.by_name[name].named for name in statements))
            empty = Message("states_nothing", "states nothing: give one of {columns}", columns=columns)
            yield index, rows.problem(index, empty)
        row = defaults | given
        for name, message in table.check(row) if table.check else ():
            shown = cell_text(table.by_name[name], row[name]) if name else ""
            yield index, rows.problem(index, message, name, shown)


def _settings(rows: Rows, problems: list[Problem]) -> Rows:
    known = {setting.name: setting for setting in SETTINGS}
    values, errors = list(rows.columns.get("value", ())), []
    for index, name in enumerate(rows.columns.get("setting", ())):
        try:
            values[index] = setting_text(known[name], values[index])
        except ValueError as error:
            errors.append((index, rows.problem(index, error.args[0], "value", values[index])))
    return _without(replace(rows, columns={**rows.columns, "value": values}), iter(errors), problems)


def _without(rows: Rows, errors: Iterator[tuple[int, Problem]], problems: list[Problem]) -> Rows:
    bad = set()
    for index, problem in errors:
        bad.add(index)
        problems.append(problem)
    return rows.without(bad)
