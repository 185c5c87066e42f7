"""Share prices and splits.

A split must change no amount, so the rules count in base units: the largest fraction of a share that every size of
share in the company's history is a whole number of. With no split, a base unit is a share.

A rights issue restates awards and earlier prices as a split does, but leaves the shares themselves as they were.
"""

from decimal import Decimal
from math import gcd, prod
from typing import Any

import numpy as np

from esoapp.accounting.base.arrays import Days, Ints, lookup, scale_rounding_down
from esoapp.accounting.base.column_table import ColumnTable
from esoapp.accounting.base.exact import Exact

MILLIONTHS_IN_A_PENNY = 10_000
MAX_BASE_UNITS = 2**48


def _sizes(splits: ColumnTable) -> list[int]:
    """The relative size of a share at first and after each split, in the smallest whole numbers."""
    old, new = splits["old_shares"].tolist(), splits["new_shares"].tolist()
    sizes = [prod(old[:done]) * prod(new[done:]) for done in range(len(old) + 1)]
    return [size // gcd(*sizes) for size in sizes]


class Market:
    """The company's closing share prices and its splits, in order of date."""

    def __init__(self, prices: ColumnTable, splits: ColumnTable) -> None:
        self.prices = prices.only(np.argsort(prices["date"]))
        self.splits = splits.only(np.argsort(splits["date"]))
        # Those that divide or join the shares themselves.
        self.share_splits = self.splits.only(np.flatnonzero(~self.splits.says("kind", "rights_issue")))
        both = _sizes(self.splits), _sizes(self.share_splits)
        self.coarsest = max(map(max, both))
        # The checks refuse splits that are too fine to count in.
        self._sizes, self._share_sizes = (
            np.array(sizes if self.coarsest < MAX_BASE_UNITS else [1] * len(sizes)) for sizes in both
        )

    def base_units(self, on: Days) -> Any:
        """Base units in one share of that day."""
        return self._sizes[np.searchsorted(self.splits["date"], on, "right")] if len(self.splits) else 1

    def per_base_unit(self, millionths: Ints, quoted_on: Days) -> Exact:
        """An amount for one share of that day, as pennies for one base unit. A blank is nil."""
        return Exact.of(np.maximum(millionths, 0), MILLIONTHS_IN_A_PENNY * self.base_units(quoted_on))

    def nominal_value(self, at_first: Decimal, on: Days) -> Exact:
        """The nominal value of one share of that day in pennies, given its value before any split."""
        in_pennies = Exact.of(int(at_first * 1_000_000), MILLIONTHS_IN_A_PENNY)
        return in_pennies * Exact.of(self._share_size(on), self._share_size(0))

    def restated_shares(self, shares: Ints, counted_on: Days, on: int) -> Ints:
        """Numbers of issued shares, as whole shares of a later day. A rights issue does not change them."""
        return scale_rounding_down(shares, self._share_size(counted_on), self._share_size(on))

    def _share_size(self, on: Days) -> Any:
        return self._share_sizes[np.searchsorted(self.share_splits["date"], on, "right")]

    def close(self, on: Days) -> tuple[Ints, Ints]:
        """The latest close on or before the day, and its date. Both are blank where there is none."""
        row = np.asarray(np.searchsorted(self.prices["date"], on, "right") - 1)
        return lookup(self.prices["close"], row), lookup(self.prices["date"], row)
