"""Exit conditions and exits, against the manual's example, hand calculations and a plain second calculation."""

import random
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from math import floor
from pathlib import Path

import pytest

from esoapp.accounting.positions import positions
from esoapp.accounting.warnings import warnings
from esoapp.closing.closes import close
from esoapp.problems import Refused
from esoapp.register.loading import load_book
from tests.accounting.examples import enter_award, enter_rows, leaves, on, yearly
from tests.support import author, report_rows
from tests.valuation.books import HOLD, valued

pytestmark = pytest.mark.django_db

ON_EXIT, TO_EXERCISE = ({"grant": "G1", "kind": kind} for kind in ("exit", "exit_to_exercise"))


def sale(day="2022-06-30", price=12, **cells):
    return {"date": day, "share_price": price, **cells}


def moved(*columns):
    (row,) = report_rows("movements", "2021-01-01", "2026-12-31")
    return [int(row[column]) for column in columns]


def warned(day):
    return {each.text.code for each in warnings(positions(load_book(), day), date(day.year, 1, 1))}


def manual_rows(heading):
    text = (Path(__file__).parents[2] / "docs/exits.md").read_text().split(heading)[1].split("\n\n")[0]
    return [
        [cell.strip().replace(",", "") for cell in line.split("|")[1:-1]] for line in text.splitlines()[2:]
    ]


def test_the_manuals_example():
    terms = {
        "quantity": 1200,
        "fair_value": 3,
        "exercise_price": 1,
        "employer_nic": "not_readily_convertible",
    }
    enter_award(
        [terms | {"holder": name} for name in ("Ann", "Ben")],
        conditions=ON_EXIT,
        estimates={"date": "2022-12-31", "exit_date": "2024-12-31"},
        leavers={"date": "2025-03-15", "holder": "Ben"},
        exits=sale("2025-06-30", 11),
    )
    assert yearly("expense", "expense", 2025) == [Decimal(row[2]) for row in manual_rows("| Year |")]
    ((holder, *amounts),), (row,) = manual_rows("| Holder |"), report_rows("exit_proceeds")
    assert row["holder"] == holder
    assert [Decimal(row[c]) for c in ("settled", "proceeds", "deduction", "nic")] == [*map(Decimal, amounts)]
    assert "exit_overdue" in warned(date(2024, 12, 31)) - warned(date(2023, 12, 31))


def test_no_expense_or_nic_while_no_exit_is_probable():
    enter_award(
        {"employer_nic": "not_readily_convertible"},
        conditions=ON_EXIT,
        estimates=[
            {"date": "2021-01-01", "exit_probable": "no"},
            {"date": "2022-12-31", "exit_date": "2024-12-31"},
        ],
    )
    assert yearly("expense", "expense") == [0, 4500, 2250, 2250]
    # (14 - 2) x 1,000 x 2/4 x 13.8%
    assert yearly("nic", "provision", 2022) == [0, 828]


def test_an_instalment_takes_the_later_of_its_own_date_and_the_exit():
    graded = {"vest_date": "", "vest_months": 48, "vest_every": 12, "quantity": 1200, "fair_value": 1}
    enter_award(graded, conditions=ON_EXIT, estimates={"date": "2021-01-01", "exit_date": "2023-01-01"})
    assert yearly("expense", "expense", 2021) == [150 + 150 + 100 + 75]


def test_an_option_that_expires_before_any_exit_never_vested():
    enter_award({"expiry_date": "2024-06-30"}, conditions=ON_EXIT, exits=sale("2025-01-31"))
    assert yearly("expense", "expense", 2025) == [3000, 3000, 3000, -9000, 0]
    assert moved("exercised", "expired") == [0, 1000]


def test_a_leaver_keeps_vested_options_until_the_exit_and_cannot_exercise_before_it():
    enter_award(
        {"plan": "EMI"},
        conditions=TO_EXERCISE,
        plans={"plan": "EMI", "window_days": 90},
        leavers=leaves("2024-01-31"),
    )
    with pytest.raises(Refused, match="only on an exit"):
        enter_rows(exercises=on("2024-02-01", holder="E1", quantity=1))
    assert moved("closing", "exercisable") == [1000, 0]
    enter_rows(exits=sale("2025-06-30"), exercises=on("2025-06-30", holder="E1", quantity=400))
    assert moved("exercised", "closing") == [1000, 0]
    assert yearly("expense", "expense", 2025) == [3000, 3000, 3000, 0, 0]
    assert yearly("tax_return", "part_12_deduction", 2025)[-1] == 10_000
    with pytest.raises(Refused, match="ended at the exit"):
        enter_rows(exercises=on("2025-07-01", holder="E1", quantity=1))


@pytest.mark.parametrize(
    ("terms", "exit", "fate"),
    [
        ({}, sale(), "exercised"),
        ({}, sale(price=2), "expired"),
        ({}, sale(unvested="lapse"), "cancelled"),
        ({"instrument": "share", "exercise_price": 0}, sale(), "exercised"),
    ],
)
def test_an_exit_brings_forward_the_cost_of_time_still_to_serve(terms, exit, fate):
    enter_award(terms, exits=exit, leavers=leaves("2022-09-30"))
    assert yearly("expense", "expense") == [3000, 6000, 0, 0]
    assert moved(fate, "closing") == [1000, 0]


def test_a_target_with_no_outcome_is_met_with_a_warning():
    enter_award(
        conditions={"grant": "G1", "kind": "non_market"}, estimates=on("2021-01-01", performance="50%")
    )
    assert "taken as met in full" in str(enter_rows(exits=sale()).warnings)
    assert yearly("expense", "expense", 2022) == [1500, 7500]


