"""Taking turns to hold a large book in memory, so that visitors who arrive together do not each load one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from threading import Lock, get_ident
from time import monotonic, sleep
from typing import Any, TypeVar
from weakref import finalize

from django.core.signals import request_finished
from django.db.models import Value
from django.dispatch import receiver

from esoapp.database.context import book_connection, current_book, per_book
from esoapp.database.prepared import prepared
from esoapp.models import Line

T = TypeVar("T")

LARGE_BOOK_LINES = 50_000
# No one waits longer than this for one turn, so that a stalled download cannot stop every report.
MAX_TURN_SECONDS = 60
# Companies do not wait for each other, until this many large books are in memory at once.
MAX_LARGE_BOOKS = 2
_POLL_SECONDS = 0.05

_queue = per_book(Lock)
_admission = Lock()
_turns: set["_Turn"] = set()


class _Turn:
    """One thread's right to hold the current book."""

    def __init__(self) -> None:
        self.book, self.thread, self.deadline = current_book(), get_ident(), monotonic() + MAX_TURN_SECONDS
        # A bare lock, since `end` can be called by the garbage collector at any point in any thread.
        self.held = Lock()
        self.held.acquire()
        _turns.add(self)

    def end(self) -> None:
        with suppress(KeyError):
            _turns.remove(self)
            self.held.release()


def _take_turn() -> _Turn:
    def in_hand() -> list[_Turn]:
        return [turn for turn in _turns.copy() if turn.book == current_book()]

    # A writer never waits, because the holder may be waiting to write. Writers take turns among themselves.
    if book_connection().in_atomic_block or any(turn.thread == get_ident() for turn in in_hand()):
        return _Turn()
    with _queue():
        while ahead := [turn for turn in in_hand() if turn.deadline > monotonic()]:
            ahead[0].held.acquire(timeout=max(ahead[0].deadline - monotonic(), 0))
        with _admission:
            while len(_books_held_elsewhere()) >= MAX_LARGE_BOOKS:
                sleep(_POLL_SECONDS)
            return _Turn()


def _books_held_elsewhere() -> set[str]:
    others = [turn for turn in _turns.copy() if turn.thread != get_ident() and turn.deadline > monotonic()]
    return {turn.book for turn in others} - {current_book()}


@contextmanager
def large_book_turn() -> Iterator[None]:
    """A block that starts once no other thread holds the book, and in which other readers wait."""
    turn = _take_turn()
    try:
        yield
    finally:
        turn.end()


@cache
def _nth_line(count: int) -> Callable[[], list[tuple[Any, ...]]]:
    return prepared(lambda: Line.objects.values_list(Value(1))[count - 1 : count])


def loaded_in_turn(load: Callable[[], T]) -> T:
    """The result of loading the whole book. If that is large, this thread has the turn until the result is freed."""
    if not _nth_line(LARGE_BOOK_LINES)():
        return load()
    with large_book_turn():
        loaded = load()
        finalize(loaded, _Turn().end)
        return loaded


@receiver(request_finished)
def end_turns(**_: Any) -> None:
    """Ends this thread's turns, in case something that outlives its work, such as a traceback, still has a book."""
    for turn in _turns.copy():
        if turn.thread == get_ident():
            turn.end()
