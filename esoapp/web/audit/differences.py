"""What one change recorded and withdrew, a page at a time, with each new value beside the old."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import Q, QuerySet

from esoapp.models import Change
from esoapp.register.queries.listing import Page, paginate
from esoapp.register.schema.definitions import Column, Kind, Row, Table
from esoapp.register.schema.formatting import cell_text
from esoapp.register.store.records import all_records, as_rows, field_path
from esoapp.register.tables import FACT_TABLES
from esoapp.web.audit.search import RecordSearch
from esoapp.web.common.links import link

_FIGURES = {Kind.WHOLE, Kind.AMOUNT, Kind.PROPORTION, Kind.NUMBER}

_SIDES = {"recorded": "recorded", "withdrawn": "deleted"}


@dataclass(frozen=True)
class ChangedCell:
    """One cell or heading in the table of a change's records."""

    text: str
    is_figure: bool
    # What the corrected record said, where that differs.
    was: str | None = None


@dataclass(frozen=True)
class ChangedTable:
    """The records of one table that the change recorded, or those that it withdrew."""

    name: str
    title: str
    page: Page[int]
    headings: Sequence[ChangedCell]
    # Each record's cells, and the address of its history.
    rows: Sequence[tuple[Sequence[ChangedCell], str]]


def changed_tables(
    change: Change, page_number: Callable[[str], int], search: RecordSearch
) -> Iterator[ChangedTable]:
    """A change's records by table: a page of those that it recorded, and of those that it withdrew.

    A search leaves only the records that match it.
    """
    for table in FACT_TABLES.values():
        if (wanted := search.records(table) if search else Q()) is None:
            continue
        withdrawn = all_records(table).filter(withdrawn=change)
        for side, facts in (
            ("recorded", all_records(table).filter(recorded=change)),
            ("withdrawn", withdrawn),
        ):
            name = f"{table.name}_{side}"
            ids = facts.filter(wanted).order_by("id").values_list("id", flat=True)
            page = paginate(ids, page_number(name))
            if not page.total:
                continue
            rows = list(as_rows(table, all_records(table).filter(pk__in=page.rows).order_by("id")))
            earlier = _corrected(table, rows, withdrawn, change) if side == "recorded" else rows
            columns = [c for c in table.columns if any(row[c.name] is not None for row in (*rows, *earlier))]
            yield ChangedTable(
                name,
                f"{table.label} {_SIDES[side]}",
                page,
                [*map(changed_heading, columns)],
                [
                    (
                        [changed_cell(c, new, old) for c in columns],
                        link("record_history", table.name, new["id"]),
                    )
                    for new, old in zip(rows, earlier, strict=True)
                ],
            )


def _corrected(table: Table, rows: Sequence[Row], withdrawn: QuerySet[Any], change: Change) -> Sequence[Row]:
    """For each row, the record that it replaced, or itself if it is new."""
    if not withdrawn.exists():
        return rows
    if change.kind == "correct" and len(rows) == 1 == withdrawn.count():
        return list(as_rows(table, withdrawn))
    if table.repeatable or not table.key:
        return rows
    for name in table.key:
        values = {row[name] for row in rows}
        if None not in values:
            withdrawn = withdrawn.filter(**{f"{field_path(table, name)}__in": values})
    replaced = {tuple(old[name] for name in table.key): old for old in as_rows(table, withdrawn)}
    return [replaced.get(tuple(row[name] for name in table.key), row) for row in rows]


def changed_heading(column: Column) -> ChangedCell:
    """The heading of a column of records."""
    return ChangedCell(column.label, column.kind in _FIGURES)


def changed_cell(column: Column, new: Row, old: Row) -> ChangedCell:
    """One cell of a record, with what the record that it replaced had there, if that differs."""
    now, before = new[column.name], old[column.name]
    was = None if now == before else _text(column, before) or "blank"
    return ChangedCell(_text(column, now), column.kind in _FIGURES, was)


def _text(column: Column, value: Any) -> str:
    if value is None:
        return ""
    match column.kind:
        case Kind.DATE:
            return f"{value.day} {value:%b %Y}"
        case Kind.WHOLE:
            return f"{value:,}"
        case Kind.CHOICE:
            return column.choices.get(value, str(value))
        case _:
            return cell_text(column, value)
