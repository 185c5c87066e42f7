"""Account codes by plan, what each ledger needs of its file, and layouts that a company defines."""

from datetime import date
from decimal import Decimal

import pytest

from esoapp.cli import run
from esoapp.closing.closes import close
from esoapp.problems import Refused
from esoapp.register.store.changes import latest_change
from esoapp.reports.base.definition import Query
from esoapp.reports.catalogue import build_report
from esoapp.reports.checks.journal_ties import journal_errors
from esoapp.reports.ledger_files import ledger_files
from tests.support import author, csv_rows, enter, report_rows

pytestmark = pytest.mark.django_db
YEAR = date(2025, 1, 1), date(2025, 12, 31)
OWN_LAYOUT = """
    layout,position,heading,content,text,max_length,separator
    My ledger,1,Datum,date,dd.mm.yyyy,,semicolon
    My ledger,2,Firma,entity,,,
    My ledger,3,Konto,account,,,
    My ledger,4,S/H,side,S/H,,
    My ledger,5,Betrag,unsigned_amount,,,
    My ledger,6,Text,description,,14,
    My ledger,7,Art,text,SA,,
    My ledger,8,Stelle,cost_centre,,,
    My ledger,9,Währung,currency,,,
"""


@pytest.fixture(autouse=True)
def book():
    """The three plans cost 100, 200 and 400.50 a year."""
    enter(
        company="setting,value\nname,Example plc\nspreading,months",
        awards="""
            grant,plan,holder,entity,cost_centre,grant_date,vest_date,quantity,fair_value
            A,LTIP,E1,North,Łódź café,2025-01-01,2026-12-31,200,1
            B,SAYE,E1,North,Łódź café,2025-01-01,2026-12-31,400,1
            C,Bonus,E2,South,12,2025-01-01,2026-12-31,801,1
        """,
        tax_eligibility="uk_relief,grant\nno,",
        accounts="purpose,code,account_name\nexpense,7000,Staff : Awards\nreserve,3100,Reserve",
    )


def posted(year=2025, **options):
    rows = report_rows("journal", date(year, 1, 1), date(year, 12, 31), **options)
    return [(row["account"], row["debit"], row["credit"]) for row in rows]


def lines(layout, encoding="utf-8-sig", **options):
    files = ledger_files(layout, Query(*YEAR, **options)).files
    return [content.decode(encoding).splitlines() for content in files.values()]


def test_a_plan_posts_to_its_own_account_and_the_rest_stay_together():
    enter(accounts="purpose,code,plan\nexpense,7001,LTIP")
    assert posted() == [("7000", "600.50", "0.00"), ("7001", "100.00", "0.00"), ("3100", "0.00", "700.50")]
    assert [row[0] for row in posted(by=("plan",))] == ["7000", "3100", "7001", "3100", "7000", "3100"]
    assert journal_errors(*YEAR, latest_change()) == []


def test_an_entitys_account_beats_a_plans_and_both_together_beat_either():
    enter(accounts="purpose,code,plan,entity\nexpense,7001,LTIP,\nexpense,N1,,North\nexpense,N2,SAYE,North")
    assert posted(only=(("entity", "North"),)) == [
        ("N1", "100.00", "0.00"),
        ("N2", "200.00", "0.00"),
        ("3100", "0.00", "300.00"),
    ]


def test_a_plans_account_leaves_a_closed_journal_alone():
    close(YEAR[1], author())
    closed = posted()
    enter(accounts="purpose,code,plan\nexpense,7001,LTIP")
    assert posted() == closed == [("7000", "700.50", "0.00"), ("3100", "0.00", "700.50")]
    assert ("7001", "100.00", "0.00") in posted(2026)
    assert ("7001", "100.00", "0.00") in posted(options=(("current_labels", True),))


