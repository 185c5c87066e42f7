"""The entity limit in force: the employing entities that the person being served may see.

Lists, searches and reports read it, and it is part of every cache key. Loading and checking the book do not,
because one entity's figures can depend on the rest.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias, TypeVar

T = TypeVar("T")

# None is no limit. An empty set is a limit that lets nothing be seen.
EntityLimit: TypeAlias = frozenset[str] | None

_current: ContextVar[EntityLimit] = ContextVar("entity_limit", default=None)


def entity_limit() -> EntityLimit:
    """The limit in force, or None where the whole company may be seen."""
    return _current.get()


def is_limited() -> bool:
    """Whether any limit is in force."""
    return _current.get() is not None


@contextmanager
def limited_to(entities: EntityLimit) -> Iterator[None]:
    """A block in which that limit is in force, for this thread only."""
    token = _current.set(entities)
    try:
        yield
    finally:
        _current.reset(token)


def read_within(entities: EntityLimit, items: Iterable[T]) -> Iterator[T]:
    """The same items, each produced under that limit, for a body that is streamed after its view has returned."""
    remaining = iter(items)
    while True:
        with limited_to(entities):
            try:
                item = next(remaining)
            except StopIteration:
                return
        yield item
