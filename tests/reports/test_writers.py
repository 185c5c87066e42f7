import io
import json
from datetime import date
from decimal import Decimal
from fractions import Fraction

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from esoapp.csv_text import escape_formula, unescape_formula
from esoapp.reports.base.definition import Cell, Field, Query, Report, Total
from esoapp.reports.base.periods import periods
from esoapp.reports.writers import WRITERS

REPORT = Report(
    "Sample",
    (
        Field("period_end", Cell.DATE, "To"),
        Field("holder", Cell.TEXT, "Holder"),
        Field("expense", Cell.MONEY, "Expense", total=Total.FLOW),
        Field("closing", Cell.MONEY, "Closing", total=Total.CLOSING),
        Field("served", Cell.PROPORTION, "Served"),
    ),
    [
        (date(2021, 12, 31), "=1+2", 123456789, 123456789, Fraction(1, 3)),
        (date(2022, 12, 31), "=1+2", -5, 123456784, None),
        (date(2022, 12, 31), "Zoë, 0042", 100, 100, Decimal("1.00")),
    ],
    warnings=("Look here.",),
)


def written(name):
    return b"".join(WRITERS[name].chunks(REPORT))


def test_csv_is_plain_and_guards_only_text():
    assert written("csv").decode() == (
        "\ufeffperiod_end,holder,expense,closing,served\r\n"
        "2021-12-31,'=1+2,1234567.89,1234567.89,0.33333333333333333\r\n"
        "2022-12-31,'=1+2,-0.05,1234567.84,\r\n"
        '2022-12-31,"Zoë, 0042",1.00,1.00,1\r\n'
    )


def test_json_keeps_every_penny():
    document = json.loads(written("json"), parse_float=Decimal)
    assert [row["expense"] for row in document["rows"]] == [Decimal("1234567.89"), Decimal("-0.05"), 1]
    assert document["warnings"] == ["Look here."]


def test_the_table_totals_flows_over_all_periods_and_balances_at_the_last():
    lines = written("table").decode().splitlines()
    assert lines[5].split() == ["31", "Dec", "2022", "=1+2", "(0.05)", "1,234,567.84"]
    assert lines[-1].split() == ["Total", "1,234,568.84", "1,234,568.84"]


def test_the_workbook_holds_text_as_text_and_money_as_numbers():
    workbook = openpyxl.load_workbook(io.BytesIO(written("xlsx")))
    sheet = workbook["Sample"]
    assert (sheet["B4"].value, sheet["B4"].data_type) == ("=1+2", "s")
    assert [cell.value for cell in sheet["C"][3:]] == [1234567.89, -0.05, 1, 1234568.84]
    assert workbook["Notes"]["A1"].value == "Look here."


@given(st.text(alphabet="'=+-@ \t\ra1"))
def test_guarded_text_cannot_run_and_reads_back(text):
    assert not escape_formula(text).lstrip().startswith(("=", "+", "-", "@"))
    assert unescape_formula(escape_formula(text)) == text


@pytest.mark.django_db
def test_periods_from_a_month_end_neither_drift_nor_overlap():
    assert periods(Query(date(2024, 1, 31), date(2024, 4, 10), "month")) == [
        (date(2024, 1, 31), date(2024, 2, 28)),
        (date(2024, 2, 29), date(2024, 3, 30)),
        (date(2024, 3, 31), date(2024, 4, 10)),
    ]
