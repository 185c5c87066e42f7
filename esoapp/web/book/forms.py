"""The form for one row of any table."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from django.forms import BoundField, Textarea

from esoapp.problems import Problem
from esoapp.register.commands.controls import ESTIMATE_TABLES
from esoapp.register.commands.records import (
    AddRecords,
)
from esoapp.register.queries.features import is_shown
from esoapp.register.schema.definitions import Column, Row, Rows, Table
from esoapp.register.tables.awards import SCHEME_COLUMNS
from esoapp.register.tables.company import COMPANY
from esoapp.web.common.forms import REASON, CellField, ChangeForm

SUGGESTED = ("grant", "holder", "cohort")
# How many columns come before those that are folded away.
_USUAL_COLUMNS = {"valuations": 6, "conditions": 6, "exercises": 6, "estimates": 11}
NOTE = replace(REASON, label="Note", required=False)
# The field for a table's own `reason` column, since that name is taken by the audit trail's.
_OWN_REASON = "own_reason"


class FactForm(ChangeForm):
    """The form for one record of any table, made from its columns."""

    def __init__(self, table: Table, columns: Iterable[Column], data: Any, initial: Row) -> None:
        super().__init__(data, initial={_field_name(name): cell for name, cell in initial.items()})
        self.table = table
        columns = [c for c in columns if initial.get(c.name) is not None or _is_offered(c)]
        self.add_columns(c if c in (REASON, NOTE) else replace(c, name=_field_name(c.name)) for c in columns)
        self._rare = {c.name for c in table.columns[_USUAL_COLUMNS.get(table.name, 12) :] if not c.required}
        for column in (each for each in columns if each.paragraphs):
            self.fields[column.name] = CellField(column, wide=True)
            self.fields[column.name].widget = Textarea({"class": "form-control", "rows": 10})
        self.suggested = [name for name in SUGGESTED if name in self.fields]
        if "holder" in self.fields:
            self.fields["holder"].widget.attrs["placeholder"] = "Search by name or reference"
        for name in self.suggested:
            self.suggest(name)

    def usual(self) -> list[BoundField]:
        return [field for field in self.visible_fields() if not self._is_rare(field)]

    def rare(self) -> list[BoundField]:
        return [field for field in self.visible_fields() if self._is_rare(field)]

    def _is_rare(self, field: BoundField) -> bool:
        return field.name in map(_field_name, self._rare)

    def field_for(self, problem: Problem) -> str | None:
        return super().field_for(replace(problem, column=_field_name(problem.column)))

    def uses_rare(self) -> bool:
        return any(field.value() or field.errors for field in self.rare())

    @property
    def row(self) -> Row:
        columns = {_field_name(name): name for name in self.table.by_name}
        return {columns[name]: cell for name, cell in self.cleaned_data.items() if name in columns}

    def addition(self) -> AddRecords:
        """The command that adds this form's row. Call it once the form is valid."""
        return AddRecords([Rows.of(self.table, [self.row])], repeat=self.table.repeatable)


def reason_column(table: Table) -> Column:
    """The field that asks why a record is added. It is a reason for an estimate or a policy, and otherwise a note."""
    return REASON if table in (*ESTIMATE_TABLES, COMPANY) else NOTE


def _is_offered(column: Column) -> bool:
    """The terms of SIP and SAYE awards have forms of their own."""
    return column.name not in SCHEME_COLUMNS and is_shown(column.shown_with)


def _field_name(column: str) -> str:
    return _OWN_REASON if column == "reason" else column
