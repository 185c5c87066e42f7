"""The close page: what blocks it, what needs acknowledging, the figures, and the closes so far."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Min
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from esoapp.accounting.base.calendar import accounting_month, financial_year
from esoapp.closing.changes import ReviewedChange, changes_between, signed_changes, waiting_blocks
from esoapp.closing.closes import (
    CloseBooks,
    ReopenBooks,
    StaleReview,
    closed_until,
    current_closes,
)
from esoapp.closing.early_records import early_records
from esoapp.closing.review import review
from esoapp.messages import uk_date
from esoapp.models import Close, GrantTerms, OwnShareTransaction, Tranche
from esoapp.problems import Refused
from esoapp.register.commands.execution import execute
from esoapp.register.commands.permissions import bar_on_approver
from esoapp.register.queries.directory import has_grants
from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.store.changes import latest_change
from esoapp.register.store.company import company
from esoapp.reports.base.definition import Report
from esoapp.reports.engine.throttle import cached_and_throttled
from esoapp.reports.pages.close_summary import close_summary
from esoapp.web.access.authors import account_of
from esoapp.web.access.rules import Right, allow
from esoapp.web.closing.changes import change_list
from esoapp.web.common.fix_links import FixLink, with_fix_links
from esoapp.web.common.forms import REASON, ChangeForm, PageForm
from esoapp.web.common.grid import Grid, GridCell, grid_of
from esoapp.web.common.links import link
from esoapp.web.common.problem_text import problem_text

_DAY = timedelta(days=1)
_CLOSE_TO = Column("date", Kind.DATE, "Close up to", required=True)
_FIRST_BALANCE = "Cumulative expense"


@dataclass(frozen=True)
class ProposedClose:
    """A close before it is made: what blocks it, its warnings and its figures."""

    day: date
    as_of: int
    blocks: Sequence[FixLink]
    warnings: Sequence[FixLink]
    period: str = ""
    figures: Grid | None = None
    changes: Sequence[ReviewedChange] = ()


class CloseForm(ChangeForm):
    """The form that makes a close, with a box to tick for each warning and one to sign the list of changes."""

    as_of = forms.IntegerField(widget=forms.HiddenInput)

    def __init__(self, proposal: ProposedClose, data: Any = None) -> None:
        super().__init__(data, initial={"as_of": proposal.as_of})
        self._warnings = proposal.warnings
        for number in range(len(proposal.warnings)):
            self.fields[f"warning_{number}"] = forms.BooleanField(
                label=f"warning {number + 1}",
                widget=forms.CheckboxInput({"class": "form-check-input"}),
                error_messages={"required": "Fix this, or tick it to accept it."},
            )
        if count := len(proposal.changes):
            self.fields["signed"] = forms.BooleanField(
                label=f"I have reviewed {'this change' if count == 1 else f'these {count:,} changes'}",
                help_text="The list is kept with the close, as signed by you.",
                widget=forms.CheckboxInput({"class": "form-check-input"}),
                error_messages={"required": "Review the changes, and tick this to sign the list."},
            )

    def warnings(self) -> list[tuple[Any, FixLink]]:
        return [(self[f"warning_{number}"], fix_link) for number, fix_link in enumerate(self._warnings)]


@cached_and_throttled
def _proposal(day: date, today: date) -> ProposedClose:
    found = review(day, latest_change(), today)
    blocks, warnings = with_fix_links(found.blocks), with_fix_links(found.warnings)
    if blocks:
        return ProposedClose(day, found.as_of, blocks, warnings)
    summary = close_summary(day, found)
    changes = changes_between(day, day, found.as_of)
    return ProposedClose(day, found.as_of, blocks, warnings, summary.title, _figures(summary), changes)


def _figures(summary: Report) -> Grid:
    """The period's charges and its closing balances, each under headings of their own."""
    grid = grid_of("Figures", summary.fields, list(summary.rows))
    first, *columns = grid.headings
    divider = [GridCell("Balances", "divider")]
    divider += [GridCell(column.label.replace("To ", "At "), "divider number") for column in columns]
    split = [row[0].text for row in grid.rows].index(_FIRST_BALANCE)
    rows = [*grid.rows[:split], divider, *grid.rows[split:]]
    return replace(grid, headings=[replace(first, label="For the period"), *columns], rows=rows)


