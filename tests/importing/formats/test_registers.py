"""A company's own register, month after month. Every expected figure is worked by hand from the sheet."""

from decimal import Decimal

import pytest

from esoapp.importing.base.options import ColumnOptions
from esoapp.models import Change
from esoapp.register.store.records import as_rows, current_facts
from esoapp.register.tables import FACT_TABLES
from tests.closing.books import close_to
from tests.importing.support import load, read, refusal, workbook
from tests.support import enter, report_rows

pytestmark = pytest.mark.django_db

HEADINGS = (
    "Emp No,Name,Scheme,Date of Grant,Options Granted,Exercise Price,Fair Value,Vesting,"
    "Leaving date,Leaver type,Exercised,Date exercised,Lapsed,Outstanding"
)
ANN = "0101,Ann Example,EMI,01/01/2022,12000,0.50,1.20,3 years from grant,,,5000,30/06/2025,,7000"
BEN = "0102,Ben Sample,EMI,01/01/2022,9000,0.50,1.20,3 years from grant,,,,,,9000"
DI = "0104,Di Specimen,Unapproved,01/01/2024,4000,0.80,1.50,25% a year over 4 years,31/03/2025,Bad,,,4000,0"
PLAIN = "grant,holder,name,grant_date,vest_date,quantity,fair_value\n"


def register(*rows, at="31 December 2025", headings=HEADINGS):
    return "\n".join([f"Option register at {at}", headings, *rows])


def held(table, *columns):
    rows = as_rows(FACT_TABLES[table], current_facts(FACT_TABLES[table]))
    return sorted(tuple(str(row[column]) for column in columns) for row in rows)


def movements(end="2026-06-30"):
    (row,) = report_rows("movements", "2020-01-01", end)[:1]
    return {
        name: int(row[name])
        for name in ("granted", "forfeited", "cancelled", "exercised", "expired", "closing")
    }


def questions(content, **options):
    reading = read(content, **options)
    return sorted({error.question for error in reading.errors} - {""})


@pytest.fixture
def december():
    """Imported and closed."""
    enter(company="setting,value\nspreading,months", prices="date,close\n2022-01-01,0.5\n2025-12-31,3")
    load(register(ANN, BEN, DI))
    close_to("2025-12-31")


def test_history_becomes_events_and_the_same_sheet_again_changes_nothing(december):
    assert held("grants", "grant", "plan", "scheme") == [
        ("EMI 2022-01-01", "EMI", "emi"),
        ("Unapproved 2024-01-01", "Unapproved", "unapproved"),
    ]
    assert held("exercises", "date", "quantity") == [("2025-06-30", "5000")]
    # Leaving forfeits three of Di's four instalments. Only the vested one needs a lapse.
    assert held("lapses", "date", "quantity") == [("2025-03-31", "1000")]
    assert not load(register(DI, BEN, ANN)).changed


def test_an_exercise_that_was_overstated_is_corrected_and_the_close_stands(december):
    closed = movements("2025-12-31")
    corrected = register(ANN.replace("5000,30/06/2025,,7000", "4000,30/06/2025,,8000"), BEN, DI)
    assert 'Exercised "4000": the book has 5,000 exercised' in refusal(corrected)
    assert load(corrected, update=True).summary.startswith("Corrected 1 exercise.")
    assert held("exercises", "date", "quantity") == [("2025-06-30", "4000")]
    assert movements("2025-12-31") == closed


def test_an_exercise_in_the_wrong_row_moves_to_the_right_one(december):
    ann, ben = (
        ANN.replace("5000,30/06/2025,,7000", ",,,12000"),
        BEN.replace(",,,9000", "5000,30/06/2025,,4000"),
    )
    load(register(ann, ben, DI), update=True)
    assert held("exercises", "holder", "quantity") == [("0102", "5000")]


@pytest.mark.parametrize("mistyped", ["30/05/2025", "30/06/2026"])
def test_a_mistyped_exercise_date_is_moved_and_not_doubled(mistyped):
    load(register(ANN.replace("30/06/2025", mistyped)))
    assert "the book has that exercise on" in refusal(register(ANN))
    load(register(ANN), update=True)
    assert held("exercises", "date", "quantity") == [("2025-06-30", "5000")]


