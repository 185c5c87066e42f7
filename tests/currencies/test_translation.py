from collections import Counter
from decimal import Decimal

import pytest

from esoapp.problems import Refused
from tests.currencies.books import YEAR, close_on, column, enter_group, translated
from tests.support import enter, report_rows

pytestmark = pytest.mark.django_db
INC = (("entity", "Inc"),)


def posted(rows):
    found = Counter()
    for row in rows:
        key = row.get("entity"), row["currency"], row["account_name"]
        found[key] += Decimal(row["debit"]) - Decimal(row["credit"])
    return found


def test_cost_is_at_each_months_average_and_the_liability_at_the_closing_rate():
    enter_group()
    (row,) = translated("expense", "usd", only=INC)
    # Two awards cost 6,000 each at 1.2, and again at 1.4. The liability is 12,000 at 1.5.
    assert (row["expense"], row["rate"]) == ("31200.00", "1.3")
    assert (row["liability"], row["closing_rate"], row["exchange"]) == ("18000.00", "1.5", "2400.00")
    assert "closing" not in row
    assert report_rows("expense", *YEAR, only=INC)[0]["expense"] == "24000.00"


def test_the_grant_date_policy_moves_only_equity_settled_cost():
    enter_group()
    enter(company="setting,value\ntranslation,grant_date")
    rows = translated("expense", "USD", only=INC, by=("grant",))
    assert [(row["grant"], row["expense"], row["rate"]) for row in rows] == [
        ("CASH", "15600.00", "1.3"),
        ("PSP", "15000.00", "1.25"),
    ]


def test_each_currency_is_rounded_monthly_to_its_own_places():
    enter_group()
    enter(exchange_rates="date,currency,rate,kind\n2023-12-31,KWD,0.3856789,average")
    one = {"only": (("entity", "KK"),)}
    # 170,000.7 yen and 385.6789 dinars a month.
    assert translated("expense", "local", **one)[0]["expense"] == str(12 * 170_001)
    assert translated("expense", "KWD", **one)[0]["expense"] == "4628.148"


def test_tax_and_nic_balances_are_at_the_closing_rate():
    enter_group()
    only = {"only": (("entity", "Parent"),)}
    (tax,), (nic,) = (translated(name, "USD", **only) for name in ("tax", "nic"))
    # 25% of the 12,000 earned, at 1.5, of which 1,500 came at 1.2 and 1,500 at 1.4.
    assert [tax[n] for n in ("deferred_tax_asset", "deferred_tax_in_profit", "exchange")] == [
        "4500.00",
        "3900.00",
        "600.00",
    ]
    # 13.8% of the same.
    assert [nic[n] for n in ("provision", "expense", "exchange")] == ["2484.00", "2152.80", "331.20"]
    assert [nic[n] for n in ("deferred_tax_asset", "deferred_tax_exchange")] == ["621.00", "82.80"]


def test_each_entitys_journal_is_in_its_own_currency_and_balances():
    enter_group(tax_eligibility="uk_relief\nno")
    rows = translated("journal", "local", by=("entity",))
    assert posted(rows) == {
        ("Inc", "USD", "Share-based payment expense"): 15600,
        ("Inc", "USD", "Capital contribution from parent"): -15600,
        ("Inc", "USD", "Cash-settled award expense"): 15600,
        ("Inc", "USD", "Exchange differences"): 2400,
        ("Inc", "USD", "Cash-settled award liability"): -18000,
        ("KK", "JPY", "Share-based payment expense"): 2_040_012,
        ("KK", "JPY", "Capital contribution from parent"): -2_040_012,
        ("Parent", "GBP", "Share-based payment expense"): 12000,
        ("Parent", "GBP", "Investment in subsidiaries"): 24000,
        ("Parent", "GBP", "Share-based payment reserve"): -36000,
    }
    assert {(row["description"], row["rate"]) for row in rows if row["entity"] == "Inc"} == {
        ("Equity-settled expense", "1.3"),
        ("Cash-settled expense", "1.3"),
        ("Exchange difference", "1.5"),
    }


