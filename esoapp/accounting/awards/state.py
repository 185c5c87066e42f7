"""The terms and dates of some lines, as known on a day."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from esoapp.accounting.base.arrays import BLANK, Days, Ints, Mask, lookup, pick
from esoapp.accounting.base.days import NEVER, months_later
from esoapp.accounting.base.exact import ONE, ZERO, Exact
from esoapp.accounting.book.book import Book, Events
from esoapp.accounting.book.class_prices import ClassMarket
from esoapp.accounting.book.market import Market


class AwardState:
    """The terms and dates of some lines, as known on a day.

    Each row is a line and a day. The days may differ, so one set of rules also answers for each event's day.
    """

    def __init__(self, book: Book, lines: Ints, day: Days) -> None:
        self.book, self.lines, self.day = book, lines, day

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def market(self) -> Market:
        """The prices and splits of the shares that these lines are over. A rule about an award reads them here."""
        book = self.book
        if book.share_class is None:
            return book.market
        return ClassMarket(book.market, book.register["share_values"], self.of(book.share_class))

    def of(self, by_line: Ints) -> Ints:
        return by_line if self.lines is self.book.lines.all else by_line[self.lines]

    def part(self, rows: Ints) -> "AwardState":
        """Some of the rows, given in ascending order."""
        return (
            self if len(rows) == len(self) else AwardState(self.book, self.lines[rows], pick(self.day, rows))
        )

    def until(self, last: Days) -> "AwardState":
        """As known on that day, where it is the earlier."""
        return (
            AwardState(self.book, self.lines, np.minimum(self.day, last)) if np.any(last < self.day) else self
        )

    def estimate(self, column: str) -> Ints:
        """The row of `book.estimates[column]` that moves each line's non-market condition (IFRS 2.15(b), 23)."""
        found = np.full(len(self), BLANK)
        if len(estimates := self.book.estimates[column]):
            rows = np.flatnonzero(self.of(self.book.has["non_market"]) | self.of(self.book.exits.to_vest))
            open_to = self.part(rows).until(self.book.vested_on[self.lines[rows]])
            found[rows] = estimates.latest(open_to.lines, open_to.day)
        return found

    def change(self, term: str, on: Days | None = None) -> Ints:
        """The row of `book.applied_modifications` that last set a term."""
        timeline = self.book.applied_modifications.timeline(len(self.book.lines), term)
        return timeline.latest(self.lines, self.day if on is None else on)

    def applied_modifications(self) -> Iterator[tuple[Ints, Ints]]:
        """Each line's first modification so far, then its second, and so on, as (rows, applied modifications)."""
        return self._in_turn(self.book.applied_modifications)

    @cached_property
    def lapses(self) -> list[tuple[Ints, Ints]]:
        """Each line's first lapse so far, then its second, and so on, as (rows, rows of `book.lapses`)."""
        return list(self._in_turn(self.book.lapses)) if len(self.book.lapses) else []

    def _in_turn(self, events: Events) -> Iterator[tuple[Ints, Ints]]:
        last = events.timeline(len(self.book.lines)).latest(self.lines, self.day)
        rows = np.flatnonzero(last >= 0)
        event = np.searchsorted(events.line, self.lines[rows])
        while len(rows):
            yield rows, event
            more = event < last[rows]
            rows, event = rows[more], event[more] + 1

    @cached_property
    def start(self) -> Ints:
        return self.of(self.book.lines.start)

    @cached_property
    def expected_vest(self) -> tuple[Ints, Any]:
        """The vest date before any modification, and the date of the estimate that gave it, or 0."""
        vest, estimates = self.of(self.book.lines.vest), self.book.estimates["vest_date"].facts
        estimated_on: Any = 0
        if len(estimates):
            row = self.estimate("vest_date")
            vest, estimated_on = lookup(estimates["vest_date"], row, vest), lookup(estimates["date"], row, 0)
        exits, estimates = self.book.exits, self.book.estimates["exit_date"].facts
        if exits.in_use and len(estimates):
            row = np.where(self.of(exits.to_vest), self.exit_estimate, BLANK)
            # An instalment still has its own time to serve. Any other date was only the exit first expected.
            earliest = np.where(self.of(exits.by_instalments), vest, self.of(self.book.lines.grant_date))
            vest = np.where(row == BLANK, vest, np.maximum(lookup(estimates["exit_date"], row), earliest))
            estimated_on = np.maximum(estimated_on, lookup(estimates["date"], row, 0))
        return self._at_exit(vest), estimated_on

    @cached_property
    def exit_estimate(self) -> Ints:
        """The row of `book.estimates["exit_date"]` in force, unless it expects an exit before the grant."""
        estimates = self.book.estimates["exit_date"]
        row = estimates.latest(self.lines, self.day)
        applies = lookup(estimates.facts["exit_date"], row) >= self.of(self.book.lines.grant_date)
        return np.where(applies, row, BLANK)

    @cached_property
    def exited(self) -> Mask:
        """The rows whose exit has happened."""
        exited: Mask = self.of(self.book.exits.day) <= self.day
        return exited

    @cached_property
    def vested_by_exit(self) -> Mask:
        """The rows whose exit has happened, and has vested whatever had not vested."""
        vested: Mask = self.of(self.book.exits.vests_on) <= self.day
        return vested

    @cached_property
    def exit_is_improbable(self) -> Mask:
        """The rows for which the latest estimate is that no exit is probable, and none has happened."""
        estimates = self.book.estimates["exit_probable"]
        denied = lookup(
            estimates.facts.says("exit_probable", "no"), estimates.latest(self.lines, self.day), False
        )
        improbable: Mask = denied & ~self.exited
        return improbable

    @cached_property
    def expired_awaiting_exit(self) -> Mask:
        """The rows that needed an exit to vest, and expired first."""
        exits = self.book.exits
        expired = (self.expiry <= self.day) & (self.expiry < self.of(exits.day))
        failed: Mask = self.of(exits.to_vest) & expired & ~self.early
        return failed

    def _at_exit(self, vest: Ints) -> Ints:
        """Vest dates, with the day of any exit that has set one or brought it forward."""
        exits = self.book.exits
        if not len(exits.facts):
            return vest
        day = self.of(exits.vests_on)
        return np.where((day <= self.day) & (self.of(exits.to_vest) | (day < vest)), day, vest)

    def left_before(self, vest: Ints) -> Mask:
        """The rows whose holder left with service still owed, given their vest dates.

        Where an award vests on an exit, service is owed until the exit happens, whenever it was expected.
        """
        exits = self.book.exits
        if exits.in_use:
            day = self.of(exits.vests_on)
            vest = np.where(self.of(exits.to_vest), day, np.minimum(vest, day))
        left: Mask = self.left_on < vest
        return left

    def vest_by(self, on: Days) -> Ints:
        """The vest date in the terms, counting the modifications up to that day."""
        (expected, estimated_on), applied = self.expected_vest, self.book.applied_modifications
        if not len(applied):
            return expected
        row = self.change("vest", on)
        return self._at_exit(np.where(lookup(applied.day, row) >= estimated_on, applied.vest[row], expected))

    @cached_property
    def left_on(self) -> Ints:
        left = self.of(self.book.left_on)
        return np.where(left <= self.day, left, NEVER)

    @cached_property
    def service_vest(self) -> Ints:
        """The date that the holder must serve to. A modification after they have left does not move it."""
        return self.vest_by(
            np.minimum(self.day, self.left_on) if len(self.book.applied_modifications) else self.day
        )

    @cached_property
    def early(self) -> Mask:
        """The leavers whose remaining units vested on the day of leaving."""
        early = np.zeros(len(self), bool)
        if (flags := self.book.register["leavers"]["vests_early"] == 1).any():
            early = lookup(flags, self.of(self.book.leaver), False) & self.left_before(self.service_vest)
        return early

    @cached_property
    def vest(self) -> Ints:
        return np.where(self.early, self.left_on, self.vest_by(self.day))

    @cached_property
    def vesting_day(self) -> Ints:
        """The later of the vest date and the outcomes. Never, while an outcome is awaited."""
        decided = self.of(self.book.decided_on)
        tested = np.maximum(self.vest, np.where(decided <= self.day, decided, NEVER))
        return np.where(self.early, self.left_on, tested)

    @cached_property
    def exercisable_from(self) -> Ints:
        """The vesting day or, for an option that waits for an exit, the exit. Never, while either is awaited."""
        exits = self.book.exits
        if not exits.in_use:
            return self.vesting_day
        opens = np.where(self.exited, self.of(exits.day), NEVER)
        return np.where(self.of(exits.to_exercise), np.maximum(self.vesting_day, opens), self.vesting_day)

    @cached_property
    def expected_exercisable(self) -> Ints:
        """The first day on which exercise is expected to be allowed: the vest date, or a later exit."""
        exits = self.book.exits
        if not exits.in_use:
            return self.vest
        expected = lookup(self.book.estimates["exit_date"].facts["exit_date"], self.exit_estimate, 0)
        return np.where(self.of(exits.to_exercise) & ~self.exited, np.maximum(self.vest, expected), self.vest)

    def outcome(self, kind: str, by: Days | None = None) -> Ints:
        """The row of `outcomes` that is known. Conditions still open when a leaver vests early fall away."""
        outcomes, row = self.book.register["outcomes"], self.of(self.book.outcome[kind])
        if not len(outcomes):
            return row
        known = outcomes["date"][row]
        applies = (known <= (self.day if by is None else by)) & ~(self.early & (known > self.left_on))
        return np.where(applies, row, BLANK)

    def expected(self, column: str, kind: str) -> Exact:
        """How much is expected to pass a condition that has no outcome yet."""
        exits, share = self.book.exits, ONE
        needs_exit = exits.in_use and kind == "non_market"
        if len(estimates := self.book.estimates[column]):
            tested = self.of(self.book.has[kind])
            if exits.in_use:
                tested = (tested | (self.of(exits.to_vest) & needs_exit)) & ~self.vested_by_exit
            rows = np.flatnonzero(tested & (self.outcome(kind) == BLANK) & ~self.early)
            stated = estimates.latest(self.lines[rows], pick(self.day, rows))
            share = estimates.facts.exact(column, stated).placed(rows, len(self), 1)
        if needs_exit:
            # An exit is a non-market condition, so nothing is expensed unless it is expected in time (IFRS 2.19-20).
            improbable = self.of(exits.to_vest) & self.exit_is_improbable & ~self.early
            share = ZERO.where(improbable | self.expired_awaiting_exit, share)
        return share

    @cached_property
    def expiry(self) -> Ints:
        return lookup(
            self.book.applied_modifications.expiry, self.change("expiry"), self.of(self.book.lines.expiry)
        )

    @cached_property
    def lapse_day(self) -> Ints:
        """The last day on which an option can be exercised: its expiry, the end of a leaver's window, or an exit."""
        last: Ints = np.minimum(self.expiry, self.window_end)
        if len(self.book.exits.facts):
            last = np.where(self.exited, np.minimum(last, self.of(self.book.exits.day)), last)
        return last

    @cached_property
    def window_end(self) -> Ints:
        """The last day of a leaver's window for exercise. Never, for anyone else."""
        lapse = np.full(len(self), NEVER)
        rows = np.flatnonzero((self.left_on < NEVER) & (self.vesting_day < NEVER))
        book, lines, vested = self.book, self.lines[rows], self.vesting_day[rows]
        stated = book.register["leavers"]["exercise_by"][book.leaver[lines]]
        window = _plan_window(book, lines, np.maximum(self.left_on[rows], vested))
        if book.exits.in_use:
            # A plan's window cannot open before the options can be exercised, and they end with the exit.
            window = np.where(book.exits.to_exercise[lines], NEVER, window)
        # A day that passed before the options vested cannot be their last, so the plan's window applies.
        lapse[rows] = np.where(stated >= vested, stated, window)
        return lapse

    @cached_property
    def exercise_price(self) -> Exact:
        """The exercise price in force, in pennies for one base unit."""
        book, row = self.book, self.change("exercise_price")
        price = lookup(book.applied_modifications.exercise_price, row, self.of(book.lines.exercise_price))
        return self.market.per_base_unit(
            price, lookup(book.applied_modifications.day, row, self.of(book.lines.grant_date))
        )

    @cached_property
    def cash(self) -> Mask:
        granted = self.of(self.book.lines.cash)
        return lookup(self.book.applied_modifications.cash == 1, self.change("cash"), granted)

    @cached_property
    def owed(self) -> Mask:
        """The rows on which the company may have to pay cash, and so carries a liability (IFRS 2.30, 35)."""
        return self.cash | self.of(self.book.lines.choice)

    @cached_property
    def remeasured(self) -> Mask:
        return self.owed | self.of(self.book.lines.intrinsic)

    @cached_property
    def gain(self) -> tuple[Exact, Mask]:
        """The latest close less the exercise price, never below nil, and where there is no close."""
        close, quoted_on = self.market.close(self.day)
        gain = (self.market.per_base_unit(close, quoted_on) - self.exercise_price).or_nil()
        return gain, np.broadcast_to(close == BLANK, len(self))


def _plan_window(book: Book, lines: Ints, opens: Ints) -> Ints:
    plans, terms = book.register["plans"], book.lines.terms
    if not len(plans):
        return np.full(len(lines), NEVER)
    rows = {plans.label("plan", row): row for row in range(len(plans))}
    plan = terms.recoded("plan", rows)[book.lines.terms_row[lines]]
    good = ~book.register["leavers"].says("treatment", "forfeit")[book.leaver[lines]]
    longer = np.where(good, lookup(plans["good_leaver_months"], plan), BLANK)
    months = np.where(longer == BLANK, lookup(plans["window_months"], plan), longer)
    days = lookup(plans["window_days"], plan)
    return np.where(
        months != BLANK, months_later(opens, months), np.where(days != BLANK, opens + days, NEVER)
    )
