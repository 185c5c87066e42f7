"""Forms made from the book's columns. They only parse: the register does the checking."""

import hashlib
import re
import secrets
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.forms.boundfield import BoundField
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from esoapp.importing.cells import CellError, parse_cell
from esoapp.messages import page_sentence, page_text
from esoapp.problems import Implausible, Problem, Refused
from esoapp.register.incoming.validation import cell_error
from esoapp.register.queries.holder_names import holder_reference
from esoapp.register.queries.listing import summary_of_change
from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.schema.formatting import cell_text
from esoapp.register.store.changes import Author
from esoapp.register.store.entity_limit import is_limited
from esoapp.register.store.receipt import Receipt
from esoapp.reports.preview.stale_values import made_stale_by
from esoapp.web.access.authors import author_of
from esoapp.web.common.links import link
from esoapp.web.common.problem_text import problem_text

REASON = Column("reason", Kind.TEXT, "Reason", "Kept in the audit trail, with your name.", required=True)
_HINTS = {Kind.DATE: "dd/mm/yyyy", Kind.PROPORTION: "%"}
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2},\d{3}")
_SIGNED = re.compile(r"[^\d\s.,+-]")
# Fields that hold a list, and which parts of each of its items are proportions.
_PROPORTIONS_IN_LISTS = {
    "vesting_curve": (0, 1),
    **dict.fromkeys(("ladder", "rate_curve", "volatility_curve"), (1,)),
    **dict.fromkeys(("peer_volatilities", "peer_performances", "peer_closing_performances"), (0,)),
}
_BARE_NUMBER = re.compile(r"[-+]?(?:\d{1,12}(?:\.\d{0,15})?|\.\d{1,15})")


class CellField(forms.Field):
    """A form field for one `Column`. Typed text goes through the same reader as a file's cell."""

    def __init__(self, column: Column, *, wide: bool = False) -> None:
        self.column, self.wide = column, wide
        # The field applies only while each of these controls has one of these values.
        self.when: Mapping[str, Sequence[str | bool]] | None = None
        super().__init__(
            required=column.required, label=column.label, help_text=column.help, widget=_widget(column)
        )
        self.initial = column.default
        self.error_messages["required"] = "This is needed."
        self.optional = not column.required and column.default is None and column.kind is not Kind.FLAG

    def to_python(self, value: Any) -> Any:
        if self.column.kind is Kind.FLAG:
            return bool(value)
        if self.column.kind is Kind.AMOUNT and value and _THOUSANDS.fullmatch(value.strip()):
            # A file's 16,000 might have a decimal comma, but these pages write thousands that way.
            value = value.replace(",", "")
        try:
            parsed = parse_cell(self.column, value) if value and value.strip() else None
        except CellError as error:
            raise forms.ValidationError(page_sentence(error.message)) from None
        if parsed is not None and (message := cell_error(self.column, parsed)):
            raise forms.ValidationError(page_sentence(message))
        # A yield typed as 0.5 may mean 0.5% or 50%, and no figure should rest on a guess.
        is_percentage = self.column.kind is Kind.PROPORTION and "correlation" not in self.column.name
        if is_percentage and parsed and not _SIGNED.search(value):
            raise _needs_sign(float(parsed))
        self.check_signs(value if parsed and self.column.kind is Kind.TEXT else "")
        return parsed

    def check_signs(self, text: str) -> None:
        """For a list, such as a vesting curve. A grant's form numbers these by its parts."""
        lists = (parts for name, parts in _PROPORTIONS_IN_LISTS.items() if name in self.column.name)
        proportions = next(lists, ())
        for item in text.split(";"):
            for place, part in enumerate(item.split(":")):
                if place in proportions and _BARE_NUMBER.fullmatch(part.strip()) and float(part):
                    raise _needs_sign(float(part))

    def prepare_value(self, value: Any) -> Any:
        if value is None or isinstance(value, str | bool):
            return value
        return f"{value:%d/%m/%Y}" if isinstance(value, date) else cell_text(self.column, value)


def _needs_sign(number: float) -> forms.ValidationError:
    return forms.ValidationError(f"Add a % sign: {number:g}% or {number * 100:g}%.")


def _widget(column: Column) -> forms.Widget:
    if column.kind is Kind.FLAG:
        return forms.CheckboxInput({"class": "form-check-input"})
    if column.kind is Kind.CHOICE:
        blank = [("", "Choose…" if column.required else "")] if column.default is None else []
        return forms.Select({"class": "form-select"}, [*blank, *column.choices.items()])
    hint = {"placeholder": _HINTS[column.kind]} if column.kind in _HINTS else {}
    return forms.TextInput({"class": "form-control", "autocomplete": "off", **hint})


