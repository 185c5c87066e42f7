"""Each kind of command survives JSON, and is refused to those who lack its right."""

import json
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from importlib import import_module
from pathlib import Path

import pytest

from esoapp.approval.valuing import ReplaceValues
from esoapp.backups.restoring import RestoreBackup
from esoapp.closing.closes import CloseBooks, ReopenBooks, close
from esoapp.evidence.attachments import AttachFiles, RemoveAttachment
from esoapp.importing.base.options import ColumnOptions, Options, SheetOptions
from esoapp.importing.pipeline.commands import ImportFiles, UndoImport
from esoapp.importing.pipeline.run import read_files
from esoapp.models import Change, Close, Price
from esoapp.problems import Refused
from esoapp.register.commands import corrections, records
from esoapp.register.commands.budgets import DeleteBudget, SaveBudget
from esoapp.register.commands.catalogue import COMMANDS, command_from_json, command_to_json
from esoapp.register.commands.execution import Command, execute, previewing
from esoapp.register.schema.definitions import Rows
from esoapp.register.store.changes import latest_change
from esoapp.register.store.records import as_rows, current_facts
from esoapp.register.tables import FACT_TABLES, TABLES
from esoapp.register.writing.company_settings import settings_version
from esoapp.register.writing.new_grant import GrantPart, NewGrant
from esoapp.reports.pages.leaver_rates import AdoptLeaverRate
from esoapp.valuation.engines.dispatch import price
from esoapp.valuation.estimates.adoption import AdoptAssumptions
from esoapp.valuation.estimates.proposals import ProposedInput, ProposedInputs
from esoapp.valuation.inputs.builder import InputBuilder
from esoapp.valuation.inputs.records import ValuationRecords
from esoapp.valuation.runs.storage import StoreValues, WorkResult
from esoapp.valuation.runs.work_items import work_items
from tests.access_fixtures import make_account
from tests.support import author, enter

pytestmark = pytest.mark.django_db
PRICES, DAY = TABLES["prices"], date(2022, 6, 30)
HOLDERS = Rows.of(TABLES["awards"], [{"holder": "E9", "name": "Zoë", "quantity": 300}], "pasted", range(1, 2))
FILES = [("old.csv", "Jour;Clôture\n03/04/2022;612,5".encode("cp1252"))]
COLUMNS = {"Jour": ColumnOptions("date"), "Clôture": ColumnOptions("close", "pence", decimal="comma")}
OPTIONS = Options(encoding="cp1252", sheets={"old.csv": SheetOptions("prices", COLUMNS)})


@pytest.fixture
def book():
    enter(
        awards="""
            grant,holder,instrument,grant_date,vest_date,quantity,fair_value
            A,E1,share,2021-01-01,2024-01-01,1000,3
            A,E2,share,2021-01-01,2024-01-01,500,3
            B,E3,share,2021-01-01,2025-01-01,200,4
        """,
        prices="date,close\n2021-01-01,5\n2021-12-31,6",
    )
    close(date(2021, 12, 31), author())
    enter(prices="date,close\n2022-06-30,7")


def last_price():
    return Price.objects.current().get(date=DAY).pk


def new_grant():
    terms = {"grant": "C", "instrument": "share", "grant_date": DAY, "vest_months": 36}
    parts = [GrantPart(Fraction(n, 3), terms={"fair_value": Decimal("6.123456") / n}) for n in (1, 2)]
    return records.AddGrant(NewGrant(terms, HOLDERS, parts))


def new_budget():
    line = {"budget": "First", "period_start": DAY, "period_end": DAY, "charge": Decimal("1.25")}
    return SaveBudget(Rows.of(TABLES["budgets"], [line]))


def saved_budget():
    execute(new_budget(), author())
    return DeleteBudget("First")


def calculated_values():
    enter(
        awards="grant,holder,instrument,grant_date,vest_date,quantity\nV,E1,share,2022-06-30,2025-06-30,10",
        assumptions="date,volatility,rate,dividend_yield\n2022-06-30,30%,4%,1%",
    )
    as_of = latest_change()
    (item,) = work_items(as_of, ["V"], again=False, on=None)
    inputs = item.bases(InputBuilder(ValuationRecords(as_of, ["V"])))
    return StoreValues([[WorkResult.of(item, list(map(price, inputs)))]], as_of)


def replacing_values():
    return ReplaceValues(calculated_values().batches[0], {"again": True, "on": None})


