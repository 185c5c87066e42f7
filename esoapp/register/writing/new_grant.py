"""A grant as its form states it: terms, a schedule and weighted parts, turned into rows of the book."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from esoapp.messages import Message
from esoapp.problems import Problem, Refused
from esoapp.register.incoming.schemes import with_savers_options
from esoapp.register.queries.directory import has_grant
from esoapp.register.queries.grant_structure import GrantStructure, spread
from esoapp.register.queries.listing import summary_of_change
from esoapp.register.schema.definitions import Row, Rows
from esoapp.register.schema.schedule import Schedule, apportion
from esoapp.register.store.changes import Author, writing
from esoapp.register.store.receipt import Receipt
from esoapp.register.tables.awards import AWARDS, HOLDERS, LINES
from esoapp.register.tables.conditions import CONDITIONS
from esoapp.register.writing.operations import record


@dataclass(frozen=True)
class GrantPart:
    """A share of every holder's award. Conditions on one tranche multiply, so it has tranches of its own."""

    weight: Fraction = Fraction(1)
    # Rows of `conditions`, without their grant and tranche.
    conditions: Sequence[Row] = ()
    # Cells of `awards` that differ from the grant's own.
    terms: Row = field(default_factory=dict)


@dataclass(frozen=True)
class NewGrant:
    """A grant to be recorded: its shared terms, its holders and its weighted parts."""

    # Cells of `awards` that every holder shares.
    terms: Row
    holders: Rows
    parts: Sequence[GrantPart] = (GrantPart(),)
    # Its price, assumptions and first estimate.
    beside: Sequence[Rows] = ()


def record_grant(grant: NewGrant, author: Author) -> Receipt:
    """Records a new grant as one change. A reference that is already in use is refused."""
    with writing():
        if has_grant(grant.terms["grant"]) and not summary_of_change(author.token):
            raise Refused(
                [
                    Problem(
                        Message("reference_taken", "another grant already has this reference"), column="grant"
                    )
                ]
            )
        return record([*_awards_and_conditions(grant), *grant.beside], author)


def _awards_and_conditions(grant: NewGrant) -> list[Rows]:
    terms = grant.terms
    schedule = Schedule(terms.get("vest_months") or 1, terms.get("vest_every"), terms.get("cliff_months"))
    weights = [part.weight for part in grant.parts]
    shares = [apportion(quantity, weights) for quantity in grant.holders.cells("quantity")]
    batch: list[Rows] = []
    conditions: list[Row] = []
    for place, part in enumerate(grant.parts):
        first = place * len(schedule.months) + 1
        held = [index for index, share in enumerate(shares) if share[place]]
        quantities = [shares[index][place] for index in held]
        holders = grant.holders.take(held)
        shared = {
            name: [cell] * len(held) for name, cell in {**terms, **part.terms, "tranche": first}.items()
        }
        batch.append(
            replace(holders, table=AWARDS, columns={**shared, **holders.columns, "quantity": quantities})
        )
        numbers: Sequence[Any] = [None] if len(weights) == 1 else _tranches(schedule, quantities, first)
        conditions += [{**c, "grant": terms["grant"], "tranche": n} for c in part.conditions for n in numbers]
    return [*batch, Rows.of(CONDITIONS, conditions)]


def _tranches(schedule: Schedule, quantities: Sequence[int], first: int) -> list[int]:
    """A very small award leaves some of its schedule's tranches empty, and those are not made."""
    splits = map(schedule.quantities, set(quantities))
    return sorted({number for split in splits for number, units in enumerate(split, first) if units})


def add_holders(structure: GrantStructure, holders: Rows, author: Author) -> Receipt:
    """Adds holders to a grant. Each is spread over the tranches as the others are, unless the row names a tranche."""
    runs = structure.runs()
    if not runs:
        raise Refused(Message("no_tranches", "This grant has no tranches to add holders to."))
    if "monthly_saving" in holders.columns:
        terms = {**structure.terms, "exercise_price": structure.tranches[0]["exercise_price"]}
        holders = with_savers_options(holders, {n: cell for n, cell in terms.items() if cell is not None})
    origins, tranches, quantities = [], [], []
    for index, (quantity, named) in enumerate(zip(*map(holders.cells, ("quantity", "tranche")), strict=True)):
        for tranche, units in [(named, quantity)] if named else spread(quantity, runs):
            origins.append(index)
            tranches.append(tranche)
            quantities.append(units)
    taken = holders.take(origins)
    cells = {"grant": [structure.terms["grant"]] * len(origins), "tranche": tranches, "quantity": quantities}
    lines = {name: column for name, column in taken.columns.items() if name in LINES.by_name} | cells
    details = {name: column for name, column in holders.columns.items() if name in HOLDERS.by_name}
    stated = [i for i in range(len(holders)) if sum(column[i] is not None for column in details.values()) > 1]
    people = replace(holders, table=HOLDERS, columns=details).take(stated)
    return record([replace(taken, table=LINES, columns=lines), people], author)
