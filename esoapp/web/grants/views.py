"""One grant's page."""

from dataclasses import replace
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.store.entity_limit import is_limited
from esoapp.register.tables.awards import GRANT_TERMS, HOLDERS, LINES, TRANCHES
from esoapp.register.tables.conditions import CONDITIONS
from esoapp.reports.pages.grant_detail import grant_detail, valuation_needs
from esoapp.web.access.rules import Right, allow
from esoapp.web.book.rows import correction_link, event_lists, fact_grid, stated_cells, timeline_entries
from esoapp.web.common.former_pages import redirect_from_former
from esoapp.web.common.grid import column_cell, sorted_on
from esoapp.web.common.links import query_parameter
from esoapp.web.common.search import SearchForm
from esoapp.web.entities.views import entity_grant
from esoapp.web.grants.listing import UNITS_GRANTED
from esoapp.web.grants.schedule import MAX_TRANCHES_SHOWN, holders_context, schedule_summary
from esoapp.web.grants.tranches import value_range, values_grid, workings
from esoapp.web.grants.valuing import ValuingForm, job_context, needs_context
from esoapp.web.previews.event_values import event_values_grid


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
    held = [Column("lines", Kind.WHOLE, "Holders"), UNITS_GRANTED]
    name = [HOLDERS.by_name["name"]]
    lines = fact_grid(request, LINES, found.lines.rows, leave_out=["grant"], extra=name, sorts="#lines")
    context: dict[str, Any] = {
        "grant": reference,
        "found": found,
        **needs_context(found.needs),
        "terms": [
            *stated_cells(GRANT_TERMS, structure.terms, ["grant"]),
            (UNITS_GRANTED.label, column_cell(UNITS_GRANTED, units)),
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
    if schedule := schedule_summary(structure.tranches):
        context |= {"schedule": schedule, **holders_context(request, reference, form.search())}
    if len(found.values.rows) > MAX_TRANCHES_SHOWN:
        context["value_range"] = value_range(found.values)
    return render(request, "grants/grant.html", context | job)


@allow(Right.READ)
def needs(request: HttpRequest) -> HttpResponse:
    """The page fragment that says what a large grant needs valuing. It loads after the grant's page."""
    reference = query_parameter(request, "grant")
    context = {"grant": reference, "form": ValuingForm(), **needs_context(valuation_needs(reference))}
    return render(request, "grants/needs.html", context)
