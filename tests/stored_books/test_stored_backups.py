"""A backup or an export from any earlier release opens whole, and gives the closed figures that it gave then."""

import json
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import pytest

from esoapp.importing.pipeline.run import import_files
from tests.stored_books.backing_up import PRICES
from tests.support import author, csv_rows, report_rows

HERE = Path(__file__).parent
RELEASES = sorted(path.parent.name for path in HERE.glob("*/book.sql"))
LAST_CLOSE = "2022-12-31"


def stored_rows(backup):
    """Each table's rows, as dicts."""
    with ZipFile(backup) as archive:
        return {
            name: [
                dict(zip(table["columns"], row, strict=True))
                for line in archive.read(f"tables/{name}.jsonl").splitlines()
                for row in json.loads(line)
            ]
            for name, table in json.loads(archive.read("manifest.json"))["tables"].items()
        }


def is_closed(row):
    """A post-close adjustment falls in the period after its close."""
    return row["closed_to"] < LAST_CLOSE if "closed_to" in row else row.get("period_end", "") <= LAST_CLOSE


def closed_figures(path, columns=None):
    """Every cell that is a number or a date, in the rows that are not for an open period."""
    rows = list(filter(is_closed, csv_rows(path.read_text("utf-8"))))
    if columns is None:
        return [
            {name: cell for name, cell in row.items() if not cell.strip("-0123456789./%") and cell}
            for row in rows
        ]
    return [{name: row.get(name) for name in wanted} for row, wanted in zip(rows, columns, strict=True)]


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
@pytest.mark.parametrize("release", RELEASES)
def test_a_backup_is_restored_whole_and_migrated(release, database, install, request, tmp_path):
    url = request.getfixturevalue("postgres").new_database() if database == "postgresql" else ""
    site, stored, output = install(DATABASE_URL=url), HERE / release, tmp_path / "reports"
    site.run("restore", stored / "backup.zip")

    site.run("backup", tmp_path / "again.zip")
    then, now = stored_rows(stored / "backup.zip"), stored_rows(tmp_path / "again.zip")
    assert now["esoapp_change"].pop()["kind"] == "restore"
    for table in ("close", "storedbalance", "account", "eventvalue", "importmapping", "activity"):
        assert then[f"esoapp_{table}"], table
    for table, rows in then.items():
        assert [{name: new[name] for name in old} for old, new in zip(rows, now[table], strict=True)] == rows

    # This also runs `check`, and tries the stored password.
    command = [sys.executable, "-m", "tests.stored_books.reading", stored, output]
    subprocess.run(command, env=site.environment, cwd=HERE.parents[1], check=True)
    for report in stored.glob("reports/*"):
        figures = closed_figures(report)
        assert closed_figures(output / report.name, figures) == figures != [], report.name

    (tmp_path / "dealing.csv").write_text(PRICES.format(day="2024-01-04"))
    done = site.run("import", tmp_path / "dealing.csv")
    assert "Recorded 1 price" in done.stdout + done.stderr


@pytest.mark.django_db
@pytest.mark.parametrize("release", RELEASES)
def test_an_export_is_imported_whole_and_stands_where_the_last_close_did(release):
    stored = HERE / release
    files = [("export.zip", (stored / "export.zip").read_bytes())]
    receipt = import_files(files, author())
    assert [
        str(each) for each in receipt.warnings if "not used" in each.message or "left out" in each.message
    ] == []
    with ZipFile(stored / "export.zip") as archive:
        counts = {Path(name).stem: len(csv_rows(archive.read(name).decode())) for name in archive.namelist()}
        if "holders" in counts:
            # Each holder's name comes with their awards, whether or not that file adds details for HMRC.
            counts["holders"] = len({row["holder"] for row in csv_rows(archive.read("awards.csv").decode())})
    counts["lines"] = counts.pop("awards")
    assert {table: receipt.added[table] for table in counts} == counts
    assert not import_files(files, author()).changed

    # An export has no closes, so what arrived late falls in its own year. The balances are the same.
    for name, by, columns in (
        ("expense", ("grant", "holder"), ("closing", "liability")),
        ("movements", ("grant",), ("closing",)),
    ):
        then = csv_rows((stored / "reports" / f"{name}.csv").read_text("utf-8"))
        then = [row for row in then if row["period_end"] == LAST_CLOSE]
        now = report_rows(name, "2022-01-01", LAST_CLOSE, by=by)
        wanted = [[row[column] for column in (*by, *columns)] for row in then]
        assert [[row[column] for column in (*by, *columns)] for row in now] == wanted != []
