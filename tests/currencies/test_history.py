"""Translation on a book with closes, late records and renames."""

import gc
from decimal import Decimal

import pytest

from esoapp.accounting.book.book import Book
from esoapp.register.corrections.rename import rename
from esoapp.register.store.entity_limit import limited_to
from tests.currencies.books import YEAR, close_on, column, enter_group, translated
from tests.support import author, enter
from tests.web.api.support import Program

pytestmark = pytest.mark.django_db
HALF = "2023-01-01", "2023-06-30"


def test_a_late_leaver_is_reversed_at_the_open_months_rate_under_the_new_names():
    enter_group()
    close_on("2023-06-30")
    closed = translated("expense", "local", HALF, by=("entity", "grant"))
    enter(leavers="date,holder\n2023-05-31,E2")
    rename("entity", "Inc", "LLC", author("Converted"))
    rename("grant", "PSP", "LTIP", author("Renamed"))
    assert translated("expense", "local", HALF, by=("entity", "grant")) == closed
    rows = translated("expense", "local", by=("grant",), only=(("entity", "LLC"),))
    # Each award had cost 6,000 at 1.2, which is reversed at 1.4. The liability's loss is its exchange difference.
    assert [
        [row[n] for n in ("grant", "currency", "expense", "prior_period", "exchange")] for row in rows
    ] == [
        ["CASH", "USD", "-1200.00", "-8400.00", "1200.00"],
        ["LTIP", "USD", "-1200.00", "-8400.00", "0.00"],
    ]


def test_the_grant_date_policy_reverses_a_forfeiture_to_nil():
    enter_group()
    enter(company="setting,value\ntranslation,grant_date")
    close_on("2023-06-30")
    enter(leavers="date,holder\n2023-05-31,E3")
    rename("grant", "PSP", "LTIP", author("Renamed"))
    rows = translated("expense", "JPY", period="quarter", only=(("entity", "KK"),))
    assert column(rows, "expense") == [480_000, 480_000, -960_000, 0]


def test_a_limited_user_and_the_api_get_the_same_dollars():
    enter_group()
    with limited_to(frozenset({"Inc"})):
        assert column(translated("expense", "local"), "expense") == [31200]
        assert {row["currency"] for row in translated("journal", "local")} == {"USD"}
    asked = {"from": YEAR[0], "to": YEAR[1], "only": "entity=Inc", "currency": "USD"}
    found = Program().read("reports/expense", asked)
    assert (found["currency"], Decimal(found["totals"]["expense"])) == ("USD", 31200)


def test_translated_reports_free_their_books_without_the_garbage_collector():
    enter_group()
    gc.collect()
    gc.disable()
    try:
        earlier = sum(type(each) is Book for each in gc.get_objects())
        for name in ("expense", "journal", "forecast", "disclosure", "translation_working"):
            translated(name, "USD", ("2023-01-01", "2023-01-31"))
        assert sum(type(each) is Book for each in gc.get_objects()) == earlier
    finally:
        gc.enable()