def test_last_months_copy_imported_by_mistake_takes_nothing_back(december):
    load(register(ANN.replace("5000,30/06/2025,,7000", "8000,20/01/2026,,4000"), BEN, DI, at="31/01/2026"))
    assert not load(register(ANN, BEN, DI), update=True).changed


def test_a_lapse_follows_its_leavers_corrected_date(december):
    load(register(ANN, BEN, DI.replace("31/03/2025", "30/11/2024")), update=True)
    # Di now left before anything vested, so all 4,000 are forfeited.
    assert (held("leavers", "date"), held("lapses", "quantity")) == ([("2024-11-30",)], [])


def test_a_leaver_who_never_left_is_asked_about_and_then_deleted(december):
    stayed = register(ANN, BEN, DI.replace("31/03/2025,Bad,,,4000,0", ",,,,,4000"))
    assert questions(stayed) == ["leaver: 0104 on 2025-03-31"]
    assert "would have 0 outstanding" not in refusal(stayed, answers={"leaver": "delete"})
    load(stayed, answers={"leaver": "delete"}, update=True)
    assert (held("leavers", "date"), held("lapses", "date")) == ([], [])


def test_a_lapse_that_was_overstated_is_reduced():
    load(register(BEN.replace(",,9000", ",3000,6000")), answers={"as at": "31/12/2025"})
    load(register(BEN.replace(",,9000", ",2000,7000"), at="31 January 2026"), update=True)
    assert held("lapses", "date", "quantity") == [("2025-12-31", "2000")]


def test_an_event_with_no_date_needs_the_day_of_the_register():
    undated = register(ANN.replace("30/06/2025", ""))
    assert 'row 3, Exercised "5000": the exercise has no date' in refusal(undated)
    assert not Change.objects.exists()
    assert "so it was dated 2025-11-30" in str(load(undated, answers={"as at": "30/11/2025"}).warnings)
    assert held("exercises", "date") == [("2025-11-30",)]


def test_a_leaver_who_has_only_given_notice_is_still_outstanding():
    load(register("0103,Cy Placeholder,EMI,01/01/2024,800,1,1,3 years,31/01/2026,,,,,800"))
    assert movements()["forfeited"] == 800


def test_the_balance_is_checked_row_by_row():
    said = refusal(register(ANN.replace(",7000", ",8000"), BEN.replace(",,9000", ",,8000")))
    assert 'row 3, Outstanding "8000": the book would have 7,000 outstanding on 2025-12-31' in said
    assert 'row 4, Outstanding "8000": the book would have 9,000' in said


def test_a_good_leaver_keeps_the_time_served_and_other_words_are_asked_once():
    enter(company="setting,value\nspreading,months")
    row = "01{},Holder {},LTIP,01/01/2024,3600,0,1,3 years,31/12/2024,{},,,2400,1200"
    sheet = register(
        row.format(1, "A", "Good leaver"), row.format(2, "B", "Redundant"), row.format(3, "C", "Redundant")
    )
    assert questions(sheet) == ["leaver_treatment: Redundant"]
    load(sheet, answers={"Leaver treatment: redundant": "pro rata"})
    assert set(held("leavers", "treatment")) == {("pro_rata",)}
    assert (questions(sheet), questions(sheet, forget=True)) == ([], ["leaver_treatment: Redundant"])


def test_a_leaver_may_be_treated_differently_in_each_plan():
    kept = "0104,Di Specimen,EMI,01/01/2024,100,1,1,3 years,31/03/2025,keep,,,,100"
    load(register(DI, kept))
    assert movements()["closing"] == 100


def test_two_leaving_dates_for_one_holder_are_refused():
    other = "0104,Di Specimen,EMI,01/01/2024,100,1,1,3 years,30/04/2025,,,,100,0"
    assert "differs from the holder's leaving date in another row, 2025-03-31" in refusal(register(DI, other))


SAVER = "Emp No,Scheme,Date of Grant,Options,Fair Value,Vesting,Lapsed,Date lapsed\n"
SAVER += "7,SAYE,01/01/2024,300,1,3 years,300,31/12/2024"


