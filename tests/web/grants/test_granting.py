"""The form for a new grant."""

import pytest

from esoapp.models import Change, Job
from esoapp.register.queries.grant_structure import rows_of_grant
from esoapp.register.tables.conditions import CONDITIONS
from esoapp.web.common.links import link
from esoapp.web.grants.plans import PLANS
from tests.support import enter
from tests.web.reading import confirm, errors, recorded, send, texts

OWN = {"grant": "N1", "grant_date": "01/01/2021", "valuing": "own", "fair_value": "3", "holders": "E1\t1,000"}
OPTION = OWN | {"exercise_price": "10", "contract": "given"}
VALUED = OPTION | {
    "valuing": "engine",
    "share_price": "10",
    "volatility": "30%",
    "rate": "4%",
    "dividend_yield": "0%",
    "exercise_multiple": "2",
    "exit_rate": "5%",
}


def grant(client, plan, **answers):
    return send(client, link("new_grant", plan=plan), **answers)


@pytest.mark.parametrize("plan", PLANS)
def test_every_kind_of_plan_can_be_granted(preparer, plan):
    response = grant(preparer, plan, **OPTION, service_start="01/01/2020", peers_2="20", own_2="2")
    assert response.url == link("grant", grant="N1")
    assert sum(int(units) for (units,) in recorded("lines", "quantity")) == 1000
    assert preparer.get(response.url).status_code == 200
    assert preparer.get(link("new_grant", copy="N1")).status_code == 200


@pytest.mark.parametrize(("plan", "expiry"), [("emi", "2030-12-31"), ("saye", "2024-07-01")])
def test_an_option_expires_when_its_plan_says(preparer, plan, expiry):
    grant(preparer, plan, **OPTION)
    assert recorded("tranches", "vest_date", "expiry_date") == [("2024-01-01", expiry)]
    assert recorded("grants", "scheme") == [(plan,)]


def test_an_ltip_can_be_of_nil_cost_options(preparer):
    terms = {"instrument": "option", "dividend_equivalents": "on", "dividends_as": "cash", "parts": "0"}
    grant(preparer, "ltip", **OWN, **terms)
    assert recorded("grants", "instrument", "dividends_as") == [("option", "cash")]
    assert recorded("tranches", "exercise_price", "expiry_date") == [("0", "2030-12-31")]
    copy = preparer.get(link("new_grant", copy="N1")).context["form"]
    assert (copy["instrument"].value(), copy["dividends_as"].value()) == ("option", "cash")


def test_an_ltip_of_shares_ignores_the_hidden_answers(preparer):
    grant(preparer, "ltip", **OWN, parts="0", expiry_date="01/01/2030", dividends_as="cash")
    assert recorded("grants", "instrument", "dividends_as") == [("share", "shares")]
    assert recorded("tranches", "expiry_date") == [("",)]


def test_weights_and_instalments_make_tranches_and_lose_no_unit(preparer):
    schedule = {"vesting": "graded", "vest_months": "24", "vest_every": "12"}
    parts = {
        "weight_1": "1/3",
        "weight_2": "2/3",
        "description_1": "EPS",
        "kind_2": "market",
        "value_2": "1.5",
    }
    grant(preparer, "ltip", **OWN, **schedule, **parts)
    assert recorded("lines", "tranche", "quantity") == [
        ("1", "166"),
        ("2", "167"),
        ("3", "333"),
        ("4", "334"),
    ]
    kinds = [("1", "non_market"), ("2", "non_market"), ("3", "market"), ("4", "market")]
    assert recorded("conditions", "tranche", "kind") == kinds
    assert recorded("award_values", "tranche", "fair_value") == [
        ("1", "3"),
        ("2", "3"),
        ("3", "1.5"),
        ("4", "1.5"),
    ]

    copy = preparer.get(link("new_grant", copy="N1")).context["form"]
    wanted = schedule | {"weight_1": "1/3", "weight_2": "2/3", "description_1": "EPS", "kind_2": "market"}
    assert {name: copy[name].value() for name in wanted} == wanted

    send(preparer, link("add_holders", grant="N1"), holders="E2,Ben,600000", reason="Left out")
    added = [
        units for holder, _, units in recorded("lines", "holder", "tranche", "quantity") if holder == "E2"
    ]
    assert added == ["100000", "100000", "200000", "200000"]


