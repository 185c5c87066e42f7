"""European and American options on trees: plain with `steps`, and converged without."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr, bdtrc

from pricing.base.dividends import Dividends
from pricing.base.inputs import MOST_STEPS, Batch, Words, option_batch, signs
from pricing.european import black, value_split
from pricing.result import Floats, Result
from pricing.trees.moves import FORWARD, NAMES, Moves, Share, binomial_moves, trinomial_moves
from pricing.trees.refining import refine
from pricing.trees.rolling import roll_back


def binomial(
    *,
    spot: ArrayLike,
    strike: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    dividend_yield: ArrayLike = 0,
    type: Words = "call",
    exercise: Words = "european",
    tree: Words = "crr",
    steps: ArrayLike | None = None,
    dividends: Dividends = (),
    scale_volatility: bool = False,
    threads: int | None = None,
) -> Result:
    """A `crr`, `forward` or `jarrow_rudd` tree.

    With `steps` it is the plain textbook tree, and the error is how far its European twin lies from
    Black-Scholes. Without (or with infinity in an array) it is the limit that all trees share, to 0.01%.
    Cash dividends are held apart from a tree on the prepaid forward; `scale_volatility` multiplies the
    volatility by spot / forward. Verified against textbook trees and QuantLib.
    """
    batch = option_batch(
        spot,
        strike,
        term,
        rate,
        dividend_yield,
        type,
        volatility=volatility,
        exercise=exercise,
        tree=tree,
        steps=steps,
    )
    share, plain = Share.of(batch, batch["volatility"], dividends, scale_volatility), batch["steps"] < np.inf
    counts = np.where(plain, batch["steps"], MOST_STEPS)
    moves = binomial_moves(batch, share.volatility, counts, np.where(plain, batch["tree"], FORWARD))
    kinds = np.unique(batch["tree"])
    name = f"{NAMES[int(kinds[0])]} binomial tree" if len(kinds) == 1 else "Binomial tree"
    return _result(batch, share, moves, counts, _closed_sum(batch, share, moves, counts), name, threads)


def trinomial(
    *,
    spot: ArrayLike,
    strike: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    dividend_yield: ArrayLike = 0,
    type: Words = "call",
    exercise: Words = "european",
    steps: ArrayLike | None = None,
    dividends: Dividends = (),
    scale_volatility: bool = False,
    threads: int | None = None,
) -> Result:
    """As `binomial`, on a tree that moves up or down by the root of three step variances, or stays level."""
    batch = option_batch(
        spot, strike, term, rate, dividend_yield, type, volatility=volatility, exercise=exercise, steps=steps
    )
    share, plain = Share.of(batch, batch["volatility"], dividends, scale_volatility), batch["steps"] < np.inf
    counts = np.where(plain, batch["steps"], MOST_STEPS)
    moves = trinomial_moves(batch, share.volatility * plain, counts)
    european = roll_back(batch, share, moves, counts, np.zeros_like(plain), plain, threads)
    return _result(batch, share, moves, counts, european, "Trinomial tree", threads)


def binomial_sum(
    *,
    spot: ArrayLike,
    strike: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    steps: ArrayLike,
    dividend_yield: ArrayLike = 0,
    type: Words = "call",
    tree: Words = "crr",
    dividends: Dividends = (),
) -> Result:
    """The European binomial as a closed sum over its last nodes, which equals the tree."""
    batch = option_batch(
        spot, strike, term, rate, dividend_yield, type, volatility=volatility, tree=tree, steps=steps
    )
    batch.refuse("steps", "is needed", batch["steps"] == np.inf)
    share = Share.of(batch, batch["volatility"], dividends, False)
    value = _closed_sum(
        batch, share, binomial_moves(batch, share.volatility, batch["steps"], batch["tree"]), batch["steps"]
    )
    error, settings = np.abs(value - _limit(batch, share)), {"steps": batch.counts(batch["steps"])}
    return batch.result(value, "Closed binomial sum", error=error, settings=settings)


def _legs(batch: Batch, share: Share) -> tuple[Floats, Floats]:
    term = batch["term"]
    return share.risky * np.exp(-batch["dividend_yield"] * term), batch["strike"] * np.exp(
        -batch["rate"] * term
    )


def _limit(batch: Batch, share: Share) -> Floats:
    return black(*_legs(batch, share), share.volatility * np.sqrt(batch["term"]), signs(batch))


def _closed_sum(batch: Batch, share: Share, moves: Moves, steps: Floats) -> Floats:
    shortfall = np.log(np.maximum(batch["strike"] / share.risky, 1e-300)) - steps * moves.lowest
    most = np.clip(
        np.floor(shortfall / np.maximum(moves.gap, 1e-100)), -1, steps
    )  # up moves that end below the strike
    most = np.where(batch["strike"] > 0, most, -1)
    sign, (down, up), trials = signs(batch), moves.chances.T, steps.astype(np.int64)

    def exercised(chance: Floats) -> Floats:
        below = np.where(most < 0, 0, bdtr(np.maximum(most, 0), trials, chance))
        return np.where(sign > 0, bdtrc(most, trials, chance), below)

    stock, cash = _legs(batch, share)
    return np.maximum(
        sign * (stock * exercised(up / (up + down * np.exp(-moves.gap))) - cash * exercised(up)), 0
    )


def _result(
    batch: Batch, share: Share, moves: Moves, steps: Floats, european: Floats, name: str, threads: int | None
) -> Result:
    plain, american, limit = batch["steps"] < np.inf, batch["exercise"] > 0, _limit(batch, share)
    rolled = roll_back(batch, share, moves, steps, american, plain & american, threads)
    value = np.where(plain, np.where(american, rolled, european), limit)
    error, taken = np.abs(european - limit) * plain, steps * plain
    sign = signs(batch)
    never_early = (sign * batch["rate"] >= 0) & (sign * batch["dividend_yield"] <= 0)
    refine(
        batch,
        share,
        ~plain & american & (~never_early | share.dividends_today.any(axis=1)),
        threads,
        value,
        error,
        taken,
    )
    figures = {
        **value_split(batch, value),
        "prepaid_forward": share.risky,
        "tree_volatility": share.volatility,
    }
    found = batch.result(value, name, error=error, settings={"steps": batch.counts(taken)}, figures=figures)
    if plain.all():
        return found
    note = (
        "With no steps given, the value is the limit of every tree: Black-Scholes where early exercise "
        "gains nothing. Otherwise it is found from the exercise boundary, or where steps are shown, from forward trees."
    )
    return replace(found, method=name if plain.any() else f"{name}, converged", notes=(note,))