@pytest.mark.parametrize(("answer", "expense"), [("cancellation", "300.00"), ("forfeiture", "0.00")])
def test_a_savers_lapse_is_a_question_because_only_a_forfeiture_reverses_cost(answer, expense):
    assert "an outcome, a cancellation or a forfeiture?" in refusal(SAVER)
    load(SAVER, answers={"lapse: SAYE 2024-01-01": answer})
    assert Decimal(report_rows("expense", "2024-01-01", "2024-12-31")[0]["expense"]) == Decimal(expense)
    assert not load(SAVER).changed


def test_a_lapse_that_an_outcome_explains_needs_no_row():
    sheet = (
        "Grant,Holder,Grant date,Vest date,Quantity,Lapsed,Lapse date\nG1,E1,01/01/2022,01/01/2025,1000,{}"
    )
    load(sheet.format(","))
    enter(conditions="grant,kind\nG1,market")
    assert "an outcome, a cancellation or a forfeiture?" in refusal(sheet.format("400,01/01/2025"))
    enter(outcomes="date,grant,kind,achieved\n2025-01-01,G1,market,60%")
    assert not load(sheet.format("400,01/01/2025")).changed


def test_lapse_date_is_the_expiry_unless_the_sheet_counts_lapses():
    load("Grant,Holder,Grant date,Vest date,Quantity,Lapse date\nG1,E1,01/01/2022,01/01/2025,10,31/12/2031")
    assert held("tranches", "expiry_date") == [("2031-12-31",)]
    both = "Grant,Holder,Grant date,Vest date,Quantity,Lapse date,Lapsed\nG2,E2,01/01/2022,01/01/2025,10,31/12/2031,"
    assert "If the column holds expiry dates" in refusal(both)


def test_deductions_in_brackets_and_separate_kinds_of_loss_are_understood():
    headings = "Name,Date of grant,Granted,Vests,Exercised,Exercise date,Forfeited,Expired,Date lapsed,"
    headings += "Balance at 31/12/2025"
    load(f"{headings}\nAnn Example,01/01/2020,1000,01/01/2023,(300),01/02/2024,(100),(50),01/03/2024,550")
    assert movements() == {
        "granted": 1000,
        "forfeited": 0,
        "cancelled": 0,
        "exercised": 300,
        "expired": 150,
        "closing": 550,
    }


def test_history_under_an_unknown_heading_is_not_passed_over():
    sheet = f"{PLAIN.strip()},Opts lapsed YTD\nG1,E1,Ann Example,2024-01-01,2027-01-01,1000,1,250"
    assert questions(sheet) == ["column: Opts lapsed YTD"]
    load(sheet, columns={"Opts lapsed YTD": ColumnOptions("lapsed")}, answers={"as at": "2025-06-30"})
    # The mapping outlasts a new column.
    assert not load(sheet.replace("YTD\n", "YTD,Notes\n") + ",seen").changed
    assert movements()["closing"] == 750


def test_references_hold_whatever_rows_are_added(december):
    cheaper = "0100,Al Dummy,EMI,01/01/2022,100,0.10,1.20,3 years from grant,,,,,,100"
    joiner = "0106,Flo Dummy,EMI,01/01/2022,200,0.50,1.20,3 years from grant,,,,,,200"
    assert load(register(cheaper, joiner, ANN, BEN, DI)).differences == []
    assert [line for line in held("lines", "grant", "holder") if line[0].startswith("EMI")] == [
        ("EMI 2022-01-01", "0101"),
        ("EMI 2022-01-01", "0102"),
        ("EMI 2022-01-01", "0106"),
        ("EMI 2022-01-01 (2)", "0100"),
    ]


def test_a_price_corrected_for_all_holders_corrects_the_grant(december):
    sheet = register(ANN.replace("0.50", "0.55"), BEN.replace("0.50", "0.55"), DI)
    assert 'the book has "0.5" for grant EMI 2022-01-01' in refusal(sheet)
    load(sheet, update=True)
    assert (len(held("grants", "grant")), movements()["closing"]) == (2, 16000)