class ErrorStyledField(BoundField):
    """A bound field that gets Bootstrap's `is-invalid` class when it has errors."""

    def build_widget_attrs(self, attrs: Any, widget: Any = None) -> Any:
        built = super().build_widget_attrs(attrs, widget)
        if self.errors:
            built["class"] = f"{self.field.widget.attrs.get('class', '')} is-invalid"
        return built


class PageForm(forms.Form):
    """The base of forms that are made from columns, and that show a refusal beside its fields."""

    bound_field_class = ErrorStyledField
    # The server's own messages say more than the browser's.
    use_required_attribute = False
    # The field, if any, in which the user types rows. No other row's number means anything to them.
    rows_field = ""

    def add_columns(self, columns: Iterable[Column]) -> None:
        self.fields.update({column.name: CellField(column, wide=column is REASON) for column in columns})

    def suggest(self, name: str) -> None:
        """Offers the book's grants, holders or cohorts as they are typed. The page supplies the empty list."""
        self.fields[name].widget.attrs |= {
            "list": f"{name}_suggestions",
            "hx-get": link("suggestions", name),
            "hx-trigger": "focus once, input changed delay:200ms",
            "hx-target": f"#{name}_suggestions",
            "hx-sync": "this:queue last",
        }

    def field_for(self, problem: Problem) -> str | None:
        return problem.column if problem.column in self.fields else None

    def refuse(self, problems: Iterable[Problem]) -> None:
        """Show why nothing was done."""
        self.show_errors(problems)

    def show_errors(self, problems: Iterable[Problem]) -> None:
        """Put each error beside its field, where it has one."""
        for problem in problems:
            name = self.field_for(problem)
            numbered = bool(problem.row) and name == self.rows_field
            alone = name and not numbered
            self.add_error(
                name, page_sentence(problem.message) if alone else problem_text(problem, numbered=numbered)
            )


class ChangeForm(PageForm):
    """A form that writes to the book."""

    token = forms.CharField(widget=forms.HiddenInput, initial=secrets.token_hex, required=False)

    # The warnings that must be confirmed before it is saved, and their keys.
    to_confirm: Sequence[str] = ()
    warning_keys = ""

    def refuse(self, problems: Iterable[Problem]) -> None:
        problems = list(problems)
        warnings = [problem for problem in problems if isinstance(problem, Implausible)]
        if not warnings:
            self.show_errors(problems)
            return
        self.to_confirm = list(dict.fromkeys(map(problem_text, warnings)))
        self.warning_keys = " ".join(warning.key for warning in warnings)
        self.add_error(None, "Confirm the warnings, or correct what you entered.")

    def clean_holder(self) -> str | None:
        """A holder's full name does in place of their reference."""
        typed = self.cleaned_data["holder"]
        try:
            return holder_reference(typed) if typed else None
        except Refused as refusal:
            raise forms.ValidationError([*map(problem_text, refusal.problems)]) from None

    def _confirmed(self) -> frozenset[str] | None:
        """A preview saves nothing, so it only shows the warnings."""
        if "preview" in self.data:
            return None
        ticked = self.data.get("confirm_warnings")
        return frozenset(self.data.get("warnings_shown", "").split() if ticked else ())

    def author(self, request: HttpRequest) -> Author:
        """The same form with the same answers is one change, however often it is sent."""
        answers = repr([self[name].data for name in self.fields])
        digest = hashlib.sha256(answers.encode(errors="replace")).hexdigest()
        reason = self.cleaned_data.get("reason") or ""
        author = author_of(request, reason, digest if self.cleaned_data["token"] else None)
        return replace(author, confirmed=self._confirmed())


def show_receipt(
    request: HttpRequest,
    receipt: Receipt,
    author: Author,
    valued_again: Sequence[str] = (),
    *,
    said: str = "",
) -> None:
    """Tells the user what a change did, with its warnings. `said` takes the place of its counts of records.

    The second click of a double click is told what the first one did.
    """
    done = (said or receipt.summary) if receipt.changed else summary_of_change(author.token)
    messages.add_message(request, messages.SUCCESS if done else messages.INFO, done or receipt.summary)
    for warning in receipt.warnings:
        if not (isinstance(warning, Implausible) and author.confirmed):
            messages.warning(request, problem_text(warning))
    for text in made_stale_by(receipt.change, valued_again) if receipt.change and not is_limited() else ():
        messages.warning(request, page_text(text))


def show_request(request: HttpRequest, receipt: Receipt, author: Author) -> HttpResponse:
    """Takes the user to the request that their change became, for when the page that it would make is not there."""
    show_receipt(request, receipt, author)
    return redirect(link("home") if is_limited() else link("request", receipt.request))
