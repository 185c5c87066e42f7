"""Reports for notebooks and scripts. This import path is public."""

import asyncio
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime
from typing import TYPE_CHECKING, Any, TypeVar

from esoapp.messages import Message
from esoapp.problems import Problem, Refused

if TYPE_CHECKING:
    import pandas as pd

    from esoapp.register.schema.definitions import Column
    from esoapp.reports.base.definition import Query

T = TypeVar("T")


class ReportWarning(UserWarning):
    """A warning that a report gave about its figures."""


def report_frame(
    name: str,
    start: date | str | None = None,
    end: date | str | None = None,
    *,
    period: str | None = None,
    by: str | Sequence[str] = (),
    only: Mapping[str, Any] | None = None,
    company: str | None = None,
    floats: bool = False,
    **options: Any,
) -> "pd.DataFrame":
    """Any report as a pandas DataFrame, from the book that the `esoapp` command would use.

    The arguments are those of `esoapp report`. Amounts are `Decimal`, unless `floats` is set. Raises `Refused`
    where the command would refuse, and gives each of the report's warnings as a `ReportWarning`.
    """
    _start_django()
    from esoapp.companies.registry import find_company
    from esoapp.database.connections import visiting
    from esoapp.database.context import FIRST_BOOK, use_book
    from esoapp.management.upgrade import prepare_company, prepare_database
    from esoapp.reports.catalogue import build_report
    from esoapp.reports.writers.data_frame import data_frame

    def build() -> "pd.DataFrame":
        book = FIRST_BOOK
        with use_book(FIRST_BOOK):
            prepare_database()
            if company is not None:
                listed = find_company(company)
                prepare_company(listed)
                book = listed.book
        with visiting(book):
            _require_records()
            query = _query(name, start, end, period, _listed(by), only or {}, options)
            return data_frame(build_report(name, query), floats=floats)

    frame = _outside_event_loop(build)
    for text in frame.attrs["warnings"]:
        warnings.warn(text, ReportWarning, stacklevel=2)
    return frame


def _start_django() -> None:
    import django
    from django.apps import apps

    if not apps.ready:
        os.environ.setdefault("DJANGO_SETTINGS_MODULE", "esoapp.settings")
        django.setup()


def _outside_event_loop(work: Callable[[], T]) -> T:
    """Jupyter runs each cell in an event loop, where Django refuses to use the database."""
    from django.db import connections

    try:
        asyncio.get_running_loop()
    except RuntimeError:
        pass
    else:
        with ThreadPoolExecutor(1) as thread:
            result = thread.submit(work)
            thread.submit(connections.close_all)
            return result.result()
    return work()


def _require_records() -> None:
    """A notebook that was started without `ESOAPP_HOME` would otherwise report nil from a new, empty book."""
    from esoapp.register.store.changes import latest_change

    if not latest_change():
        raise Refused(
            Message(
                "empty_book",
                "This book is empty. Set ESOAPP_HOME or DATABASE_URL as they are set for the server.",
            )
        )


def _query(
    name: str,
    start: date | str | None,
    end: date | str | None,
    period: str | None,
    by: Sequence[str],
    only: Mapping[str, Any],
    options: Mapping[str, Any],
) -> "Query":
    from esoapp.register.schema.definitions import Column, Kind
    from esoapp.reports.base.definition import Query
    from esoapp.reports.catalogue import REPORTS

    columns = {column.name: column for column in REPORTS[name].options} if name in REPORTS else {}
    # The catalogue refuses an option that the report does not have.
    stated = [
        (key, _cell(columns[key], value) if key in columns else value) for key, value in options.items()
    ]
    if empty := [group for group, values in only.items() if not _listed(values)]:
        raise Refused([Problem(Message("no_values", "lists no values to count"), column=empty[0])])
    return Query(
        _cell(Column("start", Kind.DATE, "Start"), start),
        _cell(Column("end", Kind.DATE, "End"), end),
        period,
        tuple(by),
        tuple((group, value) for group, values in only.items() for value in _listed(values)),
        tuple(option for option in stated if option[1] is not None),
    )


def _listed(values: Any) -> list[str]:
    many = hasattr(values, "__iter__") and not isinstance(values, str)
    return ["" if value is None else str(value) for value in (values if many else [values])]


def _cell(column: "Column", value: Any) -> Any:
    """A value is read as the command reads it, from its text."""
    from esoapp.importing.cells import CellError, parse_cell

    if value is None:
        return None
    text = str(value.date() if isinstance(value, datetime) else value)
    try:
        return parse_cell(column, text)
    except CellError as error:
        raise Refused([Problem(error.message, column=column.name, value=text)]) from None
