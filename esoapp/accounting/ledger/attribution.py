"""Why the cumulative expense moved between two positions of the same lines."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from esoapp.accounting.awards.service import Service
from esoapp.accounting.awards.units import Units
from esoapp.accounting.base.arrays import Days, Ints, sums
from esoapp.accounting.base.days import NEVER
from esoapp.accounting.base.exact import ONE, ZERO, Exact
from esoapp.accounting.cost.components import ComponentKind, CostComponent, expectation, total
from esoapp.accounting.positions import Positions


@dataclass(frozen=True, eq=False)
class LineAmounts:
    """Columns of pennies, each with an amount for every line."""

    def only(self, rows: Ints) -> Self:
        return type(self)(*(getattr(self, each.name)[rows] for each in fields(self)))

    def placed(self, rows: Ints, count: int) -> Self:
        """At those rows of a longer list of lines, with nil at the others."""
        return type(self)(*(sums(rows, getattr(self, each.name), count) for each in fields(self)))


@dataclass(frozen=True, eq=False)
class Causes(LineAmounts):
    """The catch-up, acceleration and remeasurement in a period's expense, in pennies for each line.

    The rest of the movement is the period's service.
    """

    catch_up: Ints
    acceleration: Ints
    remeasurement: Ints


def causes(opening: Positions, closing: Positions) -> Causes:
    """The parts of the expense between two positions that are not the period's service."""
    count, since = len(closing), opening.state.day
    reworked, unserved, revalued = [], [], []
    for term in closing.fixed_terms:
        earlier, new = term.full * term.service.served_by(since), np.asarray(term.born > since)
        reworked.append((term.at, ZERO.where(new, earlier)))
        if term.kind in (ComponentKind.CONVERTED, ComponentKind.MOVED):
            # A change of settlement puts a new value on service that was already received.
            revalued.append((term.at, earlier.where(new, ZERO)))
        if (share := _unserved(term.service, since, term.born)) is not ZERO:
            unserved.append((term.at, term.full * share))
    catch_up = total(reworked, count).rounded(count) - opening.fixed_cost

    rows = np.flatnonzero(opening.state.remeasured | closing.state.remeasured)
    restated = np.zeros(count, np.int64)
    if len(rows):
        service, units, worth = _remeasured(opening, closing, rows)
        served = service.served_by(since)
        restated[rows] = (_value(opening.remeasured_term, count)[rows] * units * served).rounded(len(rows))
        catch_up += restated - opening.remeasured_cost
        revalued.append((rows, worth * served))
        unserved.append((rows, worth * _unserved(service, since, 0)))
    acceleration, remeasurement = (
        total(parts, count).rounded(count) if parts else np.zeros(count, np.int64)
        for parts in (unserved, revalued)
    )
    return Causes(catch_up, acceleration, remeasurement - restated)


def _unserved(service: Service, since: Days, born: Days) -> Exact:
    """The share of the period left on the day of a good leaving or a cancellation that fell after `since`."""
    stopped = service.stopped_on
    rows = np.flatnonzero((stopped > since) & (stopped < NEVER) & (stopped >= born))
    if not len(rows):
        return ZERO
    return (ONE - service.only(rows).elapsed(stopped[rows])).placed(rows, len(stopped))


def _value(term: CostComponent | None, count: int) -> Exact:
    return ZERO if term is None else term.value.amount.placed(term.at, count)


def _remeasured(opening: Positions, closing: Positions, rows: Ints) -> tuple[Service, Exact, Exact]:
    """The units that were there to be valued in the period, on closing estimates, and what they came to."""
    was, now = Units(opening.state.part(rows)), Units(closing.state.part(rows))
    state, term = now.state, closing.remeasured_term
    service = Service(state, state.start, state.service_vest, cancelling=now.is_cancelled)
    performance, retention = expectation(Service(state, state.start, state.service_vest))
    gone = (now.vesting - now.outstanding) - (was.vesting - was.outstanding)
    units = Exact.of(now.outstanding) * performance * retention + Exact.of(np.maximum(gone, 0))
    held = ZERO if term is None else term.full.placed(term.at, len(closing))[rows]
    return service, units, held + Exact.of((closing.final_value - opening.final_value)[rows])