def test_each_package_gets_names_and_text_as_it_wants_them():
    enter(
        company="setting,value\nxero_tax_rate,Tax Exempt",
        entities="entity,ledger_name\nNorth,Group:North Ltd",
    )
    north = {"only": (("entity", "North"),), "by": ("cost_centre",)}
    assert ",7000,Tax Exempt,300.00," in lines("xero", **north)[0][1]
    assert ",Group : North Ltd," in lines("netsuite", **north)[0][1]
    assert ",Staff:Awards," in lines("quickbooks", **north)[0][1]
    assert "cost centre ?ódz café" in lines("sage50", "cp1252", **north)[0][1]
    assert "characters_replaced" in [
        getattr(w, "code", "") for w in ledger_files("sage50", Query(*YEAR, **north)).warnings
    ]


def test_quickbooks_files_have_under_a_thousand_rows_and_numbers_of_their_own():
    rows = (f"D,H{number},2025-01-01,2025-12-31,1,1" for number in range(500))
    enter(awards="\n".join(["grant,holder,grant_date,vest_date,quantity,fair_value", *rows]))
    files = lines("quickbooks", by=("holder",))
    assert [len(each) for each in files] == [999, 7]
    assert [each[1].split(",")[0] for each in files] == ["SBP-250101-251231-1", "SBP-250101-251231-2"]


def test_a_layout_of_the_companys_own(auditor):
    enter(ledger_layouts=OWN_LAYOUT, entities="entity,ledger_name\nSouth,2000")
    assert lines("My ledger", only=(("entity", "South"),)) == [
        [
            "Datum;Firma;Konto;S/H;Betrag;Text;Art;Stelle;Währung",
            "31.12.2025;2000;7000;S;400,50;Equity-settled;SA;12;GBP",
            "31.12.2025;2000;3100;H;400,50;Equity-settled;SA;12;GBP",
        ]
    ]
    page = "/reports/journal/?from=2025-01-01&to=2025-12-31"
    assert "layout=My+ledger" in auditor.get(page).text
    assert b";Example plc;7000;S;400,50;" in auditor.get(f"{page}&layout=My+ledger").content


def test_a_layout_that_no_ledger_could_post_is_refused_until_it_is_put_right(auditor):
    enter(ledger_layouts="layout,position,heading,content\nMine,1,Code,account\nMine,3,Dr,debit")
    page = auditor.get("/reports/journal/?from=2025-01-01&to=2025-12-31&layout=Mine")
    assert page.status_code == 422
    assert "cannot tell debits from credits" in page.text
    assert "has no column 2" in page.text
    enter(ledger_layouts="layout,position,heading,content,heading_row\nMine,2,Cr,credit,no")
    assert lines("Mine") == [["7000,,700.50", "3100,700.50,"]]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Xero,1,A,account,", "built-in layout"),
        ("Mine,1,A,date,dd/dd/yyyy", "not a pattern"),
        ("Mine,1,A,side,D", "debit and credit markers"),
        ("Mine,1,A,text,", "needed for a column of fixed text"),
    ],
)
def test_a_slip_in_a_column_is_refused(row, message):
    with pytest.raises(Refused, match=message):
        enter(ledger_layouts=f"layout,position,heading,content,text\n{row}")


def test_the_parts_of_a_line_on_a_plans_account_add_up_to_it():
    enter(accounts="purpose,code,plan\nexpense,7001,LTIP")
    for row in build_report("journal", Query(*YEAR)).rows:
        parts = posted(by=("grant",), options=tuple(row.options.items()))
        assert sum(Decimal(debit) - Decimal(credit) for _, debit, credit in parts) * 100 == row.posting.amount


def test_a_trial_balance_is_compared_on_each_plans_account(tmp_path, capsys):
    enter(accounts="purpose,code,plan\nexpense,7001,LTIP")
    file = tmp_path / "trial balance.csv"
    file.write_text("Account,Debit,Credit\n7000,600.50,\n7001,101,\n3100,,700.50\n")
    run(["reconcile", str(file), "--as-at", "2025-12-31", "--format", "csv"])
    assert [(row["account"], row["difference"]) for row in csv_rows(capsys.readouterr().out)] == [
        ("7001", "1.00")
    ]
