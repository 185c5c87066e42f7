"""Estimating how much work a report takes, and running the largest one at a time."""

from collections.abc import Callable, Iterable
from datetime import date, timedelta
from functools import wraps
from typing import ParamSpec, TypeVar

from esoapp.models import Line
from esoapp.register.cache.versioned import until_the_lines_change
from esoapp.register.loading.memory_guard import LARGE_BOOK_LINES, large_book_turn
from esoapp.reports.base.cache import until_the_book_changes
from esoapp.reports.base.definition import Query
from esoapp.reports.engine.snapshots import SnapshotCache

P = ParamSpec("P")
T = TypeVar("T")


def lines_to_load(query: Query, periods: Iterable[tuple[date, date]]) -> int:
    """The number of lines that a report would load.

    The book is loaded once for each version that a period opens or ends in. Only a grant narrows it.
    """
    snapshots = SnapshotCache(query)
    days = {day for start, end in periods for day in (start - timedelta(days=1), end)}
    versions = {snapshots.closed_period_of(day).version for day in days}
    return len(versions) * _lines(query.grants)


def is_large(grants: tuple[str, ...] = ()) -> bool:
    """Whether those grants, or else the whole book, have so many lines that readers take turns."""
    return _lines(grants) >= LARGE_BOOK_LINES


def cached_and_throttled(work: Callable[P, T]) -> Callable[P, T]:
    """A decorator that caches results until the book changes, and runs one call at a time on a large book.

    It is for work that only reads, and loads the whole book unless it is given a `Query` that names a grant.
    It takes the loader's turn early, so that visitors who waited for the same answer find it in the cache.
    """
    once = until_the_book_changes(work)

    @until_the_book_changes
    @wraps(work)
    def in_turn(*args: P.args, **kwargs: P.kwargs) -> T:
        grants = next((each.grants for each in args if isinstance(each, Query)), ())
        if not is_large(grants):
            return work(*args, **kwargs)
        with large_book_turn():
            return once(*args, **kwargs)

    return in_turn


@until_the_lines_change
def _lines(grants: tuple[str, ...]) -> int:
    lines = Line.objects.current()
    return (lines.filter(grant__reference__in=grants) if grants else lines).count()
