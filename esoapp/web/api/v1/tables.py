"""The operations on each table: listing its records, and adding, correcting and deleting them."""

from collections.abc import Callable
from functools import partial, reduce
from operator import or_
from typing import Annotated, Any

import ninja
from django.db.models import QuerySet
from django.http import JsonResponse
from pydantic import BaseModel, Field, WithJsonSchema, create_model

from esoapp.messages import Message
from esoapp.problems import Problem
from esoapp.register.commands.own_staff import can_change_table
from esoapp.register.commands.permissions import Right
from esoapp.register.commands.records import AddRecords, CorrectRecord, DeleteRecord
from esoapp.register.queries.listing import date_column
from esoapp.register.queries.visibility import can_see_table, visible
from esoapp.register.schema.definitions import Kind, Row, Rows, Table
from esoapp.register.store.records import all_records, as_rows, value_filter
from esoapp.register.tables import FACT_TABLES, TABLES
from esoapp.register.tables.awards import AWARD_PARTS, HOLDERS, LINES, OWN_VALUES
from esoapp.web.api.errors import invalid_input
from esoapp.web.api.gateway import ApiRequest
from esoapp.web.api.limits import MAX_FILTERS, MAX_ROWS_WRITTEN
from esoapp.web.api.v1.cells import cell_fields, cell_json, cell_schema, read_parameter
from esoapp.web.api.v1.operations import ViewT, filters, log_fetch, not_found, operation, page_by_id, version
from esoapp.web.api.v1.schemas import Day, Id, Paged, Sent, VersionedQuery, WriteBody, WriteQuery
from esoapp.web.api.v1.writes import WRITE_RESPONSES, change_book

router = ninja.Router()
_EVERY_TABLE = TABLES | FACT_TABLES
_SUMMARIES = {
    "list": "List records",
    "add": "Add records",
    "correct": "Correct a record",
    "delete": "Delete a record",
}


class RecordQuery(VersionedQuery):
    """The parameters of a list of records."""

    only: list[str] = Field(
        [],
        max_length=MAX_FILTERS,
        description="Only records with this value, as in `holder=E1`. Several values of a column are alternatives.",
    )
    recorded_in: Id | None = Field(
        None, description="The records that this change added, even if since deleted."
    )
    deleted_in: Id | None = Field(None, description="The records that this change deleted or replaced.")


class DatedRecordQuery(RecordQuery):
    """The parameters of a list of records that each have a date."""

    start: Day = Field(default_factory=lambda: None, alias="from", description="The earliest date.")
    end: Day = Field(default_factory=lambda: None, alias="to", description="The latest date.")


class TableEntry(BaseModel):
    """One table of the book."""

    name: str
    label: str
    description: str
    columns: list[str]
    key: list[str] = Field(description="Rows that agree on these columns state the same record.")
    actions: list[str]


class TableList(BaseModel):
    """Every table."""

    tables: list[TableEntry]


def _actions(table: Table) -> list[str]:
    """The same as the pages allow. Awards are added whole, and stored as the records of several tables."""
    allowed = {
        "list": table.model is not None,
        "add": table.name in TABLES or table in (LINES, HOLDERS, OWN_VALUES),
        "correct": table.model is not None and (table.name in TABLES or table in AWARD_PARTS),
        "delete": table.model is not None,
    }
    return [action for action, is_allowed in allowed.items() if is_allowed]


def _admits_limited(table: Table, action: str) -> bool:
    return can_see_table(table.name) if action == "list" else can_change_table(table.name)


@operation(router, "GET", "tables", Right.READ, TableList, for_limited=True)
def list_tables(request: ApiRequest) -> dict[str, Any]:
    """The name of every table, with its columns and what can be done to it."""
    entries = [
        {"name": each.name, "label": each.label, "description": each.help, "columns": [*each.by_name]}
        | {"key": each.key, "actions": [a for a in _actions(each) if _admits_limited(each, a)]}
        for each in _EVERY_TABLE.values()
        if can_see_table(each.name)
    ]
    return {"tables": entries}


def _matching(table: Table, query: RecordQuery, as_of: int) -> QuerySet[Any]:
    records = all_records(table).filter(recorded__lte=as_of)
    if query.recorded_in is not None:
        records = records.filter(recorded=query.recorded_in)
    if query.deleted_in is not None:
        records = records.filter(withdrawn=query.deleted_in, withdrawn__lte=as_of)
    if query.recorded_in is None and query.deleted_in is None:
        records = records.exclude(withdrawn__lte=as_of)
    for name, values in _wanted(table, query).items():
        records = records.filter(reduce(or_, (value_filter(table, name, value) for value in values)))
    if isinstance(query, DatedRecordQuery) and (dated := date_column(table)):
        bounds = {f"{dated.name}__gte": query.start, f"{dated.name}__lte": query.end}
        records = records.filter(**{lookup: day for lookup, day in bounds.items() if day})
    return visible(table, records)


def _wanted(table: Table, query: RecordQuery) -> dict[str, list[Any]]:
    wanted: dict[str, list[Any]] = {}
    for name, text in filters(query.only):
        if name not in (known := [column.name for column in table.columns if not column.confidential]):
            message = Message("not_a_choice", "must be one of: {choices}", choices=", ".join(known))
            raise invalid_input([Problem(message, column="only", value=name[:60])])
        column = table.by_name[name]
        try:
            value = read_parameter(column, text) if text else None
        except ValueError as error:
            raise invalid_input([Problem(error.args[0], column=name, value=text[:60])]) from None
        # Some tables store a blank label as empty text.
        blank = [""] if value is None and column.kind is Kind.TEXT else []
        wanted.setdefault(name, []).extend([value, *blank])
    return wanted


