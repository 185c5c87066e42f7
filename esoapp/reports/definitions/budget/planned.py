"""The planned grants that a forecast counts, and their columns in it."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from fractions import Fraction
from heapq import merge
from itertools import groupby, pairwise
from typing import Any

import numpy as np
from dateutil.relativedelta import relativedelta

from esoapp.accounting.base.days import DayCount
from esoapp.accounting.base.exact import Exact
from esoapp.accounting.forecast.planned import (
    LATE,
    MadeGrant,
    Round,
    charged_by,
    grants_by_round,
    is_near,
    looks_made,
)
from esoapp.accounting.forecast.projection import costs
from esoapp.accounting.positions import positions
from esoapp.accounting.tax.country_rules import planned_social_rate
from esoapp.accounting.tax.nic import employer_rate
from esoapp.closing.closes import closed_until
from esoapp.messages import Message
from esoapp.models import GrantTerms, PlannedGrant
from esoapp.naming import grants_named
from esoapp.problems import Refused
from esoapp.register.loading import load_book
from esoapp.register.schema.schedule import Schedule
from esoapp.register.store.company import company
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report, Total
from esoapp.reports.base.periods import periods
from esoapp.reports.engine.filters import filters_of
from esoapp.reports.engine.grouping import group_field
from esoapp.reports.engine.lazy_rows import LazyRows
from esoapp.reports.engine.schedule import PERIOD

_DAY = timedelta(days=1)
PLANNED = Field("planned", Cell.MONEY, "Planned grants", "The charge for grants not yet made.", Total.FLOW)
_WITH_PLANNED = Field(
    "with_planned", Cell.MONEY, "With planned", "The expense and planned grants.", Total.FLOW
)
_PLANNED_NIC = Field(
    "planned_nic", Cell.MONEY, "NIC on planned grants", "As if the gain equalled the cost.", Total.FLOW
)
_NOTE = "Planned grants are spread at the value that you gave them, whatever the assumptions."


@dataclass(frozen=True)
class PlannedTranche:
    """One instalment of one year's planned grant, with its cost in pennies."""

    row: PlannedGrant
    number: int
    start: date
    vest: date
    cost: int

    def label(self, group: str) -> Any:
        """What it is called in a group. It has no holder, cohort or scheme."""
        if group in ("plan", "entity", "cost_centre"):
            return getattr(self.row, group) or ""
        return {"grant": f"{self.row.name} (planned)", "tranche": self.number}.get(group, "")


class PlannedGrants:
    """The tranches that are still to be granted, with a warning for each grant that is left out or moved."""

    def __init__(self, query: Query) -> None:
        self._as_of, self._filters = query.change, filters_of(query)
        self._closed = closed_until(as_of=self._as_of)
        self.tranches: list[PlannedTranche] = []
        self.warnings: list[str] = []
        rows = list(PlannedGrant.objects.known_at(self._as_of).order_by("name", "id"))
        self.any = bool(rows)
        years = [(row, n, row.grant_date + relativedelta(years=n)) for row in rows for n in range(row.times)]
        planned: Counter[Round] = Counter()
        for row, _, day in years:
            planned[row.plan or "", day] += _cost(row)
        real = grants_by_round(planned, self._made(list(planned)))
        for row, year, day in years:
            if year < (row.times_made or 0) or (query.end and day > query.end):
                continue
            if not any(map(self._is_wanted, _tranches(row, day))):
                continue
            which = row.plan or "", day
            grants = real.get(which, [])
            start = self._start(row, day, grants, made=looks_made(planned, which, grants))
            self.tranches += filter(self._is_wanted, _tranches(row, start)) if start else ()

    def _is_wanted(self, tranche: PlannedTranche) -> bool:
        return all(str(tranche.label(group)) in values for group, values in self._filters.items())

    def _made(self, rounds: Sequence[Round]) -> Iterator[MadeGrant]:
        if not rounds:
            return
        terms = GrantTerms.objects.known_at(self._as_of).values_list("grant__reference", "plan", "grant_date")
        near = {
            grant: (plan or "", day)
            for grant, plan, day in terms
            if any(is_near(each, plan or "", day) for each in rounds)
        }
        if not near:
            return
        book = load_book(as_of=self._as_of, grants=set(near))
        cost = np.zeros(len(book.register.grants), np.int64)
        for day in {day for _, day in near.values()}:
            lines = np.flatnonzero(book.lines.grant_date == day.toordinal())
            found = costs(positions(book, day, lines))
            np.add.at(cost, book.lines.grant[lines], found.cumulative + found.unrecognised)
        for grant, pennies in zip(book.register.grants, cost.tolist(), strict=True):
            if grant in near:
                yield MadeGrant(grant, *near[grant], pennies)

    def _start(self, row: PlannedGrant, day: date, grants: Sequence[MadeGrant], *, made: bool) -> date | None:
        """The day from which one year's grant is charged, or None if it is left out."""

        def warn(message: Message) -> None:
            named = grants_named([grant.reference for grant in grants]) if grants else ""
            self.warnings.append(message.fill(name=row.name, day=day, grants=named))

        if made and row.times_made is None:
            warn(_TAKEN_AS_MADE)
            return None
        if self._closed and day + LATE <= self._closed:
            warn(_ABANDONED)
            return None
        if grants:
            warn(_PERHAPS_MADE)
        if self._closed and day <= self._closed:
            warn(_OVERDUE)
            return self._closed + _DAY
        return day


