"""Any report of the catalogue."""

from dataclasses import replace
from typing import Any

from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone

from esoapp.accounting.base.calendar import financial_year, usual_periods
from esoapp.problems import Refused
from esoapp.register.queries.directory import has_grants
from esoapp.register.store.company import company
from esoapp.reports.base.definition import Query
from esoapp.reports.catalogue import REPORTS
from esoapp.reports.engine.entity_limit import can_see_report
from esoapp.reports.writers import WRITERS
from esoapp.web.access.rules import Right, allow
from esoapp.web.common.fix_links import with_fix_links
from esoapp.web.common.links import query_parameter
from esoapp.web.reports.charts import report_chart
from esoapp.web.reports.closed import closed_part
from esoapp.web.reports.downloads import download_links, job_form, send_file, start_job
from esoapp.web.reports.drilling import report_grid
from esoapp.web.reports.form import ReportForm, report_link
from esoapp.web.reports.printing import can_show_all, rows_asked_for, split_for_printing


@allow(Right.READ, honours_entity_limit=can_see_report)
def report(request: HttpRequest, name: str) -> HttpResponseBase:
    """Any report's page.

    With `format` in its address this is a file: sent at once, or made by a job if the address is posted to.
    """
    wanted = query_parameter(request, "format")
    if name not in REPORTS or (wanted and wanted not in WRITERS):
        raise Http404
    definition, books, today = REPORTS[name], company(), timezone.localdate()
    year, no_dates = financial_year(today, books.year_end), False
    # A file with no dates is still of this year by month, as programs expect.
    choose = None if wanted or request.GET.keys() & {"from", "to"} else definition.default_dates
    if choose:
        dates = choose(today)
        year, no_dates = dates or year, dates is None
    form = ReportForm(request, definition, year)
    if choose and "period" not in request.GET:
        form.data = {**form.data, "period": "all"}
    context: dict[str, Any] = {"definition": definition, "form": form, "company": books}
    if form.is_valid():
        query = context["query"] = form.query()
        context["spans"] = [
            (
                label,
                report_link(name, replace(query, start=start, end=end)),
                (query.start, query.end) == (start, end),
            )
            for label, (start, end) in usual_periods(today, books.year_end).items()
        ]
        try:
            if no_dates:
                context["needs_prices"] = True
            elif wanted:
                return (
                    start_job(request, name, query, wanted)
                    if request.POST
                    else send_file(name, query, wanted)
                )
            else:
                context |= figures_context(request, name, query) | {"stated": form.stated()}
                context["chart"] = report_chart(name, query)
        except Refused as refusal:
            form.refuse(problem for problem in refusal.problems if form.field_for(problem))
            context["refusals"] = with_fix_links(p for p in refusal.problems if not form.field_for(p))
    # Whatever asked for a file must not take a page of reasons for one.
    return render(request, "reports/report.html", context, status=422 if wanted else 200)


def figures_context(request: HttpRequest, name: str, query: Query) -> dict[str, Any]:
    """The template context for one page of a report: its grid, its warnings and its downloads."""
    # First, so that a close made meanwhile cannot vouch for figures from before it.
    closed = closed_part(query.start, query.end) if query.start and query.end else None
    found = rows_asked_for(request, name, query)
    grid = report_grid(REPORTS[name], query, found)
    return {
        "report": found.report,
        "page": found.page,
        "can_show_all": can_show_all(found),
        "grid": grid,
        "leads_on": any(cell.href and "number" in cell.css for row in grid.rows for cell in row),
        "bands": split_for_printing(grid),
        "closed": closed,
        "warnings": with_fix_links(found.report.warnings),
        "downloads": download_links(name, query),
        "job_form": job_form(found.page.total, len(found.report.fields)),
        "has_grants": has_grants(),
    }
