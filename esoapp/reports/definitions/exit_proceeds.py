"""What each holder receives at an exit, with the deduction and the employer NIC."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from esoapp.accounting.awards.missing_inputs import problems
from esoapp.accounting.base.arrays import sums
from esoapp.accounting.base.days import as_date
from esoapp.accounting.book.book import Book
from esoapp.accounting.disclosure.exit_proceeds import exit_proceeds
from esoapp.register.loading import load_book
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report, Total
from esoapp.reports.engine.grouping import Grouping
from esoapp.reports.engine.lazy_rows import refuse_if_problems

_AMOUNTS = (
    Field("settled", Cell.UNITS, "Exercised or released", total=Total.FLOW),
    Field("lapsed", Cell.UNITS, "Lapsed", "Out of the money, or not vested.", Total.FLOW),
    Field("exercise_cost", Cell.MONEY, "Exercise price", total=Total.FLOW),
    Field("proceeds", Cell.MONEY, "Proceeds", "After the exercise price, and before tax.", Total.FLOW),
    Field("deduction", Cell.MONEY, "Tax deduction", "For the company.", Total.FLOW),
    Field("nic_earnings", Cell.MONEY, "Earnings for NIC", "On which the company bears NIC.", Total.FLOW),
    Field("nic", Cell.MONEY, "Employer NIC", total=Total.FLOW),
)
FIELDS = (Field("date", Cell.DATE, "Exit"), Field("holder", Cell.TEXT, "Holder"), *_AMOUNTS)
_NOTE = "It is calculated from the book as it now stands, even for an exit in a closed period."


def holder_rows(book: Book, day: int, query: Query) -> Iterator[Sequence[Any]]:
    """A row for each holder whose awards the exit on that day settled. Raises `Refused` if an input is missing."""
    found, holders = exit_proceeds(book, day), book.register.holders
    refuse_if_problems(problems(book, found.missing_inputs))
    chosen = np.isin(found.lines, Grouping(book, query).lines)
    whose = book.lines.holder[found.lines]
    totals = np.array([sums(whose, getattr(found, each.name) * chosen, len(holders)) for each in _AMOUNTS])
    for holder in np.flatnonzero(totals.any(axis=0)).tolist():
        yield as_date(day), holders[holder], *totals[:, holder].tolist()


def _build(query: Query) -> Report:
    book = load_book(as_of=query.change)
    rows = [row for day in sorted(book.exits.facts["date"].tolist()) for row in holder_rows(book, day, query)]
    return Report(EXIT_PROCEEDS.title, FIELDS, rows, notes=(_NOTE,))


EXIT_PROCEEDS = Definition(
    "exit_proceeds",
    "Exit proceeds",
    "What each holder receives on a sale or a listing, with the tax deduction and the employer NIC.",
    _build,
    dated=False,
    shown_with=("exits",),
    groups=(),
)
