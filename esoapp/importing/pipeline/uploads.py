"""Storage for uploaded files, until they are imported or discarded."""

import json
import time
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import partial
from itertools import count, groupby
from pathlib import PurePath
from typing import Any

from django.core.files import File
from django.db.models import F, QuerySet

from esoapp.database.context import book_atomic
from esoapp.importing.base.limits import check_size
from esoapp.importing.base.options import Options, Progress
from esoapp.models import Job, Upload, UploadPiece

# The stage of an upload whose files went to the approval queue, and so are not imported yet.
QUEUED = "Sent for approval"
KEPT_FOR = timedelta(days=1)
PIECE_BYTES = 4 * 1024 * 1024
_SECONDS_BETWEEN_REPORTS = 0.5


def store_upload(files: Sequence["File[Any]"], author: str, now: datetime) -> Upload:
    """Stores uploaded files in the database. Files that are too large are refused before any of them is read."""
    for file in files:
        check_size(str(file.name), file.size)
    check_size("The upload", size := sum(file.size for file in files))
    names = list(_distinct([str(file.name) for file in files]))
    with book_atomic():
        upload = Upload.objects.create(author=author, at=now, names=", ".join(names), size=size)
        for name, file in zip(names, files, strict=True):
            # Even an empty file has a first piece.
            UploadPiece.objects.create(upload=upload, name=name, data=file.read(PIECE_BYTES))
            for data in iter(partial(file.read, PIECE_BYTES), b""):
                UploadPiece.objects.create(upload=upload, name=name, data=data)
    return upload


def _distinct(names: Sequence[str]) -> Iterator[str]:
    """Choices and errors are told apart by the file's name."""
    taken: set[str] = set()
    for name in names:
        path = PurePath(name)
        others = (f"{path.stem} ({number}){path.suffix}" for number in count(2))
        taken.add(free := name if name not in taken else next(n for n in others if n not in taken))
        yield free


def files_of(upload: Upload) -> list[tuple[str, bytes]]:
    """The name and the contents of each file in an upload."""
    pieces = upload.pieces.order_by("id").values_list("name", "data").iterator(chunk_size=1)
    return [(name, b"".join(data for _, data in own)) for name, own in groupby(pieces, lambda p: p[0])]


def options_of(upload: Upload) -> Options:
    """The choices that the user has made for an upload."""
    return Options.from_json(json.loads(upload.options))


def unchanged(upload: Upload) -> QuerySet[Upload]:
    """A query for the upload's row, empty if it was revised, imported or discarded since this copy was loaded."""
    return Upload.objects.filter(pk=upload.pk, revision=upload.revision, outcome="")


def revise(upload: Upload, options: Options) -> bool:
    """Saves new options for an upload and clears its review. Returns false if the upload has changed meanwhile."""
    cleared = {"review": "", "job": None, "stage": "", "per_cent": None}
    done = unchanged(upload).update(
        options=json.dumps(options.as_json()), revision=F("revision") + 1, **cleared
    )
    if done:
        upload.refresh_from_db()
    return bool(done)


def finish_upload(upload: Upload, outcome: str, *, queued: bool = False) -> None:
    """Deletes an upload's files, and keeps only the outcome for the user. Call in the import's own transaction."""
    upload.pieces.only("id").delete()
    unchanged(upload).update(options="{}", review="", outcome=outcome, stage=QUEUED if queued else "")


def drop_abandoned(now: datetime) -> None:
    """Deletes uploads older than `KEPT_FOR`, unless their job is waiting or running."""
    busy = (Job.State.WAITING, Job.State.RUNNING)
    old = Upload.objects.filter(at__lt=now - KEPT_FOR).exclude(job__state__in=busy)
    # Looked for first, so that a page need not wait its turn to write.
    if old.exists():
        old.only("id").delete()


def progress_reporter(upload: Upload) -> Progress:
    """A progress callback that writes to the upload's row, for a page to watch.

    The page cannot see what is written inside a transaction.
    """
    last = 0.0

    def report(stage: str, done: float | None) -> None:
        nonlocal last
        if done is None or time.monotonic() - last > _SECONDS_BETWEEN_REPORTS:
            unchanged(upload).update(stage=stage, per_cent=None if done is None else round(100 * done))
            last = time.monotonic()

    return report
