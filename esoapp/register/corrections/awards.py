"""Correcting one holder's whole award, in every tranche, in one change."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from esoapp.messages import Message
from esoapp.problems import Problem, Refused
from esoapp.register.corrections.deletion import delete_stranded
from esoapp.register.corrections.grants import GRANT_COLUMNS, check_terms, term_labels, with_terms
from esoapp.register.corrections.savings import options_in
from esoapp.register.corrections.schedules import structure_in
from esoapp.register.queries.directory import has_grant, has_holder
from esoapp.register.queries.grant_structure import GrantStructure, rows_of_grant, spread, structure_of
from esoapp.register.schema.definitions import Row
from esoapp.register.schema.schedule import apportion
from esoapp.register.store.changes import Author
from esoapp.register.store.dependants import tables_naming
from esoapp.register.store.receipt import Receipt
from esoapp.register.store.records import SEGMENT_COLUMNS, current_facts
from esoapp.register.tables.awards import AWARDS, GRANT_TERMS, LINES, OWN_VALUES, TRANCHES
from esoapp.register.tables.conditions import CONDITIONS
from esoapp.register.writing.edit import Edit, make_change
from esoapp.register.writing.rewriting import Records, records_of, rewrite

OWN_COLUMNS = {
    name: AWARDS.by_name[name] for name in ("quantity", *SEGMENT_COLUMNS, "holder", "grant", "monthly_saving")
}
# The share price is the company's, and not a term of one holder.
SHARED_COLUMNS = {name: column for name, column in GRANT_COLUMNS.items() if name != "share_price"}
_ONE_SET_OF_TERMS = Message(
    "terms_are_shared",
    "a grant has one set of terms, so type a new reference to give this holder a grant of their own",
)


def correct_award(grant: str, holder: str, terms: Row, author: Author, *, move_dates: bool = True) -> Receipt:
    """Gives a holder's award those of `OWN_COLUMNS` and `SHARED_COLUMNS` that `terms` has. Its events follow it.

    `quantity` is the total of its tranches. Another `grant` moves it there, and a new reference makes it a grant
    of its own, which is the only way for its shared terms to differ from those of the other holders.
    """

    def work(edit: Edit) -> None:
        columns = OWN_COLUMNS | SHARED_COLUMNS
        check_terms(terms, columns)
        before = records_of(tables_naming("grant", "holder"), grant=grant, holder=holder)
        if not before[LINES]:
            raise Refused(
                Message(
                    "unknown_award",
                    "Holder {holder} has no award in grant {grant}.",
                    holder=holder,
                    grant=grant,
                )
            )
        target, owner = terms.get("grant", grant), terms.get("holder", holder)
        held = current_facts(LINES).filter(grant__reference=target, holder__reference=owner)
        if (target, owner) != (grant, holder) and held.exists():
            message = Message(
                "award_exists",
                "{owner} already has an award in grant {target}, so add these units to it, and delete this one",
                owner=owner,
                target=target,
            )
            raise Refused([Problem(message, column="holder" if owner != holder else "grant")])
        shared = {name: cell for name, cell in terms.items() if name in SHARED_COLUMNS}
        after = {**before, LINES: _relabelled(_lines(grant, target, before[LINES], terms), terms)}
        after[LINES] = _with_saving(
            target if has_grant(target) else grant, after[LINES], terms, target != grant
        )
        after = {table: [{**row, "holder": owner} for row in rows] for table, rows in after.items()}
        values = _carried_values(before[LINES], after[LINES])
        alone = (
            not current_facts(LINES).filter(grant__reference=grant).exclude(holder__reference=holder).exists()
        )
        if not has_grant(target) or (shared and alone and target == grant):
            whole = records_of(tables_naming("grant"), grant=grant, holder=None)
            before = before if target != grant else _joined(whole, before)
            after = _own_grant(whole, after, values)
            after = with_terms(after, shared, edit.receipt.notes, move_dates=move_dates)
        elif shared:
            raise Refused([Problem(_ONE_SET_OF_TERMS, column="grant")])
        elif target == grant:
            after[OWN_VALUES] = values
        after = {table: [{**row, "grant": target} for row in rows] for table, rows in after.items()}
        rewrite(edit, before, after)
        delete_stranded(edit, with_price=False)
        if not has_holder(holder):
            edit.receipt.notes.append(
                Message(
                    "holder_deleted",
                    "{holder} is left with no award, so their name, leaving and moves are deleted. If only the "
                    "reference was wrong, change the reference instead.",
                    holder=holder,
                )
            )
        edit.receipt.heading = Message(
            "award_corrected",
            "Corrected the award of {holder} in grant {grant}: {terms_named}.",
            holder=holder,
            grant=grant,
            terms_named=term_labels(terms, columns),
        )

    return make_change(author, "correct", work)


def stated_award(grant: str, holder: str) -> tuple[dict[str, Any], GrantStructure] | None:
    """The `OWN_COLUMNS` that are the same throughout a holder's award, and that award's structure."""
    records = records_of((GRANT_TERMS, TRANCHES, LINES, CONDITIONS), grant=grant, holder=holder)
    if not (lines := records[LINES]):
        return None
    cells = {name: {line[name] for line in lines} for name in OWN_COLUMNS}
    stated = {name: found.pop() for name, found in cells.items() if len(found) == 1}
    return stated | {"quantity": sum(line["quantity"] for line in lines)}, structure_in(records)


def _lines(grant: str, target: str, lines: Sequence[Row], terms: Row) -> list[Row]:
    """The award's lines with its corrected total, spread as the grant's are, or else as they were."""
    total = sum(line["quantity"] for line in lines)
    quantity, moves = terms.get("quantity", total), target != grant and has_grant(target)
    if quantity == total and not moves:
        return list(lines)
    own, structure = {line["tranche"]: line for line in lines}, structure_of(target if moves else grant)
    runs = structure.runs() if structure else []
    if moves or dict(spread(total, runs)) == {number: line["quantity"] for number, line in own.items()}:
        shares = spread(quantity, runs)
    else:
        weights = [Fraction(own[number]["quantity"], total) for number in sorted(own)]
        shares = list(zip(sorted(own), apportion(quantity, weights), strict=True))
    return [{**own.get(n, lines[0]), "tranche": n, "quantity": units} for n, units in shares if units]


def _with_saving(grant: str, lines: Sequence[Row], terms: Row, moved: bool) -> list[Row]:
    """A saver's options follow a corrected saving, or a move to another grant, unless a number is given too."""
    if "monthly_saving" in terms:
        lines = [{**line, "monthly_saving": terms["monthly_saving"]} for line in lines]
    if "quantity" in terms or not (moved or "monthly_saving" in terms):
        return list(lines)
    records = records_of((GRANT_TERMS, TRANCHES), grant=grant)
    bought = [options_in(records, line) for line in lines]
    return [line if n is None else {**line, "quantity": n} for line, n in zip(lines, bought, strict=True)]


