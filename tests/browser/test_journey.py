"""From an empty installation to the auditor's CSV."""

from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from math import exp, sqrt
from pathlib import Path
from statistics import NormalDist

import pytest
from playwright.sync_api import expect

from tests.browser.steps import choose, fill, follow, menu, press, serious_errors, table
from tests.support import csv_rows

GRANT = "EMI 2021/1"


def black_scholes(price, years, rate, volatility):
    """At the money, with no dividends."""
    d1 = (rate + volatility**2 / 2) * sqrt(years) / volatility
    return price * (
        NormalDist().cdf(d1) - exp(-rate * years) * NormalDist().cdf(d1 - volatility * sqrt(years))
    )


def pennies(amount):
    return amount.quantize(Decimal("0.01"), ROUND_HALF_UP)


def shown(amount):
    return f"({-amount:,.2f})" if amount < 0 else f"{amount:,.2f}"


def record(page, kind, noun, answers):
    menu(page, *kind)
    follow(page, f"New {noun}")
    fill(page, answers)


def test_a_grant_is_recorded_valued_expensed_taxed_and_exported(new_user):
    page = new_user
    fill(page, {"Company name": "Example Widgets Ltd", "Spread the cost by": "Months"})
    assert serious_errors(page) == []
    press(page, "Save and continue")
    follow(page, "Record a first grant")
    page.get_by_role("link", name="EMI options").click()
    terms = {
        "Reference": GRANT,
        "Grant date": "1/1/2021",
        "Exercise price": "10",
        "Vesting period (months)": "36",
    }
    market = {"Share price on the grant date": "10", "Risk-free rate": "4%", "Dividend yield": "0%"}
    behaviour = {"Exercise multiple": "1000", "Exit rate after vesting": "0%"}
    holders = "E1\tAsha Example\t1,500\nE2\tBen Sample\t1,500\nE3\tCara Specimen\t3,000"
    fill(page, terms | market | behaviour | {"Holders": holders})
    press(page, "Record the grant")

    # No volatility was given, so the worker says why it failed, and where to mend that.
    failure = page.get_by_role("alert").filter(has_text="volatility")
    follow(failure, "Go to the assumptions")
    follow(page, "New assumption")
    fill(page, {"Applies from": "1 Jan 2021", "Volatility": "30%"})
    press(page, "Save")
    follow(page, "Grants")
    follow(page, GRANT)
    press(page, "Value it now")

    # Holders who never exercise early make the lattice a European option.
    value = Decimal(table(page, "Fair values")[0]["Fair value"])
    years = (date(2030, 12, 31) - date(2021, 1, 1)).days / 365
    assert float(value) == pytest.approx(black_scholes(10, years, 0.04, 0.3), rel=1e-4)
    assert serious_errors(page) == []

    follow(page, "E3")
    follow(page, "Record an event")
    choose(page, "Leaver")
    fill(page, {"Last day of service": "30/06/2022"})
    press(page, "Preview the effect")
    assert table(page, "Effect on the expense")[-1]["Difference"] == shown(-pennies(3000 * value))
    press(page, "Save")
    expect(page.get_by_role("region", name="Timeline")).to_contain_text("30 Jun 2022")
    record(
        page,
        ("Events", "Estimates"),
        "estimate",
        {"Applies from": "31/12/2022", "Annual leaver rate": "10%", "Reason": "From HR"},
    )
    press(page, "Save")
    record(page, ("Data", "Share prices"), "price", {"Date": "30/12/2022", "Closing price": "16"})
    press(page, "Save")

    # After one year a third of 6,000 is served. After two, two thirds of 3,000, of whom 90% will stay.
    first = 2 * pennies(500 * value) + pennies(1000 * value)
    line = pennies(900 * value)
    catch_up = 2 * pennies(450 * value) - first
    page.get_by_role("button", name="Reports").click()
    page.locator('nav a[href="/reports/expense/"]').click()
    fill(page, {"From": "01/01/2021", "To": "31/12/2022", "Split into": "Years"})
    press(page, "Update")
    schedule = page.url
    one, two, total = table(page, "xpense")
    assert (one["Expense"], two["Expense"]) == (shown(first), shown(2 * line - first))
    assert (two["Catch-up"], total["Expense"]) == (shown(catch_up), shown(2 * line))

    for figure in (catch_up, catch_up, pennies(450 * value) - pennies(500 * value)):
        follow(page, shown(figure))
        page.wait_for_load_state()
    expect(page.get_by_role("heading", level=1)).to_contain_text("E1")
    for term in (f"{value}", "1,500", "90%", shown(line), shown(pennies(500 * value))):
        expect(page.get_by_role("main")).to_contain_text(term)
    assert serious_errors(page) == []

    # A gain of 6 on 1,800 units served and expected to vest, at the 25% enacted for 2024.
    page.goto(schedule.replace("/expense/", "/tax/"))
    year = table(page, "ax")[1]
    assert (year["Future deduction"], year["Deferred tax asset"]) == ("10,800.00", "2,700.00")

    page.goto(schedule)
    page.get_by_role("button", name="Download").click()
    with page.expect_download() as download:
        follow(page, "CSV")
    assert (
        download.value.suggested_filename
        == "expense-2021-01-01-to-2022-12-31-example-widgets-ltd-by-year.csv"
    )
    rows = csv_rows(Path(download.value.path()).read_text(encoding="utf-8"))
    assert [(Decimal(row["catch_up"]), Decimal(row["closing"])) for row in rows] == [
        (0, first),
        (catch_up, 2 * line),
    ]
