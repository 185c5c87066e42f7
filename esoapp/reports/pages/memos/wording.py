"""A memo's explanations, and its stored text as a reader would write it."""

import re
from collections.abc import Collection
from datetime import date
from decimal import Decimal

from esoapp.messages import uk_date
from esoapp.register.tables.conditions import CONDITIONS
from esoapp.register.tables.points import pairs
from esoapp.register.tables.valuations import ASSUMPTIONS, EXPECTED_TERMS
from esoapp.reports.writers.text import figure
from esoapp.valuation.inputs.definitions import typed, unnumbered

_SIMULATED = (
    " Prices follow a lognormal process and grow at the risk-free rate less any dividend yield. The value is "
    "the discounted mean of what vests, so it allows for the chance that the condition is missed (IFRS 2.21)."
)
METHODS = {
    "free_share": "Nothing is paid for the share, so it is worth the share price less any dividends that "
    "the holder goes without before vesting (IFRS 2.B2, B34).",
    "black_scholes": "The option is valued as if it were exercised on one day, at the end of its expected "
    "term, which is how the formula allows for early exercise (IFRS 2.B5, B17).",
    "employee": "A lattice follows the share price back from the last day of exercise (Hull and White). "
    "Nothing is exercised before vesting. After it, holders exercise when the price reaches the exercise "
    "multiple, and leavers exercise or lose the option (IFRS 2.B16-B18). Any share-price hurdle is allowed "
    "for in the value (IFRS 2.21).",
    "price_hurdle": "The share price is simulated, and each path is tested against the hurdle." + _SIMULATED,
    "relative_tsr": "The total shareholder returns of the company and its peers are simulated together. The "
    "company's rank sets how much vests, along the vesting curve." + _SIMULATED,
    "index_tsr": "The total shareholder returns of the company and the index are simulated together. The "
    "company's margin sets how much vests, along the vesting curve." + _SIMULATED,
    "absolute_tsr": "The company's total shareholder return is simulated, and sets how much vests, along "
    "the vesting curve." + _SIMULATED,
    "variable_strike": "The share price is simulated up to vesting, and each path sets its own exercise "
    "price. The value is the discounted mean of what the option is then worth.",
    "joint": "Every market condition is tested on the same simulated paths, which also set any variable "
    "exercise price. The proportions that the conditions let vest are multiplied." + _SIMULATED,
}
PROPORTIONS = ("volatility", "rate", "dividend_yield", "exit_rate", "peer_volatility", "correlation")
_CHOICES = {c.name: c.choices for table in (CONDITIONS, ASSUMPTIONS) for c in table.columns if c.choices}
_CHOICES["expected_term"] = {name: text.capitalize() for name, text in EXPECTED_TERMS.items()}
_PRICES = ("spot", "exercise_price", "hurdle")
_COUNTS = ("shares", "options", "paths", "paths_used")
_POINTS = {
    "vesting_curve": "{1} vests at {0}",
    "ladder": "{1} vests at {0}",
    "rate_curve": "{1} at year {0}",
    "volatility_curve": "{1} at year {0}",
    "dividends": "{1} on {0}",
}
_ANSWERS = {"yes": "Yes", "True": "Yes", "False": "No"}


def explanation(model: str, names: Collection[str]) -> str:
    """How a model found the value, given the names of its terms and inputs."""
    said = METHODS[model]
    if "dividends" in names:
        said += " The price falls by each cash dividend on its date."
    if "dividend_equivalents" in names:
        said += (
            " Holders get the dividends paid before vesting, or their value, so none is lost (IFRS 2.B33)."
        )
    return said


def readable(name: str, text: str) -> str:
    """The stored text of an input or setting, formatted for a reader."""
    name = unnumbered(name)[0]
    if text in _CHOICES.get(name, ()):
        return _CHOICES[name][text]
    if re.fullmatch(r"\d+(\.\d+)?", text):
        if name in _PRICES:
            return figure(Decimal(text), 2, 6)
        if name in _COUNTS:
            return figure(Decimal(text), 0, 6)
    if text in _ANSWERS:
        return _ANSWERS[text]
    if name == "peers":
        return text.replace(";", "; ")
    if name in _POINTS:
        text = ";".join(_POINTS[name].format(*map(_shown, point)) for point in pairs(text))
    return _shown(text).replace(";", "; ") or "None"


def _shown(text: str) -> str:
    value = typed(text)
    return uk_date(value) if isinstance(value, date) else value


def amount(value: float, places: int = 4) -> str:
    """A value as text, to exactly that many places."""
    return figure(Decimal(value), places, places)


def change(value: float, base: float) -> str:
    """The change from `base` as a signed percentage, or blank where `base` is nil."""
    return f"{round(value / base - 1, 3) + 0:+.1%}".replace("+0.0%", "0.0%") if base else ""
