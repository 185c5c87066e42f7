import csv
import io
import tomllib
from datetime import date
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest

from esoapp.importing.export import workbook
from esoapp.importing.export.export import export
from esoapp.importing.export.template import template_workbook
from esoapp.importing.files.paths import files_at
from esoapp.importing.pipeline.run import import_files, read_files
from esoapp.models import HolderDetails
from esoapp.problems import Refused
from esoapp.register.commands.execution import execute
from esoapp.register.schema.definitions import Kind, Rows
from esoapp.register.schema.formatting import cell_text
from esoapp.register.store.changes import dry_run, latest_change
from esoapp.register.tables import TABLES
from esoapp.register.tables.awards import AWARDS
from esoapp.register.tables.lifecycle import EVENT_VALUES
from esoapp.register.tables.valuations import ENGINE_VALUES
from esoapp.register.writing.operations import record
from esoapp.valuation.engines.dispatch import price
from esoapp.valuation.inputs.builder import InputBuilder
from esoapp.valuation.inputs.records import ValuationRecords
from esoapp.valuation.runs.storage import StoreValues, WorkResult
from esoapp.valuation.runs.work_items import work_items
from tests.importing import support
from tests.support import author, enter, report_rows

pytestmark = pytest.mark.django_db
both_forms = pytest.mark.parametrize("name", ["book", "book.xlsx"])

DAY = date(2021, 1, 1)
AWKWARD = [
    "=1+2",
    "'=1",
    "+44",
    "-",
    "@a",
    '="0042"',
    "0042",
    'a" ,b',
    "a;b;c;d;e" * 20,
    "two\nlines",
    "Total",
]
AWKWARD += ["<r>x</r>", "_x0041_", "{=A1}", "n/a", "Zoë 株"]


def expense():
    return report_rows("expense", "2020-01-01", "2026-12-31", period="year", by=("grant", "holder"))


def load(path):
    return import_files(files_at(path)[0], author())


def through_export(path, fill, look):
    """What `look` sees in a book, and in an empty one that has imported its export."""
    with dry_run():
        fill()
        before = look()
        export(path)
        assert not load(path).changed
    load(path)
    return before, look()


@both_forms
def test_a_book_with_many_kinds_of_event_reads_back_the_same(tmp_path, name):
    case = tomllib.loads((Path(__file__).parents[1] / "cases/core/service-with-catch-up.toml").read_text())

    def fill():
        import_files([(file, text.encode()) for file, text in case["files"].items()], author())
        support.load(template_workbook(example=True), "example.xlsx")
        enter(estimates="date,grant,performance\n2023-12-31,LTIP-22,2/3")

    before, after = through_export(tmp_path / name, fill, expense)
    assert after == before != []


@both_forms
def test_text_reads_back_exactly_and_never_runs(tmp_path, name):
    shared = {"grant": "G1", "grant_date": DAY, "vest_date": DAY, "quantity": 1}
    rows = Rows.of(AWARDS, [shared | {"holder": text, "name": text} for text in AWKWARD])

    def people():
        return sorted(HolderDetails.objects.values_list("holder__reference", "name"))

    _, after = through_export(tmp_path / name, lambda: record([rows], author()), people)
    assert after == sorted(zip(AWKWARD, AWKWARD, strict=True))
    if name == "book":
        cells = csv.reader(io.StringIO((tmp_path / "book/awards.csv").read_text("utf-8-sig")))
        assert [cell for row in cells for cell in row if cell.startswith(tuple("=+-@"))] == []
    else:
        assert "f" not in {
            cell.data_type for row in openpyxl.load_workbook(tmp_path / name)["awards"] for cell in row
        }


def test_calculated_values_travel_without_displacing_others(tmp_path):
    def fill():
        enter(
            awards="""
                grant,holder,cohort,grant_date,vest_date,quantity,fair_value
                G1,plain,,2021-01-01,2021-06-30,100,
                G1,own,Board,2021-01-01,2021-06-30,100,7
                G2,outside,,2021-01-01,2021-06-30,100,
            """,
            valuations="date,grant,fair_value\n2021-01-01,G2,5",
            modifications="date,grant,holder,expiry_date\n2021-03-01,G2,outside,2030-01-01",
        )
        value = {"date": DAY, "tranche": 1, "cohort": "", "fair_value": Decimal(2)}
        event = {
            "date": DAY,
            "grant": "G2",
            "tranche": 1,
            "terms": "as it was",
            "fair_value_before": Decimal(1),
        }
        calculated = Rows.of(ENGINE_VALUES, [value | {"grant": "G1"}, value | {"grant": "G2"}])
        record([calculated, Rows.of(EVENT_VALUES, [event])], author())

    def look():
        closing = {row["holder"]: row["closing"] for row in expense()}
        return closing, EVENT_VALUES.model.objects.count()

    before, after = through_export(tmp_path / "book", fill, look)
    assert before == after == ({"plain": "200.00", "own": "700.00", "outside": "500.00"}, 1)
    assert "Calculated by esoapp" in (tmp_path / "book/valuations.csv").read_text()


