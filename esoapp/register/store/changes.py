"""The transaction that every write happens in."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Any

from django.db.models import QuerySet

from esoapp.accounting.base.corrections import ALL_CORRECTIONS, as_text
from esoapp.database.context import advisory_key, book_atomic, book_connection
from esoapp.database.prepared import prepared
from esoapp.models import Change

_BOOK_LOCK = 0x65736F617070
_dry: ContextVar[bool] = ContextVar("dry_run", default=False)


class AuthorKind(StrEnum):
    """Where an author's rights come from."""

    # Their account, which must be enabled.
    ACCOUNT = "account"
    # Their account, through an API token, which may never administer.
    API_TOKEN = "api_token"
    # Having the server's files, and so every right.
    COMMAND_LINE = "command_line"
    # A valuation that follows someone's change. It goes under their name, whatever has become of their account.
    AUTOMATIC = "automatic"


@dataclass(frozen=True)
class Author:
    """The author of a change, with its time, reason and source."""

    name: str
    at: datetime
    reason: str = ""
    source: str = ""
    # From the form, so that a form sent twice is recorded once.
    token: str | None = None
    # The keys of the warnings that they have confirmed. None where they are only told, as by a command.
    confirmed: frozenset[str] | None = None
    # Whether a correction, deletion, estimate or policy is refused without a reason, as it is on a page.
    must_give_reason: bool = False
    kind: AuthorKind = AuthorKind.ACCOUNT


@contextmanager
def writing() -> Iterator[None]:
    """A transaction in which no one else writes to the book, so what it has checked stays true."""
    connection = book_connection()
    with book_atomic():
        # SQLite's immediate transactions already take turns.
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [advisory_key(_BOOK_LOCK)])
        yield


@contextmanager
def dry_run() -> Iterator[None]:
    """A transaction that is always rolled back, so that a preview can report on what is recorded inside it."""
    token = _dry.set(True)
    try:
        with writing():
            yield
            book_connection().set_rollback(True)
    finally:
        _dry.reset(token)


def in_dry_run() -> bool:
    """Whether all that is written now will be rolled back."""
    return _dry.get()


def begin_change(author: Author, kind: str, summary: str = "", *, number: int | None = None) -> Change:
    """A new change, and the only place that makes one. Call it from a command, inside `writing`."""
    return Change.objects.create(
        pk=number,
        at=author.at,
        kind=kind,
        author=author.name,
        summary=summary,
        reason=author.reason,
        source=author.source,
        token=author.token,
        corrections=as_text(ALL_CORRECTIONS),
    )


def latest_change() -> int:
    """The book's version. The records known at it are one consistent book, whoever writes meanwhile."""
    return next((int(change) for (change,) in _latest()), 0)


@prepared
def _latest() -> QuerySet[Any, Any]:
    return Change.objects.order_by("-id").values_list("id")[:1]
