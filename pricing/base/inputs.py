"""Checking what a caller passed, the same way for every model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pricing.result import Floats, Number, PricingError, Result, Setting

Flags: TypeAlias = NDArray[np.bool_]
Words: TypeAlias = str | Sequence[str] | NDArray[np.str_]


@dataclass(frozen=True)
class Range:
    """The numbers that an argument may take. With `optional`, None and infinity mean "there is none"."""

    least: float = -inf
    most: float = inf
    open_below: bool = False
    open_above: bool = False
    whole: bool = False
    optional: bool = False

    def holds(self, values: Floats) -> Flags:
        good = np.isfinite(values)
        good &= values > self.least if self.open_below else values >= self.least
        good &= values < self.most if self.open_above else values <= self.most
        if self.whole:
            good &= values == np.floor(values)
        return good | (values == inf) if self.optional else good

    def __str__(self) -> str:
        return self.described("{:,.10g}".format)

    def described(self, number: Callable[[float], str]) -> str:
        """The range in words, with each limit written by `number`."""
        limits = []
        if self.least > -inf:
            limits.append(f"{'above' if self.open_below else 'at least'} {number(self.least)}")
        if self.most < inf:
            limits.append(f"{'below' if self.open_above else 'at most'} {number(self.most)}")
        return " and ".join((["a whole number"] if self.whole else []) + limits) or "a finite number"


PRICE = Range(0, 1e15, open_below=True)
AMOUNT = Range(0, 1e15)
YEARS = Range(0, 100)
RATE = Range(-1, 1)
VOLATILITY = Range(0, 5)
MOST_STEPS = 20_000

RANGES: Mapping[str, Range] = {
    "spot": PRICE,
    "strike": AMOUNT,
    "term": YEARS,
    "vest": YEARS,
    "rate": RATE,
    "dividend_yield": RATE,
    "volatility": VOLATILITY,
    "peer_volatility": VOLATILITY,
    "correlation": Range(-1, 1),
    "exit_rate": Range(0, 1, open_above=True),
    "exercise_multiple": Range(1, 1e15, optional=True),
    "hurdle": Range(0, 1e15, optional=True),
    "shares": PRICE,
    "options": AMOUNT,
    "price": AMOUNT,
    "up": Range(0, 1000, open_below=True),
    "down": Range(0, 1000, open_below=True),
    "expected_return": RATE,
    "steps": Range(1, MOST_STEPS, whole=True, optional=True),
}
CHOICES: Mapping[str, Sequence[str]] = {
    "type": ("call", "put"),
    "exercise": ("european", "american"),
    "tree": ("crr", "forward", "jarrow_rudd"),
    "hurdle_test": ("at_vesting", "any_time"),
}


class Batch:
    """Arguments checked and broadcast together, each held as a flat array: `batch["spot"]`.

    A number is checked against `ranges`, else `RANGES`, else only for being finite. An argument named in
    `choices` is text, and is held as its position among the words allowed. Scalars make a batch of one row.
    """

    def __init__(
        self,
        arguments: Mapping[str, ArrayLike | None],
        *,
        ranges: Mapping[str, Range] | None = None,
        choices: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        choices = choices or {}
        known = {**RANGES, **(ranges or {})}
        given = {
            name: np.asarray(value) if name in choices else _numbers(name, value, known.get(name, Range()))
            for name, value in arguments.items()
        }
        self.shape: tuple[int, ...] = ()
        for name, values in given.items():
            try:
                self.shape = np.broadcast_shapes(self.shape, values.shape)
            except ValueError:
                raise PricingError(
                    name, f"has shape {values.shape}, which does not fit {self.shape}"
                ) from None
        self.size = int(np.prod(self.shape))
        self._columns: dict[str, Floats] = {}
        for name, values in given.items():
            if name in choices:
                column = np.full(values.shape, -1.0)
                for position, word in enumerate(choices[name]):
                    column[values == word] = position
                self.refuse(name, f"must be {' or '.join(choices[name])}", self._flat(column) < 0)
                self._columns[name] = self._flat(column)
            else:
                allowed = known.get(name, Range())
                self._columns[name] = self._flat(values)
                bad = ~allowed.holds(self._columns[name])
                if bad.any():
                    self.refuse(name, f"must be {allowed}", bad, allowed)

    def _flat(self, values: Floats) -> Floats:
        column = np.empty(self.shape)
        column[...] = values
        return column.reshape(-1)

    def __getitem__(self, name: str) -> Floats:
        return self._columns[name]

    def columns(self, *names: str) -> tuple[Floats, ...]:
        return tuple(self._columns[name] for name in names)

    def refuse(self, name: str, cause: str, bad: Flags, allowed: Range | None = None) -> None:
        """Raise if any row is bad, naming every such row."""
        if bad.any():
            error = PricingError(name, cause, tuple(np.flatnonzero(bad).tolist()) if self.shape else ())
            error.allowed = allowed
            raise error

    def shaped(self, column: Floats) -> Number:
        """A flat column in the caller's own shape: a float if every argument was a scalar."""
        return column.reshape(self.shape) if self.shape else float(column[0])

    def counts(self, column: Floats) -> Setting:
        """As `shaped`, for whole numbers such as steps."""
        return column.astype(np.int64).reshape(self.shape) if self.shape else int(column[0])

    def result(
        self,
        value: Floats,
        method: str,
        *,
        error: Floats | None = None,
        settings: Mapping[str, Setting] | None = None,
        figures: Mapping[str, Floats] | None = None,
        notes: tuple[str, ...] = (),
    ) -> Result:
        """Flat columns as a `Result`. A value that is not finite is refused, never returned."""
        self.refuse("value", "is too large to compute from these inputs", ~np.isfinite(value))
        return Result(
            value=self.shaped(value),
            error=self.shaped(np.zeros(self.size) if error is None else error),
            method=method,
            settings=settings or {},
            figures={name: self.shaped(column) for name, column in (figures or {}).items()},
            notes=notes,
        )


def scalar(name: str, value: float, allowed: Range | None = None) -> float:
    """One checked number, for an argument that cannot be an array."""
    batch = Batch({name: value}, ranges={name: allowed} if allowed else None)
    if batch.shape:
        raise PricingError(name, "must be a single number")
    return float(batch[name][0])


def choice(name: str, word: str, allowed: Sequence[str]) -> str:
    """One checked word, for an argument that cannot be an array."""
    if not isinstance(word, str) or word not in allowed:
        raise PricingError(name, f"must be {' or '.join(allowed)}")
    return word


def _numbers(name: str, value: ArrayLike | None, allowed: Range) -> Floats:
    if value is None and not allowed.optional:
        raise PricingError(name, "is needed")
    try:
        values = np.asarray(value)
        if allowed.optional and values.dtype == object:
            values = np.array([inf if each is None else each for each in values.flat]).reshape(values.shape)
        if values.dtype.kind in "biufO":
            return values.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise PricingError(name, "must be a number or an array of numbers")


def option_batch(
    spot: ArrayLike,
    strike: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    type: Words,
    **others: ArrayLike | None,
) -> Batch:
    """The arguments that every call or put has, and any others that `RANGES` or `CHOICES` knows."""
    named = {"spot": spot, "strike": strike, "term": term, "rate": rate, "dividend_yield": dividend_yield}
    return Batch({**named, "type": type, **others}, choices=CHOICES)


def signs(batch: Batch) -> Floats:
    """1 for a call and -1 for a put."""
    return 1 - 2 * batch["type"]
