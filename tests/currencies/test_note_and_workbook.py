import io
from datetime import date

import openpyxl
import pytest

from esoapp.exports.pack.scope import scope_of
from esoapp.exports.pack.workbook import write_workbook
from esoapp.reports.base.definition import Query
from esoapp.reports.catalogue import build_report
from esoapp.reports.pages.note import laid_out
from tests.currencies.books import GROUP, RATES, close_on, enter_group, translated
from tests.support import enter

pytestmark = pytest.mark.django_db
DATES = date(2023, 1, 1), date(2023, 12, 31)


def amounts(rows, plan=""):
    now = (row for row in rows if row["period_end"] == "2023-12-31" and row.get("plan", "") == plan)
    return {(row["section"], row["item"]): row["amount"] or row["price"] for row in now}


def test_the_note_translates_amounts_and_keeps_prices():
    awards = GROUP["awards"].replace(",entity", ",entity,plan,key_management")
    for old, new in (
        ("Parent", ",LTIP,yes"),
        ("equity,Inc", ",LTIP,no"),
        ("KK", ",LTIP,no"),
        ("cash,Inc", ",Phantom,no"),
    ):
        awards = awards.replace(old, old + new)
    enter_group(awards=awards, own_shares="date,quantity,amount\n2023-08-01,100,1000")
    rows = translated("disclosure", "USD", by=("plan",))
    whole = amounts(rows)
    assert [whole["expense", item] for item in ("equity_settled", "cash_settled", "total")] == [
        "46800.00",
        "15600.00",
        "62400.00",
    ]
    assert whole["key_management", "total"] == "15600.00"
    assert whole["liabilities", "carrying_amount"] == "18000.00"
    assert [whole["trust_shares", item] for item in ("acquired", "exchange", "closing")] == [
        "1400.00",
        "100.00",
        "1500.00",
    ]
    assert [whole["translation", item] for item in ("charge_rate", "closing_rate")] == ["1.3", "1.5"]
    assert [amounts(rows, plan)["expense", "total"] for plan in ("LTIP", "Phantom")] == [
        "46800.00",
        "15600.00",
    ]

    query = Query(*DATES, options=(("currency", "USD"),))
    blocks = {block.heading: block for block in laid_out(build_report("disclosure", query), query).blocks}
    assert "$15,600" in blocks["Charge for the year"].footnote
    assert "at the month's average rate" in blocks["Exchange rates"].words
    assert "one award are in GBP" in blocks["Exchange rates"].words


def test_a_published_charge_takes_the_mean_of_its_days_rates():
    enter_group(
        opening_balances="date,grant,cumulative_expense\n2023-12-31,PSP,36000\n2023-12-31,CASH,12000",
        comparatives="period_start,period_end,equity_settled_charge\n2023-01-01,2023-12-31,36500",
    )
    # 181 days at 1.2 and 184 at 1.4.
    assert amounts(translated("disclosure", "USD"))["expense", "total"] == "47480.00"
    shorter = translated("disclosure", "USD", options=(("basis", "frs102"),))
    assert amounts(shorter)["expense", "total"] == "47480.00"


def test_the_workbook_ties_each_currency_to_the_expense_report():
    enter_group(RATES + "2023-06-30,EUR,1.15,spot")
    enter(cancellations="date,grant,payment,fair_value\n2023-09-30,CASH,4,10")
    close_on("2023-12-31")
    write_workbook(file := io.BytesIO(), scope_of(*DATES))
    book = openpyxl.load_workbook(file, data_only=True)
    summary = {row[0]: row[1:] for row in book["Summary"].iter_rows(values_only=True)}
    assert summary["Result"][-1] == "Agrees to the penny"
    # The cash award cost 6,000 at 1.2, and the rest of its 14,400 at 1.4, at which it was all paid.
    assert summary["Expense in USD"] == (46800 + 7200 + 11760,) * 2 + (0,)
    assert summary["Exchange on the liability in USD"] == (1200, 1200, 0)
    # No entity uses the euro, and its rates do not cover the year.
    assert [name for name in book.sheetnames if "into" in name] == [
        "Translation into JPY",
        "Translation into USD",
    ]
