"""Choosing a kind of event, and recording one."""

from collections import defaultdict

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from esoapp.register.commands.own_staff import can_change_table
from esoapp.register.queries.subjects import EventSubject, subject_of
from esoapp.web.access.rules import Right, allow
from esoapp.web.book.edits import preview_or_save
from esoapp.web.book.event_kinds import KINDS
from esoapp.web.common.links import link, query_parameter, return_url
from esoapp.web.events.form import EventForm


def _is_for_staff(name: str) -> bool:
    return name in KINDS and can_change_table(KINDS[name].table.name)


@allow(Right.PREPARE, honours_entity_limit=True)
def choose_event(request: HttpRequest) -> HttpResponse:
    """The page that lists the kinds of event that the grant, or one of the holder's grants, can have."""
    subject, groups = _subject(request), defaultdict(list)
    query = {"grant": subject.grant, "holder": subject.holder, "next": return_url(request, "") or None}
    for kind in KINDS.values():
        possible = any(map(kind.suits, subject.grants)) if subject.grants else kind.is_offered()
        wanted = kind.table.name == query_parameter(request, "table") or not query_parameter(request, "table")
        wanted &= can_change_table(kind.table.name)
        if possible and wanted and (not subject.holder or "holder" in kind.table.by_name):
            groups[kind.group].append((kind, link("new_event", kind.name, **query)))
    return render(request, "events/choose.html", {"subject": subject, "groups": dict(groups)})


@allow(Right.PREPARE, honours_entity_limit=_is_for_staff)
def new_event(request: HttpRequest, name: str) -> HttpResponse:
    """The page for recording one kind of event."""
    if name not in KINDS:
        raise Http404
    kind, subject = KINDS[name], _subject(request)
    form = EventForm(kind, subject, request.POST or None)
    # A reconciliation's links suggest these.
    suggested = request.GET.keys() & {"date", "quantity", "tranche"}
    form.initial.update({each: query_parameter(request, each) for each in suggested})
    context = {"kind": kind, "subject": subject}
    return preview_or_save(request, form, form.addition, [], "events/new.html", context, _page_of(subject))


def _subject(request: HttpRequest) -> EventSubject:
    subject = subject_of(
        query_parameter(request, "grant") or None, query_parameter(request, "holder") or None
    )
    if subject is None:
        raise Http404
    return subject


def _page_of(subject: EventSubject) -> str:
    if subject.holder:
        return link("holder", holder=subject.holder)
    return link("grant", grant=subject.grant) if subject.grant else ""
