"""The note, worked by hand, and tied to the expense and movements reports."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.management import call_command

from esoapp.accounting.base.calendar import YearEnd
from esoapp.closing.closes import close
from esoapp.problems import Refused
from esoapp.reports.base.definition import Query
from esoapp.reports.catalogue import build_report
from esoapp.reports.definitions.disclosure import comparative
from tests.accounting.generated_books import as_csv, generated_book
from tests.reports.note_book import enter_note_book
from tests.support import author, enter, report_rows

pytestmark = pytest.mark.django_db
COUNTS = (
    "opening",
    "granted",
    "adjusted",
    "forfeited",
    "cancelled",
    "exercised",
    "expired",
    "closing",
    "exercisable",
)


def note(year, **options):
    """`{(year, section, item): its filled cells}`"""
    cells = ("number", "price", "amount", "years", "percentage", "text")
    return {
        (int(row["period_end"][:4]), row["section"], row["item"]): " ".join(row[c] for c in cells if row[c])
        for row in report_rows("disclosure", f"{year}-01-01", f"{year}-12-31", **options)
    }


def section(found, year, name):
    return {item: cells for (*where, item), cells in found.items() if where == [year, name]}


def test_every_section_by_hand():
    enter_note_book()
    found = note(2024)
    # B: 3,000 x 2 / 3, and 1,500 added over two years from the year's end. S: 600 x 5 / 2. C: 300 x (4 - 1).
    assert section(found, 2024, "expense") == {
        "equity_settled": "3500.00",
        "cash_settled": "900.00",
        "total": "4400.00",
    }
    assert section(found, 2023, "expense") == {
        "equity_settled": "1000.00",
        "cash_settled": "300.00",
        "total": "1300.00",
    }
    assert (found[2024, "key_management", "total"], found[2023, "key_management", "total"]) == (
        "1500.00",
        "1000.00",
    )
    assert section(found, 2024, "liabilities") == {
        "carrying_amount": "1200.00",
        "vested_intrinsic_value": "900.00",
    }
    # (1,000 x 2 + 300 x 5) / 1,300, and (600 x 2 + 300 x 5 + 3,000 x 4) / 3,900.
    options = section(found, 2024, "option_movements")
    assert [options[item] for item in ("opening", "granted", "exercised", "closing", "exercisable")] == [
        "1300 2.6923",
        "3000 5",
        "400 2",
        "3900 3.7692",
        "900 3",
    ]
    assert found[2024, "movements", "closing"] == "4500 3.2667"
    assert found[2024, "price_at_exercise", "options"] == "6.75"  # (100 x 6 + 300 x 7) / 400
    # 2,922, 3,287 and 1,096 days.
    assert section(found, 2024, "price_bands") == {
        "from_2": "600 2 8",
        "from_4": "3000 4 9",
        "from_5": "300 5 3",
        "total": "3900 3.7692 8.38",
    }
    assert section(found, 2024, "option_grants") == {
        "number": "3000",
        "fair_value": "2",
        "exercise_price": "5",
        "contractual_life": "10",
        "models": "[not entered]",
    }
    assert found[2023, "other_grants", "number"] == "300"
    assert section(found, 2024, "modifications") == {
        "2024-12-31 B": "3000 1500.00 Exercise price set at 4.00."
    }
    # At 7: A, (600 x 366 + 100 x 91 + 300 x 274) / 366 x 5/7;
    # B, 3,000 x (1 - (4 + 4/3 + 1/2) / 7); S, 600 x (1 - 2.5/7).
    assert section(found, 2024, "dilution") == {
        "average_price": "7",
        "dilutive_shares": "1492",
        "anti_dilutive": "0",
    }
    assert found[2024, "arrangements", "Share awards"] == (
        "Conditional shares, settled in shares. They vest 2 years after grant, subject to continued service."
    )


def test_each_year_has_its_own_loss():
    enter_note_book()
    found = note(2024, options=(("comparative_loss", True),))
    assert found[2024, "dilution", "dilutive_shares"] == "1492"
    assert (found[2023, "dilution", "dilutive_shares"], found[2023, "dilution", "anti_dilutive"]) == (
        "0 Loss",
        "1000",
    )


@pytest.mark.django_db(transaction=True)
def test_inputs_are_weighted_by_the_number_granted():
    enter(
        awards="""
            grant,holder,grant_date,vest_date,expiry_date,quantity,exercise_price,fair_value
            A,E1,2024-01-01,2025-01-01,2033-12-29,100,4,
            B,E1,2024-07-01,2025-07-01,2034-06-29,300,8,
            Outside,E1,2024-07-01,2025-07-01,2034-06-29,100,8,1
        """,
        assumptions="""
            date,model,volatility,rate,dividend_yield,expected_term
            2024-01-01,black_scholes,20%,4%,0%,4
            2024-07-01,black_scholes,40%,2%,1%,6
        """,
        prices="date,close\n2024-01-01,4\n2024-07-01,8",
    )
    call_command("value")
    values = {row["grant"]: Decimal(row["fair_value"]) for row in report_rows("valuations")}
    found = section(note(2024), 2024, "option_grants")
    assert Decimal(found.pop("fair_value")) == round((values["A"] + 3 * values["B"] + 1) / 5, 4)
    assert found == {
        "number": "500",
        "exercise_price": "7.2",
        "share_price": "400 7",
        "volatility": "400 0.35",
        "contractual_life": "9.99",
        "expected_life": "400 5.5",
        "dividend_yield": "400 0.0075",
        "rate": "400 0.025",
        "models": "Black-Scholes; [not entered]",
    }
    warnings = build_report("disclosure", Query(date(2024, 1, 1), date(2024, 12, 31))).warnings
    assert any("no model for grant Outside" in warning for warning in warnings)


def test_a_closed_year_holds_and_late_facts_fall_in_the_next():
    enter_note_book()
    close(date(2024, 12, 31), author())
    closed = note(2024)
    enter(
        leavers="date,holder\n2024-12-15,E1",
        exercises="date,grant,holder,quantity,share_price\n2024-11-01,A,E1,50,9",
        modifications="date,grant,expiry_date,fair_value_before,fair_value_after\n2024-12-01,A,2033-12-31,1,1.1",
    )
    assert note(2024) == closed
    following = note(2025)
    assert {k: v for k, v in following.items() if k[0] == 2024} == {
        k: v for k, v in closed.items() if k[0] == 2024
    }
    assert following[2025, "movements", "opening"] == closed[2024, "movements", "closing"]
    assert following[2025, "movements", "forfeited"] == "600 0"
    assert following[2025, "price_at_exercise", "options"] == "9"
    assert following[2025, "modifications", "2024-12-01 A"].startswith("550 55.00 Expiry date moved")
    assert following[2025, "prior_period", "total"] == "-1445.00"


def test_a_change_of_settlement_is_not_a_charge():
    enter(
        company="setting,value\nspreading,months",
        awards="grant,holder,grant_date,vest_date,quantity,fair_value\nG,E1,2023-01-01,2026-12-31,100,4",
        modifications="date,grant,settlement,fair_value_before,fair_value_after\n2024-12-31,G,cash,3,3",
    )
    found = note(2024)
    assert section(found, 2024, "expense") == {
        "equity_settled": "100.00",
        "cash_settled": "0.00",
        "total": "100.00",
    }
    assert found[2024, "liabilities", "carrying_amount"] == "150.00"


def test_a_book_with_no_prices_has_a_note_until_an_exercise_needs_one():
    enter(awards="grant,holder,grant_date,vest_date,quantity,fair_value\nG,E1,2023-01-01,2024-01-01,100,4")
    warnings = build_report("disclosure", Query(date(2024, 1, 1), date(2024, 12, 31))).warnings
    assert any("no average price" in warning for warning in warnings)
    assert any("have no expiry date" in warning for warning in warnings)
    enter(exercises="date,grant,holder,quantity\n2024-03-01,G,E1,10")
    with pytest.raises(Refused, match="no share price on or before 2024-03-01"):
        note(2024)


def assert_it_ties(year, **options):
    found = note(year, **options)
    for each in (year, year - 1):
        dates = f"{each}-01-01", f"{each}-12-31"
        (expense,), (moved,) = (report_rows(name, *dates, **options) for name in ("expense", "movements"))
        assert found[each, "expense", "total"] == expense["expense"]
        assert found[each, "liabilities", "carrying_amount"] == expense["liability"]
        assert section(found, each, "movements") == {
            c: f"{moved[c]} {moved[f'{c}_price']}".strip() for c in COUNTS
        }
        left = [found.get((each, name, "total"), "0") for name in ("price_bands", "shares_outstanding")]
        assert sum(int(cells.split()[0]) for cells in left) == int(moved["closing"])


@pytest.mark.parametrize("seed", range(2))
def test_it_ties_to_the_other_reports_across_a_close(seed):
    tables = as_csv(generated_book(seed))
    late = {name: tables.pop(name) for name in ("exercises", "estimates") if name in tables and seed % 2}
    enter(**tables)
    close(date(2022, 12, 31), author())
    if late:
        enter(**late)
    assert_it_ties(2023)


def test_one_entity_has_its_own_note():
    enter_note_book()
    enter(moves="date,holder,entity\n2024-07-01,E2,Subsidiary")
    assert_it_ties(2024, only=(("entity", "Subsidiary"),))
    assert note(2024, only=(("entity", "Subsidiary"),))[2024, "movements", "closing"] == "3000 4"


@pytest.mark.parametrize(
    ("period", "wanted"),
    [
        ("2024-03-01 2025-02-28", "2023-03-01 2024-02-29"),
        ("2024-01-01 2024-06-30", "2023-01-01 2023-06-30"),
        ("2024-01-01 2025-03-31", "2023-01-01 2023-12-31"),
    ],
)
def test_the_comparative_period(period, wanted):
    assert (
        " ".join(map(str, comparative(*map(date.fromisoformat, period.split()), YearEnd(12, 31)))) == wanted
    )
