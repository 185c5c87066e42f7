"""First-run set-up, and the same settings afterwards."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, cast

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from esoapp.approval.queueing import execute_or_queue
from esoapp.problems import Problem, Refused
from esoapp.register.commands.records import SaveSettings
from esoapp.register.queries.directory import is_set_up
from esoapp.register.queries.features import is_shown
from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.schema.formatting import cell_text
from esoapp.register.store.changes import latest_change
from esoapp.register.store.company import company
from esoapp.register.summaries.judgements import setting_sentences
from esoapp.register.tables.company import SETTINGS
from esoapp.register.writing.company_settings import settings_version
from esoapp.web.access.rules import Right, allow
from esoapp.web.common.forms import REASON, CellField, ChangeForm, show_receipt
from esoapp.web.company import tax_position

_DETAILS = ("name", "currency", "year_end")
_ABOUT = (*_DETAILS, "paye_reference")
_STANDARD = ("basis", "listed", "note")
_PLAIN_HELP = {
    "spreading": "Days is what most spreadsheets do. Months gives every month the same charge.",
    "cancellation": "Cancelling an award brings its remaining cost forward. IFRS 2.28(a) is read both ways.",
    "shortened_vesting": "If you later bring a vest date forward, how the cost is made up.",
}


class CompanyForm(ChangeForm):
    """The form for the company's details and accounting policies."""

    seen = forms.IntegerField(widget=forms.HiddenInput, initial=settings_version)

    def __init__(self, data: Any, last: Sequence[Column]) -> None:
        stored = company()
        flags = {s.name: getattr(stored.policies, s.name) for s in SETTINGS if s.kind is Kind.FLAG}
        super().__init__(data, initial={**stored.settings, **flags})
        self._last = last
        self.add_columns(
            replace(s, help=_PLAIN_HELP.get(s.name, s.help), required=s.name in _DETAILS) for s in SETTINGS
        )
        self.add_columns(last)
        cast(CellField, self.fields["excess_relief"]).when = {"basis": ["frs102"]}

    def others(self) -> list[forms.BoundField]:
        """Not needed for a first report."""
        others = (s for s in SETTINGS if s.name not in (*_ABOUT, *_STANDARD, *_PLAIN_HELP))
        return [self[s.name] for s in others if is_shown(s.shown_with) or self.initial[s.name] != s.default]

    def sections(self) -> dict[str, list[forms.BoundField]]:
        return {
            "The company": [self[name] for name in _ABOUT],
            "Its accounts": [self[name] for name in _STANDARD],
            "Accounting policies": [self[name] for name in _PLAIN_HELP],
            "Why it is changing" if REASON in self._last else "Tax position": [
                self[c.name] for c in self._last
            ],
        }

    def settings(self) -> dict[str, str]:
        given = {
            s: s.default if self.cleaned_data[s.name] is None else self.cleaned_data[s.name] for s in SETTINGS
        }
        return {s.name: cell_text(s, value) for s, value in given.items() if value is not None}

    def show_errors(self, problems: Iterable[Problem]) -> None:
        names = list(self.settings())
        super().show_errors(Problem(p.message, column=names[p.row - 1]) if p.row else p for p in problems)


class SetUpForm(CompanyForm):
    """The first-run form: the company's settings, and the questions about tax."""

    def __init__(self, data: Any) -> None:
        super().__init__(data, tax_position.QUESTIONS)
        for name, when in tax_position.WHEN.items():
            field = cast(CellField, self.fields[name])
            field.when, field.optional = when, False

    def clean(self) -> None:
        for name, when in tax_position.WHEN.items():
            if not all(self.cleaned_data.get(control) in values for control, values in when.items()):
                self.errors.pop(name, None)
            elif name not in self.errors and self.cleaned_data[name] is None:
                self.add_error(name, "This is needed.")


@allow(Right.PREPARE)
def set_up(request: HttpRequest) -> HttpResponse:
    """The first-run page, which sets the company up."""
    if request.method != "POST" and is_set_up():
        return redirect("company")
    form = SetUpForm(request.POST or None)
    if form.is_valid():
        position = tax_position.facts_from(form.cleaned_data)
        try:
            # There are no awards yet for a name to be checked against.
            author = replace(form.author(request), confirmed=None)
            execute_or_queue(SaveSettings(form.settings(), form.cleaned_data["seen"], position), author)
            return redirect("home")
        except Refused as refusal:
            form.refuse(refusal.problems)
    return render(request, "company/set_up.html", {"form": form})


@allow(Right.READ, post=Right.PREPARE)
def settings(request: HttpRequest) -> HttpResponse:
    """The page for viewing and changing the company's settings."""
    form = CompanyForm(request.POST or None, [REASON])
    if form.is_valid():
        author = form.author(request)
        command = SaveSettings(form.settings(), form.cleaned_data["seen"], clear_others=True)
        try:
            receipt = execute_or_queue(command, author)
            show_receipt(request, receipt, author, said=_saved(receipt.change) if receipt.change else "")
            return redirect("company")
        except Refused as refusal:
            form.refuse(refusal.problems)
    return render(request, "company/settings.html", {"form": form, "tax_tables": tax_position.TABLES})


def _saved(change: int) -> str:
    """The form stores every setting, so a count of them would not say which had moved."""
    moved = setting_sentences(change - 1, latest_change())
    return " ".join(["Saved.", *(f"{sentence}." for sentence in moved)])
