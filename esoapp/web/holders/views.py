"""Holders and their cohorts."""

from dataclasses import replace

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from esoapp.register.queries.directory import list_cohorts, list_holders
from esoapp.register.queries.holdings import holdings_of
from esoapp.register.queries.listing import Search
from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.store.entity_limit import is_limited
from esoapp.register.tables.awards import AWARDS, COHORT, HOLDERS, LINES
from esoapp.reports.base.definition import Cell, Field
from esoapp.web.access.rules import Right, allow
from esoapp.web.book.rows import event_lists, fact_grid, timeline_entries
from esoapp.web.common.former_pages import redirect_from_former
from esoapp.web.common.grid import GridCell, GridHeading, grid_of, sorted_on
from esoapp.web.common.links import link, query_parameter
from esoapp.web.common.search import SearchForm, page_number
from esoapp.web.entities.views import entity_holder
from esoapp.web.grants.schedule import holder_schedule_context

_STATUS = Column("status", Kind.CHOICE, "Status", choices={"serving": "Still serving", "left": "Left"})
_UNITS = Field("units", Cell.UNITS, "Units granted")
_GRANTS = Field("grants", Cell.UNITS, "Grants")
_HOLDERS = (
    Field("holder", Cell.TEXT, "Holder"),
    Field("name", Cell.TEXT, "Name"),
    Field("left", Cell.DATE, "Left on"),
    _GRANTS,
    _UNITS,
)
_COHORTS = (Field("name", Cell.TEXT, "Cohort"), Field("holders", Cell.UNITS, "Holders"), _GRANTS, _UNITS)


@allow(Right.READ, honours_entity_limit=True)
def holders(request: HttpRequest) -> HttpResponse:
    """The list of holders."""
    form = SearchForm(request, controls=[_STATUS], linked=[COHORT])
    page = list_holders(form.search())
    grid = grid_of("Holders", _HOLDERS, [[row[field.name] for field in _HOLDERS] for row in page.rows])
    context = {"search": form, "page": page, "grid": sorted_on(request, grid, _HOLDERS)}
    return render(request, "holders/list.html", context)


@allow(Right.READ, honours_entity_limit=True)
def holder(request: HttpRequest) -> HttpResponse:
    """One holder's page: their awards and events."""
    if is_limited():
        return entity_holder(request)
    reference = query_parameter(request, "holder")
    found = holdings_of(reference, Search(sort=query_parameter(request, "sort"), page=page_number(request)))
    if found is None:
        return redirect_from_former(request, "holder", reference)
    terms = [AWARDS.by_name[name] for name in ("vest_date", "exercise_price", "expiry_date")]
    lines = fact_grid(request, LINES, found.lines.rows, leave_out=["holder"], extra=terms, sorts="#awards")
    here = request.get_full_path()
    context = {
        "holder": reference,
        "found": found,
        "page": found.lines,
        "lines": sorted_on(request, lines, terms, "#awards"),
        **holder_schedule_context(found.lines),
        "entries": timeline_entries(request, found.timeline, "holder", reference),
        "events": event_lists("holder", reference),
        "grants": list(dict.fromkeys(line["grant"] for line in found.lines.rows)),
        "details": link("correct_fact", HOLDERS.name, found.details["id"], next=here)
        if found.details
        else link("add_fact", HOLDERS.name, holder=reference, next=here),
    }
    return render(request, "holders/holder.html", context)


@allow(Right.READ, honours_entity_limit=True)
def cohorts(request: HttpRequest) -> HttpResponse:
    """The list of cohorts."""
    form = SearchForm(request)
    page = list_cohorts(form.search())
    grid = grid_of(
        "Cohorts", _COHORTS, [[getattr(row, field.name) for field in _COHORTS] for row in page.rows]
    )
    rows = [
        [
            GridCell(cohort.name or "In no cohort", href=link("holders", cohort=cohort.name)),
            *cells[1:],
            GridCell("Expense", "number", link("report", "expense", cohort=cohort.name), cohort.name),
        ]
        for cohort, cells in zip(page.rows, grid.rows, strict=True)
    ]
    grid = replace(grid, rows=rows, headings=[*grid.headings, GridHeading("")])
    context = {"search": form, "page": page, "grid": sorted_on(request, grid, _COHORTS)}
    return render(request, "holders/cohorts.html", context)
