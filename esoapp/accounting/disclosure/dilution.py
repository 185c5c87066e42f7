"""The shares that awards add to diluted earnings per share, by the treasury stock method (IAS 33.45-48)."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction

import numpy as np

from esoapp.accounting.awards.missing_inputs import MissingLines, missing_dividend_prices, missing_lines
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.awards.units import Units, units_passing
from esoapp.accounting.base.arrays import BLANK, Ints, Mask, lookup
from esoapp.accounting.base.corrections import Correction
from esoapp.accounting.base.days import NEVER
from esoapp.accounting.base.exact import ONE, ZERO, Exact
from esoapp.accounting.base.policies import DilutionCost
from esoapp.accounting.book.book import KINDS
from esoapp.accounting.book.market import MILLIONTHS_IN_A_PENNY, Market
from esoapp.accounting.cost.components import ComponentKind, CostComponent
from esoapp.accounting.cost.values import replacements
from esoapp.accounting.positions import Positions
from esoapp.accounting.warnings import BookWarning
from esoapp.messages import ColumnName, Message
from esoapp.naming import grants_named

# A line is kept to this fraction of a share, so that many small lines add up to the right whole number.
PARTS = 1_000_000
_HALF = Exact.of(1, 2)
_PERFORMANCE = ("non_market", "market")
# Their working is held beside the closing position's, so it is kept small.
LINE_BATCH_SIZE = 100_000


def average_price(market: Market, start: date, end: date) -> Fraction | None:
    """The mean of the period's closes, in millionths for a share of its last day. None if it has no close."""
    days, closes = market.prices["date"], market.prices["close"]
    rows = np.flatnonzero((days >= start.toordinal()) & (days <= end.toordinal()))
    if not len(rows):
        return None
    sizes = np.broadcast_to(market.base_units(days[rows]), len(rows))
    for_a_base_unit = sum(map(Fraction, closes[rows].tolist(), sizes.tolist()), Fraction(0)) / len(rows)
    return for_a_base_unit * int(market.base_units(end.toordinal()))


class Dilution:
    """The dilution by the lines of a closing position, over one period.

    Numbers are `PARTS` of a share of the period's last day.
    """

    def __init__(self, closing: Positions, start: date) -> None:
        self._closing, self._start = closing, start
        state, book, last = closing.state, closing.book, int(closing.state.day)
        held = _base_unit_days(state, start.toordinal())
        days, share = last - start.toordinal() + 1, int(state.market.base_units(last))

        awaited = np.any(
            [state.of(book.has[kind]) & (state.outcome(kind) == BLANK) for kind in _PERFORMANCE], axis=0
        )
        awaited &= ~state.early
        estimates = book.estimates["met_today"]
        stated = np.where(awaited, estimates.latest(closing.lines, last), BLANK)
        met = estimates.facts.exact("met_today", stated, 0).where(awaited, ONE)
        self._untested: Mask = awaited & (stated == BLANK) & (held > 0)
        # Dividend shares earned by the period's end count for all of it (IAS 33.52), and bring in no proceeds.
        accrued = closing.dividends.shares
        self._with_dividends = ONE if accrued is ZERO else ONE + accrued
        self._counted = Exact.of(held, days * share) * met * self._with_dividends * Exact.of(PARTS)
        self._counts: Mask = np.broadcast_to(self._counted.approx > 0, len(closing))

    @property
    def needs_a_price(self) -> bool:
        return bool(self._counts.any())

    def counted(self) -> Ints:
        """Units held, weighted by their days outstanding, so far as their targets are met (IAS 33.38, 48)."""
        return self._counted.rounded(len(self._closing))

    def dilutive(self, average: Fraction) -> tuple[Ints, Ints]:
        """The shares deemed issued for nothing, and the units that are anti-dilutive (IAS 33.46-47A)."""
        closing, count = self._closing, len(self._closing)
        base_unit = average / (
            MILLIONTHS_IN_A_PENNY * int(closing.state.market.base_units(closing.state.day))
        )
        price = Exact.of(*base_unit.as_integer_ratio())
        proceeds = closing.state.exercise_price
        for term, unserved in self._unserved():
            proceeds += (term.value.amount * unserved).placed(term.at, count)
        if self._with_dividends is not ONE:
            proceeds = proceeds.over(self._with_dividends)
        free = (price - proceeds).or_nil().over(price)
        # Rounding is exact, so an award that is exactly at the money is not let in by a float's error.
        dilutes = (free * Exact.of(PARTS * 1000)).rounded(count) > 0
        return (self._counted * free).rounded(count), np.where(dilutes, 0, self.counted())

    def missing_inputs(self) -> list[MissingLines]:
        """A value is needed only where some of its cost is still to come."""
        closing = self._closing
        found = missing_dividend_prices(closing.state, closing.dividends, self._counts)
        for term, unserved in self._unserved():
            needed = self._counts[term.at] & (unserved.approx > 0)
            for missing_input, where, day in term.value.missing:
                found += missing_lines(missing_input, where & needed, term.state.lines, day)
        if closing.book.replaced.any():
            found += replacements(closing.book).missing_inputs(
                closing.state.part(np.flatnonzero(self._counts))
            )
        return found

    def warnings(self) -> Iterator[BookWarning]:
        book, state = self._closing.book, self._closing.state
        codes = np.unique(state.of(book.lines.grant)[self._untested]).tolist()
        if grants := tuple(book.register.grants[code] for code in codes):
            named = grants_named(grants)
            text = Message(
                "no_met_today_estimate",
                "No {column} estimate says how far the target of {named} would be met if tested at the "
                "period's end, so those awards count as nil in the dilution.",
                fix="estimates",
                column=ColumnName("met_today", "Met today"),
                named=named,
            )
            yield BookWarning("estimates", text, grants)

    def _unserved(self) -> Iterator[tuple[CostComponent, Exact]]:
        """The costs still to come at the period's end, or by the policy, half of those and half of its start's."""
        closing, book = self._closing, self._closing.book
        if book.policies.dilution_cost is not DilutionCost.AVERAGE:
            yield from _unserved(closing)
            return
        first = np.maximum(closing.state.of(book.lines.grant_date), self._start.toordinal() - 1)
        for position in (Positions(closing.state.until(first)), closing):
            yield from ((term, unserved * _HALF) for term, unserved in _unserved(position))


