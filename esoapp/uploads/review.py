"""Checking an upload by a dry run of its import, and keeping what was found as data."""

import json
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from typing import Any, Self

from django.utils import timezone

from esoapp.importing.base.options import Progress, no_progress
from esoapp.importing.base.questions import Answers
from esoapp.importing.pipeline.commands import ImportFiles
from esoapp.importing.pipeline.run import Reading, read_files
from esoapp.importing.pipeline.uploads import files_of, options_of, unchanged
from esoapp.models import Upload
from esoapp.problems import Implausible, Problem, Refused
from esoapp.register.commands.controls import needing_reason
from esoapp.register.commands.serialisation import from_json, to_json
from esoapp.register.schema.definitions import Row
from esoapp.register.store.changes import Author, latest_change
from esoapp.register.store.receipt import Receipt
from esoapp.register.store.records import all_records, as_rows
from esoapp.register.tables import FACT_TABLES
from esoapp.reports.preview.effect import Effect, effect_of
from esoapp.uploads.sheets import ROWS_SHOWN, describe_sheet, worth_showing

_LABELS = ("name", "key_management", "cost_centre", "entity", "plan")
MAX_LISTED = 2000
# Past this many, the whole book is quicker to load than each grant is to look up.
MAX_LOOKED_UP = 200
# Beyond these, a topic is answered as a whole, or once the first have been.
MAX_SHOWN_FOR_A_TOPIC = 40
MAX_ROWS_NAMED = 6


@dataclass(frozen=True)
class ProblemList:
    """The first of what may be a million problems, and one of each kind among the rest."""

    count: int = 0
    first: Sequence[Problem] = ()
    others: Sequence[Problem] = ()

    @classmethod
    def of(cls, problems: Sequence[Problem]) -> Self:
        kinds = {(each.table, each.code): each for each in problems[MAX_LISTED:]}
        return cls(len(problems), problems[:MAX_LISTED], list(kinds.values()))


@dataclass
class ImportReview:
    """The findings of a check. An import job reads `as_of`, `seconds` and `questions` as any release stored them."""

    release: str
    as_of: int
    sheets: Sequence[Mapping[str, Any]]
    # What each sheet calls its columns: by the sheet, and then by the column's name.
    headings: Mapping[str, Mapping[str, str]]
    seconds: float = 0
    questions: Sequence[Mapping[str, Any]] = ()
    question_count: int = 0
    errors: ProblemList = ProblemList()
    # The errors that an answer to one of the questions would settle.
    unanswered: ProblemList = ProblemList()
    warnings: ProblemList = ProblemList()
    to_confirm: ProblemList = ProblemList()
    differences: ProblemList = ProblemList()
    checks: Sequence[str] = ()
    # The first rows that would be recorded, by table.
    recorded: Mapping[str, Sequence[Row]] = field(default_factory=dict)
    # What there is in it that needs a reason, such as "an estimate".
    needs_reason: Sequence[str] = ()
    # None where the import would be refused.
    effect: Effect | None = None


def review_of(upload: Upload) -> ImportReview | None:
    """The stored review. None if there is none yet, or if another release made it: then check again."""
    stored = json.loads(upload.review or "{}")
    return from_json(stored, ImportReview) if stored.get("release") == version("esoapp") else None


def check(upload: Upload, author: Author, progress: Progress = no_progress) -> None:
    """Review an upload, writing nothing to the book. A difference from the book is listed, and is no error."""
    started, as_of = time.monotonic(), latest_change()
    files, options = files_of(upload), replace(options_of(upload), update=True)
    reading = read_files(files, options, progress)
    shown = [s for s in reading.sheets if worth_showing(s, chosen=s.source in options.sheets)]
    review = ImportReview(version("esoapp"), as_of, list(map(describe_sheet, shown)), _headings(reading))
    for sheet in reading.sheets:
        sheet.sheet.release()
    progress(f"Checking {sum(map(len, reading.batch)):,} rows against the book", None)

    def inspect(receipt: Receipt) -> None:
        review.seconds, review.recorded = time.monotonic() - started, dict(_first_recorded(receipt))
        review.needs_reason = needing_reason(receipt)

    command, today = ImportFiles(files, options, reading), timezone.localdate(author.at)
    errors: Sequence[Problem] = ()
    try:
        effect = effect_of(command, author, _touched(reading), today, inspect)
    except Refused as refusal:
        errors, warnings = refusal.problems, reading.warnings
    else:
        receipt, warnings = effect.receipt, effect.receipt.warnings
        review.effect = replace(effect, receipt=replace(receipt, warnings=[], differences=[]))
        review.differences, review.checks = ProblemList.of(_in_order(receipt.differences)), reading.checks
    review.questions = _questions(reading.answers, errors)
    review.question_count = len({error.question for error in errors} - {""})
    blocked = any(question["blocking"] for question in review.questions)
    review.errors = ProblemList.of([error for error in errors if not (error.question and blocked)])
    review.unanswered = ProblemList.of([error for error in errors if error.question and blocked])
    review.to_confirm = ProblemList.of([each for each in warnings if isinstance(each, Implausible)])
    review.warnings = ProblemList.of([each for each in warnings if not isinstance(each, Implausible)])
    unchanged(upload).update(review=json.dumps(to_json(review, ImportReview)))


def _headings(reading: Reading) -> dict[str, dict[str, str]]:
    return {
        sheet.source: {use.column.name: " ".join(use.heading.split()) for use in sheet.uses if use.column}
        for sheet in reading.sheets
        if not sheet.wide
    }


def _touched(reading: Reading) -> list[Row]:
    """A row that names nothing stands for the whole book."""
    names = ("grant", "holder", "replaced_by")
    named: set[tuple[Any, ...]] = {(grant, None, None) for grant in reading.other_grants}
    for rows in reading.batch:
        for grant, holder, replacement in zip(*map(rows.cells, names), strict=True):
            named.add((grant, None if grant else holder, replacement))
            if len(named) > MAX_LOOKED_UP:
                return [{}]
    return [dict(zip(names, cells, strict=True)) for cells in named]


def _first_recorded(receipt: Receipt) -> Iterator[tuple[str, list[Row]]]:
    for name, table in FACT_TABLES.items():
        if receipt.added[name] + receipt.corrected[name]:
            records = all_records(table).filter(recorded=receipt.change).order_by("id")[:ROWS_SHOWN]
            yield name, list(as_rows(table, records))


def _in_order(differences: Sequence[Problem]) -> list[Problem]:
    """Those that move a figure come before a wall of new names or departments."""
    return sorted(differences, key=lambda each: (each.column in _LABELS, each.source, each.row or 0))


def _questions(answers: Answers, errors: Sequence[Problem]) -> list[dict[str, Any]]:
    """Those that block the import come first. Each has `count`, the number of its topic that are still to answer."""
    rows: dict[str, list[str]] = defaultdict(list)
    for error in (error for error in errors if error.question):
        rows[error.question] += [str(error.row)] if error.row else []
    topics = defaultdict(list)
    for question in sorted(answers.questions, key=lambda q: (q.name not in rows, bool(q.answer))):
        topics[question.topic].append(question)
    return [
        vars(question)
        | {
            "name": question.name,
            # JSON keeps the order of a list.
            "choices": list(question.choices.items()),
            "blocking": question.name in rows,
            "rows": list(dict.fromkeys(rows.get(question.name, ())))[: MAX_ROWS_NAMED + 1],
            "count": sum(bool(each.for_all) and not each.answer for each in questions),
        }
        for questions in topics.values()
        for question in questions[:MAX_SHOWN_FOR_A_TOPIC]
    ]
