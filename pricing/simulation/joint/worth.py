"""What an award is worth on the day that it vests, on each path. Prices are multiples of the spot."""

from dataclasses import replace
from math import exp, sqrt

import numpy as np

from pricing.base.inputs import YEARS, Range, choice, scalar
from pricing.lattice.general import Lattice
from pricing.lattice.market import Market
from pricing.result import Floats, PricingError
from pricing.simulation.days import DAYS, tested_closes
from pricing.simulation.joint.paths import Paths
from pricing.simulation.joint.terms import VariableStrike
from pricing.simulation.strikes import STRIKE_TYPES

# Cash dividends do not scale with the strike, so the option is valued at several strikes, this many deviations apart.
_STRIKE_SHOCKS = np.linspace(-3, 3, 13)


class StrikeWindow:
    """A variable strike, checked and ready to be set on paths."""

    def __init__(self, terms: VariableStrike, vest: float, spot: float, history: Floats) -> None:
        self.highest = choice("strike_type", terms.strike_type, STRIKE_TYPES) == "maximum"
        self.multiple = scalar("strike_multiple", terms.strike_multiple, Range(0, 100, open_below=True))
        set_at = vest if terms.strike_set is None else scalar("strike_set", terms.strike_set, YEARS)
        if set_at > vest:
            raise PricingError("strike_set", "must not be after vesting")
        days = int(scalar("strike_days", terms.strike_days, DAYS))
        self.past, self.times = tested_closes(history, spot, set_at, set_at, days, "strike_days")

    def strikes(self, paths: Paths) -> Floats:
        closes = paths.closes(self.past, self.times)
        return np.asarray(self.multiple * (closes.max(axis=1) if self.highest else closes.mean(axis=1)))


class VestedAward:
    """A share, or an option on the employee lattice, from the day that it vests.

    `market` is that of what is delivered, which dividend equivalents put above the quoted price by `uplift`.
    """

    def __init__(
        self, market: Market, uplift: float, multiple: float, exercising: float, window: StrikeWindow | None
    ) -> None:
        terms = market.terms
        self.uplift, self.window, self.vest = uplift, window, np.array([terms.vest])
        self.times = window.times if window else np.empty(0)
        self.strikes = np.array([terms.strike] if terms.strike else [])
        if window:
            spread = sqrt(float(market.variance(terms.vest))) * bool(market.pending(terms.vest, 0))
            usual = window.multiple * exp(float(market.log_forward(terms.vest)))
            self.strikes = np.unique(usual * np.exp(spread * _STRIKE_SHOCKS))
        lattices = [
            Lattice(
                replace(market, terms=terms._replace(strike=strike, boundary=multiple * strike)), exercising
            )
            for strike in self.strikes.tolist()
        ]
        steps = lattices[len(lattices) // 2].value()[2] if lattices else 0
        self.claims = [lattice.at_vesting(steps) for lattice in lattices]

    def in_shares(self, paths: Paths) -> Floats:
        """Its worth, divided by the risky part of the quoted price."""
        risky = paths.risky(self.vest)[:, 0]
        if not self.claims:
            return np.full(len(risky), self.uplift)
        if self.window is None:
            return np.asarray(np.maximum(self.claims[0].worth(np.log(risky * self.uplift)), 0) / risky)
        strikes = self.window.strikes(paths)
        moneyness, worth = risky * self.uplift / strikes, np.zeros(len(risky))
        # At one moneyness, the worth is close to straight in the dividends over the strike.
        for strike, claim, own in zip(self.strikes, self.claims, np.eye(len(self.strikes)), strict=True):
            weights = np.interp(-1 / strikes, -1 / self.strikes, own)
            near = weights > 0
            worth[near] += weights[near] * claim.worth(np.log(moneyness[near] * strike)) / strike
        return np.asarray(np.maximum(worth, 0) * strikes / risky)

    def lead(self, paths: Paths) -> Floats:
        """A figure that rises with the worth in shares, and is close to straight in the draws."""
        logs = np.log(paths.risky(self.vest)[:, 0]) * bool(self.claims)
        return np.asarray(logs - np.log(self.window.strikes(paths)) if self.window else logs)
