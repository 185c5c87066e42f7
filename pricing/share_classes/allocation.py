"""The option pricing method: each slice of the waterfall is a spread of calls on the equity.

It is verified against a simulation that shares out each exit by trial, in `tests/pricing/test_share_classes.py`.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import exp, sqrt

import numpy as np

from pricing.base.inputs import PRICE, Range, scalar
from pricing.base.roots import find_root
from pricing.exotic.lognormal import exchange
from pricing.result import Floats, PricingError, Result
from pricing.share_classes.waterfall import ClassTerms, Waterfall, exit_waterfall

_TOLERANCE = 1e-12


def class_values(
    *, equity_value: float, classes: Sequence[ClassTerms], volatility: float, rate: float, term: float
) -> Result:
    """The value of one share of each class, where the company is sold after `term` years.

    The figure `class_value` is that of each whole class, and they add up to `equity_value`. `breakpoints`, `calls` and
    `slice_value` have an entry for each slice of the waterfall.
    """
    equity = scalar("equity_value", equity_value, PRICE)
    waterfall = exit_waterfall(classes=classes)
    calls = _calls(waterfall, equity, *_checked(volatility, rate, term))
    value = _spreads(calls) @ waterfall.per_share
    figures = {
        "class_value": value * np.array([each.shares for each in classes], np.float64),
        "breakpoints": waterfall.breakpoints,
        "calls": calls,
        "slice_value": _spreads(calls),
    }
    return Result(
        value, np.zeros(len(value)), "The option pricing method", {}, {"equity_value": equity, **figures}
    )


def backsolve(
    *,
    price: float,
    priced_class: int,
    classes: Sequence[ClassTerms],
    volatility: float,
    rate: float,
    term: float,
) -> Result:
    """`class_values` at the equity value that makes one share of `classes[priced_class]` worth `price`."""
    target, waterfall = scalar("price", price, PRICE), exit_waterfall(classes=classes)
    place = int(scalar("priced_class", priced_class, Range(0, len(classes) - 1, whole=True)))
    market = _checked(volatility, rate, term)

    def excess(equity: Floats) -> Floats:
        value = _spreads(_calls(waterfall, float(equity[0]), *market)) @ waterfall.per_share[:, place]
        return np.array([value - target])

    high = np.array([target * sum(each.shares for each in classes)])
    while excess(high)[0] < 0:
        high = 2 * high
        if high[0] > PRICE.most:
            raise PricingError("price", "is more than that class is worth at any equity value")
    equity = float(find_root(excess, np.zeros(1), high, excess(high), np.array([_TOLERANCE * target]))[0])
    # With no time or no volatility, a preference is worth the same over a whole range of equity values.
    nearby = [excess(np.array([equity * factor]))[0] for factor in (0.999, 1.001)]
    if min(-nearby[0], nearby[1]) < 1e-9 * target:
        raise PricingError("price", "fits many equity values, so it does not say which is right")
    found = class_values(equity_value=equity, classes=classes, volatility=volatility, rate=rate, term=term)
    return replace(found, method="The option pricing method, solved from one class's price")


def _checked(volatility: float, rate: float, term: float) -> tuple[float, float]:
    """The deviation of the logarithm of the exit value, and the discount factor."""
    years = scalar("term", term)
    return scalar("volatility", volatility) * sqrt(years), exp(-scalar("rate", rate) * years)


def _calls(waterfall: Waterfall, equity: float, deviation: float, discount: float) -> Floats:
    strikes = waterfall.breakpoints * discount
    return exchange(np.full(len(strikes), equity), strikes, np.full(len(strikes), deviation), 1.0)


def _spreads(calls: Floats) -> Floats:
    return np.maximum(-np.diff(calls, append=0.0), 0)
