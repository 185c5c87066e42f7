import hashlib
import io
import re
from datetime import date
from pathlib import Path

import pytest
from django.apps import apps

from esoapp.cli import run
from esoapp.closing.closes import close, reopen
from esoapp.exports.pack.archive import Archive
from esoapp.exports.pack.facts import facts_csv
from esoapp.exports.pack.scope import scope_of
from esoapp.importing.pipeline.run import Options, import_files
from esoapp.models import Activity, Attachment, Close, Fact
from esoapp.register.store.changes import Author, latest_change
from esoapp.register.tables import FACT_TABLES
from esoapp.reports.catalogue import REPORTS
from tests.exports.books import YEAR, enter_everything, pack, rows, unzipped
from tests.support import NOW, author, enter, report_rows

pytestmark = pytest.mark.django_db
# A command closes its connection when it ends.
AS_A_COMMAND = pytest.mark.django_db(transaction=True)
ROOT = Path(__file__).parents[2]
# 1,200 and 2,400 options worth 3 each, over 36 months.
AWARDS = """
    grant,holder,grant_date,vest_date,quantity,fair_value,exercise_price
    G1,E1,2021-01-01,2024-01-01,1200,3,10
    G1,=E2,2021-01-01,2024-01-01,2400,3,10
"""
LATER = {
    "awards": AWARDS.replace("G1", "G2"),
    "leavers": "date,holder\n2022-06-30,E1",
    "prices": "date,close\n2022-12-30,99\n2022-12-31,2.5",
    "company": "setting,value\nspreading,days_inclusive\nname,Renamed Ltd",
}


@pytest.fixture
def book():
    enter(awards=AWARDS, company="setting,value\nspreading,months")


