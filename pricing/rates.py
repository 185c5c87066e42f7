"""Between continuously compounded rates, which the models take, and rates as they are quoted."""

import numpy as np
from numpy.typing import ArrayLike

from pricing.base.inputs import Batch, Range
from pricing.result import Number

_PER_YEAR = Range(1, 366)


def continuous_rate(*, rate: ArrayLike, per_year: ArrayLike = 1) -> Number:
    """The continuous rate equal to `rate` compounded `per_year` times a year: 5.1271% annually is 5%."""
    ranges = {"rate": Range(-1, 10, open_below=True), "per_year": _PER_YEAR}
    batch = Batch({"rate": rate, "per_year": per_year}, ranges=ranges)
    return batch.shaped(batch["per_year"] * np.log1p(batch["rate"] / batch["per_year"]))


def compounded_rate(*, rate: ArrayLike, per_year: ArrayLike = 1) -> Number:
    """The rate compounded `per_year` times a year that equals the continuous `rate`."""
    batch = Batch({"rate": rate, "per_year": per_year}, ranges={"per_year": _PER_YEAR})
    return batch.shaped(batch["per_year"] * np.expm1(batch["rate"] / batch["per_year"]))
