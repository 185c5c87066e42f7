"""The audit trail: who changed what, when, from what and why, and who signed in or downloaded."""

from dataclasses import asdict
from functools import partial
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from esoapp.approval.queueing import execute_or_queue
from esoapp.models import Activity, Attachment, Change
from esoapp.register.commands.records import (
    UndoChange,
)
from esoapp.register.loading.parts import id_list_sql
from esoapp.register.queries.listing import paginate
from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.summaries.changes import summary_of
from esoapp.register.summaries.trail import summarised
from esoapp.web.access.authors import author_of
from esoapp.web.access.forms import UndoForm, posted, refusals_shown_on
from esoapp.web.access.rules import Right, allow
from esoapp.web.audit.differences import changed_tables
from esoapp.web.audit.downloads import trail_report
from esoapp.web.audit.search import RecordSearch
from esoapp.web.common.downloads import report_download
from esoapp.web.common.forms import CellField
from esoapp.web.common.links import query_parameter
from esoapp.web.common.search import page_number

TABS = {"changes": "Changes", "sign-ins": "Sign-ins", "downloads": "Downloads", "accounts": "Accounts"}
_KINDS = {
    "sign-ins": [Activity.Kind.SIGN_IN, Activity.Kind.REFUSED],
    "downloads": [Activity.Kind.DOWNLOAD],
    "accounts": [Activity.Kind.ACCOUNT],
}


class AuditSearchForm(forms.Form):
    """The audit trail's search, by words and dates."""

    q = forms.CharField(label="Search", required=False, max_length=200)
    start = CellField(Column("start", Kind.DATE, "From"))
    end = CellField(Column("end", Kind.DATE, "To"))

    def narrow(self, entries: QuerySet[Any]) -> QuerySet[Any]:
        if not self.is_valid():
            return entries.none()
        limits = {"at__date__gte": self.cleaned_data["start"], "at__date__lte": self.cleaned_data["end"]}
        dated = entries.filter(**{lookup: day for lookup, day in limits.items() if day})
        return self.matching(dated, self.cleaned_data["q"].split())

    def matching(self, entries: QuerySet[Any], words: list[str]) -> QuerySet[Any]:
        for word in words:
            entries = entries.filter(Q(author__icontains=word) | Q(summary__icontains=word))
        return entries


class ChangeSearchForm(AuditSearchForm):
    """The search of changes, which can also go by the records that they added or deleted."""

    holder = forms.CharField(required=False, max_length=200)
    grant = forms.CharField(required=False, max_length=200)
    value = forms.CharField(required=False, max_length=200)
    field_order = ["q", "holder", "grant", "value"]

    def records(self) -> RecordSearch:
        self.is_valid()
        return RecordSearch(*(self.cleaned_data.get(name, "") for name in ("holder", "grant", "value")))

    def matching(self, entries: QuerySet[Any], words: list[str]) -> QuerySet[Any]:
        found = entries.filter(search.changes()) if (search := self.records()) else entries
        if not words:
            return found
        # The summary that the page shows is not stored with the change, so the database cannot search it.
        texts = (
            (
                each.pk,
                " ".join((summary, approver, each.author, each.summary, each.reason, each.source)).casefold(),
            )
            for each, summary, approver in summarised(found)
        )
        wanted = {number for number, text in texts if all(word.casefold() in text for word in words)}
        return entries.filter(pk__in=id_list_sql(wanted))


@allow(Right.READ)
def audit_trail(request: HttpRequest) -> HttpResponseBase:
    """The audit trail's page, with tabs for changes, sign-ins, downloads and accounts."""
    tab = request.GET.get("show", "")
    form = (AuditSearchForm if tab in _KINDS else ChangeSearchForm)(request.GET)
    if tab in _KINDS:
        entries = form.narrow(Activity.objects.filter(kind__in=_KINDS[tab]))
    else:
        tab, entries = "changes", form.narrow(Change.objects.all())
    if (kind := query_parameter(request, "format")) and form.is_valid():
        return report_download(trail_report(TABS[tab], entries), f"audit-trail-{tab}", kind)
    page = paginate(entries.order_by("-id"), page_number(request))
    context = {"tabs": TABS, "tab": tab, "form": form, "page": page, "attached": Attachment.objects.exists()}
    if isinstance(form, ChangeSearchForm):
        for each in page.rows:
            each.described = summary_of(each)
        context["narrowing"] = urlencode(
            {name: text for name, text in asdict(form.records()).items() if text}
        )
    return render(request, "access/audit_trail.html", context)


@allow(Right.READ, post=Right.PREPARE)
def change(request: HttpRequest, change_id: int) -> HttpResponse:
    """The page for one change, with its records and the form that undoes it."""
    found = get_object_or_404(Change, pk=change_id)
    form = UndoForm(posted(request))
    if form.is_valid():
        with refusals_shown_on(form):
            receipt = execute_or_queue(UndoChange(found.pk), author_of(request, **form.cleaned_data))
            if receipt.request:
                messages.info(request, receipt.summary)
            elif receipt.change:
                messages.success(request, f"Change {found.pk} is undone. {receipt.summary}")
            return redirect("change", receipt.change or found.pk)
    search = ChangeSearchForm(request.GET).records()
    context = {
        "change": found,
        "narrowed": bool(search),
        "summary": summary_of(found),
        "undone_by": Change.objects.filter(undoes=found).first(),
        "parts": list(changed_tables(found, partial(page_number, request), search)),
        "form": form,
    }
    return render(request, "access/change.html", context)
