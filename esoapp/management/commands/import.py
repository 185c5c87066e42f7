# ruff: noqa: N999 (a command is named after its module)
"""`esoapp import`."""

import shlex
import threading
from argparse import ArgumentParser, ArgumentTypeError
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, get_args

from esoapp.approval.queueing import execute_or_queue, held_to_reasons
from esoapp.importing.base.options import (
    Cancellations,
    ColumnOptions,
    DateOrder,
    DecimalMark,
    Options,
    Progress,
    SheetOptions,
    Unit,
)
from esoapp.importing.base.questions import Answers
from esoapp.importing.files.paths import files_at
from esoapp.importing.formats.register.as_at import AS_AT
from esoapp.importing.formats.register.terms.translation import as_day
from esoapp.importing.pipeline.commands import ImportFiles
from esoapp.importing.pipeline.run import read_files
from esoapp.management.base import BookCommand
from esoapp.problems import Problem, Refused
from esoapp.register.commands.execution import execute
from esoapp.register.store import changes

_MEASURED, _UNMEASURED = "{desc} {percentage:3.0f}%|{bar}| {elapsed}", "{desc} {elapsed}"
_SECONDS_BETWEEN_DRAWINGS = 0.2
_MAX_QUESTIONS = 20


class Command(BookCommand):
    help = "Import a folder, a workbook or one file. All of it is recorded, or none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("path", type=Path, metavar="PATH")
        add("--dry-run", action="store_true", help="check it and say what would change, but record nothing")
        add("--update", action="store_true", help="correct the records that the rows differ from")
        add("--reason", default="", help="why, for the audit trail")
        add("--table", help="the table, where neither the name nor the headings say")
        pairs: dict[str, Any] = {"action": "append", "default": [], "type": _pair}
        add("--map", metavar="HEADING=COLUMN", help="what a heading is; HEADING= leaves it out", **pairs)
        add("--sheet", metavar="NAME=TABLE", help="what a sheet is; NAME= leaves it out", **pairs)
        add("--unit", metavar="HEADING=UNIT", help=f"one of {', '.join(_formatted(Unit))}", **pairs)
        add(
            "--as-at",
            metavar="DATE",
            help="the day that a register is made up to; it dates events that have no date",
        )
        add("--answer", metavar="QUESTION=ANSWER", help="settle a question that the files raise", **pairs)
        add("--dates", choices=_formatted(DateOrder), help="how to read 03/04/2025")
        add("--decimal", choices=_formatted(DecimalMark), help="the decimal mark")
        add("--encoding", help="of a text file, such as cp1250")
        add("--skip-unknown-holders", action="store_true", help="leave out leavers who hold no award")
        add("--forget", action="store_true", help="drop what was remembered about these headings")
        add("--skip-unsupported", action="store_true", help="leave out Open Cap Format that lacks terms")
        add("--prices-in", choices=("pounds", "pence"), help="the unit of share prices")
        add("--ticker", help="the peer whose prices these are")
        add("--split-adjusted", action="store_true", help="the prices are adjusted for the recorded splits")
        add(
            "--cancellations",
            choices=_formatted(Cancellations),
            help="what those in an Open Cap Format package are",
        )

    def handle(self, *_: Any, path: Path, dry_run: bool, reason: str, **given: Any) -> None:
        options = _options(given)
        files, left_out = files_at(path)
        with _progress_bar() as progress:
            reading = read_files(files, options, progress)
        for sheet in reading.sheets:
            sheet.sheet.release()
            if sheet.table and sheet.table != sheet.sheet.name:
                self.say(f"{sheet.source}: read as {sheet.table}")
        reading.warnings[:0] = left_out
        try:
            with _progress_bar() as progress, changes.dry_run() if dry_run else nullcontext():
                progress(f"Checking and recording {sum(map(len, reading.batch)):,} rows", None)
                command, author = (
                    ImportFiles(files, options, reading),
                    self.author(reason, path.resolve().name),
                )
                receipt = (
                    execute(command, held_to_reasons(author))
                    if dry_run
                    else execute_or_queue(command, author)
                )
        except Refused as refusal:
            # A column that was not used is often why a row is refused.
            for warning in reading.warnings:
                self.say(f"Warning: {warning}")
            raise Refused([*refusal.problems, *_how_to_answer(reading.answers, refusal.problems)]) from None
        for name in reading.answers.unused():
            self.say(f'Warning: the answer for "{name}" was not needed.')
        if reading.answers.recalled:
            self.say("Some questions were answered as they were last time (see --forget).")
        for check in reading.checks:
            self.say(check)
        for warning in receipt.warnings:
            self.say(f"Warning: {warning}")
        for difference in receipt.differences:
            self.say(f"Corrected: {difference}")
        self.stdout.write(f"Dry run, so nothing was kept. {receipt.summary}" if dry_run else receipt.summary)