def test_a_price_corrected_for_one_holder_moves_the_award_with_its_exercises(december):
    sheet = register(ANN.replace("0.50", "0.55"), BEN, DI)
    assert "with another exercise price. On these terms it belongs in EMI 2022-01-01 (2)" in refusal(sheet)
    load(sheet, update=True)
    assert held("exercises", "grant", "quantity") == [("EMI 2022-01-01 (2)", "5000")]
    assert movements()["closing"] == 16000
    (year,) = report_rows("movements", "2026-01-01", "2026-12-31")[:1]
    assert (year["granted"], year["exercised"], year["adjusted"]) == ("0", "0", "0")
    assert not load(sheet).changed


def test_an_award_does_not_move_away_from_its_grants_conditions(december):
    enter(conditions="grant,kind\nEMI 2022-01-01,non_vesting")
    assert "That grant has conditions" in refusal(register(ANN.replace("0.50", "0.55"), BEN, DI), update=True)


def test_a_corrected_grant_date_is_not_a_second_award(december):
    sheet = register(ANN, BEN, DI.replace("01/01/2024", "01/02/2024"))
    assert "say whether it is a correction or a separate award" in refusal(sheet, update=True)
    load(sheet, update=True, answers={"award": "correction"})
    assert held("grants", "grant_date") == [("2022-01-01",), ("2024-02-01",)]
    assert not load(sheet).changed


def test_two_plans_granted_on_one_day_may_come_in_two_files():
    load(register(BEN))
    load(register(BEN.replace("EMI", "Unapproved").replace("9000", "500")))
    assert movements()["granted"] == 9500


def test_a_reference_that_only_names_a_scheme_is_a_plan():
    headings = "Grant,Holder,Grant date,Vesting,Quantity\n"
    load(headings + "LTIP,E1,01/03/2023,3 years,10")
    load(headings + "LTIP,E1,01/03/2023,3 years,10\nLTIP,E1,01/03/2024,3 years,20")
    assert held("lines", "grant", "quantity") == [("LTIP", "10"), ("LTIP 2024-03-01", "20")]
    assert "one set of terms" in refusal(
        headings + "G7,E1,01/03/2023,3 years,10\nG7,E2,01/03/2024,3 years,20"
    )


def test_a_row_that_has_gone_is_named_and_can_be_deleted(december):
    assert "9,000 for 0102 in EMI 2022-01-01" in str(load(register(ANN, DI)).warnings)
    assert "would be deleted" in refusal(register(ANN, BEN), answers={"missing": "delete"})
    load(register(ANN, BEN), answers={"missing": "delete"}, update=True)
    assert (held("grants", "grant"), held("leavers", "date"), held("lapses", "date")) == (
        [("EMI 2022-01-01",)],
        [],
        [],
    )


def test_a_row_that_only_a_later_copy_added_is_missed_too(december):
    load(register(ANN, BEN, DI, "0105,Ed Dummy,EMI,15/12/2025,2000,1,1,3 years,,,,,,2000"))
    assert "2,000 for 0105" in str(load(register(ANN, BEN, DI)).warnings)


def test_a_respelt_name_does_not_double_the_award():
    sheet = (
        "Name,Date of grant,Options,Vesting\nAnn Example,01/01/2024,100,3 years\n{},01/01/2024,250,3 years"
    )
    load(sheet.format("Jon Sample"))
    assert not load(sheet.format("SAMPLE Jon")).changed
    assert "may be the same one" in refusal(sheet.format("Jonathan Specimen"))
    assert "nearly has the name of holder Jon Sample" in refusal(sheet.format("John Sample"))
    load(sheet.format("John Sample"), answers={"holder": "same"}, update=True)
    assert (held("holders", "holder", "name")[1], movements()["granted"]) == (
        ("Jon Sample", "John Sample"),
        350,
    )


def test_lost_zeros_are_asked_about_once_and_remembered(december):
    stripped = register(ANN[1:], BEN[1:], DI[1:])
    assert 'Emp No "101": differs from holder 0101 only by leading zeros' in refusal(stripped)
    assert not load(stripped, answers={"holder": "same"}).changed
    assert not load(stripped).changed


