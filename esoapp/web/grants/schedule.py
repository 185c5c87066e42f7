"""A long vesting schedule, in a sentence and a chart, and its holders with one row each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import accumulate, pairwise
from typing import Any

from django.http import HttpRequest
from django.utils import timezone

from esoapp.messages import uk_date
from esoapp.register.queries.directory import list_grant_holders
from esoapp.register.queries.listing import Page, Search
from esoapp.register.schema.definitions import Row
from esoapp.reports.base.definition import Cell, Field
from esoapp.web.common.column_chart import ColumnChart, columns
from esoapp.web.common.grid import grid_of, sorted_on

# A table of more tranches than this is folded away.
MAX_TRANCHES_SHOWN = 8
_EVERY = {1: "every month", 3: "every quarter", 6: "every six months", 12: "every year"}
_HOLDERS = (
    Field("holder", Cell.TEXT, "Holder"),
    Field("name", Cell.TEXT, "Name"),
    Field("left", Cell.DATE, "Left on"),
    Field("tranches", Cell.UNITS, "Tranches"),
    Field("units", Cell.UNITS, "Units granted"),
)


@dataclass(frozen=True)
class ScheduleSummary:
    """A schedule in words, and a chart of the units due to have vested by each of its dates."""

    text: str
    chart: ColumnChart


def schedule_summary(rows: Sequence[Row], units: str = "units") -> ScheduleSummary | None:
    """The summary of rows that each have a `vest_date` and their `units`. None for a few, which need none."""
    if len(rows) <= MAX_TRANCHES_SHOWN:
        return None
    due: Counter[date] = Counter()
    for row in rows:
        due[row["vest_date"]] += row[units]
    days, today = sorted(due), timezone.localdate()
    chart = columns([*map(uk_date, days)], [*accumulate(due[day] for day in days)], in_pennies=False)
    drawn = [
        replace(each, css="total" if day <= today else "up")
        for each, day in zip(chart.columns, days, strict=True)
    ]
    return ScheduleSummary(_in_words(days, [due[day] for day in days]), replace(chart, columns=drawn))


def _in_words(days: Sequence[date], units: Sequence[int]) -> str:
    total, first, last = sum(units), uk_date(days[0]), uk_date(days[-1])
    if len(days) == 1:
        return f"All {total:,} units vest on {first}."
    months = {
        12 * (after.year - before.year) + after.month - before.month for before, after in pairwise(days)
    }
    every = _EVERY.get(min(months)) if len(months) == 1 and len(days) > 2 else None
    if every is None:
        return f"{total:,} units vest on {len(days)} dates, from {first} to {last}."
    least, most = min(units[1:]), max(units[1:])
    each = f"{least:,}" if least == most else f"between {least:,} and {most:,}"
    return f"Of {total:,} units, {units[0]:,} vest on {first}, and then {each} {every} until {last}."


def holders_context(request: HttpRequest, grant: str, search: Search) -> dict[str, Any]:
    """The context of a grant's panel of holders, with one row for all of each holder's tranches."""
    page = list_grant_holders(grant, search)
    grid = grid_of("Holders", _HOLDERS, [[row[field.name] for field in _HOLDERS] for row in page.rows])
    return {"page": page, "lines": sorted_on(request, grid, _HOLDERS[:3], "#lines")}


def holder_schedule_context(lines: Page[Row]) -> dict[str, Any]:
    """The context that folds a holder's many lines away, and draws them if they are all on the page."""
    whole = lines.total == len(lines.rows)
    return {
        "folded": lines.total > MAX_TRANCHES_SHOWN,
        "schedule": schedule_summary(lines.rows, "quantity") if whole else None,
    }
