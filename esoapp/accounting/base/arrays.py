"""Small operations on arrays that the rules share."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[Any]
# One day for every row, or a day for each. Days are `date.toordinal()`.
Days: TypeAlias = int | Ints

# A blank cell, or no row. No stored number that the rules read is negative.
# In one line. It leaves room in 64 bits for sums, and for the fractions of a share that splits make.
MAX_UNITS = 10**12
BLANK = -1
NOTHING: Ints = np.zeros(0, np.int64)


def pick(values: Any, rows: Any) -> Any:
    """The given rows of an array. A single value stands for every row."""
    return values[rows] if np.ndim(values) else values


def compact(values: Ints) -> Ints:
    """The column, as a read-only view that takes no memory if it has one value throughout."""
    same = len(values) > 1 and values[0] == values[-1] and (values == values[0]).all()
    return np.broadcast_to(values[:1].copy(), len(values)) if same else values


def lookup(values: Ints, rows: Ints, default: Any = BLANK) -> Ints:
    """`values[rows]`, with the default where a row is blank, or is any other negative number."""
    if not len(values):
        return np.broadcast_to(default, np.shape(rows))
    return np.where(rows >= 0, values[np.maximum(rows, BLANK)], default)


def find(keys: Ints, wanted: Ints) -> Ints:
    """Where each wanted key is among the sorted keys, or blank."""
    if not len(keys):
        return np.full(len(wanted), BLANK)
    at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[at] == wanted, at, BLANK)


def ranges(first: Ints, beyond: Ints) -> tuple[Ints, Ints]:
    """The numbers in each half-open range, as (which range, number)."""
    counts = beyond - first
    owner = np.repeat(np.arange(len(first)), counts)
    return owner, np.arange(len(owner)) + (first - (np.cumsum(counts) - counts))[owner]


def run_starts(*keys: Ints) -> Mask:
    """The first row of each run of equal keys."""
    first = np.zeros(len(keys[0]), bool)
    first[:1] = True
    for key in keys:
        first[1:] |= key[1:] != key[:-1]
    return first


def running(values: Ints, first: Mask) -> Ints:
    """Running totals that begin again at each first row."""
    total = np.cumsum(values)
    result: Ints = total - (total - values)[first][np.cumsum(first) - 1]
    return result


def sums(groups: Ints, values: Ints, count: int) -> Ints:
    """Totals by group, in whole numbers. `bincount` would add them as floats."""
    totals = np.zeros(count, np.int64)
    np.add.at(totals, groups, values)
    return totals


def scale_rounding_down(units: Ints, numerator: Any, denominator: Any, step: Any = 1) -> Ints:
    """`units x numerator / denominator`, rounded down to a multiple of `step`, with no overflow on the way."""
    if not len(units):
        return units
    if max(int(units.max()) * int(np.max(numerator)), int(np.max(denominator))) >= 2**63:
        units = units.astype(object)
    return np.asarray(units * numerator // denominator // step * step, np.int64)