def test_a_near_reference_may_be_someone_else():
    load(PLAIN + "G1,0101,Ann Example,2024-01-01,2027-01-01,10,1")
    other = PLAIN + "G1,101,Zed Dummy,2024-01-01,2027-01-01,20,1"
    load(other, answers={"holder: 101 as 0101": "different"})
    assert not load(other, forget=True).changed
    assert "differs from grant G1" in refusal(other.replace("G1", "g1"))


def test_staff_numbers_that_arrive_later_find_their_holders():
    load("Name,Date of grant,Options,Vesting\nAnn Example,01/01/2024,100,3 years")
    numbered = "Staff no,Name,Date of grant,Options,Vesting\n17,Ann Example,01/01/2024,100,3 years"
    assert "has the same name as holder Ann Example" in refusal(numbered)
    assert not load(numbered, answers={"holder": "same"}).changed


def test_unknown_vesting_is_asked_once_and_a_cliff_needs_its_interval():
    sheet = 'Name,Date of grant,Options,Vesting\nAnn Example,01/01/2024,4800,"4 years, 1 year cliff"'
    assert "does not say how often" in refusal(sheet)
    load(sheet, answers={"vesting: 4 years, 1 year cliff": "4 years quarterly, 1 year cliff"})
    assert held("lines", "tranche", "quantity")[0] == ("1", "1200")
    assert (len(held("lines", "tranche")), load(sheet).changed) == (13, False)


def test_an_exit_is_a_condition_with_an_expected_date():
    sheet = "Name,Date of grant,Options,Fair value,Vesting\nAnn Example,01/01/2024,100,3,On exit"
    assert questions(sheet) == ["exit date"]
    load(sheet, answers={"exit date": "01/01/2028"})
    assert held("conditions", "kind") == [("exit",)]
    load(sheet + "\nBen Sample,01/01/2025,100,3,On exit", answers={"exit date": "01/01/2029"})
    assert held("tranches", "vest_date") == [("2028-01-01",), ("2029-01-01",)]


def test_options_that_vest_over_time_can_wait_for_an_exit():
    head = "Grant,Name,Date of grant,Options,Fair value,Vesting\n"
    sheet = head + 'G,Ann Example,01/01/2024,100,3,"Annually over 4 years, exercisable only on an exit"'
    assert "a grant of its own" in refusal(sheet + "\nG,Ben Sample,01/01/2024,100,3,Annually over 4 years")
    load(sheet)
    assert held("conditions", "kind") == [("exit_to_exercise",)]
    assert (len(held("lines", "tranche")), load(sheet).changed) == (4, False)


TOTALS = "Grant,Holder,Grant date,Vest date,Quantity,Total fair value\n"


def test_totals_that_agree_to_a_penny_share_one_value_which_a_new_row_does_not_move():
    rows = "G1,E1,2024-01-01,2027-01-01,1000,333.33\nG1,E2,2024-01-01,2027-01-01,2000,666.67\n"
    load(TOTALS + rows)
    assert held("award_values", "fair_value") == [("0.333333",)]
    assert load(TOTALS + rows + "G1,E3,2024-01-01,2027-01-01,10,3.34").differences == []
    assert "A tranche has one value" in refusal(TOTALS + rows + "G1,E4,2024-01-01,2027-01-01,10,5")


def test_rows_with_no_reference_and_other_totals_become_other_grants():
    rows = (
        f"H{n},01/01/2024,3 years,{q},{total}"
        for n, (q, total) in enumerate([(300, 100), (600, 200), (10, 20)])
    )
    load("\n".join(["Holder,Grant date,Vesting,Quantity,Total fair value", *rows]))
    assert [Decimal(value) for (value,) in held("award_values", "fair_value")] == [Decimal("0.333333"), 2]


def test_a_total_row_reveals_totals_and_the_answer_lasts():
    cells = [
        ["Holder", "Grant date", "Vesting", "Quantity", "Fair value"],
        ["E1", "01/01/2024", "3 years", 100, 250.0],
    ]
    cells += [["E2", "01/01/2024", "3 years", 60, 150.0]]
    totalled = workbook({"Register": [*cells, ["Total", None, None, 160, 400.0]]})
    assert questions(totalled, name="r.xlsx") == ["fair value: Fair value"]
    load(totalled, "r.xlsx", answers={"fair value: Fair value": "total"})
    assert not load(workbook({"Register": cells}), "r.xlsx").changed
    assert [Decimal(value) for (value,) in held("award_values", "fair_value")] == [Decimal("2.5")]


