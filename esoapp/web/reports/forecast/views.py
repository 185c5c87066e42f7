"""The forecast, with its chart."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone

from esoapp.accounting.base.calendar import accounting_month, financial_year, months_after
from esoapp.messages import uk_date
from esoapp.register.queries.features import is_shown
from esoapp.register.store.company import company
from esoapp.register.store.entity_limit import is_limited
from esoapp.reports.base.definition import Query, Report
from esoapp.reports.base.periods import periods
from esoapp.reports.catalogue import build_report
from esoapp.reports.definitions.forecast import ASSUMPTIONS, FORECAST
from esoapp.reports.engine.throttle import cached_and_throttled, lines_to_load
from esoapp.reports.translation.option import CURRENCY, LOCAL
from esoapp.web.access.rules import Right, allow
from esoapp.web.common.column_chart import columns
from esoapp.web.common.grid import GridCell, grid_of
from esoapp.web.common.links import link, url_with_parameters
from esoapp.web.reports.downloads import job_form
from esoapp.web.reports.form import ReportForm, report_link, report_parameters
from esoapp.web.reports.own_pages import respond
from esoapp.web.reports.printing import can_show_all, rows_asked_for

_DAY = timedelta(days=1)
_COMPARISON = ("current_estimates", "difference")


@allow(Right.READ, honours_entity_limit=True)
def forecast(request: HttpRequest) -> HttpResponseBase:
    """The forecast's page, with its table and its chart."""
    today, year_end = timezone.localdate(), company().year_end
    month, year = accounting_month(today, year_end)[0], financial_year(today, year_end)
    spans = {
        "This year": year,
        "Next year": financial_year(year[1] + _DAY, year_end),
        **{f"{n} years ahead": (month, months_after(month, 12 * n, year_end) - _DAY) for n in (3, 5)},
    }
    form = ReportForm(request, FORECAST, spans["3 years ahead"])

    def shown(query: Query) -> dict[str, Any]:
        found = rows_asked_for(request, FORECAST.name, query)
        compared = any(query.option(column.name) is not None for column in ASSUMPTIONS)
        if query.option("leaver_rate") is not None:
            form.data = {**form.data, "project_leavers": "yes"}
        names = [field.name for field in found.report.fields]
        kept = [place for place, name in enumerate(names) if compared or name not in _COMPARISON]
        sums = found.totals or [None] * len(names)
        rows = [[row[place] for place in kept] for row in (*found.page.rows, sums)]
        grid = grid_of(FORECAST.title, [found.report.fields[place] for place in kept], rows)
        totals = [GridCell("Total"), *grid.rows[-1][1:]] if found.totals and found.page.total > 1 else []
        whole = not query.by and len(found.page.rows) == found.page.total
        # Amounts in different currencies have no total to chart.
        mixed, charted = found.report.currency == LOCAL, []
        if whole:
            charted = _charted(found.report, found.page.rows)
        elif not mixed:
            # Every entity is in one currency, even if each was asked for in its own.
            options = dict(query.options) | (
                {CURRENCY.name: found.report.currency} if found.report.currency else {}
            )
            charted = _by_period(replace(query, by=(), options=tuple(options.items())))
        labels = [_label(start, query.period, year_end.in_weeks) for start, _, _ in charted]
        assumed = [name for name, _ in query.options if name != CURRENCY.name]
        return {
            "report": found.report,
            "job_form": job_form(found.page.total, len(names), lines_to_load(query, periods(query))),
            "page": found.page,
            "can_show_all": can_show_all(found),
            "grid": replace(grid, rows=grid.rows[:-1], totals=totals),
            "totals": dict(zip(names, sums, strict=True)),
            "compared": compared,
            "mixed": mixed,
            "budgeting": not is_limited(),
            "has_budgets": is_shown(["budgets"]),
            "save_budget": link(
                "save_budget", **report_parameters(FORECAST.name, query) | {"nic": None, "currency": None}
            ),
            "planned_working": report_link("forecast_planned", replace(query, by=(), options=())),
            "chart": charted
            and columns(labels, [each[1] for each in charted], [each[2] for each in charted if compared]),
            "plain": url_with_parameters(request, **dict.fromkeys(assumed)) if assumed else "",
        }

    return respond(request, FORECAST, form, spans, shown)


@cached_and_throttled
def _by_period(query: Query) -> list[tuple[date, int, int]]:
    report = build_report(FORECAST.name, query)
    return _charted(report, report.rows)


def _charted(report: Report, rows: Iterable[Sequence[Any]]) -> list[tuple[date, int, int]]:
    """Each period's first day, its expense, and its expense on the current estimates, with any planned grants."""
    names = [field.name for field in report.fields]
    return [
        (
            row["period_start"],
            int(row["expense"] + row.get("planned", 0)),
            int(row["current_estimates"] + row.get("planned", 0)),
        )
        for row in (dict(zip(names, cells, strict=True)) for cells in rows)
    ]


def _label(start: date, period: str | None, in_weeks: bool) -> str:
    if in_weeks:
        # Such a month is known by the calendar month that holds its middle.
        start += timedelta(weeks=2)
    month = uk_date(start).partition(" ")[2]
    return month if period == "month" else f"From {month}"
