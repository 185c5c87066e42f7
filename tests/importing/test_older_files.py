"""Files that release 0.1.0 imported. Each must still import, and give the figures that it gave then."""

import pytest

from esoapp.importing.base.options import ColumnOptions
from esoapp.models import Condition, Dividend, Exercise, GrantTerms, Valuation
from esoapp.register.tables import TABLES
from tests.importing.support import AWARDS, load, read, refusal, workbook
from tests.support import report_rows

pytestmark = pytest.mark.django_db

SHARES = """
    grant,holder,grant_date,vest_date,quantity,instrument,exercise_price,fair_value,{}
    G1,E1,2021-01-01,2022-12-31,1000,{},3,{}
    G2,E2,2021-01-01,2022-12-31,1000,{},3,{}
"""
YAHOO = "Date,Open,High,Low,Close,Adj Close,Volume,Dividends\n2021-06-07,4,4,4,4,3.6,9,0.4"


def awards(heading, first, second, terms="share,0"):
    return SHARES.format(heading, terms, first, terms, second)


def terms(name):
    return list(GrantTerms.objects.current().order_by("grant__reference").values_list(name, flat=True))


def said(receipt):
    return "\n".join(map(str, receipt.warnings))


def cells(text):
    return [line.strip().split(",") for line in text.strip().splitlines()]


def test_a_share_class_is_left_out_until_it_is_asked_for_or_the_company_has_classes():
    file = awards("Share class", "A Ordinary", "B Ordinary")
    assert '--map "Share class=share_class"' in said(load(file))
    assert terms("share_class") == [None, None]
    assert load(awards("Share class", "Ordinary", "Ordinary")).change is None
    assert "not among the share classes" in refusal(
        file, columns={"Share class": ColumnOptions("share_class")}, update=True
    )
    classes = cells("share_class,hurdle\nA Ordinary,1\nB Ordinary,2")
    load(workbook({"awards": cells(file), "Share classes": classes}), "book.xlsx", update=True)
    assert terms("share_class") == ["A Ordinary", "B Ordinary"]


@pytest.mark.parametrize(
    "file",
    [
        awards("Price paid", "1.25", "n/k", "option,1.25"),
        awards("Price paid", "nil", "0.00"),
        awards("Section 431 election", "Signed", "yes", "option,1.25"),
        awards("Section 431 election", "no", ""),
    ],
)
def test_a_term_of_bought_shares_that_could_change_nothing_is_left_out(file):
    assert "was left out" in said(load(file))
    assert (terms("price_paid"), terms("section_431")) == ([None, None], [False, False])


@pytest.mark.parametrize(("answer", "paid"), [("ignore", [None, None]), ("read", [1, 2])])
def test_a_price_paid_for_shares_is_asked_about_once(answer, paid):
    file = awards("Price paid", 1, 2)
    assert "would change the figures" in refusal(file)
    load(file, answers={"column: Price paid in awards": answer})
    assert terms("price_paid") == paid
    assert load(file).change is None


def test_an_election_on_shares_is_asked_about():
    assert "would change the figures" in refusal(awards("Section 431 election", "no", "Signed"))


@pytest.mark.parametrize(
    ("headings", "junk"),
    [
        ("volatility", "see report"),
        ("Volatility", "35"),
        ("Risk-free rate", "80%"),
        ("Share price,Share price", "2,3"),
    ],
)
def test_a_valuers_input_that_cannot_be_read_is_left_out(headings, junk):
    load(AWARDS)
    receipt = load(
        f"date,grant,fair_value,model,{headings}\n2021-04-03,G1,2,Binomial,{junk}", "valuations.csv"
    )
    assert "No amount depends on it" in said(receipt)
    stored = Valuation.objects.current().get(origin=Valuation.Origin.OUTSIDE)
    assert (stored.fair_value, stored.model, stored.volatility, stored.rate) == (2, "Binomial", None, None)
    # 13,300 options at 2.
    assert report_rows("expense", "2021-01-01", "2024-12-31")[0]["closing"] == "26600.00"


def test_a_bad_value_or_a_chosen_column_still_refuses_the_file():
    load(AWARDS)
    assert "fair_value" in refusal(
        "date,grant,fair_value,volatility\n2021-04-03,G1,tbc,high", "valuations.csv"
    )
    chosen = {"Vol": ColumnOptions("volatility")}
    assert "high" in refusal(
        "date,grant,fair_value,Vol\n2021-04-03,G1,2,high", "valuations.csv", columns=chosen
    )


def test_details_that_were_ignored_are_filled_in_but_not_changed_without_confirmation():
    load(AWARDS)
    load("date,grant,fair_value\n2021-04-03,G1,2", "valuations.csv")
    load("date,grant,fair_value,volatility\n2021-04-03,G1,2,30%", "valuations.csv")
    assert "the book has" in refusal(
        "date,grant,fair_value,volatility\n2021-04-03,G1,2,40%", "valuations.csv"
    )
    exercise = "date,grant,holder,quantity,share_price,Sold\n2024-05-01,G1,0107,800,3,{}"
    assert "was left out" in said(load(exercise.format(350), "exercises.csv"))
    load(exercise.format("yes"), "exercises.csv")
    assert Exercise.objects.current().get().sold is True


