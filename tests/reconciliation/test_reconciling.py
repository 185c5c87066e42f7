"""Each kind of file against a book with a close and a past. The expected figures are worked by hand."""

import io
from datetime import date, timedelta
from textwrap import dedent

import pytest
import xlsxwriter
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db.models import F

from esoapp.cli import run
from esoapp.closing.closes import ReopenBooks, close
from esoapp.closing.review import review
from esoapp.evidence.attachments import content_of
from esoapp.models import Attachment, ReconciliationUpload
from esoapp.problems import Refused
from esoapp.reconciliation.keeping import keeping_command
from esoapp.reconciliation.result import FileKind, ReconciliationRequest
from esoapp.reconciliation.run import reconcile_file
from esoapp.register.commands.corrections import Rename
from esoapp.register.commands.execution import execute
from esoapp.register.store.changes import latest_change
from tests.stateful.browser import Browser
from tests.support import author, csv_rows, enter

pytestmark = pytest.mark.django_db
DAY = date(2022, 12, 31)


@pytest.fixture(autouse=True)
def book(db):
    """G1 costs 3,000 a year for each holder. At the end of 2022, E3 has left, and 0042 has 200 units of G2."""
    enter(
        company="setting,value\nspreading,months\nparent_entity,Top",
        awards="""
            grant,holder,name,entity,grant_date,vest_date,quantity,fair_value
            G1,E1,Ann Sample,Top,2021-01-01,2023-12-31,1000,9
            G1,E2,Ben Example,Sub,2021-01-01,2023-12-31,1000,9
            G1,E3,Cy Madeup,Top,2021-01-01,2023-12-31,1000,9
            G2,0042,Di Specimen,Top,2021-06-01,2021-06-01,300,2
            G3,E1,Ann Sample,Top,2023-02-01,2025-01-31,70,1
        """,
        tax_eligibility="uk_relief,uk_nic\nno,no",
        prices="date,close\n2021-12-31,10\n2022-03-01,10",
        accounts="purpose,code,account_name\nexpense,6420,Share option charge\nreserve,0910,Option reserve",
    )
    close(date(2021, 12, 31), author())
    enter(
        leavers="date,holder\n2022-06-30,E3", exercises="date,grant,holder,quantity\n2022-03-01,G2,0042,100"
    )


def reconciled(text, day=DAY, **choices):
    return reconcile_file("file.csv", dedent(text).strip().encode(), ReconciliationRequest(day, **choices))


def differences(text, *names, **choices):
    found = reconciled(text, **choices).comparison.differences
    return [(*(each.cells.get(name) for name in names), each.message.code) for each in found]


def test_balances_differ_on_either_side_and_spent_or_future_awards_do_not():
    text = """
        Grant ID,Employee number,Options outstanding
        G1,E1,600
        G1,E1,"1,400"
        G1,E3,-
        G1,E9,50
        G2,0042,150
        Total,,"2,200"
    """
    assert differences(text, "grant", "holder", "in_file", "in_book", "difference", "row") == [
        ("G1", "E1", 2000, 1000, 1000, 2, "fewer_in_book"),
        ("G1", "E2", None, 1000, -1000, None, "award_not_in_file"),
        ("G1", "E9", 50, None, 50, 5, "award_not_in_book"),
        ("G2", "0042", 150, 200, -50, 6, "more_in_book"),
    ]


def test_balances_are_compared_in_the_detail_that_the_file_gives():
    cases = [
        "grant,outstanding\nG1,2000\nG2,200",
        "holder,balance\nE1,1000\nE2,1000\n42,200",
        'Name,Units held\n"SAMPLE, Ann",1000\nMr Ben Example,1000\nDi Specimen,200',
        "grant,tranche,holder,outstanding\nG1,1,E1,1000\nG1,1,E2,1000\nG2,1,0042,200",
        "Award no;Holder;Grant date;Outstanding at 31/12/2022\n7;E1;1/1/21;1000\n8;E2;1/1/21;1000\n9;42;01/06/2021;200",
    ]
    for text in cases:
        assert differences(text) == [], text
        assert [code for (code,) in differences(text + "1")] == ["fewer_in_book"], text


def test_balances_follow_a_rename_a_split_and_a_leaver_recorded_after_the_close():
    execute(Rename("grant", "G1", "LTIP"), author("Its proper name"))
    enter(splits="date,old_shares,new_shares\n2022-09-01,1,2", leavers="date,holder\n2021-11-30,E2")
    assert differences("grant,outstanding\nG1,2000\nG2,400") == []
    assert differences("grant,outstanding\nLTIP,2000\nG2,300", day=date(2021, 12, 31)) == []


def test_a_title_of_another_day_is_warned_of():
    found = reconciled("Balances as at 30 November 2022\n\ngrant,outstanding\nG1,2000\nG2,200")
    assert [warning.code for warning in found.warnings] == ["other_day"]


