"""A saved budget against the actual charge."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from django.db.models import Max, Min

from esoapp.accounting.disclosure.movements import NewNames
from esoapp.closing.closes import closed_until
from esoapp.messages import Message, uk_date
from esoapp.models import BudgetLine
from esoapp.problems import Problem, Refused
from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.store.former_names import new_names, renames_between
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report, Total
from esoapp.reports.definitions.expense import expense_warnings
from esoapp.reports.engine.filters import filters_of
from esoapp.reports.engine.grouping import group_field
from esoapp.reports.engine.lazy_rows import checked_periods
from esoapp.reports.engine.schedule import PERIOD
from esoapp.reports.engine.snapshots import SnapshotCache

BUDGET_GROUPS = ("entity", "cost_centre")
_NAME = Column("budget", Kind.TEXT, "Budget", "Its name. Blank means the latest for these dates.")
_FIELDS = (
    Field("budget", Cell.MONEY, "Budget", "The charge that it allows, with any planned grants.", Total.FLOW),
    Field("actual", Cell.MONEY, "Actual", "As in the expense report.", Total.FLOW),
    Field("variance", Cell.MONEY, "Over budget", "The actual charge, less the budget.", Total.FLOW),
)


@dataclass(frozen=True)
class SavedBudget:
    """A budget's name, and the days that it covers."""

    name: str
    start: date
    end: date


def saved_budgets(as_of: int) -> list[SavedBudget]:
    """The budgets, with the one that was saved last first."""
    lines = BudgetLine.objects.known_at(as_of).values("budget")
    spans = lines.annotate(start=Min("period_start"), end=Max("period_end")).order_by()
    # A correction or a rename records a line again, which must not make an old budget the latest.
    ever = (
        BudgetLine.objects.filter(recorded__lte=as_of).values("budget").annotate(first=Min("id")).order_by()
    )
    first = dict(ever.values_list("budget", "first"))
    found = [SavedBudget(each["budget"], each["start"], each["end"]) for each in spans]
    return sorted(found, key=lambda budget: -first[budget.name])


def present_names(snapshots: SnapshotCache, day: date) -> NewNames:
    """What the names that a day was reported under have since become. A budget's lines follow renames."""
    return new_names(renames_between(snapshots.closed_period_of(day).version.as_of, snapshots.query.change))


def _chosen(query: Query) -> SavedBudget | None:
    name, saved = query.option(_NAME.name), saved_budgets(query.change)
    first, last = query.start or date.min, query.end or date.max
    saved.sort(key=lambda each: each.end < first or each.start > last)
    found = next((each for each in saved if name in (None, each.name)), None)
    if name is not None and found is None:
        names = ", ".join(each.name for each in saved) or "none"
        text = Message("unknown_budget", "is not a saved budget. Those saved are: {names}", names=names)
        raise Refused([Problem(text, column=_NAME.name, value=name)])
    return found


def _budgeted(
    lines: Sequence[BudgetLine], start: date, end: date, by: Sequence[str]
) -> Counter[tuple[str, ...]]:
    found: Counter[tuple[str, ...]] = Counter()
    for line in (line for line in lines if line.period_start <= end and line.period_end >= start):
        if line.period_start < start or line.period_end > end:
            raise Refused(
                Message(
                    "budget_period_divided",
                    "The budget has one figure for {start} to {end}, which these dates would divide. Choose "
                    "periods that hold all of it.",
                    start=line.period_start,
                    end=line.period_end,
                )
            )
        found[tuple(getattr(line, group) or "" for group in by)] += int(line.charge * 100)
    return found


def _notes(budget: SavedBudget, query: Query) -> Iterator[str]:
    yield f"The budget is {budget.name}, which runs from {uk_date(budget.start)} to {uk_date(budget.end)}."
    if (query.end or date.min) > (closed_until(as_of=query.change) or date.min):
        yield "For a period that is not closed, the actual charge is what today's records give, and may yet move."


def _build(query: Query) -> Report:
    filters, fields = filters_of(query), (*PERIOD, *map(group_field, query.by), *_FIELDS)
    if other := next((group for group in filters if group not in BUDGET_GROUPS), None):
        text = Message("budget_filter", "a budget is kept only by entity and cost centre")
        raise Refused([Problem(text, column="only", value=other)])
    if (budget := _chosen(query)) is None:
        return Report(
            BUDGET.title, fields, [], notes=("No budget has been saved. Save one from the forecast.",)
        )
    lines = [
        line
        for line in BudgetLine.objects.known_at(query.change).filter(budget=budget.name)
        if all((getattr(line, group) or "") in values for group, values in filters.items())
    ]
    rows: list[Sequence[Any]] = []
    warnings: list[str] = []
    # Filtered here, by present names, so that cost centres that have been joined are compared whole.
    by = tuple(dict.fromkeys((*query.by, *filters)))
    snapshots = SnapshotCache(asked := replace(query, by=by, only=()))
    for period in checked_periods(asked, snapshots):
        renamed, actual = present_names(snapshots, period.end), Counter[tuple[str, ...]]()
        for *names, amount in zip(*period.names, period.moved("cumulative").tolist(), strict=True):
            now = {
                group: renamed.get(group, {}).get(name, name) for group, name in zip(by, names, strict=True)
            }
            if all(now[group] in values for group, values in filters.items()):
                actual[tuple(now[group] for group in query.by)] += amount
        warnings += (warning.text for warning in expense_warnings(query, period))
        covered = budget.start <= period.start and period.end <= budget.end
        allowed = _budgeted(lines if covered else (), period.start, period.end, query.by)
        if not covered:
            warnings.append(_NOT_COVERED.fill(start=budget.start, end=budget.end))
        for key in (
            sorted(key for key in {*actual, *allowed} if actual[key] or allowed[key]) if query.by else [()]
        ):
            compared = (allowed[key], actual[key], actual[key] - allowed[key])
            rows.append(
                (period.start, period.end, *key, *(compared if covered else (None, actual[key], None)))
            )
    return Report(BUDGET.title, fields, rows, tuple(dict.fromkeys(warnings)), tuple(_notes(budget, query)))


_NOT_COVERED = Message(
    "outside_the_budget",
    "The budget runs only from {start} to {end}, so a period that goes beyond it is not compared.",
)


BUDGET = Definition(
    "budget",
    "Budget against actual",
    "A saved budget beside the actual charge, by month, entity and cost centre.",
    _build,
    shown_with=("budgets",),
    groups=BUDGET_GROUPS,
    options=(_NAME,),
)
