"""Dividend equivalents, a leaver's stated number and clawback, against figures calculated by hand."""

from collections import Counter
from datetime import date
from decimal import Decimal

import pytest

from esoapp.closing.review import review
from esoapp.problems import Refused
from esoapp.register.store.changes import latest_change
from esoapp.reports.checks.reconciliation import reconcile
from esoapp.reports.pages.explanation import explain
from tests.accounting.examples import (
    DIVIDENDS,
    EARNS,
    SHARES,
    enter_award,
    enter_rows,
    exercise,
    leaves,
    on,
    yearly,
)
from tests.closing.books import close_to, closed_by_the_first_release, figures
from tests.support import NOW, report_rows

pytestmark = pytest.mark.django_db
PHANTOM = SHARES | {"settlement": "cash", "fair_value": 10}
YEAR_2022 = date(2022, 1, 1), date(2022, 12, 31)


def posted(year):
    found = Counter()
    for row in report_rows("journal", f"{year}-01-01", f"{year}-12-31"):
        found[row["description"], row["account"]] += Decimal(row["debit"] or 0) - Decimal(row["credit"] or 0)
    return found


def check_errors():
    return [error for finding in reconcile(NOW.date()) for error in finding.errors]


def warnings_at(day):
    return {getattr(each, "code", "") for each in review(day, latest_change(), NOW.date()).warnings}


def test_an_option_delivers_dividend_shares_that_carry_no_exercise_price():
    # 1,000 x 1.05 x 1.05 is 1,102 shares. The dividends on the grant date and after vesting do not count.
    others = [{"date": "2021-01-01", "amount": 1}, {"date": "2024-06-30", "amount": 1}]
    enter_award(EARNS, {"nominal_value": "0.1"}, dividends=DIVIDENDS + others, exercises=exercise())
    assert yearly("dividend_equivalents", "accrued_shares") == [50, 102, 102, 0]
    assert yearly("dividend_equivalents", "shares_delivered") == [0, 0, 0, 102]
    issued = posted(2024)
    assert (issued["Shares issued", "1250"], issued["Shares issued", "3000"]) == (2000, Decimal("-110.20"))
    # 13.8% of 1,102 x 13 - 2,000.
    assert yearly("nic", "paid")[-1] == Decimal("1700.99")


def test_dividend_shares_on_a_csop_option_bear_nic_though_the_option_does_not():
    enter_award(EARNS | {"scheme": "csop"}, dividends=DIVIDENDS, exercises=exercise())
    # 13.8% of 102.5 x 12, and then of 102 x 13.
    assert yearly("nic", "provision")[2] == Decimal("169.74")
    assert yearly("nic", "paid")[3] == Decimal("182.99")


def test_cash_equivalents_bear_nic_and_are_debited_to_equity():
    enter_award(SHARES | EARNS | {"dividends_as": "cash"}, dividends=DIVIDENDS)
    assert yearly("dividend_equivalents", "accrued_cash") == [400, 1100, 0, 0]
    assert yearly("expense", "expense") == [3000, 3000, 3000, 0]
    assert yearly("tax", "future_deduction")[1] == Decimal("9333.33")
    # 13.8% of (14 + 1.10) x 1,000 x 2/3, and then of 12,000 + 1,100.
    assert yearly("nic", "provision")[1] == Decimal("1389.20")
    assert yearly("nic", "paid")[2] == Decimal("1807.80")
    assert posted(2023)["Dividend equivalents paid", "3200"] == 1100
    assert check_errors() == []


def test_dilution_counts_the_dividend_shares():
    enter_award(SHARES | EARNS, dividends=DIVIDENDS)
    # 1,102.5 shares, less the 3,000 still to be expensed at an average price of 14.
    (row,) = report_rows("dilution", *YEAR_2022)
    assert round(Decimal(row["dilutive_shares"])) == 888


def test_a_split_changes_the_number_accrued_and_no_amount():
    prices = "date,close\n2021-01-01,10\n2021-12-31,8\n2022-12-31,7"
    enter_award(
        [SHARES | EARNS, SHARES | EARNS | {"grant": "G2", "dividends_as": "cash"}],
        prices=prices,
        splits={"date": "2022-06-30", "old_shares": 1, "new_shares": 2},
        dividends=[DIVIDENDS[0], {"date": "2022-12-31", "amount": "0.35"}],
    )
    assert figures("dividend_equivalents", *YEAR_2022, "accrued_shares", "accrued_cash") == [("205", "1100")]


def test_a_dividend_with_no_price_refuses_only_the_figures_that_need_it():
    enter_award(SHARES | EARNS, prices="date,close\n2022-12-31,14", dividends=DIVIDENDS)
    assert figures("expense", *YEAR_2022, "expense") == [("3000",)]
    for report in ("dividend_equivalents", "dilution", "dividend_working"):
        with pytest.raises(Refused, match="no share price on or before 2021-12-31"):
            report_rows(report, *YEAR_2022)
    assert review(YEAR_2022[1], latest_change(), NOW.date()).blocks


