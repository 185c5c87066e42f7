"""A start-up's year: from an option spreadsheet and a funding round to the charge, journal, note and return."""

from datetime import date
from zipfile import ZipFile

from playwright.sync_api import expect

from tests.browser.steps import fill, follow, press, serious_errors, table
from tests.browser.test_two_months import answer, close, downloaded
from tests.importing.support import workbook

TERMS = [1, 1, 1.2, "Exit only", date(2034, 5, 31)]
HEADINGS = (
    "Employee,NI number,Date of grant,No. of options,Exercise price,AMV,UMV,Vesting,Expiry date,Leaving date"
)
SHEET = [
    ["Example Gadgets Ltd: EMI options"],
    [],
    HEADINGS.split(","),
    ["Ann Example", "QQ 12 34 56 A", date(2024, 6, 1), "20,000", "£1.00", *TERMS[1:]],
    ["Ben Sample", "qq123457b", "01/06/2024", 10000, *TERMS, "31/12/2024"],
    ["Zoë Specimen ", "QQ123458C", date(2024, 10, 1), 5000, *TERMS],
    ["Total", None, None, 35000],
]
ROUND = {
    "Date of the round": "31/05/2024",
    "Ordinary shares in issue": "5,000,000",
    "Class sold in the round": "Series A",
    "Shares of that class in issue": "2,000,000",
    "Price in the round": "£2.50",
}


def expense(page, server, first, last):
    rows = downloaded(page, server, "expense", first, last)
    return {row["holder"]: row["expense"] for row in rows if row["expense"] != "0.00"}


def test_a_start_up_gets_its_year_end_and_is_then_sold(new_user, server):
    page, main = new_user, new_user.get_by_role("main")
    company = {"Company name": "Example Gadgets Ltd", "Year end": "31 March", "Spread the cost by": "Months"}
    fill(page, company | {"PAYE reference": "123/AB456"})
    fill(page, {"Accounting standard": "FRS 102", "The shares are listed": "No"})
    press(page, "Save and continue")

    follow(page, "Import a register")
    file = {"name": "EMI.xlsx", "mimeType": "application/octet-stream", "buffer": workbook({"EMI": SHEET})}
    page.get_by_label("Files").set_input_files(file)
    press(page, "Check without importing")
    page.get_by_label("Which is it?").select_option(label="EMI")
    answer(page, {"Some awards vest on an exit. When is the exit expected?": "31/05/2028"})
    press(page, "Import")
    follow(page, "See the expense, and what needs attention")
    follow(page, "Go to the fair values")
    follow(page, "Enter a funding round")
    assert serious_errors(page) == []
    fill(page, ROUND)
    press(page, "Save")
    # With the suggested 60%, 4% and 4 years, and C(k) a call on equity E in millions, Series A is worth
    # E - C(5) + 2/7 C(17.5) = 5, so E = 12.853852. An ordinary share is (E - 5) / 5, less 25%.
    expect(main).to_contain_text("the share price is 1.178078", timeout=120_000)
    expect(main).to_contain_text("Stored 2 values for 2 grants")

    # Black-Scholes gives 0.635820. Ann: 12,716.40 x 10/48. Zoë: 3,179.10 x 6/44. Ben left before the exit.
    first_year = {"Ann Example": "2649.25", "Zoë Specimen": "433.51"}
    assert expense(page, server, "2024-04-01", "2025-03-31") == first_year
    page.goto(f"{server.address}/reports/journal/?from=2024-04-01&to=2025-03-31&period=all")
    for account in ("Share-based payment expense", "Share-based payment reserve"):
        expect(page.get_by_role("row").filter(has_text=account)).to_contain_text("3,082.76")
    close(page, server, "31 Mar 2025")
    follow(main, "Disclosure note")
    expect(main).to_contain_text("was £3,083")
    expect(page.get_by_role("row").filter(has_text="Outstanding at 31 March")).to_contain_text("25,000")

    page.goto(f"{server.address}/hmrc/?year=2024-25")
    with page.expect_download() as download:
        follow(page, "Download the files")
    with ZipFile(download.value.path()) as files:
        assert {name: files.read(name).decode().strip() for name in files.namelist()} == {
            "EMI40_RLC_V4.csv": "2024-12-31,yes,3,Ben,,Sample,QQ123457B,123/AB456,10000.00,no,,"
        }

    page.goto(f"{server.address}/events/expected-exit/")
    fill(page, {"Applies from": "30/06/2025", "Expected exit date": "31/05/2029", "Reason": "A later sale"})
    press(page, "Save")
    # Ann: 12,716.40 x 13/60. Zoë: 3,179.10 x 9/56. Each is less the first year's.
    assert expense(page, server, "2025-04-01", "2025-06-30") == {
        "Ann Example": "105.97",
        "Zoë Specimen": "77.42",
    }

    page.goto(f"{server.address}/events/exit/")
    fill(page, {"Date of the exit": "30/11/2025", "Price of one share": "10"})
    press(page, "Preview the effect")
    proceeds = {row["Holder"]: row["Proceeds"] for row in table(page, "Proceeds of the exit")}
    assert proceeds == {"Ann Example": "180,000.00", "Zoë Specimen": "45,000.00", "Total": "225,000.00"}
    press(page, "Save")
    assert expense(page, server, "2025-04-01", "2026-03-31") == {
        "Ann Example": "10067.15",
        "Zoë Specimen": "2745.59",
    }
    assert expense(page, server, "2024-04-01", "2025-03-31") == first_year
    server.run("check")
