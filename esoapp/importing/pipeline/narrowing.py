"""Columns that say whom a row is for, in a table that cannot be limited in that way.

Passing over a `grant` on a split would apply the row to every grant, so the sheet is refused. Such a column only
describes its rows, and is let through, where they would reach the same awards with it or without it.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from typing import Any

from esoapp.importing.base.options import ColumnOptions, Options
from esoapp.importing.base.questions import Answers, Question
from esoapp.importing.cells.raw import CellError, raw_text, word_key
from esoapp.importing.cells.words import read_choice
from esoapp.importing.pipeline.recognition import READABLE
from esoapp.importing.pipeline.scopes import SCOPES, AwardScopes, scope_key
from esoapp.importing.sheets.headings import choice_keys, read_heading
from esoapp.importing.sheets.import_result import Reading, SheetReading
from esoapp.importing.sheets.synonyms import HEADINGS
from esoapp.importing.sheets.table import chosen_columns
from esoapp.messages import Message
from esoapp.register.schema.definitions import Table
from esoapp.register.tables.awards import AWARDS
from esoapp.register.tables.events import LAPSES
from esoapp.register.tables.listed.own_shares import OWN_SHARES


def _keys(*lists: str) -> set[str]:
    return {word_key(name) for names in lists for name in names.split(",")} - {""}


_HEADINGS = {key: scope for scope in SCOPES for key in _keys(scope, HEADINGS.get(scope, ""))}
_HEADINGS |= dict.fromkeys(_keys("name", HEADINGS["name"]), "holder")
_HEADINGS |= dict.fromkeys(_keys("company, company name, employing entity, entity name"), "entity")
# These often mean something else, as "Employee" does beside a rate of NIC. They count only where a cell names
# something that the book has.
_AMBIGUOUS = _keys(
    "name, award, employee, participant, staff, payroll, emp, personnel, worker, employer, company, company name",
    "department, dept, scheme, scheme name, scheme type, tax status, instrument, settlement",
)
# The book has one of each, so a sheet that has several holds rows that are for something else.
_ONE_TO_A_BOOK = _keys("country, jurisdiction, territory, ticker, symbol, share class, class of share")
_EVERYONE = _keys("all, any, everyone, every, n/a, null, group, whole group, all staff, all employees")
# A holder has these, so beside a holder they only say more about that person.
_OF_A_HOLDER = ("holder", "cohort", "entity", "cost_centre")
# Here an entity may be the company whose shares or settings these are.
_OF_THE_ISSUER = (
    "company",
    "prices",
    "dividends",
    "splits",
    "yield_curves",
    "plans",
    "own_shares",
    "shares_in_issue",
)
_COUNT = re.compile(r"[(-]?\d[\d,. ]*\)?")

# What a row says in its table's own columns, as (scope, value) pairs.
_Stated = tuple[tuple[str, str], ...]


def refuse_narrowing_columns(reading: Reading, options: Options) -> None:
    """Adds an error for each unused column that would change whom a row reaches. Call once the batch is whole."""
    awards = AwardScopes(reading.batch)
    for sheet in reading.sheets:
        if sheet.table not in READABLE or sheet.table == AWARDS.name or not sheet.numbers:
            continue
        known = len(sheet.errors)
        chosen = chosen_columns(sheet.sheet, options)
        for place, (use, key) in enumerate(zip(sheet.uses, choice_keys(sheet.headings), strict=True)):
            left_out = chosen.get(key, ColumnOptions()).column is not None
            if use.heading and not (use.column or use.series or left_out):
                _UnusedColumn(sheet, place, awards, reading.answers).check()
        reading.errors += sheet.errors[known:]


@dataclass
class _UnusedColumn:
    sheet: SheetReading
    place: int
    awards: AwardScopes
    answers: Answers

    @property
    def table(self) -> Table:
        return READABLE[self.sheet.table]

    @property
    def heading(self) -> str:
        return self.sheet.headings[self.place]

    @cached_property
    def cells(self) -> list[str]:
        column = self.sheet.sheet.columns[self.place]
        return [raw_text(column[number - 1]) for number in self.sheet.numbers]

    def check(self) -> None:
        key = read_heading(self.heading).key
        if self.table is LAPSES and "quantity" not in self.sheet.columns:
            self._check_units()
        if self.table is OWN_SHARES:
            self._check_choices()
        if key in _ONE_TO_A_BOOK:
            self._check_one_to_a_book()
        elif like := get_close_matches(key, _HEADINGS, n=1, cutoff=0.8):
            scope, certain = _HEADINGS[like[0]], key == like[0] and key not in _AMBIGUOUS
            # A plan is often called a scheme.
            scopes = ("scheme", "plan") if scope == "scheme" else (scope,)
            for each in scopes:
                if (index := next(self._narrowed_rows(each, certain=certain), None)) is not None:
                    self._refuse(index, each)
                    return

    def _check_units(self) -> None:
        """A lapse with no quantity takes the whole award."""
        if (
            index := next((i for i, cell in enumerate(self.cells) if _COUNT.fullmatch(cell)), None)
        ) is not None:
            self._error(
                index,
                Message(
                    "unread_quantity",
                    "may be the number that lapsed, but the column was not read as that, so the whole award would "
                    'lapse. Head the column "Quantity"',
                ),
            )

    def _check_choices(self) -> None:
        """With no such column, a sale would be read as a purchase, or treasury's shares as the trust's."""
        for column in (c for c in self.table.columns if c.choices and c.name not in self.sheet.columns):
            for index, cell in enumerate(self.cells):
                with suppress(CellError):
                    if read_choice(column, cell) != column.default:
                        message = Message(
                            "unread_choice",
                            'would be recorded as "{default}", because its column was not read. Head the column '
                            '"{label}"',
                            default=column.choices[column.default],
                            label=column.label,
                        )
                        self._error(index, message)
                        return

    def _check_one_to_a_book(self) -> None:
        if "grant" in self.sheet.columns or "holder" in self.sheet.columns:
            return
        named = [(index, word_key(cell)) for index, cell in enumerate(self.cells) if _names_something(cell)]
        if index := next((index for index, key in named if key != named[0][1]), None):
            self._error(
                index,
                Message(
                    "rows_differ_in_scope",
                    'differs from "{cells}" above, but every {noun} applies to the whole book. Keep only the rows '
                    "that do",
                    cells=self.cells[named[0][0]],
                    noun=self.table.noun,
                ),
            )

    def _narrowed_rows(self, scope: str, *, certain: bool) -> Iterator[int]:
        for stated, indexes in self._statements(scope):
            cells = [self.cells[index] for index in indexes]
            if not all(map(_names_something, cells)):
                continue
            named = {value for cell in cells for value in self.awards.meant_by(scope, cell)}
            if not certain and named.isdisjoint(self.awards.values(scope, ()) - {""}):
                continue
            if scope == "entity" and named <= self.awards.issuer:
                if self.table.name in _OF_THE_ISSUER:
                    continue
                named.add("")
            reached = self.awards.values(scope, stated)
            if stated and len(reached) < 2:
                continue
            if not reached <= named or not (reached or "" in named):
                yield indexes[0]

    def _statements(self, scope: str) -> Iterator[tuple[_Stated, list[int]]]:
        """Rows that differ only in this column make one statement, such as a leaver listed once for each plan."""
        columns: Mapping[str, Sequence[Any]] = self.sheet.columns
        own = [name for name in SCOPES if name in columns and name in self.table.key]
        settled = {scope, "holder"} if scope in _OF_A_HOLDER else {scope}
        if any(name in settled and None not in columns[name] for name in own):
            return
        alike: dict[tuple[Any, ...], list[int]] = defaultdict(list)
        for index, cells in enumerate(zip(*columns.values(), strict=True)):
            alike[cells].append(index)
        for indexes in alike.values():
            given = ((name, columns[name][indexes[0]]) for name in own)
            stated = tuple((name, scope_key(name, value)) for name, value in given if value is not None)
            if not any(name in settled for name, _ in stated):
                yield stated, indexes

    def _refuse(self, index: int, scope: str) -> None:
        noun, label = self.table.noun, scope.replace("_", " ")
        if scope in self.table.by_name:
            message = Message(
                "unread_scope",
                "seems to say which {label} this {noun} is for, but the column was not read as that, so the "
                'row would apply to other awards too. Head the column "{other_label}"',
                label=label,
                noun=noun,
                other_label=self.table.by_name[scope].label,
            )
        else:
            message = Message(
                "unsupported_scope",
                "says which {label} this {noun} is for, but no {noun} can be limited by {label}, so the row "
                "would apply to other awards too",
                label=label,
                noun=noun,
            )
            if own := [name for name in SCOPES if name in self.table.by_name and name in self.table.key]:
                message += f". Limit it by {' or '.join(own).replace('_', ' ')} instead"
        self._error(index, message)

    def _error(self, index: int, message: str) -> None:
        heading = " ".join(self.heading.split())
        question = Question(
            "column",
            f"{heading} in {self.table.name}",
            Message(
                "ask_leave_out",
                "“{heading}” {message}. Can it be left out?",
                heading=heading,
                message=message,
            ),
            {"ignore": "Yes, it only describes the rows"},
            lasting=(),
        )
        if not self.answers.ask(question):
            message = message + ". If the column only describes the rows, remove it"
            self.sheet.error(
                message, self.sheet.numbers[index], self.heading, self.cells[index], question.name
            )


def _names_something(cell: str) -> bool:
    key = word_key(cell)
    return bool(key) and "%" not in cell and key not in _EVERYONE