_TAKEN_AS_MADE = Message(
    "planned_grant_made",
    "{name}, planned for {day}, is left out, because it appears to have been made as {grants}. To confirm or "
    "overrule that, enter the times that it has already been made.",
    fix="planned_grants",
)
_PERHAPS_MADE = Message(
    "planned_grant_perhaps_made",
    "{name}, planned for {day}, is counted as well as {grants}, of about that date. If they are the same, enter "
    "the times that it has already been made, so that it is counted once.",
    fix="planned_grants",
)
_OVERDUE = Message(
    "planned_grant_overdue",
    "{name} was planned for {day}, which is closed, so it is taken to be granted on the first open day.",
    fix="planned_grants",
)
_ABANDONED = Message(
    "planned_grant_abandoned",
    "{name}, planned for {day}, is left out, because the books are closed to six months or more after that. "
    "Correct its date, or enter the times that it has already been made.",
    fix="planned_grants",
)


def _cost(row: PlannedGrant) -> int:
    value = row.total_value if row.total_value is not None else (row.quantity or 0) * row.fair_value
    return int(Fraction(value) * 100 + Fraction(1, 2))


def _tranches(row: PlannedGrant, start: date) -> Iterator[PlannedTranche]:
    schedule = Schedule(row.vest_months, row.vest_every)
    parts = zip(schedule.dates(start), schedule.quantities(_cost(row)), strict=True)
    return (PlannedTranche(row, number, start, *part) for number, part in enumerate(parts, 1))


def _nic_costs(tranches: Sequence[PlannedTranche], query: Query) -> list[int]:
    """The NIC on each tranche, at the rate for its vest date. An entity abroad bears its country's."""
    if not tranches:
        return []
    due = np.array([each.vest.toordinal() for each in tranches])
    book = load_book(as_of=query.change, grants=set())
    rate, unrated = employer_rate(book, due)
    abroad, social_rate = planned_social_rate(book, [each.row.entity for each in tranches], due)
    rate, unrated = social_rate.where(abroad, rate), unrated & ~abroad
    borne = np.array([0 if each.row.free_of_nic else each.cost for each in tranches])
    if (unrated & (borne > 0)).any():
        raise Refused(
            Message(
                "planned_grant_without_nic_rate",
                "There is no employer NIC rate for the day on which a planned grant vests.",
                fix="nic_rates",
            )
        )
    return list((rate * Exact.of(borne)).rounded(len(due)).tolist())


def _charges(cost: int, tranche: PlannedTranche, ends: Sequence[date], count: DayCount) -> list[int]:
    return [
        after - before
        for before, after in pairwise(charged_by(cost, tranche.start, tranche.vest, ends, count))
    ]