def _records_json(table: Table, records: QuerySet[Any], as_of: int) -> list[dict[str, Any]]:
    changes = {
        pk: (added, deleted) for pk, added, deleted in records.values_list("pk", "recorded", "withdrawn")
    }
    found = []
    for row in as_rows(table, records):
        added, deleted = changes[row["id"]]
        values = {column.name: cell_json(column, row[column.name]) for column in table.columns}
        deleted = deleted if deleted and deleted <= as_of else None
        found.append({"id": row["id"], "recorded_in": added, "deleted_in": deleted, "values": values})
    return found


def _stored_row(table: Table, record_id: int) -> Row:
    """A deleted record is found too, so that the refusal can say what became of it."""
    if (row := next(as_rows(table, visible(table, all_records(table).filter(pk=record_id))), None)) is None:
        raise not_found(table.noun)
    return row


def _title(table: Table) -> str:
    return table.name.title().replace("_", "")


def _operation(
    table: Table, method: str, suffix: str, action: str, response: Any = WRITE_RESPONSES
) -> Callable[[ViewT], ViewT]:
    """`execute` holds a write to the owner's entity limit, and `visible` a list."""
    return operation(
        router,
        method,
        f"tables/{table.name}{suffix}",
        Right.READ if method == "GET" else Right.PREPARE,
        response,
        name=f"table_{table.name}_{action}",
        summary=_SUMMARIES[action],
        for_limited=partial(_admits_limited, table, action),
        description=table.help if method == "GET" else None,
        tags=[f"Table: {table.name}"],
    )


def _add_listing(table: Table) -> None:
    cells = {c.name: cell_schema(c, nullable=not c.required) | {"title": c.label} for c in table.columns}
    properties = {
        "id": {"type": "integer", "description": "A correction makes a new record, with a new id."},
        "recorded_in": {"type": "integer"},
        "deleted_in": {"type": ["integer", "null"]},
        "values": {"type": "object", "properties": cells, "required": [*cells]},
    }
    record: Any = Annotated[
        Any, WithJsonSchema({"type": "object", "properties": properties, "required": [*properties]})
    ]
    page = create_model(f"{_title(table)}Page", __base__=Paged, as_of=(int, ...), records=(list[record], ...))
    parameters: Any = DatedRecordQuery if date_column(table) else RecordQuery

    @_operation(table, "GET", "", "list", page)
    def listing(request: ApiRequest, query: ninja.Query[parameters]) -> dict[str, Any]:
        as_of = version(query)
        records, following = page_by_id(request, query, _matching(table, query, as_of), as_of=as_of)
        log_fetch(request)
        return {"as_of": as_of, "records": _records_json(table, records, as_of), "next": following}


def _add_adding(table: Table) -> None:
    row: Any = create_model(f"{_title(table)}Row", __base__=Sent, **cell_fields(table.columns))
    rows = (list[row], Field(min_length=1, max_length=MAX_ROWS_WRITTEN))
    addition: Any = create_model(f"{_title(table)}Addition", __base__=WriteBody, rows=rows)

    @_operation(table, "POST", "", "add")
    def add(request: ApiRequest, query: ninja.Query[WriteQuery], body: addition) -> JsonResponse:
        """Adds every row as one change, or none of them."""
        # A row that states nothing would otherwise have no length, and be passed over.
        rows = [each.cells() or {table.columns[0].name: None} for each in body.rows]
        batch = [Rows.of(table, rows, numbers=list(range(1, len(rows) + 1)))]
        command = AddRecords(batch, repeat=table.repeatable)
        return change_book(request, query, body, command, rows if table.has_preview else None)


def _add_correcting(table: Table) -> None:
    values = create_model(
        f"{_title(table)}Values", __base__=Sent, **cell_fields(table.columns, optional=True)
    )
    correction: Any = create_model(f"{_title(table)}Correction", __base__=WriteBody, values=(values, ...))

    @_operation(table, "PATCH", "/{int:record_id}", "correct")
    def correct(
        request: ApiRequest, record_id: Id, query: ninja.Query[WriteQuery], body: correction
    ) -> JsonResponse:
        """Replaces the values that are sent, and keeps the rest. Null clears one. It needs a reason."""
        before, cells = _stored_row(table, record_id), body.values.cells()
        touched = [before, {**before, **cells}] if table.has_preview else None
        return change_book(
            request, query, body, CorrectRecord(table, record_id, cells), touched, needs_reason=True
        )


def _add_deleting(table: Table) -> None:
    @_operation(table, "POST", "/{int:record_id}/delete", "delete")
    def delete(
        request: ApiRequest, record_id: Id, query: ninja.Query[WriteQuery], body: WriteBody
    ) -> JsonResponse:
        """Deletes a record, which stays in the audit trail. It needs a reason."""
        before = _stored_row(table, record_id)
        touched = [before] if table.has_preview else None
        return change_book(request, query, body, DeleteRecord(table, record_id), touched, needs_reason=True)


_ADDERS = {"list": _add_listing, "add": _add_adding, "correct": _add_correcting, "delete": _add_deleting}
for _table in _EVERY_TABLE.values():
    for _action in _actions(_table):
        _ADDERS[_action](_table)
