"""Recording a grant, and adding holders to one."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from esoapp.approval.queueing import execute_or_queue
from esoapp.problems import Problem, Refused
from esoapp.register.commands.records import (
    AddGrant,
    AddHolders,
)
from esoapp.register.queries.grant_structure import GrantStructure, structure_of
from esoapp.register.queries.listing import Search, list_facts
from esoapp.register.store.changes import writing
from esoapp.register.tables.awards import GRANT_TERMS
from esoapp.reports.preview.effect import effect_of
from esoapp.reports.preview.new_grant import GrantPreview, preview_grant
from esoapp.reports.preview.scheme_room import holders_room
from esoapp.valuation.runs.new_grant import value_new_grant
from esoapp.web.access.rules import Right, allow
from esoapp.web.common.fix_links import FixLink
from esoapp.web.common.forms import REASON, ChangeForm, show_receipt, show_request
from esoapp.web.common.links import link, query_parameter
from esoapp.web.common.problem_text import problem_text
from esoapp.web.grants.all_employee import grant_form
from esoapp.web.grants.copying import copy_of
from esoapp.web.grants.pasted import COLUMNS, SAVER_COLUMNS, HoldersField
from esoapp.web.grants.plans import PLANS
from esoapp.web.grants.schedule import schedule_summary
from esoapp.web.grants.sip_purchases import SIP_PURCHASES, sip_purchases
from esoapp.web.grants.tranches import tranche_preview
from esoapp.web.previews.effect import effect_context
from esoapp.web.previews.scheme_room import room_context

_RECENT = 5


class MoreHoldersForm(ChangeForm):
    """The form for adding holders to a grant."""

    holders = HoldersField((*COLUMNS, "tranche"))

    def __init__(self, data: Any, *, of_savers: bool = False) -> None:
        super().__init__(data)
        if of_savers:
            self.fields["holders"] = field = HoldersField(SAVER_COLUMNS)
            field.help_text = (
                "One row each: reference, name and monthly saving in pounds. The name can be left out."
            )
            field.widget.attrs["placeholder"] = "E001\tAsha Example\t250"
        self.add_columns([REASON])

    def field_for(self, problem: Problem) -> str | None:
        return "holders" if problem.row else None


@allow(Right.PREPARE)
def new_grant(request: HttpRequest) -> HttpResponse:
    """The page for a new grant: first the choice of plan or of a grant to copy, and then the form."""
    if query_parameter(request, "plan") == SIP_PURCHASES:
        return sip_purchases(request)
    context: dict[str, Any] = {}
    if copied := query_parameter(request, "copy"):
        copy = copy_of(_shape(copied))
        form = grant_form(copy.plan, request.POST or None, copy.initial)
        context = {"copied": copied, "cautions": copy.warnings}
    elif plan := PLANS.get(query_parameter(request, "plan")):
        form = grant_form(plan, request.POST or None, {})
    else:
        recent = list_facts(GRANT_TERMS, Search()).rows[:_RECENT]
        return render(request, "grants/choose.html", {"plans": PLANS.values(), "recent": recent})
    if form.is_valid():
        grant, author = form.grant(), form.author(request)
        try:
            if "preview" not in request.POST:
                with writing():
                    receipt = execute_or_queue(AddGrant(grant), author)
                    job = None if receipt.request else value_new_grant(grant, author)
                if receipt.request:
                    return show_request(request, receipt, author)
                show_receipt(request, receipt, author)
                return redirect(link("grant", grant=grant.terms["grant"], job=job and job.pk))
            context |= _preview(preview_grant(grant, author, timezone.localdate()))
        except Refused as refusal:
            form.refuse(refusal.problems)
    return render(request, "grants/new.html", {"form": form, "plan": form.plan, **context})


@allow(Right.PREPARE)
def more_holders(request: HttpRequest) -> HttpResponse:
    """The page for adding holders to a grant."""
    reference = query_parameter(request, "grant")
    structure = _shape(reference)
    form = MoreHoldersForm(request.POST or None, of_savers=bool(structure.terms["savings_months"]))
    context: dict[str, Any] = {"form": form, "grant": reference, "back": link("grant", grant=reference)}
    if form.is_valid():
        command, author = AddHolders(reference, form.cleaned_data["holders"]), form.author(request)
        try:
            if "preview" not in request.POST:
                show_receipt(request, execute_or_queue(command, author), author)
                return redirect(context["back"])
            effect = effect_of(
                command,
                author,
                [structure.terms],
                timezone.localdate(),
                lambda _: context.update(room_context(holders_room(reference))),
            )
            context |= effect_context(effect)
        except Refused as refusal:
            form.refuse(refusal.problems)
    return render(request, "grants/add_holders.html", context)


def _shape(reference: str) -> GrantStructure:
    structure = structure_of(reference)
    if structure is None:
        raise Http404
    return structure


def _preview(proposal: GrantPreview) -> dict[str, Any]:
    missing = () if proposal.effect.shifts else proposal.effect.missing
    context = effect_context(proposal.effect) | {
        "tranches": tranche_preview(proposal.structure, proposal.values),
        "schedule": schedule_summary(proposal.structure.tranches),
    }
    context |= room_context(proposal.rooms)
    # What is lacking can be given on this form, so nothing leads away from it.
    return context | {"unknown": [FixLink(problem_text(problem)) for problem in missing]}
