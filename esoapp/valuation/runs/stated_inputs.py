"""A calculated value's model and inputs, as a valuer's report would state them (IFRS 2.47(a)(i))."""

from fractions import Fraction
from typing import Any

from esoapp.register.tables.points import exact
from esoapp.valuation.engines.option import Option
from esoapp.valuation.inputs.definitions import ValuationInputs

_PLAIN = ("spot", "exercise_price", "hurdle", "shares")
_RATES = ("volatility", "dividend_yield", "rate", "exit_rate", "exercise_multiple")
_MODEL_NAMES = {
    "free_share": "Share price, less any dividends forgone",
    "black_scholes": "Black-Scholes",
    "employee": "Lattice",
}


def model_in_accounts(model: str) -> str:
    """The name that accounts give a model. Every one that is not listed is a simulation."""
    return _MODEL_NAMES.get(model, "Monte Carlo")


def stated_inputs(working: dict[str, Any]) -> dict[str, Fraction]:
    """The inputs in a stored working, by the columns of `valuations`.

    A curve counts as the one rate that equals it over the award's life.
    """
    option = Option(ValuationInputs.of(working).values)
    values = option.values
    inputs = {name: exact(values[name]) for name in (*_PLAIN, *_RATES) if name in values}
    for name in _RATES:
        if name not in values and f"{name}_curve" in values:
            inputs[name] = Fraction(option.flat(name, option.expected_term))
    inputs["vest"] = Fraction(option.vest)
    if "last_day" in values:
        inputs["term"] = Fraction(option.term)
    if "expected_life" in working["figures"]:
        inputs["expected_term"] = Fraction(float(working["figures"]["expected_life"]))
    return inputs
