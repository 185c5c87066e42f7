"""Each kind of term reaches the right model, with the right inputs."""

from datetime import date, timedelta
from math import exp, log, sqrt

import pytest

from esoapp.messages import from_json
from esoapp.problems import Refused
from tests.support import enter
from tests.valuation.books import (
    HOLD,
    MARKET,
    OPTION,
    SHARE,
    book,
    call,
    normal,
    stored,
    table,
    value,
    valued,
)

pytestmark = pytest.mark.django_db
OWN = {"grant": "G"}
CASH = {"dividend_yield": "", "dividends": "2020-06-01:9;2022-01-01:0.5;2025-12-31:0.5"}
FREE = 10 * exp(-0.03)
CURVES = {"rate": "", "rate_curve": "1:1%;5:3%;10:5%", "volatility": "", "volatility_curve": "1:50%;10:30%"}
LIKE = {"peer_volatility": "40%", "correlation": "50%"}


def above(level, growth=0.03):
    """The chance, counting in shares, that the price is above a level at vesting."""
    return normal((log(10 / level) + (growth + 0.08) * 3) / (0.4 * sqrt(3)))


def touches(level):
    drift, spread, distance = 0.11, 0.4 * sqrt(3), log(level / 10)
    return above(level) + exp(2 * drift * distance / 0.16) * normal((-distance - drift * 3) / spread)


@pytest.mark.parametrize(
    ("award", "assumed", "model", "expected"),
    [
        ({}, HOLD, "employee", call(10)),
        ({}, {"expected_term": "5"}, "black_scholes", call(5)),
        ({}, {"expected_term": "at_vesting"}, "black_scholes", call(3)),
        ({}, {"expected_term": "mid_point"}, "black_scholes", call(6.5)),
        ({}, {"expected_term": "at_expiry"}, "black_scholes", call(10)),
        ({}, {"exercise_multiple": 1, "exercise_months": 0}, "black_scholes", call(3)),
        ({"scheme": "saye"}, HOLD, "employee", call(1277 / 365)),
        ({}, HOLD | CURVES, "employee", call(10, rate=0.05, volatility=0.3)),
        ({}, {"expected_term": "10"} | CURVES, "black_scholes", call(10, rate=0.05, volatility=0.3)),
        ({}, HOLD | CASH, "employee", call(10, 10 - 0.5 * exp(-0.04) - 0.5 * exp(-0.2), dividend_yield=0)),
        (
            {},
            {"expected_term": "4"} | CASH,
            "black_scholes",
            call(4, 10 - 0.5 * exp(-0.04), dividend_yield=0),
        ),
        ({"dividend_equivalents": "yes"}, HOLD, "employee", call(10, dividend_yield=0.007)),
        (
            {"dividend_equivalents": "yes"},
            {"expected_term": 5},
            "black_scholes",
            call(5, dividend_yield=0.004),
        ),
        (SHARE, {"volatility": "", "rate": ""}, "free_share", FREE),
        ({"exercise_price": 0}, {}, "free_share", FREE),
        (SHARE, CASH, "free_share", 10 - 0.5 * exp(-0.04)),
        (SHARE | {"dividend_equivalents": "yes"}, {"dividend_yield": ""}, "free_share", 10),
    ],
)
def test_plain_awards(award, assumed, model, expected):
    found = valued(award, assumed)
    assert (found.model, float(found.fair_value)) == (model, pytest.approx(expected, rel=1e-4))


def test_a_holding_period_is_discounted():
    """Forterra's 2016 accounts: Chaffe gives 14.1% at 26.93%, two years and 0.89%."""
    market = {"volatility": "26.93%", "rate": "0.89%", "dividend_yield": "0%", "holding_discount": "chaffe"}
    assert float(valued(SHARE | {"holding_months": 24}, market).fair_value) == pytest.approx(8.59, abs=0.01)


