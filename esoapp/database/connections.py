"""Closing connections to companies' books, so that their number follows the threads and not the companies."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import local
from typing import Any

from django.core.signals import request_finished
from django.db import connections
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.signals import connection_created
from django.dispatch import receiver

from esoapp.database.context import use_book
from esoapp.settings.databases import is_company_book


class _Opened(local):
    def __init__(self) -> None:
        self.books: set[str] = set()


_opened = _Opened()


@receiver(connection_created)
def _note(connection: BaseDatabaseWrapper, **_: Any) -> None:
    if is_company_book(connection.alias):
        _opened.books.add(connection.alias)


def _close(book: str) -> None:
    if book in _opened.books and not connections[book].in_atomic_block:
        _opened.books.remove(book)
        connections[book].close()
        del connections[book]


@receiver(request_finished)
def close_company_connections(**_: Any) -> None:
    """Closes this thread's connections to companies after the first. Django closes only the listed databases."""
    for book in list(_opened.books):
        _close(book)


@contextmanager
def visiting(book: str) -> Iterator[None]:
    """A block in that book, which leaves no new connection open. Use it to go through the companies."""
    was_open = book in _opened.books
    try:
        with use_book(book):
            yield
    finally:
        if not was_open:
            _close(book)
