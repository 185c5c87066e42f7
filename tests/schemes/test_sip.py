"""A share incentive plan, against figures calculated by hand. The rate of tax is 19% until April 2023, then 25%."""

from datetime import date
from decimal import Decimal

import openpyxl
import pytest

from esoapp.closing.review import review
from esoapp.problems import Refused
from esoapp.register.corrections.grants import correct_grant
from esoapp.register.store.changes import latest_change
from esoapp.reports.base.definition import Query
from esoapp.reports.catalogue import build_report
from esoapp.reports.pages.explanation import explain
from tests.accounting.examples import enter_award, enter_rows, yearly
from tests.accounting.test_dividends import check_errors, posted
from tests.closing.books import close_to
from tests.exports import test_workbook as pack
from tests.support import NOW, author, report_rows
from tests.valuation.books import value
from tests.web.reading import recorded

pytestmark = pytest.mark.django_db
FREE = {"instrument": "share", "exercise_price": 0, "quantity": 900, "fair_value": 10}
SIP = FREE | {"scheme": "sip"}
OUT = {"date": "2024-06-30", "grant": "G1", "holder": "E1", "quantity": 500, "taxable_amount": 5000}


def test_the_deduction_comes_at_the_award_and_unwinds_as_a_liability():
    enter_award(SIP | {"tax_market_value": 8})
    assert yearly("tax_return", "sip_deduction") == [7200, 0, 0, 0]
    assert yearly("tax_return", "part_12_deduction") == [0, 0, 0, 0]
    assert yearly("tax", "current_tax_in_profit") == [1368, 0, 0, 0]
    assert yearly("tax", "deferred_tax_asset") == [-1200, -600, 0, 0]
    assert yearly("tax", "deferred_tax_in_equity") == yearly("nic", "expense") == [0, 0, 0, 0]
    assert sorted(v for (what, _), v in posted(2021).items() if what == "Deferred tax") == [-1200, 1200]
    steps = explain("G1", 1, "E1", date(2021, 1, 1), date(2021, 12, 31)).sections
    assert [[s.value for s in each.steps][-1] for each in steps[-2:]] == [-120000, 136800]
    assert not check_errors()


def test_a_forfeiture_releases_the_liability_and_leaves_the_deduction():
    enter_award(SIP, leavers={"date": "2022-06-30", "holder": "E1"})
    assert yearly("tax", "deferred_tax_asset") == [-1500, 0, 0, 0]
    assert yearly("tax", "current_tax_in_profit") == [1710, 0, 0, 0]


def test_the_liability_ignores_expected_leavers_and_is_recognised_in_full():
    estimates = {"date": "2021-01-01", "annual_leaver_rate": "10%"}
    enter_award(SIP, estimates=estimates, tax_recognition={"date": "2021-01-01", "recognised": "40%"})
    assert yearly("tax", "deferred_tax_asset")[0] == -1500
    assert yearly("tax", "unrecognised_asset")[0] == 0


def test_service_before_the_award_gives_an_asset():
    # At the end of 2021, a third of 900 shares at 8 is still to be deducted.
    enter_award(SIP | {"service_start": "2021-01-01", "grant_date": "2022-12-31"})
    assert yearly("tax", "deferred_tax_asset") == [600, -1050, 0, 0]


def test_the_deduction_stays_with_the_employer_on_the_day_of_the_award():
    enter_award(
        SIP | {"entity": "Home"},
        {"spreading": "days"},
        moves={"date": "2021-01-02", "holder": "E1", "entity": "Away"},
        tax_eligibility={"entity": "Away", "uk_relief": "no"},
    )
    rows = report_rows("tax_return", "2021-01-01", "2022-12-31")
    assert {row["entity"]: Decimal(row["sip_deduction"]) for row in rows} == {"Away": 0, "Home": 9000}


def test_the_close_of_the_grant_day_is_used_with_a_warning_and_is_needed():
    enter_award(SIP)
    warnings = build_report("tax_return", Query(date(2021, 1, 1), date(2021, 12, 31))).warnings
    assert "sip_value_assumed" in {each.code for each in warnings}
    enter_award(SIP | {"grant": "G0", "grant_date": "2020-06-01"})
    assert [p.message.code for p in review(date(2021, 12, 31), latest_change(), NOW.date()).blocks] == [
        "no_share_price"
    ]


