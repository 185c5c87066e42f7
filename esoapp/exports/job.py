"""The export job: a worker makes the file, and any reader may then download it."""

import tempfile
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import IO, Any

from esoapp.exports.keeping import keep, schedule_deletion
from esoapp.exports.pack import pack_name, write_pack
from esoapp.exports.pack.schedules import OPTIONS
from esoapp.exports.pack.scope import check_dates
from esoapp.exports.progress import CountedRows, Watcher, job_progress
from esoapp.importing.cells import parse_cell
from esoapp.jobs.handlers import Ending, Handler, Part
from esoapp.jobs.submitting import submit
from esoapp.messages import to_json
from esoapp.models import Job
from esoapp.register.schema.definitions import Column
from esoapp.register.schema.formatting import cell_text
from esoapp.register.store.changes import Author, latest_change
from esoapp.register.store.entity_limit import entity_limit, limited_to
from esoapp.reports.base.definition import Query
from esoapp.reports.catalogue import REPORTS, build_report
from esoapp.reports.engine.entity_limit import narrowed, require_report
from esoapp.reports.writers import WRITERS
from esoapp.reports.writers.captions import file_name

_KIND = "export"


def request_pack(start: date, end: date, stated: Iterable[str], author: Author) -> Job:
    """Submits a job to make the audit pack. `stated` names the options answered yes."""
    require_report("audit pack")
    check_dates(start, end)
    query = Query(start, end, options=tuple((name, True) for name in stated))
    name = file_name(pack_name(start, end).removesuffix(".zip"), ".zip", query)
    return _request({"title": "Audit pack", "name": name, "media_type": "application/zip"}, query, author)


def request_report(name: str, query: Query, kind: str, rows: int, author: Author) -> Job:
    """Submits a job to write a report to a file. `rows` is the expected count, for showing progress."""
    require_report(name)
    query = narrowed(query)
    file = {
        "title": REPORTS[name].title,
        "name": report_file_name(name, query, kind),
        "media_type": WRITERS[kind].media_type,
    }
    return _request(file | {"report": name, "format": kind, "rows": rows}, query, author)


def report_file_name(name: str, query: Query, kind: str) -> str:
    """The name of a report's download in the format `kind`."""
    dates = f"-{query.start}-to-{query.end}" if query.start else ""
    return file_name(f"{name}{dates}", WRITERS[kind].suffix, narrowed(query))


def find_export(job_id: int) -> Job | None:
    """The export job with that id, if there is one. Under an entity limit, it must have been made within it."""
    job, allowed = Job.objects.filter(pk=job_id, kind=_KIND).first(), entity_limit()
    if job is None or allowed is None:
        return job
    made_for = _limit_of(job)
    return job if made_for is not None and made_for <= allowed else None


def _limit_of(job: Job) -> frozenset[str] | None:
    return frozenset(job.arguments["entities"]) if "entities" in job.arguments else None


def latest_exports(count: int) -> list[Job]:
    """The most recent export jobs, newest first."""
    return list(Job.objects.filter(kind=_KIND).order_by("-id")[:count])


def query_of(job: Job) -> Query:
    """The query that an export job was submitted with."""
    asked = job.arguments["query"]
    days = {side: asked[side] and date.fromisoformat(asked[side]) for side in ("start", "end")}
    columns = _options(job.arguments)
    options = tuple((name, parse_cell(columns[name], text)) for name, text in asked["options"])
    only = tuple(map(tuple, asked["only"]))
    return Query(**{**asked, **days, "by": tuple(asked["by"]), "only": only, "options": options})


def _options(file: dict[str, Any]) -> dict[str, Column]:
    return {each.name: each for each in REPORTS[file["report"]].options} if "report" in file else OPTIONS


def _request(file: dict[str, Any], query: Query, author: Author) -> Job:
    """Submits the job, for the book as it is now, however long it waits for a worker."""
    days = {"start": query.start and str(query.start), "end": query.end and str(query.end)}
    options = [(name, cell_text(_options(file)[name], value)) for name, value in query.options]
    asked = vars(query) | days | {"options": options, "as_of": latest_change()}
    limit = {} if (entities := entity_limit()) is None else {"entities": sorted(entities)}
    return submit(_KIND, file | {"query": asked} | limit, author)


def _write_report(file: IO[bytes], job: Job, watch: Watcher) -> None:
    watch("Working out the figures", 0, 0)
    report, total = build_report(job.arguments["report"], query_of(job)), job.arguments["rows"]
    rows = CountedRows(report.rows, lambda count: watch("Writing the rows", min(count, total), total))
    file.writelines(WRITERS[job.arguments["format"]].chunks(replace(report, rows=rows)))


def _work(job: Job, _: None) -> dict[str, Any]:
    query, not_made = query_of(job), []
    with tempfile.TemporaryFile() as file, job_progress(job) as watch, limited_to(_limit_of(job)):
        if "report" in job.arguments:
            _write_report(file, job, watch)
        else:
            assert query.start
            assert query.end
            not_made = write_pack(
                file, query.start, query.end, watch, query.as_of, dict(query.options)
            ).summary()
        return keep(job, file) | {"not_made": [*map(to_json, not_made)]}


def _finish(job: Job, parts: Iterable[dict[str, Any]]) -> Ending:
    (result,) = parts
    schedule_deletion(job, result["attempt"])
    return Ending(f"{job.arguments['name']} is ready.", result=result)


# The one part has no size, since it reports its own progress.
EXPORT = Handler(_finish, _work, lambda job: [Part(None, 0)])
