"""The book's records as the rows of its tables."""

from collections.abc import Iterator, Sequence
from typing import Any

from esoapp.importing.formats.calculated_values import calculated_rows
from esoapp.importing.formats.market.price_checks import CONFIRMED_PRICES, doubtful_moves
from esoapp.importing.pipeline.recognition import READABLE
from esoapp.register.queries.features import is_shown
from esoapp.register.schema.definitions import Table
from esoapp.register.store.records import as_rows, as_tuples, model_of
from esoapp.register.tables import TABLES
from esoapp.register.tables.awards import AWARD_PARTS, AWARDS, HMRC_DETAILS, HOLDERS, LINES
from esoapp.register.tables.valuations import VALUATIONS


def tables_of(as_of: int) -> list[Table]:
    """The tables to export: those that the user sees even when they are empty, and any others only when not."""
    seen = [table for table in TABLES.values() if is_shown(table.shown_with, as_of)]
    tables = [table for table in READABLE.values() if table in seen or _own_rows(table, as_of).exists()]
    return [*tables, CONFIRMED_PRICES] if any(doubtful_moves(as_of)) else tables


def rows_of(table: Table, as_of: int, *, confidential: bool = True) -> Iterator[Sequence[Any]]:
    """A table's rows in the order recorded, as they stood at change `as_of`, whoever writes meanwhile.

    Without `confidential`, such columns are blank.
    """
    if table is CONFIRMED_PRICES:
        return ([move] for move in doubtful_moves(as_of))
    if table is AWARDS:
        return _awards(as_of)
    if table is HOLDERS:
        return _holders(as_of, confidential)
    if table is VALUATIONS:
        return _valuations(as_of)
    return (cells[:-1] for cells in as_tuples(table, _facts(table, as_of)))


def _facts(table: Table, as_of: int) -> Any:
    return model_of(table).objects.known_at(as_of).filter(**table.fixed).order_by("id")


def _own_rows(table: Table, as_of: int) -> Any:
    """A holder's name goes with their awards, so only their details for HMRC need a row of their own."""
    facts = _facts(table, as_of)
    return facts.exclude(**{column.name: None for column in HMRC_DETAILS}) if table is HOLDERS else facts


def _holders(as_of: int, confidential: bool) -> Iterator[Sequence[Any]]:
    shown = {"holder", *(each.name for each in HMRC_DETAILS if confidential or not each.confidential)}
    for row in as_rows(HOLDERS, _own_rows(HOLDERS, as_of), stream=True):
        cells = [row[name] if name in shown else None for name in HOLDERS.by_name]
        if any(cells[1:]):
            yield cells


def _awards(as_of: int) -> Iterator[Sequence[Any]]:
    """Each line, with the terms, the holder's details and the value that it shares with others."""
    parts = []
    for part in (part for part in AWARD_PARTS if part is not LINES):
        facts = {}
        for row in as_rows(part, _facts(part, as_of), stream=True):
            facts[tuple(row.pop(name) or None for name in part.key)] = row
        parts.append((part.key, facts))
    for line in as_rows(LINES, _facts(LINES, as_of), stream=True):
        for key, facts in parts:
            line.update(facts.get(tuple(map(line.get, key)), ()))
        yield list(map(line.get, AWARDS.by_name))


def _valuations(as_of: int) -> Iterator[Sequence[Any]]:
    """Of two values for one thing on one day, the book uses the one from outside."""
    rows = [*calculated_rows(as_of), *as_rows(VALUATIONS, _facts(VALUATIONS, as_of))]
    used = {tuple(map(row.get, VALUATIONS.key)): row for row in rows}
    return (list(map(row.get, VALUATIONS.by_name)) for row in used.values())
