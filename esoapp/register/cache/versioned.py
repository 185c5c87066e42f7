"""Cached results that are valid until the book next changes.

They are kept in this process, since a cache in the database would wait behind a long import to be written.
"""

from collections.abc import Callable
from datetime import datetime
from functools import lru_cache, partial, wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar, cast

from django.db.models import Q, QuerySet

from esoapp.database.context import current_book
from esoapp.database.prepared import prepared
from esoapp.models import Change, Fact, Line
from esoapp.register.store.entity_limit import EntityLimit, entity_limit

P = ParamSpec("P")
T = TypeVar("T")

RESTORED = Q(kind="restore")


class CacheVersion(NamedTuple):
    """The id and time of the change at which a result was cached.

    An id alone can be reused, after a dry run or in a database that was restored from a copy.
    """

    change: int = 0
    at: datetime | None = None


def version_reader(changes: Callable[[], QuerySet[Change]]) -> Callable[[], CacheVersion]:
    """A function that reads the cache version of the latest of those changes, whose query must never vary."""
    latest = prepared(lambda: changes().order_by("-id").values_list("id", "at")[:1])
    return lambda: CacheVersion(*next(iter(latest()), ()))


def is_in_this_book(version: CacheVersion) -> bool:
    """Whether the book has only been added to since."""
    same, replaced = Q(pk=version.change, at=version.at), RESTORED & Q(pk__gt=version.change)
    return list(Change.objects.filter(same | replaced).values_list("id", flat=True)) == [version.change]


def last_changes_to(model: type[Fact]) -> QuerySet[Change]:
    """The last changes to add and to delete a record of that model, and every restore from a backup."""
    recorded, withdrawn = (
        model.objects.filter(Q((f"{name}__gt", 0))).order_by(f"-{name}").values(name)[:1]
        for name in ("recorded", "withdrawn")
    )
    return Change.objects.filter(Q(pk=recorded) | Q(pk=withdrawn) | RESTORED)


def cached_until_change(changes: Callable[[], QuerySet[Change]], work: Callable[P, T]) -> Callable[P, T]:
    """A cached version of `work`, whose results are kept until `changes` has a new latest change.

    Each entity limit has results of its own, so nobody is given what was calculated for someone who sees more.
    """
    version = version_reader(changes)

    @wraps(work)
    def cached(*args: Any, **kwargs: Any) -> T:
        return cast(T, _answer(work, current_book(), entity_limit(), version(), *args, **kwargs))

    return cached


def until_the_lines_change(work: Callable[P, T]) -> Callable[P, T]:
    """A caching decorator for sums of the lines as granted, which no leaver, estimate or price affects."""
    return cached_until_change(partial(last_changes_to, Line), work)


@lru_cache(maxsize=48)
def _answer(
    work: Callable[..., Any],
    _book: str,
    _limit: EntityLimit,
    _version: CacheVersion,
    /,
    *args: Any,
    **kwargs: Any,
) -> Any:
    return work(*args, **kwargs)


_clearers: list[Callable[[], None]] = [_answer.cache_clear]
on_clearing = _clearers.append


def clear_caches() -> None:
    """Empties this module's cache, and every cache that is registered with `on_clearing`."""
    for clearer in _clearers:
        clearer()