@AS_A_COMMAND
def test_the_command_writes_every_report_down_to_the_line_with_checksums(book, tmp_path, capfd):
    enter(prices="date,close\n2021-12-31,11\n2022-12-31,12")
    assert run(["pack", "--from", "2022-01-01", "--to", "31/12/2022", "-o", str(tmp_path / "p.zip")]) == 0
    files = unzipped((tmp_path / "p.zip").read_bytes())

    by_line = rows(files["schedules/expense_by_line.csv"])
    assert [(row["holder"], row["expense"]) for row in by_line] == [("'=E2", "2400.00"), ("E1", "1200.00")]
    assert [row["expense"] for row in rows(files["schedules/expense_by_month.csv"])] == ["300.00"] * 12
    charged = [
        row for row in rows(files["schedules/journal_by_line.csv"]) if "expense" in row["account_name"]
    ]
    assert [(row["holder"], row["debit"]) for row in charged] == [("'=E2", "2400.00"), ("E1", "1200.00")]
    usual = [name for name, report in REPORTS.items() if not report.shown_with]
    assert {name for name in usual if f"schedules/{name}.csv" not in files} == set()
    assert [row["expense"] for row in rows(files["schedules/forecast.csv"])] == ["3600.00", *["0.00"] * 4]
    posted = rows(files["ledger/netsuite/journal-netsuite-2022-01-01-to-2022-12-31.csv"])
    assert [row["Debit"] for row in posted].count("300.00") == 12
    assert "schedules/own_shares.csv" not in files
    assert [name for name in files if "NOT-MADE" in name] == []
    settings = {row["setting"]: (row["value"], row["origin"]) for row in rows(files["policies/settings.csv"])}
    assert (settings["spreading"], settings["cancellation"]) == (
        ("months", "chosen"),
        ("outstanding", "default"),
    )
    assert files["policies/accounting-policies.md"] == (ROOT / "docs/accounting-policies.md").read_bytes()
    assert b"This period is not closed" in files["README.txt"]

    listed = dict(reversed(line.split("  ")) for line in files.pop("SHA256SUMS.txt").decode().splitlines())
    assert listed == {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    assert Activity.objects.get(kind="download").summary.startswith("Exported the audit pack for 2022-01-01")
    assert capfd.readouterr().out == ""


def test_facts_say_who_recorded_and_withdrew_them_when_and_why(book):
    enter(prices="date,close\n2022-12-31,21")
    corrector = Author("=pat@example.com", NOW.replace(hour=15), "Digits swapped", "fix.csv")
    import_files([("prices.csv", b"date,close\n2022-12-31,12\n")], corrector, Options(update=True))
    wrong, right = rows(b"".join(facts_csv(FACT_TABLES["prices"], latest_change())))
    history = ("by", "at", "reason", "source")
    said = ["'=pat@example.com", "2026-06-30T15:00:00Z", "Digits swapped", "fix.csv"]
    assert (wrong["close"], wrong["recorded_by"], right["close"]) == ("21", "tester", "12")
    assert [wrong[f"withdrawn_{part}"] for part in history] == said
    assert [right[f"recorded_{part}"] for part in history] == said
    assert (wrong["withdrawn_change"], right["withdrawn_change"]) == (right["recorded_change"], "")


def test_every_kind_of_fact_has_a_file():
    """Closes are in changes.csv, and attachments have a list of their own."""
    kinds = {model for model in apps.get_models() if issubclass(model, Fact)}
    assert kinds - {table.model for table in FACT_TABLES.values()} == {Close, Attachment}


@AS_A_COMMAND
def test_a_schedule_that_cannot_be_made_is_named_everywhere(book, tmp_path, capfd):
    assert run(["pack", "--from", "2022-01-01", "--to", "2022-12-31", "-o", str(tmp_path / "p.zip")]) == 0
    files = unzipped((tmp_path / "p.zip").read_bytes())
    assert "schedules/tax.csv" not in files
    assert b"share price" in files["schedules/tax.NOT-MADE.txt"]
    assert b"tax.csv" in files["README.txt"].split(b"THIS PACK IS INCOMPLETE")[1].split(b"\n\n")[0]
    assert b"TAX SHEET COULD NOT BE MADE" in unzipped(files["workbook.xlsx"])["xl/worksheets/sheet1.xml"]
    assert re.search(r"Warning: .*\btax\.csv.* could not be made", capfd.readouterr().err)


@pytest.mark.parametrize(
    ("end", "name", "message"),
    [
        ("2022-12-31", "p.zip", "G9"),
        ("2021-12-31", "p.zip", "is before"),
        ("2022-12-31", "no/p.zip", "written"),
    ],
)
@AS_A_COMMAND
def test_a_refused_pack_leaves_no_file(tmp_path, capfd, end, name, message):
    enter(awards="grant,holder,grant_date,vest_date,quantity\nG9,E1,2021-01-01,2024-01-01,5")
    assert run(["pack", "--from", "2022-01-01", "--to", end, "-o", str(tmp_path / name)]) == 1
    assert message in capfd.readouterr().err
    assert list(tmp_path.iterdir()) == []
    assert not Activity.objects.exists()


def test_a_write_while_the_pack_is_made_is_in_none_of_it():
    enter_everything()
    before, waiting = pack(), [LATER]

    def write(*_):
        if waiting:
            enter(update=True, **waiting.pop())

    during = pack(watch=write)
    assert [name for name in before if before[name] != during[name]] == []
    assert report_rows("expense", *YEAR) != rows(before["schedules/expense.csv"])


def test_a_closed_period_gives_the_same_bytes_until_it_is_reopened():
    enter_everything()
    close(YEAR[1], author())
    first = pack()
    enter(
        update=True,
        **LATER | {"leavers": "date,holder\n2022-11-30,E4"},
        valuations="date,grant,fair_value\n2023-01-31,CASH,3",
    )
    close(date(2023, 1, 31), author())
    again = pack()
    assert {name for name in first | again if first.get(name) != again.get(name)} == {
        "changes_after_the_close.csv",
        "SHA256SUMS.txt",
    }
    assert [row["kind"] for row in rows(again["changes_after_the_close.csv"])][1:] == ["close"]
    assert b"This period is closed." in again["README.txt"]
    for day in (date(2023, 1, 31), YEAR[1]):
        reopen(day, author("A leaver was missed"))
    assert (scope_of(*YEAR).closed, scope_of(*YEAR).as_of) == (False, latest_change())


def test_a_name_with_a_users_text_stays_in_its_folder_and_replaces_nothing():
    with Archive(io.BytesIO(), NOW) as archive:
        for wanted in ("../../a.html", "A.html", "a\n/\\.html"):
            archive.add(archive.free_name("memos", wanted), [b""])
    assert archive.namelist() == ["memos/a.html", "memos/A-2.html", "memos/a-.html"]
