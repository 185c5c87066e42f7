"""Background jobs: starting one, following it, and fetching the file that it made."""

from collections.abc import Callable
from datetime import datetime
from http import HTTPStatus
from typing import Any, Literal

import ninja
from django.db.models import QuerySet
from django.http import HttpResponseBase, JsonResponse, StreamingHttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header
from pydantic import BaseModel, Field, StrictBool

from esoapp.exports.job import find_export, request_pack, request_report
from esoapp.exports.keeping import HOURS_KEPT, is_kept, kept_chunks
from esoapp.exports.pack.schedules import OPTIONS
from esoapp.messages import from_json
from esoapp.models import Job
from esoapp.problems import Problem
from esoapp.register.commands.permissions import Right
from esoapp.register.store.changes import dry_run
from esoapp.register.store.entity_limit import is_limited
from esoapp.reports.base.definition import PERIODS, Query
from esoapp.reports.catalogue import REPORTS
from esoapp.reports.pages.paging import report_page
from esoapp.reports.writers import WRITERS
from esoapp.valuation.runs.requests import request_revaluation, request_valuation
from esoapp.web.api.errors import ApiError, invalid_input, problems_json
from esoapp.web.api.gateway import ApiRequest
from esoapp.web.api.limits import MAX_FILTERS
from esoapp.web.api.v1.cells import read_cell
from esoapp.web.api.v1.operations import UNKNOWN, filters, not_found, operation, page_by_id
from esoapp.web.api.v1.schemas import (
    Day,
    Id,
    Paged,
    PageQuery,
    ProblemBody,
    Sent,
    Text,
    WriteQuery,
    choice_of,
)
from esoapp.web.api.v1.writes import author_of, once
from esoapp.web.common.links import link

router = ninja.Router()
_FILE = {"description": "The file.", "content": {"*/*": {"schema": {"type": "string", "format": "binary"}}}}
PackOption: Any = choice_of(OPTIONS)
ReportName: Any = choice_of(REPORTS)
FileFormat: Any = choice_of(WRITERS)
Period: Any = choice_of(PERIODS)


class JobBody(BaseModel):
    """A background job."""

    id: int
    kind: str
    state: Literal["waiting", "running", "done", "failed"]
    asked_by: str
    asked_at: datetime
    ended_at: datetime | None
    done: int
    total: int
    messages: list[ProblemBody] = Field(description="Its progress or result, or why it failed.")
    warnings: list[ProblemBody]
    file: str | None = Field(description="The path of the file that it made, for as long as that is kept.")


class JobList(Paged):
    """One page of the jobs, oldest first."""

    jobs: list[JobBody]


class JobAnswer(BaseModel):
    """The job that a request started. A dry run starts none."""

    dry_run: bool
    job: JobBody | None


class ValuationRequest(Sent):
    """What to value."""

    grants: list[Text] | None = Field(None, min_length=1, max_length=500, description="Default: every grant.")
    on: Day = Field(default_factory=lambda: None, description="A reporting date, for cash-settled awards.")
    again: StrictBool = Field(
        False, description="Also calculate existing values again, from today's records."
    )
    reason: Text = ""


class PackRequest(Sent):
    """The period of an audit pack."""

    start: Day = Field(alias="from")
    end: Day = Field(alias="to")
    options: list[PackOption] = Field([], description="Those that are true.")


class ReportFileRequest(Sent):
    """A report, with the parameters of its own operation."""

    report: ReportName
    format: FileFormat
    start: Day = Field(default_factory=lambda: None, alias="from")
    end: Day = Field(default_factory=lambda: None, alias="to")
    period: Period | None = None
    by: list[Text] = Field([], max_length=20)
    only: list[Text] = Field([], max_length=MAX_FILTERS)
    options: dict[str, Any] = {}


def _jobs() -> QuerySet[Job]:
    """All but the housekeeping, which waits a day before it runs."""
    return Job.objects.exclude(kind="drop_exports")


def _job_json(job: Job) -> dict[str, Any]:
    has_file = job.kind == "export" and is_kept(job, timezone.now())
    return {
        "id": job.pk,
        "kind": job.kind,
        "state": job.state,
        "asked_by": job.author,
        "asked_at": job.asked,
        "ended_at": job.ended,
        "done": job.done,
        "total": job.total,
        "messages": problems_json(job.messages),
        "warnings": problems_json([*job.warnings, *map(from_json, job.result.get("not_made", ()))]),
        "file": link("api", f"jobs/{job.pk}/file") if has_file else None,
    }


