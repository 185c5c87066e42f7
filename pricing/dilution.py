"""Dilution, for a share price that comes from a business valuation (IFRS 2.B38-B41)."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pricing.base.inputs import PRICE, Batch, choice, scalar
from pricing.base.roots import find_root
from pricing.result import Floats, PricingError, Result

# It is given a float where the inputs are scalars, and otherwise an array of share prices.
ValueAt: TypeAlias = Callable[[Any], Result]
_MOST_DOUBLINGS = 40


def diluted(
    value_at: ValueAt, *, spot: ArrayLike, shares: ArrayLike, options: ArrayLike, reading: str = "circular"
) -> Result:
    """An option's value after dilution, around any model: `value_at(share price)` values one option.

    `circular` solves S' = (shares x spot + options x W(S')) / (shares + options), and the value is W(S').
    `included` takes the spot to include the options already: W(spot) x shares / (shares + options).
    Rows are independent of one another; `pool` is for tranches that dilute together.
    """
    choice("reading", reading, ("circular", "included"))
    given = {"spot": spot, "shares": shares, "options": options}
    batch = Batch(given)
    first = last = value_at(batch.shaped(batch["spot"]))
    batch = Batch({**given, "value": first.value})
    spots, undiluted = batch.columns("spot", "value")
    kept = batch["shares"] / (batch["shares"] + batch["options"])

    def flat(numbers: ArrayLike) -> Floats:
        return np.broadcast_to(np.asarray(numbers, dtype=np.float64), batch.shape).reshape(-1)

    def worth(prices: Floats) -> Floats:
        nonlocal last
        last = value_at(batch.shaped(prices))
        return flat(last.value)

    if reading == "included":
        price, value, error = spots, undiluted * kept, flat(first.error) * kept
    else:
        price = _diluted_price(batch, worth, spots, kept, undiluted)
        value, error = flat(last.value), flat(last.error) / kept  # an error in W feeds back through S'
    pool_value = value * batch["options"]
    ordinary = spots * batch["shares"] - (pool_value if reading == "circular" else 0)
    figures = {
        "diluted_share_price": price,
        "undiluted_value": undiluted,
        "pool_value": pool_value,
        "ordinary_value": ordinary,
        "ordinary_share_price": ordinary / batch["shares"],
    }
    found = batch.result(
        value,
        f"{last.method}, with dilution",
        error=error,
        settings={**last.settings, "reading": reading},
        figures=figures,
        notes=last.notes,
    )
    # The model's own figures describe the undiluted option under `included`, so they would not add up.
    return replace(found, figures={**last.figures, **found.figures}) if reading == "circular" else found


def pool(value_at: ValueAt, *, equity_value: float, shares: float, options: ArrayLike) -> Result:
    """Split an equity value between the ordinary shareholders and many tranches that dilute together.

    `options` counts each tranche, and `value_at(share price)` gives the value of one option of each. The
    result's value is that of one option of each tranche, and the figure `tranche_value` that of all of them.
    The other figures are single numbers, named as in `diluted`.
    """
    equity, ordinary_shares = scalar("equity_value", equity_value, PRICE), scalar("shares", shares)
    spot = equity / ordinary_shares
    last = value_at(spot)
    batch = Batch({"options": options, "value": last.value})
    counts = batch["options"]
    kept = ordinary_shares / (ordinary_shares + counts.sum())
    weights = counts / (counts.sum() or 1)

    def mean_worth(prices: Floats) -> Floats:
        nonlocal last
        last = value_at(float(prices[0]))
        return np.array([np.sum(weights * np.ravel(last.value))])

    undiluted = np.array([weights @ batch["value"]])
    price = _diluted_price(Batch({}), mean_worth, np.array([spot]), np.array([kept]), undiluted)
    value, error = Batch({"options": options, "value": last.value, "error": last.error}).columns(
        "value", "error"
    )
    pool_value = float(counts @ value)
    figures = {
        "tranche_value": batch.shaped(counts * value),
        "undiluted_value": batch.shaped(batch["value"]),
        "diluted_share_price": float(price[0]),
        "pool_value": pool_value,
        "ordinary_value": equity - pool_value,
        "ordinary_share_price": (equity - pool_value) / ordinary_shares,
    }
    error = error + (weights @ error) * (1 - kept) / kept
    method = f"{last.method}, with dilution"
    return Result(batch.shaped(value), batch.shaped(error), method, last.settings, figures, last.notes)


def _diluted_price(
    batch: Batch, worth: Callable[[Floats], Floats], spot: Floats, kept: Floats, undiluted: Floats
) -> Floats:
    def excess(price: Floats) -> Floats:
        return price - kept * spot - (1 - kept) * worth(price)

    high, at_high, near = spot, (1 - kept) * (spot - undiluted), 1e-11 * kept * spot
    for _ in range(_MOST_DOUBLINGS):  # only a put, or a negative yield, is worth more than the share
        if (at_high >= -near).all():
            return find_root(excess, kept * spot, high, at_high, near)
        high = np.where(at_high < -near, 2 * high, high)
        try:
            at_high = excess(high)
        except PricingError:
            break
    rows = tuple(np.flatnonzero(at_high < -near).tolist()) if batch.shape else ()
    raise PricingError("options", "are worth so much that no share price balances the dilution", rows)
