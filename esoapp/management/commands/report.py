import sys
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any

from esoapp.management.arguments import argument_type, day
from esoapp.management.base import BookCommand
from esoapp.management.output import write_result
from esoapp.problems import Refused
from esoapp.register.schema.definitions import Kind
from esoapp.reports.base.definition import GROUPS, PERIODS, Query
from esoapp.reports.catalogue import REPORTS, build_report
from esoapp.reports.ledger_files import LedgerFiles, ledger_files
from esoapp.reports.ledger_files.packages import LAYOUTS
from esoapp.reports.pages.note import laid_out
from esoapp.reports.pages.note.word import word_file
from esoapp.reports.writers import WRITERS

_OPTIONS = {column.name: column for report in REPORTS.values() for column in report.options}


def _groups(text: str) -> tuple[str, ...]:
    return tuple(name.strip().lower() for name in text.split(",") if name.strip())


def _filter(text: str) -> tuple[str, str]:
    group, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f'"{text}" is not COLUMN=VALUE, such as grant=G1')
    return group.strip().lower(), value


def _one_file(files: LedgerFiles, output: Path | None) -> bytes:
    if output and output.suffix.lower() == ".zip":
        return files.archive()
    if len(files.files) > 1:
        raise Refused(
            f"This journal takes {len(files.files)} files. Name an archive for them, such as -o journal.zip."
        )
    return next(iter(files.files.values()))


class Command(BookCommand):
    help = "Print a report, or write it to a file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", metavar="NAME", help=", ".join(REPORTS))
        parser.add_argument("--from", dest="start", metavar="DATE", type=day, help="the first day")
        parser.add_argument("--to", dest="end", metavar="DATE", type=day, help="the last day")
        parser.add_argument("--period", choices=PERIODS, help="counted from the first day")
        parser.add_argument(
            "--by", metavar="COLUMN,...", type=_groups, action="extend", help=", ".join(GROUPS)
        )
        parser.add_argument(
            "--only", metavar="COLUMN=VALUE", type=_filter, action="append", help="count only these lines"
        )
        parser.add_argument("--format", choices=WRITERS, help="default: by the file's name, or else table")
        parser.add_argument(
            "--layout",
            metavar="NAME",
            help=f"journal: as CSV for {', '.join(LAYOUTS)} or a layout of your own",
        )
        parser.add_argument("-o", "--output", metavar="FILE", type=Path)
        for name, column in _OPTIONS.items():
            reports = [
                report.name for report in REPORTS.values() if any(c.name == name for c in report.options)
            ]
            flag, text = f"--{name.replace('_', '-')}", f"{', '.join(reports)}: {column.label}. {column.help}"
            how: dict[str, Any] = {"metavar": column.kind.name, "type": argument_type(column)}
            if column.kind is Kind.FLAG:
                how = {"action": "store_true", "default": None}
            parser.add_argument(flag, dest=f"option_{name}", help=text.replace("%", "%%"), **how)

    def handle(self, *args: str, **options: Any) -> None:
        output: Path | None = options["output"]
        by_suffix = {writer.suffix: name for name, writer in WRITERS.items()}
        chosen = options["format"] or by_suffix.get(output.suffix.lower() if output else "", "table")
        if chosen == "xlsx" and output is None and sys.stdout.isatty():
            raise Refused("A workbook cannot be shown in the terminal. Name a file with -o.")
        own = tuple((name, value) for name in _OPTIONS if (value := options[f"option_{name}"]) is not None)
        only = tuple(options["only"] or ())
        query = Query(
            options["start"], options["end"], options["period"], tuple(options["by"] or ()), only, own
        )
        if options["layout"]:
            if options["name"] != "journal" or options["format"] not in (None, "csv"):
                raise Refused("--layout is only for the journal, and always gives CSV.")
            files = ledger_files(options["layout"], query)
            write_result([_one_file(files, output)], output)
            warnings = files.warnings
        elif output and output.suffix.lower() == ".docx" and not options["format"]:
            if options["name"] != "disclosure" or query.period:
                raise Refused("A Word file is only for the disclosure note, and for one period.")
            report = build_report(options["name"], query)
            write_result([word_file(laid_out(report, query))], output)
            warnings = report.warnings
        else:
            report = build_report(options["name"], query)
            write_result(WRITERS[chosen].chunks(report), output)
            warnings = report.warnings
        for warning in warnings:
            self.say(f"Warning: {warning}")