def test_missing_dividends_and_an_old_price_are_warned_of():
    enter_award(SHARES | EARNS)
    assert "no_recent_dividend" in warnings_at(YEAR_2022[1])
    enter_rows(dividends={"date": "2022-06-30", "amount": "0.4"})
    assert warnings_at(YEAR_2022[1]) & {"no_recent_dividend", "old_reinvestment_price"} == {
        "old_reinvestment_price"
    }


def test_a_dividend_entered_after_a_close_is_a_post_close_adjustment():
    enter_award(PHANTOM | EARNS)
    close_to("2021-12-31")
    enter_rows(dividends=DIVIDENDS)
    assert yearly("expense", "liability", 2022) == [Decimal("3333.33"), 7350]
    assert yearly("dividend_equivalents", "accrued_shares", 2022) == [0, 102]
    assert figures("expense", *YEAR_2022, "prior_period") == [("166.67",)]
    assert figures("late_facts", *YEAR_2022, "amount") == [("166.67",)]
    assert check_errors() == []


def test_a_period_closed_before_stated_shares_accrued_stays_as_it_was():
    enter_award(PHANTOM, releases={"grant": "G1", "dividend_shares": "15%"})
    closed_by_the_first_release("2021-12-31")
    # 10,000 x 2/3 x (1 + 15% x 2/3), and then 1,150 x 12 is paid.
    assert yearly("expense", "closing", 2023) == [Decimal("3333.33"), Decimal("7333.33"), 13800]
    assert figures("late_facts", *YEAR_2022, "fact", "amount") == [
        ("Corrected calculation: dividend equivalents before they are delivered", "166.67")
    ]
    assert check_errors() == []


def test_a_stated_number_replaces_the_accrual_on_delivery():
    enter_award(
        EARNS, dividends=DIVIDENDS, releases={"grant": "G1", "dividend_shares": "11%"}, exercises=exercise()
    )
    assert yearly("dividend_equivalents", "accrued_shares") == [50, 102, 110, 0]
    assert yearly("dividend_equivalents", "shares_delivered")[3] == 110


def test_the_working_shows_each_dividend_and_any_clawback():
    enter_award(SHARES | EARNS, dividends=DIVIDENDS, clawbacks=on("2024-06-30", holder="E1", quantity=1102))
    sections = {each.title: each for each in explain("G1", 1, "E1", *YEAR_2022).sections}
    values = [step.value for step in sections["Dividend equivalents"].steps]
    assert list(map(float, values)) == [1.05, 1.05, 1, 0.1025, 1000, 102]
    later = explain("G1", 1, "E1", date(2024, 1, 1), date(2024, 12, 31)).sections
    assert [step.value for each in later if each.title.startswith("Clawback") for step in each.steps] == [
        1102,
        0,
    ]


def test_a_close_warns_of_a_clawback_once_even_if_it_came_late():
    enter_award(SHARES)
    close_to("2024-12-31")
    enter_rows(clawbacks=on("2024-06-30", holder="E1", amount=500))
    assert "clawback_not_posted" in warnings_at(date(2025, 3, 31))
    close_to("2025-03-31")
    assert "clawback_not_posted" not in warnings_at(date(2025, 6, 30))
    assert check_errors() == []


def test_a_stated_number_is_shared_among_the_tranches_still_held():
    # After 200 lapse from the last tranche, 1,000 and 800 are unvested. 1,001 is 556 and 445 of them.
    enter_award(
        [{"tranche": n, "vest_date": f"{2020 + n}-12-31"} for n in (1, 2, 3)],
        lapses=on("2022-03-31", holder="E1", quantity=200),
        leavers=leaves(grant="G1", treatment="pro_rata", units_kept=1001),
    )
    assert figures("movements", *YEAR_2022, "closing", by=("tranche",)) == [("1000",), ("556",), ("445",)]


@pytest.mark.parametrize(
    ("words", "tables"),
    [
        ("had 1,000 unvested", {"leavers": leaves(grant="G1", treatment="pro_rata", units_kept=1001)}),
        ("which grant's units", {"leavers": leaves(treatment="pro_rata", units_kept=1)}),
        ("must be pro_rata", {"leavers": leaves(grant="G1", units_kept=1)}),
        ("nothing to claw back", {"clawbacks": on("2023-12-30", holder="E1", quantity=1)}),
        ("more than", {"clawbacks": [on(f"2024-0{n}-01", holder="E1", quantity=501) for n in (1, 2)]}),
        ("what was recovered", {"clawbacks": on("2024-06-30", holder="E1")}),
        ("cannot be paid in cash", {"awards": {"dividends_as": "cash"}}),
        ("above nil", {"dividends": {"date": "2021-12-31", "amount": 0}}),
    ],
)
def test_refusals(words, tables):
    with pytest.raises(Refused, match=words):
        enter_award(**{"awards": SHARES} | tables)
