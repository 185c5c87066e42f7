"""Own shares, the reserves and headroom, against figures calculated by hand."""

from collections import Counter
from datetime import date
from decimal import Decimal

import pytest

from esoapp.closing.closes import close
from esoapp.models import Close
from esoapp.problems import Refused
from esoapp.reports.base.definition import Query
from esoapp.reports.catalogue import build_report
from esoapp.reports.checks.reconciliation import reconcile
from esoapp.reports.ledger_files import ledger_files
from esoapp.reports.ledger_files.packages import LAYOUTS
from tests.support import author, enter, report_rows

pytestmark = pytest.mark.django_db
Y22, Y23 = (date(2022, 1, 1), date(2022, 12, 31)), (date(2023, 1, 1), date(2023, 12, 31))
OWN, RETAINED, CAPITAL, PREMIUM, CASH = "3100", "3200", "3000", "3010", "1250"


def book(source="trust", **tables):
    """1,000 options at 2 that E1 exercises in 2022, and 500 free shares that vest for E2 in 2023."""
    usual = {
        "company": f"setting,value\nsatisfied_from,{source}\nnominal_value,0.10\nparent_entity,Parent",
        "awards": """
            grant,holder,plan,entity,instrument,grant_date,vest_date,quantity,exercise_price,fair_value
            OPT,E1,Options,Trading,option,2020-01-01,2021-12-31,1000,2,1
            PSP,E2,Shares,Parent,share,2020-01-01,2023-06-30,500,0,3
        """,
        "exercises": "date,grant,holder,quantity\n2022-07-01,OPT,E1,1000",
        "own_shares": "date,quantity,amount\n2021-03-01,2000,6000",
        "prices": "date,close\n2020-01-01,3",
    }
    return enter(**{name: text for name, text in (usual | tables).items() if text})


def posted(*dates, **query):
    net = Counter()
    for row in report_rows("journal", *dates, **query):
        net[row["account"]] += Decimal(row["debit"]) - Decimal(row["credit"])
    return [net[account] for account in (OWN, RETAINED, CAPITAL, PREMIUM, CASH)]


def figures(report, dates, *columns):
    return [[row[column] for column in columns] for row in report_rows(report, *dates)]


def faults():
    return [error for finding in reconcile(Y23[1]) for error in finding.errors]


def test_an_uncovered_delivery_is_named_and_blocks_the_close_until_the_purchase_is_dated_before_it():
    book(own_shares="date,quantity,amount\n2021-03-01,600,1800\n2022-07-02,400,1200")
    for name in ("own_shares", "journal", "reserves"):
        (warning,) = [w for w in build_report(name, Query(*Y22)).warnings if w.code == "delivery_uncovered"]
        assert "1,000 shares on 2022-07-01 for grant OPT to holder E1 is more than the 600" in warning
    assert figures("own_shares", Y22, "delivered", "uncovered", "closing_shares") == [["600", "400", "400"]]
    close(date(2022, 6, 30), author())
    with pytest.raises(Refused, match="grant OPT"):
        close(Y22[1], author())
    enter(own_shares="date,quantity,amount\n2022-07-01,400,1200")
    close(Y22[1], author())
    assert figures("own_shares", Y22, "delivered", "released_cost") == [["1000", "3000.00"]]


def test_a_correction_after_a_close_moves_nothing_closed_and_falls_in_the_next_period():
    book()
    close(Y22[1], author())
    names = ("own_shares", "own_shares_working", "reserves", "journal", "headroom")
    closed = [report_rows(name, *Y22) for name in names]
    enter(update=True, own_shares="date,quantity,amount\n2021-03-01,2000,7000")
    assert [report_rows(name, *Y22) for name in names] == closed
    # 1,000 more was paid, half of it for shares already delivered. Then 500 leave at 3.50.
    columns = ("opening_cost", "acquired_cost", "released_cost", "closing_cost")
    assert figures("own_shares", Y23, *columns) == [["3000.00", "1000.00", "2250.00", "1750.00"]]
    assert figures("own_shares_working", Y23, "movement", "cost") == [
        ["Brought forward", "3000.00"],
        ["Post-close adjustments", "500.00"],
        ["Delivery", "-1750.00"],
    ]
    assert posted(*Y23) == [-1250, 2250, 0, 0, -1000]
    assert faults() == []

    stored = Close.objects.get()
    Close.objects.update(company_balances=stored.company_balances | {"trust.cost": 1})
    assert any("is stored as trust.cost" in error for error in faults())
    assert any("the own shares report moves by" in error for error in faults())


