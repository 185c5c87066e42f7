"""Building a `Book`: finding which lines each event touched, where that depends on the events before it."""

import numpy as np

from esoapp.accounting.awards.lapses import PendingLapses, forfeit_replaced
from esoapp.accounting.awards.modifications import joined_modifications
from esoapp.accounting.awards.settlements import exercise, exercise_at_exit, release
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.awards.units import Units, used_before
from esoapp.accounting.base.arrays import BLANK, NOTHING, Ints, run_starts, running, scale_rounding_down, sums
from esoapp.accounting.base.column_table import Register
from esoapp.accounting.base.days import NEVER
from esoapp.accounting.book.book import AppliedModifications, Book, UnitAdjustments


def assemble(register: Register) -> Book:
    """The book that a register's records make, with every event applied to its lines.

    An event that cannot have happened raises no error: it is left out, for the checks to report.
    """
    book = Book(register)
    _find_vesting(book)
    if len(register["modifications"]):
        _modify(book)
        _find_vesting(book)
    at_exit = _cancel_at_exit(book)
    exercise(book)
    _resize_and_lapse(book)
    release(book)
    exercise_at_exit(book)
    # A cancellation does not touch a line that has nothing left.
    named = np.flatnonzero(book.cancelled_on < NEVER)
    spent = Units(AwardState(book, named, book.cancelled_on[named])).cancelled == 0
    book.cancellation[named[spent]] = BLANK
    book.cancel(book.cancellation, np.setdiff1d(at_exit, named[spent]))
    forfeit_replaced(book)
    return book


def _cancel_at_exit(book: Book) -> Ints:
    """Cancels the lines that had not vested by an exit at which those lapse (IFRS 2.28), and returns them."""
    exits = book.exits
    if not len(exits.facts):
        return NOTHING
    lines = np.flatnonzero((exits.day < exits.vests_on) & (exits.day < book.cancelled_on))
    lines = lines[AwardState(book, lines, exits.day[lines]).vesting_day > exits.day[lines]]
    book.cancellation[lines] = BLANK
    book.cancel(book.cancellation, lines)
    return lines


def _find_vesting(book: Book) -> None:
    """Sets the first day on which each line had vested, by what was known that day."""
    book.vested_on = np.full(len(book.lines), NEVER)
    found = book.vested_on.copy()
    leaves_early = np.append(book.register["leavers"]["vests_early"] == 1, False)[book.leaver]
    early = np.where(leaves_early, book.left_on, NEVER)
    lines = np.flatnonzero(book.has["non_market"] | book.lines.share | book.exits.to_vest)
    day = np.maximum(np.minimum(book.decided_on[lines], early[lines]), book.lines.grant_date[lines])
    while len(lines := lines[day < NEVER]):
        day = day[day < NEVER]
        vesting = AwardState(book, lines, day).vesting_day
        done = vesting <= day
        found[lines[done]] = day[done]
        lines, day, vesting = lines[~done], day[~done], vesting[~done]
        news = [
            vesting,
            book.estimates["vest_date"].next_day(lines, day),
            book.applied_modifications.timeline(len(book.lines), "vest").next_day(lines, day),
            *(
                np.where(known[lines] > day, known[lines], NEVER)
                for known in (book.decided_on, early, book.exits.vests_on)
            ),
        ]
        day = np.min(news, axis=0)
    book.vested_on = found


def _in_turn(line: Ints) -> list[Ints]:
    """Rows that are in order of line: each line's first, then each line's second, and so on."""
    turn = running(np.ones(len(line), np.int64), run_starts(line))
    return [np.flatnonzero(turn == each) for each in range(1, turn.max(initial=0) + 1)]


def _modify(book: Book) -> None:
    joined = joined_modifications(book)
    book.modifications = facts = joined.facts
    fact, line = joined.daily.terms, joined.daily.line
    unvested, dated_by = book.lines.vest[line] >= facts["date"][fact], joined.daily.dated_by
    reaches_unvested = sums(dated_by, unvested.astype(np.int64), len(facts)) > 0
    settlement = facts.recoded("settlement", {"equity": 0, "cash": 1})
    for rows in _in_turn(line):
        row, day = fact[rows], facts["date"][fact[rows]]
        before = AwardState(book, line[rows], day - 1)
        vested, vest = before.vesting_day < day, facts["vest_date"][row]
        # A new date for a graded grant is not meant to take back the tranches that have vested.
        spared = (vested & reaches_unvested[dated_by[rows]]) | (
            (before.left_on < NEVER) & (vest > before.vest)
        )
        applied = AppliedModifications(
            before.lines,
            day,
            joined.daily.fact[rows],
            terms=row,
            vest=np.where(spared, BLANK, vest),
            expiry=facts["expiry_date"][row],
            exercise_price=facts["exercise_price"][row],
            cash=np.where(settlement[row] == before.cash, BLANK, settlement[row]),
        )
        live = (Units(before).outstanding > 0) & ~(vested & before.of(book.lines.share))
        book.applied_modifications = book.applied_modifications.plus(applied.only(live))


def _resize_and_lapse(book: Book) -> None:
    """Applies changes in the number of units, lapses and exercises in date order.

    Each acts on what the earlier ones left.
    """
    lapses = PendingLapses(book)
    resized = book.applied_modifications.only(
        book.modifications.given("units_ratio")[book.applied_modifications.terms]
    )
    while len(resized) or len(lapses):
        lapses.take_next(resized)
        due = run_starts(resized.line) & (resized.day < lapses.next_day(resized.line))
        if due.any():
            _resize(book, resized.only(due))
            resized = resized.only(~due)


def _resize(book: Book, each: AppliedModifications) -> None:
    """Extra or fewer units are calculated on what is outstanding."""
    facts, now = book.modifications, AwardState(book, each.line, each.day)
    units = Units(now)
    vested = AwardState(book, each.line, each.day - 1).vesting_day < each.day
    left = now.left_before(now.service_vest)
    unexercised = np.maximum(units.count.vesting - used_before(now, each.day), 0)
    held = np.where(vested, unexercised, units.count.kept)
    extra = (
        scale_rounding_down(held, *facts.ratio("units_ratio", each.terms), now.market.base_units(each.day))
        - held
    )
    stages = (extra * (~vested & ~left), extra * (~vested & left), extra * vested)
    book.resizings = book.resizings.plus(UnitAdjustments(each.line, each.day, each.fact, *stages))
    exercise(book)
