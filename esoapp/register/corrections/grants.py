"""Correcting the terms of a whole grant in one change."""

from datetime import date
from decimal import Decimal
from typing import Any

from esoapp.messages import Message
from esoapp.problems import Problem, Refused
from esoapp.register.corrections.grant_dates import redated, redated_tranche, unmoved_dates
from esoapp.register.corrections.refusals import unknown_grant
from esoapp.register.corrections.savings import SAVINGS_TERMS, with_options_recalculated
from esoapp.register.corrections.schedules import SCHEDULE_TERMS, rescheduled
from esoapp.register.incoming.validation import cell_error
from esoapp.register.queries.grant_price import grant_price
from esoapp.register.queries.grant_structure import GrantStructure, rows_of_grant
from esoapp.register.schema.definitions import Column, Kind, Row, Rows, Table
from esoapp.register.store.changes import Author
from esoapp.register.store.dependants import tables_naming
from esoapp.register.store.former_names import with_present_names
from esoapp.register.store.receipt import Receipt
from esoapp.register.store.records import current_facts, value_filter
from esoapp.register.tables.awards import AWARDS, GRANT_TERMS, LINES, OWN_VALUES, TRANCHES
from esoapp.register.tables.market import PRICES
from esoapp.register.writing.edit import Edit, make_change
from esoapp.register.writing.rewriting import Records, records_of, rewrite

SHARE_PRICE = Column("share_price", Kind.AMOUNT, "Share price on the grant date", min_value=0)
VESTING_TERMS = (*SCHEDULE_TERMS, "vest_date")
_TRANCHE_TERMS = [name for name in TRANCHES.by_name if name not in (*TRANCHES.key, "vest_date")]
# What a correction can give, by name.
GRANT_COLUMNS = {
    name: AWARDS.by_name[name]
    for name in (*GRANT_TERMS.by_name, *_TRANCHE_TERMS, *VESTING_TERMS, "fair_value")
    if name != "grant"
} | {SHARE_PRICE.name: SHARE_PRICE}


def correct_grant(grant: str, terms: Row, author: Author, *, move_dates: bool = True) -> Receipt:
    """Gives every tranche of a grant those of `GRANT_COLUMNS` that `terms` has. None is a blank.

    A schedule or a vest date spreads each holder's units again. With `move_dates`, vest and expiry dates keep their
    distance from a corrected grant date or service start.
    """

    def work(edit: Edit) -> None:
        check_terms(terms, GRANT_COLUMNS)
        # A large grant's lines are read only if they have to change.
        spread = not terms.keys().isdisjoint(VESTING_TERMS)
        before = records_of([t for t in tables_naming("grant") if spread or t is not LINES], grant=grant)
        if not before[GRANT_TERMS]:
            raise unknown_grant(grant)
        if before[GRANT_TERMS][0]["savings_months"] and not terms.keys().isdisjoint(SAVINGS_TERMS):
            before |= records_of([LINES], grant=grant)
        after = with_terms(before, terms, edit.receipt.notes, move_dates=move_dates)
        granted = before[GRANT_TERMS][0]["grant_date"], after[GRANT_TERMS][0]["grant_date"]
        before[PRICES], after[PRICES] = _prices(grant, *granted, terms.get("share_price"), edit.receipt.notes)
        rewrite(edit, before, after)
        edit.receipt.heading = f"Corrected grant {grant}: {term_labels(terms, GRANT_COLUMNS)}."

    return make_change(author, "correct", work)


def stated_terms(structure: GrantStructure) -> dict[str, Any]:
    """The `GRANT_COLUMNS` that are the same throughout a grant. One that differs by tranche is left out."""
    grant, runs = structure.terms["grant"], structure.runs()
    values = rows_of_grant(OWN_VALUES, grant)
    cells = {name: {tranche[name] for tranche in structure.tranches} for name in _TRANCHE_TERMS}
    cells["fair_value"] = {value["fair_value"] for value in values} or {None}
    stated = {name: cell for name, cell in structure.terms.items() if name in GRANT_COLUMNS}
    stated |= {name: found.pop() for name, found in cells.items() if len(found) == 1}
    schedules, days = {run.schedule for run in runs}, {tranche["vest_date"] for tranche in structure.tranches}
    if len(schedules) == 1 and (schedule := schedules.pop()):
        stated |= {name: getattr(schedule, name, None) for name in VESTING_TERMS}
    elif len(days) == 1:
        stated |= dict.fromkeys(SCHEDULE_TERMS) | {"vest_date": days.pop()}
    price = grant_price(grant, structure.terms["grant_date"])
    return stated | {"share_price": price and price.row["close"]}


