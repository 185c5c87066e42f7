"""The form that asks for a file to reconcile."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from django import forms
from django.forms import BoundField

from esoapp.evidence.attachments import MAX_BYTES, MAX_MEGABYTES
from esoapp.importing.base.options import Options
from esoapp.messages import OPTION_LABELS, without_advice
from esoapp.problems import Problem
from esoapp.reconciliation.result import FileKind, ReconciliationRequest
from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.store.dependants import names_in_use
from esoapp.web.common.forms import PageForm

MAX_ERRORS_SHOWN = 50
_AS_AT = Column("as_at", Kind.DATE, "Made up to", "The day that the file speaks of.", required=True)
_RARE = (
    Column(
        "kind",
        Kind.CHOICE,
        "Kind of file",
        "Blank goes by its headings.",
        choices={kind.value: kind.label for kind in FileKind},
    ),
    Column("sheet", Kind.TEXT, "Sheet", "Where a workbook has several."),
    Column(
        "dates",
        Kind.CHOICE,
        OPTION_LABELS["--dates"],
        choices={"day_first": "Day first", "month_first": "Month first"},
    ),
    Column("decimal", Kind.CHOICE, OPTION_LABELS["--decimal"], choices={"point": "Point", "comma": "Comma"}),
    Column("encoding", Kind.TEXT, OPTION_LABELS["--encoding"], "Such as cp1250."),
)


class ReconciliationForm(PageForm):
    """The form for a file, its date, and any choices about how to read it."""

    file = forms.FileField(
        label="File",
        widget=forms.FileInput({"class": "drop"}),
        help_text=f"A CSV file or a workbook, of up to {MAX_MEGABYTES} MB.",
        error_messages={"required": "Choose a file."},
    )

    def __init__(self, data: Any, files: Any, initial: dict[str, Any]) -> None:
        super().__init__(data, files, initial=initial)
        self.fields["file"].wide = True  # type: ignore[attr-defined]
        self.add_columns([_AS_AT])
        if entities := names_in_use("entity"):
            about = "Only for one company's own trial balance. Blank means the consolidated one."
            self.add_columns([Column("entity", Kind.TEXT, "Entity", about)])
            choices = [("", ""), *((entity, entity) for entity in entities)]
            self.fields["entity"].widget = forms.Select({"class": "form-select"}, choices)
        self.add_columns(_RARE)

    def clean_file(self) -> Any:
        if self.cleaned_data["file"].size > MAX_BYTES:
            raise forms.ValidationError(
                f"This is more than {MAX_MEGABYTES} MB. Remove the columns that are not needed, or ask whoever "
                "runs the server to reconcile it there."
            )
        return self.cleaned_data["file"]

    def usual(self) -> list[BoundField]:
        return self.visible_fields()[: -len(_RARE)]

    def rare(self) -> list[BoundField]:
        return self.visible_fields()[-len(_RARE) :]

    def field_for(self, problem: Problem) -> str | None:
        """A file's heading may be spelt like one of these fields."""
        return None

    def refuse(self, problems: Iterable[Problem]) -> None:
        # This page has no control for the meaning of a column.
        found = [replace(each, message=without_advice(each.message, "--map")) for each in problems]
        self.show_errors(found[:MAX_ERRORS_SHOWN])
        if len(found) > MAX_ERRORS_SHOWN:
            self.add_error(None, f"And {len(found) - MAX_ERRORS_SHOWN:,} more.")

    def request(self) -> ReconciliationRequest:
        given = self.cleaned_data
        options = Options(encoding=given["encoding"], date_order=given["dates"], decimal=given["decimal"])
        kind = FileKind(given["kind"]) if given["kind"] else None
        return ReconciliationRequest(given["as_at"], kind, given.get("entity"), given["sheet"], options)
