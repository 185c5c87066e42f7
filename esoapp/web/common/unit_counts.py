"""The panel that counts a grant's or a holder's units today."""

from dataclasses import astuple

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from esoapp.reports.base.definition import Cell, Field
from esoapp.reports.pages.unit_counts import units_on
from esoapp.web.access.rules import Right, allow
from esoapp.web.common.grid import grid_of
from esoapp.web.common.links import query_parameter

_FIELDS = (
    Field("grant", Cell.TEXT, "Grant"),
    Field("forfeited", Cell.UNITS, "Forfeited", "By leaving, or by missing a target."),
    Field("ended", Cell.UNITS, "Cancelled or lapsed"),
    Field("exercised", Cell.UNITS, "Exercised or released"),
    Field("unvested", Cell.UNITS, "Unvested"),
    Field("exercisable", Cell.UNITS, "Exercisable"),
    Field("outstanding", Cell.UNITS, "Outstanding", "Unvested and exercisable together."),
)


@allow(Right.READ, honours_entity_limit=True)
def unit_counts(request: HttpRequest) -> HttpResponse:
    """The page fragment that counts a grant's or a holder's units today."""
    grant, holder = query_parameter(request, "grant") or None, query_parameter(request, "holder") or None
    counts = units_on(timezone.localdate(), grant, holder) if grant or holder else []
    if not counts:
        raise Http404
    grid = grid_of("Units today", _FIELDS, [astuple(count) for count in counts])
    if holder:
        return render(request, "parts/grid.html", {"grid": grid})
    cells = [(heading.label, cell) for heading, cell in zip(grid.headings, grid.rows[0], strict=True)]
    return render(request, "parts/standing.html", {"cells": cells[1:]})
