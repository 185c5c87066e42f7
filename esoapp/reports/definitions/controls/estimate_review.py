"""Each estimate beside the last period's, and beside what then happened."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from math import expm1
from typing import Any

import numpy as np

from esoapp.accounting.base.calendar import financial_year
from esoapp.accounting.ledger.estimate_review import Experience, Weighted
from esoapp.register.store.company import company
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report
from esoapp.reports.engine.grouping import Groups, group_field
from esoapp.reports.engine.lazy_rows import checked_periods
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.engine.schedule import PERIOD
from esoapp.reports.engine.snapshots import SnapshotCache

_LABELS = {
    "annual_leaver_rate": "Annual leaver rate",
    "expected_to_vest": "Expected to complete service",
    "performance": "Performance",
    "vest_date": "Vest date",
}
_FIELDS = (
    Field("estimate", Cell.TEXT, "Estimate"),
    Field("previous", Cell.PROPORTION, "Previous estimate", "As reported the day before the period."),
    Field(
        "current", Cell.PROPORTION, "Current estimate", "At the end of the period, if one is still needed."
    ),
    Field("actual", Cell.PROPORTION, "What happened"),
    Field("difference", Cell.PROPORTION, "Difference", "What happened, less the previous estimate."),
)
_DATES = (
    Field("previous_date", Cell.DATE, "Previous date"),
    Field("current_date", Cell.DATE, "Current date"),
    Field("actual_date", Cell.DATE, "Actual date"),
)
_NOTES = (
    "Each figure is an average, weighted by units. Where no estimate was stated, the expense assumes that nobody "
    "leaves and that targets are met in full, and that is what is shown.",
    "The actual leaver rate is the annual rate that explains the units forfeited in the period. The share that "
    "completed service is the share still held, so it can fall until the vest date.",
)


def _averages(groups: Groups, day: date, each: Weighted) -> list[float | None]:
    weight = np.asarray(each.weight, float)
    totals, weights = (groups.count(amounts, day).tolist() for amounts in (each.figure * weight, weight))
    return [total / whole if whole else None for total, whole in zip(totals, weights, strict=True)]


def _proportion(figure: float | None) -> Decimal | None:
    return None if figure is None else Decimal(round(figure * 10_000)) / 10_000


def _cells(name: str, figures: Sequence[float | None]) -> tuple[Any, ...]:
    if name == "vest_date":
        return (*(None,) * 4, *(None if day is None else date.fromordinal(round(day)) for day in figures))
    previous, current, actual = map(_proportion, figures)
    difference = None if previous is None or actual is None else actual - previous
    return (previous, current, actual, difference, *(None,) * len(_DATES))


def _rows(period: PeriodFigures) -> Iterator[tuple[Any, ...]]:
    # The previous estimates are those that were reported, whatever has been backdated since.
    was, now = Experience(period.booked.state), Experience(period.closing.state)
    before, groups, end = period.booked_groups, period.groups, period.end
    previous = {name: _averages(before, period.eve, each) for name, each in was.estimates()}
    current = {name: _averages(groups, end, each) for name, each in now.estimates()}
    actual = {name: _averages(groups, end, each) for name, each in now.outcomes()}
    lost = groups.count(now.forfeited, end) - before.count(was.forfeited, end)
    exposed = groups.count(now.unit_years(period.eve.toordinal()), end)
    actual["annual_leaver_rate"] = [
        -expm1(-max(units, 0) / years) if years else None
        for units, years in zip(lost.tolist(), exposed.tolist(), strict=True)
    ]
    for row, names in enumerate(zip(*(column.tolist() for column in period.names), strict=True)):
        for name, label in _LABELS.items():
            figures = [each[name][row] for each in (previous, current, actual)]
            if figures[:2] != [None, None]:
                yield period.start, end, *names, label, *_cells(name, figures)


def _build(query: Query) -> Report:
    query = replace(query, by=("grant", "tranche", *query.by))
    rows = [row for period in checked_periods(query, SnapshotCache(query)) for row in _rows(period)]
    dated = any(day for row in rows for day in row[-len(_DATES) :])
    fields = (*PERIOD, *map(group_field, query.by), *_FIELDS, *(_DATES if dated else ()))
    return Report(ESTIMATE_REVIEW.title, fields, [row[: len(fields)] for row in rows], notes=_NOTES)


ESTIMATE_REVIEW = Definition(
    "estimate_review",
    "Estimates against outcomes",
    "Each estimate beside last year's, and beside what then happened.",
    _build,
    groups=("cohort",),
    default_dates=lambda today: financial_year(today, company().year_end),
)
