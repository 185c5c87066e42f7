"""A grant's tranches and values, as tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.http import HttpRequest

from esoapp.messages import uk_date
from esoapp.models import Valuation
from esoapp.register.queries.grant_structure import GrantStructure
from esoapp.register.queries.listing import Page
from esoapp.register.schema.definitions import Row
from esoapp.register.tables import FACT_TABLES
from esoapp.register.tables.conditions import KIND
from esoapp.reports.base.definition import Cell, Field
from esoapp.reports.writers.text import figure, shown
from esoapp.valuation.inputs.labels import MODEL_LABELS, label
from esoapp.web.book.rows import correction_link
from esoapp.web.common.grid import Grid, GridCell, GridHeading, cell, grid_of

_TRANCHE = Field("tranche", Cell.LABEL, "Tranche")
_VALUE = Field("fair_value", Cell.PRICE, "Fair value", "For one unit.")
_PREVIEW = (
    _TRANCHE,
    Field("vest_date", Cell.DATE, "Vests"),
    Field("expiry_date", Cell.DATE, "Expires"),
    Field("condition", Cell.TEXT, "Condition"),
    Field("lines", Cell.UNITS, "Holders"),
    Field("units", Cell.UNITS, "Units"),
)
_VALUES = (
    Field("date", Cell.DATE, "Valued at"),
    Field("tranche", Cell.TEXT, "Tranche"),
    Field("cohort", Cell.TEXT, "Cohort"),
    Field("method", Cell.TEXT, "Method"),
    _VALUE,
)


def tranche_preview(structure: GrantStructure, values: Mapping[int, set[Decimal]]) -> Grid:
    """The grid of a proposed grant's tranches, with their conditions and fair values."""
    rows = [{**t, "condition": _conditions(structure.conditions_on(t))} for t in structure.tranches]
    fields = [field for field in _PREVIEW if any(row[field.name] for row in rows)]
    if structure.terms["savings_months"]:
        # It may have been calculated from a discount.
        fields.append(Field("exercise_price", Cell.PRICE, "Exercise price"))
    grid = grid_of("Tranches", fields, [[row[field.name] for field in fields] for row in rows])
    cells = [
        [*cells, GridCell(_range(sorted(values.get(row["tranche"], ()))), "number")]
        for row, cells in zip(rows, grid.rows, strict=True)
    ]
    return replace(grid, headings=[*grid.headings, GridHeading(_VALUE.label, "number")], rows=cells)


def _conditions(conditions: Sequence[Row]) -> str:
    return "; ".join(row["description"] or KIND.choices[row["kind"]] for row in conditions)


def _range(values: Sequence[Decimal]) -> str:
    ends = dict.fromkeys([*values[:1], *values[-1:]])
    return " to ".join(shown(_VALUE, value) for value in ends) or "Not yet valued"


def value_range(page: Page[Valuation]) -> str:
    """The lowest and the highest of the values of the latest date, which come first, if the page has them all."""
    values = page.rows
    latest = [value for value in values if value.date == values[0].date]
    if page.has_more and len(latest) == len(values):
        return f"There are {page.total:,} values."
    dated = f"At {uk_date(day)}: " if (day := values[0].date) else ""
    return dated + _range(sorted(value.fair_value for value in latest))


def values_grid(request: HttpRequest, values: Sequence[Valuation], terms: Row) -> Grid:
    """The grid of a grant's fair values, each with a link to view or correct it."""
    rows = []
    for value in values:
        table = next(
            t for t in FACT_TABLES.values() if t.model is Valuation and t.fixed["origin"] == value.origin
        )
        cohort = "All" if value.cohort is None else value.cohort or "None"
        cells = (
            value.date or terms["grant_date"],
            value.tranche or "All",
            cohort,
            _method(value),
            value.fair_value,
        )
        row = {
            "id": value.pk,
            "grant": terms["grant"],
            "date": value.date,
            "tranche": value.tranche,
            "cohort": value.cohort,
        }
        change = correction_link(request, table, row)
        rows.append([*map(cell, _VALUES, cells), replace(change, text="View") if value.working else change])
    grid = grid_of("Fair values", _VALUES, [])
    return replace(grid, headings=[*grid.headings, GridHeading("")], rows=rows)


def _method(value: Valuation) -> str:
    if value.working:
        return MODEL_LABELS.get(value.model or "", value.model or "")
    return value.source or ("Given with the award" if value.date is None else "From outside")


@dataclass(frozen=True)
class Working:
    """The inputs, results and notes that the engine stored with one value, formatted for the page."""

    title: str
    value: Valuation
    inputs: Grid
    results: list[tuple[str, GridCell]]
    notes: list[str]


def workings(values: Sequence[Valuation]) -> list[Working]:
    """The stored working of each value that has one."""
    return [_working(value) for value in values if value.working]


def _working(value: Valuation) -> Working:
    stored = value.working or {}
    stated = [
        (name, text, "The grant's terms") for name, text in stored["terms"].items() if name != "valued_at"
    ]
    stated += [(name, given["value"], given["source"]) for name, given in stored["inputs"].items()]
    rows = [
        [GridCell(label(name)), GridCell(_formatted(text)), GridCell(source, "quiet")]
        for name, text, source in stated
    ]
    results = [("Numerical error, at most", GridCell(shown(_VALUE, value.error)))]
    results += [
        (label(name), GridCell(figure(Decimal(text), 2, 4))) for name, text in stored["figures"].items()
    ]
    part = f"tranche {value.tranche}" + (f", {value.cohort}" if value.cohort else "")
    title = f"{part}, at {uk_date(value.date)}" if value.date else part
    grid = Grid(
        f"Inputs for {title}", [GridHeading("Input"), GridHeading("Value"), GridHeading("Source")], rows
    )
    return Working(title, value, grid, results, [*stored["notes"], *stored["warnings"]])


def _formatted(text: str) -> str:
    try:
        return uk_date(date.fromisoformat(text)) if text.count("-") == 2 else text
    except ValueError:
        return text
