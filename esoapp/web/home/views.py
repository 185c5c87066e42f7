"""The front page."""

from datetime import timedelta
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from esoapp.accounting.base.calendar import accounting_month, financial_year
from esoapp.register.queries.directory import has_grants, is_set_up
from esoapp.register.queries.hmrc_deadlines import hmrc_deadlines, hmrc_position
from esoapp.register.store.company import company
from esoapp.register.store.entity_limit import is_limited
from esoapp.reports.base.definition import Query
from esoapp.reports.pages.overview import overview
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
        found = overview(today)
        year = financial_year(today, context["company"].year_end)
        opens = found.closed + timedelta(days=1) if found.closed else today
        context |= {
            "overview": found,
            "charges": [(c, report_link("expense", Query(*c.span, by=("grant",)))) for c in found.charges],
            "bridge": bridge_context(request, year, found.bridge) if found.bridge else None,
            "late": report_link(
                "late_facts", Query(opens, accounting_month(opens, context["company"].year_end)[1])
            ),
            "refusals": with_fix_links(found.refusals),
            "attention": with_fix_links(found.attention),
            "hmrc_deadlines": [
                (each.label(today), each.due < today) for each in hmrc_deadlines(hmrc_position(), today)
            ],
        }
    return render(request, "home.html", context)