def test_own_shares_are_posted_at_the_months_rate():
    enter_group(own_shares="date,quantity,amount\n2023-08-01,100,1000")
    assert posted(translated("journal", "USD"))[None, "USD", "Own shares"] == 1400


def test_the_forecast_and_its_planned_grants_take_the_latest_spot_rate():
    planned = "name,grant_date,vest_months,total_value,entity\nNext,2023-12-31,12,1200,New Co"
    enter_group(planned_grants=planned)
    enter(entities="entity,currency\nNew Co,USD")
    rows = translated("forecast", "local", ("2024-01-01", "2024-12-31"), (("nic", True),), by=("entity",))
    assert [(r["entity"], r["currency"], r["expense"], r["planned"], r["rate"]) for r in rows] == [
        ("Inc", "USD", "36000.00", "0.00", "1.5"),
        ("KK", "JPY", "2160000.00", "0.00", "180"),
        ("New Co", "USD", "0.00", "1800.00", "1.5"),
        ("Parent", "GBP", "12000.00", "0.00", "1"),
    ]


def test_a_rate_or_policy_corrected_after_a_close_moves_no_closed_month():
    enter_group()
    close_on("2023-09-15")
    closed = "2023-01-01", "2023-09-15"
    before = [translated(name, "local", closed, by=("entity",)) for name in ("expense", "journal")]
    enter(
        update=True,
        exchange_rates="date,currency,rate,kind\n2023-06-30,USD,1.1,average\n2023-12-31,USD,1.3,average",
        entities="entity,currency\nKK,USD",
    )
    assert [translated(name, "local", closed, by=("entity",)) for name in ("expense", "journal")] == before
    psp = {"only": (*INC, ("grant", "PSP")), "period": "quarter"}
    # September has 14 days of 30 at the rate that was closed, and the rest at the new one.
    assert column(translated("expense", "USD", **psp), "expense") == [3600, 3600, Decimal("4146.67"), 3900]
    enter(company="setting,value\ntranslation,grant_date")
    assert column(translated("expense", "USD", **psp), "expense") == [3600, 3600, 4120, 3750]


def test_rates_first_entered_after_a_close_are_fixed_by_the_next():
    enter_group(rates=None)
    close_on("2023-06-30")
    half, rate = ("2023-01-01", "2023-06-30"), "date,currency,rate\n2022-12-31,USD,{}"
    for typed in ("1.52", "1.25"):
        enter(update=True, exchange_rates=rate.format(typed))
        assert column(translated("expense", "USD", half, only=INC), "expense") == [12000 * Decimal(typed)]
    close_on("2023-07-31")
    enter(update=True, exchange_rates=rate.format("1.3"))
    assert column(translated("expense", "USD", half, only=INC), "expense") == [15000]


@pytest.mark.parametrize(
    ("currency", "code", "words"),
    [
        ("EUR", "no_exchange_rate", "no EUR exchange rate for 2023-01-01"),
        ("local", "local_needs_entity", "grouped by entity"),
        ("dollars", "not_a_report_currency", "three-letter code"),
    ],
)
def test_what_cannot_be_translated_is_refused_by_name(currency, code, words):
    enter_group()
    with pytest.raises(Refused) as refusal:
        translated("expense", currency)
    assert refusal.value.problems[0].message.code == code
    assert words in refusal.value.problems[0].message


def test_the_working_lists_each_months_amount_and_rate():
    enter_group()
    rows = translated(
        "translation_working", "USD", ("2023-07-01", "2023-07-31"), only=(*INC, ("grant", "CASH"))
    )
    found = {row["item"]: (row["amount"], row["rate"], row["rate_date"], row["translated"]) for row in rows}
    assert found["Opening liability"] == ("6000.00", "1.22", "2023-06-30", "7320.00")
    assert found["Cash-settled expense"] == ("1000.00", "1.4", "2023-12-31", "1400.00")
    assert found["Closing liability"] == ("7000.00", "1.22", "2023-06-30", "8540.00")