def test_starting_a_trust_from_a_date_leaves_the_past_alone_and_the_undated_setting_warns():
    book("new_issue", own_shares="")
    close(Y22[1], author())
    enter(own_shares="date,quantity,amount\n2023-02-01,2000,6000")
    assert not enter(share_sources="date,satisfied_from\n2023-01-01,trust").warnings
    assert posted(*Y23) == [4500, 1500, 0, 0, -6000]
    (warning,) = enter(update=True, company="setting,value\nsatisfied_from,trust").warnings
    assert (warning.code, warning.message.params["moved"]) == ("source_changed_after_close", 1000)


def test_the_narrowest_source_applies_and_a_row_with_only_a_source_keeps_the_grants_withholding():
    book(
        "treasury",
        plans="plan,satisfied_from\nOptions,trust\nShares,new_issue",
        exercises="date,grant,holder,quantity,satisfied_from\n2022-07-01,OPT,E1,700,\n2022-08-01,OPT,E1,300,new_issue",
        releases="grant,holder,withheld,satisfied_from\nPSP,,40%,\nPSP,E2,,trust",
    )
    assert figures("own_shares", Y22, "held_by", "delivered") == [["trust", "700"]]
    assert posted(*Y22) == [-2100, 700, -30, -570, 2000]
    assert figures("own_shares", Y23, "delivered") == [["300"]]


def test_the_pool_delivers_dividend_shares():
    book(releases="grant,dividend_shares\nPSP,10%\nOPT,5%")
    assert figures("own_shares", (Y22[0], Y23[1]), "delivered", "proceeds") == [["1600", "2000.00"]]


def test_an_opening_holding_is_not_posted_and_already_reflects_earlier_deliveries():
    receipt = book(own_shares="date,kind,quantity,amount\n2022-12-31,opening,800,2000")
    assert [warning.code for warning in receipt.warnings] == ["deliveries_before_opening"]
    assert posted(*Y22) == [0, 0, 0, 0, 0]
    assert figures("own_shares", Y23, "opening_shares", "acquired", "closing_cost") == [
        ["800", "0", "750.00"]
    ]
    assert ["Own shares", "-2000.00", "-750.00"] in figures(
        "reserves", Y23, "account_name", "opening", "closing"
    )
    assert faults() == []
    with pytest.raises(Refused, match="before the opening holding"):
        enter(own_shares="date,quantity,amount\n2022-03-01,10,30")


def test_a_consolidation_loses_a_fraction_of_a_share_and_none_of_the_cost():
    book(
        own_shares="date,quantity,amount\n2021-03-01,1001,3003\n2021-04-01,1001,4004",
        company="setting,value\nsatisfied_from,trust\nown_share_cost,fifo",
        splits="date,old_shares,new_shares\n2023-01-01,10,1",
    )
    # The first lot's last share costs 3, and is now none. 50 of the second lot's 100 cost 2,002.
    columns = ("opening_shares", "adjusted", "delivered", "closing_shares", "released_cost", "closing_cost")
    assert figures("own_shares", Y23, *columns) == [["1002", "-902", "50", "50", "2005.00", "2002.00"]]


def test_own_shares_are_in_the_parents_books_and_in_every_ledger_file():
    book()
    entry = [-3000, 1000, 0, 0, 2000]
    assert posted(*Y22) == posted(*Y22, by=("grant", "tranche")) == entry
    assert posted(*Y22, only=(("entity", "Parent"),)) == entry
    for group, value in (("entity", "Trading"), ("grant", "OPT")):
        assert posted(*Y22, only=((group, value),)) == [0] * 5
    for layout in LAYOUTS:
        text = b"".join(ledger_files(layout, Query(*Y22, by=("entity", "tranche"))).files.values()).decode()
        assert text.count("Shares delivered by the trust") >= 3
        assert "None" not in text
    with pytest.raises(Refused, match="whole company"):
        report_rows("own_shares", *Y22, only=(("grant", "OPT"),))


