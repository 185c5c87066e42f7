"""What a process keeps for its pages follows every change at once, whoever makes it."""

from datetime import date
from urllib.parse import quote

import pytest
from django.db import connection

from esoapp.backups.restoring import restore
from esoapp.backups.saving import back_up
from esoapp.models import Change, Line
from esoapp.register.schema.definitions import Rows
from esoapp.register.store.changes import Author, dry_run
from esoapp.register.tables import FACT_TABLES
from esoapp.register.tables.awards import LINES
from esoapp.register.writing.operations import correct, record, undo, withdraw
from esoapp.web.common.links import link
from tests.support import author, enter
from tests.web.reading import fact_id, texts

HEADING = "grant,holder,cohort,grant_date,vest_date,quantity,fair_value\n"
FIRST = HEADING + "A,E1,Staff,2021-01-01,2024-01-01,100,1\nA,E2,Board,2021-01-01,2024-01-01,200,1\n"
SECOND = HEADING + "B,E1,Staff,2021-01-01,2023-01-01,400,1\nB,E3,Staff,2021-01-01,2023-01-01,50,1\n"
# Grants have holders and units, holders have grants and units, and cohorts have all three.
AT_FIRST = ["A 2 300", "E2 1 200, E1 1 100", "Board 1 1 200, Staff 1 1 100"]
WITH_SECOND = ["B 2 450, A 2 300", "E1 2 500, E2 1 200, E3 1 50", "Staff 2 2 550, Board 1 1 200"]


def lists(client):
    figures = {"grants": slice(-5, -3), "holders": slice(-2, None), "cohorts": slice(1, 4)}
    found = [
        ", ".join(
            " ".join([row[0], *row[cells]])
            for row in texts(client.get(link(page, sort="-units")).context["grid"])
        )
        for page, cells in figures.items()
    ]
    # Each grant's own page keeps its sums apart from the list's.
    for grant, holders, units in map(str.split, filter(None, found[0].split(", "))):
        (tranche,) = client.get(link("grant", grant=grant)).context["found"].structure.tranches
        assert (tranche["lines"], tranche["units"]) == (int(holders), int(units))
    return found


def put_right(table, where, **values):
    return correct(FACT_TABLES[table], fact_id(table, **where), values, author())


def test_sums_follow_imports_corrections_withdrawals_and_undoing(auditor):
    enter(awards=FIRST)
    assert lists(auditor) == AT_FIRST
    imported = enter(awards=SECOND).change
    assert lists(auditor) == WITH_SECOND
    undo(imported, author())
    assert lists(auditor) == AT_FIRST
    put_right("lines", {"quantity": 100}, quantity=700, cohort="Board")
    assert lists(auditor) == ["A 2 900", "E1 1 700, E2 1 200", "Board 2 1 900"]
    withdrawal = withdraw(FACT_TABLES["lines"], fact_id("lines", quantity=200), author()).change
    assert lists(auditor) == ["A 1 700", "E1 1 700", "Board 1 1 700"]
    # Several changes between two visits, with a line that came and went unseen.
    undo(withdrawal, author())
    put_right("lines", {"quantity": 700}, quantity=5)
    put_right("lines", {"quantity": 5}, quantity=100, cohort="Staff")
    assert lists(auditor) == AT_FIRST


def test_orders_follow_changes_that_touch_no_line(auditor):
    enter(awards=FIRST + SECOND.removeprefix(HEADING))

    def order(page, **query):
        return " ".join(row[0] for row in texts(auditor.get(link(page, **query)).context["grid"]))

    def orders():
        holders = [order("holders", sort="name"), order("holders", sort="left", status="left")]
        return [order("grants", sort="last_vest"), *holders]

    assert orders() == ["B A", "E1 E2 E3", ""]
    put_right("tranches", {"grant__reference": "B"}, vest_date=date(2025, 1, 1))
    enter(
        awards="grant,holder,name,quantity,grant_date,vest_date\nB,E3,Cy,50,2021-01-01,2025-01-01",
        update=True,
    )
    enter(leavers="date,holder\n2022-01-01,E2\n2022-02-01,E1")
    assert orders() == ["A B", "E3 E1 E2", "E2 E1"]
    put_right("leavers", {"holder__reference": "E2"}, date=date(2022, 3, 1))
    assert orders()[2] == "E1 E2"
    withdraw(FACT_TABLES["leavers"], fact_id("leavers", holder__reference="E1"), author())
    assert orders()[2] == "E2"


