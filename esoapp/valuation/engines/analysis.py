"""Cross-checks on a value, for its memo. One that the library cannot make for these inputs is left out."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pricing
from esoapp.valuation.engines.dispatch import at_spot, black_scholes, diluted
from esoapp.valuation.engines.option import Option
from esoapp.valuation.inputs.definitions import Values, number, points
from esoapp.valuation.inputs.labels import UNSIMULATED, label

# Each input's step, which is a proportion of the input where that is marked, and its least value.
_STEPS = {
    "spot": (0.1, True, 0),
    "volatility": (0.05, False, 0.01),
    "rate": (0.01, False, -1),
    "dividend_yield": (0.005, False, 0),
    "exercise_multiple": (0.25, False, 1),
    "exit_rate": (0.025, False, 0),
    "expected_term": (0.5, False, 0),
    "peer_volatility": (0.05, False, 0.01),
    "correlation": (0.1, False, -1),
}
_GRIDS = (10, 20, 40, 80, 160, 320)
_PATHS = (1000, 2000, 4000, 8000, 16000)
# The same draws at every point make a smooth line, and quickly.
_SENSITIVITY_PATHS = 4000
_TREE_STEPS = 5
_CLOSED = ("free_share", "black_scholes")


@dataclass(frozen=True)
class Point:
    """One point on a chart: an input or a setting, the value that it gives, and that value's error."""

    x: float
    value: float
    error: float


@dataclass(frozen=True)
class SensitivityChart:
    """A chart of the value against one input, or against the number of steps or paths."""

    name: str
    label: str
    points: tuple[Point, ...]
    # The input as it was used, for a sensitivity.
    used: float | None = None


@dataclass(frozen=True)
class Comparison:
    """A Black-Scholes value for one term, to compare with the calculated value."""

    label: str
    term: float
    value: float


@dataclass(frozen=True)
class Analysis:
    """The cross-checks on one set of inputs: expected life, comparisons, sensitivities, convergence and a tree."""

    values: Values
    diluted_price: float | None

    @cached_property
    def _option(self) -> Option:
        return Option(self.values if self.diluted_price is None else at_spot(self.values, self.diluted_price))

    @property
    def simulated(self) -> bool:
        return self.values["model"] not in UNSIMULATED

    def value(self) -> float | None:
        return next((point.value for point in self._point(0, self.values, self.diluted_price)), None)

    def notes(self) -> Iterator[str]:
        if self.diluted_price is not None:
            yield "The cross-checks use the diluted share price, and do not solve the dilution again."
        if self.simulated:
            yield f"Sensitivities use {_SENSITIVITY_PATHS:,} paths, so they are less exact than the value."

    @cached_property
    def expected_life(self) -> float | None:
        """Years to exercise or lapse, for a unit that vests."""
        option = self._option
        if self.values["model"] in _CLOSED:
            return option.expected_term
        if self.simulated:
            return option.vest if option.term == option.vest else None
        with suppress(pricing.PricingError):
            return float(
                diluted(self.values, self.diluted_price, expected_life=True).figures["expected_life"]
            )
        return None

    def expected_vesting(self) -> float | None:
        """The median years to clear a hurdle that may be met at any time (IFRS 2.15(b))."""
        option, values = self._option, self.values
        if values.get("hurdle_test") != "any_time" or option.dividends:
            return None
        end = option.years("performance_end") if "performance_end" in values else option.vest
        with suppress(pricing.PricingError):
            found = pricing.time_to_hurdle(
                spot=option["spot"],
                term=end,
                hurdle=option["hurdle"] or points(values, "ladder")[0][0],
                averaging_days=number(values, "averaging_days", 1),
                held_days=number(values, "held_days", 1),
                recent_prices=option.each("recent_prices"),
                performance_start=option.years("performance_start") if "performance_start" in values else 0,
                paths=10_000,
                **option.market(end),
            )
            return float(found.value)
        return None

    def comparisons(self) -> tuple[Comparison, ...]:
        """Black-Scholes, with no condition and no discount."""
        option = self._option
        if "exercise_price" not in self.values:
            return ()
        terms = {option.term: "to the last day of exercise"} if "last_day" in self.values else {}
        terms.setdefault(
            self.expected_life or option.vest, "to the expected life" if self.expected_life else "to vesting"
        )
        return tuple(
            Comparison(f"Black-Scholes {reach}", term, float(black_scholes(option, term).value))
            for term, reach in sorted(terms.items())
        )

    def _point(self, x: float, values: Values, price: float | None, **settings: Any) -> Iterator[Point]:
        with suppress(pricing.PricingError):
            found = diluted(values, price, **settings)
            yield Point(x, float(found.value), float(found.error))

    def sensitivities(self) -> tuple[SensitivityChart, ...]:
        numeric = [name for name in _STEPS if self.values.get(name, "")[:1] in tuple("-.0123456789")]
        return tuple(self._sensitivity(name) for name in numeric)

    def _sensitivity(self, name: str) -> SensitivityChart:
        used, (step, relative, least) = number(self.values, name), _STEPS[name]
        settings = {"paths": _SENSITIVITY_PATHS} if self.simulated else {}
        found: list[Point] = []
        for steps in range(-2, 3):
            x = round(used + steps * step * (used if relative else 1), 10)
            price = self.diluted_price and self.diluted_price * (x / used if name == "spot" else 1)
            if not steps or x >= least:
                found += self._point(x, {**self.values, name: repr(x)}, price, **settings)
        return SensitivityChart(name, label(name), tuple(found), used)

    def convergence(self) -> SensitivityChart | None:
        if self.values["model"] in _CLOSED:
            return None
        name, sizes = ("paths", _PATHS) if self.simulated else ("steps", _GRIDS)
        found = [
            p for size in sizes for p in self._point(size, self.values, self.diluted_price, **{name: size})
        ]
        return SensitivityChart(name, label(name), tuple(found)) if found else None

    def tree(self) -> "pricing.Tree | None":
        """An illustration of the option alone, in a few steps: it has no condition or discount."""
        option = self._option
        if not option["exercise_price"]:
            return None
        term = option.expected_term
        holder = {"vest": option.vest, **option.behaviour} if self.values["model"] != "black_scholes" else {}
        with suppress(pricing.PricingError):
            return pricing.small_tree(
                spot=option["spot"],
                strike=option["exercise_price"],
                term=term,
                steps=_TREE_STEPS,
                dividends=option.dividends,
                **option.market(term),
                **holder,
            )
        return None
