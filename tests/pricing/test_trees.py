import numpy as np
import pytest
import QuantLib as ql  # noqa: N813
from hypothesis import given, settings
from hypothesis import strategies as st

import pricing

AGAR = {"spot": 150, "strike": 150, "term": 1, "rate": 0.05, "volatility": 0.4}
MCDONALD = {"spot": 41, "strike": 40, "term": 1, "rate": 0.08, "volatility": 0.3}


def quantlib_american(engine, *, spot, strike, term, rate, volatility, dividend_yield=0, type="call"):
    today, days = ql.Settings.instance().evaluationDate, ql.Actual365Fixed()
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(spot)),
        *(
            ql.YieldTermStructureHandle(ql.FlatForward(today, level, days))
            for level in (dividend_yield, rate)
        ),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), volatility, days)),
    )
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if type == "call" else ql.Option.Put, strike)
    option = ql.VanillaOption(payoff, ql.AmericanExercise(today, today + round(term * 365)))
    option.setPricingEngine(engine(process))
    return option.NPV()


def test_textbook_trees():
    european = pricing.binomial(**AGAR, steps=[1, 2, 3, 6, 9, 999, 1000])
    assert european.value == pytest.approx(
        [32.5421, 24.3763, 28.9109, 26.0852, 27.6536, 27.0399, 27.0286], abs=1e-4
    )
    assert european.error == pytest.approx(np.abs(european.value - 27.0344), abs=1e-4)
    american = pricing.binomial(**AGAR, dividend_yield=0.06, exercise="american", steps=[6, 1000])
    assert american.value == pytest.approx([21.5364, 22.2119], abs=1e-4)
    forward = pricing.binomial(
        **MCDONALD, tree="forward", steps=3, type=["call", "put"], exercise=["european", "american"]
    )
    assert forward.value == pytest.approx([7.0739, 3.2929], abs=1e-4)


def test_one_trinomial_step_by_hand():
    up, chance = np.exp(0.3 * 3**0.5), 1 / 6 + 0.035 / (12 * 0.09) ** 0.5
    expected = np.exp(-0.08) * (chance * (41 * up - 40) + 2 / 3)
    assert pricing.trinomial(**MCDONALD, steps=1).value == pytest.approx(expected)


def test_every_tree_nears_the_same_american_value():
    put = MCDONALD | {"type": "put"}
    expected = quantlib_american(lambda process: ql.BinomialVanillaEngine(process, "lr", 2001), **put)
    found = pricing.binomial(**put, exercise="american", tree=["crr", "forward", "jarrow_rudd"], steps=5000)
    assert found.value == pytest.approx([expected] * 3, rel=2e-4)
    assert pricing.trinomial(**put, exercise="american", steps=5000).value == pytest.approx(
        expected, rel=2e-4
    )


# A dividend too small to matter sends every row to the trees, in place of the exercise boundary.
@pytest.mark.parametrize(("size", "dividends"), [(100, ()), (40, [(0.01, 1e-12)])])
def test_without_steps_an_american_value_is_converged_and_its_error_covers_the_true_one(size, dividends):
    draw = np.random.default_rng(3)
    rows = {
        "spot": 100 * np.exp(draw.normal(0, 0.3, size)),
        "term": draw.integers(20, 3650, size) / 365,
        "rate": draw.uniform(0, 0.1, size),
        "dividend_yield": draw.uniform(0, 0.1, size),
        "volatility": draw.uniform(0.1, 1.5, size) ** 2 / 1.5 + 0.1,
        "type": draw.choice(["call", "put"], size),
    }
    found = pricing.binomial(strike=100, exercise="american", dividends=dividends, **rows)
    assert found.settings["steps"].any() == bool(dividends)
    for row in range(size):
        expected = quantlib_american(
            lambda process: ql.QdFpAmericanEngine(process, ql.QdFpAmericanEngine.highPrecisionScheme()),
            strike=100,
            **{name: column[row].item() for name, column in rows.items()},
        )
        assert found.value[row] == pytest.approx(expected, rel=1e-4, abs=1e-8)
        assert abs(found.value[row] - expected) <= found.error[row] <= 1e-4 * expected + 1e-7


def test_a_long_put_in_a_calm_market_is_the_perpetual_one():
    power = 2 * 0.1 / 0.06**2
    boundary = 100 * power / (1 + power)
    found = pricing.binomial(
        spot=99, strike=100, term=30, rate=0.1, volatility=0.06, type="put", exercise="american"
    )
    assert abs(found.value - (100 - boundary) * (99 / boundary) ** -power) <= found.error


