"""One user adds a second company, and closes both."""

from playwright.sync_api import expect

from tests.browser.steps import fill, follow, menu, press, serious_errors, table
from tests.support import csv_rows

AWARDS = "grant,holder,grant_date,vest_date,quantity,fair_value\nG1,{},2025-01-01,2025-12-31,{},2"
PRICES = "date,close\n2024-12-31,3\n2025-06-30,3\n2025-12-31,3"
RATES = "date,currency,rate,kind\n2025-12-31,USD,1.25,average\n2025-12-31,USD,1.3,spot"


def set_up_and_import(page, name, holder, units, **more):
    fill(page, {"Company name": name})
    press(page, "Save and continue")
    menu(page, "Data", "Import")
    files = {"awards.csv": AWARDS.format(holder, units), "prices.csv": PRICES}
    files |= {f"{name}.csv": text for name, text in more.items()}
    page.get_by_label("Files").set_input_files(
        [{"name": name, "mimeType": "text/csv", "buffer": text.encode()} for name, text in files.items()]
    )
    press(page, "Check without importing")
    press(page, "Import")
    expect(page.get_by_role("status").first).to_contain_text("Imported")


def switch_to(page, name):
    bar = page.get_by_role("navigation", name="Company")
    bar.get_by_role("button", name="Switch company").click()
    follow(bar, name)
    page.wait_for_load_state()


def front_page(page):
    """The address of the company that is open."""
    return page.get_by_role("link", name="esoapp", exact=True).evaluate("link => link.href")


def close(page, day):
    page.goto(f"{front_page(page)}close/?date={day}")
    for warning in page.get_by_role("main").get_by_role("checkbox").all():
        warning.check()
    press(page, f"Close to {day}")
    expect(page.get_by_role("heading", name=f"Closed to {day}")).to_be_visible()


def downloaded(page, report, currency=None):
    """The name and the rows of a report for 2025, in the company that is open."""
    page.goto(f"{front_page(page)}reports/{report}/?from=2025-01-01&to=2025-12-31")
    if currency:
        fill(page, {"Currency": currency})
        press(page, "Update")
        assert serious_errors(page) == []
    page.get_by_role("button", name="Download").click()
    with page.expect_download() as download:
        follow(page, "CSV")
    return download.value.suggested_filename, csv_rows(download.value.path().read_text(encoding="utf-8"))


def test_one_user_closes_two_companies(new_user):
    page = new_user
    set_up_and_import(page, "Example Widgets Ltd", "W1", 1000)
    expect(page.get_by_role("navigation", name="Company")).to_have_count(0)

    menu(page, "Settings", "Add another company")
    fill(page, {"Company name": "Sample Gadgets Ltd"})
    press(page, "Add company")
    set_up_and_import(page, "Sample Gadgets Ltd", "S1", 30, exchange_rates=RATES)
    close(page, "31 Dec 2025")
    name, (row,) = downloaded(page, "expense")
    assert ("sample-gadgets-ltd" in name, row["expense"]) == (True, "60.00")
    name, rows = downloaded(page, "journal", "USD")
    debit = next(row for row in rows if row["account_name"] == "Share-based payment expense")
    assert ("currency-usd" in name, debit["currency"], debit["rate"]) == (True, "USD", "1.25")
    # Each month is rounded.
    assert abs(float(debit["debit"]) - 75) < 0.06

    switch_to(page, "Example Widgets Ltd")
    close(page, "30 Jun 2025")
    name, (row,) = downloaded(page, "expense")
    assert ("example-widgets-ltd" in name, row["expense"]) == (True, "2000.00")
    expect(page.get_by_label("Currency")).to_have_count(0)

    switch_to(page, "All companies")
    assert serious_errors(page) == []
    assert [(row["Company"], row["Last close"]) for row in table(page, "Companies in use")] == [
        ("Example Widgets Ltd", "30 Jun 2025"),
        ("Sample Gadgets Ltd", "31 Dec 2025"),
    ]
