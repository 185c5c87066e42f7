"""Lapses, worked by hand on the plain award: 1,000 options worth 9, over three years."""

import random
from datetime import timedelta
from fractions import Fraction

import pytest

from esoapp.accounting.positions import positions
from esoapp.importing.pipeline.run import Options, import_files
from esoapp.reports.checks.reconciliation import reconcile
from tests.accounting.examples import (
    SHARES,
    TARGET,
    condition,
    enter_award,
    enter_rows,
    exercise,
    lapse,
    leaves,
    on,
    worth,
    yearly,
)
from tests.accounting.generated_books import generated_book
from tests.accounting.in_memory import in_memory
from tests.accounting.test_refusals import refusal
from tests.closing.books import close_to, figures
from tests.importing.test_export import through_export
from tests.support import NOW, author
from tests.web.reading import recorded

pytestmark = pytest.mark.django_db
GRADED = {"quantity": 1200, "vest_date": "", "vest_months": 36, "vest_every": 12}
LIFE = "2021-01-01", "2024-12-31"

# The book, and the expense from 2021 to 2024.
EXPENSES = {
    "then a good leaver keeps half of the rest": (
        {"lapses": lapse("2022-03-31", 400), "leavers": leaves(treatment="pro_rata")},
        [3000, -300, 0, 0],
    ),
    "of what a good leaver kept": (
        {"leavers": leaves(treatment="pro_rata"), "lapses": lapse("2023-06-30", 100)},
        [3000, 1500, -900, 0],
    ),
    "then an outcome on the rest, rounded down": (
        TARGET
        | {"lapses": lapse(quantity=333), "outcomes": on("2023-12-31", kind="non_market", achieved="50%")},
        [3000, 1002, -1005, 0],
    ),
    "after the vest date, while the outcome is awaited": (
        TARGET | {"lapses": lapse("2024-01-31", 400)},
        [3000, 3000, 3000, -3600],
    ),
    "of a fifth of what a market outcome left": (
        {
            "conditions": condition("market"),
            "outcomes": on("2022-03-31", kind="market", achieved="50%"),
            "lapses": lapse(quantity=100),
        },
        [3000, 1800, 2400, 0],
    ),
    "of repriced options, with the value added": (
        {"modifications": on("2021-12-31", exercise_price=1, **worth(5, 8)), "lapses": lapse()},
        [3000, 750, 2250, 0],
    ),
    "after vesting, before a repricing of the rest": (
        {"lapses": lapse("2024-03-31"), "modifications": on("2024-06-30", exercise_price=1, **worth(1, 2))},
        [3000, 3000, 3000, 500],
    ),
    "of half, after extra units": (
        {"modifications": on("2021-12-31", units_ratio="120%", **worth(5, 5)), "lapses": lapse(quantity=600)},
        [3000, 250, 1750, 0],
    ),
    "of half, before extra units": (
        {"lapses": lapse("2021-06-30"), "modifications": on("2021-12-31", units_ratio="120%", **worth(5, 5))},
        [1500, 1750, 1750, 0],
    ),
    "of half, on the day that half of the rest are taken away": (
        {"lapses": lapse("2021-12-31"), "modifications": on("2021-12-31", units_ratio="1/2")},
        [3000, 750, 750, 0],
    ),
    "once the original vest date was served": (
        {"modifications": on("2021-12-31", vest_date="2025-12-31"), "lapses": lapse("2024-06-30")},
        [3000, 3000, 3000, 0],
    ),
    "then a cancellation of the rest": (
        {"lapses": lapse(), "cancellations": on("2022-06-30")},
        [3000, 1500, 0, 0],
    ),
    "of half of a replacement": (
        {
            "awards": [{}, {"grant": "G2", "grant_date": "2021-12-31", "fair_value": 7}],
            "cancellations": on("2021-12-31", fair_value=3, replaced_by="G2"),
            "lapses": lapse() | {"grant": "G2"},
        },
        [3000, 1000, 2500, 0],
    ),
    "in the shares of its day": (
        {"splits": {"date": "2022-05-01", "old_shares": 1, "new_shares": 10}, "lapses": lapse(quantity=5000)},
        [3000, 0, 1500, 0],
    ),
    "of vested cash rights, which ends their liability": (
        {"awards": {"settlement": "cash"}, "lapses": lapse("2024-03-31", 400)},
        [3000, 3000, 3000, -3600],
    ),
    "that an estimate of the whole grant already allowed for": (
        {"estimates": on("2021-01-01", expected_to_vest="80%"), "lapses": lapse(quantity=100)},
        [2400, 2400, 3300, 0],
    ),
}


