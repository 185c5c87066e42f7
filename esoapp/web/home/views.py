"""The front page."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from esoapp.accounting.base.calendar import accounting_month, financial_year
from esoapp.closing.closes import closed_until
from esoapp.register.queries.directory import has_grants, is_set_up
from esoapp.register.queries.hmrc_deadlines import hmrc_deadlines, hmrc_position
from esoapp.register.store.changes import latest_change
from esoapp.register.store.company import company
from esoapp.register.store.entity_limit import is_limited
from esoapp.reports.base.definition import Query
from esoapp.reports.engine.throttle import is_large
from esoapp.reports.pages.kept_overview import charges_since, last_overview, overview_to_keep
from esoapp.reports.pages.overview import Overview, OverviewCharge
from esoapp.web.access.rules import Right, allow, rights_of
from esoapp.web.approval.front_page import approvals_context
from esoapp.web.common.fix_links import with_fix_links
from esoapp.web.entities.views import entity_home
from esoapp.web.home.bridge import bridge_context
from esoapp.web.reports.form import report_link


@allow(Right.READ, honours_entity_limit=True)
def home(request: HttpRequest) -> HttpResponse:
    """The overview page. A preparer is sent to set-up until that is done."""
    if is_limited():
        return entity_home(request)
    if not is_set_up() and Right.PREPARE in rights_of(request):
        return redirect("set_up")
    today = timezone.localdate()
    context: dict[str, Any] = {"company": company(), "today": today}
    context |= approvals_context(request)
    if has_grants():
        context |= _figures_to_hand(request, today) if is_large() else _figures(request, today)
    return render(request, "home.html", context)


@allow(Right.READ)
def figures(request: HttpRequest) -> HttpResponse:
    """The page fragment with the overview's figures, which follows the page in a large book."""
    return render(request, "parts/overview.html", _figures(request, timezone.localdate()))


def _figures_to_hand(request: HttpRequest, today: date) -> dict[str, Any]:
    """As much as can be given without loading the whole book."""
    last, as_of = last_overview(today), latest_change()
    if last and last.as_of == as_of and not request.GET:
        return _context(request, today, last)
    charges = charges_since(last, as_of) if last else None
    return {"later": True, "closed": closed_until(as_of=as_of), "charges": _linked(charges or ())}


def _figures(request: HttpRequest, today: date) -> dict[str, Any]:
    return _context(request, today, overview_to_keep(today))


def _linked(charges: Sequence[OverviewCharge]) -> list[tuple[OverviewCharge, str]]:
    return [(charge, report_link("expense", Query(*charge.span, by=("grant",)))) for charge in charges]


def _context(request: HttpRequest, today: date, found: Overview) -> dict[str, Any]:
    year_end = company().year_end
    opens = found.closed + timedelta(days=1) if found.closed else today
    year = financial_year(today, year_end)
    return {
        "overview": found,
        "closed": found.closed,
        "charges": _linked(found.charges),
        "bridge": bridge_context(request, year, found.bridge) if found.bridge else None,
        "late": report_link("late_facts", Query(opens, accounting_month(opens, year_end)[1])),
        "refusals": with_fix_links(found.refusals),
        "attention": with_fix_links(found.attention),
        "hmrc_deadlines": [
            (each.label(today), each.due < today) for each in hmrc_deadlines(hmrc_position(), today)
        ],
    }
