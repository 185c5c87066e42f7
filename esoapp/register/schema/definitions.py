"""How a table of the book is described. Forms, imports, exports and checks all read these descriptions."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

from esoapp.messages import ColumnName
from esoapp.models import Fact
from esoapp.problems import Problem
from esoapp.register.schema.effects import Checks, Effects

Row: TypeAlias = Mapping[str, Any]
# Given a row whose cells are each valid, yields (column, message) for whatever is wrong between them.
RowCheck: TypeAlias = Callable[[Row], Iterable[tuple[str, str]]]


class Kind(Enum):
    """The type of value that a cell holds. A blank cell is None, whatever its kind."""

    TEXT = "text"  # str
    CHOICE = "choice"  # str, a key of the column's choices
    FLAG = "flag"  # bool
    DATE = "date"  # datetime.date
    WHOLE = "whole"  # int
    AMOUNT = "amount"  # Decimal, in the book's currency, to six places
    PROPORTION = "proportion"  # Fraction, shown as a percentage
    NUMBER = "number"  # Fraction


@dataclass(frozen=True, eq=False)
class Column:
    """A column of a table: its name, kind, label and limits."""

    name: str
    kind: Kind
    label: str
    help: str = ""
    required: bool = False
    default: Any = None
    choices: Mapping[str, str] = field(default_factory=dict)
    min_value: Fraction | int | None = None
    max_value: Fraction | int | None = None
    # For a choice that other systems keep as free text: what an unknown word is read as. Such a column never stops a
    # file from being read, and a blank in it contradicts nothing.
    otherwise: str | None = None
    # False for a note that no rule reads, which is left out of the book's arrays.
    loaded: bool = True
    # For a detail that no amount depends on, and that the first release ignored. A file may fill in its blanks
    # without confirmation, and is not refused for a column of it that cannot be read.
    descriptive: bool = False
    # For text that may run to several paragraphs.
    paragraphs: bool = False
    # For a code, such as a currency's, which is stored in capitals however it was typed.
    capitals: bool = False
    # For a personal identifier, which only a preparer's form and export show, and which no list can be searched by.
    confidential: bool = False
    # For an optional feature: forms leave the column out until one of these tables has had a row.
    shown_with: tuple[str, ...] = ()

    @property
    def named(self) -> ColumnName:
        """The column as a parameter of a message."""
        return ColumnName(self.name, self.label)


@dataclass(frozen=True, eq=False)
class Table:
    """A table of the book. Its columns are its model's fields; `grant` and `holder` are references."""

    name: str
    label: str
    noun: str
    help: str
    columns: tuple[Column, ...]
    # None for `awards`, whose rows are stored as several kinds of record.
    model: type[Fact] | None = None
    # Rows that agree on the key state the same record, so they must not disagree elsewhere.
    key: tuple[str, ...] = ()
    # Each column is a statement of its own: rows with one key clash only where both fill a column.
    sparse: bool = False
    # Identical rows are separate events.
    repeatable: bool = False
    # Fields that mark this table's records, where tables share a model.
    fixed: Mapping[str, str] = field(default_factory=dict)
    check: RowCheck | None = None
    # For an optional feature: menus leave the table out until one of these tables has had a row.
    shown_with: tuple[str, ...] = ()
    # For a table that moves no award's cost or value, but has an effect of its own to show.
    previewed: bool = False
    effects: Effects = field(kw_only=True)

    @cached_property
    def by_name(self) -> Mapping[str, Column]:
        return {column.name: column for column in self.columns}

    @property
    def has_preview(self) -> bool:
        """Whether its form offers a preview, as it does where a row can move an award's cost or its value."""
        return self.previewed or self.effects.checks is not Checks.NONE or bool(self.effects.valuation)


@dataclass(frozen=True)
class Rows:
    """Typed rows for one table, held by column so that a million of them stay small.

    A column that is absent says nothing, so it cannot disagree with an existing record. A blank cell means
    the default.
    """

    table: Table
    columns: Mapping[str, Sequence[Any]]
    source: str = ""
    # As a spreadsheet numbers them. None for a form with no rows to point at.
    numbers: Sequence[int] | None = None
    # Where the rows were drawn from a sheet of another kind: what it calls their columns.
    headings: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(
        cls, table: Table, rows: Sequence[Row], source: str = "", numbers: Sequence[int] | None = None
    ) -> "Rows":
        names = dict.fromkeys(name for row in rows for name in row)
        return cls(table, {name: [row.get(name) for row in rows] for name in names}, source, numbers)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def take(self, indexes: Sequence[int]) -> "Rows":
        columns = {name: [cells[i] for i in indexes] for name, cells in self.columns.items()}
        numbers = None if self.numbers is None else [self.numbers[i] for i in indexes]
        return Rows(self.table, columns, self.source, numbers, self.headings)

    def without(self, indexes: Collection[int]) -> "Rows":
        return self.take([i for i in range(len(self)) if i not in indexes]) if indexes else self

    def cells(self, name: str) -> Sequence[Any]:
        return self.columns[name] if name in self.columns else [None] * len(self)

    def problem(self, index: int, message: str, column: str = "", value: str = "") -> Problem:
        row = None if self.numbers is None else self.numbers[index]
        return Problem(message, self.source, row, self.headings.get(column, column), value, self.table.name)
