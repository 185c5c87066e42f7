"""Renaming a grant, a holder or a label, and merging two holders. Every record that names it follows."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from django.db.models import Case, Q, Value, When

from esoapp.accounting.cost.unvalued import unvalued
from esoapp.batching import batched
from esoapp.messages import Message
from esoapp.models import Close, OpeningBalance, Segment
from esoapp.naming import grants_named
from esoapp.problems import Problem, Refused
from esoapp.register.corrections.refusals import unknown_holder
from esoapp.register.incoming.holder_labels import with_labels_of
from esoapp.register.incoming.validation import cell_error
from esoapp.register.loading import load_book
from esoapp.register.loading.parts import id_list_sql
from esoapp.register.queries.directory import has_holder
from esoapp.register.schema.definitions import Column, Kind, Row, Rows, Table
from esoapp.register.schema.formatting import cell_text
from esoapp.register.store.changes import Author
from esoapp.register.store.dependants import IDENTITIES, NameUse, is_calculated, is_in_use, uses_of
from esoapp.register.store.identities import segment_ids
from esoapp.register.store.receipt import Receipt
from esoapp.register.store.records import SEGMENT_COLUMNS, all_records, as_rows, current_facts, has_segment
from esoapp.register.store.storage import mark_withdrawn, store
from esoapp.register.tables.awards import GRANT_TERMS, HOLDERS, LINES
from esoapp.register.tables.events import LEAVERS
from esoapp.register.tables.names import FORMER_NAMES, NAME_KINDS
from esoapp.register.writing.edit import Edit, make_change
from esoapp.register.writing.rewriting import copy, described, records_of, rewrite, stored_cell

# Where two records become one, these cells are added together. Any other must agree.
_ADDED = {"quantity", "monthly_saving", "cumulative_expense", "total_value", "charge"}
_SEGMENT_BATCH_SIZE = 200


def rename(kind: str, name: str, new_name: str, author: Author, *, used_in_files: bool = True) -> Receipt:
    """Renames a grant, holder, cohort, entity, cost centre or plan. A label may take another's name, and join it.

    With `used_in_files`, later imports read the old name as the new one.
    """

    def work(edit: Edit) -> None:
        if kind not in NAME_KINDS:
            raise Refused(
                Message(
                    "cannot_rename",
                    "Only these can be renamed: {values}.",
                    values=", ".join(NAME_KINDS.values()).lower(),
                )
            )
        noun, new = NAME_KINDS[kind].lower(), new_name.strip()
        if not name or not is_in_use(kind, name):
            raise Refused(
                Message(
                    "unknown_name",
                    "The book has no {noun} called {name}. It may have been renamed or deleted.",
                    noun=noun,
                    name=name,
                )
            )
        if message := cell_error(Column(kind, Kind.TEXT, noun, required=True), new):
            raise Refused([Problem(message, column="new_name")])
        if new == name:
            return
        merged = is_in_use(kind, new)
        if merged and kind in IDENTITIES:
            advice = ". If they are one person, merge the two instead" if kind == "holder" else ""
            raise Refused(
                [
                    Problem(
                        Message(
                            "reference_taken",
                            "another {noun} has this reference{advice}",
                            noun=noun,
                            advice=advice,
                        ),
                        column="new_name",
                    )
                ]
            )
        if merged:
            edit.receipt.notes.append(
                Message(
                    "names_merged",
                    "There is already a {noun} called {new}, so the two become one.",
                    noun=noun,
                    new=new,
                )
            )
        _move(edit, kind, name, new, merged=merged, used_in_files=used_in_files)

    return make_change(author, "rename", work)


def merge_holders(holder: str, into: str, author: Author, *, used_in_files: bool = True) -> Receipt:
    """Gives all of one holder's awards and events to another reference for the same person."""

    def work(edit: Edit) -> None:
        if not has_holder(holder):
            raise unknown_holder(holder)
        if into == holder or not has_holder(into):
            message = (
                Message("cannot_merge", "is the same holder")
                if into == holder
                else Message("cannot_merge", "holds no award in the register")
            )
            raise Refused([Problem(message, column="into", value=into)])
        edit.receipt.notes += _merger_notes(holder, into)
        _move_unlabelled(edit, holder, into)
        _move(edit, "holder", holder, into, merged=True, used_in_files=used_in_files)
        edit.problems += _second_leavings(into)

    return make_change(author, "merge", work)