def test_with_one_dividend_an_american_call_is_exercised_just_before_it_or_never():
    terms = {"strike": 40, "rate": 0.08, "volatility": 0.3}
    shocks = np.linspace(-8, 8, 40_001)
    risky = (41 - 5 * np.exp(-0.08 * 0.6)) * np.exp(0.035 * 0.6 + 0.3 * 0.6**0.5 * shocks)
    then = np.maximum(risky + 5 - 40, pricing.black_scholes(**terms, spot=risky, term=0.4).value)
    expected = np.exp(-0.08 * 0.6) * np.average(then, weights=np.exp(-(shocks**2) / 2))
    found = pricing.binomial(**MCDONALD, exercise="american", dividends=[(0.6, 5)])
    assert found.value == pytest.approx(expected, rel=1e-4)


def test_schroders_tree():
    terms = MCDONALD | {"tree": "forward", "steps": 3, "dividends": [(8 / 12, 5)], "scale_volatility": True}
    found, tree = (
        pricing.binomial(**terms, exercise="american"),
        pricing.small_tree(**terms, exercise="american"),
    )
    assert found.figures["prepaid_forward"] == pytest.approx(36.26, abs=0.005)
    assert found.figures["tree_volatility"] == pytest.approx(0.3392, abs=5e-5)
    assert tree.up == pytest.approx(1.2492, abs=5e-5)
    assert tree.nodes[0][0].price == pytest.approx(41)
    assert tree.nodes[2][2].exercised
    assert tree.value == pytest.approx(found.value)


def test_given_moves_and_the_replicating_portfolio():
    found = pricing.given_moves(spot=41, strike=40, term=1, rate=0.08, up=60 / 41, down=30 / 41)
    assert (found.value, found.figures["shares"], found.figures["loan"]) == pytest.approx(
        (8.871, 2 / 3, 18.462), abs=5e-4
    )


def test_real_world_chances_give_the_same_value():
    found = pricing.real_world(**MCDONALD, tree="forward", expected_return=0.15)
    assert found.value == pytest.approx(7.839, abs=5e-4)
    assert found.figures["probability"] == pytest.approx(0.5446, abs=5e-5)
    assert found.figures["discount_rate"] == pytest.approx(0.327, abs=1e-3)
    put = MCDONALD | {"type": "put", "exercise": "american", "dividend_yield": 0.03, "steps": 25}
    assert pricing.real_world(**put, expected_return=0.15).value == pytest.approx(
        pricing.binomial(**put).value
    )


def test_a_small_employee_tree_by_hand():
    tree = pricing.small_tree(
        spot=100,
        strike=70,
        term=2,
        rate=0,
        up=1.2,
        down=0.8,
        steps=2,
        vest=1,
        exit_rate=0.1,
        exercise_multiple=1.5,
    )
    low, high = tree.nodes[1]
    assert (high.price, high.value, high.time_value, high.exercised) == pytest.approx((120, 50, 0, True))
    assert (low.intrinsic_value, low.value) == pytest.approx((10, 0.9 * 13 + 0.1 * 10))
    assert tree.value == pytest.approx((50 + 12.7) / 2)


@settings(max_examples=60)
@given(
    strike=st.sampled_from([0, 1, 90, 100, 130, 5000]),
    term=st.sampled_from([0, 0.01, 1, 10]),
    rate=st.floats(-0.05, 0.2),
    dividend_yield=st.floats(-0.02, 0.1),
    volatility=st.sampled_from([0, 0.1, 0.3, 1.5]),
    type=st.sampled_from(["call", "put"]),
    steps=st.integers(1, 150),
)
def test_three_ways_of_working_a_tree_agree_within_the_bounds(volatility, steps, **terms):
    terms["spot"] = 100
    tree = terms | {"volatility": volatility, "steps": steps, "tree": "forward"}
    assert pricing.binomial_sum(**tree).value == pytest.approx(
        pricing.small_tree(**tree).value, rel=1e-8, abs=1e-8
    )
    american = pricing.binomial(**tree, exercise="american").value
    assert american == pytest.approx(
        pricing.small_tree(**tree, exercise="american").value, rel=1e-8, abs=1e-8
    )
    limits = pricing.bounds(**terms, exercise="american").figures
    for value in (american, pricing.binomial(**terms, volatility=volatility, exercise="american").value):
        assert limits["lower"] * 0.9999 - 1e-8 <= value <= limits["upper"] * 1.0001 + 1e-8


def test_the_largest_tree_does_not_overflow():
    terms = AGAR | {"volatility": 5, "term": 100}
    assert pricing.binomial(**terms, exercise="american", steps=20_000).value == pytest.approx(150)


def test_arbitrage_and_too_many_steps_are_refused():
    for model in (pricing.binomial, pricing.trinomial):
        with pytest.raises(pricing.PricingError, match="arbitrage") as refusal:
            model(spot=10, strike=10, term=10, rate=0.3, volatility=0.05, steps=[1, 5000, 2, None])
        assert refusal.value.rows == (0, 2)
    with pytest.raises(pricing.PricingError, match="arbitrage"):
        pricing.given_moves(spot=41, strike=40, term=1, rate=0.08, up=1.05, down=0.9)
    with pytest.raises(pricing.PricingError, match="at most 20,000"):
        pricing.binomial(**AGAR, steps=20_001)
