"""The changes since a close, and the list that is signed at the next."""

from datetime import date
from decimal import Decimal

import pytest

from esoapp.accounting.base.corrections import ALL_CORRECTIONS
from esoapp.accounting.positions import positions
from esoapp.closing.change_effects import effects_of
from esoapp.closing.changes import signed_changes
from esoapp.closing.closes import ReopenBooks, close
from esoapp.models import Change, Close, Leaver
from esoapp.problems import Refused
from esoapp.register.commands.corrections import DeleteAward, Rename
from esoapp.register.commands.execution import execute
from esoapp.register.commands.records import DeleteRecord
from esoapp.register.loading import load_book
from esoapp.register.tables import TABLES
from esoapp.web.common.links import link
from tests.approval.books import GRANT, browsing, closed_book, estimate, leaver
from tests.support import author, enter, report_rows

YEAR_END = date(2022, 12, 31)


@pytest.fixture(autouse=True)
def _book(db):
    closed_book()


def effects(start="2022-01-01", end="2022-12-31", **options):
    return [(row["reason"], Decimal(row["effect"])) for row in report_rows("changes", start, end, **options)]


def two_changes():
    """Two years of three are 12,000 in full. E2's half goes at 80%, and E1's then falls from 80% to 10%."""
    execute(leaver(), author("From HR"))
    execute(estimate(0), author("Trading update"))
    execute(estimate(10, date(2022, 10, 31)), author("Recovery"))


def test_each_effect_is_measured_after_those_before_it():
    two_changes()
    assert effects() == [("From HR", -4800), ("Trading update", -4800), ("Recovery", 600)]
    assert effects(end="2022-06-30") == [("From HR", -3600), ("Trading update", 0), ("Recovery", 0)]
    assert [effect for _, effect in effects(only=(("entity", "North"),))] == [0, -4800, 600]


def test_a_closed_period_keeps_its_list_and_the_next_starts_from_it():
    two_changes()
    before = report_rows("changes", "2022-01-01", YEAR_END)
    made = close(YEAR_END, author())
    execute(DeleteRecord(TABLES["leavers"], Leaver.objects.get().pk), author("Did not leave"))
    assert report_rows("changes", "2022-01-01", YEAR_END) == before
    assert [(each.summary, each.effect) for each in signed_changes(made)] == [
        (row["summary"], Decimal(row["effect"]) * 100) for row in before
    ]
    assert effects("2023-01-01", "2023-06-30") == [("Did not leave", 750)]
    execute(ReopenBooks(YEAR_END), author("Material"))
    assert effects()[3:] == [("Did not leave", 600), ("Material", 0)]


def test_a_missing_value_refuses_the_report():
    enter(awards="grant,holder,grant_date,vest_date,quantity\nG2,E3,2022-01-01,2024-01-01,10")
    with pytest.raises(Refused, match="G2"):
        effects()


def test_measuring_only_what_a_change_reaches_agrees_with_the_whole_book():
    enter(
        awards="""
            grant,holder,settlement,measure,grant_date,vest_date,quantity,fair_value,exercise_price
            Cash,E1,cash,intrinsic,2022-01-01,2024-12-31,700,,2
            Old,E1,equity,fair_value,2022-01-01,2024-12-31,310,3,5
            Old,E3,equity,fair_value,2022-01-01,2024-12-31,500,3,5
            New,E3,equity,fair_value,2022-07-01,2025-12-31,500,4,1
            Tied,E2,equity,fair_value,2022-01-01,2024-12-31,100,7,0
            Tied,E4,equity,fair_value,2022-01-01,2024-12-31,900,7,0
        """,
        prices="date,close\n2022-01-01,5",
    )
    enter(estimates="date,grant,expected_to_vest\n2022-01-01,Tied,70%")
    execute(leaver(), author())
    enter(prices="date,close\n2022-12-01,8")
    enter(cancellations="date,grant,holder,replaced_by,fair_value\n2022-07-01,Old,E3,New,1")
    enter(estimates="date,annual_leaver_rate\n2022-01-01,10%")
    execute(Rename("holder", "E1", "E9"), author())
    execute(leaver("E9", date(2022, 11, 30)), author())
    execute(DeleteRecord(TABLES["leavers"], Leaver.objects.latest("id").pk), author())
    enter(update=True, company="setting,value\nspreading,days")
    execute(DeleteAward(GRANT, "E9"), author())
    changes = list(Change.objects.order_by("id").values_list("id", flat=True))[2:]

    def whole(as_of):
        return int(positions(load_book(as_of=as_of), YEAR_END).cumulative.sum())

    expected = [whole(change) - whole(change - 1) for change in changes]
    assert effects_of(changes, YEAR_END, ALL_CORRECTIONS) == expected
    assert expected.count(0) == 1


def test_the_close_page_lists_the_largest_effect_first_and_must_be_signed(approver):
    execute(leaver(day=date(2023, 6, 30)), author())
    execute(estimate(10), author("Trading update"))
    browser, address = browsing(approver), link("close", date=YEAR_END)
    page = browser.open(address)
    listed = page.table("Changes")
    assert [(row[0], row[1], row[-1]) for row in listed[1:]] == [
        ("LTIP 2021 performance: 80% to 10%, from 30 Sep 2022", "Trading update", "(8,400.00)"),
        ("Leaver for E2 on 30 Jun 2023: unvested awards are forfeited", "None given", "0.00"),
    ]
    form = page.form("as_of")
    form.fill(dict.fromkeys(form.boxes, "yes") | {"signed": "no"})
    assert "tick this to sign the list" in " ".join(browser.press(form).errors())

    execute(estimate(20, date(2022, 10, 31)), author("Slipped in"))
    page = browser.press(form.fill({"signed": "yes"}))
    assert not Close.objects.filter(date=YEAR_END).exists()
    listed, form = page.table("Changes"), page.form("as_of")
    assert (len(listed), form.values["signed"]) == (4, None)
    page = browser.press(form.fill(dict.fromkeys(form.boxes, "yes")))
    assert "Changes that were signed" in page.root.text
    assert page.table("Changes") == listed


def test_the_audit_trail_says_what_changed_too(auditor):
    change = execute(estimate(10), author("Trading update")).change
    for address in (link("audit_trail"), link("change", change)):
        assert "LTIP 2021 performance: 80% to 10%" in auditor.get(address).text


def test_a_record_entered_before_a_close_is_shown_again_in_the_period_that_it_moves(approver):
    execute(estimate(10, date(2023, 1, 31)), author("Profit warning"))
    execute(leaver("E1", date(2023, 2, 15)), author())
    execute(leaver("E2", YEAR_END), author())
    close(YEAR_END, author())
    assert effects("2023-01-01", "2023-01-31") == []

    def shown(address):
        return [words for words, _ in approver.get(address).context["early"].listed]

    cut = f"{GRANT} performance: 80% to 10%, from 31 Jan 2023"
    assert "Profit warning" in approver.get(link("close", date="2023-01-31")).text
    close(date(2023, 1, 31), author())
    assert shown(link("closed", "2023-01-31")) == [cut]
    assert shown(link("close", date="2023-02-28")) == [
        "Leaver for E1 on 15 Feb 2023: unvested awards are forfeited"
    ]
