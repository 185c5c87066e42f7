"""Exercises of more than was there, and the reason for each."""

from collections.abc import Iterator

import numpy as np

from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.awards.units import count, expired_by
from esoapp.accounting.base.arrays import Ints
from esoapp.accounting.base.days import NEVER, as_date
from esoapp.accounting.book.book import Book
from esoapp.accounting.checks.errors import RecordError, scope
from esoapp.messages import Message


def impossible_exercises(book: Book) -> Iterator[RecordError]:
    """Errors in exercises of more units than were exercisable, each with its reason."""
    rows, found = book.shortfalls
    facts = book.register["exercises"].only(rows)
    fact, line = book.lines.reach(facts)
    now = AwardState(book, line, facts["date"][fact])
    units = count(now, now.service_vest, now.day)
    edges = np.searchsorted(fact, np.arange(len(facts) + 1))
    for row in range(len(facts)):
        pairs = np.arange(edges[row], edges[row + 1])
        column, reason = _reason(now, units.kept, units.vesting, pairs, int(found[row]))
        asked = f"{facts['quantity'][row]} of {scope(book, facts, row)}"
        message = Message(
            "cannot_exercise",
            "{asked} cannot be exercised on {date}: {reason}",
            asked=asked,
            date=as_date(facts["date"][row]),
            reason=reason,
        )
        yield RecordError(facts.name, int(facts["id"][row]), column, message)


def _reason(now: AwardState, kept: Ints, vesting: Ints, pairs: Ints, found: int) -> tuple[str, str]:
    """The column at fault and why. `pairs` are the rows of `now` that the exercise could have drawn on."""
    book = now.book
    if not len(pairs):
        return "holder", "the holder has no such award"
    if book.lines.share[now.lines[pairs[0]]]:
        return "grant", "it is an award of shares, which are released on vesting with no exercise"
    part = now.part(pairs)
    or_lapsed = " or recorded as lapsed" if expired_by(part, part.day - 1).any() else ""
    if found:
        return "quantity", Message(
            "too_few_vested",
            "only {found} had vested and not been exercised{or_lapsed}",
            found=found,
            or_lapsed=or_lapsed,
        )
    day, cancelled = np.asarray(now.day)[pairs[0]], book.cancelled_on[now.lines[pairs]]
    held = vesting[pairs] > 0
    live = held & (cancelled >= day) & (now.lapse_day[pairs] >= day)
    if (sold := now.exited[pairs] & (book.exits.day[now.lines[pairs]] < day)).all():
        return "date", Message(
            "ended_by_exit",
            "every option was exercised or ended at the exit on {exit}",
            exit=as_date(book.exits.day[now.lines[pairs[sold]]].max()),
        )
    needs_exit = (book.exits.to_vest | book.exits.to_exercise)[now.lines[pairs]]
    if (live & needs_exit & (now.exercisable_from[pairs] > day) & ~now.exited[pairs]).any():
        return "date", Message(
            "exit_awaited", "it can be exercised only on an exit, and none is recorded by then"
        )
    if (waiting := pairs[live & (now.vesting_day[pairs] > day)]).size:
        vest = now.vest[waiting].min()
        spent = "what had vested was already exercised, and the rest" if live.sum() > len(waiting) else "it"
        if vest > day:
            return "date", Message(
                "not_yet_vested", "{spent} does not vest until {vest}", spent=spent, vest=as_date(vest)
            )
        return "date", Message(
            "outcome_awaited",
            "{spent} does not vest until the outcome of its performance condition is recorded",
            spent=spent,
        )
    if live.any():
        return "quantity", Message(
            "already_exercised", "all that had vested was already exercised{or_lapsed}", or_lapsed=or_lapsed
        )
    if held.any():
        lapsed, ended = now.lapse_day[pairs][held].max(), cancelled[held].max()
        if ended < NEVER and ended <= lapsed:
            return "date", Message("cancelled", "it was cancelled on {ended}", ended=as_date(ended))
        return "date", Message(
            "lapsed", "it had lapsed by then, at the end of {lapsed}", lapsed=as_date(min(lapsed, day))
        )
    if part.lapses:
        last = max(book.lapses.day[lapse].max() for _, lapse in part.lapses)
        return "date", Message(
            "lapsed_unvested", "none of it vested; a lapse is recorded on {last}", last=as_date(last)
        )
    if (left := now.left_on[pairs].min()) < NEVER and not kept[pairs].any():
        return "date", Message(
            "forfeited",
            "it was forfeited when the holder left on {left}, before it vested",
            left=as_date(left),
        )
    return "quantity", "none of it vested, because its condition was not met"
