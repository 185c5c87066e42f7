"""Spreadsheet formulas that can also be calculated here.

A file holds a result beside each formula, and previews show it without calculating. Those results come from the
formulas themselves and not from the reports, so that a difference shows even there.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

# An array of floats for each column. A blank is nil, and a date is its serial number.
Values: TypeAlias = Mapping[str, Any]

# Binary arithmetic can leave an exact half penny just short of itself. This is ten times its error.
NUDGE = 1e-14
_EPOCH = np.datetime64("1899-12-30")
_COMPARISON, _SUM, _PRODUCT, _WHOLE = range(4)


@dataclass(frozen=True, eq=False)
class Formula:
    """A spreadsheet formula, with a function that calculates the same result on arrays."""

    # With {name} for the cell of that column in the same row.
    text: str
    work: Callable[[Values], Any]
    binding: int = _WHOLE

    def __add__(self, other: "Operand") -> "Formula":
        return self._with("+", other, np.add, _SUM)

    def __sub__(self, other: "Operand") -> "Formula":
        return self._with("-", other, np.subtract, _SUM)

    def __mul__(self, other: "Operand") -> "Formula":
        return self._with("*", other, np.multiply, _PRODUCT)

    def __truediv__(self, other: "Operand") -> "Formula":
        # Both branches of an IF are calculated here, and the one not taken may divide by nil.
        return self._with("/", other, lambda a, b: a / np.where(b == 0, np.inf, b), _PRODUCT)

    def __gt__(self, other: "Operand") -> "Formula":
        return self._with(">", other, np.greater, _COMPARISON)

    def __ge__(self, other: "Operand") -> "Formula":
        return self._with(">=", other, np.greater_equal, _COMPARISON)

    def _with(self, sign: str, other: "Operand", rule: Callable[[Any, Any], Any], binding: int) -> "Formula":
        right = _formula(other)
        first = self.text if self.binding >= binding else f"({self.text})"
        second = right.text if right.binding > binding else f"({right.text})"
        return Formula(f"{first}{sign}{second}", lambda v: rule(self.work(v), right.work(v)), binding)


Operand: TypeAlias = Formula | int


def _formula(operand: Operand) -> Formula:
    return operand if isinstance(operand, Formula) else named(str(operand), operand)


def cell(column: str) -> Formula:
    """A reference to that column's cell in the same row."""
    return Formula(f"{{{column}}}", lambda values: values[column])


def named(name: str, value: float) -> Formula:
    """A defined name or a literal, with its value."""
    return Formula(name, lambda _: np.float64(value))


def _function(name: str, rule: Callable[..., Any]) -> Callable[..., Formula]:
    def call(*operands: Operand) -> Formula:
        given = [*map(_formula, operands)]
        text = f"{name}({','.join(each.text for each in given)})"
        return Formula(text, lambda values: rule(*(each.work(values) for each in given)))

    return call


def _month(serial: Any) -> Any:
    return (_EPOCH + np.asarray(serial, np.int64).astype("timedelta64[D]")).astype("datetime64[M]")


def _serial(month: Any) -> Any:
    return (month.astype("datetime64[D]") - _EPOCH).astype(np.int64)


def _round(amount: Any, places: Any) -> Any:
    return np.sign(amount) * np.floor(np.abs(amount) * 10**places + 0.5) / 10**places + 0.0


ABS = _function("ABS", np.abs)
DAY = _function("DAY", lambda day: day - _serial(_month(day)) + 1)
EOMONTH = _function(
    "EOMONTH", lambda day, ahead: _serial(_month(day) + np.timedelta64(int(ahead) + 1, "M")) - 1
)
IF = _function("IF", np.where)
INT = _function("INT", np.floor)
MAX = _function("MAX", np.maximum)
MONTH = _function("MONTH", lambda day: _month(day).astype(np.int64) % 12 + 1)
OR = _function("OR", lambda *tests: reduce(np.logical_or, tests))
ROUND = _function("ROUND", _round)
YEAR = _function("YEAR", lambda day: _month(day).astype(np.int64) // 12 + 1970)


def added(first: Formula, *others: Formula) -> Formula:
    """The sum of the formulas."""
    return reduce(Formula.__add__, others, first)


def product(*columns: str) -> Formula:
    """The product of those columns' cells."""
    return reduce(Formula.__mul__, map(cell, columns))


def nudged(amount: Formula) -> Formula:
    """An amount raised by `NUDGE`, so that an exact half penny rounds up.

    Use it on an amount that is never negative, before anything is taken from it.
    """
    return amount * (named("Nudge", NUDGE) + 1)


def to_the_penny(*terms: Formula) -> Formula:
    """The sum rounded to the penny, with a half going up. Only where there are several can a term be negative."""
    if len(terms) == 1:
        return ROUND(nudged(terms[0]), 2)
    return ROUND(added(*terms) + added(*map(ABS, terms)) * named("Nudge", NUDGE), 2)
