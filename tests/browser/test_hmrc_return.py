"""An accountant goes from the deadline on the overview to the files for HMRC."""

from datetime import UTC, datetime
from zipfile import ZipFile

from playwright.sync_api import expect

from esoapp.accounting.base.tax_year import TaxYear
from tests.browser.steps import fill, follow, press, serious_errors

YEAR = TaxYear.last_ended(datetime.now(UTC).date())
BOOK = {
    "company": "setting,value\nname,Sample Ltd\npaye_reference,123/AB456\nlisted,no",
    "awards": "grant,holder,name,scheme,grant_date,vest_date,quantity,exercise_price,fair_value,tax_market_value\n"
    f"EMI,E1,Siân Example,emi,{YEAR.start},{YEAR.start},1000,1,0.4,1",
    "exercises": f"date,grant,holder,quantity,share_price\n{YEAR.end},EMI,E1,400,3",
}


def test_the_return_is_completed_downloaded_and_marked_as_sent(new_user, server, tmp_path):
    page = new_user
    for name, text in BOOK.items():
        (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
    server.run("import", tmp_path)

    page.goto(server.address)
    expect(page.get_by_text(f"HMRC return for {YEAR}")).to_be_visible()
    follow(page, "Go to the return")
    assert serious_errors(page) == []
    follow(page, "Enter their details")
    fill(page, {"National Insurance number": "qq 12 34 56 c"})
    press(page, "Save")
    with page.expect_download() as download:
        follow(page, "Download the files")
    row = ZipFile(download.value.path()).read("EMI40_NonTaxable_V4.csv").decode()
    assert row.startswith(f"{YEAR.end},Sian,,Example,QQ123456C,123/AB456,400.00,1.0000,1.0000,3.0000,no,")

    page.get_by_role("link", name="Mark as sent", exact=True).click()
    press(page, "Save")
    expect(page.get_by_role("link", name="marked as sent")).to_be_visible()
    page.goto(server.address)
    expect(page.get_by_text(f"HMRC return for {YEAR}")).to_have_count(0)
