"""A report is typed columns and rows, so that one writer for each format can show any of them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from enum import Enum
from typing import Any

from esoapp.register.schema.definitions import Column
from esoapp.register.store.changes import latest_change

GROUPS = ("grant", "tranche", "holder", "cohort", "plan", "scheme", "entity", "cost_centre")
PERIODS = {"month": 1, "quarter": 3, "year": 12}


class Cell(Enum):
    """What a column's cells hold. Any of them may be None."""

    TEXT = "text"  # str
    DATE = "date"  # datetime.date
    LABEL = "label"  # int that names something, such as a tranche
    UNITS = "units"  # int
    MONEY = "money"  # int, in pennies
    PRICE = "price"  # Decimal, for one unit
    PROPORTION = "proportion"  # Fraction or Decimal
    NUMBER = "number"  # Fraction or Decimal


class Total(Enum):
    """How a column is totalled on a page."""

    NONE = "none"
    FLOW = "flow"  # over every row
    OPENING = "opening"  # over the first period's rows
    CLOSING = "closing"  # over the last period's rows


@dataclass(frozen=True)
class Field:
    """One column of a report."""

    name: str
    cell: Cell
    label: str
    help: str = ""
    total: Total = Total.NONE
    # The decimal places of money. It is held in hundredths whatever they are: as a `Decimal`, if it has a third.
    places: int = 2


@dataclass(frozen=True)
class Query:
    """What is asked of a report. Both dates are included, and periods are counted from the first."""

    start: date | None = None
    end: date | None = None
    period: str | None = None
    by: tuple[str, ...] = ()
    # (group, value) pairs that a line must match to count. The value is as the report shows it.
    only: tuple[tuple[str, str], ...] = ()
    # (name, value) pairs for the report's own options. The caller has read each value by its column.
    options: tuple[tuple[str, Any], ...] = ()
    # The change at which the book is read. None means the latest.
    as_of: int | None = None
    # Counts all of a line whose holder has moved, where `only` would take one entity's or cost centre's part.
    whole_lines: bool = False
    # A change after `as_of`, at which to read what may be entered for a period once it is closed.
    latest: int | None = None

    @property
    def change(self) -> int:
        return latest_change() if self.as_of is None else self.as_of

    @property
    def grants(self) -> tuple[str, ...]:
        """The grants that `only` names."""
        return tuple(value for group, value in self.only if group == "grant")

    def option(self, name: str) -> Any:
        return dict(self.options).get(name)


@dataclass(frozen=True)
class Caption:
    """What a report is of, for a file that is read away from its page."""

    company: str
    currency: str
    start: date | None
    end: date | None
    filters: tuple[tuple[str, str], ...]
    # Each value is spelt as it would be typed.
    options: tuple[tuple[str, str], ...]
    # All of that on one line.
    text: str


@dataclass(frozen=True)
class Report:
    """A built report: its columns, rows, warnings and notes."""

    title: str
    fields: tuple[Field, ...]
    # Can be read more than once, and may be made as it is read. Any refusal comes before, never here.
    rows: Iterable[Sequence[Any]]
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    caption: Caption | None = None
    # Where its amounts are translated: the code, or "local" where rows are in different currencies.
    currency: str | None = None


@dataclass(frozen=True)
class Definition:
    """A report's entry in the catalogue: its name, what it can be asked, and the function that builds it."""

    name: str
    title: str
    help: str
    # Raises `Refused`, naming every grant or date concerned, where a value, price or rate is lacking.
    build: Callable[[Query], Report]
    dated: bool = True
    # False where the audit pack must not run it for the pack's own dates.
    in_audit_pack: bool = True
    # For an optional feature: the audit pack leaves it out until one of these tables has had a row.
    shown_with: tuple[str, ...] = ()
    groups: tuple[str, ...] = GROUPS
    # Each is a flag of the command and a field on the page.
    options: tuple[Column, ...] = ()
    # The names of those options that come with a link from a figure, and so have no field.
    linked: tuple[str, ...] = ()
    # The dates that its page opens on, given today's, where this year by month would not do.
    # It gives None where no dates would.
    default_dates: Callable[[date], tuple[date, date] | None] | None = None
