"""How many units a line has, and what became of the rest. Everything here is in base units (see `market`)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from esoapp.accounting.awards.savings import has_savings, options_bought, payments_made
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.base.arrays import (
    BLANK,
    Days,
    Ints,
    Mask,
    find,
    lookup,
    pick,
    run_starts,
    running,
    scale_rounding_down,
    sums,
)
from esoapp.accounting.base.days import NEVER
from esoapp.accounting.base.timeline import Timeline
from esoapp.accounting.book.book import KINDS, Book, LapseStage


def awarded(state: AwardState) -> Ints:
    """The units granted, or the provisional quantity while service runs ahead of the grant date (IFRS 2 IG4)."""
    book = state.book
    granted = state.of(book.granted)
    if not len(book.register["provisional_quantities"]):
        return granted
    timeline, base_units = _provisional(book)
    before_grant = state.day < state.of(book.lines.grant_date)
    return lookup(base_units, np.where(before_grant, timeline.latest(state.lines, state.day), BLANK), granted)


@Book.cached
def _provisional(book: Book) -> tuple[Timeline, Ints]:
    facts = book.register["provisional_quantities"]
    fact, line = book.lines.reach(facts)
    order = np.argsort(facts.given("tranche")[fact], kind="stable")
    fact, line = fact[order], line[order]
    day, whole = facts["date"][fact], sums(fact, book.granted[line], len(facts))[fact]
    unit = AwardState(book, line, day).market.base_units(day)
    base_units = scale_rounding_down(facts["quantity"][fact] * unit, book.granted[line], whole, unit)
    return Timeline(line, day, len(book.lines)), base_units


def kept_on_leaving(state: AwardState, units: Ints, vest: Ints) -> Ints:
    """The units that remain after any leaving.

    A leaver keeps all of a tranche that had vested by the last day of service, and of any other, what the treatment
    allows.
    """
    rows = np.flatnonzero(state.left_before(vest))
    if not len(rows):
        return units
    book, kept = state.book, units.copy()
    leavers, leaver = book.register["leavers"], book.leaver[state.lines[rows]]
    kept[rows[leavers.says("treatment", "forfeit")[leaver]]] = 0
    agreed = rows[leavers.given("units_kept")[leaver]]
    rows = rows[(leavers.says("treatment", "pro_rata") & ~leavers.given("units_kept"))[leaver]]
    if len(agreed):
        stated = StatedKeeping(book, np.unique(book.leaver[state.lines[agreed]]))
        kept[agreed] = stated.kept_of(state.lines[agreed], units[agreed])
    if (saves := has_savings(book.lines, state.lines[rows])).any():
        savers, rows = rows[saves], rows[~saves]
        kept[savers] = _kept_by_savers(state.part(savers), units[savers])
    left, vest = state.left_on[rows], vest[rows]
    if len(book.estimates["vest_date"]) or book.exits.in_use:
        # The share served was settled on the day of leaving, by the vest date then expected.
        then = AwardState(book, state.lines[rows], left)
        revised = then.estimate("vest_date") != state.part(rows).estimate("vest_date")
        revised |= then.of(book.exits.to_vest) | (then.of(book.exits.vests_on) == vest)
        vest = np.where(revised, then.service_vest, vest)
    served = book.day_count.served(state.start[rows], vest, left)
    kept[rows] = scale_rounding_down(units[rows], *served, state.market.base_units(left))
    return kept


def _kept_by_savers(state: AwardState, units: Ints) -> Ints:
    """A good leaver under SAYE keeps what their savings so far will buy."""
    lines, granted = state.book.lines, state.of(state.book.lines.quantity)
    bought = options_bought(lines, state.lines, payments_made(lines, state.lines, state.left_on))
    unit = state.market.base_units(state.left_on)
    return scale_rounding_down(units, np.minimum(bought, granted), granted, unit)


class StatedKeeping:
    """The number that some leavers are stated to keep, shared among their unvested tranches in proportion to each."""

    def __init__(self, book: Book, leavers: Ints) -> None:
        facts = book.register["leavers"]
        place, line = book.lines.reach(facts.only(leavers))
        place, line = (each[book.leaver[line] == leavers[place]] for each in (place, line))
        then = AwardState(book, line, book.left_on[line])
        vest, extra = then.service_vest, book.resizings.in_service
        held = after_lapses(then, awarded(then), vest, LapseStage.IN_SERVICE, extra=extra, terms_on=then.day)
        held = held * (then.left_before(vest) & (then.left_on <= book.cancelled_on[line]))
        unit = np.broadcast_to(book.market.base_units(facts["date"][leavers]), len(leavers))
        total = sums(place, held, len(leavers))
        # For each leaver, the whole units that had not vested.
        self.unvested: Ints = total // unit
        share = np.minimum(facts["units_kept"][leavers] * unit, total)[place], np.maximum(total, 1)[place]
        so_far = running(held, run_starts(place))
        up_to, before = (scale_rounding_down(each, *share, unit[place]) for each in (so_far, so_far - held))
        order = np.argsort(line)
        self._lines, self._unit = line[order], unit[place][order]
        self._held, self._kept = held[order], np.minimum(up_to - before, held)[order]

    def kept_of(self, lines: Ints, units: Ints) -> Ints:
        """The same share of whatever units a cost is on, which a modification can make differ from those held."""
        at = find(self._lines, lines)
        held, kept = self._held[at], self._kept[at]
        share = scale_rounding_down(units, kept, np.maximum(held, 1), self._unit[at])
        return np.where(held == kept, units, np.where(units == held, kept, share))


def left_before_outcome(state: AwardState) -> Mask:
    """Leavers who would have lost units, but had served to the vest date while an outcome was still awaited."""
    book = state.book
    loses = lookup(~book.register["leavers"].says("treatment", "keep"), state.of(book.leaver), False)
    waiting: Mask = (state.service_vest <= state.left_on) & (state.left_on < state.of(book.decided_on))
    waiting &= ~state.of(book.exits.to_vest)
    return waiting & loses & (state.left_on < state.of(book.cancelled_on))


def units_passing(state: AwardState, units: Ints, outcome: Ints, *, original_terms: bool = False) -> Ints:
    """The units that an outcome lets through, rounded down. A harder target is ignored on the original terms."""
    rows = np.flatnonzero(outcome >= 0)
    if not len(rows):
        return units
    outcomes, outcome = state.book.register["outcomes"], outcome[rows]
    achieved = outcomes.ratio("achieved", outcome)
    if original_terms and (harder := outcomes.given("achieved_on_original_terms")[outcome]).any():
        first = outcomes.ratio("achieved_on_original_terms", outcome)
        achieved = np.where(harder, first[0], achieved[0]), np.where(harder, first[1], achieved[1])
    result, unit = units.copy(), state.market.base_units(outcomes["date"][outcome])
    # Passing in full loses nothing, not even the fraction that a consolidation left.
    result[rows] = np.where(
        achieved[0] == achieved[1], units[rows], scale_rounding_down(units[rows], *achieved, unit)
    )
    return result


def exercised_by(state: AwardState, day: Days) -> Ints:
    """The base units exercised or released up to and including a day."""
    settlements = state.book.settlements
    return settlements.timeline(len(state.book.lines)).total(settlements.base_units, state.lines, day)


def expired_by(state: AwardState, day: Days) -> Ints:
    """The vested base units that rows of `lapses` have taken, up to and including a day."""
    lapses = state.book.lapses
    base_units = lapses.base_units * (lapses.stage == BLANK)
    return lapses.timeline(len(state.book.lines)).total(base_units, state.lines, day)


def used_before(state: AwardState, day: Days) -> Ints:
    """The vested base units that are gone before a modification on that day, which follows the day's lapses."""
    used: Ints = exercised_by(state, day - 1) + expired_by(state, day)
    return used


