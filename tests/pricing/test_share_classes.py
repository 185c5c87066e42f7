"""The option pricing method, against a waterfall that is shared out by trial and knows nothing of breakpoints."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtri

import pricing
from pricing import ClassTerms

MARKET = {"volatility": 0.55, "rate": 0.04, "term": 3}
COMPANY = [
    ClassTerms(shares=4e6),
    ClassTerms(shares=2e6, preference=1, seniority=2, participating=True, cap=3),
    ClassTerms(shares=1.5e6, preference=4, seniority=1, conversion=1.25),
    ClassTerms(shares=5e5, preference=2, seniority=2, participating=True),
    ClassTerms(shares=1e5, preference=6, conversion=0),
    ClassTerms(shares=3e5, hurdle=5),
    ClassTerms(shares=8e5, hurdle=0.5),
]


def takes(each, price):
    converted = each.conversion * price
    if each.participating:
        return np.maximum(np.minimum(each.preference + converted, each.cap or np.inf), converted)
    return np.maximum(converted - each.hurdle, each.preference)


def by_trial(classes, exits):
    """Pays the preferences in turn, then bisects for the ordinary share's price that uses up the exit value."""
    low, high = np.zeros(len(exits)), exits / classes[0].shares
    for _ in range(50):
        price = (low + high) / 2
        over = sum(each.shares * takes(each, price) for each in classes) > exits
        low, high = np.where(over, low, price), np.where(over, price, high)
    paid, left = np.array([takes(each, low) for each in classes]), exits
    for rank in sorted({each.seniority or 99 for each in classes if each.preference}):
        equals = [n for n, each in enumerate(classes) if each.preference and (each.seniority or 99) == rank]
        owed = sum(classes[n].shares * classes[n].preference for n in equals)
        paid[equals] *= np.clip(left / owed, 0, 1) if owed else 1
        left = left - owed
    return paid.T


@st.composite
def companies(draw):
    amounts, classes = (
        st.integers(1, 40).map(lambda n: n / 4),
        [ClassTerms(shares=draw(st.integers(1, 10**6)))],
    )
    for kind in draw(
        st.lists(st.sampled_from(["growth", "convertible", "participating", "capped"]), max_size=6)
    ):
        terms = {"hurdle": draw(amounts)}
        if kind != "growth":
            preference = draw(amounts)
            terms = {
                "preference": preference,
                "seniority": draw(st.sampled_from([1, 2, None])),
                "participating": kind != "convertible",
                "cap": preference * draw(st.sampled_from([1, 2, 3])) if kind == "capped" else None,
                "conversion": draw(st.sampled_from([0, 0.5, 1, 2])),
            }
        classes.append(ClassTerms(shares=draw(st.integers(0, 10**6)), **terms))
    return classes


def test_values_agree_with_a_simulation_of_the_waterfall():
    paths, equity = 20_000, 25e6
    deviation = 0.55 * 3**0.5
    # Stratified draws, with the equity as numeraire so that every path's payoff is bounded.
    exits = equity * np.exp(0.04 * 3 + deviation**2 / 2 + deviation * ndtri((np.arange(paths) + 0.5) / paths))
    simulated = equity * (by_trial(COMPANY, exits) / exits[:, None]).mean(axis=0)
    found = pricing.class_values(equity_value=equity, classes=COMPANY, **MARKET)
    assert found.value == pytest.approx(simulated, rel=2e-5)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(companies(), st.floats(1e3, 1e8), st.floats(1, 3), st.sampled_from([0, 0.3, 1.2]))
def test_the_classes_add_up_and_none_falls_as_the_equity_rises(classes, equity, growth, volatility):
    market = MARKET | {"volatility": volatility, "classes": classes}
    lower, higher = (pricing.class_values(equity_value=equity * each, **market) for each in (1, growth))
    assert lower.figures["class_value"].sum() == pytest.approx(equity, rel=1e-9)
    assert (higher.value >= lower.value * (1 - 1e-9) - 1e-9).all()
    exits, issued = equity * np.array([0.01, 0.3, 1, 7]), [each.shares > 0 for each in classes]
    paid = pricing.exit_waterfall(classes=classes).payout(exits)
    assert paid[:, issued] == pytest.approx(by_trial(classes, exits)[:, issued], rel=1e-7, abs=1e-6)


def test_a_backsolve_finds_the_equity_value_that_gave_the_price():
    for place, price in enumerate(pricing.class_values(equity_value=25e6, classes=COMPANY, **MARKET).value):
        found = pricing.backsolve(price=price, priced_class=place, classes=COMPANY, **MARKET)
        assert found.figures["equity_value"] == pytest.approx(25e6, rel=1e-8)


@pytest.mark.parametrize(
    ("change", "name"),
    [
        ({"priced_class": 4, "price": 6}, "price"),  # It can never take more than 6, three years from now.
        ({"priced_class": 2, "price": 4, "term": 0}, "price"),
        ({"priced_class": 9}, "priced_class"),
        ({"classes": [ClassTerms(shares=1, preference=1)]}, "classes"),
        ({"classes": [ClassTerms(shares=1, preference=1, hurdle=1)]}, "hurdle"),
        ({"classes": [ClassTerms(shares=1, preference=2, participating=True, cap=1)]}, "cap"),
        ({"classes": [ClassTerms(shares=-1)]}, "shares"),
    ],
)
def test_inputs_with_no_meaning_are_refused(change, name):
    with pytest.raises(pricing.PricingError) as refusal:
        pricing.backsolve(**{"price": 1, "priced_class": 0, "classes": COMPANY, **MARKET, **change})
    assert refusal.value.name == name
