"""The form for one kind of event, about the grant or the holder that the user came from."""

from collections.abc import Iterable
from typing import Any

from django import forms

from esoapp.messages import uk_date
from esoapp.problems import Problem
from esoapp.register.queries.subjects import EventSubject
from esoapp.register.schema.definitions import Row
from esoapp.web.book.event_kinds import EventKind
from esoapp.web.book.forms import FactForm, reason_column


class EventForm(FactForm):
    """The form for one kind of event, offering the grants and tranches that it can apply to."""

    def __init__(self, kind: EventKind, subject: EventSubject, data: Any) -> None:
        grants = [terms["grant"] for terms in subject.grants if kind.suits(terms)]
        needed = any(column.name == "grant" and column.required for column in kind.columns)
        usual = {column.name for column in kind.columns}
        # Someone who leaves, leaves every grant, whichever one's page the user was on.
        grant = grants[0] if len(grants) == 1 and (needed or subject.grant) and "grant" in usual else None
        initial = {"holder": subject.holder, "grant": grant}
        super().__init__(kind.table, [*kind.columns, *kind.rare, reason_column(kind.table)], data, initial)
        self.kind = kind
        self._rare = {column.name for column in kind.rare}
        self.fields["reason"].wide = True  # type: ignore[attr-defined]
        if grants and "grant" in usual:
            blank = [] if grant and needed else [("", "Choose…" if needed else "Every grant")]
            self._offer("grant", [*blank, *((each, each) for each in grants)])
        if subject.tranches and "tranche" in usual:
            dated = (
                (t["tranche"], f"{t['tranche']}: vests {uk_date(t['vest_date'])}") for t in subject.tranches
            )
            blank_means = "Latest-vesting first" if kind.name == "lapse" else "Every tranche"
            self._offer("tranche", [("", blank_means), *dated])

    def _offer(self, name: str, choices: Iterable[tuple[Any, str]]) -> None:
        """A list to choose from. The register still checks the answer."""
        self.fields[name].widget = forms.Select({"class": "form-select"}, list(choices))
        self.fields[name].help_text = ""
        self.suggested = [each for each in self.suggested if each != name]

    def field_for(self, problem: Problem) -> str | None:
        if self.kind.name == "new-dates" and problem.code == "changes_nothing":
            return "vest_date"
        return super().field_for(problem)

    @property
    def row(self) -> Row:
        return {**super().row, **self.kind.settled}
