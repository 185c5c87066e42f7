"""Awards that depend on the path of the price, or on other companies."""

from typing import Any

import numpy as np

import pricing
from esoapp.register.tables.conditions import tickers
from esoapp.valuation.engines.option import Option
from esoapp.valuation.inputs.definitions import number, points


def _at_vesting(option: Option, strike: float) -> Any:
    """What the option is worth on the day it vests, by the share price then."""
    term = option.expected_term
    market = option.market(term, option.vest)
    life = max(term - option.vest, 0)
    return pricing.value_at_vesting(strike=strike, term=life, **market, **option.behaviour)


def _award(option: Option) -> dict[str, Any]:
    strike = option["exercise_price"]
    return {
        "spot": option["spot"],
        "term": option.vest,
        **option.market(option.vest),
        "dividend_equivalents": option.equivalents,
        "value_at_vesting": _at_vesting(option, strike) if strike else None,
        **option.period,
    }


def _tsr(option: Option) -> dict[str, Any]:
    curve = points(option.values, "vesting_curve")
    return _award(option) | {"vesting_curve": curve, "performance_to_date": option["performance_to_date"]}


def price_hurdle(option: Option, **run: Any) -> pricing.Result:
    """The simulated value of an award with a share-price hurdle, or a ladder of hurdles."""
    return pricing.price_hurdle(
        **_award(option),
        **option.hurdle_terms,
        recent_prices=option.each("recent_prices"),
        **run,
    )


def relative_tsr(option: Option, **run: Any) -> pricing.Result:
    """The simulated value of an award that vests on its TSR rank, among named peers or a number of like peers."""
    values = option.values
    shared = _tsr(option) | run
    shared["percentile_method"] = values.get("percentile_method", "beaten")
    count = len(tickers(values["peers"]))
    if not count:
        like = ("peers", "peer_volatility", "correlation", "peer_performance_to_date")
        shared |= {name: option[name] for name in like}
        return pricing.relative_tsr(**shared)
    return pricing.peer_group_tsr(
        **shared,
        peer_volatilities=option.each("peer_volatilities") or [option["peer_volatility"]] * count,
        correlations=option.correlations(count),
        peer_performance_to_date=np.broadcast_to(option.each("peer_performance_to_date") or 0, count),
    )


def index_tsr(option: Option, **run: Any) -> pricing.Result:
    """The simulated value of an award that vests on TSR against an index."""
    return pricing.index_tsr(
        **_tsr(option),
        annualised="annualised" in option.values,
        index_volatility=number(option.values, "peer_volatilities", option["peer_volatility"]),
        correlation=number(option.values, "correlations", option["correlation"]),
        index_performance_to_date=option["peer_performance_to_date"],
        **run,
    )


def absolute_tsr(option: Option, **run: Any) -> pricing.Result:
    """The simulated value of an award that vests on the company's own TSR."""
    return pricing.absolute_tsr(**_tsr(option), annualised="annualised" in option.values, **run)


def variable_strike(option: Option, **run: Any) -> pricing.Result:
    """The simulated value of an option whose exercise price is set by future share prices."""
    return pricing.variable_strike(
        spot=option["spot"],
        term=option.vest,
        **option.market(option.vest),
        **option.strike_terms,
        recent_prices=option.each("recent_prices"),
        value_at_vesting=_at_vesting(option, 1),
        **run,
    )
