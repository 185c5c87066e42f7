"""One period of the note, and what its sections share."""

from collections import Counter
from collections.abc import Callable
from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from esoapp.accounting.awards.assignments import LABELS, assignments
from esoapp.accounting.awards.missing_inputs import MissingLines
from esoapp.accounting.base.arrays import BLANK, Ints, Mask, lookup, run_starts
from esoapp.accounting.base.column_table import Register
from esoapp.accounting.book.book import Book, Events
from esoapp.accounting.disclosure.movements import NewNames
from esoapp.naming import grants_named
from esoapp.register.store.company import company
from esoapp.reports.base.definition import Query
from esoapp.reports.definitions.disclosure.charge import Charge
from esoapp.reports.definitions.disclosure.entries import year_or_period
from esoapp.reports.definitions.disclosure.prose.narrative import Narrative
from esoapp.reports.definitions.disclosure.prose.plans import plan_codes
from esoapp.reports.definitions.disclosure.published import DisclosedCharge, PublishedFigures
from esoapp.reports.definitions.movements import Movements
from esoapp.reports.engine.filters import filters_of
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.engine.schedule import Figures


class NoteSources(NamedTuple):
    """What is worked out for a period before its sections are."""

    disclosed: DisclosedCharge
    published: PublishedFigures
    diluted: Figures | None
    loss: bool
    narrative: Narrative
    # The changes at which descriptions are read for this note, and at which they now stand.
    labelled: int
    latest: int
    # Whether the note is a qualifying subsidiary's.
    is_subsidiary: bool = False


class PlanScope(NamedTuple):
    """One plan of a note by plan."""

    name: str
    # Its lines, in any version of the book.
    holding: Callable[[Book], Mask]
    charge: Charge


class NoteScope:
    """What the sections of one period's note share.

    Masks and numbers are for the lines of `closing`. Sections add to `missing_inputs` and `warnings` as they go.
    """

    def __init__(self, period: PeriodFigures, query: Query, sources: NoteSources) -> None:
        self.query, self.sources = query, sources
        self.plan: PlanScope | None = None
        self.period, self.closing, self.book = period, period.closing, period.closing.book
        self.first, self.last = period.start.toordinal(), period.end.toordinal()
        self.noun, self.currency = year_or_period(period.start, period.end), company(query.as_of).currency
        self.here = self._working_here(period.named(query))
        self.share: Mask = self.book.lines.share[self.closing.lines]
        self.missing_inputs: list[MissingLines] = []
        self.warnings: list[str] = []
        # What only the company can say. It is asked for only of the current period.
        self.to_write: list[str] = []
        self.movements = Movements(period)
        self.moved = self.movements.lines
        # Outstanding at any time in the period.
        self.existed: Mask = self.here & (self.moved["opening"].units + self.moved["granted"].units > 0)

    @cached_property
    def plans(self) -> tuple[list[str], Ints]:
        """Their names, and each line's place among them. An award with no plan goes by its type."""
        names, codes = plan_codes(self.book)
        return names, codes[self.closing.lines]

    def of_plan(self, name: str, holding: Callable[[Book], Mask], charge: Charge) -> "NoteScope":
        """The scope of one plan, which adds to this one's warnings and missing inputs."""
        part, chosen = copy(self), holding(self.book)[self.closing.lines]
        part.plan = PlanScope(name, holding, charge)
        part.here, part.existed = self.here & chosen, self.existed & chosen
        part.plans = [name], np.zeros(len(chosen), np.int64)
        return part

    def during(self, events: Events, table: str) -> Mask:
        """The period's events, and earlier ones that were recorded too late for the period before it."""
        during: Mask = events.day >= self.first
        if self.period.booked is not self.period.opening:
            during |= lookup(~self._was_booked(table), events.fact, False)
        return during & (events.day <= self.last)

    def _was_booked(self, table: str) -> Mask:
        """Which events the period before already had. A rename records them again, with other ids."""
        booked, now = self.period.booked.book.register, self.book.register
        known: Mask = np.isin(now[table]["id"], booked[table]["id"])
        if renamed := self.period.renamed:
            gone = np.flatnonzero(~np.isin(booked[table]["id"], now[table]["id"]))
            earlier = Counter(_event_key(booked, table, row, renamed) for row in gone.tolist())
            for row in np.flatnonzero(~known).tolist():
                key = _event_key(now, table, row, {})
                known[row] = earlier[key] > 0
                earlier[key] -= 1
        return known

    def named(self, chosen: Mask | Ints) -> str:
        codes = np.unique(self.book.lines.grant[self.closing.lines[chosen]]).tolist()
        return grants_named([self.book.register.grants[code] for code in codes])

    def _working_here(self, query: Query) -> Mask:
        """For the note of one entity or cost centre, a line counts where its holder works on the last day."""
        here = np.ones(len(self.closing), bool)
        for group, values in filters_of(query).items():
            if group in LABELS:
                found = assignments(self.book)
                names, codes = found.labels[group]
                here &= np.array([name in values for name in names], bool)[
                    codes[found.on(self.closing.lines, self.last)]
                ]
        return here


def _event_key(register: Register, table: str, row: int, renamed: NewNames) -> tuple[object, ...]:
    facts, key = register[table], list[object]()
    for kind, names in (("grant", register.grants), ("holder", register.holders)):
        name = names[facts[kind][row]] if kind in facts.columns and facts[kind][row] != BLANK else ""
        key.append(renamed.get(kind, {}).get(name, name))
    return (*key, int(facts["date"][row]), int(facts["tranche"][row]))


def rows_by_key(keys: Ints) -> list[Ints]:
    """The rows that have each key, in order of key."""
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(run_starts(keys[order])))[1:]


def sum_of_products(values: Ints, weights: Ints) -> int:
    """The sum of the products, however large."""
    large = np.abs(values.astype(float) * weights).sum() >= 2**62
    return int(((values.astype(object) if large else values) * weights).sum())
