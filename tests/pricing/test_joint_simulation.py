"""Several conditions, variable strikes, cash dividends and exercise by probability, each against another method."""

from math import exp, log, sqrt

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

import pricing
from pricing import HurdleCondition, TsrCondition, VariableStrike

MARKET = {"spot": 10, "rate": 0.04, "volatility": 0.4}
HOLDER = {"exit_rate": 0.05, "exercise_multiple": 2.2, "exercise_probability": 0.15}
DIVIDENDS = [(0.5, 0.4), (1.5, 0.4), (2.5, 0.5), (3.5, 0.5), (4.5, 0.6)]
CURVE = [(0.5, 0.25), (0.75, 1)]


def joint(**arguments):
    return pricing.joint_simulation(**MARKET | {"paths": 20_000} | arguments)


def agrees(found, value, error=0.0):
    assert found.error < 0.01 * value
    assert abs(found.value - value) < 4 * sqrt(found.error**2 + error**2) + 1e-4 * value


def test_a_hurdle_and_an_index_are_a_bivariate_normal():
    # Counted in shares, the price and its lead over the index are joint normal.
    apart = sqrt(0.16 + 0.04 - 2 * 0.6 * 0.4 * 0.2)
    bounds = [(log(10 / 12) + (0.04 - 0.02 + 0.08) * 3) / (0.4 * sqrt(3)), apart * sqrt(3) / 2]
    together = (0.4 - 0.6 * 0.2) / apart
    chance = multivariate_normal([0, 0], [[1, together], [together, 1]]).cdf(bounds)
    conditions = [HurdleCondition(hurdle=12), TsrCondition(tsr="index", peers=[0], vesting_curve=[(0, 1)])]
    found = joint(
        term=3, dividend_yield=0.02, conditions=conditions, peer_volatilities=[0.2], correlations=0.6
    )
    agrees(found, 10 * exp(-0.06) * chance)
    # Valuing them apart and multiplying would be far out.
    assert chance > 1.3 * norm.cdf(bounds[0]) * norm.cdf(bounds[1])


@pytest.mark.parametrize("test", ["at_vesting", "any_time"])
@pytest.mark.parametrize("window", [{}, {"averaging_days": 20}, {"held_days": 20}, {"held_days": 5}])
def test_one_ladder_is_the_hurdle_model(test, window):
    terms = {"ladder": [(11, 0.5), (14, 1)], "hurdle_test": test, "straight_line": not window, **window}
    shared = {"term": 0.5, "dividend_yield": 0.03, "recent_prices": np.linspace(11.5, 10, 30), "paths": 8000}
    other = pricing.price_hurdle(**MARKET | shared | terms)
    agrees(joint(conditions=[HurdleCondition(**terms)], **shared), other.value, other.error)


@pytest.mark.parametrize("start", [-1, 0.05, 0.5])
def test_one_rank_is_the_peer_group_model(start):
    terms = {"vesting_curve": CURVE, "averaging_days": 40, "performance_start": start, "performance_end": 1.8}
    if start < 0.1:
        terms |= {"performance_to_date": 0.2, "peer_performance_to_date": [0.3, 0, -0.1, 0.1, 0.5]}
    shared = {
        "term": 2,
        "dividend_yield": 0.03,
        "peer_volatilities": [0.2, 0.3, 0.5, 0.6, 0.3],
        "correlations": 0.4,
    }
    other = pricing.peer_group_tsr(**MARKET | shared | terms, paths=20_000)
    agrees(joint(conditions=[TsrCondition(peers=range(5), **terms)], **shared), other.value, other.error)


@pytest.mark.parametrize("equivalents", [False, True])
def test_cash_dividends_and_exercise_by_probability_are_the_lattice(equivalents):
    option = {"strike": 10, "vest": 2, "term": 5, "dividends": DIVIDENDS, **HOLDER}
    option["rate"] = pricing.Curve([1, 5], [0.02, 0.05])
    # With equivalents the lattice's hurdle is not on the quoted price.
    hurdle = None if equivalents else 12
    option["dividend_equivalents"] = equivalents
    conditions = [HurdleCondition(hurdle=hurdle)] if hurdle else []
    agrees(joint(conditions=conditions, **option), pricing.employee(**MARKET | option, hurdle=hurdle).value)


def test_cash_dividends_lower_the_share_but_not_its_total_return():
    share = 10 - 0.4 * exp(-0.02) - 0.4 * exp(-0.06)
    chance = norm.cdf((-log(1.2) + 0.12 * 2) / (0.4 * sqrt(2)))
    condition = TsrCondition(tsr="absolute", vesting_curve=[(0.2, 1)])
    agrees(joint(term=2, dividends=DIVIDENDS, conditions=[condition]), share * chance)


