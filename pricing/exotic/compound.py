"""An option on an option."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from pricing.base.inputs import AMOUNT, YEARS, Batch, Words
from pricing.exotic.lognormal import TYPES, both_below, deviation_of, exchange, sign_of
from pricing.result import Result

_HALVINGS = 56
_FURTHEST = 12.0


def compound_option(
    *,
    spot: ArrayLike,
    strike: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    underlying_strike: ArrayLike,
    underlying_term: ArrayLike,
    dividend_yield: ArrayLike = 0,
    type: Words = "call",
    underlying_type: Words = "call",
) -> Result:
    """The right to buy or sell a European option for `strike` at `term` (Geske 1979). Terms are from now."""
    batch = Batch(
        dict(locals()),
        ranges={"underlying_strike": AMOUNT, "underlying_term": YEARS},
        choices={"type": TYPES, "underlying_type": TYPES},
    )
    first, last, rates = batch.columns("term", "underlying_term", "rate")
    batch.refuse("underlying_term", "must not be shorter than the term", last < first)
    outer, inner = sign_of(batch["type"]), sign_of(batch["underlying_type"])
    share = batch["spot"] * np.exp(-batch["dividend_yield"] * last)
    premium = batch["strike"] * np.exp(-rates * first)
    cash = batch["underlying_strike"] * np.exp(-rates * last)
    near, between, far = (deviation_of(batch["volatility"], years) for years in (first, last - first, last))

    # The shock, in deviations, at which the underlying option is worth exactly the strike.
    low, high = np.full(batch.size, -_FURTHEST), near + _FURTHEST
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        moved = share * np.exp(np.minimum(near * middle - near**2 / 2, 500))
        too_high = inner * (exchange(moved, cash, between, inner) - premium) > 0
        low, high = np.where(too_high, low, middle), np.where(too_high, middle, high)

    side, correlation = outer * inner, outer * near / far
    with np.errstate(divide="ignore"):
        d2 = np.log(share / cash) / far - far / 2
    value = side * (
        share * both_below(side * (near - low), inner * (d2 + far), correlation)
        - cash * both_below(-side * low, inner * d2, correlation)
    ) - outer * premium * ndtr(-side * low)
    return batch.result(np.maximum(value, 0), "Compound option formula (Geske)")