def _how_to_answer(answers: Answers, problems: Sequence[Problem]) -> Iterator[Problem]:
    names = {problem.question for problem in problems}
    questions = [question for question in answers.questions if question.name in names]
    for question in questions[:_MAX_QUESTIONS]:
        choices = "|".join(question.choices) or "ANSWER"
        flag = (
            "--as-at DATE"
            if question.topic == AS_AT
            else f"--answer {shlex.quote(f'{question.name}={choices}')}"
        )
        refused = f' "{question.rejected}" is not an answer to that.' if question.rejected else ""
        told = "".join(f"\n    {name}: {meaning}" for name, meaning in question.choices.items())
        yield Problem(f"{question.text}{refused} {question.help}".strip() + f"\n  Give {flag}{told}")
    for topic, count in Counter(question.topic for question in questions if question.for_all).items():
        if count > 1:
            yield Problem(
                f"To give all {count:,} the same answer, use --answer {shlex.quote(f'{topic}=ANSWER')}"
            )


def _formatted(choices: Any) -> list[str]:
    return [choice.replace("_", "-") for choice in get_args(choices)]


def _pair(text: str) -> tuple[str, str]:
    heading, sign, value = text.rpartition("=")
    if not sign or not heading.strip():
        raise ArgumentTypeError(f'"{text}" needs a name, then =, then a value')
    return heading.strip(), value.strip()


def _options(given: dict[str, Any]) -> Options:
    columns = {heading: ColumnOptions(column) for heading, column in given["map"]}
    for heading, unit in given["unit"]:
        if unit not in _formatted(Unit):
            raise Refused(f"--unit {heading}={unit}: the unit must be one of {', '.join(_formatted(Unit))}.")
        columns[heading] = replace(columns.get(heading, ColumnOptions()), unit=unit.replace("-", "_"))
    same = {field.name: given[field.name] for field in fields(Options) if field.name in given}
    order = given["dates"] and given["dates"].replace("-", "_")
    sheets = {name: SheetOptions(table) for name, table in given["sheet"]}
    answers = dict(given["answer"])
    if given["as_at"]:
        if as_day(given["as_at"]) is None:
            raise Refused(f"--as-at {given['as_at']}: write the date like 31/03/2025 or 2025-03-31.")
        answers[AS_AT] = given["as_at"]
    return Options(answers=answers, date_order=order, columns=columns, sheets=sheets, **same)


@contextmanager
def _progress_bar() -> Iterator[Progress]:
    """Only in a terminal, and only once the work has proved slow. Its clock runs between reports."""
    from tqdm import tqdm

    over = threading.Event()
    with tqdm(total=1.0, disable=None, delay=1, leave=False, miniters=0, bar_format=_UNMEASURED) as bar:

        def show(stage: str, done: float | None) -> None:
            if not bar.disable:
                bar.desc, bar.n = stage, done or 0
                bar.bar_format = _UNMEASURED if done is None else _MEASURED

        def draw() -> None:
            while not over.wait(_SECONDS_BETWEEN_DRAWINGS):
                bar.update(0)

        drawing = threading.Thread(target=draw, daemon=True)
        drawing.start()
        try:
            yield show
        finally:
            over.set()
            drawing.join()