def test_a_part_with_a_market_condition_needs_a_value_of_its_own(preparer):
    assert list(errors(grant(preparer, "ltip", **OWN, peers_2="20"))) == ["own_2"]
    grant(preparer, "ltip", **OWN, peers_2="20", own_2="1.8")
    assert recorded("award_values", "tranche", "fair_value") == [("1", "3"), ("2", "1.8")]


@pytest.mark.parametrize(
    ("answers", "cells"),
    [
        ({"kind": "hurdle", "hurdle": "15", "averaging_days": "20"}, {"hurdle": 15, "averaging_days": 20}),
        (
            {"kind": "hurdle", "hurdle": "15", "hurdle_test": "any_time", "held_days": "30"},
            {"hurdle_test": "any_time", "held_days": 30},
        ),
        (
            {"kind": "ladder", "ladder": "15:50%;20:100%", "straight_line": True},
            {"ladder": "15:50%;20:100%", "straight_line": True, "vesting_curve": None},
        ),
        (
            {"kind": "tsr", "peers": "AAA;BBB", "percentile_method": "interpolated"},
            {"peers": "AAA;BBB", "percentile_method": "interpolated", "hurdle_test": None},
        ),
        (
            {"kind": "index", "index": "FTSE", "margin_curve": "0%:25%;10%:100%", "annualised": True},
            {"tsr": "index", "peers": "FTSE", "vesting_curve": "0%:25%;10%:100%", "annualised": True},
        ),
        (
            {"kind": "absolute", "return_curve": "20%:25%;50%:100%"},
            {"tsr": "absolute", "vesting_curve": "20%:25%;50%:100%", "percentile_method": None},
        ),
    ],
)
def test_every_market_condition_can_be_entered_and_copied(preparer, answers, cells):
    grant(preparer, "unapproved", **OPTION, parts="1", **{f"{name}_1": a for name, a in answers.items()})
    (condition,) = rows_of_grant(CONDITIONS, "N1")
    assert {name: condition[name] for name in ("kind", *cells)} == {"kind": "market", **cells}
    copy = preparer.get(link("new_grant", copy="N1")).context["form"]
    repeated = {name: answer for name, answer in answers.items() if name not in ("hurdle", "ladder")}
    assert {name: copy[f"{name}_1"].value() for name in answers} == dict.fromkeys(answers) | repeated


def test_an_exercise_price_that_later_prices_set_is_kept_with_the_assumptions(preparer):
    assert list(errors(grant(preparer, "unapproved", **VALUED, strike_type="average"))) == ["strike_days"]
    grant(preparer, "unapproved", **VALUED, strike_type="maximum", strike_days="60", strike_multiple="90%")
    assert recorded("assumptions", "strike_type", "strike_days", "strike_multiple") == [
        ("maximum", "60", "90%")
    ]


def test_less_usual_terms_are_recorded_and_copied(preparer):
    grant(preparer, "free_shares", **OWN, settlement="cash", service_start="01/07/2020")
    send(preparer, link("new_grant", copy="N1"), **OWN | {"grant": "N2"}, service_start="01/07/2020")
    assert recorded("grants", "instrument", "settlement") == [("share", "cash")] * 2
    assert recorded("tranches", "service_start", "vest_date") == [("2020-07-01", "2023-07-01")] * 2


def test_everything_is_one_change_and_a_double_click_asks_for_one_job(preparer):
    first = grant(preparer, "emi", **VALUED, annual_leaver_rate="5%")
    assert preparer.post(link("new_grant", plan="emi"), first.answers).url == first.url
    assert (Change.objects.count(), Job.objects.count()) == (1, 1)
    assert recorded("prices", "date", "close") == [("2021-01-01", "10")]
    assert recorded("assumptions", "grant", "volatility") == [("N1", "30%")]
    assert recorded("estimates", "grant", "annual_leaver_rate") == [("N1", "5%")]
    assert recorded("award_values", "grant") == []


