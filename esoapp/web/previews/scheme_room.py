"""The part of a grant's preview that shows each holder's room under its tax scheme."""

from collections.abc import Sequence
from typing import Any

from esoapp.accounting.book.market import MILLIONTHS_IN_A_PENNY
from esoapp.accounting.tax.statutory.scheme_limits import LIMIT_LABELS
from esoapp.reports.base.definition import Cell, Field
from esoapp.reports.preview.scheme_room import HolderRoom
from esoapp.web.common.grid import grid_of

MAX_LISTED = 50
_FIELDS = (
    # Not called holder, which would link to the page of someone who may not be in the book yet.
    Field("reference", Cell.TEXT, "Holder"),
    Field("limit", Cell.MONEY, "Limit"),
    Field("counted", Cell.MONEY, "Used, with this grant"),
    Field("room", Cell.MONEY, "Room left"),
)


def room_context(rooms: Sequence[HolderRoom] | None) -> dict[str, Any]:
    """The context of parts/scheme_room.html."""
    if not rooms:
        return {"room_unknown": rooms is None}
    rows = []
    for room in rooms[:MAX_LISTED]:
        limit, counted = (amount // MILLIONTHS_IN_A_PENNY for amount in (room.limit, room.counted))
        rows.append([room.holder, limit, counted, limit - counted])
    return {
        "room": grid_of(LIMIT_LABELS[rooms[0].check], _FIELDS, rows),
        "more_with_room": len(rooms) - len(rows),
    }
