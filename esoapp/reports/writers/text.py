"""Cells as text: plainly for machines, and as accountants read them for people."""

from collections.abc import Callable, Iterable, Sequence
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from typing import Any

from esoapp.messages import uk_date
from esoapp.numerals import plain
from esoapp.reports.base.definition import Cell, Field, Report, Total

# As many digits as a spreadsheet's own numbers hold.
_SPREADSHEET = Context(prec=17, rounding=ROUND_HALF_UP)


def decimal(value: Fraction | Decimal | int) -> Decimal:
    """A number as a decimal. A fraction is rounded to 17 significant digits."""
    if isinstance(value, Fraction):
        return _SPREADSHEET.divide(value.numerator, value.denominator)
    return Decimal(value)


def money(hundredths: Any) -> Decimal:
    """A cell of money as a decimal of its currency's main unit."""
    return (hundredths if isinstance(hundredths, Decimal) else Decimal(int(hundredths))).scaleb(-2)


def _plain_money(pennies: int) -> str:
    whole, part = divmod(abs(pennies), 100)
    return f"{'-' if pennies < 0 else ''}{whole}.{part:02d}"


def plain_formatter(field: Field) -> Callable[[Any], str]:
    """A function that formats a column's cells as ISO dates and plain numbers. A cell must not be None."""
    if field.cell is Cell.MONEY:
        return _plain_money if field.places == 2 else lambda cell: f"{money(cell):.{field.places}f}"
    if field.cell in (Cell.PRICE, Cell.PROPORTION, Cell.NUMBER):
        return lambda value: plain(decimal(value))
    return str


def formatted_column(cells: Sequence[Any], spell: Callable[[Any], str], blank: str) -> list[str]:
    """A column's cells as text. Most columns repeat themselves, so each distinct cell is formatted once."""
    spelt = {cell: blank if cell is None else spell(cell) for cell in set(cells)}
    return [*map(spelt.__getitem__, cells)]


def figure(number: Decimal, min_places: int, max_places: int) -> str:
    """A number as text, with thousands separators, and in brackets if negative."""
    rounded = number.quantize(Decimal(1).scaleb(-max_places), ROUND_HALF_UP, Context(prec=60))
    whole, _, part = f"{abs(rounded):,f}".partition(".")
    part = part.rstrip("0").ljust(min_places, "0")
    text = f"{whole}.{part}" if part else whole
    return f"({text})" if rounded < 0 else text


def shown(field: Field, value: Any) -> str:
    """A cell's text as a person reads it."""
    if value is None:
        return ""
    match field.cell:
        case Cell.DATE:
            return uk_date(value)
        case Cell.UNITS:
            return figure(decimal(value), 0, 0)
        case Cell.MONEY:
            return figure(money(value), field.places, field.places)
        case Cell.PRICE:
            return figure(decimal(value), 2, 6)
        case Cell.PROPORTION:
            return f"{figure(decimal(value) * 100, 0, 6)}%"
        case Cell.NUMBER:
            return figure(decimal(value), 0, 6)
        case _:
            return str(value)


def is_figure(field: Field) -> bool:
    """Whether a column holds quantities or amounts, and so is aligned right."""
    return field.cell not in (Cell.TEXT, Cell.DATE, Cell.LABEL)


class RunningTotals:
    """The total row, added up as the rows go by. Balances are of the first or last period."""

    def __init__(self, fields: Sequence[Field]) -> None:
        self._summed = [
            (place, field.total) for place, field in enumerate(fields) if field.total is not Total.NONE
        ]
        self._period = next((place for place, field in enumerate(fields) if field.name == "period_end"), None)
        self._sums: list[Any] = [None if field.total is Total.NONE else 0 for field in fields]
        self._first = self._current = None

    def add(self, rows: Iterable[Sequence[Any]]) -> None:
        sums = self._sums
        for row in rows if self._summed else ():
            this = None if self._period is None else row[self._period]
            self._first = self._first or this
            for place, total in self._summed:
                if total is Total.CLOSING and this != self._current:
                    sums[place] = 0
                if row[place] is not None and (total is not Total.OPENING or this == self._first):
                    sums[place] += row[place]
            self._current = this

    @property
    def row(self) -> list[Any] | None:
        """A cell for each field, or None if nothing is totalled."""
        return self._sums if self._summed else None


def totals(report: Report) -> list[Any] | None:
    """A report's total row: a cell for each field, or None if nothing is totalled."""
    running = RunningTotals(report.fields)
    running.add(report.rows)
    return running.row
