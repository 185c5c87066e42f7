"""The summary of a change, such as "LTIP 2021 performance: 80% to 10%, from 30 Sep 2022"."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from typing import Any

from django.db.models import Count, QuerySet, Sum

from esoapp.database.context import book_connection, current_book
from esoapp.messages import uk_date
from esoapp.models import Change
from esoapp.naming import abbreviated_list
from esoapp.register.cache.versioned import on_clearing
from esoapp.register.schema.definitions import Row, Table
from esoapp.register.summaries.differences import TableDifference, differences_of
from esoapp.register.summaries.judgements import estimate_sentences, setting_sentences
from esoapp.register.summaries.wording import (
    MAX_NAMED,
    bulk_sentence,
    counted,
    lower_first,
    record_sentences,
    value_text,
)
from esoapp.register.tables.awards import AWARD_PARTS, GRANT_TERMS, HOLDERS, LINES
from esoapp.register.tables.company import COMPANY
from esoapp.register.tables.conditions import CONDITIONS
from esoapp.register.tables.estimates import ESTIMATES
from esoapp.register.tables.names import FORMER_NAMES

MAX_CLAUSES = 8


@dataclass(frozen=True)
class ChangeDescription:
    """What a change did: in one line, and with a sentence for each of its first records."""

    summary: str
    details: tuple[str, ...] = ()


def summary_of(change: Change) -> str:
    """What a change did, in one line."""
    return describe(change).summary


def describe(change: Change) -> ChangeDescription:
    """What a change did. One with no records, such as a close, has the summary that was stored with it."""
    # A change in a transaction may be rolled back, and its id used again.
    return (
        _describe(change) if book_connection().in_atomic_block else _kept(current_book(), change.at, change)
    )


@lru_cache(maxsize=2000)
def _kept(_book: str, _at: datetime, change: Change) -> ChangeDescription:
    return _describe(change)


on_clearing(_kept.cache_clear)


def _describe(change: Change) -> ChangeDescription:
    differences = {each.table: each for each in differences_of(change)}
    if not differences:
        return ChangeDescription(change.summary)
    clauses: list[str] = []
    details: list[str] = []
    for short, full in _parts(change, differences):
        clauses += short
        details += full
    more = [f"and {len(clauses) - MAX_CLAUSES:,} more"] if len(clauses) > MAX_CLAUSES else []
    summary = "; ".join([*clauses[:MAX_CLAUSES], *more]) or "Saved again with the same values"
    undone = f"Undid change {change.undoes_id}. " if change.undoes_id else ""
    return ChangeDescription(undone + summary, tuple(details))


def _parts(
    change: Change, differences: dict[Table, TableDifference]
) -> Iterator[tuple[Sequence[str], Sequence[str]]]:
    """Each table's clauses for the summary, and its details. Judgements come first, so a long import hides none."""
    if names := differences.get(FORMER_NAMES):
        renames = list(_renames(change, names))
        yield renames, renames
        # The rest is the same records under another name.
        if change.kind in ("rename", "merge") or (
            change.undoes and change.undoes.kind in ("rename", "merge")
        ):
            return
        del differences[FORMER_NAMES]
    if estimates := differences.pop(ESTIMATES, None):
        sentences = estimate_sentences(change, estimates)
        short = _first_of(sentences, "estimate", "estimates")
        yield short if estimates.complete else [*sentences[:MAX_NAMED], bulk_sentence(estimates)], sentences
    if differences.pop(COMPANY, None):
        settings = setting_sentences(change.pk - 1, change.pk)
        yield _first_of(settings, "change of setting", "changes of setting"), settings
    if grants := differences.get(GRANT_TERMS):
        yield from _whole_grants(grants, differences)
    for difference in differences.values():
        sentences = list(record_sentences(difference))
        few = difference.complete and len(sentences) <= MAX_NAMED
        yield sentences if few else [bulk_sentence(difference)], sentences


