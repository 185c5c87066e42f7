"""A large book's front page carries its charges forward from the lines that changed. They must be the whole book's."""

from datetime import date, timedelta

import pytest
from django.db.models import F

from esoapp.closing.closes import close
from esoapp.models import Change, Leaver, Line
from esoapp.register.store.changes import dry_run, latest_change
from esoapp.register.tables.awards import LINES
from esoapp.register.tables.events import LEAVERS
from esoapp.register.writing.operations import correct, withdraw
from esoapp.reports.engine import throttle
from esoapp.reports.pages.kept_overview import charges_since, last_overview, overview_to_keep
from esoapp.reports.pages.overview import overview
from esoapp.web.common.links import link
from tests.support import author, enter

pytestmark = pytest.mark.django_db

TODAY = date(2022, 6, 15)
AWARDS = "grant,holder,grant_date,vest_date,quantity,fair_value\n"


@pytest.fixture
def grants():
    rows = [
        f"{grant},E{n},2021-01-01,2024-01-01,{100 * n},3.7" for grant in ("A", "B", "C") for n in (1, 2, 3)
    ]
    enter(
        awards=AWARDS
        + "\n".join([*rows, "D,E4,2021-01-01,2024-01-01,700,2", "D,E5,2021-01-01,2024-01-01,900,2"]),
        prices="date,close\n2021-01-01,10\n2022-03-31,12",
        # One holder's leaving changes what the other is expected to earn.
        estimates="date,grant,expected_to_vest\n2021-01-01,D,40%",
    )


def correct_a_line():
    line = Line.objects.current().get(grant__reference="A", holder__reference="E2")
    correct(LINES, line.pk, {"quantity": line.quantity * 2}, author("A slip"))


def leave_a_tied_grant():
    enter(leavers="date,holder\n2022-05-20,E5")


CHANGES = (
    lambda: enter(leavers="date,holder\n2021-11-30,E1"),
    correct_a_line,
    lambda: withdraw(LEAVERS, Leaver.objects.latest("id").pk, author("A slip")),
    leave_a_tied_grant,
    lambda: enter(estimates="date,grant,annual_leaver_rate\n2022-02-01,B,20%"),
    lambda: enter(
        awards=AWARDS + "R,E1,2022-05-01,2025-01-01,100,5",
        cancellations="date,grant,holder,fair_value,replaced_by\n2022-05-01,C,E1,1,R",
    ),
    lambda: enter(leavers="date,holder,grant\n2022-06-01,E1,R"),
)


@pytest.mark.parametrize("closed", [None, date(2022, 3, 31), date(2022, 5, 31)])
def test_charges_carried_forward_are_those_of_the_whole_book(grants, closed):
    if closed:
        close(closed, author())
    first = last = overview(TODAY)
    for change in CHANGES:
        change()
        now = overview(TODAY)
        assert (now.charges == last.charges) is (change is leave_a_tied_grant)
        assert charges_since(last, now.as_of) == charges_since(first, now.as_of) == now.charges
        last = now


@pytest.mark.parametrize(
    "change",
    [
        lambda: enter(estimates="date,annual_leaver_rate\n2022-02-01,20%"),
        lambda: enter(company="setting,value\nspreading,months", update=True),
        lambda: enter(awards=AWARDS + "Unvalued,E1,2022-05-01,2025-01-01,100,"),
        lambda: close(date(2022, 3, 31), author()),
    ],
)
def test_other_changes_need_the_whole_book(grants, change):
    last = overview(TODAY)
    change()
    assert charges_since(last, latest_change()) is None


def test_an_overview_is_not_used_on_another_day_or_once_its_change_is_gone(grants):
    with dry_run():
        correct_a_line()
        assert overview_to_keep(TODAY) is last_overview(TODAY)
        assert last_overview(date(2022, 6, 16)) is None
    # The next change takes the same number, at another time.
    enter(leavers="date,holder\n2021-11-30,E1")
    Change.objects.filter(pk=latest_change()).update(at=F("at") + timedelta(seconds=1))
    assert last_overview(TODAY) is None


def test_in_a_large_book_the_figures_follow_the_page(auditor, grants, monkeypatch):
    monkeypatch.setattr(throttle, "LARGE_BOOK_LINES", 2)
    following = link("overview_figures")

    def shown(address):
        text = auditor.get(address).text
        return following in text, "This month" in text, "Needs attention" in text

    assert shown("/") == (True, False, False)
    assert shown(following) == shown("/") == (False, True, True)
    correct_a_line()
    assert shown("/") == (True, True, False)
    assert f"{following}?against=period" in auditor.get("/?against=period").text
