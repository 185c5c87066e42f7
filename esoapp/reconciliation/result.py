"""What a reconciliation is asked, and what it finds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import Enum
from typing import Any

from esoapp.importing.base.options import DEFAULTS, Options
from esoapp.messages import page_sentence, uk_date
from esoapp.problems import Problem
from esoapp.reports.base.definition import Cell, Field, Report

_EXPLANATION = Field("explanation", Cell.TEXT, "What differs")
FILE_ROW = Field("row", Cell.LABEL, "Row of the file", "The first, where several rows are added together.")


class FileKind(Enum):
    """The kinds of file that the book can be compared with."""

    BALANCES = "balances"
    STAFF = "staff"
    TRIAL_BALANCE = "trial_balance"

    @property
    def label(self) -> str:
        labels = {"balances": "Administrator's balances", "staff": "Staff list"}
        return labels.get(self.value, "Trial balance")


@dataclass(frozen=True)
class ReconciliationRequest:
    """The day that a file is made up to, and any choices about how to read it. None means "detect it"."""

    day: date
    kind: FileKind | None = None
    # For a trial balance: whose ledger it is. None means the consolidated one.
    entity: str | None = None
    sheet: str | None = None
    options: Options = DEFAULTS


@dataclass(frozen=True, slots=True)
class Difference:
    """One thing on which the file and the book disagree. Its message's code says what kind of thing."""

    # By the name of a field.
    cells: Mapping[str, Any]
    message: str


@dataclass(frozen=True)
class FileComparison:
    """The result of comparing one kind of file with the book."""

    fields: tuple[Field, ...]
    differences: Sequence[Difference]
    # How many things were compared, and the word for one of them.
    compared: int
    noun: str
    notes: Sequence[str] = ()
    # Rows that are listed for the reader, and are not differences.
    others: Sequence[Difference] = ()


@dataclass(frozen=True)
class Reconciliation:
    """A comparison, with the file, the day and the version of the book that it is of."""

    kind: FileKind
    source: str
    sha256: str
    request: ReconciliationRequest
    as_of: int
    comparison: FileComparison
    warnings: Sequence[Problem] = field(default=())

    @property
    def title(self) -> str:
        whose = f" of {self.request.entity}" if self.request.entity else ""
        return f"{self.kind.label}{whose} at {uk_date(self.request.day)}"

    @property
    def verdict(self) -> str:
        count, compared = len(self.comparison.differences), self.comparison.compared
        things = f"{compared:,} {self.comparison.noun}{'' if compared == 1 else 's'}"
        found = f"{count:,} difference{'' if count == 1 else 's'}" if count else "No differences"
        return f"{found} in {things} compared."

    @property
    def fields(self) -> tuple[Field, ...]:
        return (*self.comparison.fields, _EXPLANATION)

    def row(self, difference: Difference) -> list[Any]:
        cells = [difference.cells.get(each.name) for each in self.comparison.fields]
        return [*cells, page_sentence(difference.message)]

    def report(self) -> Report:
        """The differences, as a report that any writer can show."""
        notes = (
            self.verdict,
            *map(page_sentence, self.comparison.notes),
            f"{self.source} (SHA-256 {self.sha256}) was compared with the book at change {self.as_of}.",
        )
        rows = [*map(self.row, self.comparison.differences)]
        return Report(self.title, self.fields, rows, tuple(each.with_place for each in self.warnings), notes)
