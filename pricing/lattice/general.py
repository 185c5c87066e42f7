"""The lattice in full, for curves, cash dividends and exercise by probability: one grid for each period."""

from collections.abc import Callable
from contextlib import suppress
from math import ceil, exp, inf, isnan, log, nan, pi, sqrt

import numpy as np

from pricing.base.patience import checkpoint
from pricing.lattice.market import Market
from pricing.lattice.period import Claim, Rules, TooCoarse, TooFine, gauss_rule, step_back
from pricing.lattice.terms import DEVIATIONS, OUT_OF_REACH, TOLERANCE
from pricing.result import PricingError

_FLOOR = 1e-9
_FEWEST_STEPS = 24
_MOST_STEPS = 40_000
_MOST_DOUBLINGS = 10


class Lattice:
    """One option. Each answer is a figure (NaN if it does not settle), its error and the steps."""

    def __init__(self, market: Market, exercise_intensity: float) -> None:
        self.market, self.terms, self.exercise_intensity = market, market.terms, exercise_intensity
        self.steps_taken = 0

    def value(self, steps: float = inf) -> tuple[float, float, float]:
        if steps == inf:
            return self._settled(self._value)
        return self._try(self._value, steps / _FEWEST_STEPS), nan, steps

    def expected_life(self) -> tuple[float, float, float]:
        return self._settled(self._life)

    def _try(self, figure: Callable[[float], float], scale: float) -> float:
        self.steps_taken = 0
        try:
            return figure(scale)
        except TooCoarse:
            return nan
        except TooFine:
            self.steps_taken = _MOST_STEPS
            return nan

    def _settled(self, figure: Callable[[float], float]) -> tuple[float, float, float]:
        coarse = middle = nan
        for doublings in range(_MOST_DOUBLINGS + 1):
            fine = self._try(figure, 2**doublings)
            error = abs(fine - middle) + abs(middle - coarse) / 4
            if error <= TOLERANCE * fine + _FLOOR:
                return max(fine + (fine - middle) / 3, 0), error, _FEWEST_STEPS * 2**doublings
            if 2 * self.steps_taken > _MOST_STEPS:
                break
            coarse, middle = middle, fine
        return nan, nan, nan

    def at_vesting(self, steps: float) -> Claim:
        """The option on the day that it vests, on a grid of the steps that `value` settled at."""
        self.steps_taken = 0
        with suppress(TooCoarse, TooFine):
            if not isnan(steps):
                return self._vested(steps / _FEWEST_STEPS)
        raise PricingError("volatility", "is too low for the option's value at vesting to be found")

    def _vested(self, scale: float) -> Claim:
        terms, expiry = self.terms, self.terms.vest + self.terms.life
        strike = terms.strike
        payoff = Claim(
            lambda prices: np.maximum(np.exp(prices) - strike, 0), (log(strike),) if strike > 0 else ()
        )
        rules = Rules(terms.boundary, True, True, 0, terms.exit_intensity, self.exercise_intensity)
        return self._through(payoff, rules, terms.vest, expiry, scale)

    def _value(self, scale: float) -> float:
        discount = exp(-self.market.rate.accrued(self.terms.vest))
        return self._if_hurdle_met(self._vested(scale), scale) * discount

    def _life(self, scale: float) -> float:
        terms = self.terms
        rules = Rules(terms.boundary, False, False, 1, terms.exit_intensity, self.exercise_intensity)
        held = self._through(Claim(np.zeros_like), rules, terms.vest, terms.vest + terms.life, scale)
        vesting = self._if_hurdle_met(Claim(np.ones_like), scale)
        return terms.vest + (self._if_hurdle_met(held, scale) / vesting if vesting > OUT_OF_REACH else 0)

    def _through(self, claim: Claim, rules: Rules, first: float, last: float, scale: float) -> Claim:
        # Holders who exercise from the first day bend the value sharply at the strike: close in on that day.
        cuts = [first + (last - first) / 16**power for power in (1, 2)] if rules.exercise_intensity else []
        cuts = [cut for cut in cuts if cut > 2 * first]
        for start, end in self.market.periods(first, last, cuts):
            variance = float(np.diff(self.market.variance([start, end]))[0])
            carry = float(np.diff(self.market.log_forward([start, end]))[0])
            endings = (rules.exit_intensity + rules.exercise_intensity) * (end - start)
            share = _FEWEST_STEPS * (end - start) / (last - first)
            needed = max(
                12 if end in cuts else 2, share, 8 * variance, endings, carry**2 / max(variance, 1e-30)
            )
            steps = ceil(ceil(needed) * scale)
            self.steps_taken += steps
            if self.steps_taken > _MOST_STEPS:
                raise TooFine
            checkpoint()
            claim = step_back(claim, self.market, rules, start, end, steps)
        return claim

    def _if_hurdle_met(self, vested: Claim, scale: float) -> float:
        """The mean of a claim at vesting, counting only the paths that meet the hurdle."""
        market, terms = self.market, self.terms
        today, spread = market.log_forward([0.0]), sqrt(market.variance(terms.vest))
        if spread < 1e-12:
            return float(vested.worth(today)[0]) if terms.hurdle <= 1 else 0.0
        hurdle = terms.hurdle - float(market.pending(terms.vest, terms.vest))
        least = log(hurdle) if hurdle > 0 and not terms.any_time else -inf
        centre = float(market.log_forward(terms.vest)) - spread**2 / 2
        edges = centre + spread * np.linspace(-DEVIATIONS - 2, DEVIATIONS + 2 + spread, ceil(64 * scale) + 1)
        prices, weights = gauss_rule(edges, (*vested.kinks, least))
        weights *= (
            np.exp(-(((prices - centre) / spread) ** 2) / 2) / (spread * sqrt(2 * pi)) * (prices >= least)
        )
        mean = float(weights @ vested.worth(prices))
        if terms.any_time and terms.hurdle > 1:
            # No Brownian bridge holds under a curve or a dividend, so take off the paths that never touch.
            mean -= float(
                self._through(vested, Rules(terms.hurdle, False), 0, terms.vest, scale).worth(today)[0]
            )
        return mean
