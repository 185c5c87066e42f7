"""Asking for an audit pack, watching a file being made, and downloading it."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from django.forms import BoundField
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.http import content_disposition_header
from django_htmx.http import HttpResponseClientRefresh

from esoapp.accounting.base.calendar import usual_periods
from esoapp.exports.job import find_export, latest_exports, query_of, request_pack
from esoapp.exports.keeping import HOURS_KEPT, is_kept, kept_chunks, kept_until
from esoapp.exports.pack.schedules import OPTIONS
from esoapp.messages import from_json
from esoapp.models import Job
from esoapp.problems import Refused
from esoapp.register.store.company import company
from esoapp.reports.base.definition import Query
from esoapp.web.access.rules import Right, allow
from esoapp.web.common.fix_links import with_fix_links
from esoapp.web.common.forms import ChangeForm
from esoapp.web.common.links import link, query_parameter
from esoapp.web.reports.closed import closed_part
from esoapp.web.reports.form import DATES, report_link

MAX_LISTED = 10


@dataclass(frozen=True)
class Export:
    """A job that makes a file, with its query and how long the file is kept."""

    job: Job
    query: Query
    kept: bool
    until: datetime | None

    @classmethod
    def of(cls, job: Job) -> "Export":
        return cls(job, query_of(job), is_kept(job, timezone.now()), kept_until(job))

    @property
    def source(self) -> str:
        """The page that it can be asked for again from."""
        if report := self.job.arguments.get("report"):
            return report_link(report, replace(self.query, as_of=None))
        ticked = {name: "yes" for name, _ in self.query.options}
        return link("audit_pack", **{"from": self.query.start, "to": self.query.end}, **ticked)


class PackForm(ChangeForm):
    """The form for an audit pack's dates and options."""

    def __init__(self, data: Any = None, initial: Any = None) -> None:
        super().__init__(data, initial=initial)
        self.add_columns([*DATES, *OPTIONS.values()])

    def dates(self) -> list[BoundField]:
        return [self[column.name] for column in DATES]

    def options(self) -> list[BoundField]:
        return [self[name] for name in OPTIONS]


@allow(Right.READ)
def audit_pack(request: HttpRequest) -> HttpResponse:
    """The page for requesting an audit pack. An auditor may too, since it changes nothing in the book."""
    usual = usual_periods(timezone.localdate(), company().year_end)
    days: dict[str, Any] = dict(zip(("from", "to"), usual["Last year"], strict=True))
    days |= {name: query_parameter(request, name) for name in days if name in request.GET}
    ticked = {name: "yes" for name in OPTIONS if query_parameter(request, name) == "yes"}
    chosen = PackForm(request.POST or {name: str(day) for name, day in days.items()} | ticked)
    dates = (chosen.cleaned_data["from"], chosen.cleaned_data["to"]) if chosen.is_valid() else None
    if dates and request.POST:
        stated = [name for name in OPTIONS if chosen.cleaned_data[name]]
        try:
            return redirect("export", request_pack(*dates, stated, chosen.author(request)).pk)
        except Refused as refusal:
            chosen.refuse(refusal.problems)
    context = {
        "form": chosen if request.POST else PackForm(initial=days | chosen.cleaned_data),
        "closed": closed_part(*dates) if dates else None,
        "spans": [
            (label, link("audit_pack", **{"from": span[0], "to": span[1]}), span == dates)
            for label, span in usual.items()
        ],
        "exports": [*map(Export.of, latest_exports(MAX_LISTED))],
        "hours": HOURS_KEPT,
    }
    return render(request, "reports/audit_pack.html", context)


def _export(job_id: int) -> Export:
    if (job := find_export(job_id)) is None:
        raise Http404
    return Export.of(job)


@allow(Right.READ, honours_entity_limit=True)
def export(request: HttpRequest, job_id: int) -> HttpResponse:
    """The page for one export job: its progress, and then its file or the reasons for failing."""
    found = _export(job_id)
    job = found.job
    if request.headers.get("HX-Request"):
        if job.finished:
            return HttpResponseClientRefresh()
        return render(request, "reports/export_progress.html", {"job": job})
    reasons = (
        job.messages if job.state == Job.State.FAILED else map(from_json, job.result.get("not_made", ()))
    )
    context = {"export": found, "job": job, "reasons": with_fix_links(reasons), "hours": HOURS_KEPT}
    return render(request, "reports/export.html", context)


@allow(Right.READ, honours_entity_limit=True)
def export_file(request: HttpRequest, job_id: int) -> HttpResponseBase:
    """The download of an export job's file, while it is still kept."""
    found = _export(job_id)
    job = found.job
    if not found.kept:
        # Whatever asked for a file must not take a page of reasons for one.
        page = export(request, job_id)
        page.status_code = 410 if job.state == Job.State.DONE else 404
        return page
    headers = {
        "Content-Disposition": content_disposition_header(True, job.arguments["name"]),
        "Content-Length": job.result["size"],
    }
    return StreamingHttpResponse(kept_chunks(job), job.arguments["media_type"], headers=headers)
