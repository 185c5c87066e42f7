"""The views that stand in for `home`, `grant` and `holder` under an entity limit."""

from dataclasses import replace
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from esoapp.register.queries.directory import with_names
from esoapp.register.queries.grant_structure import visible_structure_of
from esoapp.register.queries.holdings import holdings_of
from esoapp.register.queries.listing import Search, list_facts
from esoapp.register.queries.timeline import EventTimeline, grant_timeline
from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.store.company import company
from esoapp.register.tables.awards import AWARDS, GRANT_TERMS, HOLDERS, LINES, TRANCHES
from esoapp.register.tables.conditions import CONDITIONS
from esoapp.reports.base.definition import Query
from esoapp.reports.pages.entity_overview import entity_overview
from esoapp.web.approval.front_page import approvals_context
from esoapp.web.book.rows import event_lists, fact_grid, stated_cells, timeline_entries
from esoapp.web.common.fix_links import with_fix_links
from esoapp.web.common.grid import sorted_on
from esoapp.web.common.links import query_parameter
from esoapp.web.common.search import SearchForm, page_number
from esoapp.web.grants.schedule import holder_schedule_context, holders_context, schedule_summary
from esoapp.web.reports.form import report_link

_HELD = (Column("lines", Kind.WHOLE, "Holders"), Column("units", Kind.WHOLE, "Units granted"))


def entity_home(request: HttpRequest) -> HttpResponse:
    """The overview of the user's entities."""
    today = timezone.localdate()
    found = entity_overview(today)
    context = {
        "company": company(),
        "today": today,
        "overview": found,
        "charges": [(c, report_link("expense", Query(*c.span, by=("grant",)))) for c in found.charges],
        "refusals": with_fix_links(found.refusals),
        "attention": with_fix_links(found.attention),
    }
    return render(request, "entities/home.html", context | approvals_context(request))


def entity_grant(request: HttpRequest) -> HttpResponse:
    """One grant's terms, with the holders and events of the user's entities."""
    reference, form = query_parameter(request, "grant"), SearchForm(request)
    if (structure := visible_structure_of(reference)) is None:
        raise Http404
    page = with_names(list_facts(LINES, replace(form.search(), filters={"grant": reference})))
    name = [HOLDERS.by_name["name"]]
    lines = fact_grid(request, LINES, page.rows, leave_out=["grant"], extra=name, sorts="#lines")
    context = {
        "grant": reference,
        "terms": stated_cells(GRANT_TERMS, structure.terms, ["grant"]),
        "tranches": fact_grid(request, TRANCHES, structure.tranches, leave_out=["grant"], extra=_HELD),
        "conditions": fact_grid(request, CONDITIONS, structure.conditions, leave_out=["grant"]),
        "search": form,
        "page": page,
        "lines": replace(sorted_on(request, lines, name, "#lines"), label="Holders"),
        **_timeline(request, grant_timeline(structure.terms), "grant", reference),
    }
    if schedule := schedule_summary(structure.tranches):
        context |= {"schedule": schedule, **holders_context(request, reference, form.search())}
    return render(request, "entities/grant.html", context)


def entity_holder(request: HttpRequest) -> HttpResponse:
    """One holder's awards and events, as far as they concern the user's entities."""
    reference = query_parameter(request, "holder")
    found = holdings_of(reference, Search(sort=query_parameter(request, "sort"), page=page_number(request)))
    if found is None:
        raise Http404
    terms = [AWARDS.by_name[name] for name in ("vest_date", "exercise_price", "expiry_date")]
    lines = fact_grid(request, LINES, found.lines.rows, leave_out=["holder"], extra=terms, sorts="#awards")
    context = {
        "holder": reference,
        "name": found.details and found.details["name"],
        "page": found.lines,
        "lines": sorted_on(request, lines, terms, "#awards"),
        **holder_schedule_context(found.lines),
        **_timeline(request, found.timeline, "holder", reference),
    }
    return render(request, "entities/holder.html", context)


def _timeline(request: HttpRequest, timeline: EventTimeline, subject: str, reference: str) -> dict[str, Any]:
    return {
        "found": {"timeline": timeline},
        "entries": timeline_entries(request, timeline, subject, reference),
        "events": event_lists(subject, reference),
    }
