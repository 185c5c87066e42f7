"""Asking for a job, and waiting for one."""

import time
from collections.abc import Callable, Mapping
from typing import Any

from esoapp.database.context import book_connection
from esoapp.jobs.broker import wake
from esoapp.jobs.handlers import handler_for
from esoapp.jobs.leases import anyone_working
from esoapp.models import Job, JobStep
from esoapp.problems import Refused
from esoapp.register.loading.memory_guard import end_turns
from esoapp.register.store.changes import Author, writing

_POLL_SECONDS = 0.05
_WAITING = "The job starts as soon as a worker is free."
NO_BROKER = "Redis cannot be reached, so the job is waiting. Nothing is lost: it starts when Redis is back."


def submit(kind: str, arguments: Mapping[str, Any], author: Author) -> Job:
    """Record a job, and wake a worker once that is committed. A form sent twice gets its first job again."""
    handler = handler_for(kind)
    stage = JobStep.Stage.PLAN if handler.work else JobStep.Stage.FINISH
    with writing():
        if author.token and (earlier := Job.objects.filter(kind=kind, token=author.token).first()):
            return earlier
        job = Job.objects.create(
            kind=kind,
            arguments=dict(arguments),
            author=author.name,
            author_kind=author.kind,
            reason=author.reason,
            source=author.source,
            asked=author.at,
            token=author.token,
            message=_WAITING,
        )
        JobStep.objects.create(job=job, stage=stage)
        book_connection().on_commit(lambda: _announce(job))
    return job


def _announce(job: Job) -> None:
    if not wake():
        Job.objects.filter(pk=job.pk, state=Job.State.WAITING).update(message=NO_BROKER)
        job.refresh_from_db()


def wait_for(job: Job, watch: Callable[[Job], None] | None = None, *, patience: float = 20) -> Job:
    """The job once it has ended. Refused if no worker does anything, for any job, for `patience` seconds."""
    end_turns()  # The worker may be in this process, and need the book.
    last_sign = time.monotonic()
    while True:
        job.refresh_from_db()
        if watch:
            watch(job)
        if job.finished:
            return job
        if anyone_working():
            last_sign = time.monotonic()
        elif time.monotonic() - last_sign > patience:
            raise Refused(
                f"No worker has answered in {patience:g} seconds. Check that Redis and `esoapp worker` are "
                f"running. Job {job.pk} is kept, and will be done when they are."
            )
        time.sleep(_POLL_SECONDS)
