"""What someone who is limited to some entities may change: the events of their own staff, and nothing else."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date

import numpy as np
from django.db.models import Q

from esoapp.accounting.awards.assignments import assignments
from esoapp.messages import Message, has_code
from esoapp.models import Change, Line
from esoapp.problems import Problem, Refused
from esoapp.register.loading import load_lines
from esoapp.register.loading.columns import read
from esoapp.register.schema.definitions import Row, Table
from esoapp.register.store.changes import latest_change
from esoapp.register.store.entity_limit import is_limited
from esoapp.register.store.records import all_records, as_rows, touched_by
from esoapp.register.tables import FACT_TABLES
from esoapp.register.tables.events import MOVES
from esoapp.register.tables.lifecycle import EVENT_VALUES

STAFF_EVENTS = ("leavers", "exercises", "lapses", "moves", "tax_events", "releases")

WHOLE_COMPANY_ONLY = Message(
    "whole_company_only",
    "Your access is limited to some entities, so you can only record events for their staff. Ask someone "
    "with access to the whole company.",
)
# The same words whether the holder is another entity's or does not exist, so that they give nothing away.
_NOT_HELD = Message("outside_entities", "No such award is held in your entities.")
_SHARED = Message(
    "shared_with_another_entity",
    "This would also change an award that another entity holds on that date or later. Ask someone with "
    "access to both.",
)
_MOVES_OUT = Message(
    "move_outside_entities",
    "You can only move someone between your own entities. Ask someone with access to both.",
)
_BREAKS_RECORD = Message(
    "breaks_another_record",
    "This conflicts with another record. Check the holder's other events, or ask someone with access to the "
    "whole company.",
)


def can_change_table(name: str) -> bool:
    """Whether the entity limit in force, if any, lets some of a table's records be changed."""
    return not is_limited() or name in STAFF_EVENTS


@contextmanager
def keeping_to_own_staff(rows: Iterable[tuple[Table, Row]], entities: frozenset[str]) -> Iterator[None]:
    """A guard for a write by a limited user. Use it inside the transaction.

    It checks the rows first, so that no other check can describe someone else's awards, and then the outcome.
    """
    before = latest_change()
    _require_own_staff(rows, entities, before)
    try:
        yield
    except Refused as refusal:
        # The record that it breaks could be anyone's.
        said = (
            Problem(_BREAKS_RECORD) if has_code(p.message, "breaks_record") else p for p in refusal.problems
        )
        raise Refused(dict.fromkeys(said)) from None
    _require_own_staff(_rows_changed_since(before), entities, before)


def _require_own_staff(rows: Iterable[tuple[Table, Row]], entities: frozenset[str], as_of: int) -> None:
    """Raises `Refused` unless every row is an event of those entities' staff, in the book as at a change."""
    problems = (problem for table, row in rows for problem in _problems(table, row, entities, as_of))
    if distinct := list(dict.fromkeys(problems)):
        raise Refused(distinct)


def _rows_changed_since(earlier: int) -> Iterator[tuple[Table, Row]]:
    """The records that later changes added or deleted, less the calculated values that went with them."""
    tables = [table for table in FACT_TABLES.values() if table is not EVENT_VALUES]
    for change in Change.objects.filter(pk__gt=earlier):
        for table in touched_by(change, tables):
            facts = all_records(table).filter(Q(recorded=change) | Q(withdrawn=change))
            yield from ((table, row) for row in as_rows(table, facts))


def _problems(table: Table, row: Row, entities: frozenset[str], as_of: int) -> Iterator[Problem]:
    if table.name not in STAFF_EVENTS or not row.get("holder"):
        yield Problem(WHOLE_COMPANY_ONLY)
        return
    lines = Line.objects.known_at(as_of).filter(holder__reference=row["holder"])
    if row.get("grant") is not None:
        lines = lines.filter(grant__reference=row["grant"])
    ids = read("lines", lines, ())["id"]
    if not len(ids):
        yield Problem(_NOT_HELD, column="holder", table=table.name)
        return
    book = load_lines(ids, as_of, as_of)
    spells, reached = assignments(book), np.flatnonzero(np.isin(book.lines.id, ids))
    names, codes = spells.labels["entity"]
    own, theirs = np.array([name in entities for name in names])[codes], np.isin(spells.line, reached)
    # A move also concerns the entity that it is from. A record with no date concerns them all.
    day = row["date"].toordinal() - (table is MOVES) if isinstance(row.get("date"), date) else 0
    first = np.zeros(len(book.lines), np.int64)
    first[reached] = spells.on(reached, day)
    from_then = theirs & (np.arange(len(own)) >= first[spells.line])
    if not own[theirs].any():
        yield Problem(_NOT_HELD, column="holder", table=table.name)
    elif not own[from_then].all():
        yield Problem(_SHARED)
    elif table is MOVES and row.get("entity") is not None and row["entity"] not in entities:
        yield Problem(_MOVES_OUT, column="entity", table=table.name)
