"""Dividends in a file of their own, and beside a vendor's prices."""

from decimal import Decimal

import pytest

from esoapp.importing.base.options import ColumnOptions
from esoapp.models import Dividend, Price
from tests.importing import support
from tests.importing.support import read, refusal, warnings

pytestmark = pytest.mark.django_db

YAHOO = """
    Date,Open,High,Low,Close,Adj Close,Volume,Dividends,Stock Splits
    2022-06-06 00:00:00+01:00,1,1,1,400,390,9,0,0
    2022-06-07 00:00:00+01:00,1,1,1,392,392,9,8.25,0
"""
ADJUSTED = """
    Date,Open,High,Low,Close,Volume,Dividends,Stock Splits
    2022-06-06,1,1,1,3.9,9,0,0
    2022-06-07,1,1,1,3.92,9,0.0825,0
"""


def load(content, name="sheet.csv", **options):
    """For a company that has asked for its price files' dividends."""
    return support.load(content, name, answers={"dividends": "record"}, **options)


def dividends():
    found = Dividend.objects.current().order_by("ticker", "date")
    return [(str(each.date), each.ticker, str(each.amount)) for each in found]


def marks():
    return list(Price.objects.current().order_by("date").values_list("dividend_adjusted", flat=True))


@pytest.mark.parametrize(
    "options",
    [
        {"prices_in": "pence"},
        {"columns": {"Close": ColumnOptions(unit="pence")}},
        {"prices_in": "pence", "ticker": "AAA"},
    ],
)
def test_a_price_files_dividends_are_in_the_unit_of_its_closes(options):
    load(YAHOO, "prices and dividends.csv", **options)
    assert dividends() == [("2022-06-07", options.get("ticker"), "0.0825")]
    assert load(YAHOO, **options).change is None


def test_they_can_be_left_out():
    load(YAHOO, prices_in="pence", columns={"Dividends": ColumnOptions("")})
    assert dividends() == []


def test_a_download_has_them_for_each_ticker():
    load("""
        Price,Adj Close,Adj Close,Close,Close,Dividends,Dividends
        Ticker,AAA.L,BBB.L,AAA.L,BBB.L,AAA.L,BBB.L
        Date,,,,,,
        2022-06-06,1,1,10,20,0.1,0
        2022-06-07,1,1,10,20,0,0.3
    """)
    assert dividends() == [("2022-06-06", "AAA.L", "0.1"), ("2022-06-07", "BBB.L", "0.3")]


def test_a_split_adjustment_is_undone_on_the_dividends_too():
    load(YAHOO + "    2022-06-08,1,1,1,390,390,9,0,2\n", prices_in="pence", split_adjusted=True)
    assert dividends() == [("2022-06-07", None, "0.165")]


def test_a_recorded_dividend_stands_against_a_vendors_rounding_but_not_against_another_amount():
    load("Ex-dividend date,Dividend (p)\n07/06/2022,8.2504", "dividends.csv", date_order="day_first")
    assert "0.082504" in refusal(YAHOO.replace("8.25", "9"), prices_in="pence")
    load(YAHOO, prices_in="pence")
    assert Dividend.objects.current().get().amount == Decimal("0.082504")


def test_adjusted_closes_are_marked_until_quoted_ones_replace_them():
    assert "dividends were not recorded" in warnings(ADJUSTED)
    load(ADJUSTED)
    assert (dividends(), marks()) == ([], [True, True])
    load(YAHOO, prices_in="pence", update=True)
    assert (len(dividends()), marks()[0]) == (1, False)


def test_closes_that_were_recorded_unmarked_can_be_imported_again():
    load("date,close\n2022-06-06,3.9\n2022-06-07,3.92")
    assert load(ADJUSTED).change is None


def test_a_dividend_in_pence_is_warned_of():
    load("date,close\n2022-06-07,4")
    assert "pounds or pence" in str(load("date,amount\n2022-06-07,8.25", "dividends.csv").warnings[0])


def test_headings_alone_never_make_a_file_of_dividends():
    assert [sheet.table for sheet in read("date,amount\n2022-06-07,1").sheets] != ["dividends"]
