"""The panel that shows what a form would do."""

from dataclasses import replace
from typing import Any

from esoapp.messages import uk_date
from esoapp.reports.base.definition import Cell, Field
from esoapp.reports.preview.effect import Effect
from esoapp.web.common.fix_links import with_fix_links
from esoapp.web.common.grid import grid_of
from esoapp.web.common.problem_text import problem_text
from esoapp.web.previews.event_values import event_values_grid
from esoapp.web.previews.exits import exit_context
from esoapp.web.previews.notices import value_notices
from esoapp.web.previews.own_shares import own_shares_context
from esoapp.web.previews.translation import translation_grids

_FIELDS = (
    Field("period", Cell.TEXT, "Expense for"),
    Field("before", Cell.MONEY, "As it stands"),
    Field("after", Cell.MONEY, "With this change"),
    Field("difference", Cell.MONEY, "Difference"),
)
MAX_NAMED = 5


def effect_context(effect: Effect) -> dict[str, Any]:
    """The context of parts/effect.html."""
    context: dict[str, Any] = {"previewed": True, "doubts": [*map(problem_text, effect.receipt.warnings)]}
    context["value_notices"] = list(value_notices(effect))
    context["goes_stale"] = bool(effect.stale or effect.unchecked or effect.warnings)
    if events := [(each.event, each.value, each.after) for each in effect.values if each.event]:
        context["event_values"] = event_values_grid(events)
    context |= own_shares_context(*effect.own_shares) if effect.own_shares else {}
    context |= exit_context(effect.exit_proceeds)
    context["translated"] = list(translation_grids(effect.translated)) if effect.translated else []
    if effect.missing and not effect.shifts:
        return context | {"unknown": with_fix_links(effect.missing)}
    context |= {"nic": effect.nic, "tax": effect.tax}
    if all(shift.before == shift.after for shift in effect.shifts):
        return context
    rows: list[list[Any]] = [[s.period, s.before, s.after, s.after - s.before] for s in effect.shifts]
    rows.append(["Total", *(sum(row[place] for row in rows) for place in (1, 2, 3))])
    # Something new has nothing to be compared with.
    places = (0, 1, 2, 3) if any(shift.before for shift in effect.shifts) else (0, 2)
    grid = grid_of(
        "Effect on the expense", [_FIELDS[p] for p in places], [[r[p] for p in places] for r in rows]
    )
    return context | {
        "effect": replace(grid, rows=grid.rows[:-1], totals=grid.rows[-1]),
        "scope": _scope(effect),
        "closed": uk_date(effect.closed) if effect.closed else "",
        "late": effect.late,
        "assumes_lapse": effect.assumes_lapse,
    }


def _scope(effect: Effect) -> str:
    if effect.grants is None:
        scope = "For every grant."
    elif len(effect.grants) > MAX_NAMED:
        scope = f"For the {len(effect.grants):,} grants that it touches."
    else:
        scope = f"For {', '.join(sorted(effect.grants))}."
    return f"{scope} As it stands, an award with no value counts as nil." if effect.missing else scope
