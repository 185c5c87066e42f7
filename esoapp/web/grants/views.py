"""The list of grants, and one grant's page."""

from dataclasses import replace

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from esoapp.register.queries.directory import list_grants
from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.store.entity_limit import is_limited
from esoapp.register.tables.awards import GRANT_TERMS, HOLDERS, LINES, TRANCHES
from esoapp.register.tables.conditions import CONDITIONS
from esoapp.reports.pages.grant_detail import grant_detail, valuation_needs
from esoapp.web.access.rules import Right, allow
from esoapp.web.book.rows import correction_link, event_lists, fact_grid, stated_cells, timeline_entries
from esoapp.web.common.former_pages import redirect_from_former
from esoapp.web.common.grid import Grid, column_cell, field_of, heading, sortable, sorted_on
from esoapp.web.common.links import query_parameter
from esoapp.web.common.search import SearchForm
from esoapp.web.entities.views import entity_grant
from esoapp.web.grants.tranches import values_grid, workings
from esoapp.web.grants.valuing import ValuingForm, job_context, needs_context
from esoapp.web.previews.event_values import event_values_grid

_TERMS = GRANT_TERMS.by_name
_UNITS = Column("units", Kind.WHOLE, "Units granted")
_LISTED = (
    *(_TERMS[name] for name in ("grant", "plan", "grant_date", "instrument", "scheme", "settlement")),
    Column("last_vest", Kind.DATE, "Last vests"),
    Column("lowest_price", Kind.AMOUNT, "Exercise price", "As granted. The lowest, where tranches differ."),
    Column("holders", Kind.WHOLE, "Holders"),
    _UNITS,
)


@allow(Right.READ, honours_entity_limit=True)
def grants(request: HttpRequest) -> HttpResponse:
    """The list of grants."""
    controls = [_TERMS[name] for name in ("instrument", "scheme", "settlement")]
    form = SearchForm(request, controls=controls, linked=[_TERMS["plan"]])
    page = list_grants(form.search())
    headings = [sortable(request, heading(field_of(c)), c.name) for c in _LISTED]
    grid = Grid("Grants", headings, [[column_cell(c, row[c.name]) for c in _LISTED] for row in page.rows])
    return render(request, "grants/list.html", {"search": form, "page": page, "grid": grid})


@allow(Right.READ, honours_entity_limit=True)
def grant(request: HttpRequest) -> HttpResponse:
    """One grant's page: its terms, tranches, fair values, holders and events."""
    if is_limited():
        return entity_grant(request)
    reference, form, job = query_parameter(request, "grant"), SearchForm(request), job_context(request)
    found = grant_detail(reference, form.search())
    if found is None:
        return redirect_from_former(request, "grant", reference)
    structure = found.structure
    units = sum(tranche["units"] for tranche in structure.tranches)
    held = [Column("lines", Kind.WHOLE, "Holders"), _UNITS]
    name = [HOLDERS.by_name["name"]]
    lines = fact_grid(request, LINES, found.lines.rows, leave_out=["grant"], extra=name, sorts="#lines")
    context = {
        "grant": reference,
        "found": found,
        **needs_context(found.needs),
        "terms": [
            *stated_cells(GRANT_TERMS, structure.terms, ["grant"]),
            (_UNITS.label, column_cell(_UNITS, units)),
        ],
        "correction": correction_link(request, GRANT_TERMS, structure.terms),
        "tranches": fact_grid(request, TRANCHES, structure.tranches, leave_out=["grant"], extra=held),
        "conditions": fact_grid(request, CONDITIONS, structure.conditions, leave_out=["grant"]),
        "values": values_grid(request, found.values.rows, structure.terms),
        "event_values": event_values_grid(
            (event, value.fair_value_before, value.fair_value_after) for event, value in found.event_values
        ),
        "workings": workings(found.values.rows),
        "search": form,
        "page": found.lines,
        "lines": replace(sorted_on(request, lines, name, "#lines"), label="Holders"),
        "entries": timeline_entries(request, found.timeline, "grant", reference),
        "events": event_lists("grant", reference),
        "form": ValuingForm(),
    }
    return render(request, "grants/grant.html", context | job)


@allow(Right.READ)
def needs(request: HttpRequest) -> HttpResponse:
    """The page fragment that says what a large grant needs valuing. It loads after the grant's page."""
    reference = query_parameter(request, "grant")
    context = {"grant": reference, "form": ValuingForm(), **needs_context(valuation_needs(reference))}
    return render(request, "grants/needs.html", context)
