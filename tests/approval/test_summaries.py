"""Each kind of change is summarised by what it changed."""

from datetime import date
from fractions import Fraction

import pytest

from esoapp.models import Change, Estimate, Leaver
from esoapp.register.commands.corrections import CorrectAward, DeleteGrant, MergeHolders, Rename
from esoapp.register.commands.execution import execute
from esoapp.register.commands.records import CorrectRecord, DeleteRecord, UndoChange
from esoapp.register.summaries.changes import describe, summary_of
from esoapp.register.summaries.reach import first_day_of, grants_of
from esoapp.register.tables import TABLES
from tests.approval.books import GRANT, closed_book, estimate, leaver
from tests.support import author, enter


@pytest.fixture(autouse=True)
def _book(db):
    closed_book()


def last():
    return Change.objects.latest("id")


def done(command):
    execute(command, author("Why"))
    return summary_of(last())


def test_an_estimate_is_measured_from_the_one_in_force():
    assert done(estimate(10)) == "LTIP 2021 performance: 80% to 10%, from 30 Sep 2022"
    assert (first_day_of(last()), grants_of(last())) == (date(2022, 9, 30), {GRANT})
    record = Estimate.objects.latest("id").pk
    assert done(CorrectRecord(TABLES["estimates"], record, {"performance": Fraction(1, 3)})) == (
        "LTIP 2021 performance: 10% to 33.3333%, from 30 Sep 2022 (estimate corrected)"
    )
    assert done(DeleteRecord(TABLES["estimates"], Estimate.objects.latest("id").pk)) == (
        "LTIP 2021 performance: 33.3333% to 80%, from 30 Sep 2022 (estimate deleted)"
    )
    enter(estimates="date,annual_leaver_rate\n2022-01-01,5%")
    assert summary_of(last()) == "All grants annual leaver rate: 0% to 5%, from 1 Jan 2022"
    assert grants_of(last()) is None


def test_a_record_its_correction_and_the_undoing():
    assert done(leaver()) == "Leaver for E2 on 30 Jun 2022: unvested awards are forfeited"
    moved = CorrectRecord(TABLES["leavers"], Leaver.objects.get().pk, {"date": date(2023, 7, 31)})
    assert done(moved) == "Leaver for E2 on 30 Jun 2022 corrected: date 30 Jun 2022 to 31 Jul 2023"
    assert first_day_of(change := last()) == date(2022, 6, 30)
    assert done(UndoChange(change.pk)) == (
        f"Undid change {change.pk}. Leaver for E2 on 31 Jul 2023 corrected: date 31 Jul 2023 to 30 Jun 2022"
    )


def test_a_policy_says_only_what_moved():
    enter(update=True, company="setting,value\nspreading,days\ncancellation,outstanding")
    assert summary_of(last()) == "Spread the cost by: Months to Days"
    assert first_day_of(last()) is None


def test_grants_and_names():
    assert done(CorrectAward(GRANT, "E1", {"quantity": 1500})) == (
        "Line for LTIP 2021 tranche 1, E1 corrected: quantity 1,000 to 1,500"
    )
    assert first_day_of(last()) == date(2021, 1, 1)
    enter(
        awards="grant,holder,name,grant_date,vest_date,quantity,fair_value\nG2,E3,Ann,2023-03-01,2024-03-01,50,2"
    )
    assert summary_of(last()) == "New grant G2 of 1 Mar 2023: 50 options for 1 holder"
    assert first_day_of(last()) == date(2023, 3, 1)
    assert done(Rename("grant", "G2", "G3")) == "Renamed grant G2 to G3"
    assert done(UndoChange(last().pk)).endswith("Renamed grant G3 back to G2")
    assert done(MergeHolders("E3", "E1")) == "Merged holder E3 into E1"
    assert done(DeleteGrant("G2", False)) == "Deleted grant G2 of 1 Mar 2023: 50 options for 1 holder"


def test_a_large_import_does_not_hide_an_estimate():
    holders = [f"H{number:03}" for number in range(300)]
    rows = "".join(f"\nG2,{holder},2022-01-01,2024-01-01,10,1" for holder in holders)
    enter(awards=f"grant,holder,grant_date,vest_date,quantity,fair_value{rows}")
    assert summary_of(last()) == "New grant G2 of 1 Jan 2022: 3,000 options for 300 holders"
    enter(
        leavers="date,holder" + "".join(f"\n2022-05-31,{holder}" for holder in holders),
        estimates=f"date,grant,performance\n2022-09-30,{GRANT},10%",
    )
    found = describe(last())
    assert found.summary == (
        "LTIP 2021 performance: 80% to 10%, from 30 Sep 2022; 300 leavers recorded for H000, H001, H002 and others"
    )
    assert found.details[1].startswith("Leaver for H000 on 31 May 2022")


def test_a_leaver_with_a_reason_still_says_what_happens_to_the_awards():
    enter(leavers="date,holder,reason\n2022-06-30,E2,resignation")
    assert summary_of(last()).endswith(": unvested awards are forfeited, reason for leaving resignation")


def test_an_estimate_that_is_confirmed_is_not_said_to_move():
    assert done(estimate(80)) == "LTIP 2021 performance: stays at 80%, from 30 Sep 2022"
