"""Every term behind each line's expense, so that an auditor can re-perform it in a spreadsheet."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from esoapp.accounting.base.exact import Exact
from esoapp.accounting.cost.components import ComponentKind, CostComponent, total
from esoapp.accounting.positions import Positions
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report, Total
from esoapp.reports.definitions.expense import expense_warnings
from esoapp.reports.engine.basis import BASIS
from esoapp.reports.engine.lazy_rows import LazyRows, checked_periods
from esoapp.reports.engine.period_figures import PeriodFigures, period_figures
from esoapp.reports.engine.snapshots import SnapshotCache
from esoapp.reports.engine.working import (
    LINE,
    Cells,
    LineRows,
    UnroundedColumn,
    by_line,
    unit_conversions,
    whole,
)

_FACTORS = {
    "value": Cell.PRICE,
    "units": Cell.NUMBER,
    "performance": Cell.PROPORTION,
    "staying": Cell.PROPORTION,
    "served": Cell.PROPORTION,
}
_SETTLED = "The final value of remeasured units, and anything paid above fair value on a cancellation."
_ADJUSTMENT = "What was closed or taken over, less what the records now known give."
NOTES = (
    "Each term is value x units x performance x staying x served. Add up the terms other than the remeasured one "
    "and round to the penny; add the remeasured term, rounded to the penny; add settled and adjustment. "
    "That is closing.",
    "The opening columns give opening in the same way, and expense is closing less opening.",
)


def _label(name: str) -> str:
    words = (
        name.replace("_", " ").replace("staying", "expected to remain").replace("served", "period elapsed")
    )
    return words.capitalize()


def column_prefix(term: CostComponent) -> str:
    """The prefix of a cost component's column names.

    It is empty for the grant-date cost. A modification's component is numbered as the line's first, second and so
    on.
    """
    name = (
        ""
        if term.kind is ComponentKind.ORIGINAL
        else f"{term.kind.value}_{f'{term.turn}_' if term.turn else ''}"
    )
    return f"{name}given_up_{term.given_up}_" if term.given_up else name


def _fields(side: str, prefixes: Sequence[str]) -> Iterator[Field]:
    """`side` is `opening_`, or empty for the end of the period."""
    cells = {f"{side}{prefix}{factor}": cell for prefix in prefixes for factor, cell in _FACTORS.items()}
    yield from (Field(name, cell, _label(name)) for name, cell in cells.items())
    yield Field(f"{side}settled", Cell.MONEY, "Opening settled" if side else "Settled", _SETTLED)
    yield Field(f"{side}adjustment", Cell.MONEY, "Opening adjustment" if side else "Adjustment", _ADJUSTMENT)


def _columns(side: str, position: Positions) -> Iterator[tuple[str, Cells]]:
    per_unit, in_units = unit_conversions(position)
    slots: dict[str, list[CostComponent]] = defaultdict(list)
    for term in position.terms:
        slots[column_prefix(term)].append(term)
    for prefix, terms in slots.items():
        at = np.sort(np.concatenate([term.at for term in terms]))
        factors = [
            (
                t.value.amount * per_unit,
                Exact.of(t.held) * t.share * in_units,
                t.performance,
                t.retention,
                t.service.served,
            )
            for t in terms
        ]
        for name, parts in zip(_FACTORS, zip(*factors, strict=True), strict=True):
            joined = total(
                ((np.searchsorted(at, t.at), part) for t, part in zip(terms, parts, strict=True)), len(at)
            )
            yield f"{side}{prefix}{name}", UnroundedColumn(joined, at)
    yield f"{side}settled", whole(position.final_value + position.excess)


def _rows(period: PeriodFigures, fields: Sequence[Field]) -> Iterator[Sequence[Any]]:
    lines, opening, closing = LineRows(period), period.before("cumulative"), period.after("cumulative")
    terms = (*_columns("", period.closing), *_columns("opening_", period.opening))
    columns = {name: lines.of_lines(cells) for name, cells in terms} | {
        "adjustment": whole(closing - lines.placed(period.closing.cumulative)),
        "closing": whole(closing),
        "opening_adjustment": whole(opening - lines.placed(period.opening.cumulative)),
        "opening": whole(opening),
        "expense": whole(closing - opening),
    }
    return lines.rows(np.flatnonzero(lines.begun() | (opening != 0) | (closing != 0)), fields, columns)


def _build(query: Query) -> Report:
    query = by_line(query)
    snapshots = SnapshotCache(query)
    warnings, used = [], {(0, ""): None}
    for period in checked_periods(query, snapshots):
        period.moved("cumulative")
        period.note_missing([*period.opening.missing_inputs, *period.closing.missing_inputs])
        warnings += [warning.text for warning in expense_warnings(query, period)]
        used |= {
            (list(ComponentKind).index(term.kind), column_prefix(term)): None
            for term in period.opening.terms + period.closing.terms
        }
    prefixes = [prefix for _, prefix in sorted(used)]
    fields = (
        *_fields("", prefixes),
        Field("closing", Cell.MONEY, "Closing", total=Total.CLOSING),
        *_fields("opening_", prefixes),
        Field("opening", Cell.MONEY, "Opening", total=Total.OPENING),
        Field("expense", Cell.MONEY, "Expense", total=Total.FLOW),
    )
    rows = LazyRows(
        lambda: (row for period in period_figures(query, snapshots) for row in _rows(period, fields))
    )
    return Report(EXPENSE_WORKING.title, (*LINE, *fields), rows, tuple(dict.fromkeys(warnings)), NOTES)


EXPENSE_WORKING = Definition(
    "expense_working",
    "Expense working",
    "Each line's sum, for an auditor to re-perform.",
    _build,
    groups=(),
    options=(BASIS,),
)
