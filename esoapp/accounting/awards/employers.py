"""What the `entities` table says of each assignment's employer, and amounts that belong to one assignment."""

from dataclasses import dataclass, field, fields

import numpy as np

from esoapp.accounting.awards.assignments import assignments
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.base.arrays import BLANK, NOTHING, Ints, Mask, sums
from esoapp.accounting.base.exact import ONE, Exact
from esoapp.accounting.base.policies import Recharge
from esoapp.accounting.book.book import Book

HOME_COUNTRY = "GB"


@dataclass(frozen=True, eq=False)
class AssignedAmounts:
    """Pennies that belong to particular assignments. `at` is each one's line, among those asked about."""

    at: Ints = field(default_factory=lambda: NOTHING)
    assignment: Ints = field(default_factory=lambda: NOTHING)
    amounts: Ints = field(default_factory=lambda: NOTHING)

    def by_line(self, count: int) -> Ints:
        return sums(self.at, self.amounts, count)

    def plus(self, more: "AssignedAmounts") -> "AssignedAmounts":
        return AssignedAmounts(
            *(np.append(getattr(self, f.name), getattr(more, f.name)) for f in fields(self))
        )

    def added_to(self, by_line: Ints) -> Ints:
        return by_line + self.by_line(len(by_line)) if len(self.at) else by_line


class Employers:
    """Each entity's country, recharge and payer of cash awards. `entity` gives each assignment's place in them."""

    def __init__(self, book: Book) -> None:
        facts, policies = book.register["entities"], book.policies
        needed = len(facts) or policies.recharge_in_force is not Recharge.NONE
        # A company with no rows and no recharge has no entities here, which spares it finding its assignments.
        self.names, self.entity = assignments(book).labels["entity"] if needed else ([], NOTHING)
        stated = {facts.label("entity", row): row for row in range(len(facts))}
        rows, parent = [stated.get(name) for name in self.names], policies.parent_entity
        self.countries: list[str] = [
            HOME_COUNTRY if row is None else facts.label("country", row) for row in rows
        ]
        self.abroad: Mask = np.array([country != HOME_COUNTRY for country in self.countries], bool)
        self.subsidiary: Mask = np.array(
            [bool(parent) and name not in ("", parent) for name in self.names], bool
        )
        self.recharges = [
            Recharge(facts.label("recharge", row) or policies.recharge)
            if row is not None and subsidiary
            else policies.recharge_in_force
            for row, subsidiary in zip(rows, self.subsidiary, strict=True)
        ]
        pays = [row is not None and facts["parent_pays_cash"][row] == 1 for row in rows]
        self.parent_pays: Mask = np.array(pays, bool) & self.subsidiary
        self.bases = frozenset({policies.recharge_in_force, *self.recharges})

    @property
    def differ(self) -> bool:
        """Whether some entity has terms of its own, so that a mover's amounts cannot just be shared by service."""
        return bool(self.abroad.any() or self.parent_pays.any() or len(self.bases) > 1)

    def recharged_on(self, *bases: Recharge) -> Mask:
        """The entities that are recharged on one of those bases."""
        return np.array([basis in bases for basis in self.recharges], bool)


employers = Book.cached(Employers)


def ever_employed(book: Book, lines: Ints, entities: Mask) -> Ints:
    """The places of those lines that have an assignment in one of the chosen entities."""
    if not entities.any():
        return NOTHING
    chosen = np.zeros(len(book.lines), bool)
    chosen[assignments(book).line[entities[employers(book).entity]]] = True
    return np.flatnonzero(chosen[lines])


def service_in(state: AwardState, entities: Mask) -> tuple[Ints, Ints, Exact]:
    """The service given to the chosen entities, as (row, assignment, share of the row's service)."""
    book, every = state.book, assignments(state.book)
    chosen = entities[employers(book).entity]
    if len(every.line) == len(book.lines):
        rows = np.flatnonzero(chosen[state.lines])
        return rows, state.lines[rows], ONE
    rows = ever_employed(book, state.lines, entities)
    row, assignment, ticks = every.service(state.part(rows))
    whole, kept = sums(row, ticks, len(rows))[row], chosen[assignment] & (ticks > 0)
    return rows[row[kept]], assignment[kept], Exact.of(ticks[kept], whole[kept])


def unused_entities_abroad(book: Book) -> list[str]:
    """The entities outside the UK that no award or move names, other than the parent."""
    facts = book.register["entities"]
    known = dict.fromkeys([*employers(book).names, book.policies.parent_entity], 0)
    unused = (facts.recoded("entity", known) < BLANK) & ~facts.says("country", HOME_COUNTRY)
    return sorted(facts.label("entity", row) for row in np.flatnonzero(unused))
