"""The book: every record, arranged by line so that a position on any day is quick to find."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from enum import IntEnum
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from esoapp.accounting.base.arrays import BLANK, NOTHING, Ints, Mask, lookup
from esoapp.accounting.base.column_table import ColumnTable, Register
from esoapp.accounting.base.corrections import Correction
from esoapp.accounting.base.days import NEVER, DayCount
from esoapp.accounting.base.timeline import Timeline
from esoapp.accounting.book.class_prices import class_codes, with_ordinary_values
from esoapp.accounting.book.exits import EXIT_KINDS, Exits
from esoapp.accounting.book.lines import Lines, breadth
from esoapp.accounting.book.market import Market
from esoapp.accounting.book.scopes import ScopedRecords, estimates_of, values_of

T = TypeVar("T")

KINDS = ("non_market", "market", "non_vesting")


@dataclass(frozen=True, eq=False)
class Events:
    """Rows that each tie one record to one line on one day."""

    line: Ints
    day: Ints
    fact: Ints

    def __len__(self) -> int:
        return len(self.line)

    @classmethod
    def none(cls) -> Self:
        return cls(*(NOTHING for _ in fields(cls)))

    def only(self, rows: Ints) -> Self:
        return type(self)(*(getattr(self, each.name)[rows] for each in fields(self)))

    def plus(self, more: Self) -> Self:
        """Both sets of rows, in order of line and day."""
        names = [each.name for each in fields(self)]
        both = type(self)(*(np.append(getattr(self, name), getattr(more, name)) for name in names))
        return both.only(np.argsort(both.line * (NEVER + 1) + both.day, kind="stable"))

    def timeline(self, lines: int, stating: str | None = None) -> Timeline:
        """Every row, or those in which that column is not blank."""
        if stating not in self._timelines:
            rows = (
                np.arange(len(self)) if stating is None else np.flatnonzero(getattr(self, stating) != BLANK)
            )
            self._timelines[stating] = Timeline(self.line[rows], self.day[rows], lines, rows)
        return self._timelines[stating]

    @cached_property
    def _timelines(self) -> dict[str | None, Timeline]:
        return {}


@dataclass(frozen=True, eq=False)
class AppliedModifications(Events):
    """Modifications that took effect, one row for each line and day. A term that was left alone is blank."""

    # A row of `book.modifications`, which has all that was said that day.
    terms: Ints
    vest: Ints
    expiry: Ints
    exercise_price: Ints
    # 1 to cash and 0 to equity.
    cash: Ints


@dataclass(frozen=True, eq=False)
class UnitAdjustments(Events):
    """Base units that a modification added or took away: from a holder in service, a good leaver, or once vested."""

    in_service: Ints
    after_leaving: Ints
    once_vested: Ints


@dataclass(frozen=True, eq=False)
class Settlements(Events):
    """Exercises and releases of shares. `fact` is a row of `exercises`, or blank for a release or an exit."""

    # Taken from the line, with any fraction of a unit that would have been left.
    base_units: Ints
    # In units of the day, before any are withheld and with any dividend shares.
    quantity: Ints
    withheld: Ints
    # In millionths, as quoted on `priced_on`. Blank where there is no price.
    share_price: Ints
    priced_on: Ints
    # 1 where a holder with the choice took cash.
    chose_cash: Ints
    # Dividend equivalents: the part of `quantity` that carries no exercise price, and the pennies paid in cash.
    dividend_shares: Ints
    dividend_cash: Ints


class LapseStage(IntEnum):
    """The things that reduce a line's units, in the order that they are applied."""

    IN_SERVICE = 0
    LEFT = 1
    NON_MARKET = 2
    MARKET = 3
    NON_VESTING = 4


@dataclass(frozen=True, eq=False)
class Lapses(Events):
    """The base units that each row of `lapses` took from a line."""

    base_units: Ints
    # The line's base units just before, with any that had been exercised.
    out_of: Ints
    # For a forfeiture, the last `LapseStage` that the line had reached. Blank once vested, when it is an expiry.
    stage: Ints


