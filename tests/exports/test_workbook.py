"""LibreOffice works the workbook's formulas afresh, and must get the reports' figures."""

import io
import subprocess
from datetime import date
from decimal import Decimal

import openpyxl
import pytest

from esoapp.closing.closes import close
from esoapp.exports.pack.scope import scope_of
from esoapp.exports.pack.workbook import write_workbook
from esoapp.register.store.changes import dry_run
from tests.exports.books import YEAR, enter_everything
from tests.support import author, enter, program, report_rows

pytestmark = pytest.mark.django_db
LINE = ("grant", "tranche", "holder")
# A heading in the workbook, and the report's column.
COLUMNS = {
    "expense": {
        "Opening\nCumulative expense": "opening",
        "Closing\nCumulative expense": "closing",
        "Expense": "expense",
    },
    "tax": {
        "Closing\nAsset": "deferred_tax_asset",
        "Deferred tax in profit": "deferred_tax_in_profit",
        "Deferred tax in equity": "deferred_tax_in_equity",
        "Current tax in profit": "current_tax_in_profit",
        "Current tax in equity": "current_tax_in_equity",
    },
}


def workbook(**options):
    write_workbook(file := io.BytesIO(), scope_of(*YEAR), **options)
    return file


def lines(book, name):
    for sheet in (sheet for sheet in book if sheet.title.lower().startswith(name)):
        headings, *rows = sheet.iter_rows(min_row=3, values_only=True)
        yield from (dict(zip(headings, row, strict=True)) for row in rows)


def cell(book, grant, heading):
    headings, *rows = book["Expense"].iter_rows(min_row=3)
    return next(row for row in rows if row[0].value == grant)[
        [each.value for each in headings].index(heading)
    ]


def pennies(amount):
    return round(Decimal(amount or 0) * 100)


def worked(book):
    found = {}
    for name, columns in COLUMNS.items():
        for row in lines(book, name):
            for heading, column in columns.items():
                key = (row["Grant"], str(row["Tranche"]), row["Holder"], column)
                found[key] = found.get(key, 0) + pennies(row[heading])
    return {key: amount for key, amount in found.items() if amount}


def reported():
    return {
        (row["grant"], row["tranche"], row["holder"].lstrip("'"), column): pennies(row[column])
        for name, columns in COLUMNS.items()
        for row in report_rows(name, *YEAR, by=LINE)
        for column in columns.values()
        if pennies(row[column])
    }


def summary(book):
    return {row[0]: row[1:] for row in book["Summary"].iter_rows(values_only=True)}


def recalculated(books, folder):
    """openpyxl saves formulas without their results, so nothing that esoapp worked out is left."""
    for name, book in books.items():
        book.save(folder / f"{name}.xlsx")
        assert summary(openpyxl.load_workbook(folder / f"{name}.xlsx", data_only=True))["Expense"][0] is None
    command = [program("soffice", "libreoffice"), f"-env:UserInstallation={(folder / 'profile').as_uri()}"]
    command += ["--headless", "--convert-to", "xlsx", "--outdir", folder / "out", *folder.glob("*.xlsx")]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return {name: openpyxl.load_workbook(folder / "out" / f"{name}.xlsx", data_only=True) for name in books}


def after_a_close_and_a_late_leaver():
    enter_everything()
    close(date(2021, 12, 31), author())
    enter(leavers="date,holder\n2021-11-30,=E1")


def with_a_mover_net_settlement_and_a_new_rate():
    enter_everything()
    enter(
        moves="date,holder,entity\n2020-11-20,E2,Abroad\n2021-09-09,E2,Home\n2022-01-17,E3,Abroad",
        tax_eligibility="entity,uk_relief\nAbroad,no",
        releases="grant,withheld\nPLAIN,47%\nSHARES,1/3",
        exercises="date,grant,holder,quantity,share_price,withheld\n2021-12-01,VESTED,E2,50,5.5,\n"
        "2022-03-01,VESTED,E2,1000,6.13,333",
        tax_rates="effective_from,rate,enacted\n2020-01-01,19%,\n2022-10-01,31%,2022-09-01",
    )


def with_own_shares(method):
    enter_everything()
    enter(
        company=f"setting,value\nsatisfied_from,trust\nown_share_cost,{method}",
        own_shares="""
            date,held_by,kind,quantity,amount
            2019-01-02,trust,purchase,7,20.01
            2019-02-01,trust,issue,900001,4500000.07
            2019-03-01,trust,sale,3,10
            2019-03-01,treasury,purchase,2,2.01
            2022-03-01,treasury,sale,1,3
            2022-11-01,trust,sale,1001,5000
        """,
        shares_in_issue="date,quantity\n2021-01-01,90000000",
    )


def with_dividends():
    enter_everything()
    enter(
        awards="""
            grant,holder,instrument,grant_date,vest_date,quantity,exercise_price,fair_value,dividend_equivalents,dividends_as
            REINVESTED,E2,option,2021-06-01,2024-06-01,7001,1.5,2,yes,shares
            STOPPED,E2,option,2021-06-01,2022-06-01,1000,0,2,yes,shares
            IN_CASH,E3,share,2021-12-31,2024-06-01,3003,0,2,yes,cash
            STATED,E3,share,2021-06-01,2024-06-01,900,0,2,no,shares
        """,
        dividends="date,amount\n2021-12-31,0.119\n2022-07-01,0.2\n2022-12-31,0.07",
        releases="grant,dividend_shares\nSTATED,10%",
    )