def _first_of(sentences: Sequence[str], one: str, many: str) -> list[str]:
    rest = len(sentences) - MAX_NAMED
    return [*sentences[:MAX_NAMED], *([f"{rest:,} other {one if rest == 1 else many}"] if rest > 0 else [])]


def _renames(change: Change, names: TableDifference) -> Iterator[str]:
    def kind(row: Row) -> str:
        return lower_first(value_text(FORMER_NAMES.by_name["kind"], row["kind"]))

    for row in (*names.added, *(new for _, new in names.corrected)):
        verb, link = ("Merged", "into") if row["merged"] else ("Renamed", "to")
        yield f"{verb} {kind(row)} {row['former_name']} {link} {row['new_name']}"
    for row in names.deleted:
        if not change.undoes_id:
            yield f"Deleted {row['former_name']} as a former name of {kind(row)} {row['new_name']}"
        elif row["merged"]:
            yield f"Separated {kind(row)} {row['former_name']} from {row['new_name']}"
        else:
            yield f"Renamed {kind(row)} {row['new_name']} back to {row['former_name']}"


def _whole_grants(
    grants: TableDifference, differences: dict[Table, TableDifference]
) -> Iterator[tuple[Sequence[str], Sequence[str]]]:
    """A grant that is new or deleted gets one sentence, and its parts are taken out of `differences`."""
    lines = differences.get(LINES)
    if lines is None or not (grants.added or grants.deleted):
        return
    whole = {"recorded": grants.recorded.exclude(grant__in=grants.withdrawn.values("grant"))}
    whole["withdrawn"] = grants.withdrawn.exclude(grant__in=grants.recorded.values("grant"))
    for verb, rows, side in (("Deleted", grants.deleted, "withdrawn"), ("New", grants.added, "recorded")):
        if rows:
            sentences = list(_grant_sentences(verb, rows, getattr(lines, side)))
            count = whole[side].count()
            names = abbreviated_list([row["grant"] for row in rows], MAX_NAMED)
            if count > len(rows):
                names = ", ".join(row["grant"] for row in rows[:MAX_NAMED]) + " and others"
            yield (
                sentences if count <= MAX_NAMED else [f"{count:,} {verb.lower()} grants: {names}"],
                sentences,
            )
    for table in (*AWARD_PARTS, CONDITIONS):
        if (part := differences.pop(table, None)) and (rest := _without(part, whole, grants)):
            differences[table] = rest


def _grant_sentences(verb: str, rows: Sequence[Row], lines: QuerySet[Any]) -> Iterator[str]:
    of_grants = lines.filter(grant__reference__in=[row["grant"] for row in rows]).order_by()
    totals = of_grants.values_list("grant__reference").annotate(
        Sum("quantity"), Count("holder", distinct=True)
    )
    held = {grant: counts for grant, *counts in totals}
    for row in rows:
        units, holders = held.get(row["grant"], (0, 0))
        noun = ("cash-settled " if row["settlement"] == "cash" else "") + row["instrument"]
        yield (
            f"{verb} grant {row['grant']} of {uk_date(row['grant_date'])}: "
            f"{counted(int(units), noun)} for {counted(holders, 'holder')}"
        )


def _without(
    part: TableDifference, whole: Mapping[str, QuerySet[Any]], grants: TableDifference
) -> TableDifference | None:
    """The records that do not belong to a new or deleted grant. New holders' names come with their awards."""
    if part.table is HOLDERS:
        count = len(part.corrected) if part.complete else part.withdrawn_count
        kept = replace(part, added=[], deleted=[], recorded_count=count, withdrawn_count=count)
        return kept if part.corrected else None
    new, old = (
        getattr(part, side).exclude(grant__in=whole[side].values("grant"))
        for side in ("recorded", "withdrawn")
    )
    named = {row["grant"] for row in (*grants.added, *grants.deleted)}
    rest = replace(
        part,
        recorded_count=new.count(),
        withdrawn_count=old.count(),
        added=[row for row in part.added if row["grant"] not in named],
        deleted=[row for row in part.deleted if row["grant"] not in named],
    )
    return rest if rest.recorded_count or rest.withdrawn_count else None
