"""Awards with several conditions, or with terms that only the joint simulation has, from the book to the memo."""

from datetime import date, timedelta
from math import exp, log, sqrt

import pytest
from scipy.stats import multivariate_normal

import pricing
from esoapp.reports.pages.memos.layout import memo_context
from esoapp.reports.pages.memos.wording import explanation, readable
from esoapp.valuation.memos.memo import memo
from tests.support import enter
from tests.valuation.books import HOLD, SHARE, book, call, normal, stored, table, value, valued

pytestmark = pytest.mark.django_db
MARKET = {"grant": "G", "kind": "market"}
INDEX = {"peer_volatility": "20%", "correlation": "60%"}
CASH = {"dividend_yield": "", "dividends": "2022-01-01:0.5;2025-12-31:0.5"}
UNDERPIN = MARKET | {"description": "Underpin", "hurdle": 12}
AHEAD = MARKET | {"description": "TSR", "tsr": "index", "vesting_curve": "0%:100%"}
SET_AT_VESTING = {"grant": "G", "strike_type": "average", "strike_days": 1}


def near(found, expected):
    return abs(float(found.fair_value) - expected) < 4 * float(found.working["error"]) + 1e-4 * expected


def test_two_conditions_are_valued_together_and_shown_apart():
    found = valued(SHARE, INDEX, conditions=table(UNDERPIN, AHEAD))
    apart = sqrt(0.2 - 2 * 0.6 * 0.08)
    together = (0.4 - 0.12) / apart
    bounds = [(log(10 / 12) + 0.11 * 3) / (0.4 * sqrt(3)), apart * sqrt(3) / 2]
    assert near(
        found, 10 * exp(-0.03) * multivariate_normal([0, 0], [[1, together], [together, 1]]).cdf(bounds)
    )
    shown = memo(found.pk)
    terms = {entry.label: readable(entry.name, entry.value) for entry in shown.terms}
    assert terms["Condition 1: vesting curve"] == "100% vests at 0%"
    assert terms["Condition 2: share-price hurdle"] == "12.00"
    assert "must all be met" in shown.warnings[0]
    assert shown.checks.reproduced == found.fair_value


def test_a_peer_of_two_conditions_is_one_company():
    # Beating the same index twice is beating it once.
    again = AHEAD | {"description": "Again", "peers": "IDX"}
    found = valued(SHARE, INDEX, conditions=table(AHEAD | {"peers": "IDX"}, again))
    assert near(found, 10 * exp(-0.03) * normal(sqrt(0.104 * 3) / 2))
    terms = memo_context(memo(found.pk))["terms"]
    assert [each.value for each in terms if each.name.startswith("peers")] == ["IDX", "As for condition 1"]


def test_one_assumed_return_does_not_serve_two_periods():
    earlier = AHEAD | {"performance_start": "2020-10-01"}
    absolute = MARKET | {"description": "Own", "tsr": "absolute", "vesting_curve": "0%:100%"}
    assumed = INDEX | {"grant": "G", "performance_to_date": "5%", "peer_performance_to_date": "0%"}
    book(SHARE, assumed, conditions=table(earlier, absolute | {"performance_start": "2020-07-01"}))
    assert "cannot serve two conditions" in value().message
    assert not stored()


def test_a_variable_price_with_a_hurdle_is_an_option_at_the_money_on_the_paths_that_meet_it():
    found = valued({}, HOLD | SET_AT_VESTING, {"hurdle": 12})
    chance = normal((log(10 / 12) + 0.11 * 3) / (0.4 * sqrt(3)))
    assert found.working["model"] == "joint"
    assert near(found, exp(-0.03) * chance * call(7))


def test_a_variable_price_with_dividend_equivalents_has_a_head_start():
    found = valued({"dividend_equivalents": "yes"}, HOLD | SET_AT_VESTING)
    assert near(found, exp(-0.03) * call(7, spot=10 * exp(0.03)))


def test_a_condition_and_a_price_share_the_recent_closes():
    days = [date(2021, 1, 1) - timedelta(days=back) for back in range(40)]
    # The price is the highest of 20 closes, which is 30, so the option is all but worthless.
    prices = table(*({"date": day, "close": 30 if 10 < back < 15 else 10} for back, day in enumerate(days)))
    strike = {"grant": "G", "strike_type": "maximum", "strike_days": 20, "strike_date": "2021-01-02"}
    condition = {
        "hurdle": 1,
        "averaging_days": 30,
        "hurdle_test": "any_time",
        "performance_end": "2021-01-05",
    }
    found = valued({}, HOLD | strike, condition, prices=prices)
    assert near(found, call(10, strike=30))


def test_cash_dividends_and_a_chance_of_exercise_reach_a_simulated_option():
    certain = {"tsr": "absolute", "vesting_curve": "-100%:50%"}
    found = valued({}, CASH | {"exercise_probability": "20%"}, certain)
    option = {"spot": 10, "strike": 10, "vest": 3, "term": 10, "rate": 0.04, "volatility": 0.4}
    assert near(
        found, pricing.employee(**option, dividends=[(1, 0.5), (5, 0.5)], exercise_probability=0.2).value / 2
    )


def test_a_corrected_second_condition_makes_the_value_stale():
    found = valued(SHARE, INDEX, conditions=table(UNDERPIN, AHEAD))
    enter(conditions=table(UNDERPIN | {"description": "Floor", "hurdle": 5}))
    assert list(memo(found.pk).differences) == ["A market condition was added or removed"]


def test_the_memo_says_how_cash_dividends_and_equivalents_were_treated():
    assert "falls by each cash dividend" in explanation("joint", {"dividends"})
    assert "B33" in explanation("joint", {"dividend_equivalents"})
    assert "B33" not in explanation("joint", {"dividends"})
