"""The audit trail as rows to download."""

from collections.abc import Iterator
from datetime import UTC
from typing import Any

from django.db.models import QuerySet

from esoapp.models import Change
from esoapp.register.summaries.trail import summarised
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
    Field("approved_by", Cell.TEXT, "Approved by"),
)
_OF_ACTIVITY = (*_COMMON, Field("network_address", Cell.TEXT, "Network address"))


def trail_report(title: str, entries: QuerySet[Any]) -> Report:
    """Changes, or entries of the activity log, as a report, oldest first."""

    def common(entry: Any) -> tuple[str, str, str]:
        return f"{entry.at.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}", entry.author, entry.kind

    def rows() -> Iterator[tuple[Any, ...]]:
        if entries.model is Change:
            for each, summary, approver in summarised(entries):
                yield each.pk, *common(each), summary, each.reason, each.source, each.undoes_id, approver
        else:
            for entry in entries.order_by("id").iterator():
                yield *common(entry), entry.summary, entry.network_address

    return Report(
        f"Audit trail, {title.lower()}",
        _OF_CHANGES if entries.model is Change else _OF_ACTIVITY,
        LazyRows(rows),
    )
