"""The evidence of review: every request with its decision, and the lists that were signed at closes."""

from collections.abc import Iterator
from datetime import UTC, datetime

from django.db.models import QuerySet

from esoapp.csv_text import escape_formula
from esoapp.exports.pack.scope import PackScope
from esoapp.models import ChangeRequest, Close, SignedChange
from esoapp.numerals import pounds
from esoapp.reports.writers.delimited import text_chunks

_REQUEST = ("request", "asked_by", "asked_at", "summary", "reason", "source", "applies_from", "effect")
_DECISION = ("state", "decided_by", "decided_at", "comment", "change")
_SIGNED = ("closed_to", "signed_by", "signed_at", "change", "recorded_by", "summary", "reason", "effect")


def requests_csv() -> Iterator[bytes]:
    """Every request for approval, as it stands now, as CSV."""
    rows = (
        [
            str(each.pk),
            escape_formula(each.author),
            _time(each.at),
            *map(escape_formula, (each.summary, each.reason, each.source)),
            str(each.first_day or ""),
            "" if each.effect is None else f"{pounds(each.effect):.2f}",
            each.state,
            escape_formula(each.decided_by),
            _time(each.decided_at),
            escape_formula(each.decision_reason),
            str(each.change_id or ""),
        ]
        for each in ChangeRequest.objects.defer("command", "preview").order_by("id").iterator()
    )
    return text_chunks([*_REQUEST, *_DECISION], rows)


def signed_in_period(scope: PackScope) -> QuerySet[SignedChange]:
    """The lines that were signed at the closes in a pack's period."""
    closes = Close.objects.known_at(scope.latest).filter(date__range=(scope.start, scope.end))
    return SignedChange.objects.filter(close__in=closes)


def signed_csv(signed: QuerySet[SignedChange]) -> Iterator[bytes]:
    """Signed lines as CSV, by close and then in the order recorded."""
    rows = (
        [
            str(each.close.date),
            escape_formula(each.close.recorded.author),
            _time(each.close.recorded.at),
            str(each.change_id),
            *map(escape_formula, (each.change.author, each.summary, each.change.reason)),
            f"{pounds(each.effect):.2f}",
        ]
        for each in signed.select_related("close__recorded", "change")
        .order_by("close__date", "change")
        .iterator()
    )
    return text_chunks([*_SIGNED], rows)


def _time(at: datetime | None) -> str:
    return f"{at.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}" if at else ""
