"""The layouts that a company defines for a ledger that has no built-in one."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from esoapp.messages import Message
from esoapp.models import LedgerColumn
from esoapp.problems import Problem, Refused
from esoapp.register.tables.groups.ledger_layouts import DATE_PARTS, LEDGER_LAYOUTS
from esoapp.reports.base.definition import Cell, Field
from esoapp.reports.definitions.journal.postings import Posting
from esoapp.reports.ledger_files.packages import WINDOWS_1252, JournalBatch, LedgerLayout, sides

_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|"}
_AMOUNTS = ("amount", "debit", "credit", "unsigned_amount")
_GROUPS = ("cost_centre", "plan", "grant")
_WHOLE_FILE = ("separator", "encoding", "max_lines")
_CONTENTS: dict[str, Callable[[JournalBatch, Posting], Any]] = {
    "reference": lambda batch, line: batch.reference(line),
    "line_number": lambda batch, _: str(batch.line_number),
    "account": lambda _, line: line.account.code,
    "account_name": lambda _, line: line.account.name,
    "amount": lambda _, line: line.amount,
    "debit": lambda _, line: sides(line)[0],
    "credit": lambda _, line: sides(line)[1],
    "unsigned_amount": lambda _, line: abs(line.amount),
    "currency": lambda batch, line: batch.currency(line),
    "entity": lambda batch, line: batch.ledger_name(line),
}


def custom_layout_names(as_of: int) -> list[str]:
    """The names of the company's own layouts."""
    return sorted(set(LedgerColumn.objects.known_at(as_of).values_list("layout", flat=True)))


def custom_layout(name: str, as_of: int) -> LedgerLayout:
    """One of the company's own layouts. Raises `Refused` if no ledger could post a file that was made with it."""
    columns = list(LedgerColumn.objects.known_at(as_of).filter(layout=name).order_by("position"))
    if errors := list(_errors(name, columns)):
        raise Refused(map(Problem, errors))
    stated = {option: next(iter(_stated(columns, option)), None) for option in _WHOLE_FILE}
    contents = {column.content for column in columns}
    groups = tuple(group for group in _GROUPS if group in contents)

    def row(batch: JournalBatch, line: Posting) -> Sequence[Any]:
        return [_cell(column, groups, batch, line) for column in columns]

    return LedgerLayout(
        name,
        tuple(
            Field(c.heading, Cell.MONEY if c.content in _AMOUNTS else Cell.TEXT, c.heading) for c in columns
        ),
        row,
        one_company="entity" not in contents,
        max_lines=stated["max_lines"],
        groups=groups,
        separator=_SEPARATORS[stated["separator"] or "comma"],
        encoding=WINDOWS_1252 if stated["encoding"] == "windows_1252" else None,
        heading_row=False not in _stated(columns, "heading_row"),
    )


def _stated(columns: Sequence[LedgerColumn], option: str) -> set[Any]:
    return {getattr(column, option) for column in columns} - {None}


def _errors(name: str, columns: Sequence[LedgerColumn]) -> Iterator[Message]:
    contents = {column.content for column in columns}
    if not contents & {"account", "account_name"}:
        yield Message(
            "layout_without_account",
            "The layout {name} has no column for the account's code or name.",
            fix="ledger_layouts",
            name=name,
        )
    if not any(contents >= each for each in ({"amount"}, {"debit", "credit"}, {"unsigned_amount", "side"})):
        yield Message(
            "layout_without_amount",
            "The layout {name} cannot tell debits from credits. It needs an amount with credits negative, or a "
            "debit and a credit column, or a positive amount and a marker.",
            fix="ledger_layouts",
            name=name,
        )
    if absent := set(range(1, len(columns) + 1)) - {column.position for column in columns}:
        yield Message(
            "layout_with_gap",
            "The layout {name} has no column {number}. If the ledger wants it empty, add it with nothing in it.",
            fix="ledger_layouts",
            name=name,
            number=min(absent),
        )
    for option in (option for option in _WHOLE_FILE if len(_stated(columns, option)) > 1):
        yield Message(
            "layout_disagrees",
            "The columns of the layout {name} disagree on {option}. Give it on only one.",
            fix="ledger_layouts",
            name=name,
            option=LEDGER_LAYOUTS.by_name[option].named,
        )


def _cell(column: LedgerColumn, groups: Sequence[str], batch: JournalBatch, line: Posting) -> Any:
    content, text = column.content, column.text
    if content == "date":
        pattern = re.sub(
            "|".join(DATE_PARTS), lambda part: DATE_PARTS[part[0]], (text or "dd/mm/yyyy").lower()
        )
        return line.end.strftime(pattern)
    if content == "side":
        return (text or "D/C").split("/")[line.amount < 0].strip()
    if content in _GROUPS:
        return batch.groups(line)[content]
    if content in ("text", "blank"):
        return text
    value = batch.details(line, groups) if content == "description" else _CONTENTS[content](batch, line)
    return value[: column.max_length] if column.max_length else value
