"""Helpers for writing tests as a user would write the input."""

import csv
import io
import os
import shutil
import socket
from datetime import UTC, date, datetime
from textwrap import dedent

import pytest

NOW = datetime(2026, 6, 30, 12, tzinfo=UTC)


def missing(reason):
    """Outside CI a test may lack its server or browser. In CI nothing is skipped."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    return found or missing(f"{names[0]} is not installed")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def author(reason=""):
    from esoapp.register.store.changes import Author, AuthorKind

    return Author("tester", NOW, reason, kind=AuthorKind.COMMAND_LINE)


def enter(update=False, **tables):
    """Record tables from CSV text, as an import would."""
    from esoapp.importing.pipeline.run import Options, import_files

    files = [(f"{name}.csv", (dedent(text).strip() + "\n").encode()) for name, text in tables.items()]
    return import_files(files, author(), Options(update=update))


def report_rows(name, start=None, end=None, **options):
    """A report's CSV, as a list of dicts of text."""
    from esoapp.reports.base.definition import Query
    from esoapp.reports.catalogue import build_report
    from esoapp.reports.writers import WRITERS

    days = [date.fromisoformat(day) if isinstance(day, str) else day for day in (start, end)]
    report = build_report(name, Query(*days, **options))
    return csv_rows(b"".join(WRITERS["csv"].chunks(report)).decode())


def csv_rows(text):
    return list(csv.DictReader(io.StringIO(text.lstrip("\ufeff\n"))))
