"""The page of all tables, and the short menus that lead to it."""

from esoapp.register.tables import TABLES
from esoapp.web.navigation import menus
from tests.support import enter


def names(groups):
    return [table.name for group in groups for table in group.tables]


def test_every_table_is_listed_once_and_moves_up_when_it_is_used(book, auditor):
    page = auditor.get("/book/").context
    assert sorted(names(page["used"]) + names(page["unused"])) == sorted(
        TABLES.keys() - {"company", "awards"}
    )
    assert "dividends" in names(page["unused"])
    before = menus("/")
    enter(dividends="date,amount\n2022-06-01,0.10")
    assert "dividends" in names(auditor.get("/book/").context["used"])
    assert menus("/") == before


def test_a_table_marks_one_menu_as_active(db):
    for path, label in (("/book/lapses/", "Events"), ("/book/plans/new/", "Data"), ("/book/", "Data")):
        assert [menu.label for menu in menus(path) if menu.active] == [label]
