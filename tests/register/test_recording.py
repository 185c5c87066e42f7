from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from esoapp.models import Change, Grant, Line
from esoapp.problems import Refused
from esoapp.register.schema.definitions import Rows
from esoapp.register.store.changes import dry_run, latest_change
from esoapp.register.store.company import company
from esoapp.register.store.records import as_rows, current_facts
from esoapp.register.tables import FACT_TABLES, TABLES
from esoapp.register.writing.operations import correct, record, undo, withdraw
from tests.support import author, enter, report_rows

pytestmark = pytest.mark.django_db

AWARDS = """
    grant,holder,grant_date,vest_date,quantity,fair_value,exercise_price
    G1,E1,2021-01-01,2023-12-31,1000,9,2
    G1,E2,2021-01-01,2023-12-31,500,9,2
"""
EXERCISE = "date,grant,holder,quantity,share_price\n2024-03-01,G1,E1,400,5"


def facts(name):
    return list(as_rows(FACT_TABLES[name], current_facts(FACT_TABLES[name]).order_by("id")))


def refusal(operation, *arguments, **options):
    before = latest_change()
    with pytest.raises(Refused) as caught:
        operation(*arguments, **options)
    assert latest_change() == before
    return str(caught.value)


def total_cost():
    return report_rows("expense", "2021-01-01", "2030-12-31")[0]["closing"]


def test_terms_are_stored_once():
    receipt = enter(awards=AWARDS)
    assert receipt.summary == "Recorded 1 grant, 1 tranche, 2 lines and 1 supplied fair value."


def test_the_same_rows_again_change_nothing():
    enter(awards=AWARDS, exercises=EXERCISE)
    assert enter(awards=AWARDS, exercises=EXERCISE).change is None
    assert Change.objects.count() == 1


def test_every_fault_is_named_and_nothing_is_kept():
    said = refusal(
        enter,
        awards=AWARDS + "    G1,E3,2021-01-02,2023-12-31,5,9,2\n    G2,E1,2021-01-01,,5,9,2",
        leavers="date,holder\n2022-01-01,E9",
        estimates="date,annual_leaver_rate\n2021-01-01,150%",
    )
    assert 'awards.csv, row 4, grant_date "2021-01-02": row 2 gives "2021-01-01" for grant G1' in said
    assert "awards.csv, row 5, vest_date: is needed" in said
    assert 'leavers.csv, row 2, holder "E9": holds no award' in said
    assert 'estimates.csv, row 2, annual_leaver_rate "150%": must be at most 100%' in said
    assert not Grant.objects.exists()


def test_one_holder_twice_in_a_tranche_is_neither_merged_nor_dropped():
    assert "row 2 already gives grant G1, tranche 1, holder E1" in refusal(
        enter, awards=AWARDS + "    G1,E1,2021-01-01,2023-12-31,1000,9,2"
    )


def test_a_difference_waits_for_confirmation():
    enter(awards=AWARDS)
    changed = AWARDS.replace(",500,", ",600,")
    assert 'quantity "600": the book has "500"' in refusal(enter, awards=changed)
    receipt = enter(awards=changed, update=True)
    assert receipt.corrected == {"lines": 1}
    assert total_cost() == "14400.00"
    assert Line.objects.known_at(receipt.change - 1).get(holder__reference="E2").quantity == 500


def test_an_absent_column_does_not_contradict_the_book():
    enter(awards=AWARDS)
    enter(awards="grant,holder,grant_date,vest_date,quantity\nG1,E3,2021-01-01,2023-12-31,100")
    assert [row["exercise_price"] for row in report_rows("vesting")] == ["2", "2", "2"]


def test_a_shorter_schedule_takes_the_last_tranche_away():
    schedule = (
        "grant,holder,grant_date,vest_months,vest_every,quantity,fair_value\nG1,E1,2021-01-01,{},12,{},1"
    )
    enter(awards=schedule.format(48, 400))
    assert "in 4 instalments from 2022-01-01 to 2025-01-01, and this row makes 3" in refusal(
        enter, awards=schedule.format(36, 300)
    )
    enter(awards=schedule.format(36, 300), update=True)
    assert [row["tranche"] for row in facts("tranches")] == [1, 2, 3]
    assert total_cost() == "300.00"


def test_two_identical_exercises_are_two_events():
    enter(awards=AWARDS, exercises=EXERCISE)
    assert enter(exercises=EXERCISE + "\n2024-03-01,G1,E1,400,5").added == {"exercises": 1}


def test_a_changed_exercise_is_not_taken_for_a_second_one():
    enter(awards=AWARDS, exercises=EXERCISE)
    assert 'the book has "400"' in refusal(enter, exercises=EXERCISE.replace("400", "450"))
    enter(exercises=EXERCISE.replace("400", "450"), update=True)
    assert [row["quantity"] for row in facts("exercises")] == [450]


def test_a_new_leaving_date_is_a_correction_unless_a_grant_lies_between():
    enter(awards=AWARDS, leavers="date,holder\n2022-03-31,E1")
    assert "leaving on 2022-03-31" in refusal(enter, leavers="date,holder\n2022-09-30,E1")
    enter(awards="grant,holder,grant_date,vest_date,quantity\nG2,E1,2022-06-01,2025-06-01,10")
    assert enter(leavers="date,holder\n2022-09-30,E1").added == {"leavers": 1}


def test_estimates_on_one_day_clash_only_in_the_same_column():
    enter(
        awards=AWARDS,
        conditions="grant,kind\nG1,non_market",
        estimates="date,grant,performance\n2021-12-31,G1,2/3",
    )
    enter(estimates="date,grant,expected_to_vest\n2021-12-31,G1,80%")
    [estimate] = facts("estimates")
    assert (estimate["performance"], estimate["expected_to_vest"]) == (Fraction(2, 3), Fraction(4, 5))
    assert 'the book has "2/3"' in refusal(enter, estimates="date,grant,performance\n2021-12-31,G1,50%")


