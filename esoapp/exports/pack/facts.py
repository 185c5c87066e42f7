"""Every record, current or deleted, with who entered it, when and why."""

from collections.abc import Callable, Iterator, Sequence
from datetime import UTC
from functools import lru_cache, partial
from typing import Any

from django.db.models import QuerySet

from esoapp.csv_text import escape_formula
from esoapp.models import Change
from esoapp.register.schema.definitions import Kind, Table
from esoapp.register.schema.formatting import cell_text
from esoapp.register.store.records import all_records, field_path
from esoapp.register.summaries.trail import summarised
from esoapp.reports.writers.delimited import text_chunks

_CHANGE = ("change", "by", "at", "reason", "source")


def _described(change: Change) -> list[str]:
    at = f"{change.at.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
    return [
        str(change.pk),
        escape_formula(change.author),
        at,
        escape_formula(change.reason),
        escape_formula(change.source),
    ]


def changes_csv(changes: QuerySet[Change]) -> Iterator[bytes]:
    """Those changes of the audit trail, as CSV."""
    rows = (
        [
            *_described(change),
            change.kind,
            escape_formula(summary),
            str(change.undoes_id or ""),
            escape_formula(approver),
        ]
        for change, summary, approver in summarised(changes)
    )
    return text_chunks([*_CHANGE, "kind", "summary", "undoes", "approved_by"], rows)


def facts_csv(table: Table, as_of: int) -> Iterator[bytes]:
    """A table's records up to the change `as_of`, as CSV. One that was deleted later is shown as current."""

    @lru_cache(maxsize=4096)
    def change(number: int | None) -> Sequence[str]:
        known = number is not None and number <= as_of
        return _described(Change.objects.get(pk=number or 0)) if known else [""] * len(_CHANGE)

    columns = [column for column in table.columns if not column.confidential]
    spellers: list[Callable[[Any], str]] = [
        (lambda text: escape_formula(text or "")) if column.kind is Kind.TEXT else partial(cell_text, column)
        for column in columns
    ]
    names = [column.name for column in columns]
    paths = [field_path(table, name) for name in names]
    facts = (
        all_records(table)
        .filter(recorded__lte=as_of)
        .order_by("id")
        .values_list(*paths, "recorded", "withdrawn")
    )
    rows = (
        [*(spell(cell) for spell, cell in zip(spellers, cells, strict=True)), *change(made), *change(gone)]
        for *cells, made, gone in facts.iterator(chunk_size=10_000)
    )
    history = (f"{event}_{part}" for event in ("recorded", "withdrawn") for part in _CHANGE)
    return text_chunks([*names, *history], rows)
