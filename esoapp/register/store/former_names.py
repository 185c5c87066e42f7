"""From an old name to the present one, for closed periods and for files that still use it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from django.db.models import Q, QuerySet

from esoapp.database.prepared import prepared
from esoapp.messages import Message
from esoapp.models import FormerName
from esoapp.problems import Problem
from esoapp.register.schema.definitions import Rows
from esoapp.register.store.changes import latest_change
from esoapp.register.store.dependants import name_kind
from esoapp.register.tables.company import COMPANY
from esoapp.register.tables.names import NAME_KINDS


@dataclass(frozen=True)
class NameChange:
    """One rename or merger, with the id of the change that made it."""

    change: int
    kind: str
    old: str
    new: str
    merged: bool


def renames_between(earlier: int, later: int) -> list[NameChange]:
    """The renames and mergers made after one change and by another, in order, less any undone by then."""
    return [] if later <= earlier else [NameChange(*row) for row in _renames(earlier, later)]


@prepared
def _renames(earlier: int, later: int) -> QuerySet[Any, Any]:
    undone = Q(recorded__undone_by__lte=later) | Q(withdrawn__lte=later, withdrawn__undoes__isnull=False)
    made = FormerName.objects.filter(recorded__gt=earlier, recorded__lte=later)
    made = made.exclude(pk__in=FormerName.objects.filter(undone)).order_by("id")
    return made.values_list("recorded", "kind", "former_name", "new_name", "merged")


@prepared
def _used_in_files() -> QuerySet[Any, Any]:
    return FormerName.objects.current().filter(used_in_files=True).values_list("recorded")


def new_names(renames: Sequence[NameChange]) -> dict[str, dict[str, str]]:
    """A map, by kind, from each name before those renames to what it has become after them all."""
    found: dict[str, dict[str, str]] = {}
    for rename in reversed(renames):
        names = found.setdefault(rename.kind, {})
        names[rename.old] = names.get(rename.new, rename.new)
    return found


def aliases() -> dict[str, dict[str, str]]:
    """The former names that imports still translate, by kind, each with its present name."""
    kept = {change for (change,) in _used_in_files()}
    found: dict[str, dict[str, str]] = {}
    for rename in renames_between(0, latest_change()) if kept else ():
        names = found.get(rename.kind, {}) | ({rename.old: rename.new} if rename.change in kept else {})
        names.pop(rename.new, None)
        found[rename.kind] = {old: rename.new if new == rename.old else new for old, new in names.items()}
    return found


def with_present_names(batch: Sequence[Rows], notices: list[Problem], *, in_file: bool) -> list[Rows]:
    """The rows with each former name replaced. `notices` gains a warning for a file, or an error for a form.

    Otherwise last month's sheet would bring a renamed grant in a second time.
    """
    known, translated = cache(aliases), []
    for rows in batch:
        columns = dict(rows.columns)
        for name, kind, places in _named_cells(rows) if known() else ():
            names, cells, first = known().get(kind, {}), list(columns[name]), dict[str, int]()
            for index in places if names else ():
                if cells[index] in names:
                    first.setdefault(cells[index], index)
                    cells[index] = names[cells[index]]
            columns[name] = cells
            notices += (_notice(rows, index, name, kind, names, in_file) for index in first.values())
        translated.append(replace(rows, columns=columns))
    return translated


def _named_cells(rows: Rows) -> Iterator[tuple[str, str, Sequence[int]]]:
    """Each column that holds names, with their kind and the rows that hold them."""
    for column in rows.table.columns:
        if column.name in rows.columns and (kind := name_kind(rows.table, column)):
            yield column.name, kind, range(len(rows))
    if rows.table is COMPANY and "value" in rows.columns:
        for index, setting in enumerate(rows.cells("setting")):
            yield from (("value", kind, [index]) for kind in NAME_KINDS if str(setting).endswith(f"_{kind}"))


def _notice(rows: Rows, index: int, column: str, kind: str, names: Mapping[str, str], read: bool) -> Problem:
    old, noun = rows.columns[column][index], NAME_KINDS[kind].lower()
    said = f"{noun} {old} is now called {names[old]}"
    if read:
        return rows.problem(
            index,
            Message(
                "former_name",
                "{said}, so every row that names it is read as {names}",
                said=said,
                names=names[old],
            ),
            column,
            old,
        )
    advice = f"If this is a different {noun}, first delete {old} from the former names"
    return rows.problem(
        index, Message("former_name_reused", "{said}. {advice}", said=said, advice=advice), column, old
    )
