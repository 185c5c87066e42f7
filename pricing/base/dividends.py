"""Cash dividends, which every model takes off the spot at present value."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from pricing.base.inputs import AMOUNT, YEARS, Batch
from pricing.result import Floats, PricingError

Dividends: TypeAlias = Sequence[tuple[float, float]]
MOST_DIVIDENDS = 400


def schedule(dividends: Dividends) -> tuple[Floats, Floats]:
    """The times and amounts of `(years, amount)` pairs, in order of time."""
    try:
        pairs = np.array(dividends, dtype=np.float64).reshape(len(dividends), 2)
    except (TypeError, ValueError):
        raise PricingError("dividends", "must be pairs of years and amount") from None
    if len(pairs) > MOST_DIVIDENDS:
        raise PricingError("dividends", f"must number at most {MOST_DIVIDENDS}")
    if not (YEARS.holds(pairs[:, 0]) & AMOUNT.holds(pairs[:, 1])).all():
        raise PricingError("dividends", f"must have times of {YEARS} years and amounts that are not negative")
    pairs = pairs[np.argsort(pairs[:, 0])]
    return pairs[:, 0].copy(), pairs[:, 1].copy()


def present_values(batch: Batch, times: Floats, amounts: Floats) -> Floats:
    """Each dividend today, a row for each option; nil if it is paid after the term."""
    present = amounts * np.exp(-batch["rate"][:, None] * times) * (times <= batch["term"][:, None])
    batch.refuse("dividends", "must be worth less than the spot", present.sum(axis=1) >= batch["spot"])
    return np.asarray(present)


def spot_less_dividends(batch: Batch, dividends: Dividends) -> Floats:
    return np.asarray(batch["spot"] - present_values(batch, *schedule(dividends)).sum(axis=1))
