"""Telling what is new from what the book already holds, and from what contradicts it."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from esoapp.messages import Message, joined
from esoapp.problems import Problem
from esoapp.register.incoming.rows import UNSAID, IncomingRows
from esoapp.register.schema.definitions import Column
from esoapp.register.schema.formatting import cell_text
from esoapp.register.store.identities import narrowed_to
from esoapp.register.store.records import as_tuples, current_facts, field_path
from esoapp.register.tables.awards import GRANT_TERMS, LINES, OWN_VALUES, TRANCHES

_ADVICE = {
    GRANT_TERMS: "A grant has one set of terms, so give the other a reference of its own",
    TRANCHES: "A tranche has one set of terms, so number the tranches, or use another grant",
    OWN_VALUES: "A tranche has one value for each cohort",
}


@dataclass(frozen=True)
class Clash:
    """A cell of the incoming rows that contradicts the book."""

    index: int
    column: Column
    recorded: Any


@dataclass
class Match:
    """The result of comparing incoming rows with the book. Rows are given by their indexes, and records by id."""

    new: list[int] = field(default_factory=list)
    # The records that a row agrees with.
    skipped: list[int] = field(default_factory=list)
    # Row -> the record that it takes the place of.
    replaces: dict[int, int] = field(default_factory=dict)
    # Records that go with nothing in their place.
    drops: list[int] = field(default_factory=list)
    # What the user must confirm before an existing record is changed.
    differences: list[Problem] = field(default_factory=list)
    clashes: list[Clash] = field(default_factory=list)


def match(incoming: IncomingRows, rows: Sequence[int], problems: list[Problem], *, repeat: bool) -> Match:
    """Sorts incoming rows into those that are new, those already in the book and those that replace a record."""
    if not incoming.table.repeatable:
        return _match_by_key(incoming, _merged(incoming, rows, problems))
    return Match(list(rows)) if repeat else _match_events(incoming, rows)


def _merged(
    incoming: IncomingRows, rows: Sequence[int], problems: list[Problem]
) -> dict[tuple[Any, ...], int]:
    """The first row with each key, filled in from the others."""
    firsts: dict[tuple[Any, ...], int] = {}
    wanted: Collection[int] = rows if isinstance(rows, range) else set(rows)
    for index, key in enumerate(incoming.keys()):
        if index not in wanted or (first := firsts.setdefault(key, index)) == index:
            continue
        place, subject = incoming.place(first, index), incoming.subject(index)
        if incoming.table is LINES:
            message = Message(
                "repeated_award",
                "{place} already gives {subject}; add the quantities together, or number the tranches",
                place=place,
                subject=subject,
            )
            problems.append(incoming.problem(index, message, "holder"))
            continue
        for column, earlier in _clashes(incoming, index, incoming.row(first)):
            advice = f". {_ADVICE[incoming.table]}" if incoming.table in _ADVICE else ""
            message = Message(
                "rows_disagree",
                "{place} gives {quoted} for {subject}{advice}",
                place=place,
                quoted=_quoted(column, earlier),
                subject=subject,
                advice=advice,
            )
            problems.append(incoming.problem(index, message, column.name))
        incoming.fill(first, incoming.row(index))
    return firsts


def _match_by_key(incoming: IncomingRows, unmatched: dict[tuple[Any, ...], int]) -> Match:
    found = Match()
    for key, fact in _recorded(incoming):
        index = unmatched.pop(key, None)
        if index is None:
            continue
        if clashes := _clashes(incoming, index, fact):
            found.clashes += _contradictions(incoming, index, clashes)
            found.replaces[index] = fact[-1]
            incoming.fill(index, fact)
        else:
            found.skipped.append(fact[-1])
    found.new = list(unmatched.values())
    found.differences = [difference(incoming, clash) for clash in found.clashes]
    return found


def _match_events(incoming: IncomingRows, rows: Sequence[int]) -> Match:
    """Two identical rows are two events, and each recorded event accounts for one row."""
    found, keys = Match(), list(incoming.keys())
    unmatched, others = defaultdict(list), defaultdict(list)
    for index in rows:
        unmatched[keys[index]].append(index)
    for key, fact in _recorded(incoming):
        same = next((i for i in unmatched.get(key, ()) if not _clashes(incoming, i, fact)), None)
        if same is not None:
            unmatched[key].remove(same)
            found.skipped.append(fact[-1])
        elif key in unmatched:
            others[key].append(fact)
    for key, indexes in unmatched.items():
        for index, fact in zip(indexes, others[key], strict=False):
            advice = f" To add a second {incoming.table.noun} on that day, list both."
            clashes = _contradictions(incoming, index, _clashes(incoming, index, fact))
            found.differences += [difference(incoming, clash, advice=advice) for clash in clashes]
            found.replaces[index] = fact[-1]
            incoming.fill(index, fact)
        found.new += indexes[len(others[key]) :]
    return found


def _recorded(incoming: IncomingRows) -> Iterator[tuple[tuple[Any, ...], tuple[Any, ...]]]:
    """The current records that might share a key with the incoming rows, each with its key."""
    table = incoming.table
    facts = current_facts(table)
    for name in {"grant", "holder", "date"}.intersection(table.key):
        facts = narrowed_to(facts, field_path(table, name), set(incoming.columns[name]))
    places = [list(table.by_name).index(name) for name in table.key]
    return ((tuple([fact[place] for place in places]), fact) for fact in as_tuples(table, facts))


def _clashes(incoming: IncomingRows, index: int, other: Sequence[Any]) -> list[tuple[Column, Any]]:
    return [
        (column, theirs)
        for column, ours, theirs in zip(incoming.table.columns, incoming.row(index), other, strict=False)
        if ours != theirs and ours is not UNSAID and theirs is not UNSAID
    ]


def _contradictions(incoming: IncomingRows, index: int, clashes: Sequence[tuple[Column, Any]]) -> list[Clash]:
    """Filling a blank contradicts nothing where each column is a statement of its own, or only describes the row."""
    sparse = incoming.table.sparse
    return [
        Clash(index, column, old)
        for column, old in clashes
        if old is not None or not (sparse or column.otherwise or column.descriptive)
    ]


def difference(incoming: IncomingRows, clash: Clash, *, subject: str = "", advice: str = "") -> Problem:
    """The problem that reports a clash, quoting the value that the book has."""
    recorded, subject = _quoted(clash.column, clash.recorded), subject or incoming.subject(clash.index)
    return incoming.problem(
        clash.index,
        Message(
            "differs_from_book",
            "the book has {recorded} for {subject}.{advice}",
            recorded=recorded,
            subject=subject,
            advice=advice,
        ),
        clash.column.name,
    )


def _quoted(column: Column, value: Any) -> str:
    if value is None:
        return "a blank"
    return joined("", ('"', value if isinstance(value, date) else cell_text(column, value), '"'))
