"""The journal's page, which also offers it in each accounting package's layout."""

from typing import Any
from urllib.parse import urlencode

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.utils import timezone
from django.utils.http import content_disposition_header

from esoapp.accounting.base.calendar import financial_year, usual_periods
from esoapp.problems import Problem, Refused
from esoapp.register.store.company import company
from esoapp.reports.base.definition import Query
from esoapp.reports.definitions.journal.report import JOURNAL, is_narrowed
from esoapp.reports.ledger_files import LedgerFiles, layout_labels, ledger_files
from esoapp.reports.writers.captions import file_name
from esoapp.web.access.rules import Right, allow
from esoapp.web.common.links import query_parameter
from esoapp.web.reports.form import ReportForm, report_link
from esoapp.web.reports.own_pages import respond
from esoapp.web.reports.views import figures_context


@allow(Right.READ, honours_entity_limit=True)
def journal(request: HttpRequest) -> HttpResponseBase:
    """The journal's page. With `layout` in its address this is a file, or an archive of them."""
    layout, today, year_end = query_parameter(request, "layout"), timezone.localdate(), company().year_end
    labels = layout_labels(Query())
    if layout and layout not in labels:
        raise Http404
    form = ReportForm(request, JOURNAL, financial_year(today, year_end))
    problems: list[Problem] = []
    if layout and form.is_valid():
        try:
            query = form.query()
            return _download(ledger_files(layout, query), query)
        except Refused as refusal:
            problems = list(refusal.problems)

    def shown(query: Query) -> dict[str, Any]:
        if problems:
            raise Refused(problems)
        context, address = figures_context(request, JOURNAL.name, query), report_link(JOURNAL.name, query)
        context["stated"] = form.stated()
        if is_narrowed(query):
            return context
        layouts = [
            (f"For {label}", f"{address}&{urlencode({'layout': name})}") for name, label in labels.items()
        ]
        return context | {"downloads": [*context["downloads"], *layouts]}

    page = respond(request, JOURNAL, form, usual_periods(today, year_end), shown)
    if layout:
        # Whatever asked for a file must not take a page of reasons for one.
        page.status_code = 422
    return page


def _download(found: LedgerFiles, query: Query) -> HttpResponse:
    if len(found.files) > 1:
        name, content, media_type = file_name(found.stem, ".zip", query), found.archive(), "application/zip"
    else:
        ((name, content),), media_type = found.files.items(), f"text/csv; charset={found.charset}"
        name = file_name(name.removesuffix(".csv"), ".csv", query)
    return HttpResponse(
        content, media_type, headers={"Content-Disposition": content_disposition_header(True, name)}
    )
