"""Every figure that is a link opens a page that adds up to it."""

import os
from decimal import Decimal
from urllib.parse import parse_qs, urlsplit

import pytest

from esoapp.reports.catalogue import REPORTS
from tests.closing.books import close_to, figures
from tests.support import enter
from tests.web.reading import by_heading

YEARS = "from=2022-01-01&to=2023-12-31"
# The column that a figure is in, on the page that it opens.
RENAMED = {("late_facts", "Amount"): "Prior period"}
# No figure in these is a link.
UNLINKED = (
    "changes",
    "reserves",
    "own_shares",
    "own_shares_working",
    "headroom",
    "headroom_working",
    "share_values",
    "estimate_review",
    "disclosure",
    "forecast",
    "forecast_planned",
    "budget",
    "nic_working",
    "translation_working",
    "dividend_working",
    "recharge_working",
    "tax_abroad_working",
)


@pytest.fixture
def group(db):
    """A leaver rate, a mover, a holder with no entity, cash, an exercise, shared codes and three late records."""
    enter(
        company="setting,value\nparent_entity,Top\nnominal_value,0.01",
        awards="""
            grant,holder,entity,settlement,grant_date,vest_date,quantity,exercise_price,fair_value
            A,E1,Top,equity,2021-01-01,2023-06-30,1001,2,3
            A,E2,Sub,equity,2021-01-01,2023-06-30,703,2,3
            A,E3,,equity,2021-01-01,2023-06-30,305,2,3
            B,E2,Sub,equity,2021-01-01,2024-12-31,907,5,2
            B,E4,Sub,equity,2021-01-01,2024-12-31,1509,5,2
            C,E1,Top,cash,2021-01-01,2024-12-31,400,5,1
        """,
        estimates="date,annual_leaver_rate\n2021-01-01,10%",
        prices="date,close\n2021-12-31,6\n2022-12-31,7\n2023-12-31,9",
        accounts="purpose,code,account_name\ndeferred_tax,9,Tax\ntax_in_equity,9,Tax",
    )
    close_to("2021-12-31")
    enter(moves="date,holder,entity\n2023-03-01,E2,Top", valuations="date,grant,fair_value\n2022-12-31,C,3")
    close_to("2022-12-31")
    enter(
        leavers="date,holder\n2022-09-30,E4",
        estimates="date,grant,annual_leaver_rate\n2022-06-30,B,20%\n2022-06-30,A,5%",
        exercises="date,grant,holder,quantity,share_price\n2023-09-01,A,E2,300,8",
    )


def number(text):
    digits = Decimal(text.strip("()%").replace(",", "") or 0)
    return -digits if text.startswith("(") else digits


def linked(grid):
    """Each address in the table, with the figures that lead to it."""
    for row in [*grid.rows, grid.totals]:
        cells = by_heading(grid, row) if row else {}
        shown = {label: cell for label, cell in cells.items() if cell.href and "number" in cell.css}
        for address in {cell.href for cell in shown.values()}:
            yield address, {label: number(cell.text) for label, cell in shown.items()}


def result(page):
    """The figures that a page ends on, by their labels."""
    context = page.context
    grid = context.get("figures") or context.get("grid")
    if grid is None:
        steps = [each for _, sums in context["sections"] for each in sums if each.step.operator == "="]
        found = {each.step.label: number(each.figure.text) for each in steps}
        return found | {"Asset": found["Deferred tax asset"]}
    last = grid.totals or (grid.rows[-1] if grid.rows else None)
    cells = by_heading(grid, last) if last else {}
    return {label: number(cell.text) for label, cell in cells.items() if "number" in cell.css}


def kind_of(address):
    """Links of one kind differ only in which grant, holder, entity or entry they name."""
    parts = urlsplit(address)
    return parts.path, *sorted(parse_qs(parts.query, keep_blank_values=True).keys() - {"employer"})


def follow_links(client, address):
    """Checks one link of each kind, or with EVERY_LINK=1 all of them, which takes minutes. Returns how many."""
    waiting, seen = [(address, client.get(address))], set()
    while waiting:
        here, page = waiting.pop()
        name = urlsplit(here).path.split("/")[2]
        # The holder who moves is the hardest case.
        links = sorted(
            linked(page.context["grid"]), key=lambda each: ("E2" not in each[0], "Top" not in each[0])
        )
        for below, clicked in links:
            if (kind := (here, below) if os.environ.get("EVERY_LINK") else kind_of(below)) in seen:
                continue
            seen.add(kind)
            opened = client.get(below)
            found = result(opened)
            assert {label: found.get(RENAMED.get((name, label), label), 0) for label in clicked} == clicked, (
                f"from {here} to {below}"
            )
            # Below its first step, a late record's way down is the expense report's.
            if below.startswith(f"/reports/{name}/"):
                waiting.append((below, opened))
    return len(seen)


