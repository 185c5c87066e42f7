"""A cash award as its holder's employer measures it, where the parent is the one that must pay (IFRS 2.43B)."""

from dataclasses import dataclass

import numpy as np

from esoapp.accounting.awards.missing_inputs import MissingLines
from esoapp.accounting.awards.service import original_service
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.awards.units import kept_as_awarded
from esoapp.accounting.base.arrays import BLANK, Ints, Mask, lookup
from esoapp.accounting.cost.components import ComponentKind, CostComponent, expectation, total
from esoapp.accounting.cost.values import cash_part_at_grant


@dataclass(frozen=True, eq=False)
class GrantDateCost:
    """The cumulative cost of each row's cash award at its grant-date value, in pennies, with its components."""

    cumulative: Ints
    components: list[CostComponent]
    missing_inputs: list[MissingLines]


def grant_date_cost(state: AwardState, needed: Mask) -> GrantDateCost:
    """The cost of the needed rows' cash awards, measured as if they were equity-settled (IFRS 2.43B).

    An award that was granted in shares has none, since its own cost runs on. One that is changed to shares keeps
    what it had the day before, and its equity-settled cost follows.
    """
    book, changes = state.book, state.book.applied_modifications
    switch = state.change("cash")
    converted = (switch != BLANK) & ~state.cash
    day = np.where(converted, lookup(changes.day, switch) - 1, state.day)
    cancelled_on = state.of(book.cancelled_on)
    cancelled, day = cancelled_on <= day, np.minimum(day, cancelled_on)
    in_cash = needed & (state.of(book.lines.cash) | state.of(book.lines.choice))
    components = []
    for cancelling in (False, True):
        if len(rows := np.flatnonzero(in_cash & (cancelled == cancelling))):
            part = AwardState(book, state.lines[rows], day[rows])
            service = original_service(part, cancelling)
            held = kept_as_awarded(part, service.vest, part.outcome("non_market"))
            value = cash_part_at_grant(part)
            components.append(
                CostComponent(ComponentKind.ORIGINAL, rows, value, held, *expectation(service), service)
            )
    cumulative = total(((each.at, each.amount) for each in components), len(state)).rounded(len(state))
    return GrantDateCost(cumulative, components, [m for each in components for m in each.missing_inputs()])
