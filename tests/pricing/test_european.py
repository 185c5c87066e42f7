import numpy as np
import pytest
import QuantLib as ql  # noqa: N813
from hypothesis import given
from hypothesis import strategies as st

import pricing

DAMODARAN = {"spot": 13.62, "strike": 15, "term": 103 / 365, "rate": 0.0463}
TERMS = st.fixed_dictionaries(
    {
        "spot": st.floats(0.01, 1e4),
        "strike": st.floats(0, 1e4),
        "term": st.floats(0, 50),
        "rate": st.floats(-0.1, 0.3),
        "dividend_yield": st.floats(-0.05, 0.2),
    }
)


def test_textbook_figures():
    assert pricing.black_scholes(**DAMODARAN, volatility=0.81, type=["call", "put"]).value == pytest.approx(
        [1.8731, 3.0583], abs=1e-4
    )
    paying = pricing.black_scholes(
        spot=51.7, strike=52, term=0.125683, rate=0.0561, volatility=0.1235, dividends=[(0.09836, 1.5)]
    )
    assert paying.value == pytest.approx(0.3522, abs=1e-4)
    assert pricing.implied_volatility(**DAMODARAN, price=2).value == pytest.approx(0.8540, abs=5e-5)


def test_pseudo_american_takes_the_best_date():
    dividends = [(1 / 12, 0.8), (4 / 12, 0.8), (7 / 12, 0.8)]
    found = pricing.pseudo_american(
        spot=40, strike=35, term=8 / 12, rate=0.04, volatility=0.05**0.5, dividends=dividends
    )
    assert (found.value, found.figures["exercise_time"]) == pytest.approx((5.1312, 1 / 12), abs=1e-4)


@pytest.mark.parametrize(("type", "side"), [("call", ql.Option.Call), ("put", ql.Option.Put)])
def test_greeks_against_quantlib(type, side):
    peer = ql.BlackCalculator(ql.PlainVanillaPayoff(side, 12), 10 * np.exp(0.06), 0.4 * 2**0.5, np.exp(-0.1))
    found = pricing.greeks(
        spot=10, strike=12, term=2, rate=0.05, dividend_yield=0.02, volatility=0.4, type=type
    )
    expected = [
        peer.delta(10),
        peer.gamma(10),
        peer.vega(2),
        peer.theta(10, 2),
        peer.rho(2),
        peer.dividendRho(2),
    ]
    assert [found.value, *found.figures.values()] == pytest.approx([peer.value(), *expected])


def test_greeks_allow_for_cash_dividends():
    def value(passed=0, rate=0.05):
        return pricing.greeks(
            spot=10, strike=9, term=2 - passed, rate=rate, volatility=0.4, dividends=[(1 - passed, 2)]
        )

    assert value().figures["theta"] == pytest.approx((value(1e-5).value - value(-1e-5).value) / 2e-5)
    assert value().figures["rho"] == pytest.approx((value(0, 0.05001).value - value(0, 0.04999).value) / 2e-5)


@given(TERMS, st.floats(0, 2))
def test_bounds_parity_and_monotonicity(terms, volatility):
    call, put = pricing.black_scholes(**terms, volatility=volatility, type=["call", "put"]).value
    limits = pricing.bounds(**terms, type=["call", "put"]).figures
    assert (limits["lower"] <= [call, put]).all()
    assert ([call, put] <= limits["upper"]).all()
    assert pricing.parity(**terms, price=call).value == pytest.approx(put, abs=1e-8)
    assert pricing.black_scholes(**terms, volatility=volatility + 0.1).value >= call - 1e-9
    assert pricing.black_scholes(**terms, volatility=0).value == pytest.approx(limits["lower"][0])
    assert np.isfinite(list(pricing.greeks(**terms, volatility=volatility).figures.values())).all()


def test_implied_volatility_undoes_black_scholes():
    terms = DAMODARAN | {"strike": [[8], [15], [40]], "type": "put", "dividends": [(0.1, 0.5)]}
    volatilities = np.array([0.4, 0.8, 1.5, 4.9])
    prices = pricing.black_scholes(**terms, volatility=volatilities).value
    assert pricing.implied_volatility(**terms, price=prices).value == pytest.approx(
        np.tile(volatilities, (3, 1))
    )


def test_implied_volatility_is_within_its_error_from_deep_in_the_money_to_deep_out():
    draw, size = np.random.default_rng(2), 20_000
    terms = {"spot": 10 * np.exp(draw.normal(0, 1, size)), "strike": 10, "rate": 0.04}
    terms |= {"term": np.exp(draw.uniform(-4, 3, size)), "type": draw.choice(["call", "put"], size)}
    volatilities = np.exp(draw.uniform(-3, 1, size))
    priced = pricing.black_scholes(**terms, volatility=volatilities)
    found = pricing.implied_volatility(**terms, price=priced.value)
    # Elsewhere rounding has left the price with no trace of the volatility.
    telling = priced.value - pricing.bounds(**terms).value > 1e-9
    assert telling.mean() > 0.5
    assert (abs(found.value - volatilities) <= found.error + 1e-12)[telling].all()
    assert np.median(found.error[telling]) < 1e-12


@pytest.mark.parametrize("price", [3, 14])
def test_a_price_outside_its_bounds_implies_no_volatility(price):
    with pytest.raises(pricing.PricingError, match=r"^price"):
        pricing.implied_volatility(**DAMODARAN | {"strike": 10}, price=price)


def test_intrinsic_and_time_value():
    found = pricing.intrinsic_value(spot=13.62, strike=15, type="put", price=3.06)
    assert (found.value, found.figures["time_value"]) == pytest.approx((1.38, 1.68))


def test_rate_conversions():
    assert pricing.compounded_rate(rate=0.05) == pytest.approx(0.051271, abs=5e-7)
    assert pricing.continuous_rate(rate=0.1, per_year=2) == pytest.approx(0.09758, abs=5e-6)


def test_expected_terms():
    def years(method, **more):
        return pricing.expected_term(method=method, vest=3, term=10, **more)

    assert [years(method).value for method in ("vesting", "midpoint", "expiry")] == [3, 6.5, 10]
    assert years("history", exercised_after=[4, 8], quantities=[300, 100]).value == 5
    assert years("years", years=[2, 5, 12]).value.tolist() == [3, 5, 10]
    assert years("years", years=12).notes
    with pytest.raises(pricing.PricingError, match="at least one exercise"):
        years("history", exercised_after=[])
    with pytest.raises(pricing.PricingError, match="years is needed"):
        years("years")
