"""The current book: which database this request, command or job reads and writes.

A book is named by its alias in `DATABASES`. Outside `use_book` there is none, and a query raises `NoBookSet`.
The exception is a program that has only called `django.setup()`, for which the first book has always been meant.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from hashlib import blake2b
from threading import Thread
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Model

T = TypeVar("T")

FIRST_BOOK = DEFAULT_DB_ALIAS
# These serve the whole installation, as do the models of other apps, and need no book.
_INSTALLATION_MODELS = {"account", "activity", "apitoken", "cacheentry", "membership", "tenant"}

_current: ContextVar[str] = ContextVar("current_book")
_books_used = {FIRST_BOOK}
_required = False


class NoBookSet(RuntimeError):
    """The error for using the book outside `use_book`."""


def current_book() -> str:
    """The name of the book in use. The first is assumed only in someone else's program that has used no other."""
    if book := _current.get(None):
        return book
    if _required or len(_books_used) > 1:
        raise NoBookSet("No book is set. Do this inside use_book(), or start the thread with book_thread().")
    return FIRST_BOOK


@contextmanager
def use_book(book: str) -> Iterator[None]:
    """A block in which that book is the current one, for this thread only."""
    _books_used.add(book)
    token = _current.set(book)
    try:
        yield
    finally:
        _current.reset(token)


@contextmanager
def book_required() -> Iterator[None]:
    """A block in which no thread may assume the first book. It is for the whole life of a process of our own."""
    global _required
    before, _required = _required, True
    try:
        yield
    finally:
        _required = before


def book_connection() -> BaseDatabaseWrapper:
    """This thread's connection to the current book."""
    return connections[current_book()]


def book_atomic() -> transaction.Atomic:
    """A transaction on the current book."""
    return transaction.atomic(using=current_book())


def book_thread(target: Callable[[], None], name: str) -> Thread:
    """A started daemon thread that works on the current book. A plain `Thread` would have none."""
    thread = Thread(target=use_book(current_book())(target), name=name, daemon=True)
    thread.start()
    return thread


def read_in_book(book: str, items: Iterable[T]) -> Iterator[T]:
    """The same items, each produced inside that book, whichever is current for whoever reads them."""
    remaining = iter(items)
    while True:
        with use_book(book):
            try:
                item = next(remaining)
            except StopIteration:
                return
        yield item


def per_book(make: Callable[[], T]) -> Callable[[], T]:
    """A function that gives the current book's own lock or cache, which `make` makes on first use."""
    made: dict[str, T] = {}

    def own() -> T:
        book = current_book()
        return made[book] if book in made else made.setdefault(book, make())

    return own


def advisory_key(purpose: int) -> int:
    """The current book's key for a PostgreSQL advisory lock, which all the schemas of a database would share.

    The first book's is unchanged, so that a process of an earlier release still takes turns with this one.
    """
    book = current_book()
    if book == FIRST_BOOK:
        return purpose
    return int.from_bytes(blake2b(f"{purpose} {book}".encode(), digest_size=8).digest(), signed=True)


def serves_installation(model: type[Model]) -> bool:
    """Whether a model's rows are the whole installation's, and so are kept only in the first database."""
    return model._meta.app_label != "esoapp" or model._meta.model_name in _INSTALLATION_MODELS


class BookRouter:
    """The database router that sends each of the book's models to the current book."""

    def db_for_read(self, model: type[Model], instance: Model | None = None, **_: Any) -> str:
        if serves_installation(model):
            return DEFAULT_DB_ALIAS
        book = current_book()
        if instance is not None and instance._state.db not in (None, book):
            # Its ids would name other rows here.
            raise ValueError(f'A row of the book "{instance._state.db}" was used in the book "{book}".')
        return book

    db_for_write = db_for_read
