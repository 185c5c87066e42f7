"""Every kind of page, on the demo company: accessible, quiet in the console, and fit for a narrow screen."""

import re
from collections import deque
from html import unescape
from urllib.parse import urlsplit

from django.urls import get_resolver, resolve
from playwright.sync_api import expect

from tests.browser.steps import fill, serious_errors, table

FITS = "document.documentElement.scrollWidth <= window.innerWidth"
# With a query, this route is another kind of page.
GRANT_FORM = "/grants/new/?plan=ltip"
# What axe has already seen: the menus on the first page, and a table's rows at its top.
REPEATED = (".masthead", "tbody > tr:nth-child(n+9)")


def pages(page, site):
    """One for each view: from the links, which know what a page needs, and then from the routes."""
    names = [name for name in get_resolver().reverse_dict if isinstance(name, str)]
    forms = [get_resolver().reverse_dict[name][0][0] for name in names]
    routes = deque(f"/{path}" for path, arguments in forms if not arguments)
    links, seen = deque(["/"]), set()
    while links or routes:
        linked = bool(links)
        address = (links or routes).popleft()
        # The second company has the same views.
        if address.startswith("/c/"):
            continue
        view = resolve(urlsplit(address).path).func
        if view in seen or "format=" in address:
            continue
        seen.add(view)
        # A browser cannot open a file or a fragment, so the address is first asked what it is.
        response = page.request.get(site + address, max_redirects=0)
        assert response.status < (400 if linked else 500), address
        if response.ok and "text/html" in response.headers["content-type"] and "<main" in response.text():
            links += map(unescape, re.findall(r'<a [^>]*?href="(/[^"#]*)', response.text()))
            yield address


def test_no_page_has_a_serious_fault_or_overflows_a_phone(demo_user, demo):
    page, errors = demo_user, []
    found = [*pages(page, demo.address), GRANT_FORM]
    for address in found:
        page.set_viewport_size({"width": 1280, "height": 900})
        assert page.goto(demo.address + address).ok, address
        expect(page.locator(".later")).to_have_count(0)
        errors += serious_errors(page, () if address == "/" else REPEATED)
        errors += [f"{address} styles from its body"] * page.locator("body link").count()
        page.set_viewport_size({"width": 375, "height": 700})
        errors += [] if page.evaluate(FITS) else [f"{address} is too wide"]
    assert errors == []
    reached = {resolve(urlsplit(address).path).url_name for address in found}
    assert reached >= {
        "grant",
        "holder",
        "new_event",
        "correct_fact",
        "withdraw_fact",
        "change",
        "report",
        "closed",
    }


def test_the_demo_has_last_month_ready_to_close_and_a_journal_ready_to_post(demo_user, demo):
    page = demo_user
    page.goto(demo.address + "/close/")
    late = table(page, "Figures")[1]
    assert late["For the period"] == "Of which post-close adjustments"
    assert late["Change"].startswith("(")
    page.goto(demo.address + "/reports/journal/?by=entity")
    assert table(page, "Journal")
    expect(page.get_by_text(re.compile("ledger accounts\\.|company's settings"))).to_have_count(0)


def test_the_grant_form_asks_only_what_applies_and_works_by_keyboard(demo_user, demo):
    page = demo_user
    page.goto(demo.address + "/grants/new/?plan=ltip")
    expect(page.get_by_label("Exercise price")).to_have_count(0)
    expect(page.get_by_label("Cliff (months)")).to_be_hidden()
    page.get_by_label("It vests").press("End")
    # The last choice is an exit, and instalments come before it.
    page.keyboard.press("ArrowUp")
    expect(page.get_by_label("Cliff (months)")).to_be_visible()
    fill(page, {"Reference": "By keyboard", "Grant date": "31/13/2024", "Holders": "K1,1200"})
    fill(
        page,
        {
            "Besides remaining in service, holders must meet": "No condition",
            "The fair value is": "One that I already have",
        },
    )
    fill(page, {"Fair value of one unit": "2"})

    # Enter previews, and never records.
    page.get_by_label("Reference").press("Enter")
    expect(page.get_by_role("alert")).to_be_focused()
    expect(page.get_by_label("Grant date", exact=True)).to_have_attribute("aria-invalid", "true")
    assert serious_errors(page) == []
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.type("31/12/2024\n")
    assert [tranche["Units"] for tranche in table(page, "Tranches")] == ["400", "400", "400"]
    assert table(page, "Effect on the expense")[-1]["With this change"] == "2,400.00"
