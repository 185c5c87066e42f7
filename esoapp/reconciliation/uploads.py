"""Files that a page is comparing with the book. They are kept so that a fix can be followed by another look."""

import json
from datetime import date, datetime, timedelta

from django.db.models import QuerySet

from esoapp.importing.base.options import Options
from esoapp.models import ReconciliationUpload
from esoapp.reconciliation.result import FileKind, Reconciliation, ReconciliationRequest
from esoapp.reconciliation.run import reconcile_file
from esoapp.reports.engine.throttle import cached_and_throttled

KEPT_FOR = timedelta(days=1)


def uploads_of(author: str, now: datetime) -> QuerySet[ReconciliationUpload]:
    """Someone's own files, newest first, without their contents. Everyone's old ones are dropped first."""
    if (old := ReconciliationUpload.objects.filter(at__lt=now - KEPT_FOR)).exists():
        old.delete()
    return ReconciliationUpload.objects.filter(author=author).defer("data").order_by("-id")


def hold_file(
    name: str, data: bytes, request: ReconciliationRequest, author: str, now: datetime
) -> ReconciliationUpload:
    """Stores a file with what was asked about it. Raises `Refused`, and stores nothing, if it cannot be compared."""
    asked = vars(request) | {
        "day": request.day.isoformat(),
        "kind": request.kind and request.kind.value,
        "options": request.options.as_json(),
    }
    upload = ReconciliationUpload.objects.create(
        author=author, at=now, name=name, data=data, request=json.dumps(asked)
    )
    try:
        result_of(upload)
    except Exception:
        upload.delete()
        raise
    return upload


def result_of(upload: ReconciliationUpload) -> Reconciliation:
    """A stored file compared with the book as it stands. Raises `Refused`."""
    return _result(upload.pk, upload.at)


@cached_and_throttled
def _result(upload_id: int, at: datetime) -> Reconciliation:
    upload = ReconciliationUpload.objects.get(pk=upload_id, at=at)
    asked = json.loads(upload.request)
    request = ReconciliationRequest(
        date.fromisoformat(asked["day"]),
        FileKind(asked["kind"]) if asked["kind"] else None,
        asked["entity"],
        asked["sheet"],
        Options.from_json(asked["options"]),
    )
    return reconcile_file(upload.name, bytes(upload.data), request)