@pytest.mark.parametrize("name", EXPENSES)
def test_the_expense_with_a_lapse(name):
    book, expense = EXPENSES[name]
    enter_award(**book)
    assert yearly("expense", "expense") == expense


def test_the_latest_vesting_units_go_first_and_exercises_take_what_is_left():
    enter_award(
        awards=GRADED,
        lapses=lapse("2023-03-31", 500),
        exercises=[exercise("2022-06-30", 100), exercise("2023-06-30", 600)],
    )
    assert figures("movements", *LIFE, "forfeited", "expired", "exercised", "closing", by=("tranche",)) == [
        ("0", "0", "400", "0"),
        ("0", "100", "300", "0"),
        ("400", "0", "0", "0"),
    ]
    assert sum(yearly("expense", "expense")) == 800 * 9
    assert "or recorded as lapsed" in refusal(enter_rows, exercises=exercise("2023-07-31", 1))


def test_a_lapse_of_everything_follows_the_days_other_events():
    enter_award(lapses=[lapse("2024-06-30", ""), lapse("2024-06-30", 100)], exercises=exercise(quantity=300))
    assert figures("movements", *LIFE, "exercised", "expired", "closing") == [("300", "700", "0")]


def test_malus_reduces_the_shares_released_and_the_tax_on_them():
    enter_award(
        awards=SHARES, lapses=lapse("2023-06-30", 400), tax_rates="effective_from,rate\n2000-01-01,25%"
    )
    assert figures("movements", *LIFE, "forfeited", "exercised") == [("400", "600")]
    # 600 shares at 12, against an expense of 5,400.
    assert figures("tax", *LIFE, "current_tax_in_profit", "current_tax_in_equity") == [("1350", "450")]


def test_vested_units_that_lapse_leave_the_tax_asset_the_nic_provision_and_the_reserve():
    enter_award(lapses=lapse("2024-03-31", 400), company={"reserve_transfer": "yes"})
    half = "2024-01-01", "2024-06-30"
    # 600 are left, each with a gain of 11.
    assert figures("tax", *half, "future_deduction", "deferred_tax_asset") == [("6600", "1650")]
    assert figures("nic", *half, "provision") == [("910.80",)]
    assert ("3600",) in figures("journal", *half, "credit")


def test_a_lapse_in_a_closed_period_falls_in_the_first_open_one():
    enter_award()
    close_to("2022-12-31")
    enter_rows(lapses=lapse())
    assert yearly("expense", "expense") == [3000, 3000, -1500, 0]
    year = "2023-01-01", "2023-12-31"
    assert figures("late_facts", *year, "holder", "amount") == [("E1", "-3000")]
    assert figures("movements", *year, "opening", "forfeited", "closing") == [("1000", "500", "500")]
    assert not [error for finding in reconcile(NOW.date()) for error in finding.errors]