def test_two_kinds_of_leaver_estimate_cannot_meet_through_separate_rows():
    enter(awards=AWARDS, estimates="date,grant,annual_leaver_rate\n2021-12-31,G1,5%")
    assert "give only one" in refusal(enter, estimates="date,grant,expected_to_vest\n2021-12-31,G1,80%")


def test_a_correction_that_strands_an_exercise_is_refused():
    enter(awards=AWARDS, exercises=EXERCISE)
    line = facts("lines")[0]
    assert "400" in refusal(correct, FACT_TABLES["lines"], line["id"], {"quantity": 300}, author())
    assert "exercise" in refusal(withdraw, FACT_TABLES["grants"], facts("grants")[0]["id"], author())


def test_an_edit_from_a_stale_page_is_refused():
    enter(awards=AWARDS)
    line = facts("lines")[0]["id"]
    correct(FACT_TABLES["lines"], line, {"quantity": 900}, author())
    assert "since you opened it" in refusal(correct, FACT_TABLES["lines"], line, {"quantity": 800}, author())


def test_a_line_keeps_its_value_in_a_new_cohort():
    enter(awards=AWARDS)
    correct(FACT_TABLES["lines"], facts("lines")[0]["id"], {"cohort": "executive"}, author())
    assert total_cost() == "13500.00"


def test_a_withdrawn_grant_leaves_nothing_behind_and_can_be_put_back():
    enter(
        awards=AWARDS,
        conditions="grant,kind\nG1,market",
        assumptions="date,grant,volatility\n2021-01-01,G1,30%",
    )
    receipt = withdraw(FACT_TABLES["grants"], facts("grants")[0]["id"], author())
    assert not any(facts(name) for name in FACT_TABLES)
    undo(receipt.change, author())
    assert total_cost() == "13500.00"
    assert "already been undone" in refusal(undo, receipt.change, author())


def test_a_leaver_is_not_left_holding_nothing():
    enter(awards=AWARDS, leavers="date,holder\n2022-03-31,E1")
    assert "E1" in refusal(withdraw, FACT_TABLES["lines"], facts("lines")[0]["id"], author())


def test_imports_can_be_undone_in_turn():
    first = enter(awards=AWARDS)
    second = enter(awards=AWARDS.replace(",500,", ",600,"), update=True)
    assert f"later import {second.change}" in refusal(undo, first.change, author())
    undo(second.change, author())
    assert total_cost() == "13500.00"
    undo(first.change, author())
    assert report_rows("vesting") == []


def test_a_form_sent_twice_is_recorded_once():
    enter(awards=AWARDS)
    row = {"date": date(2024, 3, 1), "grant": "G1", "holder": "E1", "quantity": 10, "share_price": Decimal(5)}
    for token in ("a", "a", "b"):
        record([Rows.of(TABLES["exercises"], [row])], replace(author(), token=token), repeat=True)
    assert len(facts("exercises")) == 2


def test_a_rehearsal_keeps_nothing():
    with dry_run():
        enter(awards=AWARDS)
        assert total_cost() == "13500.00"
    assert latest_change() == 0


def test_a_future_date_is_accepted_with_a_warning():
    receipt = enter(awards=AWARDS, leavers="date,holder\n2027-01-01,E1")
    assert 'leavers.csv, row 2, date "2027-01-01": is in the future' in map(str, receipt.warnings)


@pytest.mark.parametrize("text", ["31 March", "31st Mar", "March 31", "31/03", "31/03/2025", "2025-03-31"])
def test_year_end_spellings(text):
    enter(company=f"setting,value\nyear_end,{text}")
    assert company().year_end[:3] == (3, 31, None)


@pytest.mark.parametrize(
    ("setting", "value"), [("year_end", "31 April"), ("spreading", "weeks"), ("currency", "£")]
)
def test_a_setting_with_no_meaning_is_refused(setting, value):
    assert f'row 2, value "{value}"' in refusal(enter, company=f"setting,value\n{setting},{value}")


def test_a_grant_named_like_a_tax_scheme_is_queried_if_it_is_unapproved(db):
    receipt = enter(
        awards="""
            grant,holder,grant_date,vest_date,quantity,plan,scheme
            EMI23,E1,2023-01-01,2026-01-01,10,,
            G2,E1,2023-01-01,2026-01-01,10,Sharesave,saye
            Premium,E1,2023-01-01,2026-01-01,10,,
        """
    )

    assert [(warning.row, warning.column) for warning in receipt.warnings] == [(2, "scheme")]


@pytest.mark.parametrize(("grant", "there"), [("G1", {2, 3}), ("G2", {1, 3})])
def test_a_fact_may_name_only_a_tranche_that_its_grant_has(grant, there):
    enter(
        awards="""
            grant,tranche,holder,grant_date,vest_date,quantity,fair_value
            G1,2,E1,2021-01-01,2022-12-31,100,9
            G1,3,E1,2021-01-01,2023-12-31,100,9
            G2,1,E1,2021-01-01,2022-12-31,100,9
            G2,3,E1,2021-01-01,2023-12-31,100,9
        """
    )
    for tranche in (1, 2, 3, 4):
        estimate = f"date,grant,tranche,annual_leaver_rate\n2021-06-30,{grant},{tranche},5%"
        if tranche in there:
            assert enter(estimates=estimate).summary == "Recorded 1 estimate."
        else:
            assert f"grant {grant} has no such tranche" in refusal(enter, estimates=estimate)