def with_planned_grants(
    report: Report,
    query: Query,
    *,
    nic: bool,
    translate: Callable[[int, PlannedTranche, date, date, bool], Any] | None = None,
    cells: Callable[[tuple[Any, ...]], Mapping[str, Any]] = lambda _: {},
) -> Report:
    """The forecast with columns for planned grants, and rows for the groups that only they have.

    In another currency, `translate` gives a period's charge for a cost or its NIC, and `cells` such a row's rate.
    """
    planned = PlannedGrants(query)
    if not planned.any:
        return report
    dates, count = periods(query), DayCount(company(query.change).policies.spreading)
    ends = [dates[0][0] - _DAY, *(end for _, end in dates)]
    nic_costs = _nic_costs(planned.tranches, query) if nic else [0] * len(planned.tranches)
    charge: Counter[tuple[Any, ...]] = Counter()
    on_nic: Counter[tuple[Any, ...]] = Counter()
    for tranche, nic_cost in zip(planned.tranches, nic_costs, strict=True):
        names = tuple(map(tranche.label, query.by))
        for found, cost in ((charge, tranche.cost), (on_nic, nic_cost)):
            if translate:
                charges = [translate(cost, tranche, *period, found is on_nic) for period in dates]
            else:
                charges = _charges(cost, tranche, ends, count)
            amounts = zip(dates, charges, strict=True)
            found.update({(*period, *names): amount for period, amount in amounts if amount})
    width, after = len(PERIOD) + len(query.by), [field.name for field in report.fields].index("expense") + 1
    blanks = [
        (*key, *(cells(key).get(field.name, 0) for field in report.fields[width:]))
        for key in sorted({*charge, *on_nic})
    ]

    def key_of(row: Sequence[Any]) -> tuple[Any, ...]:
        return tuple(row[:width])

    def rows() -> Iterator[Sequence[Any]]:
        # Both are in order, and of two rows with one key the forecast's own comes first.
        for key, alike in groupby(merge(report.rows, blanks, key=key_of), key_of):
            row, more = next(alike), charge[key]
            yield (*row[:after], more, row[after - 1] + more, *row[after:], *([on_nic[key]] if nic else ()))

    fields = report.fields
    return replace(
        report,
        fields=(*fields[:after], PLANNED, _WITH_PLANNED, *fields[after:], *([_PLANNED_NIC] if nic else ())),
        rows=LazyRows(rows),
        warnings=tuple(dict.fromkeys((*report.warnings, *planned.warnings))),
        notes=(*report.notes, _NOTE),
    )


_WORKING = (
    *PERIOD,
    Field("name", Cell.TEXT, "Planned grant"),
    *map(group_field, ("plan", "entity", "cost_centre", "tranche")),
    Field("grant_date", Cell.DATE, "Grant date"),
    Field("vest_date", Cell.DATE, "Vest date"),
    Field("cost", Cell.MONEY, "Cost", "The tranche's share of the total value."),
    Field("opening", Cell.MONEY, "Charged before", "The cost times the vesting period elapsed."),
    Field("closing", Cell.MONEY, "Charged by the end"),
    PLANNED,
)


def _build_working(query: Query) -> Report:
    planned, count = PlannedGrants(query), DayCount(company(query.change).policies.spreading)
    rows = []
    for start, end in periods(query):
        for each in (each for each in planned.tranches if each.start <= end and each.vest >= start):
            before, after = charged_by(each.cost, each.start, each.vest, (start - _DAY, end), count)
            names = map(each.label, ("plan", "entity", "cost_centre", "tranche"))
            figures = each.start, each.vest, each.cost, before, after, after - before
            rows.append((start, end, each.row.name, *names, *figures))
    return Report(PLANNED_WORKING.title, _WORKING, rows, tuple(dict.fromkeys(planned.warnings)))


PLANNED_WORKING = Definition(
    "forecast_planned",
    "Planned grants in the forecast",
    "The working of the forecast's charge for each grant that is yet to be made.",
    _build_working,
    in_audit_pack=False,
    shown_with=("planned_grants",),
    groups=(),
)