def _unserved(position: Positions) -> Iterator[tuple[CostComponent, Exact]]:
    """Each cost of an equity award, and the share of its value that one unit has still to be charged."""
    book, vesting = position.book, position.units.vesting
    resized = np.isin(position.lines, book.resizings.line) & (vesting > 0)
    forfeits = lookup(book.register["leavers"].says("treatment", "forfeit"), book.leaver, False)
    counts_moved = Correction.DILUTION_AFTER_TWO_SWITCHES in book.register.corrections
    for term in position.terms:
        if term.given_up or (term.kind is ComponentKind.MOVED and not counts_moved):
            continue
        service, state = term.service, term.state
        # Forfeiting is no reason to look more dilutive than the same award in a stayer's hands.
        forfeited = state.of(forfeits) & ~np.asarray(service.cancelling)
        unserved = ONE - service.elapsed(state.day).where(forfeited, service.served)
        if term.kind is ComponentKind.MOVED:
            # Once the award is back in equity, its new value takes the place of what moved to the liability.
            unserved = ZERO.where(state.cash, unserved)
        if term.kind is ComponentKind.REMEASURED:
            unserved = ZERO.where(state.cash | position.units.is_cancelled[term.at], unserved)
        elif resized.any():
            spread = (Exact.of(term.held) * term.share).over(Exact.of(vesting[term.at]))
            unserved *= spread.where(resized[term.at], ONE)
        yield term, unserved


def _base_unit_days(closing: AwardState, first: int) -> Ints:
    """For each line, its equity-settled base units outstanding at the end of each day from the first, added up."""
    pieces = np.array_split(np.arange(len(closing)), len(closing) // LINE_BATCH_SIZE + 1)
    return np.concatenate([_walked(closing.part(rows), first) for rows in pieces])


def _walked(closing: AwardState, first: int) -> Ints:
    """Each line steps from one day on which it could change to the next."""
    book, last = closing.book, int(closing.day)
    outcomes = [closing.outcome(kind) for kind in _PERFORMANCE]
    total = np.zeros(len(closing), np.int64)
    day = np.maximum(closing.of(book.lines.grant_date), first)
    rows = np.flatnonzero(day <= last)
    day = day[rows]
    while len(rows):
        state = AwardState(book, closing.lines[rows], day)
        units = np.where(state.cash, 0, Units(state).outstanding)
        # A result known by the period's end applies to all of the period (IAS 33.52).
        for kind, outcome in zip(_PERFORMANCE, outcomes, strict=True):
            units = units_passing(state, units, np.where(state.outcome(kind) == BLANK, outcome[rows], BLANK))
        following = np.minimum(_next_change(state), last + 1)
        if int(units.max()) * (last - first + 1) >= 2**58:
            total, units = total.astype(object), units.astype(object)
        total[rows] += units * (following - day)
        rows, day = rows[following <= last], following[following <= last]
    return total


def _next_change(state: AwardState) -> Ints:
    """The next day on which anything could change the units outstanding."""
    book, lines, day = state.book, state.lines, np.asarray(state.day)
    known_on = book.register["outcomes"]["date"]
    soonest = book.estimates["vest_date"].next_day(lines, day)
    for events in (book.settlements, book.applied_modifications, book.lapses):
        np.minimum(soonest, events.timeline(len(book.lines)).next_day(lines, day), out=soonest)
    for dates in (
        state.of(book.left_on),
        state.of(book.cancelled_on),
        state.lapse_day,
        state.of(book.exits.day),
        *(lookup(known_on, state.of(book.outcome[kind]), NEVER) for kind in KINDS),
    ):
        np.minimum(soonest, np.where(dates > day, dates, NEVER), out=soonest)
    return soonest
