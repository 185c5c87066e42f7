"""The steps from one period's charge to another's."""

from collections.abc import Iterable, Mapping
from datetime import timedelta
from typing import Any

from esoapp.accounting.base.calendar import DateRange
from esoapp.register.loading import sharing_books
from esoapp.register.store.changes import latest_change
from esoapp.reports.base.definition import Query
from esoapp.reports.catalogue import build_report
from esoapp.reports.definitions.controls.catch_up import CAUSES
from esoapp.reports.engine.throttle import cached_and_throttled

_DAY = timedelta(days=1)
_OWN_STEPS = {"acceleration": "Acceleration", "remeasurement": "Remeasurement"}

Rows = list[dict[str, Any]]


def named_rows(name: str, query: Query) -> Rows:
    """A report's rows, each by its columns' names."""
    report = build_report(name, query)
    names = [field.name for field in report.fields]
    return [dict(zip(names, row, strict=True)) for row in report.rows]


def column_total(rows: Iterable[Mapping[str, Any]], name: str) -> int:
    """The sum of one column of those rows."""
    return sum(int(row[name]) for row in rows)


@cached_and_throttled
@sharing_books()
def bridge(earlier: DateRange, span: DateRange) -> list[tuple[str, int]]:
    """The earlier period's charge, and then each cause of the change. Raises `Refused` for a missing input."""
    as_of = latest_change()
    then, this = (named_rows("expense", Query(*days, by=("grant",), as_of=as_of)) for days in (earlier, span))
    return bridge_steps("Earlier period", (earlier, then), (span, this), as_of)


def bridge_steps(
    first: str, earlier: tuple[DateRange, Rows], later: tuple[DateRange, Rows], as_of: int
) -> list[tuple[str, int]]:
    """The bridge between two periods, each given with its expense by grant. Steps of nil are left out."""
    then, this = earlier[1], later[1]
    caused_then, caused = (named_rows("catch_up", Query(*days, as_of=as_of)) for days, _ in (earlier, later))
    begun = {row["grant"] for row in then}
    old, new = ([row for row in this if (row["grant"] in begun) is known] for known in (True, False))

    def change(name: str, now: Rows, before: Rows) -> int:
        return column_total(now, name) - column_total(before, name)

    moves = [
        ("New grants", sum(column_total(new, name) for name in ("service", *_OWN_STEPS))),
        ("Earlier grants", change("service", old, then)),
        *(
            (
                "Other catch-up" if cause.name == "other" else cause.label,
                change(cause.name, caused, caused_then),
            )
            for cause in CAUSES
        ),
        *((label, change(name, old, then)) for name, label in _OWN_STEPS.items()),
        ("Prior periods", change("prior_period", this, then)),
    ]
    return [(first, column_total(then, "expense")), *(move for move in moves if move[1])]
