"""What is received if an award vests, and the proportion that vests."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import exp, log, sqrt
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from pricing.base.inputs import YEARS, Batch, Range
from pricing.exotic.lognormal import exchange
from pricing.result import Floats, PricingError
from pricing.simulation.batches import Outcome, Row
from pricing.simulation.sampling import Estimate

# Takes share prices at vesting, and gives the award's value then at each.
ValueAtVesting: TypeAlias = Callable[[Floats], ArrayLike]
Points: TypeAlias = Sequence[tuple[float, float]]

SHOCKS = np.linspace(-6.4, 6.4, 1281)
_MOST_POINTS = 50
_FIELDS = ("spot", "strike", "term", "vest", "rate", "dividend_yield", "volatility", "dividend_equivalents")
_RANGES = {
    "dividend_equivalents": Range(0, 1, whole=True),
    "performance_start": Range(-100, 100),
    "performance_end": YEARS,
}


def award_batch(
    given: Mapping[str, Any],
    ranges: Mapping[str, Range],
    choices: Mapping[str, Sequence[str]] | None = None,
) -> Batch:
    """The arguments that every award has, and those named in `ranges` and `choices`, checked together."""
    numbers = {name: given[name] for name in (*_FIELDS, *_RANGES, *ranges, *(choices or ()))}
    for name, default in (("vest", "term"), ("performance_end", "vest")):
        if numbers[name] is None:
            numbers[name] = numbers[default]
    batch = Batch(numbers, ranges={**_RANGES, **ranges}, choices=choices)
    batch.refuse("vest", "must not be after the term", batch["vest"] > batch["term"])
    batch.refuse("performance_end", "must not be after vesting", batch["performance_end"] > batch["vest"])
    late = batch["performance_start"] > batch["performance_end"]
    batch.refuse("performance_start", "must not be after the end of the performance period", late)
    if given["value_at_vesting"] is not None:
        batch.refuse("strike", "must be left out where value_at_vesting is given", batch["strike"] > 0)
    return batch


@dataclass(frozen=True)
class Award:
    """Values are counted in shares (the share is the numeraire), so a payoff is bounded at any volatility."""

    spot: float
    strike: float
    term: float
    vest: float
    rate: float
    dividend_yield: float
    volatility: float
    dividend_equivalents: float
    value_at_vesting: ValueAtVesting | None

    @classmethod
    def of(cls, row: Row, value_at_vesting: ValueAtVesting | None) -> "Award":
        return cls(**{name: row(name) for name in _FIELDS}, value_at_vesting=value_at_vesting)

    @property
    def free(self) -> bool:
        return self.strike == 0 and self.value_at_vesting is None

    @property
    def share(self) -> float:
        """Today's value of a share delivered at vesting."""
        return self.spot * exp(-self.dividend_yield * (1 - self.dividend_equivalents) * self.vest)

    @cached_property
    def unconditional(self) -> float:
        """In shares, were it sure to vest."""
        return 1.0 if self.free else float(_weights(SHOCKS) @ self._at_vesting)

    def worth(self, years: float) -> Floats:
        """In shares, for each of `SHOCKS` to the price `years` from now."""
        if self.free:
            return np.ones(len(SHOCKS))
        if years >= self.vest:
            return self._at_vesting
        known, later = sqrt(years / self.vest), SHOCKS[::2]
        shocks = known * SHOCKS[:, None] + sqrt(1 - known**2) * later
        return np.asarray(np.interp(shocks, SHOCKS, self._at_vesting) @ _weights(later))

    def worth_above(self, years: float) -> Callable[[Floats], Floats]:
        """In shares, if it vests only where the shock to the price `years` from now is above a threshold."""
        worth, beyond = self.worth(years), ndtr(-SHOCKS)
        slices = np.append((worth[:-1] + worth[1:]) / 2 * -np.diff(beyond), worth[-1] * beyond[-1])
        mean_above = np.cumsum(slices[::-1])[::-1] / beyond
        return lambda thresholds: np.interp(thresholds, SHOCKS, mean_above) * ndtr(-thresholds)

    def outcome(self, in_shares: Estimate) -> Outcome:
        return in_shares.times(self.share), {"unconditional_value": self.share * self.unconditional}

    @cached_property
    def _at_vesting(self) -> Floats:
        deviation = self.volatility * sqrt(self.vest)
        logs = log(self.share) + self.rate * self.vest + deviation**2 / 2 + deviation * SHOCKS
        prices = np.exp(np.clip(logs, -60, log(1e15) - 1e-9))
        if self.value_at_vesting is not None:
            return values_at(self.value_at_vesting, prices) / prices
        left = self.term - self.vest
        cash = self.strike * exp(-self.rate * left) / prices
        return exchange(exp(-self.dividend_yield * left), cash, self.volatility * sqrt(left))


def values_at(value_at_vesting: ValueAtVesting, prices: Floats) -> Floats:
    if not callable(value_at_vesting):
        raise PricingError("value_at_vesting", "must be a function of the share price")
    values = np.asarray(value_at_vesting(prices.copy()), dtype=np.float64)
    if values.shape != prices.shape or not (np.isfinite(values) & (values >= 0)).all():
        raise PricingError("value_at_vesting", "must give a finite value, not below nil, for each price")
    return values


@dataclass(frozen=True)
class Curve:
    """Nil below the first level, straight between levels and flat above the last."""

    levels: Floats
    vesting: Floats

    @classmethod
    def checked(cls, name: str, points: Points, noun: str, allowed: Range) -> "Curve":
        try:
            table = np.array(points, dtype=np.float64)
        except (TypeError, ValueError):
            table = np.empty(0)
        if table.ndim != 2 or table.shape[1] != 2 or not 0 < len(table) <= _MOST_POINTS:
            raise PricingError(name, f"must be 1 to {_MOST_POINTS} pairs of {noun} and vesting")
        levels, vesting = table.T
        if not allowed.holds(levels).all():
            raise PricingError(name, f"must have each {noun} {allowed}")
        if not Range(0, 10).holds(vesting).all():
            raise PricingError(name, "must have each vesting between 0% and 1,000%")
        if (np.diff(levels) < 0).any() or (np.diff(vesting) < 0).any():
            raise PricingError(name, f"must not fall, in {noun} or in vesting, from one point to the next")
        return cls(levels, vesting)

    def __call__(self, achieved: Floats) -> Floats:
        # A level met exactly counts, however it was rounded.
        return np.asarray(np.interp(achieved + 1e-12, self.levels, self.vesting, left=0.0))


def _weights(shocks: Floats) -> Floats:
    density = np.exp(-(shocks**2) / 2)
    return np.asarray(density / density.sum())
