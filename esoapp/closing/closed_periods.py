"""Which book each day is reported from: the one that was known when that day was closed."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date
from itertools import chain
from typing import Any

from django.db.models import BigIntegerField, Max, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from esoapp.accounting.base.corrections import ALL_CORRECTIONS, Corrections, from_text
from esoapp.accounting.base.policies import AccountingBasis
from esoapp.database.context import current_book
from esoapp.database.prepared import prepared
from esoapp.models import Change, Close, FormerName, OpeningBalance
from esoapp.models.change import ATTACH, DETACH
from esoapp.register.store.closes import CLOSE_FIELDS, close_from

CLOSE, REOPEN = "close", "reopen"


@dataclass(frozen=True)
class BookVersion:
    """A version of the book: the change at which its records are read.

    Values, prices and rates can be read at a later one.
    """

    as_of: int
    values_as_of: int
    # The corrected rules that it is calculated with.
    corrections: Corrections = ALL_CORRECTIONS
    # Only where it is read on a basis that is not its own, so that no stored balance applies.
    basis: AccountingBasis | None = None


@dataclass(frozen=True)
class ClosedPeriod:
    """The days after the previous period, up to `until`, and the version of the book that reports them.

    The last in a list of them is the open period, which has no end.
    """

    until: date
    version: BookVersion
    close: Close | None = None
    # Ended by opening balances.
    taken_over: bool = False


_shared: ContextVar[dict[tuple[str, int], Sequence[ClosedPeriod]]] = ContextVar("shared_periods")


def closed_periods(as_of: int) -> list[ClosedPeriod]:
    """The closed periods known at a change, in order of date, followed by the open period."""
    shared, key = _shared.get({}), (current_book(), as_of)
    return list(shared[key]) if key in shared else _read_periods(as_of)


@contextmanager
def sharing_periods(as_of: int, periods: Sequence[ClosedPeriod]) -> Iterator[None]:
    """A block for read-only work, in which `closed_periods` gives those for that change without reading them again."""
    token = _shared.set({(current_book(), as_of): periods})
    try:
        yield
    finally:
        _shared.reset(token)


def _read_periods(as_of: int) -> list[ClosedPeriod]:
    found = []
    for *cells, edit in _closes(as_of):
        close = close_from(iter(cells))
        found.append(
            ClosedPeriod(close.date, BookVersion(edit, edit, from_text(close.recorded.corrections)), close)
        )
    found.append(ClosedPeriod(date.max, version_at(as_of)))
    for (day,) in _opening_day(as_of):
        # Opening balances have no review, so may lack values and prices. Any entered by the first close count.
        last = Change.objects.get(pk=_last_opening_balance(as_of))
        version = BookVersion(last.pk, found[0].version.as_of, from_text(last.corrections))
        found.insert(0, ClosedPeriod(day, version, taken_over=True))
    return found


@prepared
def _closes(as_of: int) -> QuerySet[Any, Any]:
    """Each close with its last edit, in one query, since every report asks and a book gains twelve closes a year."""
    edit = Coalesce(Subquery(_last_edit(OuterRef("recorded"))), 0, output_field=BigIntegerField())
    return Close.objects.known_at(as_of).order_by("date").values_list(*CLOSE_FIELDS, edit)


@prepared
def _opening_day(as_of: int) -> QuerySet[Any, Any]:
    return OpeningBalance.objects.known_at(as_of).order_by("pk").values_list("date")[:1]


def version_at(change: int) -> BookVersion:
    """The version of the book at a change.

    A close or an attachment changes no record, so closes with nothing else between them share a book.
    """
    last = next((edit for (edit,) in _read_last_edit(change)), 0)
    return BookVersion(last, last)


def _last_edit(change: int | OuterRef) -> QuerySet[Change, int]:
    edits = Change.objects.filter(pk__lte=change).exclude(kind__in=(CLOSE, REOPEN, ATTACH, DETACH))
    return edits.order_by("-pk").values_list("pk", flat=True)[:1]


_read_last_edit = prepared(_last_edit)


def _last_opening_balance(as_of: int) -> int:
    """The last change to the opening balances. A rename, or its undoing, enters them again but does not count."""
    renames = {*chain.from_iterable(FormerName.objects.values_list("recorded", "withdrawn"))} - {None}
    last = OpeningBalance.objects.filter(recorded__lte=as_of).aggregate(
        added=Max("recorded", filter=~Q(recorded__in=renames)),
        removed=Max("withdrawn", filter=Q(withdrawn__lte=as_of) & ~Q(withdrawn__in=renames)),
    )
    return int(max(last["added"], last["removed"] or 0))