def test_libreoffice_gets_the_reports_figures_to_the_penny_and_sees_an_altered_input(tmp_path):
    cases = {
        "days": (enter_everything, {}),
        "inclusive": (lambda: enter_everything("days_inclusive", "prospective"), {}),
        "months": (lambda: enter_everything("months"), {"lines_on_a_sheet": 5}),
        "tax": (with_a_mover_net_settlement_and_a_new_rate, {}),
        "dividends": (with_dividends, {}),
        "late": (after_a_close_and_a_late_leaver, {}),
        "average": (lambda: with_own_shares("average"), {}),
        "fifo": (lambda: with_own_shares("fifo"), {}),
    }
    files, expected = {}, {}
    for name, (record, options) in cases.items():
        with dry_run():
            record()
            files[name], expected[name] = workbook(**options), reported()
    books = {name: openpyxl.load_workbook(file) for name, file in files.items()}
    altered = books["altered"] = openpyxl.load_workbook(files["days"])
    cell(altered, "PLAIN", "Closing, original\nService to").value = date(2025, 12, 31)
    books["cheaper"] = openpyxl.load_workbook(files["fifo"])
    books["cheaper"]["Own shares, trust"]["E4"] = 10
    results = recalculated(books, tmp_path)

    for name, file in files.items():
        for book in (results[name], openpyxl.load_workbook(file, data_only=True)):
            assert worked(book) == expected[name], name
            assert {row["Difference"] for sheet in COLUMNS for row in lines(book, sheet)} == {0}, name
            assert summary(book)["Result"][-1] == "Agrees to the penny", name
            total = sum(amount for key, amount in expected[name].items() if key[-1] == "expense")
            assert [*map(pennies, summary(book)["Expense"])] == [total, total, 0], name
    assert summary(results["altered"])["Result"][-1] == "DOES NOT AGREE"
    assert summary(results["cheaper"])["Differences on own shares"][0] == 10.01
    assert results["fifo"].sheetnames[-4:] == [
        "Own shares, trust",
        "Own shares, treasury",
        "Reserves",
        "Dilution headroom",
    ]
    for name in ("average", "fifo"):
        stored = openpyxl.load_workbook(files[name], data_only=True)
        for sheet in results[name].worksheets[-4:]:
            for afresh, kept in zip(sheet.values, stored[sheet.title].values, strict=True):
                assert [c for c in afresh if isinstance(c, int | float)] == pytest.approx(
                    [c for c in kept if isinstance(c, int | float)], abs=1e-6, rel=0
                )
    assert sum(row["Difference"] != 0 for row in lines(results["altered"], "expense")) == 1
    assert results["months"].sheetnames[1:5] == ["Expense", "Expense 2", "Expense 3", "Tax"]
    assert any(row["Opening\nAdjustment"] for row in lines(results["late"], "expense"))
    assert any(row["Basis"] == "prior_period" for row in lines(results["late"], "tax"))
    further = {"Closing\nEligible", "Opening\nDelivered", "Relief\nWithheld cost", "Relief\nEligible"}
    assert further <= next(lines(results["tax"], "tax")).keys()
    assert not further & next(lines(results["days"], "tax")).keys()

    # 3,000 shares after the split, at 0.119 / 5.95; and 3,003 x 0.2 + 9,009 x 0.07.
    accrued = {row["Grant"]: row for row in lines(results["dividends"], "dividend equivalents")}
    assert (accrued["STOPPED"]["Shares accrued"], accrued["IN_CASH"]["Cash accrued"]) == (60, 1231.23)
    assert accrued.keys() == {"REINVESTED", "STOPPED", "IN_CASH", "STATED"}
    assert "Dividends" not in results["days"].sheetnames

    # By hand: 1.005, 2.675 and 1,001 x 1,233.335 = 1,234,568.335; and (2.68 - 2.18) x 19% = 0.095.
    days = worked(results["days"])
    assert [days[f"HALF{n}", "1", "E5", "closing"] for n in (1, 2, 3)] == [101, 268, 123456834]
    assert days["HALF1", "1", "E5", "deferred_tax_asset"] == 10
    # (5.95 - 5.94) x 50 x 19% = 0.095, where the subtraction falls short in binary.
    assert [row["Opening\nAsset"] for row in lines(results["days"], "tax") if row["Grant"] == "HALF4"] == [
        0.1
    ]


def test_served_is_a_formula_of_the_dates_unless_the_period_is_uneven_and_text_stays_text():
    enter_everything(shortened="prospective")
    book = openpyxl.load_workbook(workbook())
    kinds = {
        row["Grant"]: cell(book, row["Grant"], "Closing, original\nPeriod elapsed")
        for row in lines(book, "expense")
    }
    assert [grant for grant, each in kinds.items() if each.data_type == "n" and each.value] == ["SHORTER"]
    assert cell(book, "REPRICED", "Closing, added 1\nPeriod elapsed").data_type == "f"
    assert {row[2].data_type for row in book["Expense"].iter_rows(min_row=4)} == {"s"}
    assert "=E1" in {row["Holder"] for row in lines(book, "expense")}
