"""The command as a user runs it: a process of its own, in a home of its own."""

import os
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from subprocess import PIPE

import pytest

from esoapp.cli import run


def _environment(home):
    return {**os.environ, "ESOAPP_HOME": str(home), "DATABASE_URL": ""}


def esoapp(home, *arguments):
    command = [sys.executable, "-m", "esoapp", *arguments]
    return subprocess.run(command, env=_environment(home), capture_output=True, text=True, timeout=120)


def test_a_home_is_made_once_and_is_upgraded_only_with_a_copy_and_never_downgraded(tmp_path):
    with ThreadPoolExecutor() as pool:
        firsts = list(pool.map(lambda _: esoapp(tmp_path, "report", "vesting"), range(2)))
    assert [(done.returncode, done.stderr) for done in firsts] == [(0, "")] * 2

    assert esoapp(tmp_path, "migrate", "sessions", "zero").returncode == 0
    assert "Upgrading the book" in esoapp(tmp_path, "report", "vesting").stderr
    [copy] = (tmp_path / "backups").iterdir()
    with closing(sqlite3.connect(copy)) as before:
        tables = {name for (name,) in before.execute("SELECT name FROM sqlite_master")}
    assert "esoapp_line" in tables
    assert "django_session" not in tables

    with closing(sqlite3.connect(tmp_path / "book.sqlite3")) as book, book:
        book.execute(
            "INSERT INTO django_migrations (app, name, applied) VALUES ('esoapp', '9999_later', '2099-01-01')"
        )
    done = esoapp(tmp_path, "report", "vesting")
    assert done.returncode == 1
    assert "newer release" in done.stderr


def test_a_home_that_cannot_be_made_is_a_plain_refusal(tmp_path):
    (tmp_path / "file").touch()
    done = esoapp(tmp_path / "file" / "home", "report", "vesting")
    said = f"The home folder {tmp_path / 'file' / 'home'} (ESOAPP_HOME) cannot be used: Not a directory.\n"
    assert (done.returncode, done.stderr) == (1, said)


def test_a_reader_that_stops_early_ends_the_command_quietly(tmp_path):
    lines = "".join(f"G,E{number},2024-01-01,10,2025-01-01,share\n" for number in range(12_000))
    (tmp_path / "awards.csv").write_text(f"grant,holder,grant_date,quantity,vest_date,type\n{lines}")
    imported = esoapp(tmp_path, "import", tmp_path / "awards.csv")
    assert imported.returncode == 0, imported.stderr

    command = [sys.executable, "-m", "esoapp", "report", "vesting", "--format", "csv"]
    with subprocess.Popen(command, env=_environment(tmp_path), stdout=PIPE, stderr=PIPE) as process:
        assert b"grant" in process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 1)


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("reprot", "Did you mean report?"),
        ("report profit", "Choose from: "),
        ("report expense --from 2021-01-01", "to: is needed"),
        ("report expense --from 2021-01-01 --to 2020-01-01", "before the report's first day"),
        ("report expense --from 2021-01-01 --to 2022-01-01 --by colour", 'by "colour": must be one of'),
        ("report vesting -o nowhere/lines.csv", "could not be written"),
    ],
)
def test_a_refusal_names_its_cause(arguments, said, capfd):
    assert run(arguments.split()) == 1
    out, err = capfd.readouterr()
    assert said in err
    assert out == ""
