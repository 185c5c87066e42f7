"""A preparer cuts an estimate from 80% to 10%, and the approver catches and rejects it."""

from playwright.sync_api import expect

from tests.browser.steps import PASSWORD, fill, follow, press, serious_errors, table

BOOK = {
    "company": "setting,value\nname,Example Widgets Ltd\nspreading,months\napproval,yes",
    "awards": "grant,holder,grant_date,vest_date,quantity,fair_value\nLTIP 2021,E1,2021-01-01,2023-12-31,2000,9",
    "conditions": "grant,kind\nLTIP 2021,non_market",
    "estimates": "date,grant,performance\n2021-01-01,LTIP 2021,80%",
    "tax_eligibility": "uk_relief\nno",
}
CUT = "LTIP 2021 performance: 80% to 10%, from 30 Sep 2022"


def invite_a_preparer(page, server):
    page.goto(f"{server.address}/users/new/")
    page.get_by_label("Preparer").check()
    fill(page, {"Name": "Pat Sample", "Email address": "pat@example.com"})
    press(page, "Add user")
    return page.get_by_label("Give this link").input_value()


def cut_the_estimate(page, server, invitation):
    page.goto(invitation)
    for box in page.locator("main [type=password]").all():
        box.fill(PASSWORD)
    page.locator("main button").click()
    if page.locator("[name=login]").count():
        page.locator("[name=login]").fill("pat@example.com")
        page.locator("[name=password]").fill(PASSWORD)
        press(page, "Sign in")
    page.goto(f"{server.address}/book/estimates/new/")
    fill(page, {"Applies from": "30/09/2022", "Grant": "LTIP 2021", "Performance": "10%"})
    press(page, "Save")
    expect(page.get_by_text("This is needed.")).to_be_visible()
    fill(page, {"Reason": "Tidying up"})
    press(page, "Save")
    expect(page.get_by_text("Sent for approval as request 1")).to_be_visible()


def test_an_approver_catches_and_rejects_a_cut_in_an_estimate(new_user, server, chromium, tmp_path):
    page = new_user
    for name, text in BOOK.items():
        (tmp_path / f"{name}.csv").write_text(text)
    server.run("import", tmp_path)
    with chromium.new_context() as preparer:
        cut_the_estimate(preparer.new_page(), server, invite_a_preparer(page, server))

    page.goto(server.address)
    expect(page.get_by_role("heading", name="1 change is waiting for approval")).to_be_visible()
    page.goto(f"{server.address}/close/?date=31/12/2022")
    expect(page.get_by_role("button", name="Close to")).to_have_count(0)
    follow(page, "Go to the approvals")
    # 18,000 at 80%, less 18,000 at 10%.
    (waiting,) = table(page, "Waiting requests")
    assert (waiting["Reason"], waiting["Expense to the year end"]) == ("Tidying up", "(12,600.00)")
    assert serious_errors(page) == []
    follow(page, CUT)
    assert table(page, "Effect on the expense")[-1]["Difference"] == "(12,600.00)"
    assert serious_errors(page) == []
    fill(page, {"Comment": "The forecast still supports 80%"})
    press(page, "Reject")
    assert table(page, "Decided requests")[0]["Decision"].startswith("Rejected by asha@example.com")

    page.goto(f"{server.address}/close/?date=31/12/2022")
    assert table(page, "Figures")[0]["To 31 Dec 2022"] == "9,600.00"
    for box in page.get_by_role("checkbox").all():
        box.check()
    press(page, "Close to 31 Dec 2022")
    (signed,) = table(page, "Changes")
    assert (signed["Effect"], "to 10%" in signed["What changed"]) == ("9,600.00", False)
