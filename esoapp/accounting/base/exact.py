"""Arithmetic that is as fast as floats and rounds as fractions would.

An `Exact` holds a float for each row, and can recalculate any row in whole numbers. Only the rows whose
floats lie too near a half penny to be trusted are recalculated.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from esoapp.accounting.base.arrays import Ints, Mask, find, pick
from esoapp.messages import Message
from esoapp.problems import Refused

# Numerators and positive denominators, as arrays of Python integers.
Pair: TypeAlias = tuple[Any, Any]

# Several hundred times the error of one float operation. No figure takes a tenth as many.
_TRUST = 1e-13
MAX_PENNIES = 2.0**60


def _whole(values: Any, rows: Ints) -> Any:
    return values[rows].astype(object) if np.ndim(values) else np.full(len(rows), int(values), object)


@dataclass(frozen=True, eq=False, slots=True)
class Exact:
    """An array of fractions, held as floats (`approx`) with a function that gives any rows exactly (`again`)."""

    approx: Any
    again: Callable[[Ints], Pair]
    # What the float's error is in proportion to, where a subtraction has made that more than the float itself.
    bulk: Any = None

    @staticmethod
    def of(numerator: Any, denominator: Any = 1) -> "Exact":
        approx = np.asarray(numerator / denominator, float)
        return Exact(approx, lambda rows: (_whole(numerator, rows), _whole(denominator, rows)))

    @property
    def size(self) -> Any:
        return np.abs(self.approx) if self.bulk is None else self.bulk

    def __mul__(self, other: "Exact") -> "Exact":
        if self is ONE or other is ONE:
            return other if self is ONE else self
        bulk = None if self.bulk is None and other.bulk is None else self.size * other.size
        return self._with(other, self.approx * other.approx, bulk, lambda a, b, c, d: (a * c, b * d))

    def __add__(self, other: "Exact") -> "Exact":
        if self is ZERO or other is ZERO:
            return other if self is ZERO else self
        approx, bulk = self.approx + other.approx, self.size + other.size
        return self._with(other, approx, bulk, lambda a, b, c, d: (a * d + c * b, b * d))

    def __sub__(self, other: "Exact") -> "Exact":
        approx, bulk = self.approx - other.approx, self.size + other.size
        return self._with(other, approx, bulk, lambda a, b, c, d: (a * d - c * b, b * d))

    def over(self, other: "Exact") -> "Exact":
        """Divided by something that is never negative. Nil where that is nil."""
        divisor = np.where(other.approx > 0, other.approx, np.inf)
        bulk = self.size / divisor * np.maximum(other.size / divisor, 1)
        return self._with(
            other,
            self.approx / divisor,
            bulk,
            lambda a, b, c, d: (np.where(c == 0, 0, a * d), np.where(c == 0, 1, b * c)),
        )

    def at_most(self, other: "Exact") -> "Exact":
        def lesser(a: Any, b: Any, c: Any, d: Any) -> Pair:
            first = a * d <= c * b
            return np.where(first, a, c), np.where(first, b, d)

        approx, bulk = np.minimum(self.approx, other.approx), np.maximum(self.size, other.size)
        return self._with(other, approx, bulk, lesser)

    def or_nil(self) -> "Exact":
        """`max(0, self)`."""
        again = self.again

        def positive(rows: Ints) -> Pair:
            numerator, denominator = again(rows)
            return np.maximum(numerator, 0), denominator

        return Exact(np.maximum(self.approx, 0), positive, self.bulk)

    def where(self, chosen: Mask, other: "Exact") -> "Exact":
        """Self in the chosen rows, and the other elsewhere."""
        if self is other or chosen.all():
            return self
        if not chosen.any():
            return other
        first, second = self.again, other.again

        def either(rows: Ints) -> Pair:
            numerator, denominator = np.empty((2, len(rows)), object)
            for part, again in ((chosen[rows], first), (~chosen[rows], second)):
                numerator[part], denominator[part] = again(rows[part])
            return numerator, denominator

        plain = self.bulk is None and other.bulk is None
        bulk = None if plain else np.where(chosen, self.size, other.size)
        return Exact(np.where(chosen, self.approx, other.approx), either, bulk)

    def __getitem__(self, chosen: Ints) -> "Exact":
        if self is ONE or self is ZERO:
            return self
        again = self.again
        return Exact(pick(self.approx, chosen), lambda rows: again(chosen[rows]), pick(self.bulk, chosen))

    def placed(self, at: Ints, count: int, elsewhere: int = 0) -> "Exact":
        """These rows, put at the ascending places given among `count` rows."""
        if len(at) == count:
            return self
        inner = self.again

        def again(rows: Ints) -> Pair:
            found = find(at, rows)
            numerator, denominator = np.full(len(rows), elsewhere, object), np.full(len(rows), 1, object)
            numerator[found >= 0], denominator[found >= 0] = inner(found[found >= 0])
            return numerator, denominator

        def spread(values: Any) -> Any:
            result = np.full(count, float(elsewhere))
            result[at] = values
            return result

        return Exact(spread(self.approx), again, None if self.bulk is None else spread(self.bulk))

    def rounded(self, count: int) -> Ints:
        """Each of the `count` rows to the nearest whole number, halves going up."""
        approx = np.broadcast_to(self.approx, count)
        size = np.abs(approx) if self.bulk is None else np.broadcast_to(self.bulk, count)
        if size.sum() >= MAX_PENNIES and np.abs(approx).sum() >= MAX_PENNIES:
            raise Refused(
                Message(
                    "amounts_too_large",
                    "The amounts are too large to add up. Look for a mistyped quantity, price or value.",
                )
            )
        nearest = np.rint(approx)
        doubtful = np.flatnonzero(np.abs(approx - nearest) + size * _TRUST >= 0.5)
        whole: Ints = nearest.astype(np.int64)
        if len(doubtful):
            numerator, denominator = self.again(doubtful)
            whole[doubtful] = (2 * numerator + denominator) // (2 * denominator)
        return whole

    def rounded_either_way(self, count: int) -> Ints:
        """As `rounded`, but a negative half goes down, so that a liability is rounded as an asset would be."""
        if not np.any(self.approx < 0):
            return self.rounded(count)
        sign = np.where(self.approx < 0, -1, 1)
        whole: Ints = (self * Exact.of(sign)).rounded(count) * sign
        return whole

    def rounded_down(self, count: int) -> Ints:
        """Each of the `count` rows without its fraction."""
        # A whole number has to be recalculated, so the rows that are plainly nil are left out.
        rows, whole = np.flatnonzero(np.broadcast_to(self.size, count)), np.zeros(count, np.int64)
        whole[rows] = (self[rows] - Exact.of(1, 2)).rounded(len(rows))
        return whole

    def fractions(self, rows: Ints) -> list[Fraction]:
        return list(map(Fraction, *self.again(rows)))

    def fraction(self, row: int) -> Fraction:
        return self.fractions(np.array([row]))[0]

    def _with(self, other: "Exact", approx: Any, bulk: Any, rule: Callable[..., Pair]) -> "Exact":
        # Only the two recipes are kept, so that the operands' floats can be freed.
        first, second = self.again, other.again
        return Exact(approx, lambda rows: rule(*first(rows), *second(rows)), bulk)


ZERO = Exact.of(0)
ONE = Exact.of(1)