@pytest.mark.parametrize(
    ("award", "assumed", "condition", "model", "expected"),
    [
        (SHARE, {}, {"hurdle": 15}, "employee", FREE * above(15)),
        (SHARE, {}, {"hurdle": 15, "hurdle_test": "any_time"}, "employee", FREE * touches(15)),
        (SHARE | {"dividend_equivalents": "yes"}, {}, {"hurdle": 15}, "price_hurdle", 10 * above(15)),
        (SHARE, {}, {"ladder": "12:40%;18:100%"}, "price_hurdle", FREE * (0.4 * above(12) + 0.6 * above(18))),
        (SHARE, {}, {"tsr": "absolute", "vesting_curve": "30%:100%"}, "absolute_tsr", FREE * above(13, 0.04)),
        # To beat one like company is an exchange option's chance: the two differ with a volatility of 40%.
        (
            SHARE,
            LIKE,
            {"peers": 1, "vesting_curve": "100%:100%"},
            "relative_tsr",
            FREE * normal(0.2 * sqrt(3)),
        ),
        (SHARE, LIKE, {"peers": "AAA", "vesting_curve": "1:1"}, "relative_tsr", FREE * normal(0.2 * sqrt(3))),
        (
            SHARE,
            LIKE,
            {"tsr": "index", "vesting_curve": "0%:100%"},
            "index_tsr",
            FREE * normal(0.2 * sqrt(3)),
        ),
        ({}, HOLD | LIKE, {"peers": 5, "vesting_curve": "0%:50%"}, "relative_tsr", call(10) / 2),
        (SHARE, {}, {"kind": "non_vesting", "probability": "90%"}, "free_share", 0.9 * FREE),
        (SHARE, {}, {"kind": "non_market"}, "free_share", FREE),
    ],
)
def test_conditions(award, assumed, condition, model, expected):
    found = valued(award, assumed, condition)
    assert (found.model, float(found.fair_value)) == (model, pytest.approx(expected, rel=4e-3))


def test_a_strike_set_by_one_future_close_is_a_forward_start_option():
    terms = {
        "strike_type": "average",
        "strike_days": 1,
        "strike_date": "2022-01-01",
        "strike_multiple": "80%",
    }
    found = valued({}, OWN | HOLD | terms)
    assert float(found.fair_value) == pytest.approx(exp(-0.01) * call(9, strike=8), rel=4e-3)


def test_a_lead_already_built_up_is_measured_from_the_prices():
    prices = "date,close,ticker\n2020-12-01,8,\n2021-01-01,10,\n2020-12-01,50,AAA\n2021-01-01,50,AAA"
    ranked = {"peers": "AAA", "vesting_curve": "1:1", "performance_start": "2020-12-01"}
    found, spread = valued(SHARE, LIKE, ranked, prices=prices), 0.4 * sqrt(3)
    assert found.working["inputs"]["performance_to_date"]["value"] == "25%"
    assert float(found.fair_value) == pytest.approx(FREE * normal(log(1.25) / spread + spread / 2), rel=4e-3)


def test_an_average_that_has_begun_uses_the_recorded_closes():
    days = [date(2021, 1, 1) - timedelta(days=n) for n in range(10)]
    prices = table(*({"date": day, "close": 10 if day.day == 1 else 12} for day in days))
    hurdle = {"hurdle": 11, "hurdle_test": "any_time", "averaging_days": 5}
    assert float(valued(SHARE, {}, hurdle, prices=prices).fair_value) == pytest.approx(FREE, rel=1e-4)


def test_the_expected_term_can_come_from_past_exercises():
    old = {"grant": "OLD", "grant_date": "2013-01-01", "vest_date": "2014-01-01", "fair_value": 1}
    exercises = (
        "date,grant,holder,quantity\n2016-12-31,OLD,E1,300\n2020-12-30,OLD,E1,100\n2022-01-01,OLD,E1,600"
    )
    found = valued({}, {"expected_term": "history"}, awards=table(OPTION, OPTION | old), exercises=exercises)
    assert float(found.fair_value) == pytest.approx(call((3 * 4 + 8) / 4), rel=1e-4)


@pytest.mark.parametrize(("reading", "expected"), [("", 4.2268), ("included", 4.2117), ("none", 4.6329)])
def test_dilution_counts_every_cohort_of_the_grant(reading, expected):
    """Agar's example: 10m shares at 10, and 1m options at 8 for five years."""
    parts = [("E1", "a", 300_000), ("E2", "b", 700_000)]
    awards = [OPTION | {"holder": h, "cohort": c, "quantity": q, "exercise_price": 8} for h, c, q in parts]
    assumed = {"rate": "5%", "expected_term": 5, "shares": 10_000_000, "dilution": reading}
    valued({}, assumed, awards=table(*awards))
    assert [float(each.fair_value) for each in stored()] == [pytest.approx(expected, abs=1e-4)] * 2


def test_a_rights_issue_does_not_restate_the_shares_that_are_diluted():
    """Agar's example again, with the number of shares stated before the rights issue."""
    award = OPTION | {"quantity": 1_000_000, "exercise_price": 8}
    assumed = {"date": "2019-01-01", "rate": "5%", "expected_term": 5, "shares": 10_000_000}
    valued(
        {},
        assumed,
        awards=table(award),
        splits="date,old_shares,new_shares,kind\n2019-06-01,2,3,rights_issue",
    )
    assert [float(each.fair_value) for each in stored()] == [pytest.approx(4.2268, abs=1e-4)]


