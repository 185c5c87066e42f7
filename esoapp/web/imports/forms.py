"""The forms for uploading files, and for saying how they are to be read."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from django import forms
from django.forms.boundfield import BoundField

from esoapp.importing.base.options import LEAVE_OUT, ColumnOptions, Options, SheetOptions
from esoapp.importing.pipeline.recognition import READABLE, table_with_import_columns
from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.tables import TABLES
from esoapp.register.tables.market import PRICES
from esoapp.uploads.sheets import PEER
from esoapp.web.common.forms import REASON, CellField, ChangeForm, PageForm
from esoapp.web.imports.answers import answer_controls
from esoapp.web.imports.questions import QUESTIONS, TICKER, OptionControl

_ORDERS = {"day_first": "Day first", "month_first": "Month first"}
_MONEY, _SHARES = (
    {"pounds": "Pounds", "pence": "Pence"},
    {"per_cent": "Per cent", "fraction": "Fractions of 1"},
)
_WRITTEN = {Kind.DATE: _ORDERS, Kind.AMOUNT: _MONEY, Kind.PROPORTION: _SHARES}
_OF_PEERS = {"date": "Date", PEER: "A peer's share price", "close": "Your own share price"}
_UNDECIDED = "?"
# Django takes a form of up to a thousand fields.
MAX_FIELDS = 950


class _Files(forms.FileInput):
    allow_multiple_selected = True


class UploadForm(PageForm):
    """The form for choosing the files to import."""

    uploads = forms.Field(
        label="Files",
        widget=_Files({"class": "drop"}),
        help_text="Drop them in the box, or choose them: CSV files, workbooks, or a zip file of them or of an "
        "Open Cap Format package. Files that belong together are checked as one.",
        error_messages={"required": "Choose at least one file."},
    )


class UndoImportForm(ChangeForm):
    """The form for undoing an import, which asks for a reason."""

    def __init__(self, data: Any = None) -> None:
        super().__init__(data)
        self.add_columns([REASON])


@dataclass(frozen=True)
class MappingFields:
    """The form fields for one sheet or one column, with its part of the review."""

    about: Mapping[str, Any]
    read_as: BoundField
    detail: BoundField | None = None
    columns: tuple["MappingFields", ...] = ()

    @property
    def unused(self) -> list[str]:
        abouts = (column.about for column in self.columns)
        return [about["heading"] or f"column {about['number']}" for about in abouts if not about["column"]]


class ReviewForm(PageForm):
    """The form on an upload's review page.

    Its controls start as the files were understood. Only what the user alters becomes a choice.
    """

    revision = forms.IntegerField(widget=forms.HiddenInput)

    def __init__(self, data: Any, review: Mapping[str, Any], options: Options, revision: int) -> None:
        super().__init__(data, initial={"revision": revision})
        self._review, self._options = review, options
        # Checking the files again needs no reason, so it is the view that insists on one.
        label = REASON.label if review.get("needs_reason") else "Note"
        self.add_columns([replace(REASON, label=label, required=False)])
        self.fields["reason"].optional = not review.get("needs_reason")  # type: ignore[attr-defined]
        if count := review.get("difference_count"):
            these = "this difference" if count == 1 else f"these {count:,} differences"
            told = "What it holds now stays in the audit trail."
            self.add_columns([Column("update", Kind.FLAG, f"Correct the book for {these}", told)])
        if review.get("to_confirm"):
            self.add_columns(
                [Column("confirm_warnings", Kind.FLAG, "I have checked, and the files are right")]
            )
        self._questions = list(filter(self._offered, QUESTIONS))
        for question in self._questions:
            self._add(question.column.name, question.column, getattr(options, question.column.name))
        self._answers = list(answer_controls(self, review.get("questions", ())))
        self.sheets: list[MappingFields] = []
        # Whether some sheets or columns are too many to be given controls.
        self.cut_short = False
        for number, sheet in enumerate(review["sheets"]):
            if self._has_room():
                self.sheets.append(self._sheet(f"sheet{number}", sheet))

    def _has_room(self) -> bool:
        self.cut_short = len(self.fields) >= MAX_FIELDS
        return not self.cut_short

    def _pressing(self, question: OptionControl) -> bool:
        name = question.column.name
        return (
            question.flag in self._review["asked"]
            or bool(getattr(self._options, name))
            or name == "prices_in"
        )

    def _offered(self, question: OptionControl) -> bool:
        if question.on_request:
            return self._pressing(question)
        tables = {sheet["table"] for sheet in self._review["sheets"]}
        return not question.table or question.table in tables

    def pressing(self) -> list[BoundField]:
        return [self[q.column.name] for q in self._questions if self._pressing(q)]

    def pending_answers(self) -> list[BoundField]:
        return [control.field for control in self._answers if control.pending]

    def settled_answers(self) -> list[BoundField]:
        return [control.field for control in self._answers if not control.pending]

    def others(self) -> list[BoundField]:
        return [self[q.column.name] for q in self._questions if not self._pressing(q)]

    def _add(self, name: str, column: Column, initial: Any) -> BoundField:
        self.fields[name] = CellField(column)
        self.fields[name].initial = initial
        return self[name]

    def _select(self, name: str, label: str, choices: Mapping[str, str], initial: str) -> BoundField:
        widget = forms.Select({"class": "form-select", "aria-label": label})
        self.fields[name] = forms.ChoiceField(
            label=label, choices=list(choices.items()), initial=initial, required=False, widget=widget
        )
        return self[name]

    def _sheet(self, name: str, sheet: Mapping[str, Any]) -> MappingFields:
        own = self._options.sheets.get(sheet["source"], SheetOptions())
        offered = [table for table in READABLE.values() if table.name in (*TABLES, sheet["table"])]
        tables = {LEAVE_OUT: "Leave it out"} | {table.name: table.label for table in offered}
        # A sheet that is refused for want of a table has not been left out.
        undecided = not sheet["table"] and sheet["faulty"]
        choices = {_UNDECIDED: "Choose…"} | tables if undecided else tables
        read_as = self._select(
            name, f"Read {sheet['source']} as", choices, _UNDECIDED if undecided else sheet["table"]
        )
        single = sheet["table"] == PRICES.name and not sheet["wide"]
        ticker = self._add(f"{name}_ticker", TICKER, own.ticker) if single else None
        columns = [
            self._column(f"{name}_{column['number']}", sheet, column, own)
            for column in sheet["columns"]
            if sheet["table"] and self._has_room()
        ]
        return MappingFields(sheet, read_as, ticker, tuple(columns))

    def _column(
        self, name: str, sheet: Mapping[str, Any], column: Mapping[str, Any], own: SheetOptions
    ) -> MappingFields:
        title = column["heading"] or f"column {column['number']}"
        labels = {
            c.name: c.label + " *" * c.required for c in table_with_import_columns(sheet["table"]).columns
        }
        choices = {LEAVE_OUT: "Not used"} | (_OF_PEERS if sheet["wide"] else labels)
        read_as = self._select(name, f"Read {title} as", choices, column["column"])
        ways = _WRITTEN.get(Kind(column["kind"])) if column["kind"] else None
        if not ways:
            return MappingFields(column, read_as)
        chosen = own.columns.get(column["key"], ColumnOptions())
        stated = chosen.unit or chosen.date_order or ""
        found = "" if stated else ways.get(column["written"], "")
        unstated = {"": f"As found: {found.lower()}" if found else "As found"}
        return MappingFields(
            column, read_as, self._select(f"{name}_in", f"{title} is written in", unstated | ways, stated)
        )

    def chosen(self) -> Options:
        """Call once the form is valid."""
        answers = {q.column.name: self.cleaned_data[q.column.name] for q in self._questions}
        said = ((control, self.cleaned_data[control.field.name]) for control in self._answers)
        given = {control.name: answer for control, answer in said if answer != control.field.initial}
        sheets = {**self._options.sheets, **dict(self._altered())}
        return replace(self._options, **answers, answers={**self._options.answers, **given}, sheets=sheets)

    def _altered(self) -> Iterator[tuple[str, SheetOptions]]:
        for sheet in self.sheets:
            source, table = sheet.about["source"], self.cleaned_data[sheet.read_as.name]
            if table != sheet.read_as.initial:
                # Choices for its columns were for the other table.
                yield source, SheetOptions(table)
                continue
            own = self._options.sheets.get(source, SheetOptions())
            columns = dict(own.columns)
            for column in sheet.columns:
                before = columns.get(column.about["key"], ColumnOptions())
                if (after := self._column_choice(column, before)) != before:
                    columns[column.about["key"]] = after
            ticker = self.cleaned_data[sheet.detail.name] if sheet.detail else None
            if (columns, ticker) != (own.columns, own.ticker):
                # The table is fixed too, or leaving a column out might make the sheet look like another.
                yield source, SheetOptions(table, columns, ticker)

    def _column_choice(self, column: MappingFields, before: ColumnOptions) -> ColumnOptions:
        if (name := self.cleaned_data[column.read_as.name]) != column.read_as.initial:
            return ColumnOptions(None if name == PEER else name)
        if column.detail is None:
            return before
        way = self.cleaned_data[column.detail.name] or None
        is_date = column.about["kind"] == Kind.DATE.value
        return replace(before, date_order=way) if is_date else replace(before, unit=way)