class TestLeaverLists:
    @pytest.fixture(autouse=True)
    def _holders(self):
        names = ("Ann Example", "Ben Sample", "Cy Twin", "Cy Twin")
        load(
            PLAIN + "\n".join(f"G1,0{n},{name},2024-01-01,2027-01-01,10,1" for n, name in enumerate(names, 1))
        )

    @pytest.mark.parametrize(
        "sheet",
        [
            "Employee,Leaving date\nBen Sample,30/06/2025\nZed Stranger,TBC",
            'Name,Leaving date\n"SAMPLE, Ben",30/06/2025\nZed Stranger,TBC',
            "First name,Surname,Leaving date\nBen,Sample,30/06/2025\nZed,Stranger,TBC",
            "Staff no,Name,Leaving date,Treatment\n02,B Sample,30/06/2025,\n99,Zed Stranger,TBC,Who knows",
        ],
    )
    def test_holders_are_found_by_name_and_a_strangers_cells_do_not_matter(self, sheet):
        assert "left out 1 with no award" in str(load(sheet, skip_unknown_holders=True).warnings)
        assert held("leavers", "holder", "date") == [("02", "2025-06-30")]

    @pytest.mark.parametrize(
        ("row", "said"),
        [
            ("77,Ben Sample,30/06/2025", "02 has the name Ben Sample"),
            (",Benjamin Sample,30/06/2025", "02 (Ben Sample) does"),
            (",Cy Twin,30/06/2025", "could be 03 (Cy Twin) or 04 (Cy Twin)"),
            ("2,,30/06/2025", "but 02 does"),
            ("02,Ben Sample,TBC", "is not a date"),
        ],
    )
    def test_someone_who_may_be_a_holder_is_never_skipped(self, row, said):
        assert said in refusal(f"Staff no,Name,Leaving date\n{row}", skip_unknown_holders=True)

    def test_strangers_dates_still_show_the_order(self):
        load(
            "Employee,Leaving date\nBen Sample,03/04/2025\nZed Stranger,06/30/2025", skip_unknown_holders=True
        )
        assert held("leavers", "date") == [("2025-03-04",)]

    def test_good_leavers_are_not_forfeited_for_want_of_a_known_heading(self):
        load(
            "Employee,Leaving date,Category\nBen Sample,30/06/2025,Good leaver\nAnn Example,30/06/2025,Bad leaver"
        )
        assert held("leavers", "holder", "treatment") == [("01", "forfeit"), ("02", "pro_rata")]


def test_a_plans_spellings_make_one_grant():
    load(register(ANN, BEN.replace("EMI", "emi")))
    assert held("grants", "grant") == [("EMI 2022-01-01",)]


def test_a_price_left_out_does_not_make_a_nil_cost_grant():
    assert "row 4, Exercise Price: is blank, but others" in refusal(register(ANN, BEN.replace("0.50", "")))


def test_thousands_of_options_are_not_read_as_units_beside_decimal_commas():
    sheet = "Name;Date of grant;Options;Strike;Vesting\nAnn Example;01/01/2024;12,000;0,50;3 years"
    assert "could be 12 or 12000" in refusal(sheet)


def test_a_row_that_adds_up_every_column_says_nothing_about_fair_values():
    load(register(ANN, BEN, "Total,,,,21000,1.00,2.40,,,,5000,,,16000"))
    assert [Decimal(value) for (value,) in held("award_values", "fair_value")] == [Decimal("1.2")]


def test_references_that_the_sheet_gains_do_not_double_its_awards(december):
    rows = [f"OPT-{number},{row}" for number, row in enumerate((ANN, BEN, DI))]
    sheet = register(*rows, headings=f"Grant ref,{HEADINGS}")
    assert "the same number on the same day as grant EMI 2022-01-01" in refusal(sheet)
    assert not load(sheet, answers={"grant": "same"}).changed
    load(sheet.replace(",9000", ",900"), update=True)
    assert movements()["granted"] == 12000 + 900 + 4000