@both_forms
def test_calculated_values_keep_the_inputs_that_the_note_gives(tmp_path, name):
    def fill():
        enter(
            awards="grant,holder,grant_date,vest_date,expiry_date,quantity,exercise_price\n"
            "G,E1,2021-01-01,2024-01-01,2031-01-01,100,9",
            prices="date,close\n2021-01-01,10.25",
            assumptions="date,model,volatility,rate_curve,dividend_yield,expected_term\n"
            "2021-01-01,black_scholes,32.5%,1:3%;5:4%,2%,5",
        )
        as_of = latest_change()
        (item,) = work_items(as_of, ["G"], again=False, on=None)
        inputs = item.bases(InputBuilder(ValuationRecords(as_of, ["G"])))
        execute(StoreValues([[WorkResult.of(item, list(map(price, inputs)))]], as_of), author())

    def look():
        return report_rows("disclosure", "2021-01-01", "2021-12-31")

    before, after = through_export(tmp_path / name, fill, look)
    assert after == before
    (row,) = report_rows("valuations")
    given = [float(row[name]) for name in ("spot", "volatility", "rate", "dividend_yield", "expected_term")]
    assert (row["origin"], row["model"], given) == ("outside", "Black-Scholes", [10.25, 0.325, 0.04, 0.02, 5])


def test_a_table_too_long_for_a_sheet_runs_on(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "ROWS_IN_A_SHEET", 1)
    before, after = through_export(tmp_path / "book.xlsx", lambda: support.load(support.AWARDS), expense)
    assert after == before
    assert "awards 2" in openpyxl.load_workbook(tmp_path / "book.xlsx").sheetnames


def test_files_are_not_overwritten_unasked(tmp_path):
    (tmp_path / "awards.csv").write_text("mine")
    with pytest.raises(Refused, match="--overwrite"):
        export(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_blank_template_explains_itself_and_imports_as_nothing():
    book = openpyxl.load_workbook(io.BytesIO(data := template_workbook()))
    assert book.sheetnames == ["Read me", *TABLES]
    assert "Required" in book["awards"]["A1"].comment.text
    assert '"equity,cash' in "".join(rule.formula1 for rule in book["awards"].data_validations.dataValidation)
    receipt = support.load(data, "template.xlsx")
    assert (receipt.changed, receipt.warnings) == (False, [])


@both_forms
def test_every_column_of_every_table_is_read_as_it_was_written(name):
    """So a new table needs no edit here, and one that the reader would mistake is caught."""
    samples = {
        Kind.TEXT: "0042",
        Kind.FLAG: True,
        Kind.DATE: date(2021, 4, 3),
        Kind.AMOUNT: Decimal("1.125"),
        Kind.PROPORTION: Fraction(1, 3),
        Kind.NUMBER: Fraction(9, 8),
    }

    def sample(column):
        if column.kind is Kind.WHOLE:
            return min(1250, column.max_value or 1250)
        return next(iter(column.choices)) if column.choices else samples[column.kind]

    written = {table.name: {c.name: sample(c) for c in table.columns} for table in TABLES.values()}
    # The reader checks a SAYE discount against the price: a third off 1.125.
    written["awards"] |= {"scheme": "saye", "exercise_price": Decimal("0.75")}
    if name == "book":
        texts = {
            t: [
                cell if isinstance(cell, str) else cell_text(TABLES[t].by_name[n], cell)
                for n, cell in row.items()
            ]
            for t, row in written.items()
        }
        files = [(f"{t}.csv", f"{','.join(written[t])}\n{','.join(texts[t])}".encode()) for t in written]
    else:
        files = [(name, workbook.write_workbook(TABLES.values(), lambda t: [[*written[t.name].values()]]))]
    reading = read_files(files)
    assert reading.errors == []
    assert {sheet.table: next(sheet.rows()) for sheet in reading.sheets if sheet.table} == written
