"""Rates and volatilities that depend on the term."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pricing.base.inputs import RANGES, YEARS
from pricing.result import Floats, PricingError

MOST_POINTS = 400


@dataclass(frozen=True)
class Curve:
    """Zero-coupon rates, or volatilities, each for the whole period from today to its term.

    The forward rate or variance is flat between terms. Outside them, the nearest value holds.
    """

    terms: Sequence[float]
    values: Sequence[float]

    def __post_init__(self) -> None:
        try:
            terms, values = np.array([self.terms, self.values], dtype=np.float64)
        except (TypeError, ValueError):
            raise PricingError("curve", "must have one number for each term") from None
        if terms.ndim != 1 or not 0 < len(terms) <= MOST_POINTS:
            raise PricingError("curve", f"must have from 1 to {MOST_POINTS} points")
        if not YEARS.holds(terms).all() or (np.diff(terms, prepend=0) <= 0).any():
            raise PricingError(
                "curve", f"must have terms that rise from above 0 to at most {YEARS.most} years"
            )
        object.__setattr__(self, "terms", tuple(terms.tolist()))
        object.__setattr__(self, "values", tuple(values.tolist()))

    def accrued(self, years: ArrayLike, power: int = 1) -> Floats:
        """Rate x years; or, with a power of 2, variance x years."""
        terms, values = np.array([0, *self.terms]), np.array([0, *self.values]) ** power
        times = np.asarray(years, dtype=np.float64)
        within = np.interp(times, terms, terms * values)
        return np.asarray(np.where(times > terms[-1], values[-1] * times, within))


def check_curve(name: str, curve: Curve) -> None:
    """Refuse a curve that cannot stand for the argument `name`: rate or volatility."""
    if not RANGES[name].holds(np.array(curve.values)).all():
        raise PricingError(name, f"must be {RANGES[name]} at every term")
    if name == "volatility" and (np.diff(curve.accrued([0, *curve.terms], 2)) <= 0).any():
        raise PricingError(name, "must give a total variance that rises with the term")
