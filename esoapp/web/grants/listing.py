"""The list of grants. Its calculated figures follow the page, so that they never hold it up."""

from dataclasses import replace

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from esoapp.accounting.base.calendar import financial_year
from esoapp.problems import Refused
from esoapp.register.queries.directory import list_grants
from esoapp.register.schema.definitions import Column, Kind, Row
from esoapp.register.store.company import company
from esoapp.register.tables.awards import GRANT_TERMS
from esoapp.reports.base.definition import Cell, Field, Query
from esoapp.reports.pages.grant_figures import GrantFigures, grant_figures
from esoapp.web.access.rules import Right, allow
from esoapp.web.common.grid import Grid, GridCell, cell, column_cell, field_of, heading, sortable
from esoapp.web.common.search import SearchForm
from esoapp.web.reports.form import report_link

_TERMS = GRANT_TERMS.by_name
UNITS_GRANTED = Column("units", Kind.WHOLE, "Units granted")
_LISTED = (
    *(_TERMS[name] for name in ("grant", "plan", "grant_date", "instrument", "scheme", "settlement")),
    Column("last_vest", Kind.DATE, "Last vests"),
    Column("lowest_price", Kind.AMOUNT, "Exercise price", "As granted. The lowest, where tranches differ."),
    Column("holders", Kind.WHOLE, "Holders"),
    UNITS_GRANTED,
)
_OUTSTANDING = Field("outstanding", Cell.UNITS, "Units outstanding", "Today, in today's shares.")
_VALUE = Field("value", Cell.MONEY, "Value at grant", "The units granted, at their grant-date fair value.")
_CHARGE = Field("charge", Cell.MONEY, "Charge this year", "The expense for the whole financial year.")
_CALCULATED = (_OUTSTANDING, _VALUE, _CHARGE)


def _search_form(request: HttpRequest) -> SearchForm:
    controls = [_TERMS[name] for name in ("instrument", "scheme", "settlement")]
    return SearchForm(request, controls=controls, linked=[_TERMS["plan"]])


def _slot(field: Field, row: Row) -> str:
    return f"{field.name}_{row['grant_id']}"


@allow(Right.READ, honours_entity_limit=True)
def grants(request: HttpRequest) -> HttpResponse:
    """The list of grants."""
    form = _search_form(request)
    page = list_grants(form.search())
    headings = [
        *(sortable(request, heading(field_of(c)), c.name) for c in _LISTED),
        *map(heading, _CALCULATED),
    ]
    rows = [
        [
            *(column_cell(column, row[column.name]) for column in _LISTED),
            *(GridCell("…", "number quiet", slot=_slot(field, row)) for field in _CALCULATED),
        ]
        for row in page.rows
    ]
    return render(
        request, "grants/list.html", {"search": form, "page": page, "grid": Grid("Grants", headings, rows)}
    )


@allow(Right.READ, honours_entity_limit=True)
def figures(request: HttpRequest) -> HttpResponse:
    """The page fragment with the calculated cells of one page of the list."""
    rows, today = list_grants(_search_form(request).search()).rows, timezone.localdate()
    year = Query(*financial_year(today, company().year_end))
    named = tuple(sorted(("grant", row["grant"]) for row in rows))
    try:
        found = grant_figures(replace(year, only=named), today) if rows else {}
    except Refused:
        # The link to each grant's expense gives the reason.
        found = {}
    cells = [
        replace(each, slot=_slot(field, row))
        for row in rows
        for field, each in zip(_CALCULATED, _cells(row["grant"], found.get(row["grant"]), year), strict=True)
    ]
    return render(request, "grants/figures.html", {"cells": cells})


def _cells(grant: str, found: GrantFigures | None, year: Query) -> list[GridCell]:
    href = report_link("expense", replace(year, only=(("grant", grant),)))
    unknown = GridCell("Not known", "number quiet", href)
    if found is None:
        return [GridCell(css="number"), GridCell(css="number"), unknown]
    return [
        cell(_OUTSTANDING, found.outstanding),
        GridCell("Not valued", "number quiet") if found.value is None else cell(_VALUE, found.value),
        unknown if found.charge is None else replace(cell(_CHARGE, found.charge), href=href),
    ]