def _relabelled(lines: Sequence[Row], terms: Row) -> list[Row]:
    return [
        {**line, **{name: terms[name] or None for name in SEGMENT_COLUMNS if name in terms}} for line in lines
    ]


def _carried_values(before: Sequence[Row], after: Sequence[Row]) -> list[Row]:
    """An award that moves to a cohort with no supplied value of its own keeps the one that it was granted with."""
    grant, was = before[0]["grant"], {line["tranche"]: line["cohort"] or "" for line in before}
    values = {(row["tranche"], row["cohort"]): row for row in rows_of_grant(OWN_VALUES, grant)}
    held = set(
        current_facts(LINES)
        .filter(grant__reference=grant)
        .values_list("tranche", "segment__cohort")
        .distinct()
    )
    held.update(values)
    return [
        {**values[number, old], "cohort": cohort, "id": None}
        for number, cohort in ((line["tranche"], line["cohort"] or "") for line in after)
        if (number, old := was.get(number, before[0]["cohort"] or "")) in values
        and (number, cohort) not in held
    ]


def _joined(first: Records, second: Records) -> Records:
    return {table: [*first.get(table, ()), *second.get(table, ())] for table in {**first, **second}}


def _own_grant(whole: Records, award: Records, values: Sequence[Row]) -> Records:
    """The award with all that its grant says of its tranches and cohorts."""
    numbers = {None, *(line["tranche"] for line in award[LINES])}
    cohorts = {None, *(line["cohort"] or "" for line in award[LINES])}
    shared = {
        table: [row for row in rows if row.get("tranche") in numbers and row.get("cohort") in cohorts]
        for table, rows in _joined(whole, {OWN_VALUES: list(values)}).items()
    }
    return _joined(shared, award)
