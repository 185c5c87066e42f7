from datetime import date, timedelta
from fractions import Fraction
from itertools import pairwise
from math import exp, log, sin, sqrt
from statistics import stdev

import pytest

from esoapp.messages import from_json
from esoapp.problems import Refused
from esoapp.valuation.estimates.adoption import adopt, propose_for
from esoapp.valuation.estimates.proposals import VolatilityMethod, propose
from tests.support import author, enter
from tests.valuation.books import SHARE, book, stored, table, value, valued

pytestmark = pytest.mark.django_db
DAY = date(2021, 1, 1)
DAYS = [day for n in range(360, -1, -1) if (day := DAY - timedelta(days=n)).weekday() < 5]
CLOSES = [round(10 * exp(0.03 * sin(n * n)), 4) for n in range(len(DAYS))]
VOLATILITY = stdev(log(after / before) for before, after in pairwise(CLOSES)) * sqrt(252)
OWN = [{"date": day, "close": close} for day, close in zip(DAYS, CLOSES, strict=True)]
# Twice the company's every move.
PEER = [row | {"ticker": "AAA", "close": round(row["close"] ** 2, 4)} for row in OWN]
CURVES = "date,years,rate\n2020-12-31,2,1%\n2020-12-31,6,3%\n2021-01-04,2,9%"


def proposed(found, name):
    return pytest.approx(float(found.proposed[name].value), abs=6e-5)


def test_proposals_use_what_was_known_and_see_through_a_split():
    quoted = [row | {"close": round(row["close"] * 2, 4)} for row in OWN[:100]] + OWN[100:]
    later = {"date": "2021-01-04", "close": 99}
    splits = f"date,old_shares,new_shares\n{DAYS[100]},1,2"
    book(assumed={"expected_term": 5}, prices=table(*quoted, later), splits=splits, yield_curves=CURVES)
    found = propose_for("G")
    assert (found.years, proposed(found, "volatility"), proposed(found, "rate")) == (5, VOLATILITY, 0.025)
    assert "cover 20% of the term" in " ".join(found.proposed["volatility"].evidence)


def test_peers_stand_in_for_a_short_history():
    enter(prices=table(*OWN, *PEER))
    assert proposed(propose(DAY, 1, ["AAA"]), "volatility") == VOLATILITY
    found = propose(DAY, 5, ["AAA", "NONE"])
    assert (proposed(found, "volatility"), proposed(found, "correlation")) == (2 * VOLATILITY, 1)
    assert "NONE" in found.proposed["peer_volatility"].evidence[1]
    assert "no yield curve" in found.missing["rate"]


def test_a_percentile_of_the_peers_lies_between_its_neighbours():
    enter(prices=table(*OWN, *PEER, *(row | {"ticker": "BBB"} for row in OWN)))
    found = propose(DAY, 1, ["AAA", "BBB"], VolatilityMethod(percentile=0.75))
    assert proposed(found, "peer_volatility") == 1.75 * VOLATILITY
    assert "75th percentile" in found.proposed["peer_volatility"].source


def test_excluded_days_are_left_out():
    enter(prices=table(*OWN))
    assert "volatility" in propose(DAY, 1, method=VolatilityMethod(excluded=[(DAYS[0], DAYS[-20])])).missing


def test_an_override_needs_a_reason_which_becomes_its_source():
    book(assumed={"expected_term": 5}, prices=table(*OWN), yield_curves=CURVES)
    found, chosen = propose_for("G"), {"volatility": Fraction(1, 4)}
    with pytest.raises(Refused, match="volatility: differs from the proposed"):
        adopt("G", found, chosen, author())
    adopt("G", found, chosen, author("The bid is over."))
    value()
    used = stored()[0].working["inputs"]["volatility"]
    assert (used["value"], from_json(used["source"]).endswith("The bid is over.")) == ("25%", True)


def test_named_peers_are_measured_from_their_prices():
    inputs = valued(SHARE, {}, {"peers": "AAA", "vesting_curve": "1:1"}, prices=table(*OWN, *PEER)).working[
        "inputs"
    ]
    assert float(inputs["peer_volatilities"]["value"][:-1]) == pytest.approx(200 * VOLATILITY, abs=0.01)
    assert inputs["correlations"]["value"] == "1.0000"