def test_every_reports_linked_figures_open_pages_that_add_up_to_them(auditor, group):
    unlinked = set()
    for name, report in REPORTS.items():
        if report.dated:
            address = f"/reports/{name}/?{YEARS}&period=year" + "&by=entity" * ("entity" in report.groups)
            page = auditor.get(address)
            assert "report" in page.context, name
            checked = follow_links(auditor, address) if "grid" in page.context else 0
            if not checked:
                unlinked.add(name)
    assert unlinked == {name for name in UNLINKED if REPORTS[name].dated}


def test_dividend_equivalents_open_down_to_a_lines_working(auditor, db):
    enter(
        awards="grant,holder,grant_date,vest_date,quantity,fair_value,dividend_equivalents\n"
        "A,E2,2021-01-01,2023-06-30,703,3,yes",
        prices="date,close\n2021-12-31,6",
        dividends="date,amount\n2021-12-31,0.3",
        exercises="date,grant,holder,quantity\n2023-09-01,A,E2,300",
    )
    assert (
        follow_links(auditor, "/reports/dividend_equivalents/?from=2023-01-01&to=2023-12-31&period=year") > 1
    )


def test_an_award_that_moves_after_a_close_is_not_granted_again_in_its_new_entity(group):
    """E2's 703 and 907 join E1's 1,001 and 400, by a move that the close of 2021 did not know of."""
    columns = ("opening", "granted", "adjusted", "closing")
    rows = figures("movements", "2022-01-01", "2023-06-29", *columns, only=(("entity", "Top"),))
    assert rows == [("1401", "0", "1610", "3011")]


def test_lines_of_a_journal_that_look_alike_open_their_own_parts(auditor, group):
    """The parent's books have one expense line for its own staff, and one for the holder with no entity."""
    grid = auditor.get("/reports/journal/?from=2021-01-01&to=2021-12-31&entity=Top").context["grid"]
    rows = [by_heading(grid, row) for row in grid.rows]
    alike = [
        r["Debit"]
        for r in rows
        if (r["Account"].text, r["Description"].text) == ("7050", "Equity-settled expense")
    ]

    assert len(alike) == 2
    assert [result(auditor.get(cell.href))["Debit"] for cell in alike] == [
        number(cell.text) for cell in alike
    ]


def test_a_service_total_keeps_its_months(auditor, book):
    """E1 costs 100 a month and E2 200. E1 leaves in July, when 1,800 has been charged, 600 of it this year."""
    enter(leavers="date,holder\n2022-07-15,E1")
    grid = auditor.get("/reports/expense/?from=2022-01-01&to=2022-12-31&period=month").context["grid"]

    below = result(auditor.get(by_heading(grid, grid.totals)["Service"].href))

    assert (below["Service"], below["Catch-up"]) == (3000, -1800)


def test_a_journal_line_opens_its_grants_and_their_net(auditor, group):
    page = auditor.get("/reports/journal/?from=2023-01-01&to=2023-12-31")
    grid = page.context["grid"]
    line = by_heading(grid, grid.rows[0])
    assert line["Description"].text == "Equity-settled expense"
    assert not any(cell.href for cell in grid.totals)

    below = auditor.get(line["Debit"].href or line["Credit"].href)

    assert [row[0].text for row in below.context["grid"].rows] == ["A", "B", "Total"]
    assert below.context["grid"].totals[0].text == "Net"
    assert result(below) == {side: number(line[side].text) for side in ("Debit", "Credit")}
    assert "Must be one of" in auditor.get(f"/reports/journal/?{YEARS}&entry=Equity+expense").text
    # Half of an entry must never reach a ledger.
    assert "layout=" not in below.text
    assert auditor.get(f"{line['Debit'].href or line['Credit'].href}&layout=xero").status_code == 422


def test_dilution_shows_the_rounding_of_its_rows(auditor, db):
    """Each holder's 100 options at 1 add 100 x (1 - 1/3) = 66.67 shares."""
    holders = "".join(f"\nG,E{n},2020-01-01,2020-12-31,100,1,1" for n in range(3))
    enter(
        awards=f"grant,holder,grant_date,vest_date,quantity,exercise_price,fair_value{holders}",
        prices="date,close\n2022-06-30,3",
    )
    grid = auditor.get("/reports/dilution/?from=2022-01-01&to=2022-12-31&by=holder").context["grid"]

    shares = [by_heading(grid, row)["Dilutive shares"].text for row in (*grid.rows, grid.totals)]
    assert (shares, grid.rows[-1][0].text) == (["67", "67", "67", "(1)", "200"], "Rounding")


def test_the_note_leads_to_the_dilution_that_it_shows(auditor, group):
    sources = dict(auditor.get(f"/reports/disclosure/?{YEARS}&loss=yes").context["sources"])
    assert parse_qs(urlsplit(sources["the dilution"]).query)["loss"] == ["yes"]
