"""Awards that need `pricing.joint_simulation`, which is slower than the models of one condition."""

from typing import Any

import pricing
from esoapp.register.tables.conditions import tickers
from esoapp.valuation.engines.option import Option
from esoapp.valuation.inputs.definitions import number, points
from esoapp.valuation.inputs.labels import UNSIMULATED


def is_needed(option: Option) -> bool:
    """Whether the award is simulated, and has something that the quicker simulations leave out."""
    model = option.values["model"]
    if model == "joint" or (model == "variable_strike" and option.equivalents):
        return True
    return model not in UNSIMULATED and bool(option.dividends or option["exercise_probability"])


def simulate(option: Option, **run: Any) -> pricing.Result:
    """The simulated value of an award with any market conditions, exercise price and dividends."""
    values = option.values
    named = tickers(values.get("peers", ""))
    # Named peers first. Each condition's unnamed ones are then added.
    volatilities = option.each("peer_volatilities") or [option["peer_volatility"]] * len(named)
    conditions: list[pricing.HurdleCondition | pricing.TsrCondition] = []
    for each in option.conditions():
        if "vesting_curve" not in each.values:
            conditions.append(pricing.HurdleCondition(**each.hurdle_terms, **each.period))
            continue
        peers = [named.index(name) for name in tickers(each.values.get("peers", ""))]
        if not peers and each.values.get("tsr") != "absolute":
            peers = [*range(len(volatilities), len(volatilities) + int(number(each.values, "peers", 1)))]
            volatilities += [option["peer_volatility"]] * len(peers)
        conditions.append(_tsr(each, peers))
    return pricing.joint_simulation(
        spot=option["spot"],
        strike=pricing.VariableStrike(**option.strike_terms)
        if "strike_type" in values
        else option["exercise_price"],
        vest=option.vest,
        term=max(option.expected_term, option.vest),
        rate=option.curve("rate"),
        volatility=option.curve("volatility"),
        dividend_yield=option["dividend_yield"],
        dividends=option.dividends,
        dividend_equivalents=option.equivalents,
        exercise_probability=option["exercise_probability"],
        conditions=conditions,
        peer_volatilities=volatilities or None,
        correlations=option.correlations(len(volatilities)),
        recent_prices=option.each("recent_prices"),
        **option.behaviour,
        **run,
    )


def _tsr(condition: Option, peers: list[int]) -> "pricing.TsrCondition":
    values, to_date = condition.values, condition.each("peer_performance_to_date") or [0]
    return pricing.TsrCondition(
        vesting_curve=points(values, "vesting_curve"),
        tsr=values.get("tsr", "relative"),
        peers=peers,
        percentile_method=values.get("percentile_method", "beaten"),
        annualised="annualised" in values,
        performance_to_date=condition["performance_to_date"],
        peer_performance_to_date=to_date if len(to_date) > 1 else to_date[0],
        **condition.period,
    )
