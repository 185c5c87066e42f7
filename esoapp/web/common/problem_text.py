"""A problem's place and message, as a page words them."""

from contextlib import suppress
from dataclasses import replace
from datetime import date

from esoapp.messages import Message, page_sentence, page_text, uk_date
from esoapp.problems import Problem
from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.tables import FACT_TABLES, TABLES
from esoapp.web.common.citations import cited_for


def problem_text(problem: Problem, *, numbered: bool = False) -> str:
    """A problem as one sentence. It gives the row only of a file, or where the user typed the rows (`numbered`)."""
    if isinstance(problem.message, Message):
        problem = replace(problem, message=cited_for(problem.message))
    row = f"row {problem.row}" if problem.row and (problem.source or numbered) else ""
    place = ", ".join(filter(None, (problem.source, row, _cell(problem, quoted=bool(row)))))
    if not place:
        return page_sentence(problem.message)
    # A file's name keeps its own capitals.
    text = f"{place}: {page_text(problem.message)}"
    return text if problem.source else page_sentence(text)


def column_label(problem: Problem) -> str:
    """The label of a problem's column. A file's own heading stays as it was written."""
    if column := _column(problem):
        return column.label
    return problem.column if problem.source else problem.column.replace("_", " ")


def _column(problem: Problem) -> Column | None:
    table = FACT_TABLES.get(problem.table) or TABLES.get(problem.table)
    return table.by_name.get(problem.column) if table else None


def _cell(problem: Problem, *, quoted: bool) -> str:
    # A setting's value needs no label.
    label = "" if (problem.table, problem.column) == ("company", "value") else column_label(problem)
    value, column = problem.value, _column(problem)
    if column and column.kind is Kind.DATE:
        # It is as it was typed where it could not be read.
        with suppress(ValueError):
            value = uk_date(date.fromisoformat(value))
    return " ".join(filter(None, (label, f'"{value}"' if value and quoted else value)))
