import sys
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any

from esoapp.importing.base.limits import check_size
from esoapp.importing.base.options import ColumnOptions, Options
from esoapp.management.arguments import day
from esoapp.management.base import BookCommand
from esoapp.management.output import write_result
from esoapp.problems import Refused
from esoapp.reconciliation.keeping import keeping_command
from esoapp.reconciliation.reading import COLUMNS
from esoapp.reconciliation.result import FileKind, ReconciliationRequest
from esoapp.reconciliation.run import reconcile_file
from esoapp.register.commands.execution import execute
from esoapp.reports.writers import WRITERS

_COLUMN_NAMES = sorted({column.name for columns in COLUMNS.values() for column in columns})


def _mapping(text: str) -> tuple[str, ColumnOptions]:
    heading, equals, column = text.rpartition("=")
    if not equals or (column and column not in _COLUMN_NAMES):
        raise ArgumentTypeError(f'"{text}" is not HEADING=COLUMN, with one of {", ".join(_COLUMN_NAMES)}')
    return heading, ColumnOptions(column)


class Command(BookCommand):
    help = "Compare the book with balances, a staff list or a trial balance. It fails if they differ."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("file", metavar="FILE", type=Path, help="a CSV file or a workbook")
        add("--as-at", metavar="DATE", type=day, required=True, help="the day that the file is made up to")
        add("--entity", help="for a trial balance: whose ledger it is (default: the consolidated one)")
        add("--keep", action="store_true", help="keep the file and the result with that period's close")
        add("--kind", choices=[k.value.replace("_", "-") for k in FileKind], help="default: by the headings")
        add("--sheet", metavar="NAME", help="which sheet of a workbook")
        add(
            "--map",
            metavar="HEADING=COLUMN",
            type=_mapping,
            action="append",
            help="what a heading is; HEADING= leaves it out",
        )
        add("--dates", choices=("day-first", "month-first"), help="how to read 03/04/2025")
        add("--decimal", choices=("point", "comma"), help="the decimal mark")
        add("--encoding", help="of a text file, such as cp1250")
        add("--format", choices=WRITERS, help="default: by the output's name, or else table")
        add("-o", "--output", metavar="FILE", type=Path)

    def handle(self, *args: str, **options: Any) -> None:
        path, output = options["file"], options["output"]
        by_suffix = {writer.suffix: name for name, writer in WRITERS.items()}
        chosen = options["format"] or by_suffix.get(output.suffix.lower() if output else "", "table")
        if chosen == "xlsx" and output is None and sys.stdout.isatty():
            raise Refused("A workbook cannot be shown in the terminal. Name a file with -o.")
        check_size(path.name, path.stat().st_size)
        data = path.read_bytes()
        if output and output.exists() and output.samefile(path):
            raise Refused(f"{output} is the file to compare, so the result cannot be written there.")
        found = reconcile_file(path.name, data, _request(options))
        for warning in found.warnings:
            self.say(f"Warning: {warning}")
        differs = bool(found.comparison.differences)
        if differs or output or chosen != "table":
            write_result(WRITERS[chosen].chunks(found.report()), output)
        else:
            self.stdout.write("\n".join([found.title, *found.report().notes]))
        if options["keep"]:
            kept = execute(keeping_command(found, data), self.author(source=path.name))
            self.say("Kept with the close." if kept else "This result is already kept with the close.")
        if differs:
            raise Refused(f"{path.name} does not agree with the book. {found.verdict}")


def _request(options: dict[str, Any]) -> ReconciliationRequest:
    reading = Options(
        encoding=options["encoding"],
        date_order=options["dates"] and options["dates"].replace("-", "_"),
        decimal=options["decimal"],
        columns=dict(options["map"] or ()),
    )
    kind = FileKind(options["kind"].replace("-", "_")) if options["kind"] else None
    return ReconciliationRequest(options["as_at"], kind, options["entity"], options["sheet"], reading)