def earned_before(state: AwardState, rows: Ints, vest: Ints, day: Ints) -> Mask:
    """The rows where a cost's own vest date has since been put back, and its terms were met by the day."""
    met_on = np.maximum(vest[rows], state.book.decided_on[state.lines[rows]])
    earned: Mask = (vest[rows] < state.service_vest[rows]) & (met_on <= day)
    return earned


def after_lapses(
    state: AwardState,
    units: Ints,
    vest: Ints,
    *stages: LapseStage,
    extra: Ints | None = None,
    terms_on: Days = 0,
) -> Ints:
    """Units less those forfeited by lapses at those stages, plus any `extra` of the resizings by `terms_on`.

    A lapse takes the same share of whatever units a cost is on, which a market outcome or a modification can make
    differ from the units outstanding. It spares a cost whose own terms, with that vest date, were met (IFRS 2 B44).
    """
    book, lapses = state.book, state.book.lapses
    resizings = book.resizings.timeline(len(book.lines))

    def resized(base_units: Ints, lines: Ints, by: Days) -> Ints:
        if extra is None or not len(resizings):
            return base_units
        with_extra: Ints = np.maximum(base_units + resizings.total(extra, lines, by), 0)
        return with_extra

    for rows, lapse in state.lapses:
        day, lines = lapses.day[lapse], state.lines[rows]
        earned = earned_before(state, rows, vest, day)
        if (counts := np.isin(lapses.stage[lapse], stages) & ~earned).any():
            rows, lapse, day, lines = rows[counts], lapse[counts], day[counts], lines[counts]
            there = resized(units[rows], lines, np.minimum(day - 1, pick(terms_on, rows)))
            out_of, taken = lapses.out_of[lapse], lapses.base_units[lapse]
            share = scale_rounding_down(there, out_of - taken, out_of, state.market.base_units(day))
            units = units.copy()
            units[rows] -= np.where(there == out_of, taken, there - share)
    return resized(units, state.lines, terms_on)


