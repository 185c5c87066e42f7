"""Discounts for a share that may not be sold for a time. Each value is a proportion of the share price."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erf, gammainc

from pricing.base.inputs import Batch
from pricing.exotic.lognormal import deviation_of, exchange
from pricing.result import Result


def chaffe(
    *, volatility: ArrayLike, term: ArrayLike, rate: ArrayLike, dividend_yield: ArrayLike = 0
) -> Result:
    """The cost of a European put, struck at today's price, lasting the holding period (Chaffe 1993)."""
    batch = Batch({"volatility": volatility, "term": term, "rate": rate, "dividend_yield": dividend_yield})
    years = batch["term"]
    share, cash = np.exp(-batch["dividend_yield"] * years), np.exp(-batch["rate"] * years)
    discount = exchange(share, cash, deviation_of(batch["volatility"], years), -1.0).round(12)
    batch.refuse("rate", "is so far below nil that the discount would exceed the share's price", discount > 1)
    return batch.result(discount, "Chaffe's protective put")


def finnerty(*, volatility: ArrayLike, term: ArrayLike, dividend_yield: ArrayLike = 0) -> Result:
    """The cost of a put struck at the average price of the period (Finnerty 2012). At most about 32.3%."""
    batch = Batch({"volatility": volatility, "term": term, "dividend_yield": dividend_yield})
    variance = batch["volatility"] ** 2 * batch["term"]
    # The published expression, rearranged so that it does not overflow; its series where it would cancel.
    safe = np.maximum(variance, 1e-4)
    exact = np.log(2 * gammainc(2, safe) / np.expm1(-safe) ** 2)
    averaged = np.where(variance < 1e-4, variance / 3 - variance**2 / 18, exact)
    discount = np.exp(-batch["dividend_yield"] * batch["term"]) * erf(np.sqrt(averaged / 8))
    batch.refuse(
        "dividend_yield", "is so far below nil that the discount would exceed the share's price", discount > 1
    )
    return batch.result(discount, "Finnerty's average-strike put")
