"""The forecast as the lines of a budget."""

from collections import Counter
from dataclasses import replace
from decimal import Decimal
from typing import Any

from esoapp.messages import Message
from esoapp.problems import Refused
from esoapp.register.schema.definitions import Row
from esoapp.reports.base.definition import Query
from esoapp.reports.base.periods import periods
from esoapp.reports.catalogue import build_report
from esoapp.reports.definitions.budget.comparison import BUDGET_GROUPS, present_names
from esoapp.reports.engine.snapshots import SnapshotCache
from esoapp.reports.engine.throttle import cached_and_throttled


@cached_and_throttled
def budget_lines(query: Query) -> tuple[list[Row], tuple[str, ...]]:
    """The forecast charge, with planned grants, for each month, entity and cost centre; and its warnings."""
    if query.only:
        raise Refused(
            Message(
                "budget_is_whole", "A budget is of the whole company, so remove the forecast's filters first."
            )
        )
    options = tuple(option for option in query.options if option[0] not in ("nic", "currency"))
    query = replace(query, period="month", by=BUDGET_GROUPS, options=options, as_of=query.change)
    report, snapshots, months = build_report("forecast", query), SnapshotCache(query), periods(query)
    names, renamed = (
        [field.name for field in report.fields],
        {end: present_names(snapshots, end) for _, end in months},
    )
    charges: Counter[tuple[Any, ...]] = Counter()
    for row in (dict(zip(names, cells, strict=True)) for cells in report.rows):
        end = row["period_end"]
        labels = (renamed[end].get(group, {}).get(row[group], row[group]) or None for group in BUDGET_GROUPS)
        charges[row["period_start"], end, *labels] += row["expense"] + row.get("planned", 0)
    kept = {key: amount for key, amount in charges.items() if amount}
    # A month with no charge has a line too, to show that the budget covers it.
    charged = {key[:2] for key in kept}
    kept |= {(*month, None, None): 0 for month in months if month not in charged}
    columns = ("period_start", "period_end", *BUDGET_GROUPS, "charge")
    ordered = sorted(kept, key=lambda key: key[0])
    lines: list[Row] = [dict(zip(columns, (*key, Decimal(kept[key]) / 100), strict=True)) for key in ordered]
    return lines, report.warnings
