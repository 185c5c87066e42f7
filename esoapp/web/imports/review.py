"""The review of an upload, as its page shows it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from esoapp.importing.pipeline.recognition import table_with_import_columns
from esoapp.messages import CommandOption, page_sentence, parts
from esoapp.problems import Problem
from esoapp.register.schema.definitions import Row, Table
from esoapp.register.store.receipt import Receipt
from esoapp.register.tables import FACT_TABLES
from esoapp.register.tables.events import LEAVERS
from esoapp.reports.base.definition import Cell, Field
from esoapp.uploads.review import ImportReview, ProblemList
from esoapp.web.common.grid import Grid, column_cell, field_of, grid_of, heading
from esoapp.web.common.problem_text import column_label, problem_text
from esoapp.web.previews.effect import effect_context

_PLACE = (Field("source", Cell.TEXT, "File"), Field("row", Cell.LABEL, "Row"))
_CELL = (Field("column", Cell.TEXT, "Column"), Field("value", Cell.TEXT, "Value"))
_COUNTS = {
    "added": "New",
    "corrected": "Different",
    "withdrawn": "Deleted",
    "skipped": "Already in the book",
}
MAX_WARNINGS = 100


def review_context(review: ImportReview) -> dict[str, Any]:
    """The context of imports/review.html."""
    lists = (review.errors, review.unanswered, review.warnings, review.to_confirm)
    context = {
        "sheets": list(map(_sheet, review.sheets)),
        "questions": review.questions,
        "question_count": review.question_count,
        "faults": _listed("Errors", "What is wrong", review.errors, review),
        "fault_count": review.errors.count,
        "to_confirm": _listed("Likely slips", "Why", review.to_confirm, review),
        "differences": _listed("Differences", "In the book", review.differences, review),
        "difference_count": review.differences.count,
        "needs_reason": review.needs_reason,
        "warnings": _warnings_shown(review.warnings),
        "checks": list(map(page_sentence, review.checks)),
        "asked": set(_asked(problem for each in lists for problem in (*each.first, *each.others))),
    }
    if review.effect is None:
        return context
    receipt = review.effect.receipt
    recorded = [
        {
            "count": receipt.added[name] + receipt.corrected[name],
            "rows": _rows_grid(FACT_TABLES[name].label, FACT_TABLES[name], rows),
        }
        for name, rows in review.recorded.items()
    ]
    outcome = {"changes": receipt.changed, "summary": receipt.summary, "counts": _counts(receipt)}
    return effect_context(review.effect) | context | outcome | {"recorded": recorded}


def _sheet(sheet: Mapping[str, Any]) -> dict[str, Any]:
    label, rows = f"Rows of {sheet['source']}", sheet["rows"]
    return {
        **sheet,
        "rows": _rows_grid(label, table_with_import_columns(sheet["table"]), rows) if rows else None,
    }


def _rows_grid(label: str, table: Table, rows: Sequence[Row]) -> Grid:
    """Without links, as what they name may not be in the book yet, and without columns that are all blank."""
    columns = [c for c in table.columns if any(row.get(c.name) not in (None, "") for row in rows)]
    cells = [[replace(column_cell(c, row.get(c.name)), href="") for c in columns] for row in rows]
    return Grid(label, [heading(field_of(column)) for column in columns], cells)


def _counts(receipt: Receipt) -> Grid:
    counters = {label: getattr(receipt, name) for name, label in _COUNTS.items()}
    counters = {label: counts for label, counts in counters.items() if counts.total() or label != "Deleted"}
    fields = [Field("table", Cell.TEXT, "What"), *(Field(label, Cell.UNITS, label) for label in counters)]
    rows = ([t.label, *(counts[name] for counts in counters.values())] for name, t in FACT_TABLES.items())
    return grid_of("What would change", fields, [row for row in rows if any(row[1:])])


def _listed(label: str, message: str, problems: ProblemList, review: ImportReview) -> Grid | None:
    """A column is named as its own sheet heads it."""
    rows = [
        [
            p.source,
            p.row,
            review.headings.get(p.source, {}).get(p.column) or column_label(p),
            p.value,
            page_sentence(p.message),
        ]
        for p in problems.first
    ]
    return grid_of(label, (*_PLACE, *_CELL, Field("cause", Cell.TEXT, message)), rows) if rows else None


def _warnings_shown(warnings: ProblemList) -> list[str]:
    texts = [*map(problem_text, warnings.first[:MAX_WARNINGS])]
    hidden = warnings.count - len(texts)
    return [*texts, f"There are {hidden:,} more warnings."] if hidden else texts


def _asked(problems: Iterable[Problem]) -> Iterator[str]:
    """The options that would settle these."""
    for problem in problems:
        yield from (part.flag for part in parts(problem.message) if isinstance(part, CommandOption))
        if problem.table == LEAVERS.name and problem.code == "unknown_holder":
            yield "--skip-unknown-holders"