def test_a_strike_set_at_vesting_with_cash_dividends_is_the_lattice_at_each_price():
    later = [(when - 2, paid) for when, paid in DIVIDENDS[2:]]
    risky = 10 - sum(paid * exp(-0.04 * when) for when, paid in DIVIDENDS)
    shocks, weights = np.polynomial.hermite_e.hermegauss(7)
    prices = risky * np.exp(-0.04 * 2 + 0.4 * sqrt(2) * shocks) + sum(d * exp(-0.04 * t) for t, d in later)
    each = pricing.employee(
        **MARKET | {"spot": prices}, strike=1.1 * prices, term=3, dividends=later, **HOLDER
    )
    strike = VariableStrike(strike_type="average", strike_days=1, strike_multiple=1.1)
    found = joint(strike=strike, vest=2, term=5, dividends=DIVIDENDS, **HOLDER)
    assert found.value == pytest.approx(exp(-0.08) * weights @ each.value / weights.sum(), rel=1e-3)


def test_everything_at_once_is_plain_sampling():
    # Half a year of daily closes for the company and three peers, with no change of measure and no blocks.
    days, count, volatilities = 126, 30_000, np.array([0.4, 0.2, 0.3, 0.5])
    times, matrix = np.arange(1, days + 1) / 252, np.where(np.eye(4), 1, 0.5)
    shocks = (
        np.random.default_rng(1).standard_normal((count, days, 4), np.float32) @ np.linalg.cholesky(matrix).T
    )
    returns = np.exp(
        shocks.cumsum(axis=1) * volatilities / sqrt(252) + np.outer(times, 0.04 - volatilities**2 / 2)
    )
    pending = 0.5 * np.exp(-0.04 * (0.301 - times)) * (times < 0.301)
    closes = (10 - 0.5 * exp(-0.04 * 0.301)) * returns[:, :, 0] + pending
    means = returns[:, -20:].mean(axis=1)
    rank = np.interp((means[:, 1:3] < means[:, :1]).mean(axis=1), [0.5, 1], [0.4, 1], left=0)
    margin = np.interp(returns[:, 62, 0] - returns[:, 62, 3], [-0.1, 0.1], [0.5, 1], left=0)
    touched = closes.max(axis=1) >= 11
    # With equivalents, what is delivered has not lost the dividend.
    gain = np.maximum(10 * returns[:, -1, 0] - 0.9 * closes[:, 33:63].mean(axis=1), 0)
    paid = exp(-0.02) * gain * rank * margin * touched
    found = joint(
        term=0.5,
        dividends=[(0.301, 0.5)],
        dividend_equivalents=True,
        strike=VariableStrike(strike_type="average", strike_days=30, strike_set=0.25, strike_multiple=0.9),
        conditions=[
            TsrCondition(peers=[0, 1], vesting_curve=[(0.5, 0.4), (1, 1)], averaging_days=20),
            TsrCondition(tsr="index", peers=[2], vesting_curve=[(-0.1, 0.5), (0.1, 1)], performance_end=0.25),
            HurdleCondition(hurdle=11, hurdle_test="any_time"),
        ],
        peer_volatilities=volatilities[1:],
        correlations=matrix,
    )
    agrees(found, paid.mean(), paid.std() / sqrt(count))


def test_it_runs_to_its_tolerance_and_values_the_last_day():
    conditions = [
        HurdleCondition(hurdle=10),
        TsrCondition(tsr="absolute", vesting_curve=[(0, 0.5), (0.2, 1)]),
    ]
    found = joint(term=1, conditions=conditions, paths=None)
    assert 0 < found.error <= 0.001 * found.value
    conditions[1] = TsrCondition(
        peers=[0, 1], vesting_curve=CURVE, performance_start=-3, peer_performance_to_date=[-0.1, 0.1]
    )
    assert joint(term=0, conditions=conditions, peer_volatilities=[0.2, 0.3]).value == pytest.approx(2.5)


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ({"conditions": [HurdleCondition()]}, "hurdle"),
        ({"conditions": [HurdleCondition(hurdle=9, performance_end=4)]}, "performance_end"),
        ({"conditions": [HurdleCondition(hurdle=9, averaging_days=900)]}, "averaging_days"),
        ({"conditions": [TsrCondition(vesting_curve=CURVE)]}, "peers"),
        ({"conditions": [TsrCondition(vesting_curve=CURVE, peers=[1])], "peer_volatilities": [0.3]}, "peers"),
        ({"strike": VariableStrike(strike_type="average", strike_days=5, strike_set=4)}, "strike_set"),
        ({"dividends": [(1, 11)]}, "dividends"),
    ],
)
def test_terms_without_meaning_are_refused(arguments, name):
    with pytest.raises(pricing.PricingError) as refusal:
        joint(term=3, **arguments)
    assert refusal.value.name == name
