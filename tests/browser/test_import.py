"""A new user's own register, from the file to the book and out again."""

from playwright.sync_api import expect

from tests.browser.steps import fill, follow, press, serious_errors, table

FITS = "document.documentElement.scrollWidth <= window.innerWidth"
HEADINGS = "Option register\n\nAward ref,Badge,Date of grant,Vests,Options,Cost to holder,FV,Notes\n"


def register(holders, quantity):
    rows = (f"G1,{n:04},03/04/2021,03/04/2024,{quantity},125,0.50,{'-' * 200}\n" for n in range(holders))
    return {"name": "register.csv", "mimeType": "text/csv", "buffer": (HEADINGS + "".join(rows)).encode()}


def hand_in(page, file):
    page.get_by_label("Files").set_input_files(file)
    press(page, "Check without importing")


def looks_right(page):
    assert serious_errors(page) == []
    page.set_viewport_size({"width": 390, "height": 700})
    assert page.evaluate(FITS)
    page.set_viewport_size({"width": 1280, "height": 900})


def test_a_register_is_mapped_imported_updated_undone_and_exported(new_user, server):
    page = new_user
    page.goto(server.address + "/import/")
    hand_in(page, register(2, 1000))
    assert "no column for “Holder”" in table(page, "Errors")[0]["What is wrong"]
    fill(page, {"Read Badge as": "Holder *", "Read Cost to holder as": "Exercise price"})
    press(page, "Check again")
    fill(page, {"Cost to holder is written in": "Pence"})
    press(page, "Check again")
    first = table(page, "Rows of register.csv")[0]
    assert (first["Holder"], first["Exercise price"]) == ("0000", "1.25")
    # 2,000 options at 50p.
    assert table(page, "Effect on the expense")[-1]["With this change"] == "1,000.00"
    looks_right(page)
    press(page, "Import")
    expect(page.get_by_role("status")).to_contain_text("Imported register.csv")

    # Large enough to go to the worker, and read as the last one was.
    hand_in(page, register(500, 100))
    assert [row["Value"] for row in table(page, "Differences")] == ["100", "100"]
    page.get_by_label("Correct the book for these 2 differences").check()
    page.get_by_label("Reason", exact=True).fill("The corrected register")
    press(page, "Import")
    expect(page.get_by_role("status")).to_contain_text("Recorded 498")
    looks_right(page)

    page.get_by_role("link", name="Undo").first.click()
    fill(page, {"Reason": "The wrong month's file"})
    press(page, "Undo the import")
    expect(page.get_by_text("Undone", exact=True)).to_be_visible()
    listed = server.run("imports").splitlines()
    assert ["(undone)" in line for line in listed] == [True, False]

    page.goto(server.address + "/export/")
    with page.expect_download() as download:
        follow(page, "The book as CSV files One file for each table, zipped. Much quicker for a large book.")
    page.goto(server.address + "/import/")
    hand_in(page, download.value.path())
    expect(page.locator("#outcome")).to_contain_text("There is nothing new to import")
