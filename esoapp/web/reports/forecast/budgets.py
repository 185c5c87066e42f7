"""Saving the forecast as a budget, and the list of those saved."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from esoapp.accounting.base.calendar import financial_year
from esoapp.approval.queueing import execute_or_queue
from esoapp.problems import Refused
from esoapp.register.commands.budgets import DeleteBudget, SaveBudget
from esoapp.register.schema.definitions import Column, Kind, Rows
from esoapp.register.store.changes import latest_change
from esoapp.register.store.company import company
from esoapp.register.tables.listed.budget import BUDGETS
from esoapp.reports.base.definition import Query
from esoapp.reports.definitions.budget.comparison import SavedBudget, saved_budgets
from esoapp.reports.definitions.forecast import FORECAST
from esoapp.reports.pages.budget import budget_lines
from esoapp.web.access.rules import Right, allow
from esoapp.web.book.forms import NOTE
from esoapp.web.common.fix_links import with_fix_links
from esoapp.web.common.forms import REASON, ChangeForm, show_receipt
from esoapp.web.common.links import link, query_parameter
from esoapp.web.reports.form import ReportForm, report_link

_NAME = Column("budget", Kind.TEXT, "Name", "Such as Budget 2027, or June reforecast.", required=True)


def _comparison(budget: SavedBudget) -> str:
    query = Query(budget.start, budget.end, "month", ("cost_centre",), options=(("budget", budget.name),))
    return report_link("budget", query)


@allow(Right.READ)
def budgets(request: HttpRequest) -> HttpResponse:
    """The list of saved budgets."""
    saved = [
        (each, _comparison(each), link("delete_budget", budget=each.name))
        for each in saved_budgets(latest_change())
    ]
    return render(request, "reports/budgets.html", {"saved": saved})


@allow(Right.PREPARE)
def save_budget(request: HttpRequest) -> HttpResponse:
    """The page that saves, under a name, the forecast that its address asks for."""
    asked = ReportForm(request, FORECAST, financial_year(timezone.localdate(), company().year_end))
    if not asked.is_valid():
        raise Http404
    query, form = asked.query(), ChangeForm(request.POST or None)
    form.add_columns([_NAME, NOTE])
    context: dict[str, Any] = {"form": form, "query": query, "back": report_link(FORECAST.name, query)}
    try:
        lines, warnings = budget_lines(query)
    except Refused as refusal:
        return render(
            request, "reports/save_budget.html", context | {"refusals": with_fix_links(refusal.problems)}
        )
    if form.is_valid():
        author, name = form.author(request), form.cleaned_data["budget"]
        try:
            command = SaveBudget(Rows.of(BUDGETS, [{"budget": name, **line} for line in lines]))
            show_receipt(request, execute_or_queue(command, author), author)
            return redirect("budgets")
        except Refused as refusal:
            form.refuse(refusal.problems)
    context |= {
        "total": int(sum(line["charge"] for line in lines) * 100),
        "stated": asked.stated(),
        "warnings": with_fix_links(warnings),
    }
    return render(request, "reports/save_budget.html", context)


@allow(Right.PREPARE)
def delete_budget(request: HttpRequest) -> HttpResponse:
    """The page that deletes a whole budget."""
    name, form = query_parameter(request, "budget"), ChangeForm(request.POST or None)
    form.add_columns([REASON])
    if form.is_valid():
        author = form.author(request)
        try:
            show_receipt(request, execute_or_queue(DeleteBudget(name), author), author)
            return redirect("budgets")
        except Refused as refusal:
            form.refuse(refusal.problems)
    return render(request, "reports/delete_budget.html", {"form": form, "name": name})
