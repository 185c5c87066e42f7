"""A controller closes a year, hears of a leaver too late, closes the next month and takes both packs."""

from zipfile import ZipFile

from playwright.sync_api import expect

from tests.browser.steps import fill, follow, press, serious_errors, table
from tests.support import csv_rows

BOOK = {
    "company": "setting,value\nname,Example Widgets Ltd\nspreading,months",
    "awards": "grant,holder,grant_date,vest_date,quantity,fair_value\n"
    "G1,E1,2021-01-01,2023-12-31,1000,9\nG1,E2,2021-01-01,2023-12-31,1000,9",
}


def close_and_take_the_pack(page, day):
    page.get_by_label("No leaver rate is stated for grant G1").check()
    page.get_by_label("would be closed on sample account codes").check()
    if day.startswith("31 Dec"):
        page.get_by_label("No holder is marked as key management").check()
    page.get_by_label("I have reviewed").check()
    assert serious_errors(page) == []
    press(page, f"Close to {day}")
    expect(page.get_by_role("heading", name=f"Closed to {day}")).to_be_visible()
    assert serious_errors(page) == []
    return take_the_pack(page)


def take_the_pack(page):
    follow(page.get_by_role("main"), "Audit pack")
    press(page, "Make the pack")
    with page.expect_download() as download:
        page.get_by_role("main").get_by_role("link", name="Download").click()
    with ZipFile(download.value.path()) as pack:
        return {
            name.rpartition("/")[2]: pack.read(name).decode()
            for name in pack.namelist()
            if "schedules/" in name
        }


def test_a_late_leaver_falls_in_the_next_month_and_the_year_stands(new_user, server, tmp_path):
    page = new_user
    (tmp_path / "book").mkdir()
    for name, text in BOOK.items():
        (tmp_path / "book" / f"{name}.csv").write_text(text)
    server.run("import", tmp_path / "book")

    page.goto(f"{server.address}/close/?date=31/12/2021")
    expect(page.get_by_text("There is no share price on or before 31 Dec 2021")).to_be_visible()
    follow(page, "Go to the share prices")
    expect(page).to_have_url(f"{server.address}/book/prices/")
    (tmp_path / "prices.csv").write_text("date,close\n2021-12-31,6\n2022-01-31,6")
    server.run("import", tmp_path / "prices.csv")
    page.goto(f"{server.address}/close/?date=31/12/2021")
    year = close_and_take_the_pack(page, "31 Dec 2021")

    page.goto(f"{server.address}/book/leavers/new/")
    fill(page, {"Last day of service": "30/11/2021", "Holder": "E2"})
    press(page, "Save")
    follow(page.get_by_role("navigation", name="Main"), "Close")
    assert [
        (row["For the period"], row["To 31 Jan 2022"], row["To 31 Dec 2021"])
        for row in table(page, "Figures")[:2]
    ] == [
        ("Expense", "(2,750.00)", "6,000.00"),
        ("Of which post-close adjustments", "(3,000.00)", "0.00"),
    ]
    month = close_and_take_the_pack(page, "31 Jan 2022")

    assert [row["expense"] for row in csv_rows(year["expense.csv"])] == ["6000.00"]
    assert [row["expense"] for row in csv_rows(month["expense.csv"])] == ["-2750.00"]
    assert [(row["holder"], row["amount"]) for row in csv_rows(month["late_facts.csv"])] == [
        ("E2", "-3000.00")
    ]
    page.goto(f"{server.address}/close/2021-12-31/")
    assert take_the_pack(page) == year
    server.run("check")
