"""The working behind one line's figures."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from esoapp.accounting.awards.assignments import LABELS
from esoapp.problems import Refused
from esoapp.register.store.company import company
from esoapp.reports.base.definition import Field, Query
from esoapp.reports.catalogue import REPORTS
from esoapp.reports.definitions.journal.report import JOURNAL
from esoapp.reports.definitions.translated.working import TRANSLATION_WORKING
from esoapp.reports.engine.basis import BASIS, only_basis
from esoapp.reports.pages.explanation import Step, explain
from esoapp.reports.pages.paging import report_page
from esoapp.reports.translation.movements import ROUNDED_BY
from esoapp.reports.translation.option import CURRENCY
from esoapp.web.access.rules import Right, allow
from esoapp.web.common.fix_links import with_fix_links
from esoapp.web.common.forms import PageForm
from esoapp.web.common.grid import Grid, GridCell, cell
from esoapp.web.common.links import query_parameter
from esoapp.web.common.search import whole_number
from esoapp.web.reports.drilling import OWN_WORKING, report_grid
from esoapp.web.reports.form import DATES, ReportForm, report_link


@dataclass(frozen=True)
class FormattedStep:
    """One step of a working, with its formatted figure."""

    step: Step
    figure: GridCell


@allow(Right.READ)
def explanation(request: HttpRequest) -> HttpResponse:
    """The page that shows the working behind one line's figures for a period."""
    grant, tranche, holder = (
        query_parameter(request, "grant"),
        whole_number(request, "tranche"),
        query_parameter(request, "holder"),
    )
    if not (grant and tranche and holder):
        raise Http404
    form = PageForm(request.GET)
    form.add_columns(DATES)
    context: dict[str, Any] = {"form": form, "grant": grant, "tranche": tranche, "holder": holder}
    context["kept"] = [
        (name, value) for name, values in request.GET.lists() if name not in form.fields for value in values
    ]
    if form.is_valid():
        form.data = form.cleaned_data
        try:
            context |= _source(request, form.cleaned_data["from"], form.cleaned_data["to"])
            basis = asked if (asked := query_parameter(request, BASIS.name)) in BASIS.choices else None
            found = explain(grant, tranche, holder, form.cleaned_data["from"], form.cleaned_data["to"], basis)
        except Refused as refusal:
            context["refusals"] = with_fix_links(refusal.problems)
        else:
            context["sections"] = [(section, [*map(_sum, section.steps)]) for section in found.sections]
    return render(request, "reports/explanation.html", context)


def _source(request: HttpRequest, start: date, end: date) -> dict[str, Any]:
    """The line's figures in the report that led here, and how they are shared if its holder has moved."""
    definition = REPORTS.get(query_parameter(request, "report"))
    if definition is None or not definition.groups:
        return {}
    form = ReportForm(request, definition, (start, end))
    if not form.is_valid():
        raise Http404
    query = replace(form.query(), period=None, by=())

    def grid(of: Query) -> Grid:
        return _without_nils(report_grid(definition, of, report_page(definition.name, of, 1), linked=False))

    context: dict[str, Any] = {"source": definition, "figures": grid(query)}
    context["chips"] = [chip for chip in form.chips if chip.name not in ("grant", "tranche", "holder")]
    if currency := report_page(definition.name, query, 1).report.currency:
        asked = Query(
            start,
            end,
            only=tuple(each for each in query.only if each[0] in ROUNDED_BY),
            options=((CURRENCY.name, query.option(CURRENCY.name)),),
        )
        context["translated"] = {
            "currency": currency,
            "book_currency": company().currency,
            "working": report_link(TRANSLATION_WORKING.name, asked),
        }
    whole = replace(query, only=tuple(pair for pair in query.only if pair[0] not in LABELS))
    if definition.name in OWN_WORKING:
        context["working"] = report_link(
            OWN_WORKING[definition.name], replace(whole, options=only_basis(whole))
        )
    if whole != query and definition is not JOURNAL:
        shares = grid(replace(whole, by=tuple(label for label in LABELS if label in dict(query.only))))
        context["shares"] = replace(shares, label="Shares of the award") if shares.totals else None
    return context


def _without_nils(grid: Grid) -> Grid:
    """The table less its columns that are nil throughout, so that it fits the page."""
    kept = [
        place
        for place in range(len(grid.headings))
        if any(row[place].text and "quiet" not in row[place].css.split() for row in grid.rows)
    ]
    rows = [[row[place] for place in kept] for row in grid.rows]
    totals = [grid.totals[place] for place in kept] if grid.totals else ()
    return Grid(grid.label, [grid.headings[place] for place in kept], rows, totals)


def _sum(step: Step) -> FormattedStep:
    return FormattedStep(step, cell(Field("", step.cell, step.label), step.value))