def test_a_preview_values_the_grant_and_keeps_nothing(preparer):
    # Hull's example: 42, 40, six months, 10% and 20% give 4.76.
    hull = {
        "share_price": "42",
        "exercise_price": "40",
        "rate": "10%",
        "volatility": "20%",
        "vest_months": "3",
    }
    response = grant(preparer, "emi", **VALUED | hull, model="black_scholes", expected_term="0.5", preview="")
    assert "4.7594" in texts(response.context["tranches"])[0][-1]
    assert texts(response.context["effect"])[-1] == ["Total", "4,759.42"]
    assert not Change.objects.exists()
    assert not Job.objects.exists()


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"grant": "OLD"}, "grant", "already has this reference"),
        ({"fair_value": ""}, "fair_value", "needed"),
        ({"expiry_date": "01/01/2022", "holders": "E1,5\nE2,5"}, "expiry_date", ""),
        ({"vesting": "graded", "vest_every": "48"}, "vest_every", "longer than the whole schedule"),
        ({"parts": "2", "weight_1": "50%", "weight_2": "40%"}, "weight_2", "add up to 90%"),
        (VALUED | {"share_price": "11"}, "share_price", "the book has"),
        ({"holders": "E1\t10\nE1\t20"}, "holders", "Row 2"),
        ({"holders": "E1\t10\n\nE2\tten"}, "holders", 'Row 3, quantity "ten"'),
        ({"holders": "E1,1,500"}, "holders", "without commas"),
        ({"holders": "E1,Asha,1,500"}, "holders", "without commas"),
        ({"holders": "E1\t10\nTotal\t11"}, "holders", "total"),
        ({"holders": "Holder\tQuantity\tFair value\nE1\t1\t2"}, "holders", "Fair value"),
        ({"holders": 'E1,"10'}, "holders", "quotation mark"),
    ],
)
def test_a_fault_is_told_once_beside_its_field(preparer, change, field, words):
    enter(
        awards="grant,holder,grant_date,vest_date,quantity\nOLD,E7,2020-01-01,2023-01-01,5",
        prices="date,close\n2021-01-01,10",
    )
    (message,) = errors(grant(preparer, "unapproved", **OPTION | change))[field]
    assert words.lower() in message.lower()
    assert Change.objects.count() == 1


def test_headings_let_pasted_columns_come_in_any_order(preparer):
    pasted = "Units\tCost centre\tHolder\tName\r\n1,500\tSales\t0042\tSample, Ben\r\n"
    grant(preparer, "free_shares", **OWN | {"holders": pasted})
    assert recorded("lines", "holder", "quantity", "cost_centre") == [("0042", "1500", "Sales")]
    assert recorded("holders", "name") == [("Sample, Ben",)]


def test_what_is_left_in_a_hidden_field_is_ignored(preparer):
    grant(preparer, "emi", **OPTION, volatility="lots", vest_date="never", cliff_months="12", hurdle_1="5")
    assert recorded("tranches", "vest_date") == [("2024-01-01",)]
    assert recorded("assumptions", "grant") == recorded("conditions", "grant") == []


def test_a_joint_election_is_recorded_and_copied(preparer):
    grant(preparer, "unapproved", **OPTION, employer_nic="joint_election")
    assert recorded("grants", "employer_nic") == [("joint_election",)]
    copied = preparer.get(link("new_grant", copy="N1")).context["form"]
    assert copied["employer_nic"].value() == "joint_election"


def test_a_percentage_with_no_sign_is_not_guessed(preparer):
    response = grant(preparer, "emi", **VALUED | {"dividend_yield": "0.5", "exit_rate": "0"})
    assert errors(response) == {"dividend_yield": ["Add a % sign: 0.5% or 50%."]}


def test_conditions_that_each_weigh_the_whole_award_share_a_tranche(preparer):
    both = {"weight_1": "100%", "weight_2": "100%", "kind_1": "hurdle", "hurdle_1": "12", "peers_2": "20"}
    both |= {"description_1": "Underpin", "description_2": "TSR", "own_1": "2"}
    assert list(errors(grant(preparer, "ltip", **OWN, **both, own_2="1.8"))) == ["own_2"]
    grant(preparer, "ltip", **OWN, **both, own_2="2")
    assert recorded("lines", "tranche", "quantity") == [("1", "1000")]
    assert recorded("conditions", "description") == [("TSR",), ("Underpin",)]
    assert recorded("award_values", "fair_value") == [("2",)]
    copy = preparer.get(link("new_grant", copy="N1")).context["form"]
    assert [copy[name].value() for name in ("parts", "weight_1", "weight_2")] == ["2", "100%", "100%"]


def test_an_underpin_is_on_every_part(preparer):
    parts = {"parts": "3", "description_1": "EPS", "peers_2": "20", "own_2": "1.8", "description_2": "TSR"}
    confirm(preparer, grant(preparer, "ltip", **OWN, **parts, weight_3="100%", description_3="ROCE"))
    found = sorted(recorded("conditions", "tranche", "description"))
    assert found == [("1", "EPS"), ("1", "ROCE"), ("2", "ROCE"), ("2", "TSR")]
    assert recorded("lines", "quantity") == [("500",), ("500",)]