def test_a_file_that_could_hide_a_difference_is_refused():
    cases = [
        ("grant,holder,outstanding\nG1,E1,1O00", "not_a_number"),
        ("grant,holder,outstanding\nG1,E1,-5", "negative"),
        ("grant,holder,outstanding\nG1,E1,5\nG1,,5", "no_holder"),
        ("grant,holder,outstanding\nG1,E1,5\n,E2,5", "required"),
        ("grant,holder,outstanding\nG1,E1,5\nTotal,,6", "total_differs"),
        ("grant,holder,outstanding", "no_rows"),
        ("grant,holder,quantity\nG1,E1,5", "unknown_reconciliation"),
        ("holder,Date of termination\nE1,1/1/2022", "leavers_unread"),
        ("holder,status\nE1,Q", "unknown_status"),
        ("account,debit,credit\n6420,$5,", "other_currency"),
    ]
    for text, code in cases:
        with pytest.raises(Refused) as refusal:
            reconciled(text)
        assert [problem.code for problem in refusal.value.problems] == [code], text


def test_a_staff_list():
    cases = [
        ("E2,,,", []),
        ("", [("E2", "holder_not_listed")]),
        ("E2,Terminated,,", [("E2", "leaver_missing")]),
        ("E2,,30/11/2022,", [("E2", "leaver_missing")]),
        ("E2,Leaver,31/01/2023,", []),
        ("E2,,30/11/2022,\nE2,Active,,01/12/2022", []),
        ("E2,,,\nE3,Active,,01/01/2019", [("E3", "leaver_still_listed")]),
        ("E2,,,\nE3,Active,,01/10/2022", []),
        ("E2,,,\nE3,Left,30/06/2022,", []),
        ("E2,,,\nE3,Left,31/07/2022,", [("E3", "leaving_date_differs")]),
    ]
    for rows, expected in cases:
        text = f"Employee ID,Employment status,Termination date,Hire date\nE1,,,\n42,,,\nE77,Active,,\n{rows}"
        assert differences(text, "holder") == expected, rows


def test_a_holder_whom_the_book_has_leaving_later_is_not_said_to_have_no_leaver():
    enter(leavers="date,holder\n2023-01-15,E2")
    for row in ("", "E2,Left"):
        assert differences(f"Staff no,Status\nE1,\n42,\n{row}", "left_in_book") == [
            (date(2023, 1, 15), "leaves_later")
        ]


def test_a_staff_list_may_have_a_flag_for_those_who_are_active():
    assert differences("Staff no,Active\nE1,Y\nE2,N\n42.0,Y", "holder") == [("E2", "leaver_missing")]


# 2021 costs 9,000 + 600. 2022 costs 6,000, less 3,000 reversed for E3. So the reserve is 12,600.
def test_a_trial_balance_has_this_years_expense_and_the_whole_reserve():
    cases = [
        "N/C,Name,Debit,Credit\n910,Reserve,,12600\n3000,Capital,,5\n6420,Charge,3000.00,\n,Totals:,3000,12605",
        'Account,Debit,Credit,YTD Debit,YTD Credit\nReserve (0910),,500,,"12,600.00"\nCharge (6420),500,,3000,',
        "Code,Balance\n910.0,-12600\n6420.0,3000",
        "Account,Balance\nOption reserve,(12600)\nStaff:Share option charge,3000",
        'Nominal code,Closing balance\n0910,"12,600.00 Cr"\n6420,1000.00 Dr\n6420,2000.00 Dr',
        "Account Code,Account,Debit,Credit\n,Bank,9600,\n0910,Reserve,,12600\n6420,Charge,3000,\nTotal,,12600,12600",
        "Account,Nominal code,Balance\nReserve,0910,-12600\nCharge,6420,3000",
        "Account,Name,Code,Balance\n0910,Reserve,T9,-12600\n6420,Charge,T9,3000",
        "Example plc,,\n,Debit,Credit\n0910 Reserve,,12600\n6420 Charge,3000,\nTOTAL,3000,12600",
        ",,Debit,Credit\n,Option reserve,,12600\n,Share option charge,3000,\nTOTAL,,3000,12600",
    ]
    for text in cases:
        found = reconciled(text)
        assert (found.kind, found.verdict) == (
            FileKind.TRIAL_BALANCE,
            "No differences in 2 accounts compared.",
        ), text


def test_a_trial_balance_differs_by_a_penny_or_an_account():
    assert differences("account,balance\n6420,3000.01", "account", "in_book", "difference") == [
        ("0910", -1260000, 1260000, "account_not_in_file"),
        ("6420", 300000, 1, "balance_differs"),
    ]


def test_a_trial_balance_is_not_compared_before_the_opening_balances():
    execute(ReopenBooks(date(2021, 12, 31)), author("To take over"))
    enter(opening_balances="date,grant,cumulative_expense\n2022-01-31,G1,9000\n2022-01-31,G2,600")
    found = reconciled("account,balance\n910,-12600")
    assert [each.cells["account"] for each in found.comparison.differences] == ["6420"]
    assert [warning.code for warning in found.warnings] == ["year_of_opening_balances"]
    with pytest.raises(Refused, match="opening balances are at 2022-01-31"):
        reconciled("account,balance\n910,-1", day=date(2021, 12, 31))


