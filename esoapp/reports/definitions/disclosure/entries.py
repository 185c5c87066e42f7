"""The note is a list of entries. Its page and its downloads are both laid out from that list."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from math import floor
from typing import Any, NamedTuple

from dateutil.relativedelta import relativedelta

from esoapp.reports.base.definition import Cell, Field


class NoteEntry(NamedTuple):
    """One item of the note, with whichever figures or text it has."""

    section: str
    item: str
    description: str
    number: int | None = None
    price: Decimal | None = None
    amount: int | None = None
    years: Decimal | None = None
    percentage: Decimal | None = None
    text: str | None = None


class Year(NamedTuple):
    """One period of the note, which need not be twelve months."""

    start: date
    end: date
    entries: tuple[NoteEntry, ...]

    def of(self, section: str) -> list[NoteEntry]:
        return [entry for entry in self.entries if entry.section == section]

    def find(self, section: str, item: str) -> NoteEntry | None:
        return next((entry for entry in self.of(section) if entry.item == item), None)


# They follow the period, and the plan in a note by plan.
FIELDS = (
    Field("section", Cell.TEXT, "Section"),
    Field("item", Cell.TEXT, "Item"),
    Field("description", Cell.TEXT, "Description"),
    Field("number", Cell.UNITS, "Number"),
    Field("price", Cell.PRICE, "Price", "For one award. A weighted average, unless described otherwise."),
    Field("amount", Cell.MONEY, "Amount"),
    Field("years", Cell.NUMBER, "Years"),
    Field("percentage", Cell.PROPORTION, "Percentage"),
    Field("text", Cell.TEXT, "Text"),
)


def years_of(rows: Iterable[Sequence[Any]], plan: str | None = None) -> list[Year]:
    """The disclosure report's rows, gathered into periods: those of one plan, or those that name none."""
    found: dict[tuple[date, date], list[NoteEntry]] = {}
    for start, end, *cells in rows:
        entries, named = found.setdefault((start, end), []), cells[: -len(FIELDS)] or [None]
        if named == [plan]:
            entries.append(NoteEntry(*cells[-len(FIELDS) :]))
    return [Year(start, end, tuple(entries)) for (start, end), entries in found.items()]


def plans_in(rows: Iterable[Sequence[Any]]) -> list[str]:
    """The plans that the rows of a note by plan name, in order."""
    return sorted({plan for _, _, plan, *cells in rows if len(cells) == len(FIELDS) and plan})


def year_or_period(start: date, end: date) -> str:
    """The word for a range of dates: "year" if it is exactly one, and otherwise "period"."""
    return "year" if start + relativedelta(years=1) == end + timedelta(days=1) else "period"


def rounded(value: Fraction, places: int) -> Decimal:
    """A fraction rounded to that many places, with halves going up."""
    return Decimal(floor(value * 10**places + Fraction(1, 2))).scaleb(-places)


def mean_price(millionths: Fraction | int, units: Fraction | int) -> Decimal | None:
    """The price of one unit to four places, from a total in millionths. None where there are no units."""
    return rounded(Fraction(millionths) / units / 10**6, 4) if units else None
