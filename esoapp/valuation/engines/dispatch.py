"""Pricing a value's inputs. This reads no database, so stored inputs give the same value whatever has changed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from decimal import ROUND_HALF_UP, ROUND_UP, Decimal
from functools import lru_cache
from math import exp
from typing import Any

import numpy as np
from dateutil.relativedelta import relativedelta

import pricing
from esoapp.messages import Message
from esoapp.numerals import plain
from esoapp.valuation.engines import joint, simulations
from esoapp.valuation.engines.option import Option
from esoapp.valuation.inputs.definitions import CannotValue, ValuationInputs, Values, number, years_to

_MILLIONTH = Decimal("0.000001")
_Frozen = tuple[tuple[str, str], ...]


def black_scholes(option: Option, term: float | None = None) -> pricing.Result:
    """The Black-Scholes value, with no condition.

    Dividend equivalents take out the yield, and the cash dividends, until vesting.
    """
    term = option.expected_term if term is None else term
    made_up = min(option.vest, term) if option.equivalents else 0
    market = option.market(term)
    market["dividend_yield"] *= 1 - made_up / term if term else 0
    # Each dividend is discounted along the curve, and then carried forward at the one rate that is passed on.
    dividends = [
        (when, paid * exp((market["rate"] - option.flat("rate", when)) * when))
        for when, paid in option.dividends
        if made_up < when <= term
    ]
    found = pricing.black_scholes(
        spot=option["spot"], strike=option["exercise_price"], term=term, dividends=dividends, **market
    )
    return replace(found, figures={"expected_life": term})


def free_share(option: Option) -> pricing.Result:
    """The value of a free share: its price, less the dividends forgone before vesting (IFRS 2.B2 and B34)."""
    if "price_paid" in option.values:
        worth = max(option["spot"] - option["price_paid"], 0)
        return pricing.Result(
            worth, 0.0, "The share's value, less any price paid", {}, {"expected_life": option.vest}
        )
    return replace(black_scholes(option), method="The share price, less dividends forgone before vesting")


def employee(option: Option, **settings: Any) -> pricing.Result:
    """The value of an option on the employee lattice."""
    return pricing.employee(
        spot=option["spot"],
        strike=option["exercise_price"],
        term=option.term,
        vest=option.vest,
        rate=option.curve("rate"),
        volatility=option.curve("volatility"),
        dividend_yield=option["dividend_yield"],
        dividends=option.dividends,
        dividend_equivalents=option.equivalents,
        hurdle=option["hurdle"] or None,
        hurdle_test=option.values.get("hurdle_test", "at_vesting"),
        exercise_probability=option["exercise_probability"],
        **option.behaviour,
        **settings,
    )


MODELS: dict[str, Callable[..., pricing.Result]] = {
    "free_share": free_share,
    "black_scholes": black_scholes,
    "employee": employee,
    "price_hurdle": simulations.price_hurdle,
    "relative_tsr": simulations.relative_tsr,
    "index_tsr": simulations.index_tsr,
    "absolute_tsr": simulations.absolute_tsr,
    "variable_strike": simulations.variable_strike,
}


def at_spot(values: Values, spot: float) -> Values:
    """The same inputs with another share price."""
    return {**values, "spot": repr(float(spot))}


def value_of(values: Values, **settings: Any) -> pricing.Result:
    """The value of one unit, before dilution. Identical inputs are priced once."""
    # Free shares on a TSR condition are in proportion to the price, so one simulation serves for every price.
    if values["model"].endswith("_tsr") and not (
        number(values, "exercise_price") or joint.is_needed(Option(values))
    ):
        one = _value_of(_frozen(at_spot(values, 1)), tuple(settings.items()))
        spot = number(values, "spot")
        figures = {**one.figures, "unconditional_value": one.figures["unconditional_value"] * spot}
        return replace(one, value=one.value * spot, error=one.error * spot, figures=figures)
    return _value_of(_frozen(values), tuple(settings.items()))


def _frozen(values: Values) -> _Frozen:
    return tuple(sorted(values.items()))


@lru_cache(maxsize=1024)
def _value_of(frozen: _Frozen, settings: tuple[tuple[str, Any], ...]) -> pricing.Result:
    option = Option(dict(frozen))
    model = joint.simulate if joint.is_needed(option) else MODELS[option.values["model"]]
    found = model(option, **dict(settings))
    figures, factor = dict(found.figures), number(option.values, "probability", 1)
    if "holding_months" in option.values:
        figures["holding_discount"] = discount = _holding_discount(option)
        factor *= 1 - discount
    return replace(found, value=found.value * factor, error=found.error * factor, figures=figures)


def _holding_discount(option: Option) -> float:
    values = option.values
    free_on = date.fromisoformat(values["vest_date"]) + relativedelta(months=int(values["holding_months"]))
    end = max(years_to(values, str(free_on)), option.vest)
    market = option.market(end, option.vest) | {"term": end - option.vest}
    if values["holding_discount"] == "chaffe":
        return float(pricing.chaffe(**market).value)
    del market["rate"]
    return float(pricing.finnerty(**market).value)


def pooled(members: list[Values], options: list[float], equity_value: float, shares: float) -> pricing.Result:
    """The values of several kinds of option that dilute the same shares, solved together."""

    def value_at(spot: float) -> pricing.Result:
        found = [value_of(at_spot(values, spot)) for values in members]
        return pricing.Result(np.array([f.value for f in found]), np.array([f.error for f in found]), "Pool")

    return pricing.pool(value_at, equity_value=equity_value, shares=shares, options=options)


@lru_cache(maxsize=16)
def _diluted_price(pool: tuple[tuple[_Frozen, int], ...], spot: float, shares: float) -> float:
    found = pooled([dict(values) for values, _ in pool], [units for _, units in pool], spot * shares, shares)
    return float(found.figures["diluted_share_price"])


def diluted(values: Values, price: float | None, **settings: Any) -> pricing.Result:
    """The value of one unit, after any dilution.

    `price` is the share price that solves the grant's dilution, where that is circular.
    """
    own = {
        name: text for name, text in values.items() if name not in ("shares", "options", "pool", "dilution")
    }
    if "shares" not in values:
        return value_of(own, **settings)
    kept = number(values, "shares") / (number(values, "shares") + number(values, "options"))
    found = value_of(own if price is None else at_spot(own, price), **settings)
    found = replace(found, method=f"{found.method}, with dilution")
    if price is None:
        return replace(found, value=found.value * kept, error=found.error * kept)
    return replace(found, error=found.error / kept, figures={**found.figures, "diluted_share_price": price})


@dataclass(frozen=True)
class PricingResult:
    """A value for one unit, with its numerical error and the working to store."""

    value: Decimal
    error: Decimal
    working: dict[str, Any]


def rounded(value: Any, rounding: str = ROUND_HALF_UP) -> Decimal:
    """A figure as a decimal with six places."""
    return Decimal(float(value)).quantize(_MILLIONTH, rounding)


def price(basis: ValuationInputs) -> PricingResult:
    """The value, error and working for a set of inputs. Raises `CannotValue` if the library refuses them."""
    values, solved = basis.values, None
    try:
        if basis.pool and values.get("dilution") != "included":
            pool = tuple((_frozen(member), units) for member, units in basis.pool)
            solved = _diluted_price(pool, number(values, "spot"), number(values, "shares"))
        found = diluted(values, solved)
    except pricing.PricingError as error:
        raise CannotValue(
            Message("bad_input", "the {name} {cause}", name=error.name.replace("_", " "), cause=error.cause)
        ) from None
    working = basis.stored() | {
        "method": found.method,
        "settings": {name: str(setting) for name, setting in found.settings.items()},
        "figures": {name: plain(Decimal(repr(float(figure)))) for name, figure in found.figures.items()},
        "notes": [*basis.notes, *found.notes],
    }
    return PricingResult(rounded(found.value), rounded(found.error, ROUND_UP), working)
