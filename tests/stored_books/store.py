"""`python -m tests.stored_books.store` adds a folder, named after this release, with a book and its reports.

Run it for each release that changes the schema. A folder that has been released is never replaced.
"""

import json
import os
import shutil
import sqlite3
import sys
import tempfile
import tomllib
from contextlib import closing
from pathlib import Path
from textwrap import dedent

import django

from tests.stored_books import facts
from tests.stored_books.reading import EMAIL, PASSWORD, esoapp, write_reports

HERE = Path(__file__).parent
# Two closed years and an open one.
YEARS = "--from 2021-01-01 --to 2023-12-31"
CLOSED_YEAR = "--from 2022-01-01 --to 2022-12-31"
COMMANDS = {
    "expense": f"report expense {YEARS} --period year --by grant,holder",
    "expense_by_quarter": f"report expense {YEARS} --period quarter --by entity",
    "journal": f"report journal {YEARS} --period year",
    "tax": f"report tax {YEARS} --period year --by grant",
    "nic": f"report nic {YEARS} --period year --by grant",
    "movements": f"report movements {YEARS} --period year --by grant",
    "late_facts": f"report late_facts {YEARS}",
    "deferred_tax": f"report deferred_tax {CLOSED_YEAR}",
    "disclosure": f"report disclosure {CLOSED_YEAR}",
    "dilution": f"report dilution {CLOSED_YEAR}",
    "valuations": "report valuations",
    "vesting": "report vesting",
}


def _record(folder, tables):
    folder.mkdir()
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(dedent(text).strip() + "\n", encoding="utf-8")
    esoapp("import", folder)


def _keep_the_books(scratch):
    from django.utils import timezone

    from esoapp.evidence.attachments import AttachFiles
    from esoapp.models import Account
    from esoapp.register.commands.execution import execute
    from esoapp.register.corrections.rename import rename
    from esoapp.register.store.changes import Author, AuthorKind

    _record(scratch / "history", facts.HISTORY)
    esoapp("value")
    _record(scratch / "opening", facts.OPENING)
    _record(scratch / "first year", facts.FIRST_YEAR)
    esoapp("value")
    esoapp("close", "2021-12-31")
    _record(scratch / "second year", facts.SECOND_YEAR)
    esoapp("close", "2022-12-31")
    esoapp("reopen", "2022-12-31", "--reason", "An exercise was missed")
    _record(scratch / "after reopening", facts.AFTER_REOPENING)
    esoapp("close", "2022-12-31")
    _record(scratch / "still open", facts.STILL_OPEN)
    sample = Author("sample", timezone.now(), kind=AuthorKind.COMMAND_LINE)
    execute(AttachFiles([("minute.txt", b"A made-up board minute.")], change_id=1), sample)
    rename("plan", "Phantom", "Cash rights", Author("sample", timezone.now(), "The plan's proper name"))
    account = Account(email=EMAIL, name="Ada Sample", role="administrator")
    account.set_password(PASSWORD)
    account.save()


def _unused_tables():
    from django.apps import apps

    of_facts = (model for model in apps.get_models() if hasattr(model, "withdrawn"))
    return [model.__name__ for model in of_facts if not model.objects.exists()]


def store(folder, scratch):
    os.environ.update(DJANGO_SETTINGS_MODULE="esoapp.settings", ESOAPP_HOME=str(scratch / "home"))
    # No server of the maintainer's is written to, and their name stays out of the audit trail.
    os.environ.update(DATABASE_URL="", REDIS_URL="", LOGNAME="sample")
    django.setup()
    _keep_the_books(scratch)
    if unused := _unused_tables():
        sys.exit(f"Add rows to facts.py for: {', '.join(unused)}")
    (draft := scratch / "draft").mkdir()
    with closing(sqlite3.connect(scratch / "home" / "book.sqlite3")) as book:
        (draft / "book.sql").write_text("\n".join(book.iterdump()) + "\n", encoding="utf-8")
    (draft / "commands.json").write_text(json.dumps(COMMANDS, indent=2) + "\n")
    write_reports(draft, draft / "reports")
    shutil.copytree(draft, folder)


if __name__ == "__main__":
    release = tomllib.loads((HERE.parents[1] / "pyproject.toml").read_text())["project"]["version"]
    if (HERE / release).exists():
        sys.exit(
            f"{HERE / release} exists. Raise the version, or delete the folder if it was never released."
        )
    with tempfile.TemporaryDirectory() as temporary:
        store(HERE / release, Path(temporary))
    print(f"Stored {HERE / release}")