def test_a_holders_units_today_are_their_own_and_follow_the_book(auditor):
    enter(awards=FIRST + SECOND.removeprefix(HEADING))

    def forfeited_and_outstanding():
        rows = texts(auditor.get(link("standing", holder="E1")).context["grid"])
        return [(row[0], row[1], row[-1]) for row in rows]

    assert forfeited_and_outstanding() == [("A", "0", "100"), ("B", "0", "400")]
    enter(leavers="date,holder,grant\n2022-01-01,E1,A\n2022-01-01,E3,")
    assert forfeited_and_outstanding() == [("A", "100", "0"), ("B", "0", "400")]


def test_a_grants_timeline_has_the_latest_events_of_its_own_holders_and_cohorts(auditor):
    rows = (f"A,N{day:02},Staff,2021-01-01,2024-01-01,10,1\n" for day in range(1, 31))
    enter(awards=SECOND.replace("Staff", "Board") + "".join(rows))

    def events():
        timeline = auditor.get(link("grant", grant="A")).context["found"].timeline
        return [event.row.get("holder") or event.row.get("cohort") for event in timeline.events]

    assert events() == [None]
    enter(
        leavers="date,holder\n2022-02-01,E1\n"
        + "".join(f"2022-01-{31 - n:02},N{n:02}\n" for n in range(1, 31)),
        estimates="date,cohort,annual_leaver_rate\n2022-03-01,Board,5%\n2022-04-01,Staff,5%",
    )
    assert events() == ["Staff", *(f"N{n:02}" for n in range(1, 25))]
    enter(awards=HEADING + "A,E1,Board,2021-01-01,2024-01-01,10,1")
    assert events()[:4] == ["Staff", "Board", "E1", "N01"]


def test_a_change_that_was_dropped_is_not_taken_for_the_one_that_has_its_number(auditor):
    enter(awards=FIRST)
    with dry_run():
        dropped = Change.objects.get(pk=enter(awards=SECOND).change)
        assert lists(auditor) == WITH_SECOND
    later = Author("tester", dropped.at.replace(microsecond=1))
    # The new holder may take the dropped one's id too, but comes first among those who tie.
    record([Rows.of(LINES, [{"grant": "A", "holder": "E0", "cohort": "Staff", "quantity": 100}])], later)
    assert lists(auditor) == ["A 3 400", "E2 1 200, E0 1 100, E1 1 100", "Board 1 1 200, Staff 2 1 200"]


@pytest.mark.django_db(transaction=True)
def test_sums_follow_a_restore_of_a_book_whose_changes_have_the_same_numbers_and_times(auditor, tmp_path):
    enter(awards=FIRST)
    back_up(tmp_path / "first.zip", author().at)
    # No operation edits a line: this makes another book, which the tests' one clock cannot tell apart.
    Line.objects.filter(quantity=100).update(quantity=150)
    assert lists(auditor)[0] == "A 2 350"
    assert auditor.get(link("grant", grant="A")).context["found"].structure.tranches[0]["units"] == 350
    restore(tmp_path / "first.zip", author(), replace=True, keep_in=tmp_path)
    auditor.force_login(auditor.account)
    assert lists(auditor) == AT_FIRST
    assert auditor.get(link("grant", grant="A")).context["found"].structure.tranches[0]["units"] == 300


@pytest.mark.django_db(transaction=True)
def test_sums_follow_an_import_and_a_restore_by_another_process(auditor, install, tmp_path):
    database = connection.settings_dict
    url = f"sqlite:///{quote(str(database['NAME']))}"
    if connection.vendor == "postgresql":
        url = "postgres://{USER}:{PASSWORD}@{HOST}:{PORT}/{NAME}".format_map(database)
    other = install(DATABASE_URL=url)
    enter(awards=FIRST)
    back_up(tmp_path / "first.zip", author().at)
    assert lists(auditor) == AT_FIRST
    (tmp_path / "awards.csv").write_text(SECOND)
    other.run("import", tmp_path / "awards.csv")
    assert lists(auditor) == WITH_SECOND
    other.run("restore", tmp_path / "first.zip", "--replace")
    auditor.force_login(auditor.account)
    assert lists(auditor) == AT_FIRST
