"""The limits of the tax schemes. Every expected figure is calculated by hand, at 13.8% for NIC before April 2025."""

from datetime import date

import pytest

from esoapp.closing.review import review
from esoapp.messages import page_text
from esoapp.register.store.changes import latest_change
from tests.closing.books import close_to, closed_by_the_first_release
from tests.support import enter, report_rows

pytestmark = pytest.mark.django_db
AWARDS = "grant,holder,grant_date,vest_date,quantity,fair_value,exercise_price,scheme,tax_market_value\n"
PRICES = "date,close\n2020-12-31,1\n2023-12-31,3"


def emi(grant, holder, granted, quantity, scheme="emi", price=1, value=1):
    return f"{grant},{holder},{granted},{granted[:4]}-12-31,{quantity},0.4,{price},{scheme},{value}\n"


def findings(*columns):
    rows = (row for row in report_rows("scheme_checks") if row["check"] != "EMI notice to HMRC")
    return [tuple(row[name] for name in columns or ("grant", "holder", "unapproved_units")) for row in rows]


def nic(year, column, **options):
    return sum(float(row[column]) for row in report_rows("nic", f"{year}-01-01", f"{year}-12-31", **options))


def test_csop_options_use_the_room_and_a_part_of_the_book_knows_it():
    enter(
        awards=AWARDS + emi("C", "E1", "2021-01-01", 30_000, "csop") + emi("A", "E1", "2021-02-01", 200_000),
        prices=PRICES,
    )
    assert findings() == []
    enter(awards=AWARDS + emi("B", "E1", "2022-01-01", 50_000))
    assert findings() == [("B", "E1", "30000")]
    # 30,000 x a gain of 2 x 13.8%, whether or not the other grants are loaded.
    assert nic(2023, "provision") == nic(2023, "provision", only=(("grant", "B"),)) == 8280


def test_qualifying_options_are_exercised_first():
    exercises = "date,grant,holder,quantity,share_price\n2024-02-01,A,E1,200000,3\n2025-02-01,A,E1,100000,3"
    enter(awards=AWARDS + emi("A", "E1", "2021-01-01", 400_000), prices=PRICES, exercises=exercises)
    # Nothing is paid on the first 250,000, so all 150,000 of the excess is still provided for, at 15% from April.
    assert (nic(2024, "paid"), nic(2025, "paid")) == (0, 13_800)
    assert (nic(2024, "provision"), nic(2025, "provision")) == (41_400, 100_000 * 2 * 0.15)


def test_an_exercise_makes_room_only_three_years_after_the_whole_limit_was_granted():
    awards = emi("A", "E1", "2018-01-01", 250_000) + emi("A", "E2", "2018-01-01", 249_999)
    awards += (
        emi("B", "E1", "2021-01-01", 10) + emi("B", "E2", "2021-01-01", 10) + emi("C", "E1", "2021-01-02", 10)
    )
    exercises = "date,grant,holder,quantity,share_price\n2019-02-01,A,E1,250000,3\n2019-02-01,A,E2,249999,3"
    enter(awards=AWARDS + awards, exercises=exercises)
    assert findings("grant", "holder", "check") == [("B", "E1", "EMI three-year wait")]


def test_one_day_s_grants_share_what_the_company_has_left():
    earlier = "".join(emi("A", f"E{number}", "2021-01-01", 240_000) for number in range(12))
    later = emi("B", "N1", "2022-01-01", 200_000) + emi("B", "N2", "2022-01-01", 40_000)
    enter(awards=AWARDS + earlier + later + emi("C", "N3", "2026-04-06", 200_000))
    # 2,880,000 leaves 120,000 for 240,000, so half of each. From April 2026 there is 6 million.
    assert findings() == [("B", "N1", "100000"), ("B", "N2", "20000")]
    enter(scheme_limits="limit,effective_from,amount\nemi_company,2026-04-06,3000000")
    assert findings()[-1] == ("C", "N3", "200000")


def test_limits_in_pounds_do_not_apply_to_a_book_in_dollars():
    enter(company="setting,value\ncurrency,USD", awards=AWARDS + emi("A", "E1", "2021-01-01", 400_000))
    assert findings() == []


def test_an_exercise_after_the_term_is_taxed_unless_the_term_was_extended_in_time():
    header = AWARDS.replace("\n", ",expiry_date\n")
    rows = (emi(grant, "E1", "2016-06-01", 1000).replace("\n", ",2030-06-01\n") for grant in "AB")
    exercises = "date,grant,holder,quantity,share_price\n2026-06-02,A,E1,1000,3\n2026-06-02,B,E1,1000,3"
    change = "date,grant,expiry_date,fair_value_before,fair_value_after\n2026-05-01,B,2031-05-31,1,1"
    enter(awards=header + "".join(rows), exercises=exercises, modifications=change, prices=PRICES)
    assert findings("grant", "check") == [("A", "EMI term, in years")]
    assert nic(2026, "paid") == 1000 * 2 * 0.15


def test_csop_saye_and_sip():
    enter(
        awards="""
            grant,holder,grant_date,vest_date,quantity,fair_value,exercise_price,scheme,tax_market_value,instrument,sip_shares,monthly_saving,savings_months
            C1,E1,2023-04-05,2026-04-05,30001,1,1,csop,1,option,,,
            C2,E2,2023-04-06,2026-04-06,60000,1,0.9,csop,1,option,,,
            S1,E1,2023-05-01,2026-05-01,13500,1,0.8,saye,1,option,,300,36
            S2,E1,2024-05-01,2027-05-01,12000,1,0.75,saye,1,option,,250,36
            F1,E1,2024-04-05,2027-04-05,3000,1,0,sip,1,share,free,,
            F2,E1,2024-04-06,2027-04-06,3000,1,0,sip,1,share,free,,
            F3,E1,2025-04-05,2028-04-05,601,1,0,sip,1,share,free,,
            P,E1,2025-06-01,2025-06-01,1801,0,1,sip,1,share,partnership,,
            M,E1,2025-06-01,2028-06-01,5403,1,0,sip,1,share,matching,,
        """
    )
    assert [
        (grant, float(limit), float(counted))
        for grant, limit, counted in findings("grant", "limit", "counted")
    ] == [
        ("C1", 30_000, 30_001),
        ("C2", 1, 0.9),
        ("S2", 20, 25),
        ("S2", 500, 550),
        ("F3", 3600, 3601),
        ("M", 2, 3),
        ("P", 1800, 1801),
    ]


def test_the_close_warns_and_a_closed_year_keeps_its_figures():

    enter(awards=AWARDS + emi("A", "E1", "2021-01-01", 400_000), prices=PRICES)
    warnings = review(date(2023, 12, 31), latest_change(), date(2024, 1, 9)).warnings
    assert any("150,000 of its options are taxed as unapproved" in page_text(each) for each in warnings)
    close_to("2023-12-31")
    enter(scheme_limits="limit,effective_from,amount\nemi_holder,2020-01-01,400000")
    assert (nic(2023, "provision"), nic(2024, "provision")) == (41_400, 0)


def test_a_year_that_an_earlier_release_closed_keeps_its_figures():
    enter(awards=AWARDS + emi("A", "E1", "2021-01-01", 400_000), prices=PRICES)
    closed_by_the_first_release("2023-12-31")
    assert (nic(2023, "provision"), nic(2024, "provision")) == (0, 41_400)
