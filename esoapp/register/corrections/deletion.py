"""Deleting a grant, a holder or one holder's award, with every record that depends on it."""

from django.db.models import Exists, OuterRef

from esoapp.messages import Message
from esoapp.problems import Refused
from esoapp.register.corrections.refusals import unknown_grant, unknown_holder
from esoapp.register.queries.directory import has_grant, has_holder
from esoapp.register.queries.grant_price import grant_price
from esoapp.register.store.changes import Author
from esoapp.register.store.dependants import tables_naming, uses_of
from esoapp.register.store.receipt import Receipt
from esoapp.register.store.records import all_records, current_facts, value_filter
from esoapp.register.tables.awards import GRANT_TERMS, LINES
from esoapp.register.tables.market import PRICES
from esoapp.register.tables.opening_balances import OPENING_BALANCES
from esoapp.register.writing.edit import Edit, make_change
from esoapp.register.writing.rewriting import copy, stored_cell

_BOOKED = Message(
    "opening_balance_reversed",
    "Opening balances stay as they were booked, and what they hold for this is reversed in the first open period.",
)


def delete_grant(grant: str, author: Author, *, with_price: bool | None = None) -> Receipt:
    """Deletes a grant with its events. Unless told, its day's share price goes only if it came with the grant."""

    def work(edit: Edit) -> None:
        if not has_grant(grant):
            raise unknown_grant(grant)
        _delete(edit, with_price, grant=grant)
        edit.receipt.heading = f"Deleted grant {grant}."

    return make_change(author, "withdraw", work)


def delete_holder(holder: str, author: Author) -> Receipt:
    """Deletes a holder with their awards and events, and any grant that was theirs alone."""

    def work(edit: Edit) -> None:
        if not has_holder(holder):
            raise unknown_holder(holder)
        _delete(edit, None, holder=holder)
        edit.receipt.heading = f"Deleted holder {holder}."

    return make_change(author, "withdraw", work)


def delete_award(grant: str, holder: str, author: Author) -> Receipt:
    """Deletes one holder's part of a grant, in every tranche, with its events."""

    def work(edit: Edit) -> None:
        if not current_facts(LINES).filter(grant__reference=grant, holder__reference=holder).exists():
            raise Refused(
                Message(
                    "unknown_award",
                    "Holder {holder} has no award in grant {grant}.",
                    holder=holder,
                    grant=grant,
                )
            )
        _delete(edit, None, grant=grant, holder=holder)
        edit.receipt.heading = Message(
            "award_deleted", "Deleted the award of {holder} in grant {grant}.", holder=holder, grant=grant
        )

    return make_change(author, "withdraw", work)


def _delete(edit: Edit, with_price: bool | None, **named: str) -> None:
    for table in tables_naming(*named):
        edit.withdraw(
            table,
            current_facts(table).filter(*(value_filter(table, *each) for each in named.items())),
        )
    delete_stranded(edit, with_price=with_price)
    booked = current_facts(OPENING_BALANCES)
    lines = all_records(LINES).filter(withdrawn=edit.change)
    if booked.filter(grant__in=lines.values("grant")).exists():
        edit.receipt.notes.append(_BOOKED)


def delete_stranded(edit: Edit, *, with_price: bool | None = None) -> None:
    """Deletes the records of each grant, tranche, cohort of a grant and holder that the change left with no line."""
    gone, held = all_records(LINES).filter(withdrawn=edit.change), current_facts(LINES)
    of_grant = held.filter(grant=OuterRef("grant"))
    emptied = list(gone.filter(~Exists(of_grant)).values_list("grant__reference", flat=True).distinct())
    for table in (table for table in tables_naming("grant") if table is not LINES):
        records = current_facts(table).filter(grant__in=gone.values("grant"))
        edit.withdraw(table, records.filter(~Exists(of_grant)))
        narrower = of_grant.filter(tranche=OuterRef("tranche"))
        if "tranche" in table.by_name:
            edit.withdraw(table, records.filter(~Exists(narrower), tranche__isnull=False))
        if "cohort" in table.by_name:
            narrower = of_grant.filter(segment__cohort=OuterRef("cohort"))
            edit.withdraw(table, records.filter(~Exists(narrower), cohort__isnull=False))
    idle = ~Exists(held.filter(holder=OuterRef("holder")))
    for table in (table for table in tables_naming("holder") if table is not LINES):
        edit.withdraw(table, current_facts(table).filter(idle, holder__in=gone.values("holder")))
    for grant in sorted(emptied):
        _forget_mentions(edit, grant)
        _delete_price(edit, grant, with_price)


def _forget_mentions(edit: Edit, grant: str) -> None:
    """A record of another grant that only mentions this one, as a cancellation does its replacement, stays."""
    for use in (use for use in uses_of("grant") if use.column != "grant"):
        table, ids = use.table, list(use.records(grant).values_list("id", flat=True))
        if ids:
            records, label = all_records(table).filter(pk__in=ids), table.by_name[use.column].label
            records.update(withdrawn=edit.change)
            copy(table, records, {use.column: stored_cell(table, use.column, None)}, edit.change)
            edit.receipt.corrected[table.name] += len(ids)
            edit.receipt.notes.append(
                Message(
                    "reference_cleared",
                    'Any {noun} that had {grant} as "{label}" stays, with that blank.',
                    noun=table.noun,
                    grant=grant,
                    label=label,
                )
            )


def _delete_price(edit: Edit, grant: str, with_price: bool | None) -> None:
    terms = all_records(GRANT_TERMS).filter(grant__reference=grant, withdrawn=edit.change)
    if price := grant_price(grant, terms.latest("id").grant_date):
        goes = price.is_own if with_price is None else with_price
        if goes:
            edit.withdraw(PRICES, current_facts(PRICES).filter(pk=price.row["id"]))
        edit.receipt.notes.append(
            price.words + f" {'is deleted with' if goes else 'stays, without'} grant {grant}."
        )