def _move_unlabelled(edit: Edit, holder: str, into: str) -> None:
    """An award with no cohort, entity or cost centre takes the kept holder's, as a new award would."""
    held = {(line["grant"], line["tranche"]) for line in records_of([LINES], holder=into)[LINES]}
    own = records_of([LINES], holder=holder)[LINES]
    lines = [line for line in own if (line["grant"], line["tranche"]) not in held]
    filled, values = with_labels_of(into, lines)
    changed = [(old, new) for old, new in zip(lines, filled, strict=True) if _labels_taken(old, new)]
    if not changed:
        return
    before = [old for old, _ in changed]
    after: list[Row] = [{**new, "holder": into} for _, new in changed]
    rewrite(edit, {LINES: before}, {LINES: after}, beside=[values])
    note = Message("merger_fills_labels", "The award in grant {grant} takes these from {holder}: {labels}.")
    for grant, taken in sorted({(old["grant"], _labels_taken(old, new)) for old, new in changed}):
        edit.receipt.notes.append(note.fill(grant=grant, holder=into, labels=taken))


def _labels_taken(old: Row, new: Row) -> str:
    taken = (name for name in SEGMENT_COLUMNS if new[name] and not old[name])
    return ", ".join(f"{NAME_KINDS[name].lower()} {new[name]}" for name in taken)


def _move(edit: Edit, kind: str, old: str, new: str, *, merged: bool, used_in_files: bool) -> None:
    _require_opening_values(kind, old)
    for use in uses_of(kind):
        pairs = _collisions(use, old, new) if merged else []
        others = (
            use.naming(old) & ~Q(pk__in=id_list_sql(going["id"] for going, _ in pairs)) if pairs else None
        )
        edit.receipt.corrected[use.table.name] += _follow(edit, use, others or use.naming(old), old, new)
        for going, kept in pairs:
            _join(edit, use, going, kept)
    cells = (kind, old, new, merged, used_in_files)
    edit.add([Rows.of(FORMER_NAMES, [dict(zip(FORMER_NAMES.by_name, cells, strict=True))])], repeat=True)
    noun = NAME_KINDS[kind].lower()
    edit.receipt.heading = f"Merged {noun} {old} into {new}." if merged else f"Renamed {noun} {old} to {new}."


def _follow(edit: Edit, use: NameUse, wanted: Q, old: str, new: str) -> int:
    table, column, change = use.table, use.column, edit.change
    count: int = current_facts(table).filter(wanted).update(withdrawn=change)
    gone = all_records(table).filter(wanted, withdrawn=change)
    if count and column in SEGMENT_COLUMNS and has_segment(table):
        for some in batched(_renamed_segments(column, old, new).items(), _SEGMENT_BATCH_SIZE):
            segment = Case(*(When(segment=was, then=Value(now)) for was, now in some))
            copy(table, gone.filter(segment__in=dict(some)), {"segment": segment}, change)
    elif count:
        copy(table, gone, {column: stored_cell(table, column, new)}, change)
    return count


def _renamed_segments(column: str, old: str, new: str) -> dict[int, int]:
    labels: dict[int, Any] = {
        segment.pk: tuple(new if name == column else getattr(segment, name) for name in SEGMENT_COLUMNS)
        for segment in Segment.objects.filter(**{column: old})
    }
    ids = segment_ids(set(labels.values()))
    return {was: ids[renamed] for was, renamed in labels.items()}


def _collisions(use: NameUse, old: str, new: str) -> list[tuple[Row, Row]]:
    """Each record of the old name that would have the key of one of the new name, with that one."""
    table = use.table
    if table.repeatable or use.column not in table.key:
        return []

    def by_key(name: str) -> dict[tuple[Any, ...], Row]:
        rows = as_rows(table, use.records(name))
        return {tuple(row[each] for each in table.key if each != use.column): row for row in rows}

    kept = by_key(new)
    return [(row, kept[key]) for key, row in by_key(old).items() if key in kept]