def test_the_most_particular_assumption_wins_and_then_the_latest():
    rows = [
        MARKET | HOLD,
        {"date": "2020-01-01", "cohort": "a", "volatility": "30%", "rate": "3%"},
        {"date": "2019-01-01", "grant": "G", "volatility": "21%", "dividend_yield": "3%"},
        {"date": "2019-06-01", "grant": "G", "volatility": "20%"},
        {"date": "2018-01-01", "grant": "G", "tranche": 1, "dividend_yield": "2%"},
        {"date": "2021-01-02", "grant": "G", "tranche": 1, "rate": "9%"},
    ]
    found = valued({"cohort": "a"}, assumptions=table(*rows))
    assert float(found.fair_value) == pytest.approx(call(10, 10, 10, 0.03, 0.02, 0.2), rel=1e-4)
    assert found.working["inputs"]["rate"] == {
        "value": "3%",
        "source": "Assumption of 2020-01-01 for cohort a",
    }


@pytest.mark.parametrize(
    ("company", "own", "term"), [(HOLD, {"expected_term": 5}, 5), ({"expected_term": 5}, HOLD, 10)]
)
def test_the_more_particular_statement_of_behaviour_chooses_the_model(company, own, term):
    found = valued(assumptions=table(MARKET | company, OWN | {"date": "2020-01-01"} | own))
    assert float(found.fair_value) == pytest.approx(call(term), rel=1e-4)


def test_a_price_from_before_a_split_is_restated_and_its_age_is_reported():
    book({}, HOLD, prices="date,close\n2020-12-01,100", splits="date,old_shares,new_shares\n2020-12-15,1,10")
    assert "31 days before" in from_json(value().result["warnings"][0])
    assert float(stored()[0].fair_value) == pytest.approx(call(10), rel=1e-4)


@pytest.mark.parametrize(
    ("award", "assumed", "condition", "said"),
    [
        ({}, {}, {}, "no exercise behaviour is assumed"),
        ({}, HOLD | {"volatility": ""}, {}, "no volatility"),
        ({}, HOLD | {"dividend_yield": ""}, {}, "give 0% if none"),
        ({}, HOLD | {"date": "2021-02-01"}, {}, "the first applies only from 2021-02-01"),
        ({"grant_date": "2020-06-01"}, HOLD, {}, "no share price on or before 2020-06-01"),
        ({"expiry_date": ""}, HOLD, {}, "no expiry date"),
        ({}, HOLD | {"model": "black_scholes"}, {}, "no expected term"),
        ({}, {"expected_term": 2}, {}, "ends before it can be exercised"),
        ({}, {"expected_term": 11}, {}, "ends after it lapses"),
        ({}, {"expected_term": "history"}, {}, "nothing was exercised"),
        (
            {},
            {"model": "black_scholes", "expected_term": 5},
            {"hurdle": 15},
            "cannot value a market condition",
        ),
        ({}, {"expected_term": 5}, {"hurdle": 15}, "Black-Scholes cannot value its condition"),
        (SHARE, {}, {"description": "TSR"}, "no hurdle or vesting curve"),
        (SHARE, {}, {"kind": "non_vesting"}, "no probability"),
        (SHARE, {}, {"peers": 9, "vesting_curve": "1:1"}, "no peer volatility"),
        (SHARE, {}, {"peers": "AAA;BBB", "vesting_curve": "1:1"}, "too few prices"),
        (SHARE, LIKE, {"peers": 9, "vesting_curve": "1:1", "averaging_days": 63}, "period has begun"),
        (
            SHARE,
            LIKE | {"correlation": "-90%"},
            {"peers": 9, "vesting_curve": "1:1"},
            "the correlation cannot",
        ),
    ],
)
def test_nothing_is_guessed(award, assumed, condition, said):
    book(award, assumed, condition)
    job = value()
    assert (job.state, stored()) == ("failed", [])
    assert job.message.startswith("Grant G could not be valued: ")
    assert said in job.message


@pytest.mark.parametrize(
    ("name", "row", "said"),
    [
        ("conditions", {"peers": 9}, "vesting_curve: is needed"),
        ("conditions", {"peers": 9, "vesting_curve": "50:25;75:100"}, '"50" where a percentile belongs'),
        ("conditions", {"ladder": "20:100%;15:50%"}, "rising order"),
        ("conditions", {"hurdle": 15, "peers": 9, "vesting_curve": "1:1"}, "not TSR"),
        ("conditions", {"kind": "non_market", "hurdle": 15}, "must be market"),
        ("assumptions", {"expected_term": "soon"}, "a number of years"),
        ("assumptions", {"dividends": "May:1"}, "dates and amounts"),
        ("assumptions", {"rate": "4%", "rate_curve": "1:4%"}, "only one"),
        ("assumptions", {"strike_type": "average"}, "strike_days"),
    ],
)
def test_senseless_terms_are_refused_when_entered(name, row, said):
    book()
    key = {"kind": "market"} if name == "conditions" else {"date": "2021-01-01"}
    with pytest.raises(Refused, match=said):
        enter(**{name: table(OWN | key | row)})
