"""The list of changes that is signed at a close, as its pages show it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from django.utils import timezone

from esoapp.closing.changes import ReviewedChange, largest_first
from esoapp.reports.base.definition import Cell, Field
from esoapp.web.common.grid import Grid, grid_of
from esoapp.web.common.links import link

# The rest are on the page too, folded away.
MAX_UNFOLDED = 15
_FIELDS = (
    Field("summary", Cell.TEXT, "What changed"),
    Field("reason", Cell.TEXT, "Reason"),
    Field("recorded_by", Cell.TEXT, "By"),
    Field("recorded_on", Cell.DATE, "Recorded"),
    Field("effect", Cell.MONEY, "Effect", "On the cumulative expense at the close."),
)


@dataclass(frozen=True)
class ChangeList:
    """The changes since a close, largest effect first."""

    day: date
    effect: int
    first: Grid | None
    rest: Grid | None
    rest_effect: int


def change_list(changes: Sequence[ReviewedChange], day: date) -> ChangeList:
    """Those changes as closing/changes.html shows them."""
    ordered = largest_first(changes)
    first, rest = ordered[:MAX_UNFOLDED], ordered[MAX_UNFOLDED:]
    total, of_rest = (sum(change.effect for change in each) for each in (ordered, rest))
    return ChangeList(day, total, _grid("Changes", first), _grid("Smaller changes", rest), of_rest)


def _grid(label: str, changes: Sequence[ReviewedChange]) -> Grid | None:
    if not changes:
        return None
    rows = [
        [each.summary, each.reason or "None given", _who(each), timezone.localdate(each.at), each.effect]
        for each in changes
    ]
    grid = grid_of(label, _FIELDS, rows)
    linked = [
        [replace(row[0], href=link("change", each.number)), *row[1:]]
        for each, row in zip(changes, grid.rows, strict=True)
    ]
    return replace(grid, rows=linked)


def _who(change: ReviewedChange) -> str:
    return f"{change.author}, approved by {change.approved_by}" if change.approved_by else change.author