def test_partnership_shares_cost_only_their_discount():
    bought = {"holder": "E1", "grant_date": "2021-01-01", "quantity": 100, "sip_shares": "partnership"}
    enter_rows(
        awards=[
            bought | {"grant": "At market", "exercise_price": "9.95"},
            bought | {"grant": "Accumulated", "exercise_price": 9, "tax_market_value": 10},
        ],
        prices="date,close\n2021-01-01,10",
    )
    rows = report_rows("tax_return", "2021-01-01", "2021-12-31", by=("grant",))
    assert [(row["equity_settled_expense"], row["sip_deduction"]) for row in rows] == [
        ("100.00", "100.00"),
        ("0.00", "0.00"),
    ]
    assert "Shares issued" not in {what for what, _ in posted(2021)}
    enter_rows(releases={"grant": "At market", "satisfied_from": "new_issue"})
    assert posted(2021)["Shares issued", "1250"] == 995


def test_a_withdrawal_bears_nic_on_its_taxable_amount():
    enter_award(SIP, sip_withdrawals=OUT)
    assert yearly("nic", "paid") == yearly("nic", "expense") == [0, 0, 0, 690]
    assert explain("G1", 1, "E1", date(2024, 1, 1), date(2024, 12, 31)).sections[-1].steps[-1].value == 69000


@pytest.mark.parametrize(
    ("award", "tables", "code"),
    [
        (SIP | {"instrument": "option"}, {}, "not_for_sip"),
        (SIP | {"settlement": "cash"}, {}, "not_for_sip"),
        (SIP | {"exercise_price": 2}, {}, "sip_shares_priced"),
        (SIP | {"sip_shares": "partnership", "exercise_price": 2}, {}, "partnership_vests_later"),
        (SIP | {"sip_shares": "matching", "scheme": "emi"}, {}, "sip_shares_outside_sip"),
        (SIP, {"releases": {"grant": "G1", "withheld": "40%"}}, "not_for_sip_shares"),
        (FREE, {"sip_withdrawals": OUT}, "withdrawal_outside_sip"),
        (SIP, {"sip_withdrawals": [OUT, OUT | {"date": "2024-07-01"}]}, "withdraws_more_than_held"),
        (SIP, {"sip_withdrawals": OUT | {"date": "2026-01-01"}}, "withdrawal_tax_free"),
    ],
)
def test_what_a_sip_cannot_have_is_refused(award, tables, code):
    with pytest.raises(Refused) as refusal:
        enter_award(award, **tables)
    assert [problem.message.code for problem in refusal.value.problems] == [code]


def test_free_shares_in_closed_periods_are_put_right_in_the_first_open_one():
    enter_award(FREE)
    close_to("2021-12-31")
    correct_grant("G1", {"scheme": "sip", "sip_shares": "matching"}, author("It is our SIP"))
    close_to("2022-12-31")
    # 2021 stays at 25% of 900 x 8 / 3, and NIC at the 15.05% then announced.
    assert yearly("tax", "deferred_tax_asset") == [600, -750, 0, 0]
    assert yearly("nic", "expense") == [Decimal("361.20"), Decimal("-361.20"), 0, 0]
    assert yearly("tax_return", "sip_deduction") == [0, 9000, 0, 0]
    assert yearly("tax", "current_tax_in_profit") == [0, 1710, 0, 0]
    assert yearly("deferred_tax", "prior_period") == [0, -2100, 0, 0]
    assert yearly("expense", "expense") == [3000, 3000, 3000, 0]
    assert not check_errors()


def test_no_dividend_comes_off_the_value():
    enter_award(SIP | {"fair_value": ""}, assumptions={"date": "2021-01-01", "dividend_yield": "5%"})
    assert value().state == "done"
    assert [Decimal(each) for (each,) in recorded("engine_values", "fair_value")] == [10]


def test_the_workbook_s_formulas_give_the_reported_tax():
    later = {
        "grant": "G2",
        "grant_date": "2022-03-15",
        "vest_date": "2025-03-15",
        "tax_market_value": "8.1234",
    }
    split = {"date": "2022-09-01", "old_shares": 1, "new_shares": 2}
    prices = "date,close\n2021-01-01,10\n2021-12-31,8\n2022-12-31,5"
    enter_award([SIP, SIP | later, {"grant": "G3"}], prices=prices, splits=split)
    book = openpyxl.load_workbook(pack.workbook(), data_only=True)
    assert pack.worked(book) == pack.reported()
    assert pack.summary(book)["Result"][-1] == "Agrees to the penny"
    assert [row["Closing\nSIP units"] for row in pack.lines(book, "tax")] == [1800, 1800, 0]
