"""Every stored column of the lists of grants, holders and cohorts sorts, both ways."""

import pytest

from esoapp.web.common.links import link
from tests.support import enter
from tests.web.reading import texts


@pytest.fixture
def three_grants(db):
    """B is recorded before A, and H3 before H1, so that the order of ids is not that of references."""
    heading = "grant,tranche,holder,name,cohort,plan,grant_date,vest_date,quantity,exercise_price\n"
    enter(
        awards=heading
        + "B,1,H3,Ann,Staff,,2021-01-01,2022-01-01,500,9\n"
        + "B,2,H3,Ann,Staff,,2021-01-01,2026-01-01,500,0"
    )
    enter(
        awards=heading
        + "A,1,H1,Zoe,Board,Two,2022-01-01,2025-01-01,30,10\n"
        + "A,1,H2,,Staff,Two,2022-01-01,2025-01-01,20,10\n"
        + "A,1,H3,Ann,Staff,Two,2022-01-01,2025-01-01,40,10\n"
        + "C,1,H2,,,One,2020-01-01,2023-01-01,200,2",
        leavers="date,holder\n2022-06-30,H3\n2022-03-31,H2",
    )


def column(client, address, label=None, grid="grid"):
    shown = client.get(address).context[grid]
    place = [heading.label for heading in shown.headings].index(label) if label else 0
    return [row[place] for row in texts(shown)]


# Ties are in the order of their references and blanks are last, whichever way the list runs.
ORDERS = {
    "grants": {
        "Plan": ("C A B", "A C B"),
        "Last vests": ("C A B", "B A C"),
        # 0, 2 and 10.
        "Exercise price": ("B C A", "A C B"),
        # B's two lines are one holder's.
        "Holders": ("B C A", "A B C"),
        # 90, 200 and 1,000.
        "Units granted": ("A C B", "B C A"),
    },
    "holders": {
        "Holder": ("H1 H2 H3", "H3 H2 H1"),
        "Name": ("H3 H1 H2", "H1 H3 H2"),
        "Left on": ("H2 H3 H1", "H3 H2 H1"),
        # 1, 2 and 2.
        "Grants": ("H1 H2 H3", "H2 H3 H1"),
        # 30, 220 and 1,040.
        "Units granted": ("H1 H2 H3", "H3 H2 H1"),
    },
    "cohorts": {
        "Cohort": ("In Board Staff", "Staff Board In"),
        "Holders": ("In Board Staff", "Staff In Board"),
        "Grants": ("In Board Staff", "Staff In Board"),
        # 30, 200 and 1,060.
        "Units granted": ("Board In Staff", "Staff In Board"),
    },
}


@pytest.mark.parametrize("page", ORDERS)
def test_a_heading_sorts_its_list_and_then_reverses_it(auditor, three_grants, page):
    calculated = ["Units outstanding", "Value at grant", "Charge this year"] if page == "grants" else []
    headings = auditor.get(link(page)).context["grid"].headings
    assert [h.label for h in headings if h.label and not h.href] == calculated
    for label, orders in ORDERS[page].items():
        grid = auditor.get(link(page)).context["grid"]
        place = [heading.label for heading in grid.headings].index(label)
        for way, order in zip(("ascending", "descending"), orders, strict=True):
            grid = auditor.get(grid.headings[place].href).context["grid"]
            assert " ".join(row[0].split()[0] for row in texts(grid)) == order, (label, way)
            assert grid.headings[place].order == way


def test_a_sorted_list_keeps_its_filters(auditor, three_grants):
    assert column(auditor, link("grants", sort="-units", q="o")) == ["C", "A"]
    assert column(auditor, link("holders", sort="-units", cohort="Staff", status="left")) == ["H3", "H2"]
    assert column(auditor, link("holders", sort="-units", q="zo")) == ["H1"]
    assert column(auditor, link("holders", sort="-units", cohort="No such")) == []
    assert column(auditor, link("cohorts", sort="-units", q="a")) == ["Staff", "Board"]


def test_an_empty_list_and_an_unknown_column_sort_without_a_fault(auditor):
    for page in ORDERS:
        for sort in ("units", "-last_vest", "name", "left", "-nonsense"):
            assert column(auditor, link(page, sort=sort, q="x", status="left", cohort="")) == []


def test_lines_and_events_sort_by_what_is_shown_beside_them(auditor, three_grants):
    assert column(auditor, link("facts", "leavers", sort="-name"), "Holder") == ["H3", "H2"]
    assert column(auditor, link("grant", grant="A", sort="name"), "Holder", "lines") == ["H3", "H1", "H2"]
    for sort, grants in {"-vest_date": "BAB", "exercise_price": "BBA", "quantity": "ABB"}.items():
        assert column(auditor, link("holder", holder="H3", sort=sort), grid="lines") == [*grants]


def test_ties_are_neither_lost_nor_repeated_between_pages(auditor):
    rows = (f"N{n:02},N{n:02},N{n:02},2021-01-01,2024-01-01,{10 + n % 2}" for n in range(60))
    enter(awards="grant,holder,cohort,grant_date,vest_date,quantity\n" + "\n".join(rows))
    expected = [f"N{n:02}" for n in (*range(1, 60, 2), *range(0, 60, 2))]
    for page in ORDERS:
        first, second = (column(auditor, link(page, sort="-units", page=number)) for number in (1, 2))
        assert first + second == expected
