"""Rows of `awards` repeat their grant's terms. Here they are split into records that state each term once."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import cache, lru_cache
from typing import Any

from esoapp.messages import Message
from esoapp.problems import Problem
from esoapp.register.incoming.validation import LAST_YEAR
from esoapp.register.schema.definitions import Rows, Table
from esoapp.register.schema.schedule import Schedule
from esoapp.register.store.identities import among_grants
from esoapp.register.store.records import current_facts
from esoapp.register.tables.awards import AWARDS, GRANT_TERMS, HOLDERS, LINES, OWN_VALUES, TRANCHES

# A few thousand rows of long monthly schedules could otherwise exhaust the memory.
MAX_LINES = 5_000_000

# Beside the columns of `awards`: the `steps` of a schedule that was given in words.
STEPS = "steps"

_schedule = lru_cache(maxsize=1024)(Schedule)
_SCHEDULE_COLUMNS = ("vest_months", "vest_every", "cliff_months")


def split_awards(rows: Rows, problems: list[Problem]) -> tuple[Rows, list[Rows]]:
    """The rows whose vesting is sound, and the records that they state."""
    errors = dict(_vesting_errors(rows))
    problems.extend(errors.values())
    rows = rows.without(errors)
    schedules = [
        None if months is None else _schedule(months, every, cliff, steps)
        for months, every, cliff, steps in zip(*map(rows.cells, (*_SCHEDULE_COLUMNS, STEPS)), strict=True)
    ]
    count = sum(len(schedule.months) if schedule else 1 for schedule in schedules)
    if count > MAX_LINES:
        message = Message(
            "too_many_lines",
            "makes {count:,} lines, and the most in one change is {max_lines:,}; import it in parts",
            count=count,
            max_lines=MAX_LINES,
        )
        problems.append(Problem(message, rows.source, table=rows.table.name))
        return rows.take([]), []

    lines = _lines(rows, schedules)
    parts = [
        _distinct(rows, GRANT_TERMS),
        _tranches(lines),
        _only(lines, LINES),
        _distinct(rows, HOLDERS, needing=[name for name in HOLDERS.by_name if name != "holder"]),
        _distinct(_with_cohorts(lines), OWN_VALUES, needing=["fair_value"]),
    ]
    return rows, [part for part in parts if len(part)]


def _vesting_errors(rows: Rows) -> Iterator[tuple[int, Problem]]:
    names = ("grant_date", "service_start", "vest_date", *_SCHEDULE_COLUMNS)
    error_of = cache(_vesting_error)
    for index, cells in enumerate(zip(*map(rows.cells, names), strict=True)):
        if error := error_of(*cells):
            column, message = error
            yield index, rows.problem(index, message, column, str(cells[names.index(column)] or ""))


def _vesting_error(*cells: Any) -> tuple[str, str] | None:
    granted, start, vest, months, every, cliff = cells
    if months is None:
        if every or cliff:
            return "vest_months", Message(
                "schedule_length_required", "is needed to say how long the schedule runs"
            )
        if vest is None:
            return (
                "vest_date",
                Message(
                    "vest_date_required",
                    "is needed, or a schedule in {months}. If it vests at once, give the grant date",
                    months=AWARDS.by_name["vest_months"].named,
                ),
            )
        return None
    if (every or 0) > months:
        return "vest_every", Message(
            "longer_than_schedule", "is longer than the whole schedule of {months} months", months=months
        )
    if (cliff or 0) > months:
        return "cliff_months", Message(
            "longer_than_schedule", "is longer than the whole schedule of {months} months", months=months
        )
    if cliff and cliff < months and not every:
        return "vest_every", (
            Message(
                "interval_required",
                "is needed, because a cliff of {cliff} months in a schedule of {months} only makes sense with "
                "instalments. If it all vests at the end, give {months}",
                cliff=cliff,
                months=months,
            )
        )
    end = Schedule(months).dates(start or granted)[-1]
    if end.year > LAST_YEAR:
        return "vest_months", Message(
            "schedule_too_long",
            "would vest on {end}, and the last year allowed is {last}",
            end=end,
            last=str(LAST_YEAR),
        )
    if vest is not None and vest != end:
        return "vest_date", Message(
            "vest_date_disagrees",
            "disagrees with the schedule, which ends on {end}; give only one of them",
            end=end,
        )
    return None


def vest_dates(schedule: Schedule, start: date, granted: date) -> list[date]:
    """A schedule's vest dates.

    Service often counts from joining, months before the board meets. What fell due by the grant vests on it.

    A schedule that is wholly over by then is more likely a mistyped date, and is left to be refused.
    """
    days = schedule.dates(start)
    return days if days[-1] < granted else [max(day, granted) for day in days]


def _lines(rows: Rows, schedules: Sequence[Schedule | None]) -> Rows:
    """One row for each line. A schedule's tranches are numbered on from the row's own."""
    firsts = [number or 1 for number in rows.cells("tranche")]
    if not any(schedules):
        return replace(rows, columns={**rows.columns, "tranche": firsts})
    dates_of = cache(vest_dates)
    origins, tranches, dates, quantities = [], [], [], []
    terms = zip(
        schedules, *map(rows.cells, ("quantity", "vest_date", "service_start", "grant_date")), strict=True
    )
    for index, (schedule, quantity, vest, start, granted) in enumerate(terms):
        shares = schedule.quantities(quantity) if schedule else [quantity]
        days = dates_of(schedule, start or granted, granted) if schedule else [vest]
        for number, (day, share) in enumerate(zip(days, shares, strict=True), firsts[index]):
            if share:
                origins.append(index)
                tranches.append(number)
                dates.append(day)
                quantities.append(share)
    wanted = {*TRANCHES.by_name, *LINES.by_name, *OWN_VALUES.by_name, "grant_date"}
    lines = replace(rows, columns={n: c for n, c in rows.columns.items() if n in wanted}).take(origins)
    return replace(
        lines, columns={**lines.columns, "tranche": tranches, "vest_date": dates, "quantity": quantities}
    )


def _tranches(lines: Rows) -> Rows:
    if "service_start" in lines.columns:
        dates = zip(lines.columns["service_start"], lines.columns["grant_date"], strict=True)
        starts = [None if start == granted else start for start, granted in dates]
        lines = replace(lines, columns={**lines.columns, "service_start": starts})
    return _distinct(lines, TRANCHES)


def _with_cohorts(lines: Rows) -> Rows:
    """A file with values but no cohorts gives the value of the cohort that each line is already in."""
    if "cohort" in lines.columns or "fair_value" not in lines.columns:
        return lines
    grouped = among_grants(current_facts(LINES).exclude(segment__cohort=""), set(lines.cells("grant")))
    recorded = grouped.values_list("grant__reference", "tranche", "holder__reference", "segment__cohort")
    cohorts = {row[:3]: row[3] for row in recorded.iterator()}
    keys = zip(*map(lines.cells, LINES.key), strict=True)
    return replace(lines, columns={**lines.columns, "cohort": [cohorts.get(key) for key in keys]})


def _only(rows: Rows, table: Table) -> Rows:
    columns = {name: cells for name, cells in rows.columns.items() if name in table.by_name}
    return replace(rows, table=table, columns=columns)


def _distinct(rows: Rows, table: Table, needing: Sequence[str] = ()) -> Rows:
    """The first row to state each thing, leaving out rows in which all of `needing` are blank."""
    part = _only(rows, table)
    needed = [part.columns[name] for name in needing if name in part.columns]
    if needing and not needed:
        return part.take([])
    firsts: dict[tuple[Any, ...], int] = {}
    for index, cells in enumerate(zip(*part.columns.values(), strict=True)):
        firsts.setdefault(cells, index)
    stated = [i for i in firsts.values() if not needed or any(cells[i] is not None for cells in needed)]
    return part.take(stated)
