"""TSR to date, with dividends reinvested."""

import pytest

from esoapp.valuation.runs.staleness import stale_warnings
from tests.support import enter
from tests.valuation.books import SHARE, stored, value, valued

pytestmark = pytest.mark.django_db
ASSUMED = {"peer_volatility": "40%", "correlation": "50%"}
RANKED = {"peers": "AAA", "vesting_curve": "1:1", "performance_start": "2020-07-01"}
PRICES = """
    date,close,ticker,dividend_adjusted
    2020-07-01,8,,no
    2020-10-01,5,,no
    2021-01-01,10,,no
    2020-07-01,50,AAA,{adjusted}
    2020-10-01,40,AAA,{adjusted}
    2021-01-01,50,AAA,{adjusted}
"""
DIVIDENDS = "date,amount,ticker\n2020-07-01,1,\n2020-10-01,0.5,\n2020-10-01,2,AAA\n2021-01-04,1,"


def returns(found):
    return [
        found.working["inputs"][name]["value"] for name in ("performance_to_date", "peer_performance_to_date")
    ]


def test_a_value_goes_stale_when_a_dividend_that_it_used_changes():
    # 10 / 8 x (1 + 0.5 / 5), and 50 / 50 x (1 + 2 / 40).
    found = valued(SHARE, ASSUMED, RANKED, prices=PRICES.format(adjusted="no"), dividends=DIVIDENDS)
    assert returns(found) == ["37.5%", "5%"]
    enter(update=True, dividends="date,amount\n2021-01-04,0.9")
    assert not list(stale_warnings())
    enter(update=True, dividends="date,amount,ticker\n2020-10-01,4,AAA")
    assert list(stale_warnings())
    value(grants=["G"], again=True)
    assert returns(stored()[0]) == ["37.5%", "10%"]


def test_closes_that_include_dividends_do_not_count_them_twice():
    found = valued(SHARE, ASSUMED, RANKED, prices=PRICES.format(adjusted="yes"), dividends=DIVIDENDS)
    assert returns(found) == ["37.5%", "0%"]
    assert "no dividends" not in str(found.working)


def test_a_company_with_no_dividends_recorded_is_named():
    found = valued(
        SHARE, ASSUMED, RANKED, prices=PRICES.format(adjusted="no"), dividends="date,amount\n2020-10-01,0.5"
    )
    assert "no dividends for AAA" in str(found.working)
