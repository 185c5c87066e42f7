"""What a kind of job must provide, and where each kind is found."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from django.utils import timezone
from django.utils.module_loading import import_string

from esoapp.messages import Message
from esoapp.models import Job
from esoapp.problems import Refused
from esoapp.register.store.changes import Author, AuthorKind

# As dotted paths, because the handlers are in the layers above this one.
HANDLERS = {
    "import": "esoapp.uploads.jobs.IMPORT",
    "import_check": "esoapp.uploads.jobs.CHECK",
    "valuation": "esoapp.approval.valuing.VALUATION",
    "export": "esoapp.exports.job.EXPORT",
    "drop_exports": "esoapp.exports.keeping.DROP_EXPORTS",
}
# An idle worker calls each of these, to submit the jobs that nobody has to ask for.
WATCHERS = (
    "esoapp.valuation.runs.auto_valuation.value_new_events",
    "esoapp.valuation.runs.share_values.value_new_shares",
)


@dataclass(frozen=True)
class Part:
    """A share of a job for one worker. `size` is what it adds to the job's progress."""

    payload: Any
    size: int = 1


@dataclass(frozen=True)
class Ending:
    """How a job ended. With `failed`, what was written is still kept. To keep nothing, raise `Refused` instead."""

    message: str
    failed: bool = False
    result: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Handler:
    """The functions of one kind of job.

    `plan` divides a job, `work` does one part, and `finish` takes the parts' results in order.
    Only `finish` may write to the book: it runs in the transaction that completes the job. The other two may
    be run more than once, and what they return must be JSON. With no `plan`, `work` is given the job's
    arguments as its one part. Any of them may raise `Refused`, which fails the job with those reasons.
    """

    finish: Callable[[Job, Iterable[Any]], Ending]
    work: Callable[[Job, Any], Any] | None = None
    plan: Callable[[Job], Iterable[Part]] | None = None


def handler_for(kind: str) -> Handler:
    """The handler for a kind of job. Raises `Refused` if the kind is unknown."""
    if kind not in HANDLERS:
        raise Refused(Message("unknown_job", 'This release of esoapp has no job called "{kind}".', kind=kind))
    handler: Handler = import_string(HANDLERS[kind])
    return handler


def author_of(job: Job) -> Author:
    """The author of what a job records, who is whoever asked for it."""
    return Author(job.author, timezone.now(), job.reason, job.source, kind=_author_kind(job))


def _author_kind(job: Job) -> AuthorKind:
    if job.author_kind:
        return AuthorKind(job.author_kind)
    # It was left waiting by an earlier release. No email address can end as this name does.
    if job.author.endswith(" (command line)"):
        return AuthorKind.COMMAND_LINE
    automatic = job.arguments.get("unasked") or job.arguments.get("events_only")
    return AuthorKind.AUTOMATIC if automatic else AuthorKind.ACCOUNT
