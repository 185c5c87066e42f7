"""The value of each class of shares at each company valuation."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from esoapp.closing.closed_periods import closed_periods
from esoapp.closing.closes import closed_until
from esoapp.messages import Message
from esoapp.problems import Problem, Refused
from esoapp.register.tables.private.share_classes import CLASS_TABLES
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report
from esoapp.valuation.runs.share_values import due_share_values, share_value_warnings, stored_share_values

AWARDS = "Options and awards"
FIELDS = (
    Field("date", Cell.DATE, "Valued at"),
    Field("share_class", Cell.TEXT, "Share class"),
    Field("shares", Cell.UNITS, "Shares", "In issue, or outstanding in the register."),
    Field("value", Cell.MONEY, "Value", "Before any discount. One day's values add up to its equity value."),
    Field("per_share", Cell.PRICE, "One share"),
    Field("after_discount", Cell.PRICE, "After discount", "For lack of marketability."),
)
_NOTES = (
    "The ordinary share's value after discount is the share price from its date, until a later valuation or close.",
    "A report that ends in a closed period shows the values that the period was closed with.",
)


def report_row(row: Mapping[str, Any]) -> tuple[Any, ...]:
    """A row of the `share_values` table as a row of the report."""
    pennies = None if row["value"] is None else round(row["value"] * 100)
    return (
        row["date"],
        row["share_class"] or AWARDS,
        row["shares"],
        pennies,
        row["per_share"],
        row["after_discount"],
    )


def _build(query: Query) -> Report:
    if query.only:
        message = Message("cannot_filter", "share values are for the whole company")
        raise Refused([Problem(message, column="only", value=query.only[0][0])])
    first, last = query.start or date.min, query.end or date.max
    *closed, _ = closed_periods(query.change)
    as_of = next((each.version.values_as_of for each in closed if last <= each.until), query.change)
    was_closed = last <= (closed_until(as_of=query.change) or date.min)
    by_day, warnings = stored_share_values(as_of), share_value_warnings(as_of, last, closed=was_closed)
    # What the worker has yet to store is shown too, with the warning that it is not in use.
    due = [each for each in due_share_values(as_of) if first <= each.day <= last]
    failures = [text for each in due for text in each.failures]
    if failures and not was_closed:
        raise Refused(map(Problem, failures))
    by_day |= {each.day: each.rows for each in due}
    rows = [report_row(row) for day in sorted(by_day) if first <= day <= last for row in by_day[day]]
    warnings += [*failures, *(text for each in due for text in each.warnings)]
    return Report(SHARE_VALUES_REPORT.title, FIELDS, rows, tuple(warnings), _NOTES)


SHARE_VALUES_REPORT = Definition(
    "share_values",
    "Share values",
    "What each class of shares is worth, by the option pricing method.",
    _build,
    groups=(),
    shown_with=CLASS_TABLES,
)
