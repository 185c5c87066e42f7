"""The summaries of many changes at once, for searching and downloading the audit trail."""

from collections.abc import Iterator

from django.db.models import F, OuterRef, QuerySet, Subquery

from esoapp.models import Change, SignedChange
from esoapp.register.summaries.changes import summary_of


def summarised(changes: QuerySet[Change]) -> Iterator[tuple[Change, str, str]]:
    """Each change, oldest first, with its summary and whoever approved it.

    A summary that was signed at a close is read back, so only the open period's are worked out from their records.
    """
    signed = SignedChange.objects.filter(change=OuterRef("pk")).order_by("-id").values("summary")[:1]
    found = changes.annotate(signed=Subquery(signed), approved_by=F("request__decided_by"))
    for change in found.order_by("id").iterator():
        yield change, change.signed or summary_of(change), change.approved_by or ""
