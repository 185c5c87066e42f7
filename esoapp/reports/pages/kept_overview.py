"""The last overview of each large book, from which the charges after a small change are found quickly."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

from django.db.models import Q

from esoapp.accounting.base.arrays import NOTHING, Ints
from esoapp.accounting.positions import positions
from esoapp.closing.closed_periods import closed_periods
from esoapp.database.context import current_book
from esoapp.models import Change, Line
from esoapp.register.cache.versioned import CacheVersion, is_in_this_book, on_clearing
from esoapp.register.loading import load_lines
from esoapp.register.loading.columns import read
from esoapp.register.loading.memory_guard import LARGE_BOOK_LINES
from esoapp.register.loading.parts import id_list_sql, lines_are_tied, with_replacements
from esoapp.register.store.company import company
from esoapp.register.store.records import all_records, with_records
from esoapp.register.tables import LOADED_TABLES
from esoapp.reports.pages.overview import Overview, OverviewCharge, overview

_DAY = timedelta(days=1)
# With more changed records than this in one table, the whole book is calculated.
_MOST_RECORDS = 2_000


@dataclass(frozen=True)
class _Kept:
    version: CacheVersion
    today: date
    overview: Overview


_kept: dict[str, _Kept] = {}
on_clearing(_kept.clear)


def overview_to_keep(today: date) -> Overview:
    """The overview, which is also kept for `last_overview`."""
    found = overview(today)
    at = Change.objects.filter(pk=found.as_of).values_list("at", flat=True).first()
    _kept[current_book()] = _Kept(CacheVersion(found.as_of, at), today, found)
    return found


def last_overview(today: date) -> Overview | None:
    """The overview that was last kept today, however many changes have followed it."""
    kept = _kept.get(current_book())
    return kept.overview if kept and kept.today == today and is_in_this_book(kept.version) else None


def charges_since(last: Overview, as_of: int) -> Sequence[OverviewCharge] | None:
    """An overview's charges as they stand at a later change, from only the lines that can have moved.

    None means that they need the whole book, as after a close, a new price or a large import.
    """
    if last.refusals or company(last.as_of) != company(as_of):
        return None
    if closed_periods(last.as_of)[:-1] != closed_periods(as_of)[:-1]:
        return None
    if (ids := _lines_reached(last.as_of, as_of)) is None:
        return None
    ends = {day for charge in last.charges for day in (charge.span[0] - _DAY, charge.span[1])}
    moved = dict.fromkeys(ends, 0)
    # A closed day is reported as it was closed, but what it now lacks still refuses the charge.
    days = {max(day, last.closed or date.min) for day in ends}
    for change, sign in ((last.as_of, -1), (as_of, 1)) if len(ids) else ():
        book = load_lines(ids, change, change)
        for day in days if len(book.lines) else ():
            position = positions(book, day)
            if position.missing_inputs:
                return None
            if day != last.closed:
                moved[day] += sign * int(position.cumulative.sum())
    return [
        replace(charge, pennies=charge.pennies + moved[charge.span[1]] - moved[charge.span[0] - _DAY])
        for charge in last.charges
    ]


def _lines_reached(earlier: int, later: int) -> Ints | None:
    """The ids of the lines whose cost can differ between two changes. None if there are too many."""
    between = Q(recorded__gt=earlier, recorded__lte=later), Q(withdrawn__gt=earlier, withdrawn__lte=later)
    named: set[tuple[int | None, int | None]] = set()
    for table in with_records(list(LOADED_TABLES.values())):
        columns = [name for name in ("grant", "holder") if name in table.by_name]
        # One query for each, since with OR a database would read every line.
        for changed in between:
            rows = list(all_records(table).filter(changed).order_by().values("id", *columns)[:_MOST_RECORDS])
            if len(rows) == _MOST_RECORDS:
                return None
            named.update((row.get("grant"), row.get("holder")) for row in rows)
    if (None, None) in named:
        return None
    if not named:
        return NOTHING
    held = Line.objects.filter(holder__in=id_list_sql(h for grant, h in named if h and not grant))
    grants = {grant for grant, _ in named if grant} | set(held.values_list("grant", flat=True))
    while (linked := with_replacements(with_replacements({*grants}, earlier), later)) != grants:
        grants = linked
    lines = Line.objects.filter(grant__in=id_list_sql(grants))
    if all(holder for _, holder in named) and not any(lines_are_tied(grants, at) for at in (earlier, later)):
        lines = lines.filter(holder__in=id_list_sql(holder for _, holder in named if holder))
    ids = read("lines", lines[:LARGE_BOOK_LINES], ())["id"]
    return ids if len(ids) < LARGE_BOOK_LINES else None
