"""A table's current records as arrays, kept in this process for each book.

A record is never edited, so catching up takes only those that have since been added or deleted.
"""

from collections.abc import Callable, Mapping, Sequence
from threading import Lock
from typing import Any, Generic, TypeAlias, TypeVar
from weakref import WeakSet

import numpy as np
from django.db.models import Q

from esoapp.accounting.base.arrays import NOTHING, Ints
from esoapp.database.context import current_book, per_book
from esoapp.models import Fact
from esoapp.register.cache.versioned import (
    CacheVersion,
    is_in_this_book,
    last_changes_to,
    on_clearing,
    version_reader,
)
from esoapp.register.loading.columns import read

T = TypeVar("T")
Columns: TypeAlias = Mapping[str, Ints]

# Beyond either, the books that were used longest ago are dropped. The latest is kept whatever its size.
MAX_BOOKS = 16
MAX_ROWS = 1_500_000


class ArrayCache(Generic[T]):
    """A cache of a table's current records, called to get their summary. The columns are numbers, dates or ids."""

    def __init__(
        self,
        model: type[Fact],
        names: Sequence[str],
        summarise: Callable[[Columns], T],
        only: Sequence[Q] = (),
    ) -> None:
        self._model, self._names, self._summarise, self._only = model, names, summarise, only
        self._version = version_reader(lambda: last_changes_to(model))
        self._nothing = dict.fromkeys(("id", *names), NOTHING)
        self._kept: dict[str, tuple[CacheVersion, Columns, T]] = {}
        # Visitors who arrive together wait for one reading of the table.
        self._lock = per_book(Lock)
        self._keeping = Lock()
        _array_caches.add(self)

    def __call__(self) -> T:
        book = current_book()
        with self._lock():
            now, kept = self._version(), self._kept.get(book)
            if kept is None or kept[0] != now:
                then, columns = kept[:2] if kept else (CacheVersion(), self._nothing)
                columns = self._caught_up(columns, then, now.change)
                kept = now, columns, self._summarise(columns)
            self._keep(book, kept)
            return kept[2]

    def _keep(self, book: str, latest: tuple[CacheVersion, Columns, T]) -> None:
        with self._keeping:
            kept = self._kept
            kept.pop(book, None)
            kept[book] = latest
            while len(kept) > MAX_BOOKS or (
                len(kept) > 1 and sum(len(columns["id"]) for _, columns, _ in kept.values()) > MAX_ROWS
            ):
                del kept[next(iter(kept))]

    def _caught_up(self, columns: Columns, then: CacheVersion, now: int) -> Columns:
        if not is_in_this_book(then):
            then, columns = CacheVersion(), self._nothing
        # Both stop at `now`, since a later change may be committed between the two queries.
        facts = self._model.objects
        gone = read("withdrawn", facts.filter(withdrawn__gt=then.change, withdrawn__lte=now), ())
        new = read("recorded", facts.known_at(now).filter(*self._only, recorded__gt=then.change), self._names)
        stays = np.isin(columns["id"], gone["id"], invert=True) if len(gone) else slice(None)
        return {name: np.concatenate([cells[stays], new[name]]) for name, cells in columns.items()}

    def clear(self) -> None:
        with self._keeping:
            self._kept.clear()


_array_caches: WeakSet[ArrayCache[Any]] = WeakSet()


@on_clearing
def _clear_all() -> None:
    for array_cache in list(_array_caches):
        array_cache.clear()