def test_a_price_in_pence_is_questioned():
    enter_award()
    assert "If this is in pence, write 12" in str(enter_rows(exits=sale(price=1200)).warnings)


def test_an_award_that_is_exchanged_on_the_day_runs_on():
    enter_award(
        [{}, {"grant": "G2", "grant_date": "2021-12-31", "fair_value": 4}],
        cancellations=on("2021-12-31", fair_value=4, replaced_by="G2"),
        exits=sale("2021-12-31"),
    )
    assert yearly("expense", "expense") == [3000, 3000, 3000, 0]


@pytest.mark.parametrize(("for_cash", "nic"), [("yes", 0), ("no", 1505)])
def test_a_sale_for_cash_exempts_an_early_csop_exercise(for_cash, nic):
    enter_award({"scheme": "csop"}, exits=sale(for_cash=for_cash))
    assert Decimal(report_rows("exit_proceeds")[0]["nic"]) == nic


def test_growth_shares_take_the_price_above_their_hurdle():
    enter_award(
        {"instrument": "share", "exercise_price": 0, "share_class": "Growth"},
        share_classes={"share_class": "Growth", "hurdle": 9},
        exits=sale(),
    )
    assert Decimal(report_rows("exit_proceeds")[0]["proceeds"]) == 3000


def test_an_exit_recorded_late_falls_in_the_first_open_period():
    enter_award(conditions=ON_EXIT)
    close(date(2022, 12, 31), author())
    enter_rows(exits=sale())
    assert yearly("expense", "expense", 2023) == [3000, 3000, 3000]
    assert yearly("expense", "prior_period", 2023) == [0, 0, 3000]
    assert yearly("tax_return", "part_12_deduction", 2023) == [0, 0, 10_000]


def slowly(award, estimates, exit, day):
    """One award's cumulative pennies and units exercised, one rule at a time, with the cost spread by days."""
    kind, start, sold = award["kind"], award["grant_date"], exit["date"]

    def expected(on):
        known = [row["exit_date"] for row in estimates if row["date"] <= on]
        return known[-1] if known and kind == "exit" else award["vest_date"]

    def served(on):
        return min(Fraction((on - start).days, (expected(on) - start).days), 1)

    units, share, left = award["quantity"], 1 if day >= sold else served(day), award["left"]
    if left <= day and left < (sold if kind == "exit" else min(sold, award["vest_date"])):
        units = {"forfeit": 0, "keep": units, "pro_rata": floor(units * served(left))}[award["treatment"]]
        share = 1
    vests = kind == "exit" or exit["unvested"] == "vest" or award["vest_date"] <= sold
    exercised = units if day >= sold and vests and exit["share_price"] > award["exercise_price"] else 0
    return floor(700 * units * share + Fraction(1, 2)), exercised


@pytest.mark.parametrize("seed", range(4))
def test_a_plain_calculation_agrees(seed):
    dice = random.Random(seed)

    def after(least, most):
        return date(2021, 1, 1) + timedelta(dice.randint(least, most))

    exit = {"date": after(700, 1400), "share_price": 5, "unvested": ("vest", "lapse")[seed % 2]}
    estimates = [{"date": after(n, n + 200), "exit_date": after(n + 300, 1500)} for n in (150, 400)]
    awards = [
        {
            "grant": f"G{n:02}",
            "holder": f"E{n:02}",
            "grant_date": after(0, 100),
            "fair_value": 7,
            "vest_date": after(300, 1600),
            "quantity": dice.randint(1, 999),
            "left": after(101, 2200),
            "exercise_price": dice.choice((1, 5, 6)),
            "kind": dice.choice(("exit", "exit_to_exercise", "")),
            "treatment": dice.choice(("forfeit", "pro_rata", "keep")),
        }
        for n in range(60)
    ]
    enter_rows(
        awards=[{k: v for k, v in each.items() if k not in ("kind", "left", "treatment")} for each in awards],
        conditions=[{"grant": each["grant"], "kind": each["kind"]} for each in awards if each["kind"]],
        leavers=[{"date": a["left"], "holder": a["holder"], "treatment": a["treatment"]} for a in awards],
        estimates=estimates,
        exits=exit,
    )
    book = load_book()
    for day in (*(after(101, 2300) for _ in range(15)), exit["date"] - timedelta(1), exit["date"]):
        position = positions(book, day)
        found = zip(position.cumulative.tolist(), position.units.exercised.tolist(), strict=True)
        assert list(found) == [slowly(award, estimates, exit, day) for award in awards], day


def test_the_estimate_review_follows_the_expected_exit():
    enter_award(
        conditions=ON_EXIT,
        estimates={"date": "2022-12-31", "exit_date": "2024-12-31"},
        exits=sale("2024-06-30"),
    )
    dates = [
        [row[f"{name}_date"] for name in ("previous", "current", "actual")]
        for year in (2022, 2024)
        for row in report_rows("estimate_review", f"{year}-01-01", f"{year}-12-31")
        if row["estimate"] == "Vest date"
    ]
    assert dates == [["2023-12-31", "2024-12-31", ""], ["2024-12-31", "", "2024-06-30"]]


@pytest.mark.parametrize(("estimated", "warned_of"), [("2020-12-31", True), ("2021-06-30", False)])
def test_a_calculated_value_warns_of_an_exit_date_that_was_expected_at_grant(estimated, warned_of):
    estimates = f"date,exit_date\n{estimated},2026-06-30"
    working = valued({}, HOLD, {"kind": "exit_to_exercise"}, estimates=estimates).working
    assert any("does not follow the expected exit date" in note for note in working["notes"])
    assert any("An exit is expected on 2026-06-30" in each for each in working["warnings"]) == warned_of