@operation(router, "GET", "jobs", Right.READ, JobList)
def list_jobs(request: ApiRequest, query: ninja.Query[PageQuery]) -> dict[str, Any]:
    """Every job, whether it was started here, on a page or at the command line."""
    page, following = page_by_id(request, query, _jobs())
    return {"jobs": [*map(_job_json, page)], "next": following}


@operation(router, "GET", "jobs/{int:job_id}", Right.READ, JobBody, for_limited=True)
def get_job(request: ApiRequest, job_id: Id) -> dict[str, Any]:
    """One job. Ask again until its state is `done` or `failed`."""
    job = find_export(job_id) if is_limited() else _jobs().filter(pk=job_id).first()
    if job is None:
        raise not_found("job")
    return _job_json(job)


@operation(
    router,
    "GET",
    "jobs/{int:job_id}/file",
    Right.READ,
    None,
    for_limited=True,
    openapi_extra={"responses": {200: _FILE}},
)
def fetch_file(request: ApiRequest, job_id: Id) -> HttpResponseBase:
    """The file that a job made."""
    job = find_export(job_id)
    if job is None or job.state != Job.State.DONE:
        raise not_found("file")
    if not is_kept(job, timezone.now()):
        raise ApiError("file_expired", f"A file is kept for {HOURS_KEPT} hours. Ask for it again.")
    headers = {
        "Content-Disposition": content_disposition_header(True, job.arguments["name"]),
        "Content-Length": job.result["size"],
    }
    return StreamingHttpResponse(kept_chunks(job), job.arguments["media_type"], headers=headers)


def _start(request: ApiRequest, query: WriteQuery, submit: Callable[[], Job]) -> JsonResponse:
    if query.dry_run:
        with dry_run():
            submit()
        return JsonResponse({"dry_run": True, "job": None})
    return once(request, lambda: (HTTPStatus.ACCEPTED, {"dry_run": False, "job": _job_json(submit())}))


_STARTED = {200: JobAnswer, 202: JobAnswer}


@operation(router, "POST", "jobs/valuation", Right.PREPARE, _STARTED)
def start_valuation(
    request: ApiRequest, query: ninja.Query[WriteQuery], body: ValuationRequest
) -> JsonResponse:
    """Starts a job that calculates the missing fair values, at grant or at a reporting date."""
    author = author_of(request, body.reason)
    options: dict[str, Any] = {"grants": body.grants, "again": body.again}
    if body.on:
        return _start(request, query, lambda: request_revaluation(author, body.on, **options))
    return _start(request, query, lambda: request_valuation(author, **options))


@operation(router, "POST", "jobs/audit-pack", Right.READ, _STARTED)
def start_audit_pack(request: ApiRequest, query: ninja.Query[WriteQuery], body: PackRequest) -> JsonResponse:
    """Starts a job that makes the audit pack."""
    stated = dict.fromkeys(body.options)
    return _start(request, query, lambda: request_pack(body.start, body.end, stated, author_of(request)))


@operation(router, "POST", "jobs/report", Right.READ, _STARTED, for_limited=True)
def start_report_file(
    request: ApiRequest, query: ninja.Query[WriteQuery], body: ReportFileRequest
) -> JsonResponse:
    """Starts a job that writes a whole report to one file, which is the quick way to get a long one."""
    asked = Query(
        body.start, body.end, body.period, tuple(body.by), tuple(filters(body.only)), _options(body)
    )
    # This also refuses a report that cannot be calculated, before any job is started.
    rows = report_page(body.report, asked, 1).page.total
    return _start(
        request, query, lambda: request_report(body.report, asked, body.format, rows, author_of(request))
    )


def _options(body: ReportFileRequest) -> tuple[tuple[str, Any], ...]:
    columns, options = {column.name: column for column in REPORTS[body.report].options}, []
    for name, sent in body.options.items():
        if name not in columns:
            raise invalid_input([Problem(UNKNOWN, column=name[:60])])
        try:
            options.append((name, read_cell(columns[name], sent)))
        except ValueError as error:
            raise invalid_input([Problem(error.args[0], column=name)]) from None
    return tuple(option for option in options if option[1] is not None)
