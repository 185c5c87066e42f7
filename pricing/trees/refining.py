"""The American value to which every tree converges."""

from dataclasses import replace

import numpy as np

from pricing.base.inputs import Batch, Flags, signs
from pricing.european import value_split
from pricing.result import Floats
from pricing.trees.boundary import Puts, american_puts
from pricing.trees.moves import FORWARD, Share, binomial_moves
from pricing.trees.rolling import roll_back

_REFINEMENTS = tuple(400 * 2**doublings for doublings in range(11))
_TOLERANCE = 2e-5
_FLOOR = 1e-10
# The extrapolations wobble as the boundary moves between nodes, so their agreement can understate the error.
_MARGIN = 4


def refine(
    batch: Batch,
    share: Share,
    unsettled: Flags,
    threads: int | None,
    value: Floats,
    error: Floats,
    taken: Floats,
) -> None:
    """Write in the answers of the unsettled rows: from the exercise boundary, or else from ever finer trees."""
    spot, strike = batch.columns("spot", "strike")
    sign, intrinsic = signs(batch), value_split(batch, value)["intrinsic_value"]
    found, doubt = _from_boundary(batch, share, unsettled)
    settled = ~np.isnan(found)
    value[settled], error[settled] = np.maximum(found, np.maximum(value, intrinsic))[settled], doubt[settled]
    unsettled = unsettled & ~settled
    carrying = (
        np.maximum(np.abs(batch["rate"]) * strike, np.abs(batch["dividend_yield"]) * spot) * batch["term"]
    )
    coarse = before = change_before = np.full(batch.size, np.nan)
    for count in _REFINEMENTS:
        if not unsettled.any():
            return
        steps = np.full(batch.size, float(count))
        moves = binomial_moves(batch, share.volatility, steps, FORWARD)
        fine = roll_back(batch, share, moves, steps, unsettled, unsettled, threads, smooth=True)
        now = 2 * fine - coarse
        change = np.abs(now - before)
        # Beside the boundary, coarse trees all exercise at once. A step's carry bounds what that hides,
        # unless they also exercise from a node nearer the strike.
        beside = unsettled & (intrinsic > 0) & (fine - intrinsic < carrying / count)
        nearer = replace(share, risky=share.risky * np.exp(-sign * moves.gap))
        gain = sign * (spot + nearer.risky - share.risky - strike)
        beside &= roll_back(batch, nearer, moves, steps, beside, beside, threads) > gain + 1e-12 * (
            spot + strike
        )
        hidden = beside * carrying / count / 2
        estimate = np.maximum(np.maximum(change, change_before / 2), hidden)
        settled = unsettled & (estimate <= _TOLERANCE * fine + _FLOOR * spot)
        value[settled] = np.maximum(now, np.maximum(value, intrinsic))[settled]
        error[settled], taken[settled] = (_MARGIN * estimate + _TOLERANCE * fine)[settled], count
        unsettled, coarse, before, change_before = unsettled & ~settled, fine, now, change
    batch.refuse(
        "value",
        f"could not be found to within 0.01% in {_REFINEMENTS[-1]:,} steps: give the steps",
        unsettled,
    )


def _from_boundary(batch: Batch, share: Share, wanted: Flags) -> tuple[Floats, Floats]:
    """Values and errors, with NaN for any row that needs a tree. A call is a put with its two sides swapped."""
    call, term = signs(batch) > 0, batch["term"]
    price, strike = np.where(call, batch.columns("strike", "spot"), batch.columns("spot", "strike"))
    rate, paid = (
        np.where(call, batch.columns("dividend_yield", "rate"), batch.columns("rate", "dividend_yield"))
        * term
    )
    spread = share.volatility * np.sqrt(term)
    rows = np.flatnonzero(
        wanted & (np.minimum.reduce([price, strike, rate, spread]) > 0) & ~share.dividends_today.any(axis=1)
    )
    scale = strike[rows]
    puts = Puts(*(column[:, None] for column in (price[rows] / scale, rate[rows], paid[rows], spread[rows])))
    found = np.full((2, batch.size), np.nan)
    found[:, rows] = scale * american_puts(puts, _MARGIN * _TOLERANCE, _FLOOR * batch["spot"][rows] / scale)
    return found[0], found[1]