def _join(edit: Edit, use: NameUse, going: Row, kept: Row) -> None:
    table = use.table
    joined = dict(kept)
    for column in () if is_calculated(table) else table.columns:
        name, ours, theirs = column.name, going[column.name], kept[column.name]
        if name in _ADDED and None not in (ours, theirs):
            joined[name] = ours + theirs
        elif table in (LINES, HOLDERS) or (table.sparse and None in (ours, theirs)):
            joined[name] = ours if theirs is None or (theirs is False and table is HOLDERS) else theirs
        elif ours != theirs and name != use.column:
            edit.problems.append(_disagreement(use, column, going, kept))
    mark_withdrawn(table, [going["id"]], edit.change)
    edit.receipt.withdrawn[table.name] += 1
    if joined != kept:
        messages = table.check(joined) if table.check else ()
        edit.problems += (_disagreement(use, table.by_name[name], going, kept) for name, _ in messages)
        _replace(edit, table, joined)


def _replace(edit: Edit, table: Table, row: Row) -> None:
    mark_withdrawn(table, [row["id"]], edit.change)
    store(table, {name: [row[name]] for name in table.by_name}, edit.change)
    edit.receipt.corrected[table.name] += 1


def _disagreement(use: NameUse, column: Column, going: Row, kept: Row) -> Problem:
    first, second = (
        f"{cell_text(column, row[column.name]) or 'blank'} for {row[use.column]}" for row in (going, kept)
    )
    return Problem(
        Message(
            "merge_conflict",
            'Both have their own {described}, and "{label}" is {first} but {second}. Delete the wrong one first.',
            described=described(use.table, kept, [use.column]),
            label=column.label,
            first=first,
            second=second,
        )
    )


def _grants_of(holder: str) -> set[str]:
    return set(
        current_facts(LINES).filter(holder__reference=holder).values_list("grant__reference", flat=True)
    )


def _merger_notes(holder: str, into: str) -> Iterator[str]:
    if shared := sorted(_grants_of(holder) & _grants_of(into)):
        yield (
            Message(
                "awards_merged",
                "Both hold {grants}, so their units are added together, with the cohort, entity and cost centre "
                "of {into}, and the events of either apply to them all. If one award was entered twice, delete "
                "the second instead.",
                grants=grants_named(shared),
                into=into,
            )
        )
    leavers = current_facts(LEAVERS).filter(holder__reference__in=(holder, into), grant=None)
    if len(left := list(leavers.values_list("holder__reference", "date"))) == 1:
        yield Message(
            "leaver_merged",
            "Only {holder} is recorded as leaving, on {day}. That will apply to the awards of both.",
            holder=left[0][0],
            day=left[0][1],
        )


def _second_leavings(holder: str) -> Iterator[Problem]:
    """As on an import, a second leaving date with no grant in between is a mistake and not a rehire."""
    granted = current_facts(GRANT_TERMS).filter(grant__reference__in=_grants_of(holder))
    leavers = current_facts(LEAVERS).filter(holder__reference=holder, grant=None).order_by("date")
    days: Sequence[Any] = list(leavers.values_list("date", flat=True))
    for first, last in pairwise(days):
        if first != last and not granted.filter(grant_date__gt=first, grant_date__lte=last).exists():
            yield Problem(
                Message(
                    "leaves_twice",
                    "The holder would leave on {first} and again on {last}, with no grant in between. Delete the "
                    "wrong leaver first.",
                    first=first,
                    last=last,
                )
            )


def _require_opening_values(kind: str, name: str) -> None:
    """Opening balances are spread by the values under the names of their day, so those cannot come later."""
    if kind in ("grant", "cohort") and OpeningBalance.objects.current().exists():
        book = (
            None
            if Close.objects.current().exists()
            else load_book(grants=[name] if kind == "grant" else None)
        )
        missing = {part.grant for part in (unvalued(book) if book else ()) if getattr(part, kind) == name}
        if missing:
            raise Refused(
                Message(
                    "value_before_merging",
                    "Value {grants} first, since the opening balances need that.",
                    fix="valuing",
                    grants=grants_named(sorted(missing)),
                )
            )
