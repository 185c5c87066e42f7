"""Options on two shares."""

import numpy as np
from numpy.typing import ArrayLike

from pricing.base.inputs import PRICE, RATE, VOLATILITY, Batch, Words
from pricing.exotic.lognormal import TYPES, both_below, exchange, log_ratio, sign_of
from pricing.result import Floats, Result

PICKS = ("best", "worst")
_SECOND = {"second_spot": PRICE, "second_volatility": VOLATILITY, "second_dividend_yield": RATE}


def exchange_option(
    *,
    spot: ArrayLike,
    term: ArrayLike,
    volatility: ArrayLike,
    second_spot: ArrayLike,
    second_volatility: ArrayLike,
    correlation: ArrayLike,
    dividend_yield: ArrayLike = 0,
    second_dividend_yield: ArrayLike = 0,
) -> Result:
    """The right to give the second share for the first (Margrabe 1978): a strike that follows an index."""
    batch = Batch(dict(locals()), ranges=_SECOND)
    first, second = _prepaid(batch)
    one, two = (batch[name] * np.sqrt(batch["term"]) for name in ("volatility", "second_volatility"))
    value = exchange(first, second, _apart(one, two, batch["correlation"]))
    return batch.result(value, "Exchange option formula (Margrabe)")


def two_asset_option(
    *,
    spot: ArrayLike,
    strike: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    second_spot: ArrayLike,
    second_volatility: ArrayLike,
    correlation: ArrayLike,
    pick: Words,
    dividend_yield: ArrayLike = 0,
    second_dividend_yield: ArrayLike = 0,
    type: Words = "call",
) -> Result:
    """A European option on the higher (`best`) or lower (`worst`) of two prices at expiry (Stulz 1982)."""
    batch = Batch(dict(locals()), ranges=_SECOND, choices={"type": TYPES, "pick": PICKS})
    first, second = _prepaid(batch)
    cash = batch["strike"] * np.exp(-batch["rate"] * batch["term"])
    sign, best = sign_of(batch["type"]), sign_of(batch["pick"])
    # Just short of the degenerate cases, where the formula's correlations have no meaning.
    one, two = (
        np.maximum(batch[name] * np.sqrt(batch["term"]), 1e-9) for name in ("volatility", "second_volatility")
    )
    together = np.clip(batch["correlation"], -1 + 1e-15, 1 - 1e-15)
    apart = _apart(one, two, together)

    def received(share: Floats, other: Floats, own: Floats, others: Floats) -> Floats:
        in_the_money = log_ratio(share, cash) / own + own / 2
        leads = log_ratio(share, other) / apart + apart / 2
        link = np.clip((own - others + (1 - together) * others) / apart, -1, 1)
        return share * both_below(sign * in_the_money, best * leads, sign * best * link)

    d_one, d_two = log_ratio(first, cash) / one - one / 2, log_ratio(second, cash) / two - two / 2
    both = both_below(-best * d_one, -best * d_two, together)
    exercised = np.where(sign == best, 1 - both, both)
    value = sign * (received(first, second, one, two) + received(second, first, two, one) - cash * exercised)
    return batch.result(np.maximum(value, 0), "Two-asset formula (Stulz)")


def _prepaid(batch: Batch) -> tuple[Floats, Floats]:
    return (
        batch["spot"] * np.exp(-batch["dividend_yield"] * batch["term"]),
        batch["second_spot"] * np.exp(-batch["second_dividend_yield"] * batch["term"]),
    )


def _apart(one: Floats, two: Floats, correlation: Floats) -> Floats:
    """The deviation of the ratio of the two prices."""
    return np.sqrt((one - two) ** 2 + 2 * (1 - correlation) * one * two)
