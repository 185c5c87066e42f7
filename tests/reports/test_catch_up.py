"""Why the charge moved, worked by hand. Each holder's award costs 3,000 a year for three years."""

from datetime import date
from decimal import Decimal

import pytest

from esoapp.accounting.base.calendar import YearEnd, period_before, year_earlier
from esoapp.closing.closes import close
from esoapp.reports.pages.bridge import bridge
from tests.accounting.generated_books import FIRST, LAST, as_csv, generated_book
from tests.support import author, enter, report_rows

pytestmark = pytest.mark.django_db
CAUSES = ("leavers", "leaver_estimate", "performance", "vest_date", "other")
YEAR = date(2022, 1, 1), date(2022, 12, 31)


def book(settlement="equity", **tables):
    awards = "".join(f"\nG1,E{n},2021-01-01,2023-12-31,1000,9,{settlement}" for n in (1, 2))
    enter(
        company="setting,value\nspreading,months",
        awards="grant,holder,grant_date,vest_date,quantity,fair_value,settlement" + awards,
        conditions="grant,kind\nG1,non_market",
        tax_eligibility="uk_relief\nno",
        **tables,
    )


def split(start=YEAR[0], end=YEAR[1]):
    (row,) = report_rows("catch_up", start, end)
    assert row["catch_up"] == report_rows("expense", start, end)[0]["catch_up"]
    return [Decimal(row[name]) for name in CAUSES]


def review(year=2022):
    rows = report_rows("estimate_review", date(year, 1, 1), date(year, 12, 31))
    return {row["estimate"]: list(row.values())[5:] for row in rows}


@pytest.mark.parametrize("settlement", ["equity", "cash"])
def test_four_causes_in_one_year_are_measured_in_order(settlement):
    book(
        settlement,
        leavers="date,holder\n2022-06-30,E2",
        estimates="""date,grant,annual_leaver_rate,performance,vest_date
            2021-01-01,G1,10%,80%,
            2022-12-31,G1,20%,50%,2024-12-31""",
    )
    # 6,000 x 0.81 x 0.8 = 3,888. Then 3,000 x 0.9 x 0.8 = 2,160; x 0.8 x 0.8 = 1,920; x 0.8 x 0.5 = 1,200;
    # and over four years, 2,250 x 0.64 x 0.5 = 720.
    assert split() == [-1728, -240, -720, -480, 0]
    # One of two holders left, in 1.5 holder-years: 1 - exp(-1 / 1.4949).
    assert review() == {
        "Annual leaver rate": ["0.1", "0.2", "0.4878", "0.3878", "", "", ""],
        "Performance": ["0.8", "0.5", "", "", "", "", ""],
        "Vest date": ["", "", "", "", "2023-12-31", "2024-12-31", ""],
    }


def test_a_year_in_which_nobody_left_is_explained_by_leavers_and_so_is_the_final_true_up():
    book(
        estimates="date,annual_leaver_rate\n2021-01-01,10%",
        outcomes="date,grant,kind,achieved\n2023-12-31,G1,non_market,60%",
    )
    assert split() == [540, 0, 0, 0, 0]  # 6,000 x (0.9 - 0.81)
    assert split("2023-01-01", "2023-12-31") == [1200, 0, -4800, 0, 0]  # 12,000 x 0.1, and x 0.4
    assert review(2023) == {
        "Annual leaver rate": ["0.1", "", "0", "-0.1"],
        "Performance": ["1", "", "0.6", "-0.4"],
    }


def test_a_leaver_whom_the_expected_share_allowed_for_moves_nothing():
    book(estimates="date,grant,expected_to_vest\n2021-01-01,G1,40%", leavers="date,holder\n2022-06-30,E2")
    assert split() == [0, 0, 0, 0, 0]
    assert review()["Expected to complete service"] == ["0.4", "0.4", "0.5", "0.1"]


def test_a_cancellation_that_sets_the_estimates_aside_is_other():
    book(estimates="date,grant,performance\n2021-01-01,G1,50%", cancellations="date,grant\n2022-06-30,G1")
    assert split() == [0, 0, 0, 0, 3000]


