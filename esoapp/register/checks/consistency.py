"""Whether the book still makes sense after a change, with each error traced to the row that caused it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any

from django.db.models import Q, QuerySet

from esoapp.accounting.checks import RecordError, entry_errors, record_errors, record_warnings
from esoapp.database.prepared import prepared
from esoapp.messages import Message
from esoapp.models import Change
from esoapp.problems import Problem
from esoapp.register.checks.currency import currency_errors, currency_warnings
from esoapp.register.checks.opening_balances import (
    errors_if_closed,
    impossible_balances,
    touches_opening_balances,
    uncovered_award_warnings,
)
from esoapp.register.checks.pruning import holding_nothing
from esoapp.register.checks.scheme_limits import scheme_limit_warnings
from esoapp.register.checks.share_sources import share_source_warnings, uncovered_delivery_warnings
from esoapp.register.incoming.rows import IncomingRows
from esoapp.register.loading import load_book
from esoapp.register.schema.definitions import Table
from esoapp.register.schema.effects import Checks
from esoapp.register.store.records import all_records, current_facts, touched_by
from esoapp.register.tables import FACT_TABLES
from esoapp.register.tables.awards import LINES
from esoapp.register.tables.events import LEAVERS


def book_errors(
    change: Change, stored: Mapping[str, tuple[IncomingRows, Sequence[int]]]
) -> tuple[list[Problem], list[Problem]]:
    """The errors and the warnings in the book as a change leaves it. With any error, there are no warnings."""
    taking_over = touches_opening_balances(change)
    grants = None if taking_over else _touched_grants(change)
    errors = [
        *_stranded_leavers(change),
        *(errors_if_closed() if taking_over else ()),
        *currency_errors(change),
    ]
    if grants is not None and not grants:
        return errors, []

    @cache
    def rows_of(table: str) -> dict[int, int]:
        if table not in stored:
            return {}
        ids = (
            all_records(FACT_TABLES[table])
            .filter(recorded=change)
            .order_by("id")
            .values_list("id", flat=True)
        )
        return dict(zip(ids, stored[table][1], strict=True))

    def placed(found: Iterable[RecordError], *, earlier_too: bool) -> Iterator[Problem]:
        for error in found:
            if (index := rows_of(error.table).get(error.fact)) is not None:
                yield stored[error.table][0].problem(index, error.message, error.column)
            elif earlier_too:
                noun = FACT_TABLES[error.table].noun
                yield Problem(
                    Message(
                        "breaks_record",
                        "This would make a recorded {noun} impossible: {message}",
                        noun=noun,
                        message=error.message,
                    )
                )

    book = load_book(grants=grants)
    errors += placed(record_errors(book), earlier_too=True)
    errors += placed(entry_errors(book), earlier_too=False)
    errors += placed(impossible_balances(book) if taking_over else (), earlier_too=True)
    if errors:
        return errors, []
    warnings = [*placed(record_warnings(book), earlier_too=False), *currency_warnings(change)]
    warnings += share_source_warnings(change, book)
    warnings += uncovered_delivery_warnings(change, book)
    warnings += scheme_limit_warnings(change)
    return [], [*warnings, *(uncovered_award_warnings(book) if taking_over else ())]


def _touched_grants(change: Change) -> set[str] | None:
    """The grants that the change affects. None means every grant."""
    grants: set[str] = set()
    for table in touched_by(
        change, [each for each in FACT_TABLES.values() if each.effects.checks is not Checks.NONE]
    ):
        of_grants, of_holders, of_neither = _reach_queries(table)
        if "grant" in table.by_name:
            grants.update(reference for (reference,) in of_grants(change.pk))
        if "holder" in table.by_name:
            grants.update(reference for (reference,) in of_holders(change.pk))
        if of_neither(change.pk):
            return None
    return grants


@cache
def _reach_queries(table: Table) -> tuple[Callable[[int], list[tuple[Any, ...]]], ...]:
    """Queries of a change's records: the grants that they name, their holders' grants, and one that names neither."""

    def touched(change: int, *blank: str) -> QuerySet[Any]:
        facts = all_records(table).filter(Q(recorded=change) | Q(withdrawn=change))
        return facts.filter(**{name: None for name in blank if name in table.by_name})

    @prepared
    def of_grants(change: int) -> QuerySet[Any, Any]:
        return touched(change).exclude(grant=None).values_list("grant__reference").distinct()

    @prepared
    def of_holders(change: int) -> QuerySet[Any, Any]:
        lines = current_facts(LINES).filter(holder__in=touched(change, "grant").values("holder"))
        return lines.values_list("grant__reference").distinct()

    @prepared
    def of_neither(change: int) -> QuerySet[Any, Any]:
        return touched(change, "grant", "holder").values_list("id")[:1]

    return of_grants, of_holders, of_neither


@prepared
def _leavers_holding_nothing(change: int) -> QuerySet[Any, Any]:
    return holding_nothing(LEAVERS, change).values_list("date", "holder__reference")


def _stranded_leavers(change: Change) -> Iterator[Problem]:
    for day, holder in _leavers_holding_nothing(change.pk):
        yield Problem(
            Message(
                "leaver_without_award",
                "Holder {holder} would hold nothing, but is recorded as leaving on {day}. Delete that first.",
                holder=holder,
                day=day,
            )
        )
