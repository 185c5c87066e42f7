"""A listed company's controller closes a year with a trust, and takes a note by plan that ties to the journal."""

from collections import Counter
from decimal import Decimal

from docx import Document
from playwright.sync_api import expect

from tests.browser.steps import fill, follow, press, serious_errors, table

BOOK = {
    "company": "setting,value\nname,Example plc\nspreading,months\nnominal_value,0.10",
    "plans": "plan,satisfied_from\nLTIP,trust",
    "awards": "grant,holder,plan,instrument,scheme,grant_date,vest_date,expiry_date,quantity,"
    "exercise_price,fair_value\n"
    "L21,E1,LTIP,share,,2021-01-01,2021-06-30,,3000,0,5\n"
    "L21B,E1,LTIP,share,,2021-01-01,2023-12-31,,6000,0,5\n"
    "S21,E2,Sharesave,option,saye,2021-01-01,2023-12-31,2024-06-30,9000,4,2",
    "prices": "date,close\n2021-01-01,5\n2021-06-30,6\n2021-12-31,7",
}


def downloaded_rows(page):
    """The Word file's table rows, by the text of their first cell."""
    with page.expect_download() as download:
        follow(page, "Download for Word")
    tables = Document(download.value.path()).tables
    rows = ([cell.text for cell in row.cells] for each in tables for row in each.rows)
    found = {}
    for label, *cells in rows:
        found.setdefault(label, []).append(cells)
    return found


def amount(text):
    return Decimal(text.replace(",", "") or 0)


def test_a_year_with_a_trust_closes_and_its_note_by_plan_ties_to_the_journal(new_user, server, tmp_path):
    page = new_user
    for name, text in BOOK.items():
        (tmp_path / f"{name}.csv").write_text(text)
    server.run("import", tmp_path)

    page.goto(close := f"{server.address}/close/?date=31/12/2021")
    expect(page.get_by_text("3,000 shares on 30 Jun 2021 for grant L21 to holder E1")).to_be_visible()
    follow(page, "Go to the own shares")
    follow(page, "Record the first")
    fill(page, {"Date": "01/02/2021", "Number of shares": "10,000", "Total amount": "52,000"})
    press(page, "Preview the effect")
    # A preview runs to today, when 9,000 of the shares have been delivered.
    assert [row["Debit"] for row in table(page, "Effect on the journal")] == ["46,800.00", "5,200.00", ""]
    assert serious_errors(page) == []
    press(page, "Save")

    page.goto(close)
    figures = {row["For the period"]: row["To 31 Dec 2021"] for row in table(page, "Figures")}
    assert figures["Own shares, at cost"] == "36,400.00"
    for box in page.get_by_role("main").get_by_role("checkbox").all():
        box.check()
    press(page, "Close to 31 Dec 2021")
    expect(page.get_by_role("heading", name="Closed to 31 Dec 2021")).to_be_visible()

    follow(page.get_by_role("main"), "Disclosure note")
    note = downloaded_rows(page)
    page.goto(f"{server.address}/reports/journal/?from=2021-01-01&to=2021-12-31&by=plan")
    charged, own_shares = Counter(), 0
    for row in table(page, "Journal")[:-1]:
        net = amount(row["Debit"]) - amount(row["Credit"])
        charged[row["Plan"]] += net * (row["Account name"] == "Share-based payment expense")
        own_shares += net * (row["Account name"] == "Own shares")

    # By hand: 3,000 x 5 and a third of 6,000 x 5; a third of 9,000 x 2; and 7,000 shares left at 5.20.
    assert (+charged, own_shares) == ({"LTIP": 25_000, "Sharesave": 6_000}, 36_400)
    assert {plan: amount(note[plan][0][0]) for plan in +charged} == +charged
    assert amount(note["Total charge"][0][0]) == charged.total()
    (held,) = (rows[0] for label, rows in note.items() if label.startswith("Held at 31"))
    assert [*map(amount, held[:2])] == [7_000, own_shares]
