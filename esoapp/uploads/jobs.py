"""Checking and importing an upload: at once if it is small, and otherwise as a job."""

import json
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from esoapp.approval.queueing import execute_or_queue
from esoapp.importing.pipeline.commands import ImportFiles
from esoapp.importing.pipeline.uploads import (
    files_of,
    finish_upload,
    options_of,
    progress_reporter,
    revise,
    unchanged,
)
from esoapp.jobs.handlers import Ending, Handler, author_of
from esoapp.jobs.submitting import submit
from esoapp.messages import Message
from esoapp.models import Job, Upload
from esoapp.problems import Refused
from esoapp.register.commands.serialisation import from_json
from esoapp.register.store.changes import Author, latest_change, writing
from esoapp.uploads.review import check

# About a thousand rows.
MAX_INLINE_BYTES = 100_000
CHECKING, IMPORTING = "import_check", "import"
BOOK_MOVED = Message(
    "book_changed", "Nothing was imported, because the book has changed since these files were checked."
)


def start_check(upload: Upload, author: Author) -> None:
    """Checks an upload: at once if it is small, and otherwise as a job."""
    if upload.size <= MAX_INLINE_BYTES:
        check(upload, author)
    else:
        _hand_over(CHECKING, upload, author)


def start_import(upload: Upload, author: Author, *, update: bool) -> None:
    """Imports a checked upload: at once if it is small, and otherwise as a job.

    A second click finds the import done, or its job waiting, and adds nothing.
    """
    if upload.size <= MAX_INLINE_BYTES:
        _import(upload, author, update=update)
    else:
        _hand_over(IMPORTING, upload, author, update=update)


def check_again(upload: Upload, author: Author) -> None:
    """Clears an upload's review and checks it again with the same options."""
    if revise(upload, options_of(upload)):
        start_check(upload, author)


def _hand_over(kind: str, upload: Upload, author: Author, **arguments: Any) -> None:
    with writing():
        if unchanged(upload).exclude(job__state__in=(Job.State.WAITING, Job.State.RUNNING)).exists():
            job = submit(kind, {"upload": upload.pk, "revision": upload.revision, **arguments}, author)
            unchanged(upload).update(job=job)


def _import(upload: Upload, author: Author, *, update: bool) -> str:
    """The user confirmed what the check showed, so the book must still be the one that it saw."""
    with writing():
        if not unchanged(upload).exists():
            return "The files had already been dealt with."
        review, options = json.loads(upload.review), options_of(upload)
        if latest_change() != review["as_of"]:
            raise Refused(BOOK_MOVED)
        # The page showed the assumed answers as chosen, so importing confirms them.
        questions = from_json(review.get("questions", []), Any)
        assumed = {q["name"]: q["assumed"] for q in questions if q["assumed"] and not q["answer"]}
        answers = {**options.answers, **assumed}
        receipt = execute_or_queue(
            ImportFiles(files_of(upload), replace(options, update=update, answers=answers)), author
        )
        finish_upload(upload, receipt.summary, queued=bool(receipt.request))
    return receipt.summary


def _upload_of(job: Job) -> Upload:
    upload = Upload.objects.filter(pk=job.arguments["upload"], revision=job.arguments["revision"]).first()
    if upload is None:
        raise Refused(
            Message("upload_changed", "The files were discarded, or are now to be read in another way.")
        )
    return upload


def _check(job: Job, part: Any) -> None:
    upload = _upload_of(job)
    check(upload, author_of(job), progress_reporter(upload))


def _finish_import(job: Job, parts: Iterable[Any]) -> Ending:
    return Ending(_import(_upload_of(job), author_of(job), update=job.arguments["update"]))


CHECK = Handler(lambda job, parts: Ending("The files were checked."), _check)
IMPORT = Handler(_finish_import)
