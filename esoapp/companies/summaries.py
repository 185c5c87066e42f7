"""What the list of companies shows of each. It is copied out of the book after a write, so the list opens no book."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.db import Error, connections
from django.db.models import Min

from esoapp.accounting.base.calendar import YearEnd, financial_year
from esoapp.closing.closes import closed_until
from esoapp.companies.registry import current_company
from esoapp.companies.waiting import WAITING, waiting_counts
from esoapp.database.context import FIRST_BOOK
from esoapp.database.schema import schema_version
from esoapp.messages import uk_date
from esoapp.models import GrantTerms, Setting, Tenant
from esoapp.register.queries.directory import has_grants, is_set_up
from esoapp.register.queries.hmrc_deadlines import hmrc_deadlines, hmrc_position
from esoapp.register.store.changes import latest_change
from esoapp.register.store.company import company

_PATIENCE_MILLISECONDS = 200
# While the settings name a company, its summary keeps the name that it was listed under. An undo goes back to that.
GIVEN_NAME = "given_name"

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class CompanyStatus:
    """One company's line in the list."""

    closed: date | None
    next_year_end: date | None
    # Each is the key of a `Waiting`, with its count.
    waiting: dict[str, int]
    # The latest year end that has passed, if the company has awards and has not closed it.
    unclosed_year: date | None
    is_set_up: bool
    needs_upgrade: bool
    # In words.
    hmrc_deadlines: tuple[str, ...] = ()


def status_of(listed: Tenant, today: date) -> CompanyStatus:
    """A company's status on a day, from its stored summary."""
    summary, behind = listed.summary, not listed.is_first and listed.schema != schema_version()
    if not summary.get("set_up"):
        return CompanyStatus(None, None, summary.get("waiting", {}), None, False, behind)
    closed, first_grant = (
        date.fromisoformat(summary[key]) if summary[key] else None for key in ("closed", "first_grant")
    )
    start, end = financial_year(today, _year_end(*summary["year_end"]))
    last = start - timedelta(days=1)
    unclosed = first_grant is not None and first_grant <= last and (closed is None or closed < last)
    due = tuple(each.label(today) for each in hmrc_deadlines(summary.get("hmrc", {}), today))
    return CompanyStatus(closed, end, summary["waiting"], last if unclosed else None, True, behind, due)


def _stored(year_end: YearEnd) -> list[int | None]:
    """A flat list, which is the same after a round trip through JSON."""
    return [*year_end[:4], *year_end.weeks] if year_end.in_weeks else [year_end.month, year_end.day]


def _year_end(
    month: int, day: int, weekday: int | None = None, nearest: bool = False, *weeks: int
) -> YearEnd:
    return YearEnd(month, day, weekday, nearest, weeks)


def waiting_labels(status: CompanyStatus) -> Iterator[tuple[str, str | None]]:
    """Each thing that is waiting, in words, with the route of any page at which it is dealt with."""
    if status.needs_upgrade:
        yield "Not yet upgraded", None
    if not status.is_set_up:
        yield "Not set up", "home"
    if status.unclosed_year:
        yield f"Year to {uk_date(status.unclosed_year)} not closed", "close"
    # The overview is open to every role, and leads a preparer on to the return.
    yield from ((label, "home") for label in status.hmrc_deadlines)
    for key, each in WAITING.items():
        if count := status.waiting.get(key):
            yield each.label(count), each.route


def refresh_summary() -> None:
    """Brings the current company's entry up to date. If that fails, a worker's next round puts it right."""
    try:
        if (listed := current_company()) is None:
            return
        name, summary = listed.summary.get(GIVEN_NAME) or listed.name, read_summary()
        if stated := Setting.objects.current().filter(setting="name").values_list("value", flat=True).first():
            name, summary[GIVEN_NAME] = stated, name
        if (name, summary) != (listed.name, listed.summary):
            with _impatient():
                Tenant.objects.filter(book=listed.book, name=listed.name).update(name=name, summary=summary)
    except Error:
        logger.info("A company's line in the list could not be brought up to date")


def read_summary() -> dict[str, Any]:
    """The current book's summary. Every query is a quick one, however large the book."""
    change = latest_change()
    closed = closed_until(as_of=change)
    return {
        "change": change,
        "set_up": is_set_up(),
        "closed": closed and closed.isoformat(),
        "first_grant": _first_grant(),
        "year_end": _stored(company(change).year_end),
        "waiting": waiting_counts(),
        "hmrc": hmrc_position(),
    }


def _first_grant() -> str | None:
    if not has_grants():
        return None
    return str(GrantTerms.objects.current().aggregate(first=Min("grant_date"))["first"] or "") or None


@contextmanager
def _impatient() -> Iterator[None]:
    """On SQLite the list shares a file with the first company, whose long import must not hold up another."""
    connection = connections[FIRST_BOOK]
    if connection.vendor != "sqlite":
        yield
        return
    with connection.cursor() as cursor:
        (usual,) = cursor.execute("PRAGMA busy_timeout").fetchone()
        cursor.execute(f"PRAGMA busy_timeout = {_PATIENCE_MILLISECONDS}")
        try:
            yield
        finally:
            cursor.execute(f"PRAGMA busy_timeout = {usual}")
