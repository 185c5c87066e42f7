"""Keeping a job's file for a day, and reading it back."""

import hashlib
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import IO, Any
from uuid import uuid4

from django.db.models.functions import Now

from esoapp.jobs.handlers import Ending, Handler, author_of
from esoapp.jobs.submitting import submit
from esoapp.models import ExportPiece, Job
from esoapp.register.store.changes import Author

HOURS_KEPT = 24
PIECE_BYTES = 1 << 20


def keep(job: Job, file: IO[bytes]) -> dict[str, Any]:
    """Stores a job's file in the database in pieces, and returns what is needed to find it again."""
    attempt, digest, size, count = uuid4(), hashlib.sha256(), 0, 0
    file.seek(0)
    while data := file.read(PIECE_BYTES):
        ExportPiece.objects.create(job=job, attempt=attempt, number=count, data=data)
        digest.update(data)
        size, count = size + len(data), count + 1
    return {"attempt": attempt.hex, "pieces": count, "size": size, "sha256": digest.hexdigest()}


def schedule_deletion(job: Job, attempt: str) -> None:
    """Schedules the deletion of a job's file.

    Call in the transaction that ends the job. Pieces that earlier attempts left go at once.
    """
    job.pieces.exclude(attempt=attempt).delete()
    author = author_of(job)
    dropping = submit("drop_exports", {"job": job.pk}, Author(author.name, author.at, kind=author.kind))
    # No worker takes a step before this time, and the sweeper wakes one then, even after a restart.
    # Leases run on the database's clock, which need not agree with this machine's.
    dropping.steps.update(leased_until=Now() + timedelta(hours=HOURS_KEPT))


def kept_until(job: Job) -> datetime | None:
    """The time at which a job's file expires, or None if the job has not succeeded."""
    return job.ended + timedelta(hours=HOURS_KEPT) if job.ended and job.state == Job.State.DONE else None


def is_kept(job: Job, now: datetime) -> bool:
    """Whether a job's file can still be downloaded. A restored backup has the job and not its file."""
    until = kept_until(job)
    return until is not None and now < until and job.pieces.filter(attempt=job.result["attempt"]).exists()


def kept_chunks(job: Job) -> Iterator[bytes]:
    """A job's stored file, piece by piece."""
    pieces = job.pieces.filter(attempt=job.result["attempt"]).values_list("data", flat=True)
    for number in range(job.result["pieces"]):
        yield bytes(pieces.get(number=number))


def _drop(job: Job, _: object) -> Ending:
    ExportPiece.objects.filter(job=job.arguments["job"]).delete()
    # What a worker had stored of a file before its job failed.
    ExportPiece.objects.filter(job__state=Job.State.FAILED).delete()
    return Ending("The export was dropped.")


DROP_EXPORTS = Handler(_drop)
