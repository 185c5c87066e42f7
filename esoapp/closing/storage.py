"""A close's balances in the database: for each measure, every line's pennies in order of the lines' ids."""

import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from django.db.models import QuerySet

from esoapp.accounting.base.arrays import BLANK, NOTHING, Ints
from esoapp.database.prepared import prepared
from esoapp.messages import Message
from esoapp.models import Close, StoredBalance
from esoapp.problems import Refused

LINES = "lines"
# The cumulative expense at the close before, as it was known at this one.
RESTATED = "restated"
# The same for deferred tax, by the name of each measure. A close has them only where they could be calculated.
RESTATED_TAX = {"asset": "restated_asset", "nic_tax_asset": "restated_nic_tax_asset"}
_WIDTHS = (1, 2, 4, 8)


def pack(ids: Ints, measures: Mapping[str, Ints]) -> dict[str, bytes]:
    """The lines' ids and each measure's amounts, compressed for storing, by name."""
    order = np.argsort(ids)
    return {LINES: _packed(np.diff(ids[order], prepend=0))} | {
        name: _packed(amounts[order]) for name, amounts in measures.items()
    }


def _packed(numbers: Ints) -> bytes:
    """Empty for all nil. Otherwise the bytes to a number, and then every first byte, every second and so on.

    Bytes of one place are alike, so they compress well.
    """
    if not numbers.any():
        return b""
    width = next(each for each in _WIDTHS if int(np.abs(numbers).max()) < 2 ** (8 * each - 1))
    planes = numbers.astype(f"<i{width}").view(np.uint8).reshape(-1, width).T
    return bytes([width]) + zlib.compress(planes.tobytes(), 1)


def _unpacked(data: bytes) -> Ints:
    if not data:
        return NOTHING
    if data[0] not in _WIDTHS:
        raise ValueError("unknown width")
    planes = np.frombuffer(zlib.decompress(data[1:]), np.uint8).reshape(data[0], -1)
    return np.stack(list(planes), axis=1).view(f"<i{data[0]}").ravel()


def store(close: Close, packed: Mapping[str, bytes]) -> None:
    """Saves a close's packed balances, with one row for each measure."""
    for measure, data in packed.items():
        StoredBalance.objects.create(close=close, measure=measure, packed=data)


@prepared
def _measures(close: int) -> QuerySet[Any, Any]:
    return StoredBalance.objects.filter(close=close).values_list("measure")


@prepared
def _stored(close: int, measure: str) -> QuerySet[Any, Any]:
    return StoredBalance.objects.filter(close=close, measure=measure).values_list("packed")


class ClosedBalances:
    """The balances that one close stored, read back by measure. Raises `Refused` if they are damaged."""

    def __init__(self, close: Close) -> None:
        self._close = close
        self.measures = {measure for (measure,) in _measures(close.pk)}
        if not {LINES, "cumulative"} <= self.measures:
            raise self._damaged(LINES)
        self.ids = np.cumsum(self._read(LINES), dtype=np.int64)
        self._place = np.full(self.ids.max(initial=0) + 2, BLANK, np.int32)
        self._place[self.ids] = np.arange(len(self.ids))

    def places(self, ids: Ints) -> Ints:
        """Where each of those lines is in `amounts`. One that the close did not know is at the nil on the end."""
        return self._place.take(ids, mode="clip")

    def amounts(self, measure: str) -> Ints:
        amounts = self._read(measure)
        if len(amounts) not in (0, len(self.ids)):
            raise self._damaged(measure)
        padded = np.zeros(len(self.ids) + 1, np.int64)
        padded[: len(amounts)] = amounts
        return padded

    def _read(self, measure: str) -> Ints:
        try:
            return _unpacked(bytes(_stored(self._close.pk, measure)[0][0]))
        except (IndexError, zlib.error, ValueError):
            raise self._damaged(measure) from None

    def _damaged(self, measure: str) -> Refused:
        return Refused(
            Message(
                "close_damaged",
                "The stored {measure} of the close at {date} is damaged. Restore a backup.",
                measure=measure,
                date=self._close.date,
            )
        )
