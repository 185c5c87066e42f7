"""Every version of one record. A correction deletes a row and adds another, so the two are matched here."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from django.db.models import Q, QuerySet

from esoapp.evidence.names import NameHistory
from esoapp.models import Change
from esoapp.register.schema.definitions import Kind, Row, Table
from esoapp.register.store.dependants import name_kind
from esoapp.register.store.records import all_records, as_rows, value_filter

# Beyond this many rows for one grant or holder in one change, only the key can match them.
MAX_CANDIDATES = 5000


@dataclass(frozen=True)
class HistoryEntry:
    """What one change did to a record. It recorded it if `before` is None, and deleted it if `after` is."""

    change: Change
    before: Row | None
    after: Row | None


def history_of(table: Table, record_id: int) -> list[HistoryEntry]:
    """A record's history from any of its versions, oldest first. Empty if there is no such record."""
    trace, versions = _Trace(table), dict[int, Row]()
    waiting = trace.rows(Q(pk=record_id))
    while waiting:
        if (row := waiting.pop())["id"] not in versions:
            versions[row["id"]] = row
            waiting += trace.neighbours(row)
    added, deleted = defaultdict(list), defaultdict(list)
    for _, row in sorted(versions.items()):
        # A row that came and went within one change was never in the book.
        if row["recorded"] != row["withdrawn"] or len(versions) == 1:
            added[row["recorded"]].append(row)
            deleted[row["withdrawn"]].append(row)
    entries = []
    for change in Change.objects.filter(pk__in=(added.keys() | deleted.keys()) - {None}).order_by("id"):
        before, after = deleted[change.pk], added[change.pk]
        for place in range(max(len(before), len(after))):
            pair = (rows[place] if place < len(rows) else None for rows in (before, after))
            entries.append(HistoryEntry(change, *pair))
    return entries


class _Trace:
    """The search for the versions next to a row of one table."""

    def __init__(self, table: Table) -> None:
        self._table, self._names = table, cache(NameHistory)
        self._kinds = {c.name: kind for c in table.columns if (kind := name_kind(table, c))}

    def rows(self, *conditions: Q) -> list[Row]:
        found: QuerySet[Any] = (
            all_records(self._table).filter(*conditions).order_by("id")[: MAX_CANDIDATES + 1]
        )
        changes = {pk: pair for pk, *pair in found.values_list("id", "recorded", "withdrawn")}
        return [
            row | dict(zip(("recorded", "withdrawn"), changes[row["id"]], strict=True))
            for row in as_rows(self._table, found)
            if row["id"] in changes
        ]

    def neighbours(self, row: Row) -> Iterator[Row]:
        if self._table.key and not self._table.repeatable:
            yield from self.rows(*self._like(row, self._table.key))
        added = Change.objects.get(pk=row["recorded"])
        # An undoing brings back what the change that it undoes had deleted.
        links = [(added.pk, added.pk), *([(added.undoes_id, added.pk)] if added.undoes_id else [])]
        if deleted := row["withdrawn"]:
            undoings = Change.objects.filter(undoes=deleted).values_list("id", flat=True)
            links += [(deleted, later) for later in (deleted, *undoings)]
        for out, back in dict.fromkeys(links):
            for before, after in self._pairs(row, out, back):
                if row["id"] in (before["id"], after["id"]):
                    yield from (before, after)

    def _pairs(self, row: Row, out: int, back: int) -> Iterator[tuple[Row, Row]]:
        """Rows near this one that one change deleted, each with the row that another, or the same, put in its place."""
        table, sides = self._table, (Q(withdrawn=out), Q(recorded=back))
        is_correction = out == back and _first_kind(out) == "correct"
        if is_correction and all(all_records(table).filter(side).count() == 1 for side in sides):
            yield self.rows(sides[0])[0], self.rows(sides[1])[0]
            return
        renamed = {
            column: {step.old: step.new for step in self._names(kind).steps if out == back == step.change}
            for column, kind in self._kinds.items()
        }
        scope = [name for name in ("holder", "grant") if row.get(name) is not None][:1]
        if not scope and not table.repeatable and not any(renamed.values()) and not is_correction:
            return
        near = [self._renamed_to_or_from(name, row[name], renamed[name]) for name in scope]
        before, after = (self.rows(side, *near) for side in sides)
        if max(len(before), len(after)) > MAX_CANDIDATES:
            near = [self._renamed_to_or_from(name, row[name], renamed.get(name, {})) for name in table.key]
            before, after = (self.rows(side, *near) for side in sides)
        # From the surest match to the loosest. Only a correction moves a record to another day or grant.
        tests = [tuple(table.by_name), *([table.key] if out == back else [])]
        if is_correction:
            undated = tuple(name for name in table.key if table.by_name[name].kind is not Kind.DATE)
            tests += [
                undated,
                *([tuple(name for name in undated if name != "grant")] if scope == ["holder"] else []),
            ]
        for columns in tests:
            yield from _matched(before, after, _key_function(columns, renamed), _key_function(columns, {}))

    def _like(self, row: Row, columns: Sequence[str]) -> list[Q]:
        return [self._renamed_to_or_from(name, row[name], {}) for name in columns]

    def _renamed_to_or_from(self, column: str, value: Any, renamed: Mapping[str, str]) -> Q:
        names = {value, *(name for pair in renamed.items() if value in pair for name in pair)}
        found = Q(*(value_filter(self._table, column, name) for name in names), _connector=Q.OR)
        # A segment keeps a blank label as empty text.
        return (
            found | value_filter(self._table, column, "")
            if value is None and column in self._kinds
            else found
        )


def _first_kind(change_id: int) -> str:
    """A change's kind, or for an undoing that of the change that it leads back to."""
    change = Change.objects.get(pk=change_id)
    return _first_kind(change.undoes_id) if change.undoes_id else change.kind


def _key_function(columns: Sequence[str], renamed: Mapping[str, Mapping[str, str]]) -> Callable[[Row], Any]:
    return lambda row: tuple(renamed.get(name, {}).get(row[name], row[name]) for name in columns)


def _matched(
    before: list[Row], after: list[Row], old_key: Callable[[Row], Any], new_key: Callable[[Row], Any]
) -> list[tuple[Row, Row]]:
    """The rows whose keys agree, paired in order. They are taken out of both lists."""
    waiting = defaultdict(list)
    for row in reversed(after):
        waiting[new_key(row)].append(row)
    pairs = [(row, waiting[old_key(row)].pop()) for row in before if waiting[old_key(row)]]
    for rows, place in ((before, 0), (after, 1)):
        taken = {pair[place]["id"] for pair in pairs}
        rows[:] = [row for row in rows if row["id"] not in taken]
    return pairs
