"""The operations on the register. Each is one change: all or nothing, raising `Refused` with every error."""

from collections.abc import Sequence
from typing import Any, Protocol

from esoapp.messages import Message, joined
from esoapp.problems import Problem, Refused
from esoapp.register.incoming.holder_labels import with_known_labels
from esoapp.register.incoming.schemes import options_for
from esoapp.register.schema.definitions import Row, Rows, Table
from esoapp.register.store.changes import Author
from esoapp.register.store.former_names import with_present_names
from esoapp.register.store.receipt import Receipt
from esoapp.register.store.records import as_rows, current_facts
from esoapp.register.tables.awards import AWARD_PARTS, GRANT_TERMS, LINES, OWN_VALUES, TRANCHES
from esoapp.register.tables.names import FORMER_NAMES
from esoapp.register.tables.valuations import ENGINE_VALUES
from esoapp.register.writing.edit import Edit, make_change
from esoapp.register.writing.rewriting import records_of, refuse_if_taken
from esoapp.register.writing.undo import reverse_change


class FurtherSteps(Protocol):
    """Work that belongs to the same change as some rows, before and after they are added."""

    def before(self, edit: Edit) -> None: ...

    def after(self, edit: Edit) -> None: ...


def record(
    batch: Sequence[Rows],
    author: Author,
    *,
    kind: str = "record",
    update: bool = False,
    repeat: bool = False,
    errors: Sequence[Problem] = (),
    steps: FurtherSteps | None = None,
) -> Receipt:
    """Records rows as one change.

    Rows already in the book are skipped, and one that differs from it is refused unless `update` is set.

    `repeat` records an event even where an identical one exists. `errors` are those that a reader has already found:
    the other rows are still checked, so that the user hears of everything at once.
    """

    def work(edit: Edit) -> None:
        edit.problems += errors
        in_file = kind == "import"
        rows = with_present_names(batch, edit.receipt.warnings if in_file else edit.problems, in_file=in_file)
        rows = with_known_labels(rows)
        if steps:
            steps.before(edit)
        edit.add(rows, update=update, repeat=repeat)
        if steps:
            steps.after(edit)

    return make_change(author, kind, work)


def correct(table: Table, fact_id: int, values: Row, author: Author) -> Receipt:
    """Corrects a record, by deleting it and recording it again with `values` laid over its own."""

    def work(edit: Edit) -> None:
        before = _current_row(table, fact_id)
        after = before | {name: value for name, value in values.items() if name in before}
        after = {c.name: c.default if after[c.name] is None else after[c.name] for c in table.columns}
        if table is ENGINE_VALUES:
            raise Refused(
                Message(
                    "calculated_value_fixed",
                    "A calculated value cannot be edited. Correct its inputs and value it again.",
                )
            )
        if table is FORMER_NAMES:
            raise Refused(
                Message(
                    "former_name_fixed",
                    "A former name cannot be edited. Rename the present one, or delete the former name.",
                )
            )
        if table in AWARD_PARTS and table is not LINES and any(after[n] != before[n] for n in table.key):
            raise Refused(
                Message(
                    "key_fixed",
                    "A {noun}'s {key} cannot change. Record it anew instead.",
                    noun=table.noun,
                    key=joined(" and ", (table.by_name[name].named for name in table.key)),
                )
            )
        if after == before:
            return
        refuse_if_taken(table, before, after)
        if table is LINES:
            after = _with_options_bought(before, after, edit.receipt.notes)
        with_present_names([Rows.of(table, [after])], edit.problems, in_file=False)
        current_facts(table).filter(pk=fact_id).update(withdrawn=edit.change)
        carried = _carried_value(before, after) if table is LINES else []
        edit.add([Rows.of(table, [after]), *carried], repeat=True)
        edit.receipt.added[table.name] = 0
        edit.receipt.corrected[table.name] = 1

    return make_change(author, "correct", work)


def withdraw(table: Table, fact_id: int, author: Author) -> Receipt:
    """Deletes a record. A grant or a tranche takes its lines with it, and whatever only describes them."""

    def work(edit: Edit) -> None:
        row = _current_row(table, fact_id)
        if table in (GRANT_TERMS, TRANCHES):
            lines = current_facts(LINES).filter(grant__reference=row["grant"])
            edit.withdraw(LINES, lines.filter(tranche=row["tranche"]) if table is TRANCHES else lines)
        edit.withdraw(table, current_facts(table).filter(pk=fact_id))

    return make_change(author, "withdraw", work)


def undo(change_id: int, author: Author) -> Receipt:
    """Undoes a change, by deleting what it recorded and recording again what it deleted."""
    return make_change(author, "undo", lambda edit: reverse_change(edit, change_id))


def _current_row(table: Table, fact_id: int) -> dict[str, Any]:
    row = next(as_rows(table, current_facts(table).filter(pk=fact_id)), None)
    if row is None:
        raise Refused(
            Message(
                "record_changed",
                "This {noun} has been corrected or deleted since you opened it. Open it again.",
                noun=table.noun,
            )
        )
    del row["id"]
    return row


def _with_options_bought(before: Row, after: dict[str, Any], notes: list[str]) -> dict[str, Any]:
    """A saver's options follow a corrected saving, unless their number was not the calculated one or is given too."""
    was, now = before["monthly_saving"], after["monthly_saving"]
    if (
        not (was and now)
        or was == now
        or any(after[n] != before[n] for n in ("grant", "tranche", "quantity"))
    ):
        return after
    terms = records_of((GRANT_TERMS, TRANCHES), grant=before["grant"], tranche=before["tranche"])
    months, price = terms[GRANT_TERMS][0]["savings_months"], terms[TRANCHES][0]["exercise_price"]
    if not (months and price) or before["quantity"] != options_for(was, months, price):
        return after
    quantity = options_for(now, months, price)
    notes.append(
        Message("options_follow_saving", "The savings now buy {quantity:,} options.", quantity=quantity)
    )
    return after | {"quantity": quantity}


def _carried_value(before: Row, after: Row) -> list[Rows]:
    """A line that moves to a cohort with no value of its own keeps the value that it was granted with."""
    if (before["grant"], before["tranche"]) != (after["grant"], after["tranche"]):
        return []
    tranche = {"grant__reference": before["grant"], "tranche": before["tranche"]}
    values = {row["cohort"]: row for row in as_rows(OWN_VALUES, current_facts(OWN_VALUES).filter(**tranche))}
    old, new = before["cohort"] or "", after["cohort"] or ""
    if (
        old not in values
        or new in values
        or current_facts(LINES).filter(segment__cohort=new, **tranche).exists()
    ):
        return []
    return [Rows.of(OWN_VALUES, [{name: values[old][name] for name in OWN_VALUES.by_name} | {"cohort": new}])]
