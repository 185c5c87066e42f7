"""A value's inputs in the pricing library's terms: floats, and years from the valuation date."""

from dataclasses import dataclass
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

import pricing
from esoapp.messages import Message
from esoapp.register.tables.points import exact, pairs
from esoapp.valuation.inputs.definitions import Values, number, points, unnumbered, years_to

_METHODS = {"at_vesting": "vesting", "mid_point": "midpoint", "at_expiry": "expiry"}
_POWERS = {"rate": 1, "volatility": 2}


@dataclass(frozen=True)
class Option:
    """A view of an award's terms and inputs as the numbers that the pricing library takes."""

    values: Values

    def __getitem__(self, name: str) -> float:
        return number(self.values, name)

    def years(self, name: str) -> float:
        return years_to(self.values, self.values[name])

    def each(self, name: str) -> list[float]:
        return [float(exact(text)) for text in self.values.get(name, "").split(";") if text]

    @property
    def vest(self) -> float:
        return max(self.years("vest_date"), 0)

    @property
    def term(self) -> float:
        """The years to the last day of exercise. A free share is taken at vesting."""
        return self.years("last_day") if "last_day" in self.values else self.vest

    @property
    def expected_term(self) -> float:
        stated = self.values.get("expected_term")
        if stated is None:
            return self.term
        if stated in _METHODS:
            return float(pricing.expected_term(method=_METHODS[stated], vest=self.vest, term=self.term).value)
        if stated != "history":
            return max(self["expected_term"] + self.years("term_from"), 0)
        average = max(self["average_life"] + self.years("term_from"), self.vest)
        return min(average, self.term) if "last_day" in self.values else average

    @property
    def equivalents(self) -> bool:
        return "dividend_equivalents" in self.values

    @property
    def dividends(self) -> list[tuple[float, float]]:
        paid = pairs(self.values.get("dividends", ""))
        return [(years_to(self.values, day), float(exact(amount))) for day, amount in paid]

    @property
    def behaviour(self) -> dict[str, Any]:
        multiple = self["exercise_multiple"] if "exercise_multiple" in self.values else None
        return {"exit_rate": self["exit_rate"], "exercise_multiple": multiple}

    @property
    def period(self) -> dict[str, Any]:
        """A market condition's period, and its days of averaging."""
        ends = {
            name: self.years(name) for name in ("performance_start", "performance_end") if name in self.values
        }
        return {"averaging_days": number(self.values, "averaging_days", 1), **ends}

    @property
    def hurdle_terms(self) -> dict[str, Any]:
        values = self.values
        return {
            "hurdle": self["hurdle"] if "hurdle" in values else None,
            "ladder": points(values, "ladder") if "ladder" in values else None,
            "straight_line": "straight_line" in values,
            "hurdle_test": values.get("hurdle_test", "at_vesting"),
            "held_days": number(values, "held_days", 1),
        }

    @property
    def strike_terms(self) -> dict[str, Any]:
        return {
            "strike_type": self.values["strike_type"],
            "strike_days": self["strike_days"],
            "strike_set": self.years("strike_date") if "strike_date" in self.values else None,
            "strike_multiple": number(self.values, "strike_multiple", 1),
        }

    def correlations(self, peers: int) -> NDArray[np.float64]:
        """The matrix of the company and that many peers."""
        below = np.zeros((peers + 1, peers + 1))
        below[np.tril_indices(peers + 1, -1)] = self.each("correlations") or self["correlation"]
        return below + below.T + np.eye(peers + 1)

    def conditions(self) -> list["Option"]:
        """A view for each market condition, in which its terms have their plain names."""
        if "conditions" not in self.values:
            return [self] if self.values.keys() & {"hurdle", "ladder", "vesting_curve"} else []
        own: list[dict[str, str]] = [
            {"valued_at": self.values["valued_at"]} for _ in range(int(self["conditions"]))
        ]
        for name, text in self.values.items():
            plain_name, place = unnumbered(name)
            if place:
                own[place - 1][plain_name] = text
        return [*map(Option, own)]

    def curve(self, name: str) -> Any:
        """The rate or volatility, as a curve if it was given as one."""
        if f"{name}_curve" not in self.values:
            return self[name]
        terms, levels = zip(*points(self.values, f"{name}_curve"), strict=True)
        return pricing.Curve(terms, levels)

    def flat(self, name: str, end: float, start: float = 0) -> float:
        """The one rate or volatility that is equal to the curve between two times."""
        curve = self.curve(name)
        if isinstance(curve, int | float):
            return curve
        end = max(end, start + 1e-6)
        first, last = curve.accrued([start, end], _POWERS[name])
        mean = float(last - first) / (end - start)
        if name == "volatility" and mean < 0:
            raise pricing.PricingError(
                name, Message("variance_falls", "must give a total variance that rises with the term")
            )
        return sqrt(mean) if name == "volatility" else mean

    def market(self, end: float, start: float = 0) -> dict[str, Any]:
        return {name: self.flat(name, end, start) for name in _POWERS} | {
            "dividend_yield": self["dividend_yield"]
        }
