"""The charts on the expense and tax reports. Each is drawn from the report's own rows."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from esoapp.reports.base.definition import Query
from esoapp.reports.pages.paging import ROWS_KEPT, report_rows
from esoapp.reports.translation.option import LOCAL
from esoapp.web.common.charts import Waterfall, waterfall
from esoapp.web.common.column_chart import ColumnChart, columns
from esoapp.web.reports.form import group_label

MAX_GROUPS = 8


@dataclass(frozen=True)
class _Charted:
    noun: str
    # The columns that add up to the amount that is drawn.
    drawn: tuple[str, ...]
    # The columns that explain one period's amount.
    causes: tuple[str, ...]
    # A balance that is drawn as a line.
    line: str = ""


_TAX_CREDITS = tuple(
    f"{kind}_tax_in_{place}" for kind in ("deferred", "current") for place in ("profit", "equity")
)
_CHARTED = {
    "expense": _Charted(
        "charge", ("expense",), ("service", "catch_up", "acceleration", "remeasurement", "prior_period")
    ),
    "tax": _Charted("credit in profit and equity", _TAX_CREDITS, _TAX_CREDITS, "deferred_tax_asset"),
}


@dataclass(frozen=True)
class ReportChart:
    """A report's chart, which has either a column for each period or a bar for each part of the total."""

    title: str
    columns: ColumnChart | None = None
    bars: Waterfall | None = None
    # What the columns are, and what the line is.
    key: tuple[str, str] = ("", "")


def report_chart(name: str, query: Query) -> ReportChart | None:
    """The chart of a report that has one, if its rows are in one currency and are few enough to be at hand."""
    if (charted := _CHARTED.get(name)) is None:
        return None
    found = report_rows(name, query, 0, ROWS_KEPT)
    if found.page.total > ROWS_KEPT or found.report.currency == LOCAL:
        return None
    labels = {field.name: field.label for field in found.report.fields}
    if not labels.keys() >= {*charted.drawn, *charted.causes, *filter(None, [charted.line])}:
        return None
    rows = [dict(zip(labels, row, strict=True)) for row in found.page.rows]
    amounts = _added(rows, "period_end", charted.drawn)
    if len(amounts) > 1:
        return _by_period(charted, rows, amounts, labels)
    if query.by:
        title, steps = (
            group_label(query.by[0]).lower(),
            _largest(_added(rows, query.by[0], charted.drawn), query.by[0]),
        )
    else:
        title, steps = (
            "cause",
            [(labels[each], sum(row[each] or 0 for row in rows)) for each in charted.causes],
        )
    steps = [step for step in steps if step[1]]
    if len(steps) < 2 or sum(pennies for _, pennies in steps) != sum(amounts.values()):
        return None
    # Nothing is brought forward, so the first bar is a step like the others.
    chart = waterfall([("", 0), *steps], "Total")
    return ReportChart(f"The {charted.noun}, by {title}", bars=replace(chart, bars=chart.bars[1:]))


def _added(rows: Sequence[Mapping[str, Any]], key: str, names: Sequence[str]) -> Counter[Any]:
    totals: Counter[Any] = Counter()
    for row in rows:
        totals[row[key]] += sum(row[name] or 0 for name in names)
    return totals


def _by_period(
    charted: _Charted,
    rows: Sequence[Mapping[str, Any]],
    amounts: Mapping[date, int],
    labels: Mapping[str, str],
) -> ReportChart | None:
    ends = sorted(amounts)
    balances = _added(rows, "period_end", [charted.line]) if charted.line else Counter()
    line = [balances[end] for end in ends] if any(balances.values()) else []
    if not any(amounts.values()) and not line:
        return None
    # A period of weeks can end in the first days of the next month.
    captions = [f"{end:%b %Y}" if end.day > 27 else f"{end.day} {end:%b %Y}" for end in ends]
    chart = columns(captions, [amounts[end] for end in ends], line)
    key = (charted.noun.capitalize(), labels[charted.line] if line else "")
    return ReportChart(f"The {charted.noun}, by period", chart, key=key)


def _largest(amounts: Mapping[Any, int], group: str) -> list[tuple[str, int]]:
    ranked = sorted(
        ((name, pennies) for name, pennies in amounts.items() if pennies), key=lambda each: -abs(each[1])
    )
    shown = ranked if len(ranked) <= MAX_GROUPS + 1 else ranked[:MAX_GROUPS]
    steps = [(str(name or f"No {group_label(group).lower()}"), pennies) for name, pennies in shown]
    rest = ranked[len(shown) :]
    return [*steps, (f"The other {len(rest):,}", sum(pennies for _, pennies in rest))]
