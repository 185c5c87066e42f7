"""An option's value on the day it vests, so that a simulated market condition can be put on it."""

from collections.abc import Callable
from math import inf, log, log1p, sqrt

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from pricing.base.inputs import Batch, Range, scalar
from pricing.lattice.quadrature import vested_value
from pricing.lattice.terms import Terms
from pricing.result import Floats, PricingError

_TABLES = (
    (129, 16),
    (257, 16),
    (513, 32),
    (1025, 32),
    (4097, 64),
)  # prices, and the density of the time rule
_TOLERANCE = 1e-6


def value_at_vesting(
    *,
    strike: float,
    term: float,
    rate: float,
    volatility: float,
    dividend_yield: float = 0,
    vest: float = 0,
    exit_rate: float = 0,
    exercise_multiple: float | None = None,
    exercise_window: float | None = None,
) -> Callable[[ArrayLike], Floats]:
    """A function from share prices at vesting to the value then of the option that `employee` describes.

    It reads a table, so it is quick over many paths, and is right to about a millionth of the share price.
    """
    strike, life = scalar("strike", strike), scalar("term", term) - scalar("vest", vest)
    if life < 0:
        raise PricingError("vest", "must not be after the term")
    if exercise_window is not None:
        life = min(life, scalar("exercise_window", exercise_window, Range(0, optional=True)))
    multiple = inf if exercise_multiple is None else scalar("exercise_multiple", exercise_multiple)
    yields, exits = scalar("dividend_yield", dividend_yield), -log1p(-scalar("exit_rate", exit_rate))
    terms = Terms(
        1,
        multiple,
        0,
        0,
        0,
        life,
        scalar("rate", rate),
        yields,
        yields,
        scalar("volatility", volatility),
        exits,
    )
    table = _table(terms) if strike > 0 and life > 0 and multiple > 1 else None

    def worth(prices: ArrayLike) -> Floats:
        batch = Batch({"prices": prices}, ranges={"prices": Range(0)})
        price = batch["prices"]
        value = np.maximum(price - strike, 0)
        if table is not None:
            moneyness = np.log(np.maximum(price / strike, 1e-300))
            tabled = np.clip(moneyness, table.x[0], table.x[-1])
            share = table(tabled)
            # Above the table the value is straight in the price: so many shares, less a loan.
            loan = table(table.x[-1], 1) * -np.expm1(-np.maximum(moneyness - tabled, 0))
            value = np.where(price >= multiple * strike, value, price * np.maximum(share + loan, 0))
        return value.reshape(batch.shape)

    return worth


def _table(terms: Terms) -> CubicSpline:
    """The value as a share of the price, by the log of price over strike."""
    spread = max(terms.volatility * sqrt(terms.life), 1e-3)
    reach = abs(terms.rate - terms.dividend_yield) * terms.life + spread**2 / 2 + 7 * spread
    # A boundary that is far off still has to be met by the table, unless no price will ever come near it.
    top = log(terms.boundary) if log(terms.boundary) < reach + 20 else reach
    for size, density in _TABLES:
        # Closest at the strike and the top, where the value bends most.
        places = (1 - np.cos(np.linspace(0, np.pi, size))) / 2
        moneyness = np.concatenate([reach * (places[:-1] - 1), top * places])
        table = CubicSpline(moneyness, vested_value(terms, density, moneyness))
        between = (moneyness[1:] + moneyness[:-1]) / 2
        if np.abs(table(between) - vested_value(terms, density // 2, between)).max() <= _TOLERANCE:
            return table
    raise PricingError("volatility", "is too low for the value at vesting to be tabled")