def kept_as_awarded(state: AwardState, vest: Ints, outcome: Ints | None = None) -> Ints:
    """The units awarded, less those lost to leaving, to lapses, and to a non-market outcome on the original terms."""
    units = after_lapses(state, awarded(state), vest, LapseStage.IN_SERVICE)
    units = after_lapses(state, kept_on_leaving(state, units, vest), vest, LapseStage.LEFT)
    if outcome is not None:
        units = units_passing(state, units, outcome, original_terms=True)
    return after_lapses(state, units, vest, LapseStage.NON_MARKET, LapseStage.MARKET, LapseStage.NON_VESTING)


@dataclass(frozen=True, eq=False)
class UnitStages:
    """A line's units after each thing that can reduce them."""

    held: Ints
    kept: Ints
    vesting: Ints


def count(state: AwardState, vest: Ints, terms_on: Days) -> UnitStages:
    """The units held, kept after leaving, and vesting.

    Leaving, lapses and the non-market outcome are as now known. Extra units and other outcomes are as on `terms_on`.
    """
    resizings = state.book.resizings

    def at(stage: LapseStage, units: Ints, extra: Ints | None = None) -> Ints:
        return after_lapses(state, units, vest, stage, extra=extra, terms_on=terms_on)

    def tested(units: Ints, kind: str, by: Days | None) -> Ints:
        known = len(state.book.register["outcomes"])
        return units_passing(state, units, state.outcome(kind, by)) if known else units

    held = at(LapseStage.IN_SERVICE, awarded(state), resizings.in_service)
    kept = at(LapseStage.LEFT, kept_on_leaving(state, held, vest), resizings.after_leaving)
    units = at(LapseStage.NON_MARKET, tested(kept, "non_market", None))
    units = at(LapseStage.MARKET, tested(units, "market", terms_on))
    units = at(LapseStage.NON_VESTING, tested(units, "non_vesting", terms_on), resizings.once_vested)
    return UnitStages(held, kept, np.where(kept > 0, units, 0))


def stage_reached(state: AwardState) -> Ints:
    """The last `LapseStage` that has touched each line."""
    resizings = state.book.resizings
    stage = np.where(state.left_on < NEVER, LapseStage.LEFT, LapseStage.IN_SERVICE)
    for kind in KINDS:
        stage[state.outcome(kind) != BLANK] = LapseStage[kind.upper()]
    timeline = resizings.timeline(len(state.book.lines))
    stage[timeline.total(resizings.once_vested, state.lines, state.day) != 0] = LapseStage.NON_VESTING
    return stage


