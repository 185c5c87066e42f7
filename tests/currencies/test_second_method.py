"""Translated reports against the book's own monthly ones, translated here in fractions."""

import random
from collections import Counter
from datetime import date, timedelta
from fractions import Fraction
from math import floor

import pytest
from dateutil.relativedelta import relativedelta

from tests.accounting.generated_books import as_csv, generated_book
from tests.currencies.books import close_on, translated
from tests.support import enter, report_rows

pytestmark = pytest.mark.django_db
UNIT = ("grant", "entity", "cost_centre")


def to_the_cent(amount):
    return Fraction(floor(abs(amount) * 100 + Fraction(1, 2)), 100) * (1 if amount > 0 else -1)


def total(rows, name):
    return sum(Fraction(row[name]) for row in rows)


@pytest.mark.parametrize("seed", [4])
def test_a_generated_book_with_a_close_and_a_late_move(seed):
    tables, dice = generated_book(seed, grants=3), random.Random(seed)
    first = max(row["grant_date"] for row in tables["awards"]).replace(day=1)
    ends = [first + relativedelta(months=n) - timedelta(1) for n in range(6)]
    spot, average = ({day: Fraction(dice.randint(12_000, 14_000), 10_000) for day in ends} for _ in "ab")
    tables["exchange_rates"] = [
        {"date": day, "currency": "USD", "rate": float(rate), "kind": kind}
        for kind, rates in (("spot", spot), ("average", average))
        for day, rate in rates.items()
    ]
    enter(**as_csv(tables))
    dates = first, ends[-1]

    def expected(name, flow, balance):
        months = report_rows(name, *dates, period="month", by=UNIT)
        days = [date.fromisoformat(row["period_end"]) for row in months]
        pairs = list(zip(months, days, strict=True))
        moved = sum(to_the_cent(Fraction(row[flow]) * average[day]) for row, day in pairs)
        return moved, sum(
            to_the_cent(Fraction(row[balance]) * spot[day]) for row, day in pairs if day == ends[-1]
        )

    close_on(str(ends[2]))
    enter(moves=f"date,holder,cost_centre\n{ends[1]},{tables['awards'][0]['holder']},Late")
    found = {}
    for name, flow, balance in (
        ("expense", "expense", "liability"),
        ("tax", "deferred_tax_in_profit", "deferred_tax_asset"),
        ("nic", "expense", "provision"),
    ):
        (found[name],) = translated(name, "USD", dates)
        moved, closing = expected(name, flow, balance)
        # A grant that is part cash and part equity rounds each part.
        assert abs(Fraction(found[name][flow]) - moved) <= Fraction(5, 100) * (name == "expense")
        assert Fraction(found[name][balance]) == closing
    assert Fraction(found["expense"]["expense"])

    middle = ends[3] + timedelta(11)
    parts = [
        translated("expense", "USD", each, by=("holder", "plan"))
        for each in ((first, middle), (middle + timedelta(1), ends[-1]))
    ]
    for name in ("expense", "exchange"):
        assert total([*parts[0], *parts[1]], name) == Fraction(found["expense"][name])

    posted = Counter()
    for row in translated("journal", "USD", dates, period="month"):
        posted[row["account_name"]] += Fraction(row["debit"]) - Fraction(row["credit"])
    assert not sum(posted.values())
    charged = posted["Share-based payment expense"] + posted["Cash-settled award expense"]
    assert charged == Fraction(found["expense"]["expense"])
    assert posted["Employer NIC on awards"] == Fraction(found["nic"]["expense"])
    lost = total([found["expense"], found["nic"]], "exchange")
    gained = Fraction(found["tax"]["exchange"]) + Fraction(found["nic"]["deferred_tax_exchange"])
    assert posted["Exchange differences"] == lost - gained
