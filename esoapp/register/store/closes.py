"""The latest close, for rules below `esoapp.closing` as well as in it."""

from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet

from esoapp.database.prepared import instance, prepared, stored_fields
from esoapp.models import Change, Close

CLOSE_FIELDS = (*stored_fields(Close), *stored_fields(Change, "recorded__"))


def latest_close(as_of: int | None = None) -> Close | None:
    """The close with the latest date that has not been reopened: now, or as it was known at that change."""
    found = _latest() if as_of is None else _latest(as_of)
    return close_from(iter(found[0])) if found else None


def close_from(cells: Iterator[Any]) -> Close:
    """A close, with the change that recorded it, made from the next of those cells: the `CLOSE_FIELDS`."""
    close = instance(Close, cells)
    close.recorded = instance(Change, cells)
    return close


@prepared
def _latest(as_of: int | None = None) -> QuerySet[Any, Any]:
    closes = Close.objects.current() if as_of is None else Close.objects.known_at(as_of)
    return closes.order_by("-date").values_list(*CLOSE_FIELDS)[:1]
