"""The panel that says where a grant's or a holder's awards stand today."""

from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from esoapp.messages import uk_date
from esoapp.naming import numbers_in_ranges
from esoapp.register.queries.directory import with_names
from esoapp.register.queries.listing import Page
from esoapp.register.tables.conditions import KIND
from esoapp.reports.base.definition import Cell, Field
from esoapp.reports.pages.awards_today import KnownOutcome, LastDay, LeaverWindow, TermsToday, awards_today
from esoapp.reports.writers.text import decimal, figure
from esoapp.web.access.rules import Right, allow
from esoapp.web.common.grid import Grid, grid_of
from esoapp.web.common.links import query_parameter

_GRANT = Field("grant", Cell.TEXT, "Grant")
_OUTSTANDING = Field("outstanding", Cell.UNITS, "Outstanding", "Unvested and exercisable together.")
_COUNTS = (
    _GRANT,
    Field("forfeited", Cell.UNITS, "Forfeited", "By leaving, or by missing a target."),
    Field("ended", Cell.UNITS, "Cancelled or lapsed"),
    Field("exercised", Cell.UNITS, "Exercised or released"),
    Field("unvested", Cell.UNITS, "Unvested"),
    Field("exercisable", Cell.UNITS, "Exercisable"),
    _OUTSTANDING,
)
_LAST_DAY = Field("last_day", Cell.TEXT, "Last day to exercise")
_TERMS = (
    _GRANT,
    Field("tranches", Cell.TEXT, "Tranches"),
    Field("price", Cell.PRICE, "Exercise price today", "After any repricing or split."),
    _LAST_DAY,
    Field("outcomes", Cell.TEXT, "Outcomes"),
    _OUTSTANDING,
)
_LEAVERS = (
    Field("holder", Cell.TEXT, "Leaver"),
    Field("name", Cell.TEXT, "Name"),
    Field("left_on", Cell.DATE, "Left on"),
    _LAST_DAY,
    _OUTSTANDING,
)


@allow(Right.READ, honours_entity_limit=True)
def today_panel(request: HttpRequest) -> HttpResponse:
    """The page fragment with a grant's or a holder's units, exercise prices, last days and outcomes."""
    grant, holder = query_parameter(request, "grant") or None, query_parameter(request, "holder") or None
    found = awards_today(timezone.localdate(), grant, holder) if grant or holder else None
    if found is None:
        raise Http404
    grid = grid_of("Units today", _COUNTS, [astuple(count) for count in found.counts])
    cells = [(heading.label, cell) for heading, cell in zip(grid.headings, grid.rows[0], strict=True)]
    context = {
        "found": found,
        "grid": grid,
        "cells": None if holder else cells[1:],
        "terms": _terms_grid(found.terms, with_grant=holder is not None),
        "leavers": _leavers_grid(found.leavers),
    }
    return render(request, "parts/standing.html", context)


def _filled(label: str, fields: Sequence[Field], rows: Sequence[Sequence[Any]]) -> Grid:
    """A grid without the columns that are blank throughout."""
    kept = [place for place in range(len(fields)) if any(row[place] is not None for row in rows)]
    return grid_of(label, [fields[place] for place in kept], [[row[place] for place in kept] for row in rows])


def _terms_grid(terms: Sequence[TermsToday], *, with_grant: bool) -> Grid:
    rows = [
        (
            each.grant if with_grant else None,
            numbers_in_ranges(each.tranches),
            each.exercise_price,
            _last_day(each.last_day, "{}, as a leaver"),
            "; ".join(map(_outcome, each.outcomes)) or None,
            each.outstanding,
        )
        for each in terms
    ]
    return _filled("Terms in force", _TERMS, rows)


def _leavers_grid(leavers: Sequence[LeaverWindow]) -> Grid:
    named = with_names(Page([{"holder": each.holder} for each in leavers], len(leavers))).rows
    rows = [
        (
            each.holder,
            row["name"],
            each.left_on,
            _last_day(each.last_day, "{}") or "No limit",
            each.outstanding,
        )
        for each, row in zip(leavers, named, strict=True)
    ]
    return _filled("Leavers who still hold options", _LEAVERS, rows)


def _last_day(last: LastDay | None, of_leaver: str) -> str | None:
    if last is None:
        return None
    if last.day is None:
        return "Known once they vest"
    return (of_leaver if last.is_leavers else "{}").format(uk_date(last.day))


def _outcome(outcome: KnownOutcome) -> str:
    kind = KIND.choices[outcome.kind]
    if outcome.achieved is None or outcome.known_on is None:
        return f"{kind}: awaited"
    return f"{kind}: {figure(decimal(outcome.achieved) * 100, 0, 2)}% on {uk_date(outcome.known_on)}"