def test_headroom_counts_ten_years_of_new_and_treasury_shares():
    book(
        "new_issue",
        awards="""
            grant,holder,plan,scheme,settlement,grant_date,vest_date,quantity,exercise_price,fair_value
            OLD,E1,Options,,equity,2013-12-31,2015-12-31,9000,2,1
            OPT,E1,Options,,equity,2014-01-01,2021-12-31,1500,2,1
            OPT,E2,Options,,equity,2014-01-01,2021-12-31,800,2,1
            SAYE,E1,Saving,saye,equity,2022-01-01,2025-01-01,400,2,1
            PSP,E1,Shares,,equity,2022-01-01,2025-01-01,7000,0,1
            CASH,E1,Phantom,,cash,2022-01-01,2025-01-01,6000,0,1
        """,
        plans="plan,satisfied_from\nShares,trust",
        leavers="date,holder\n2020-05-01,E2",
        exercises="date,grant,holder,quantity,withheld,satisfied_from\n2022-07-01,OPT,E1,1000,100,\n"
        "2022-08-01,OPT,E1,200,,treasury",
        own_shares="date,held_by,kind,quantity,amount\n2022-01-05,trust,issue,250,25\n2022-01-05,treasury,,300,900",
        splits="date,old_shares,new_shares,kind\n2023-02-01,1,2,\n2023-03-01,10,11,rights_issue",
        shares_in_issue="date,quantity,share_class\n2022-12-31,30000,\n2023-06-30,5,Preference",
    )
    # The split doubles everything. The rights issue adds a tenth to the 300 and 400 outstanding, and nothing else.
    columns = ("issued", "from_treasury", "issued_to_trust", "issuable", "shares_in_issue", "headroom")
    assert figures("headroom", Y23, *columns) == [
        ["1800", "400", "500", "1540", "60000", "1760"],
        ["1800", "400", "500", "660", "60000", "-360"],
    ]
    codes = [warning.code for warning in build_report("headroom", Query(*Y23)).warnings]
    assert codes == ["in_issue_before_rights_issue", "trust_short_of_awards", "over_dilution_limit"]
    assert sum(int(used) for (used,) in figures("headroom_working", Y23, "used")) == 4240


@pytest.mark.parametrize(
    ("table", "text", "words"),
    [
        ("own_shares", "date,held_by,kind,quantity,amount\n2022-01-05,treasury,issue,1,3", "s724"),
        ("own_shares", "date,quantity,amount\n2022-01-05,100,3.125", "to the penny"),
        (
            "own_shares",
            "date,Action,quantity,amount\n2022-01-05,Buy,9,27\n2022-01-06,Sell,1,3",
            'as "Purchase"',
        ),
        ("splits", "date,old_shares,new_shares,kind\n2022-01-05,4,1,rights_issue", "adds to awards"),
    ],
)
def test_an_impossible_row_is_refused(table, text, words):
    with pytest.raises(Refused, match=words):
        enter(**{table: text})


def test_the_form_is_out_of_sight_until_used_then_previews_the_entry_and_queries_a_price_for_one_share(
    preparer,
):
    book("new_issue", own_shares="")
    for address in ("/", "/book/exercises/new/", "/book/plans/new/"):
        page = preparer.get(address).text
        assert "/book/own_shares/" not in page
        assert "satisfied_from" not in page
    answers = {"date": "01/03/2021", "held_by": "trust", "kind": "issue", "quantity": "1000", "amount": "40"}
    page = preparer.post("/book/own_shares/new/", answers | {"preview": "1"})
    _, entry = page.context["own_shares"]
    assert [[cell.text for cell in row] for row in entry.rows] == [
        ["Retained earnings", "60.00", ""],
        ["Own shares", "40.00", ""],
        ["Share capital", "", "100.00"],
    ]
    (warning,) = enter(own_shares="date,quantity,amount\n2021-03-01,2000,3").warnings
    assert warning.code == "total_far_from_price"
    assert "satisfied_from" in preparer.get("/book/exercises/new/").text


def test_saving_an_exercise_or_a_release_that_the_trust_cannot_cover_warns():
    def warns(**tables):
        return "too_few_own_shares" in [warning.code for warning in enter(**tables).warnings]

    book(exercises="", own_shares="date,quantity,amount\n2021-03-01,600,1800\n2023-08-01,50,150")
    exercise = "date,grant,holder,quantity\n"
    assert not warns(exercises=exercise + "2022-07-01,OPT,E1,100")
    # The release of 500 in June 2023 took the last of the 600.
    assert warns(exercises=exercise + "2023-07-01,OPT,E1,30")
    assert not warns(exercises=exercise + "2023-08-01,OPT,E1,50")
    # This one is covered, but leaves too few for the release.
    assert warns(exercises=exercise + "2022-08-01,OPT,E1,200")
    assert warns(releases="grant,withheld\nPSP,10%")