@pytest.mark.parametrize(
    ("message", "book"),
    [
        ("only 1000 were outstanding", {"lapses": lapse(quantity=1001)}),
        ("only 400 were outstanding", {"lapses": [lapse(quantity=600)] * 2}),
        ("already forfeited when the holder left on 2022-06-30", {"lapses": lapse(), "leavers": leaves()}),
        ("another lapse", {"lapses": [lapse(quantity=""), lapse("2022-07-31", "")]}),
        ("cancelled on 2022-01-31", {"lapses": lapse(), "cancellations": on("2022-01-31")}),
        ("released on 2023-12-31", {"lapses": lapse("2023-12-31"), "awards": SHARES}),
        ("already expired", {"lapses": lapse("2024-07-01"), "awards": {"expiry_date": "2024-06-30"}}),
        ("all been exercised", {"lapses": lapse("2024-06-30"), "exercises": exercise()}),
        ("was granted, on 2021-01-01", {"lapses": lapse("2020-12-31")}),
        ("there is no award in", {"lapses": lapse(), "awards": [{"holder": "E2"}, {"grant": "G2"}]}),
        ("a lapse is recorded on 2022-06-30", {"lapses": lapse(quantity=""), "exercises": exercise()}),
        ("was left to cancel", {"lapses": lapse(quantity=""), "cancellations": on("2022-07-31")}),
        (
            "left to modify",
            {"lapses": lapse("2024-01-31", ""), "modifications": on("2024-02-29", exercise_price=3)},
        ),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_is_refused(message, book):
    assert message in refusal(enter_award, **book)


def test_an_earlier_leaver_cannot_take_units_that_are_recorded_as_lapsed():
    enter_award(lapses=lapse())
    assert "make a recorded lapse impossible" in refusal(enter_rows, leavers=leaves("2022-01-31"))


@pytest.mark.parametrize(
    ("advice", "book"),
    [
        ("a cancellation", {"awards": {"scheme": "saye", "tax_market_value": 2}}),
        ("an outcome", {"conditions": condition("market")}),
    ],
)
def test_a_forfeiture_that_is_probably_another_event_is_warned_of(advice, book):
    (warning,) = enter_award(**book, lapses=lapse()).warnings
    assert f"record {advice} instead" in warning.message


def test_a_file_is_read_as_lapses_only_by_its_name():
    enter_award()
    for name, text in (
        ("June.csv", "date,grant,holder,quantity,share_price\n2024-06-30,G1,E1,100,13"),
        (
            "Lapses Q2.csv",
            "Lapse date,Grant,Staff number,Options lapsed\n30/06/2024,G1,E1,200\n30/06/2024,G1,E1,200",
        ),
    ):
        for _ in ("new", "already recorded"):
            import_files([(name, text.encode())], author(), Options())
    assert (recorded("exercises", "quantity"), recorded("lapses", "quantity")) == ([("100",)], [("200",)] * 2)


@pytest.mark.parametrize("seed", range(4))
def test_a_lapse_takes_just_its_units_however_the_award_has_been_resized(seed):
    """The reference has no resizings, so they are laid over its books here."""
    tables, chance = generated_book(seed, splits=False), random.Random(seed)
    lapses = sorted(tables.get("lapses", ()), key=lambda row: row["date"])
    taken = {row["date"] for row in tables.get("modifications", ())}
    tables["modifications"] = tables.get("modifications", []) + [
        {"date": day, "grant": grant, "units_ratio": Fraction(chance.randint(101, 190), 100)}
        for day, grant in sorted({(row["date"] - timedelta(40), row["grant"]) for row in lapses})
        if day not in taken
    ]
    days = sorted(
        {row["date"] for row in lapses if "quantity" in row}
        - {r["date"] for r in lapses if "quantity" not in r}
    )
    assert days
    for day in days:
        without, with_them = (
            positions(in_memory(tables | {"lapses": [row for row in lapses if row["date"] < last]}), day)
            for last in (day, day + timedelta(1))
        )
        lost = without.units.outstanding.sum() - with_them.units.outstanding.sum()
        assert lost == sum(row["quantity"] for row in lapses if row["date"] == day), day


@pytest.mark.parametrize(
    ("message", "heading", "cell"),
    [("the whole award would lapse", "How many", "200"), ("could mean none or all", "quantity", "-")],
)
def test_a_quantity_that_was_not_understood_does_not_lapse_the_whole_award(message, heading, cell):
    enter_award()
    assert message in refusal(enter_rows, lapses=f"date,grant,holder,{heading}\n2022-06-30,G1,E1,{cell}")


@pytest.mark.parametrize("name", ["book", "book.xlsx"])
def test_lapses_and_a_days_two_changes_read_back_from_an_export(tmp_path, name):
    def fill():
        enter_award(
            lapses=[lapse(quantity=200, reason="Malus")] * 2 + [lapse("2024-06-30", "")],
            modifications=[
                on("2021-12-31", exercise_price=1, **worth(5, 8)),
                on("2021-12-31", target="Lower"),
            ],
            outcomes=on("2023-12-31", holder="E1", kind="non_market", achieved="50%"),
            **TARGET,
        )

    _, after = through_export(
        tmp_path / name, fill, lambda: (yearly("expense", "expense"), recorded("lapses", "reason"))
    )
    # 600 are left and 300 vest, each costing 9 and 3 more.
    assert after == ([3000, 1500, -900, 0], [("",), ("Malus",), ("Malus",)])