@allow(Right.READ, post=Right.APPROVE)
def close(request: HttpRequest) -> HttpResponse:
    """The page for reviewing a period and closing it."""
    today, last = timezone.localdate(), closed_until()
    # With no close yet, the last month that has ended. After one, the month that follows it.
    month = accounting_month(last + _DAY if last else today, company().year_end)
    suggested = month[1] if last else month[0] - _DAY
    chooser = PageForm({"date": request.GET.get("date", f"{suggested:%d/%m/%Y}")})
    chooser.add_columns([_CLOSE_TO])
    context: dict[str, Any] = {"chooser": chooser, "last": last, "closes": current_closes()}
    context["empty"] = not last and not has_grants()
    if chooser.is_valid():
        day = chooser.cleaned_data["date"]
        chooser.data = {"date": f"{day:%d/%m/%Y}"}
        if request.method == "POST" and Close.objects.current().filter(date=day).exists():
            return _closed(request, day)
        try:
            proposal = _proposal(day, today)
        except Refused as refusal:
            chooser.add_error("date", [*map(problem_text, refusal.problems)])
        else:
            form = _form(request, proposal)
            if form.is_valid():
                try:
                    execute(CloseBooks(day, proposal.as_of), form.author(request))
                    return _closed(request, day)
                except Refused as refusal:
                    form.refuse(refusal.problems)
            context |= {"proposal": proposal, "form": form, "links": _links(day, proposal.as_of)}
            # These come and go while the book stays the same, so they are not cached with the proposal.
            context["blocks"] = [*with_fix_links(waiting_blocks(day)), *proposal.blocks]
            context["changes"] = change_list(proposal.changes, day)
            context["early"] = early_records(day, proposal.as_of)
            context["barred"] = bar_on_approver(account_of(request).email)
    return render(request, "closing/close.html", context)


def _form(request: HttpRequest, proposal: ProposedClose) -> CloseForm:
    """What was ticked on a stale page was ticked against other figures, so it is asked again."""
    if request.method != "POST":
        return CloseForm(proposal)
    if request.POST.get("as_of") != str(proposal.as_of):
        messages.error(request, f"Nothing was closed. {StaleReview()}")
        return CloseForm(proposal)
    return CloseForm(proposal, request.POST)


def _closed(request: HttpRequest, day: date) -> HttpResponse:
    messages.success(request, f"The books are closed to {uk_date(day)}.")
    return redirect(link("closed", day.isoformat()))


def _links(end: date, as_of: int) -> dict[str, str]:
    """The reports cover what the figures do. At a year end, the pack and the note cover the whole year."""
    before, year = closed_until(before=end), financial_year(end, company().year_end)
    start = before + _DAY if before else _first_day(end, as_of)

    def since(first: date) -> dict[str, str]:
        return {"from": first.isoformat(), "to": end.isoformat()}

    names = ("expense", "tax", "nic", "journal", "late_facts", "changes", "catch_up")
    links = {name: link("report", name, **since(start)) for name in names}
    if end == year[1]:
        links["note"] = link("report", "disclosure", **since(year[0]))
    return links | {"pack": link("audit_pack", **since(start if before and end != year[1] else year[0]))}


def _first_day(end: date, as_of: int) -> date:
    granted = GrantTerms.objects.known_at(as_of).aggregate(day=Min("grant_date"))["day"]
    serving = Tranche.objects.known_at(as_of).aggregate(day=Min("service_start"))["day"]
    bought = OwnShareTransaction.objects.known_at(as_of).aggregate(day=Min("date"))["day"]
    return min(end, granted or end, serving or end, bought or end)


@allow(Right.READ, post=Right.APPROVE)
def closed(request: HttpRequest, day: str) -> HttpResponse:
    """The page for one close: its figures, what to do next, and the form that reopens it."""
    made = next((each for each in current_closes() if each.date.isoformat() == day), None)
    if made is None:
        if request.method == "POST":
            return redirect("close")
        raise Http404
    form = ChangeForm(request.POST or None)
    form.add_columns([REASON])
    if form.is_valid():
        try:
            execute(ReopenBooks(made.date), form.author(request))
            messages.success(request, f"The close at {uk_date(made.date)} is reopened.")
            return redirect(link("close", date=day))
        except Refused as refusal:
            form.refuse(refusal.problems)
    summary = close_summary(made.date)
    context = {
        "close": made,
        "period": summary.title,
        "figures": _figures(summary),
        "warnings": with_fix_links(made.accepted_warnings),
        "changes": change_list(signed_changes(made), made.date),
        "early": early_records(made.date, made.recorded_id),
        "links": _links(made.date, made.recorded_id),
        "is_first": closed_until(before=made.date) is None,
        "is_latest": made.date == closed_until(),
        "form": form,
    }
    return render(request, "closing/closed.html", context)