EXAMPLES = {
    "add_records": lambda: records.AddRecords(
        [Rows.of(TABLES["estimates"], [{"date": DAY, "grant": "A", "annual_leaver_rate": Fraction(1, 30)}])]
    ),
    "correct_record": lambda: records.CorrectRecord(PRICES, last_price(), {"close": Decimal("7.000001")}),
    "delete_record": lambda: records.DeleteRecord(PRICES, last_price()),
    "undo_change": lambda: records.UndoChange(latest_change()),
    "add_grant": new_grant,
    "add_holders": lambda: records.AddHolders("A", HOLDERS),
    "save_settings": lambda: records.SaveSettings({"name": "$date"}, settings_version(), clear_others=True),
    "save_budget": new_budget,
    "delete_budget": saved_budget,
    "correct_grant": lambda: corrections.CorrectGrant("A", {"grant_date": date(2021, 2, 1)}, False),
    "correct_award": lambda: corrections.CorrectAward("A", "E2", {"quantity": 600}),
    "delete_grant": lambda: corrections.DeleteGrant("B", with_price=True),
    "delete_award": lambda: corrections.DeleteAward("A", "E2"),
    "delete_holder": lambda: corrections.DeleteHolder("E3"),
    "merge_holders": lambda: corrections.MergeHolders("E3", "E1", used_in_files=False),
    "rename": lambda: corrections.Rename("grant", "A", "2021-01-01"),
    "store_values": calculated_values,
    "replace_values": replacing_values,
    "adopt_assumptions": lambda: AdoptAssumptions(
        "A",
        ProposedInputs(DAY, 2.5, {"volatility": ProposedInput(Fraction(1, 3), ("From prices.", "Daily."))}),
        {"volatility": Fraction(1, 3)},
    ),
    "adopt_leaver_rate": lambda: AdoptLeaverRate(None, Fraction(0), DAY, 3),
    "close_books": lambda: CloseBooks(DAY, latest_change()),
    "reopen_books": lambda: ReopenBooks(date(2021, 12, 31)),
    "import_files": lambda: ImportFiles(FILES, OPTIONS, read_files(FILES, OPTIONS)),
    "undo_import": lambda: UndoImport(latest_change()),
    "attach_files": lambda: AttachFiles([("deed.pdf", b"\xff\x00")], "The deed", close_date=DAY),
    "remove_attachment": lambda: RemoveAttachment(execute(AttachFiles(FILES, grant="A"), author())[0].pk),
    "restore_backup": lambda: RestoreBackup(Path("backups/june.zip"), True, Path("kept")),
}


def through_json(command):
    return command_from_json(json.loads(json.dumps(command_to_json(command))))


def contents():
    """Everything in the book but the ids, which a dry run uses up on PostgreSQL."""
    rows = {
        name: [{**row, "id": None} for row in as_rows(table, current_facts(table).order_by("id"))]
        for name, table in FACT_TABLES.items()
    }
    changes = Change.objects.order_by("id").values_list("kind", "summary", "reason")
    return rows, list(changes), list(Close.objects.current().order_by("date").values_list("date", "warnings"))


def test_every_kind_is_in_the_catalogue_and_has_an_example():
    import_module("esoapp.web.urls")
    defined = {f"{kind.__module__}.{kind.__name__}" for kind in Command.__subclasses__()}
    assert defined == set(COMMANDS.values())
    assert EXAMPLES.keys() == COMMANDS.keys()


@pytest.mark.usefixtures("book")
@pytest.mark.parametrize("kind", EXAMPLES)
def test_a_command_from_json_does_what_the_original_previewed(kind):
    command = EXAMPLES[kind]()
    copy, before = through_json(command), contents()
    assert command_to_json(command)["kind"] == kind
    assert command_to_json(copy) == command_to_json(command)
    if kind == "restore_backup":
        assert copy == command
        return
    with previewing(command, author("Why")):
        previewed = contents()
    assert contents() == before
    execute(copy, author("Why"))
    assert contents() == previewed != before


@pytest.mark.usefixtures("book")
def test_each_role_is_refused_what_it_may_not_do():
    commands = {kind: example() for kind, example in EXAMPLES.items()}
    barred = {
        "auditor": list(commands),
        "preparer": ["close_books", "reopen_books", "restore_backup"],
        "approver": ["restore_backup"],
    }
    before = latest_change()
    for role, kinds in barred.items():
        actor = replace(author("Why"), name=make_account(role).email)
        for kind in kinds:
            with pytest.raises(Refused, match=r"An auditor cannot|Only an a"):
                execute(commands[kind], actor)
    assert latest_change() == before


def test_an_unknown_kind_is_refused():
    with pytest.raises(Refused, match='no command called "merge_grants"'):
        command_from_json({"kind": "merge_grants", "arguments": {}})