def test_a_modification_that_shortens_vesting_is_the_vest_date():
    book(modifications="date,grant,vest_date\n2022-06-30,G1,2022-12-31")
    assert split() == [0, 0, 0, 3000, 0]


def test_a_quantity_fixed_at_grant_is_other():
    enter(
        company="setting,value\nspreading,months",
        awards="grant,holder,grant_date,service_start,vest_date,quantity,fair_value\n"
        "B,E1,2022-03-31,2021-01-01,2023-12-31,1200,9\nB,E2,2022-03-31,2021-01-01,2023-12-31,1200,9",
        provisional_quantities="date,grant,holder,quantity\n2021-01-01,B,E1,1000\n2021-01-01,B,E2,1000",
        leavers="date,holder\n2022-06-30,E2",
    )
    assert split() == [-3000, 0, 0, 0, 600]


def test_what_is_backdated_into_a_closed_year_is_no_catch_up_and_leaves_its_estimate_as_reported():
    book(estimates="date,grant,performance\n2021-01-01,G1,80%")
    close(date(2021, 12, 31), author())
    enter(
        leavers="date,holder\n2021-11-30,E2",
        estimates="date,grant,performance\n2021-12-01,G1,70%\n2022-09-30,G1,50%",
    )
    assert split() == [0, 0, -600, 0, 0]
    assert review()["Performance"][:2] == ["0.8", "0.5"]
    assert review()["Annual leaver rate"][2] == "0.6324"  # the late leaver is not lost: 1 - exp(-1 / 0.9993)


def test_the_causes_add_up_to_the_expense_reports_catch_up_across_closes_and_late_records():
    tables = as_csv(generated_book(3))
    enter(**{name: tables[name] for name in tables.keys() & {"company", "awards", "conditions", "prices"}})
    close(date(2021, 6, 30), author())
    enter(**tables)
    close(date(2022, 6, 30), author())
    for asked in ({"period": "year", "by": ("grant", "holder")}, {}):
        rows, expense = (report_rows(name, FIRST, LAST, **asked) for name in ("catch_up", "expense"))
        assert all(sum(Decimal(row[name]) for name in CAUSES) == Decimal(row["catch_up"]) for row in rows)
        found, wanted = (
            [(r["period_end"], r.get("holder"), r["catch_up"]) for r in each if Decimal(r["catch_up"])]
            for each in (rows, expense)
        )
        assert found == wanted != []


def test_the_bridge_explains_any_period(auditor):
    book(leavers="date,holder\n2022-06-30,E2", estimates="date,grant,performance\n2022-06-30,G1,50%")
    june = date(2022, 6, 1), date(2022, 6, 30)
    # Seventeen months of E2 are reversed, and half of E1's. June's own service is 125.
    moves = [("Earlier grants", -37_500), ("Leavers", -425_000), ("Performance", -212_500)]
    assert bridge(period_before(june, YearEnd(12, 31)), june) == [("Earlier period", 50_000), *moves]
    page = auditor.get("/?from=01/06/2022&to=30/06/2022&against=period")
    bars = [(bar.label, bar.pennies) for bar in page.context["bridge"]["chart"].bars]
    assert bars == [("1 May 2022 to 31 May 2022", 50_000), *moves, ("1 Jun 2022 to 30 Jun 2022", -625_000)]
    for address, error in (
        ("from=2022-06-01&to=2022-01-01", "before the first day"),
        ("from=2021-01-01&to=2022-06-30", "would overlap"),
        ("from=soon", "is-invalid"),
        ("from=1990-01-01&to=2099-12-31&against=period", "must be from"),
    ):
        assert error in auditor.get(f"/?{address}").text


def test_the_earlier_period_keeps_to_month_ends():
    assert year_earlier((date(2025, 2, 1), date(2025, 2, 28)), YearEnd(12, 31)) == (
        date(2024, 2, 1),
        date(2024, 2, 29),
    )
    assert period_before((date(2025, 4, 1), date(2025, 6, 30)), YearEnd(12, 31)) == (
        date(2025, 1, 1),
        date(2025, 3, 31),
    )
    assert period_before((date(2025, 3, 3), date(2025, 3, 30)), YearEnd(12, 31)) == (
        date(2025, 2, 3),
        date(2025, 3, 2),
    )