def test_a_subsidiarys_trial_balance_has_a_contribution_and_no_reserve():
    assert differences("account,balance\n6420,3000\n3170,-6000", entity="Sub") == []
    with pytest.raises(Refused, match="never had the entity"):
        reconciled("account,balance\n6420,3000", entity="Sbu")


def test_a_workbook_with_several_lists_needs_its_sheet_named():
    with xlsxwriter.Workbook(file := io.BytesIO()) as workbook:
        for name in ("June", "December"):
            workbook.add_worksheet(name).write_column(0, 0, ["Staff no", "E1", "E2", 42])
    with pytest.raises(Refused, match="June, December"):
        reconcile_file("hr.xlsx", file.getvalue(), ReconciliationRequest(DAY))
    found = reconcile_file("hr.xlsx", file.getvalue(), ReconciliationRequest(DAY, sheet="December"))
    assert found.verdict == "No differences in 3 holders compared."


def test_the_page_leads_to_the_form_and_back_and_keeps_the_result(preparer, auditor):
    browser, before = Browser(preparer, lambda page: None), latest_change()
    staff = b"Staff no,Leaving date\nE1,\nE2,30/11/2022\n0042,"
    form = browser.open("/reconcile/").form().fill({"as_at": "31/12/2022"})
    result = browser.press(form, file=SimpleUploadedFile("hr.csv", staff))
    assert result.table("Differences")[1][:4] == ["E2", "Ben Example", "1,000", "30 Nov 2022"]
    assert latest_change() == before
    leavers = csv_rows(browser.open(f"{result.address}?format=leavers").content.decode())
    assert [(row["holder"], row["date"]) for row in leavers] == [("E2", "2022-11-30")]
    assert auditor.get(result.address).url == "/reconcile/"

    leaver = browser.open(next(link for link in result.links() if link.startswith("/events/leaver/")))
    after = browser.press(leaver.form())
    assert after.address == result.address
    assert "No differences in 3 holders" in after.root.text
    browser.press(result.form("as_of"))
    assert not Attachment.objects.exists(), "The stale page had another result"
    for _ in range(2):
        browser.press(after.form("as_of"))
    kept, source = Attachment.objects.order_by("id")
    assert b"No differences in 3 holders" in content_of(kept)
    assert content_of(source) == staff
    assert "hr.csv" in browser.open("/close/?date=2022-12-31").root.text
    assert "hr.csv" not in browser.open("/close/2021-12-31/").root.text

    ReconciliationUpload.objects.update(at=F("at") - timedelta(days=2))
    assert browser.open(result.address).address == "/reconcile/"
    assert not ReconciliationUpload.objects.exists()


def test_the_page_shows_a_bad_cell_and_keeps_nothing(auditor):
    file = SimpleUploadedFile("b.csv", b"holder,outstanding\nE1,<b>")
    page = auditor.post("/reconcile/", {"as_at": "31/12/2022", "file": file}).text
    assert "b.csv, row 2, outstanding &quot;&lt;b&gt;&quot;: is not a number" in page
    assert not ReconciliationUpload.objects.exists()


@pytest.mark.django_db(transaction=True)
def test_the_command_keeps_a_result_that_differs_and_fails(tmp_path, capfd):
    (file := tmp_path / "b.csv").write_text("Who,Live\nE1,1000\nE2,1000\n")
    mapped = ["--map", "Who=holder", "--map", "Live=outstanding"]
    assert run(["reconcile", str(file), "--as-at", "2022-12-31", "--keep", "--format", "csv", *mapped]) == 1
    assert [(row["holder"], row["difference"]) for row in csv_rows(capfd.readouterr().out)] == [
        ("0042", "-200")
    ]
    assert Attachment.objects.filter(close_date=DAY).count() == 2


def test_a_close_warns_of_its_own_periods_latest_kept_result_while_that_differs():
    def keep(rows):
        data = f"holder,outstanding\n{rows}\n".encode()
        execute(keeping_command(reconcile_file("b.csv", data, ReconciliationRequest(DAY)), data), author())

    def warned(day=DAY):
        found = review(day, latest_change(), day).warnings
        return [
            each.params["count"] for each in found if getattr(each, "code", "") == "reconciliation_differs"
        ]

    keep("E1,1000\nE2,900")
    assert (warned(), warned(DAY - timedelta(days=1))) == ([2], [])
    keep("E1,1000\nE2,1000\n0042,200")
    assert warned() == []
    keep("E1,1000\nE2,1000")
    assert "has 1 difference." in str(close(DAY, author()).accepted_warnings)
    assert warned(date(2023, 12, 31)) == []