def test_a_second_grant_of_the_same_size_in_a_plain_table_is_only_pointed_out():
    load(PLAIN + "EPS,E1,Ann Example,2024-01-01,2027-01-01,10,1")
    receipt = load(PLAIN + "TSR,E1,Ann Example,2024-01-01,2027-01-01,10,1")
    assert "as grant EPS, which is not listed" in str(receipt.warnings)


def test_an_awards_type_may_give_its_scheme():
    assert "an outcome, a cancellation or a forfeiture?" in refusal(SAVER.replace("Scheme", "Award type"))


def test_a_plans_name_gives_the_scheme_of_a_new_grant_but_changes_no_old_one():
    load(PLAIN + "G1,E1,Ann Example,2024-01-01,2027-01-01,10,1")
    rows = "G1,E1,01/01/2024,10,3 years,EMI\nG2,E1,01/02/2024,10,3 years,EMI"
    load(f"Grant,Holder,Grant date,Quantity,Vesting,Plan\n{rows}", update=True)
    assert held("grants", "grant", "scheme") == [("G1", "unapproved"), ("G2", "emi")]


def test_a_reason_for_leaving_can_give_the_treatment():
    headings = "Holder,Grant date,Quantity,Vesting,Leaving date,Reason for leaving"
    rows = (
        f"E{n},01/01/2024,10,3 years,30/06/2025,{why}"
        for n, why in enumerate(("Good leaver", "Died", "Resigned"))
    )
    load("\n".join([headings, *rows]), answers={"treatment: Died": "keep"})
    assert held("leavers", "holder", "treatment") == [("E0", "pro_rata"), ("E1", "keep"), ("E2", "forfeit")]


def test_restricted_stock_units_are_released_on_vesting():
    sheet = "Holder,Plan,Grant date,Granted,Vesting\nR1,RSU 2024,01/01/2024,3000,1/3 on each anniversary"
    assert "was read as: shares, released on vesting" in str(load(sheet).warnings)
    assert movements("2025-12-31")["closing"] == 2000


def test_a_good_leaver_may_be_prorated_in_whole_months():
    """18 of 36 months is half, though 546 of 1,096 days is less."""
    sheet = register("0101,Ann Example,EMI,01/01/2024,3600,1,2,3 years,30/06/2025,Good,,,1800,1800")
    assert "time served would lapse 1,807" in str(load(sheet).warnings)
    assert report_rows("expense", "2024-01-01", "2025-06-30")[0]["expense"] == "3600.00"
    assert not load(sheet).changed


def test_a_log_of_exercises_finds_its_grants_by_holder_and_grant_date():
    log = [["Emp ID", "Date of grant", "Date exercised", "Number exercised"]]
    log += [["0101", "01/01/2022", "01/03/2025", 2000], ["0101", "01/01/2022", "30/06/2025", 3000]]
    load(workbook({"Options": [HEADINGS.split(","), ANN.split(",")], "Log": log}), "r.xlsx")
    assert held("exercises", "date", "quantity") == [("2025-03-01", "2000"), ("2025-06-30", "3000")]


def test_whole_awards_on_a_sheet_called_leavers_are_not_dropped():
    book = workbook(
        {"Options": [HEADINGS.split(","), BEN.split(",")], "Leavers": [HEADINGS.split(","), DI.split(",")]}
    )
    assert "read it as awards" in refusal(book, "r.xlsx", skip_unknown_holders=True)


def test_an_exercise_cannot_be_counted_before_it_has_happened():
    assert '"2199-06-30": is in the future' in refusal(register(ANN.replace("30/06/2025", "30/06/2199")))


def test_a_later_copy_cannot_move_a_lapse_into_the_future():
    def copy(lapsed_on):
        row = f"0102,Ben Sample,EMI,01/01/2022,9000,0.50,1.20,3 years from grant,,,,,240,8760,{lapsed_on}"
        return register(row, headings=f"{HEADINGS},Date lapsed")

    load(copy("02/05/2025"))
    assert '"2199-05-02": is in the future' in refusal(copy("02/05/2199"), update=True)
    assert held("lapses", "date", "quantity") == [("2025-05-02", "240")]