def check_terms(terms: Row, columns: dict[str, Column]) -> None:
    """Refuses a term that is unknown or invalid, or that gives a former name."""
    problems = [
        Problem(message, column=name)
        for name, cell in terms.items()
        if (
            message := cell_error(columns[name], cell)
            if name in columns
            else Message("not_a_term", "is not a term of an award")
        )
    ]
    with_present_names([Rows.of(AWARDS, [terms])], problems, in_file=False)
    if problems:
        raise Refused(problems)


def term_labels(terms: Row, columns: dict[str, Column]) -> str:
    """The labels of the corrected terms, as a list in words for a message."""
    labels = ("Vesting" if name in VESTING_TERMS else columns[name].label for name in terms)
    return ", ".join(dict.fromkeys(label[0].lower() + label[1:] for label in labels))


def with_terms(records: Records, terms: Row, notes: list[str], *, move_dates: bool) -> Records:
    """One grant's records as they would be on those terms."""
    (was,) = records[GRANT_TERMS]
    now = _overlaid(GRANT_TERMS, was, terms)
    old, new = was["grant_date"], now["grant_date"]
    tranches = records[TRANCHES]
    if move_dates:
        tranches = [
            redated_tranche(row, (old, new), (row["service_start"] or old, _start(row, terms) or new))
            for row in tranches
        ]
    tranches = [
        _overlaid(TRANCHES, row, {n: terms[n] for n in _TRANCHE_TERMS if n in terms}) for row in tranches
    ]
    tranches = [{**row, "service_start": None} if row["service_start"] == new else row for row in tranches]
    result = {**records, GRANT_TERMS: [now], TRANCHES: tranches}
    if was["savings_months"]:
        result = with_options_recalculated(records, result, notes)
    if new != old:
        result = redated(result, old, new, notes)
    if "fair_value" in terms:
        result = _with_value(result, terms["fair_value"])
    elif result[OWN_VALUES] and (
        new != old or not terms.keys().isdisjoint((*_TRANCHE_TERMS, *VESTING_TERMS))
    ):
        notes.append(
            Message(
                "supplied_value_kept",
                "The supplied fair value stays as it is. Correct it too if it was based on the wrong terms.",
            )
        )
    if not terms.keys().isdisjoint(VESTING_TERMS):
        return rescheduled(result, terms, notes)
    if new != old:
        notes += unmoved_dates(records[TRANCHES], tranches)
    return result


def _start(tranche: Row, terms: Row) -> date | None:
    start: date | None = terms.get("service_start", tranche["service_start"])
    return start


def _overlaid(table: Table, row: Row, terms: Row) -> Row:
    given = (column for column in table.columns if column.name in terms and column.name not in table.key)
    return {**row, **{c.name: c.default if terms[c.name] is None else terms[c.name] for c in given}}


def _with_value(records: Records, value: Decimal | None) -> Records:
    """One supplied value for every tranche and cohort, or none at all."""
    grant = records[GRANT_TERMS][0]["grant"]
    if LINES in records:
        held = {(line["tranche"], line["cohort"] or "") for line in records[LINES]}
    else:
        lines = current_facts(LINES).filter(value_filter(LINES, "grant", grant))
        held = set(lines.values_list("tranche", "segment__cohort").distinct())
    ids = {(row["tranche"], row["cohort"]): row["id"] for row in records[OWN_VALUES]}
    values: list[Row] = [
        {
            "grant": grant,
            "tranche": number,
            "cohort": cohort,
            "fair_value": value,
            "id": ids.get((number, cohort)),
        }
        for number, cohort in (() if value is None else sorted(held))
    ]
    return {**records, OWN_VALUES: values}


def _prices(
    grant: str, old: date, new: date, close: Decimal | None, notes: list[str]
) -> tuple[list[Row], list[Row]]:
    """The share prices to replace, and those that replace them. One typed in with a grant moves with its date."""
    was, there = grant_price(grant, old), grant_price(grant, new)
    before: list[Row] = []
    if was and new != old:
        if was.is_own:
            before.append(was.row)
            instead = (
                Message("price_deleted", "is deleted, as the book has one for {new}", new=new)
                if there
                else Message("price_moved", "moves to {new}", new=new)
            )
            notes.append(
                Message(
                    "price_moved",
                    "{words} was entered with the grant, and {instead}.",
                    words=was.words,
                    instead=instead,
                )
            )
            close = close if there or close is not None else was.row["close"]
        else:
            notes.append(Message("price_kept", "{words} stays on that day.", words=was.words))
    if close is None:
        return before, []
    row = there.row if there else {"date": new, "ticker": None, "id": None}
    return [*before, *([row] if there else [])], [dict.fromkeys(PRICES.by_name) | {**row, "close": close}]
