"""The part of a preview that shows each holder's proceeds at an exit."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from esoapp.reports.definitions.exit_proceeds import FIELDS
from esoapp.web.common.grid import grid_of

MAX_HOLDERS = 200


def exit_context(rows: Sequence[Sequence[Any]]) -> dict[str, Any]:
    """The grid of proceeds. Beyond `MAX_HOLDERS`, the rest share one row."""

    def added(label: str, some: Sequence[Sequence[Any]]) -> list[Any]:
        return [label, *(sum(row[place] for row in some) for place in range(2, len(FIELDS)))]

    if not rows:
        return {}
    shown, rest = [row[1:] for row in rows[:MAX_HOLDERS]], rows[MAX_HOLDERS:]
    shown += [added(f"{len(rest):,} more", rest)] if rest else []
    # The first column has labels that are no holder, and so must not be links.
    fields = (replace(FIELDS[1], name="label"), *FIELDS[2:])
    places = [place for place, field in enumerate(fields) if field.name != "nic_earnings"]
    cells = [[row[place] for place in places] for row in (*shown, added("Total", rows))]
    grid = grid_of("Proceeds of the exit", [fields[place] for place in places], cells)
    return {"exit_proceeds": replace(grid, rows=grid.rows[:-1], totals=grid.rows[-1])}
