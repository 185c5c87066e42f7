"""The audit trail as rows to download."""

from collections.abc import Iterator
from datetime import UTC
from typing import Any

from django.db.models import QuerySet

from esoapp.models import Change
from esoapp.reports.base.definition import Cell, Field, Report
from esoapp.reports.engine.lazy_rows import LazyRows

_COMMON = (
    Field("at", Cell.TEXT, "When (UTC)"),
    Field("by", Cell.TEXT, "Who"),
    Field("kind", Cell.TEXT, "Kind"),
    Field("summary", Cell.TEXT, "What"),
)
_OF_CHANGES = (
    Field("change", Cell.LABEL, "Change"),
    *_COMMON,
    Field("reason", Cell.TEXT, "Why"),
    Field("source", Cell.TEXT, "From"),
    Field("undoes", Cell.LABEL, "Undoes"),
)
_OF_ACTIVITY = (*_COMMON, Field("network_address", Cell.TEXT, "Network address"))


def trail_report(title: str, entries: QuerySet[Any]) -> Report:
    """Changes, or entries of the activity log, as a report, oldest first."""

    def rows() -> Iterator[tuple[Any, ...]]:
        for entry in entries.order_by("id").iterator():
            common = f"{entry.at.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}", entry.author, entry.kind, entry.summary
            if isinstance(entry, Change):
                yield entry.pk, *common, entry.reason, entry.source, entry.undoes_id
            else:
                yield *common, entry.network_address

    return Report(
        f"Audit trail, {title.lower()}",
        _OF_CHANGES if entries.model is Change else _OF_ACTIVITY,
        LazyRows(rows),
    )