class Units:
    """The base units of each line to date, by what became of them. Nothing moves after a cancellation."""

    def __init__(self, state: AwardState) -> None:
        cancelled_on = state.of(state.book.cancelled_on)
        self.state = state = state.until(cancelled_on)
        self.is_cancelled: Mask = cancelled_on <= state.day
        self.count = count(state, state.service_vest, state.day)
        self.exercised = exercised_by(state, state.day)
        used = self.exercised
        if len(state.book.lapses):
            used = used + expired_by(state, state.day)
        # What was exercised stays exercised, whatever is learnt later.
        self.vesting: Ints = np.maximum(self.count.vesting, used)
        self.unexercised: Ints = self.vesting - used

    @cached_property
    def lapsed(self) -> Mask:
        """A lapse comes at the end of its day, after any exercise or cancellation."""
        return self.state.lapse_day + self.is_cancelled <= self.state.day

    @cached_property
    def outstanding(self) -> Ints:
        return np.where(self.lapsed | self.is_cancelled, 0, self.unexercised)

    @property
    def exercisable(self) -> Ints:
        return np.where(self.state.exercisable_from <= self.state.day, self.outstanding, 0)

    @property
    def expired(self) -> Ints:
        """The units that expired, as they stood on that day: an outcome that comes later finds nothing left to test."""
        state, expired = self.state, np.where(self.lapsed, self.unexercised, 0)
        if len(rows := np.flatnonzero(self.lapsed & (state.of(state.book.decided_on) > 0))):
            expired[rows] = Units(state.part(rows).until(state.lapse_day[rows])).unexercised
        expired += expired_by(state, state.day)
        return expired

    @property
    def forfeited(self) -> Ints:
        timeline, base_units = _forfeitures(self.state.book)
        return timeline.total(base_units, self.state.lines, self.state.day)

    @property
    def cancelled(self) -> Ints:
        """Outstanding on the day of a cancellation."""
        return np.where(self.is_cancelled & ~self.lapsed, self.unexercised, 0)

    @property
    def given_up(self) -> Ints:
        """Taken away by a modification, which cancels them (IFRS 2 B44(b))."""
        state, resizings = self.state, self.state.book.resizings
        fewer = np.maximum(-(resizings.in_service + resizings.after_leaving + resizings.once_vested), 0)
        return resizings.timeline(len(state.book.lines)).total(fewer, state.lines, state.day)


@Book.cached
def _forfeitures(book: Book) -> tuple[Timeline, Ints]:
    """What each leaving, outcome or lapse took from the units that were outstanding that morning (IFRS 2.45(b))."""
    line, day = _days_of_loss(book)
    was, now = Units(AwardState(book, line, day - 1)), Units(AwardState(book, line, day))
    resizings, timeline = book.resizings, book.resizings.timeline(len(book.lines))
    extra = resizings.in_service + resizings.after_leaving + resizings.once_vested
    resized = timeline.total(extra, line, day) - timeline.total(extra, line, day - 1)
    before = np.where(day == book.lines.grant_date[line], book.granted[line], was.vesting)
    lost = np.clip(before + resized - now.vesting, 0, None) * ~(was.lapsed | was.is_cancelled)
    return Timeline(line, day, len(book.lines)), lost


def _days_of_loss(book: Book) -> tuple[Ints, Ints]:
    """Each line, with each day on which it could lose units."""
    lines = np.flatnonzero(book.left_on < NEVER)
    found = [(lines, book.left_on[lines]), (book.lapses.line, book.lapses.day)]
    # A later expected vest date can catch a holder who had seemed to leave after vesting.
    lines = lines[book.has["non_market"][lines]]
    day = book.left_on[lines]
    while len(lines):
        day = book.estimates["vest_date"].next_day(lines, day)
        lines, day = lines[day < NEVER], day[day < NEVER]
        found.append((lines, day))
    for outcome in book.outcome.values():
        lines = np.flatnonzero(outcome != BLANK)
        found.append((lines, book.register["outcomes"]["date"][outcome[lines]]))
    stamps = np.sort(np.concatenate([lines * NEVER + day for lines, day in found]))
    return np.divmod(stamps[run_starts(stamps)], NEVER)
