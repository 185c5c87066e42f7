"""Searching and downloading the audit trail, and each record's history."""

from datetime import date

import pytest

from esoapp.closing.closes import close
from esoapp.evidence.history import history_of
from esoapp.models import Change
from esoapp.register.commands.corrections import CorrectGrant, MergeHolders, Rename
from esoapp.register.commands.execution import execute
from esoapp.register.commands.records import CorrectRecord, DeleteRecord, UndoChange
from esoapp.register.tables import FACT_TABLES
from tests.stateful.browser import Browser
from tests.stateful.records import rows
from tests.support import author, csv_rows, enter

pytestmark = pytest.mark.django_db
EXERCISES, ESTIMATES, LINES = (FACT_TABLES[name] for name in ("exercises", "estimates", "lines"))


@pytest.fixture(autouse=True)
def book(db):
    enter(
        awards="""
            grant,holder,name,grant_date,vest_date,quantity,fair_value
            A,E1,Ann Sample,2021-01-01,2021-06-30,1500,9
            A,E10,Ben Example,2021-01-01,2021-06-30,500,9
            B,E10,Ben Example,2021-01-01,2023-12-31,700,9
        """,
        prices="date,close\n2021-12-31,10\n2022-03-01,12.5",
    )
    Change.objects.update(reason="awards")
    close(date(2021, 12, 31), author("close"))


def do(reason, command):
    return execute(command, author(reason)).change


def add(reason, **tables):
    enter(update=True, **tables)
    Change.objects.filter(pk=Change.objects.latest("id").pk).update(reason=reason)


def test_a_search_finds_the_changes_whose_records_match(auditor):
    add("estimate", estimates="date,grant,annual_leaver_rate\n2022-01-01,B,8%")
    add("cut", estimates="date,grant,annual_leaver_rate\n2022-01-01,B,1%")
    add("leaver", leavers="date,holder\n2022-05-01,E10")
    add("exercise", exercises="date,grant,holder,quantity\n2022-03-01,A,E1,40")
    do("rename", Rename("holder", "E1", "X7"))
    wanted = {
        "holder=x7": "awards exercise rename",
        "holder=E1": "awards exercise rename",
        "holder=example ben": "awards leaver",
        "grant=B": "awards estimate cut",
        "grant=B&holder=E10": "awards leaver",
        "grant=B&holder=X7": "",
        "value=8%25": "estimate cut",
        "value=8": "estimate cut",
        "value=1,500": "awards rename",
        "value=12.50": "awards",
        "value=1/5/2022": "leaver",
        "value=40&holder=E10": "",
        "value=99999999999999999999": "",
        "holder=nobody": "",
    }
    for search, reasons in wanted.items():
        found = csv_rows(auditor.get(f"/audit/?{search}&format=csv").getvalue().decode())
        assert " ".join(row["reason"] for row in found) == reasons, search


def test_a_change_opened_from_a_search_shows_only_what_matches(auditor):
    browser = Browser(auditor, lambda page: None)
    (address,) = (link for link in browser.open("/audit/?holder=E1").links() if link[7:8].isdigit())
    page = browser.open(address)
    assert "Ann Sample" in page.root.text
    assert "Ben Example" not in page.root.text
    history = browser.open(next(link for link in page.links() if link.startswith("/book/lines/")))
    assert history.table("History")[1][1:6] == ["Recorded", "A", "1", "E1", "1,500"]


def test_a_download_keeps_a_reason_as_text_and_is_itself_logged(auditor):
    add("=1+1", prices="date,close\n2022-04-01,3")
    assert csv_rows(auditor.get("/audit/?format=csv").getvalue().decode())[-1]["reason"] == "'=1+1"
    logged = csv_rows(auditor.get("/audit/?show=downloads&format=csv").getvalue().decode())
    assert logged[0]["summary"].startswith("Downloaded audit-trail-changes.csv")
    assert auditor.get("/audit/?format=xlsx").getvalue().startswith(b"PK")
    assert "Content-Disposition" not in auditor.get("/audit/?start=never&format=csv")


def history(table, record_id, column):
    entries = history_of(table, record_id)
    return [(e.change.reason, e.before and e.before[column], e.after and e.after[column]) for e in entries]


def test_an_event_is_followed_apart_from_its_twin_from_any_version():
    add("two", exercises="date,grant,holder,quantity\n2022-03-01,A,E1,40\n2022-03-01,A,E1,40")
    first, twin = (row["id"] for row in rows("exercises"))
    do("more", CorrectRecord(EXERCISES, first, {"quantity": 45, "holder": "E10"}))
    do("rename", Rename("grant", "A", "C"))
    deleted = do("delete", DeleteRecord(EXERCISES, rows("exercises", quantity=45)[0]["id"]))
    do("undo", UndoChange(deleted))
    expected = [
        ("two", None, 40),
        ("more", 40, 45),
        ("rename", 45, 45),
        ("delete", 45, None),
        ("undo", None, 45),
    ]
    assert history(EXERCISES, first, "quantity") == expected
    assert history(EXERCISES, rows("exercises", quantity=45)[0]["id"], "quantity") == expected
    assert history(EXERCISES, twin, "grant") == [("two", None, "A"), ("rename", "A", "C")]


def test_a_line_is_followed_through_an_import_a_merger_and_its_undoing():
    first = rows("lines", holder="E1")[0]["id"]
    add("import", awards="grant,holder,grant_date,vest_date,quantity\nA,E1,2021-01-01,2021-06-30,1600")
    do("undo", UndoChange(do("rename", Rename("holder", "E1", "X7"))))
    assert history(LINES, first, "holder") == [
        ("awards", None, "E1"),
        ("import", "E1", "E1"),
        ("rename", "E1", "X7"),
        ("undo", "X7", "E1"),
    ]
    do("merge", MergeHolders("E1", "E10"))
    assert history(LINES, first, "quantity")[-1] == ("merge", 1600, None)
    kept = rows("lines", grant="A")[0]["id"]
    assert history(LINES, kept, "quantity") == [("awards", None, 500), ("merge", 500, 2100)]


def test_an_estimate_is_followed_when_its_grants_date_moves_it():
    add("estimate", estimates="date,grant,annual_leaver_rate\n2021-01-01,B,8%\n2022-01-01,B,9%")
    first, other = (row["id"] for row in rows("estimates"))
    do("moved", CorrectGrant("B", {"grant_date": date(2021, 2, 1)}))
    assert history(ESTIMATES, first, "date") == [
        ("estimate", None, date(2021, 1, 1)),
        ("moved", date(2021, 1, 1), date(2021, 2, 1)),
    ]
    assert len(history(ESTIMATES, other, "date")) == 1
