"""Black-Scholes-Merton and what follows from it in closed form."""

from math import pi, sqrt

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from pricing.base.dividends import Dividends, present_values, schedule, spot_less_dividends
from pricing.base.inputs import Batch, Words, option_batch, signs
from pricing.result import Floats, Result


def black(share: Floats, cash: Floats, spread: Floats, sign: Floats | float) -> Floats:
    """An option to swap `cash` for `share`, both at present value. `sign` is 1 for a call, -1 for a put."""
    upper = _upper_deviate(share, cash, spread)
    value = sign * (share * ndtr(sign * upper) - cash * ndtr(sign * (upper - spread)))
    return np.asarray(np.maximum(value, np.maximum(sign * (share - cash), 0)) + 0.0)


def legs(batch: Batch, dividends: Dividends) -> tuple[Floats, Floats]:
    """Today's worth of the share and of the strike, each delivered at expiry."""
    strike, term, rate, dividend_yield = batch.columns("strike", "term", "rate", "dividend_yield")
    return spot_less_dividends(batch, dividends) * np.exp(-dividend_yield * term), strike * np.exp(
        -rate * term
    )


def black_scholes(
    *,
    spot: ArrayLike,
    strike: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    dividend_yield: ArrayLike = 0,
    type: Words = "call",
    dividends: Dividends = (),
) -> Result:
    """A European call or put. `dividends` are `(years, amount)` pairs, the same for every row.

    The figures split the value into `intrinsic_value` and `time_value`. Verified against QuantLib.
    """
    batch = option_batch(spot, strike, term, rate, dividend_yield, type, volatility=volatility)
    value = black(*legs(batch, dividends), batch["volatility"] * np.sqrt(batch["term"]), signs(batch))
    return batch.result(value, "Black-Scholes", figures=value_split(batch, value))


def value_split(batch: Batch, value: Floats) -> dict[str, Floats]:
    intrinsic = np.maximum(signs(batch) * (batch["spot"] - batch["strike"]), 0)
    return {"intrinsic_value": intrinsic, "time_value": value - intrinsic}


def pseudo_american(
    *,
    spot: ArrayLike,
    strike: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    dividend_yield: ArrayLike = 0,
    type: Words = "call",
    dividends: Dividends = (),
) -> Result:
    """The best of the European options that end just before each dividend and at expiry.

    Each takes off the spot only the dividends paid before it ends. The figure `exercise_time` says which
    was best.
    """
    batch = option_batch(spot, strike, term, rate, dividend_yield, type, volatility=volatility)
    times, amounts = schedule(dividends)
    present = present_values(batch, times, amounts)
    best, when = np.full(batch.size, -1.0), batch["term"]
    for time in (np.inf, *times):
        life = np.minimum(time, batch["term"])
        share = (batch["spot"] - present[:, times < time].sum(axis=1)) * np.exp(
            -batch["dividend_yield"] * life
        )
        cash = batch["strike"] * np.exp(-batch["rate"] * life)
        value = black(share, cash, batch["volatility"] * np.sqrt(life), signs(batch))
        best, when = np.maximum(best, value), np.where(value > best, life, when)
    return batch.result(best, "Pseudo-American", figures={**value_split(batch, best), "exercise_time": when})


def greeks(
    *,
    spot: ArrayLike,
    strike: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    dividend_yield: ArrayLike = 0,
    type: Words = "call",
    dividends: Dividends = (),
) -> Result:
    """The Black-Scholes value, with the figures `delta`, `gamma`, `vega`, `theta`, `rho` and `dividend_rho`.

    Each is for a change of 1: a whole year for theta, and 100 points for vega and the rhos. With no
    volatility or term left, gamma is nil. Verified against QuantLib and finite differences.
    """
    batch = option_batch(spot, strike, term, rate, dividend_yield, type, volatility=volatility)
    years, rates, yields, volatilities = batch.columns("term", "rate", "dividend_yield", "volatility")
    times, amounts = schedule(dividends)
    present = present_values(batch, times, amounts)
    net_spot, sign, spread = batch["spot"] - present.sum(axis=1), signs(batch), volatilities * np.sqrt(years)
    share, cash = legs(batch, dividends)
    upper = _upper_deviate(share, cash, spread)
    held, owed = sign * share * ndtr(sign * upper), sign * cash * ndtr(sign * (upper - spread))
    density = share * np.exp(-(upper**2) / 2) / sqrt(2 * pi)
    curvature = np.divide(density, spread, out=np.zeros(batch.size), where=spread > 1e-100)
    delta = held / net_spot
    decay = curvature * volatilities**2 / 2
    figures = {
        "delta": delta,
        "gamma": curvature / net_spot / net_spot,
        "vega": density * np.sqrt(years),
        "theta": yields * held - rates * owed - decay - delta * rates * present.sum(axis=1),
        "rho": years * owed + delta * (present @ times),
        "dividend_rho": -years * held,
    }
    return batch.result(black(share, cash, spread, sign), "Black-Scholes", figures=figures)


def _upper_deviate(share: Floats, cash: Floats, spread: Floats) -> Floats:
    """d1, kept finite where the strike or the spread is nil."""
    moneyness = np.log(np.maximum(share, 1e-300)) - np.log(np.maximum(cash, 1e-300))
    return np.asarray(np.where(cash > 0, moneyness / np.maximum(spread, 1e-100), 1e100) + spread / 2)