class Book:
    """The records in force, arranged by line for calculation.

    `assembly.assemble` makes it, and fills in the events that depend on one another. It is never changed after that.
    """

    def __init__(self, register: Register) -> None:
        self.register, self.policies = register, register.policies
        self.lines = lines = Lines(register)
        self.day_count = DayCount(self.policies.spreading)
        self.market = Market(
            with_ordinary_values(register["prices"], register["share_values"]), register["splits"]
        )
        # For each line, a class of `share_values`, or blank for the ordinary shares. None where all are ordinary.
        self.share_class = class_codes(register, lines)
        self.granted: Ints = lines.quantity * self.market.base_units(lines.grant_date)

        estimates = register["estimates"]
        self.leaver_estimates = estimates_of(estimates, lines, "annual_leaver_rate", "expected_to_vest")
        self.estimates = {
            column: estimates_of(estimates, lines, column)
            for column in ("performance", "market_performance", "met_today", "vest_date", "fair_value")
        }
        self.estimates["exit_date"] = estimates_of(estimates, lines, "exit_date")
        # To expect an exit on a date is to say that one is probable.
        self.estimates["exit_probable"] = estimates_of(estimates, lines, "exit_probable", "exit_date")
        self.has = {kind: self._with_condition(kind) for kind in (*KINDS, *EXIT_KINDS)}
        # For each line, a row of the table, or blank.
        self.outcome = {kind: self._outcome(kind) for kind in KINDS}
        self.leaver = self._first_since_grant(register["leavers"], ~register["leavers"].given("grant"))
        self.left_on = lookup(register["leavers"]["date"], self.leaver, NEVER)
        self.cancel(self._first_since_grant(register["cancellations"], breadth(register["cancellations"])))
        self.exits = Exits(register, lines, self.has, self.replaced, self.cancelled_on)
        if len(self.exits.facts):
            # An exit leaves nothing for a later outcome to test.
            self.outcome = {
                kind: np.where(lookup(register["outcomes"]["date"], row) > self.exits.day, BLANK, row)
                for kind, row in self.outcome.items()
            }

        # The day after which no estimate moves a line, for shares and lines with a non-market condition.
        self.vested_on: Ints = np.full(len(lines), NEVER)
        # With a row added for each set of them that applies to a line on one day.
        self.modifications = register["modifications"]
        self.applied_modifications = AppliedModifications.none()
        self.resizings = UnitAdjustments.none()
        self.settlements = Settlements.none()
        # Rows of `exercises` that asked for more than there was, and the units that there were.
        self.shortfalls: tuple[Ints, Ints] = NOTHING, NOTHING
        self.lapses = Lapses.none()
        # For each row of `lapses`, the units that were there for it to take.
        self.open_to_lapse: Ints = np.zeros(len(register["lapses"]), np.int64)
        self._cached: dict[Any, Any] = {}

    @staticmethod
    def cached(work: "Callable[[Book], T]") -> "Callable[[Book], T]":
        """A decorator that calculates a function of a book only once for each book.

        Its result must not refer to the book: the cycle would keep a large book in memory after its last use.
        """

        def once(book: Book) -> T:
            if work not in book._cached:
                book._cached[work] = work(book)
            result: T = book._cached[work]
            return result

        return once

    def clear_cache(self) -> None:
        """Drops what `cached` functions found. A copy of a book shares their results until it does this."""
        self._cached = {}

    def cancel(self, cancellation: Ints, at_exit: Ints = NOTHING) -> None:
        """Sets each line's row of `cancellations`. The lines in `at_exit` have none, and are cancelled by an exit."""
        self.cancellation = cancellation
        self.cancelled_on = lookup(self.register["cancellations"]["date"], cancellation, NEVER)
        if len(at_exit):
            self.cancelled_on = np.array(self.cancelled_on, np.int64)
            self.cancelled_on[at_exit] = self.exits.day[at_exit]
        successor = lookup(self.register["cancellations"]["replaced_by"], cancellation)
        self.replaced: Mask = successor != BLANK
        if self.replaced.any() and Correction.REPLACEMENTS_BY_HOLDER in self.register.corrections:
            # An award is replaced only if its own holder was given something in its place (IFRS 2.28(c)).
            lines, holders = self.lines, len(self.register.holders)
            held = lines.grant.astype(np.int64) * holders + lines.holder
            self.replaced = self.replaced & np.isin(successor.astype(np.int64) * holders + lines.holder, held)

    @cached_property
    def values(self) -> ScopedRecords:
        return values_of(self.register["valuations"], self.lines, len(self.register.grants))

    @cached_property
    def grant_value(self) -> Ints:
        """For each line, the row of `values` that stood on its grant date."""
        return self.values.latest(self.lines.all, self.lines.grant_date)

    @cached_property
    def decided_on(self) -> Ints:
        """The day by which every condition had its outcome, or an exit had met it. 0 for a line with none."""
        day = np.zeros(len(self.lines), np.int64)
        for kind in ("non_market", "market"):
            rows = np.flatnonzero(self.has[kind])
            known = lookup(self.register["outcomes"]["date"], self.outcome[kind][rows], NEVER)
            day[rows] = np.maximum(day[rows], known)
        if self.exits.in_use:
            day = np.where(self.exits.to_vest, self.exits.day, np.minimum(day, self.exits.vests_on))
        return day

    def _with_condition(self, kind: str) -> Mask:
        conditions = self.register["conditions"]
        has = np.zeros(len(self.lines), bool)
        has[self.lines.reach(conditions.only(conditions.says("kind", kind)))[1]] = True
        return has

    def _outcome(self, kind: str) -> Ints:
        outcomes = self.register["outcomes"]
        rows = np.flatnonzero(outcomes.says("kind", kind))
        fact, line = self.lines.reach(outcomes.only(rows))
        tested = self.has[kind][line]
        return self.lines.first_of(rows[fact[tested]], line[tested], breadth(outcomes)).astype(np.int32)

    def _first_since_grant(self, facts: ColumnTable, broad: Ints) -> Ints:
        fact, line = self.lines.reach(facts)
        touched = facts["date"][fact] >= self.lines.grant_date[line]
        return self.lines.first_of(fact[touched], line[touched], facts["date"], broad)
