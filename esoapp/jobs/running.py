"""Running the steps of jobs."""

import logging
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from django.db import InterfaceError, OperationalError, close_old_connections
from django.db.models import F
from django.utils import timezone

from esoapp.database.context import book_connection
from esoapp.jobs.broker import wake
from esoapp.jobs.handlers import Ending, Handler, Part, handler_for
from esoapp.jobs.leases import LeaseLost, claim, completing, keep_lease_alive, release_for_retry
from esoapp.messages import Message, to_json
from esoapp.models import Job, JobStep
from esoapp.problems import Refused

MAX_ATTEMPTS = 3
RETRY_SECONDS = 1
MAX_WOKEN = 16
MAX_REASONS = 1000

logger = logging.getLogger(__name__)


def work_until_idle(stopping: Callable[[], bool] = bool) -> None:
    """Do every step that is open, in this thread. This is all that the Celery task does."""
    while not stopping() and (step := claim()):
        try:
            with keep_lease_alive(step):
                _attempt(step)
        except LeaseLost:
            logger.info(
                "A step of job %d was no longer this worker's, so its result was dropped", step.job_id
            )


def _attempt(step: JobStep) -> None:
    try:
        if step.attempts > MAX_ATTEMPTS:
            message = step.setback or "Its worker stopped each time, perhaps for want of memory."
            raise Refused(
                Message(
                    "too_many_attempts",
                    "The job was tried {max_attempts} times, and nothing was saved. {message}",
                    max_attempts=MAX_ATTEMPTS,
                    message=message,
                )
            )
        _STAGES[step.stage](step, handler_for(step.job.kind))
    except LeaseLost:
        raise
    except Refused as refusal:
        _fail(step, *(problem.with_place for problem in refusal.problems))
    except (OperationalError, InterfaceError) as error:
        logger.exception("Job %d could not use the database", step.job_id)
        if not book_connection().in_atomic_block:
            close_old_connections()
            book_connection().close_if_unusable_or_obsolete()
        release_for_retry(step, f"The database could not be used: {error}", RETRY_SECONDS)
    except OSError as error:
        _fail(step, f"A file could not be used, and nothing was saved: {error.strerror or error}.")
    except Exception as error:
        logger.exception("Job %d failed", step.job_id)
        _fail(step, f"A fault in esoapp ({type(error).__name__}) stopped the job, and nothing was saved.")


def ending_with_messages(
    reasons: Sequence[str], *, failed: bool, result: Mapping[str, Any] | None = None
) -> Ending:
    """An `Ending` with several messages. They are kept as text, one to a line, and as data for pages."""
    hidden = len(reasons) - MAX_REASONS
    shown = [*reasons[:MAX_REASONS], *([f"... and {hidden:,} more."] if hidden > 0 else [])]
    stored = {"messages": [*map(to_json, shown)]} if failed else {}
    return Ending("\n".join(shown), failed, {**(result or {}), **stored})


def _plan(step: JobStep, handler: Handler) -> None:
    job = step.job
    parts = list(handler.plan(job)) if handler.plan else [Part(job.arguments)]
    with completing(step):
        JobStep.objects.bulk_create(
            JobStep(job=job, stage=JobStep.Stage.WORK, payload=part.payload, size=part.size) for part in parts
        )
        Job.objects.filter(pk=job.pk).update(total=sum(part.size for part in parts))
        _finish_if_ready(job)
    if len(parts) > 1:
        wake(min(len(parts) - 1, MAX_WOKEN))


def _work(step: JobStep, handler: Handler) -> None:
    assert handler.work
    with completing(step, handler.work(step.job, step.payload)):
        Job.objects.filter(pk=step.job_id).update(done=F("done") + step.size)
        _finish_if_ready(step.job)


def _finish_if_ready(job: Job) -> None:
    # Writers take turns, so exactly one worker sees that its part was the last.
    if not job.steps.filter(complete=False).exists():
        JobStep.objects.create(job=job, stage=JobStep.Stage.FINISH)


def _finish(step: JobStep, handler: Handler) -> None:
    parts = list(step.job.steps.filter(stage=JobStep.Stage.WORK).order_by("id").values_list("id", flat=True))
    results = (JobStep.objects.values_list("result", flat=True).get(pk=part) for part in parts)
    with completing(step):
        _end(step.job, handler.finish(step.job, results))


def _fail(step: JobStep, *reasons: str) -> None:
    with completing(step):
        _end(step.job, ending_with_messages(reasons, failed=True))


def _end(job: Job, ending: Ending) -> None:
    Job.objects.filter(pk=job.pk).update(
        state=Job.State.FAILED if ending.failed else Job.State.DONE,
        message=ending.message,
        result=dict(ending.result),
        ended=timezone.now(),
    )
    job.steps.only("id").delete()


_STAGES: dict[str, Callable[[JobStep, Handler], None]] = {
    JobStep.Stage.PLAN: _plan,
    JobStep.Stage.WORK: _work,
    JobStep.Stage.FINISH: _finish,
}
