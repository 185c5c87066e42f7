"""Why earlier service was recalculated: the catch-up, split by its cause (IFRS 2.20).

The opening cost is recalculated four times. Each time it takes in one more kind of the period's records, and the
difference is that cause's part. Every step is rounded for each line, so the parts add up to the penny.
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from esoapp.accounting.awards.service import Service, service_since
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.awards.units import Units, awarded, count, kept_as_awarded, used_before
from esoapp.accounting.base.arrays import BLANK, Ints, lookup, pick
from esoapp.accounting.base.exact import ONE, Exact
from esoapp.accounting.book.book import Book
from esoapp.accounting.cost.components import ComponentKind, CostComponent, total
from esoapp.accounting.cost.retention import retention
from esoapp.accounting.cost.values import original_value
from esoapp.accounting.ledger.attribution import LineAmounts, causes
from esoapp.accounting.positions import Positions


class _Step(IntEnum):
    LEAVERS = 0
    LEAVER_ESTIMATE = 1
    PERFORMANCE = 2
    VEST_DATE = 3


_ESTIMATED_AT = {
    "performance": _Step.PERFORMANCE,
    "fair_value": _Step.PERFORMANCE,
    "exit_probable": _Step.PERFORMANCE,
    "vest_date": _Step.VEST_DATE,
    "exit_date": _Step.VEST_DATE,
}


@dataclass(frozen=True, eq=False)
class CatchUpCauses(LineAmounts):
    """A period's catch-up by its cause, in pennies for each line."""

    # Who really left, against what the opening estimate expected of the period. It includes the final true-up.
    leavers: Ints
    leaver_estimate: Ints
    performance: Ints
    vest_date: Ints
    # Cancellations, which set estimates aside, replacements, and values and quantities fixed at grant.
    other: Ints


def catch_up_causes(opening: Positions, closing: Positions) -> CatchUpCauses:
    """The catch-up between two positions of the same lines, each on one day, split by its cause."""
    book, lines = opening.book, len(opening)
    since, day = (int(np.max(each.state.day)) for each in (opening, closing))
    was = cost = opening.fixed_cost + opening.remeasured_cost
    parts = []
    for step in _Step:
        before = cost
        if _has_records(book, step, since, day):
            known = _known_at(book, step, since)
            cost = sum(
                (
                    total(
                        (part for term in terms for part in _recalculated(term, known, step, since, day)),
                        lines,
                    ).rounded(lines)
                    for terms in (opening.fixed_terms, filter(None, [opening.remeasured_term]))
                ),
                np.zeros(lines, np.int64),
            )
        parts.append(cost - before)
    parts.append(causes(opening, closing).catch_up - (cost - was))
    return CatchUpCauses(*parts)


def _has_records(book: Book, step: _Step, since: int, day: int) -> bool:
    """Whether the period has anything for a step to take in. Time alone moves the first."""
    dates = [book.estimates[name].facts["date"] for name, at in _ESTIMATED_AT.items() if at is step]
    dates += {
        _Step.LEAVERS: [np.array([day])],
        _Step.LEAVER_ESTIMATE: [book.leaver_estimates.facts["date"]],
        _Step.PERFORMANCE: [book.register["outcomes"]["date"]],
        _Step.VEST_DATE: [book.applied_modifications.day, book.exits.facts["date"]],
    }[step]
    return any(((each > since) & (each <= day)).any() for each in dates)


def _known_at(book: Book, step: _Step, since: int) -> Book:
    """A copy of the book without the records after `since` that belong to later steps, or to none."""
    known = copy(book)
    known.clear_cache()
    known.resizings = book.resizings.only(np.flatnonzero(book.resizings.day <= since))
    known.estimates = book.estimates | {
        name: book.estimates[name].until(since, book.lines) for name, at in _ESTIMATED_AT.items() if step < at
    }
    if step < _Step.LEAVER_ESTIMATE:
        known.leaver_estimates = book.leaver_estimates.until(since, book.lines)
    if step < _Step.PERFORMANCE and len(outcomes := book.register["outcomes"]):
        known.outcome = {
            kind: np.where(lookup(outcomes["date"], row) <= since, row, BLANK)
            for kind, row in book.outcome.items()
        }
    return known


def _recalculated(
    term: CostComponent, known: Book, step: _Step, since: int, day: int
) -> Iterator[tuple[Ints, Exact]]:
    """An opening component's rows and their amounts, with what is known by the period's end or a cancellation."""
    lines = term.state.lines
    ended = known.cancelled_on[lines]
    if term.kind is not ComponentKind.REMEASURED:
        ended = np.where(known.replaced[lines], day + 1, ended)
    fixed = (ended <= since) | bool(term.given_up)
    if len(rows := np.flatnonzero(fixed)):
        yield term.at[rows], term.amount[rows]
    for cancelled in (False, True):
        if len(rows := np.flatnonzero(~fixed & ((ended <= day) == cancelled))):
            now = AwardState(known, lines[rows], ended[rows] if cancelled else day)
            service = _service(term, rows, now, step)
            expected = now.expected("performance", "non_market") * retention(
                now, service.vest, cancelling=cancelled
            )
            cost = _value(term, rows, now, step) * _held(term, rows, service) * term.share[rows]
            yield term.at[rows], cost * expected * service.served_by(since)


def _service(term: CostComponent, rows: Ints, now: AwardState, step: _Step) -> Service:
    opening = term.service.only(rows)
    if step < _Step.VEST_DATE:
        return replace(opening, state=now)
    if term.kind is ComponentKind.REMEASURED:
        return Service(now, now.start, now.service_vest)
    return service_since(now, opening.start, pick(term.born, rows), cancelling=False)


def _value(term: CostComponent, rows: Ints, now: AwardState, step: _Step) -> Exact:
    """The opening value, unless another non-market outcome with its own value is now expected."""
    value, was = term.value.amount[rows], term.state.part(rows)
    if step < _Step.PERFORMANCE or term.kind is not ComponentKind.ORIGINAL:
        return value
    revised = now.estimate("fair_value") != AwardState(now.book, was.lines, was.day).estimate("fair_value")
    return original_value(now).amount.where(revised, value) if revised.any() else value


def _held(term: CostComponent, rows: Ints, service: Service) -> Exact:
    """The units that the component is now on, out of the quantity that was awarded at the opening."""
    was, now = term.state.part(rows), service.state
    if term.kind is ComponentKind.ORIGINAL:
        held = kept_as_awarded(now, service.vest, now.outcome("non_market"))
    elif term.kind is ComponentKind.REMEASURED:
        gone = Units(was).vesting - term.held[rows]
        held = np.maximum(count(now, service.vest, now.day).vesting - gone, 0)
    else:
        born = pick(term.born, rows)
        held = np.maximum(count(now, service.vest, born).vesting - used_before(now, born), 0)
    if not len(now.book.register["provisional_quantities"]):
        return Exact.of(held)
    first, latest = awarded(was), awarded(now)
    scaled = Exact.of(held) * ONE.where(first == latest, Exact.of(first, np.maximum(latest, 1)))
    return scaled.where(latest > 0, Exact.of(term.held[rows]))