def test_a_price_files_dividends_move_nothing_until_they_are_asked_for():
    load(awards("dividend_equivalents", "yes", "yes"))
    assert "--answer dividends=record" in said(load(YAHOO))
    assert "dividends" in refusal(YAHOO, answers={"dividends": "perhaps"})
    assert not Dividend.objects.exists()
    load(YAHOO, answers={"dividends": "record"})
    load(YAHOO.replace("2021", "2022"))
    assert Dividend.objects.current().count() == 2


@pytest.mark.parametrize(
    ("book", "name", "text", "table"),
    [
        ("plans.xlsx", "Exits", "Date,Holder\n2022-06-30,0107", "leavers"),
        ("plans.xlsx", "Entities", "entity,uk_relief\nAcme Ltd,no", "tax_eligibility"),
        ("plans.xlsx", "Dividends", "Date,Close,Dividends\n2022-06-30,4,0", "prices"),
        ("plans.xlsx", "Share values", "Date,Share price\n2022-06-30,4", "prices"),
        ("plans.xlsx", "Company valuation", "Date,Share price\n2022-06-30,4", "prices"),
        ("Exit model.xlsx", "Market", "Date,Share price\n2022-06-30,4", "prices"),
        ("plans.xlsx", "Up to exit", "Date,Share price\n2022-06-30,4", "prices"),
        ("plans.xlsx", "Dividends", "Year,Interim,Final\n2022,1p,2p", ""),
        ("Dividend model.xlsx", "Cash", "Date,Amount\n2022-06-30,40000", ""),
        ("plans.xlsx", "Holders", "Holder,Email\n0107,sam@example.com", ""),
        ("plans.xlsx", "Entities", "Entity,Registered office\nAcme Ltd,Leeds", ""),
        ("plans.xlsx", "Budgets", "Team,Amount\nSales,5", ""),
        ("plans.xlsx", "Charge", "period_start,period_end,expense\n2022-01-01,2022-12-31,5", ""),
        (
            "plans.xlsx",
            "Dealings",
            "Date,Grant,Holder,Name,Quantity,Exercise price,Share price,Share class,Price paid\n"
            "2024-05-01,G1,0107,Sam,800,1.25,3,Ordinary,1000",
            "exercises",
        ),
    ],
)
def test_a_sheet_is_read_as_it_was(book, name, text, table):
    reading = read(workbook({"awards": cells(AWARDS), name: cells(text)}), book)
    assert reading.errors == []
    assert [sheet.table for sheet in reading.sheets] == ["awards", table]


@pytest.mark.parametrize(
    ("name", "text", "table"),
    [
        ("Exits", "Date,Share price\n2022-06-30,4", "exits"),
        ("Dividends paid", "Date,Amount\n2022-06-30,0.1", "dividends"),
        ("dividends", "Date,Pence\n2022-06-30,10", "dividends"),
        ("SIP withdrawals", "Date,Grant,Holder,Quantity\n2024-05-01,G1,0107,5", "sip_withdrawals"),
        ("Clawbacks", "Date,Grant,Holder,Quantity,Share price\n2024-05-01,G1,0107,5,3", "clawbacks"),
    ],
)
def test_a_sheet_that_is_meant_for_a_later_table_is_not_passed_over(name, text, table):
    assert read(workbook({name: cells(text)}), "plans.xlsx").sheets[0].table == table


def test_a_sheet_with_a_heading_missing_is_refused_once_the_company_uses_its_table():
    file = workbook({"awards": cells(AWARDS), "Dividends": cells("Date,Pence\n2022-06-30,10")})
    assert '--sheet "Dividends=dividends"' in said(load(file, "plans.xlsx"))
    load("date,amount\n2021-06-30,0.1", "dividends.csv")
    assert "has no column for amount" in refusal(file, "plans.xlsx")


def test_a_register_that_says_on_exit_keeps_the_condition_that_it_was_imported_with():
    register = "grant,holder,grant_date,quantity,fair_value,{}\nG1,E1,2021-01-01,100,3,{}"
    load(register.format("vest_date", "2024-12-31"))
    load("grant,kind,description\nG1,non_market,An exit", "conditions.csv")
    assert load(register.format("Vesting", "On exit")).change is None
    assert Condition.objects.current().get().kind == "non_market"


def test_an_export_keeps_the_awards_columns_in_their_places():
    released = (
        "grant,holder,quantity,tranche,vest_date,fair_value,grant_date,instrument,settlement,measure,scheme,"
        "dividend_equivalents,holding_months,tax_market_value,employer_nic,cash_alternative,plan,service_start,"
        "expiry_date,exercise_price,vest_months,vest_every,cliff_months,cohort,entity,cost_centre,name,key_management,"
    )
    assert ",".join(TABLES["awards"].by_name).startswith(released)
