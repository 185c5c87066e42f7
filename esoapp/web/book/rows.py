"""Records as they are read on a page."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from django.http import Http404, HttpRequest

from esoapp.messages import uk_date
from esoapp.register.commands.own_staff import can_change_table
from esoapp.register.queries.listing import can_sort
from esoapp.register.queries.timeline import EventTimeline, event_tables
from esoapp.register.schema.definitions import Column, Row, Table
from esoapp.register.tables import FACT_TABLES
from esoapp.register.tables.awards import GRANT_TERMS
from esoapp.web.access.rules import Right, rights_of
from esoapp.web.book.event_kinds import name_of
from esoapp.web.common.grid import Grid, GridCell, GridHeading, column_cell, field_of, heading, sortable
from esoapp.web.common.links import link


def table_named(name: str) -> Table:
    """The table of records with that name. Raises `Http404` if there is none."""
    if name not in FACT_TABLES:
        raise Http404
    return FACT_TABLES[name]


def correction_link(request: HttpRequest, table: Table, row: Row) -> GridCell:
    """The cell that links to a record's correction page. It says "View" to someone who may not correct it."""
    about = " ".join(filter(None, (column_cell(table.by_name[n], row[n]).text for n in table.key)))
    may_correct = Right.PREPARE in rights_of(request) and can_change_table(table.name)
    if table is GRANT_TERMS and may_correct:
        return GridCell(
            "Correct", "number no-print", link("correct_grant", grant=row["grant"]), f"grant {about}"
        )
    return GridCell(
        "Correct" if may_correct else "View",
        "number no-print",
        link("correct_fact", table.name, row["id"], next=request.get_full_path()),
        f"{table.noun} {about}",
    )


def fact_grid(
    request: HttpRequest,
    table: Table,
    rows: Sequence[Row],
    *,
    leave_out: Collection[str] = (),
    extra: Sequence[Column] = (),
    sorts: str | None = None,
) -> Grid:
    """A table's records as a grid, each with its correction link.

    A column that is blank all the way down is left out. With `sorts`, headings sort and lead to that anchor.
    """
    every = [*table.columns, *extra]
    if name := next((column for column in extra if column.name == "name"), None):
        every.insert(every.index(table.by_name["holder"]) + 1, every.pop(every.index(name)))
    stated = [c for c in every if any(_says_something(row[c.name]) for row in rows)]
    columns = [column for column in stated if column.name not in leave_out]
    headings = [
        sortable(request, heading(field_of(c)), c.name, sorts)
        if sorts is not None and can_sort(c) and c not in extra
        else heading(field_of(c))
        for c in columns
    ]
    cells = [
        [*(_fact_cell(table, column, row) for column in columns), correction_link(request, table, row)]
        for row in rows
    ]
    return Grid(table.label, [*headings, GridHeading("")], cells)


def _says_something(cell: object) -> bool:
    return cell is not False and cell not in (None, "")


def _fact_cell(table: Table, column: Column, row: Row) -> GridCell:
    if row[column.name] is None and column.name in ("grant", "tranche", "holder", "cohort"):
        return GridCell("All" if column.help.startswith("Blank means every") else "", "quiet")
    return column_cell(column, row[column.name])


def stated_cells(table: Table, row: Row, leave_out: Collection[str] = ()) -> list[tuple[str, GridCell]]:
    """The label and the cell of each column that a record fills."""
    return [
        (column.label, column_cell(column, row[column.name]))
        for column in table.columns
        if column.name not in leave_out
        and _says_something(row[column.name])
        and (column.name != "dividends_as" or row["dividend_equivalents"])
    ]


@dataclass(frozen=True)
class TimelineEntry:
    """One event on a grant's or a holder's timeline."""

    day: GridCell
    what: str
    cells: list[tuple[str, GridCell]]
    correction: GridCell


def timeline_entries(
    request: HttpRequest, timeline: EventTimeline, subject: str, reference: str
) -> list[TimelineEntry]:
    """A timeline's events, formatted for the page. `subject` is "grant" or "holder"."""
    entries = []
    for event in timeline.events:
        table, row = event.table, event.row
        dated = "grant_date" if table is GRANT_TERMS else "date"
        unsaid = set(table.by_name) - {"grant", "plan"} if table is GRANT_TERMS else {dated}
        # A replacement's timeline names the grant that it replaced.
        cells = stated_cells(table, row, unsaid | ({subject} if row.get(subject) == reference else set()))
        if subject == "grant" and row.get("grant") is None and "holder" not in row:
            cells.append(("For", GridCell("every grant")))
        what = "Granted" if table is GRANT_TERMS else name_of(table, row)
        day = GridCell(uk_date(event.day))
        # Correcting a whole grant does not belong on one holder's page.
        shared = table is GRANT_TERMS and subject == "holder"
        entries.append(
            TimelineEntry(day, what, cells, GridCell() if shared else correction_link(request, table, row))
        )
    return entries


def event_lists(subject: str, reference: str) -> list[tuple[Table, str]]:
    """The tables of events that a grant or holder can have, each with the address of their rows in it."""
    return [(table, link("facts", table.name, **{subject: reference})) for table in event_tables(subject)]
