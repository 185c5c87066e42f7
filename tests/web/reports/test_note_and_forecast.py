"""The two reports that have pages of their own."""

import re
from html import unescape

import pytest

from esoapp.web.common.column_chart import columns
from esoapp.web.common.links import link
from tests.reports.note_book import NET_AWARDS, enter_net_book, enter_note_book
from tests.support import csv_rows, enter
from tests.web.reading import errors, texts

YEAR = {"from": "2024-01-01", "to": "2024-12-31"}
AHEAD = {"from": "2022-01-01", "to": "2023-12-31", "period": "year"}


def words(response):
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", response.text)).replace("\N{EN DASH}", "-").split())


def test_the_note_reads_as_in_the_accounts(preparer):
    enter_note_book()
    said = words(preparer.get(link("disclosure", **YEAR, comparative_loss="yes")))
    for passage in (
        "Example Widgets Ltd · Year ended 31 December 2024",
        "Equity-settled 3,500 1,000 Cash-settled 900 300 Total charge 4,400 1,300",
        "The charge includes £1,500 (2023: £1,000) for key management personnel.",
        "Exercised (400) 2.00 - - Outstanding at 31 December 3,900 3.77 1,300 2.69",
        "options were exercised was £6.75 (2023: none).",
        "4.00 to under 5.00 3,000 4.00 9.0 - - - 5.00 to under 7.50 300 5.00 3.0 300 5.00 4.0 All options",
        "B, 31 Dec 2024 Exercise price set at 4.00. 3,000 1,500",
        "There was a loss in 2023",
    ):
        assert passage in said


def test_the_note_has_the_conditions_and_net_settlement_and_prompts_stay_outside_it(preparer):
    enter_net_book()
    page = preparer.get(link("disclosure", **YEAR, by=""))
    for passage in (
        "LTIP Non-market performance condition, on awards granted in 2023. Profit <b>doubles</b>. 1,000",
        "deducted from equity, was £400 (2023: nil).",
        "numbered 1,000 (2023: 1,100).",
        "estimated at £2,430 (2023: £1,762).",
    ):
        assert passage in words(page)
    outside, _, pasted = page.text.partition("<article")
    assert all(f"IFRS 2.{paragraph}" in outside for paragraph in (48, 49, 52))
    assert "IFRS 2." not in pasted
    assert b"net_settlement,expected" in preparer.get(dict(page.context["downloads"])["CSV"]).getvalue()

    # The book cannot give 2023's estimate, which must not read as nil.
    enter(awards=f"{NET_AWARDS}\nL0,E1,LTIP,share,2023-01-01,2024-03-31,10,2")
    assert "estimated at £2,430. " in words(preparer.get(link("disclosure", **YEAR)))


def test_a_charge_in_thousands_still_adds_up(preparer):
    enter_note_book()
    said = words(preparer.get(link("disclosure", **YEAR, rounding="thousands")))
    # 3,500 and 900 would round to 4 and 1, against a total of 4.
    assert "Equity-settled 3 1 Cash-settled 1 - Total charge 4 1" in said
    assert "£2,000 (2023: £1,000) for key" in said


def test_the_files_keep_the_page_s_dates_and_options(preparer):
    enter_note_book()
    files = dict(preparer.get(link("disclosure", **YEAR, loss="yes")).context["downloads"])
    rows = csv_rows(preparer.get(files["CSV"]).getvalue().decode())
    assert [row["number"] for row in rows if row["item"] == "dilutive_shares"] == ["0", "500"]
    assert preparer.get(files["Excel workbook"]).getvalue().startswith(b"PK")
    assert b'"item": "carrying_amount"' in preparer.get(files["JSON"]).getvalue()


@pytest.mark.parametrize("name", ["disclosure", "forecast"])
def test_each_page_explains_what_it_cannot_show(preparer, name):
    assert "There are no grants yet" in preparer.get(link(name)).text
    assert f'href="{link(name)}"' in preparer.get(link("grants")).text
    assert list(errors(preparer.get(link(name, **YEAR | {"to": "soon"})))) == ["to"]
    enter(awards="grant,holder,grant_date,vest_date,quantity\n<b>,E1,2024-01-01,2025-01-01,10")
    assert "Grant &lt;b&gt; has no fair value" in preparer.get(link(name, **YEAR)).text


def test_the_forecast_compares_only_when_something_is_assumed(preparer, book):
    plain = preparer.get(link("forecast", **AHEAD))
    assert texts(plain.context["grid"])[-1] == ["Total", "", "7,200.00", "7,200.00", "10,800.00", "0.00"]
    assert "<polyline" not in plain.text
    page = preparer.get(link("forecast", **AHEAD, by="holder", leaver_rate="50%"))
    # A quarter of 10,800 is left, and 3,600 was booked.
    assert "Difference from current estimates (8,100.00)" in words(page)
    assert [column.pennies for column in page.context["chart"].columns] == [-180_000, 90_000]
    assert "<polyline" in page.text
    assert list(errors(preparer.get(link("forecast", **AHEAD, leaver_rate="150%")))) == ["leaver_rate"]


def test_the_chart_is_to_scale():
    chart = columns(["a", "b"], [30_000, -10_000], [40_000, 0])
    assert [label for _, label in chart.ticks] == ["(100)", "0", "100", "200", "300", "400"]
    up, down = chart.columns
    assert up.y + up.height == down.y == chart.ticks[1][0]
    assert up.height == 3 * down.height
    assert [label for _, label in columns(["a"], [0]).ticks] == ["0", "1"]
