"""Shares that are withheld for the holder's tax, and so earn no Part 12 relief (CTA 2009 s1018, BIM44410)."""

from dataclasses import dataclass

import numpy as np

from esoapp.accounting.awards.dividends import release_rows
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.base.corrections import Correction
from esoapp.accounting.base.exact import ONE, ZERO, Exact
from esoapp.accounting.book.book import Settlements
from esoapp.accounting.cost.payments import average_exercise_price


def expected_delivery(state: AwardState) -> Exact:
    """The part of each row's gain that is expected to reach the holder in shares. Nothing is withheld from cash."""
    book, facts = state.book, state.book.register["releases"]
    if (
        Correction.ASSET_ON_WITHHELD_SHARES not in book.register.corrections
        or not facts.given("withheld").any()
    ):
        return ONE
    withheld, whole = facts.ratio("withheld", state.of(release_rows(book)), 0)
    withheld = withheld * ~state.owed
    return Exact.of(whole - withheld, whole) if withheld.any() else ONE


@dataclass(frozen=True, eq=False)
class NetGain:
    """The holder's gain on the shares delivered, for each exercise or release, in pennies."""

    # The exercise price of the shares withheld, which is part of what was paid for those delivered.
    withheld_cost: Exact
    amount: Exact
    # Its part of the gain before any shares were withheld.
    share: Exact


def net_gain(state: AwardState, each: Settlements, gain: Exact) -> NetGain:
    """The value of the shares delivered, less all that was paid for them. `gain` is on one base unit."""
    corrected = Correction.NET_SETTLED_OPTIONS in state.book.register.corrections
    return _net_gain(state, each, gain, counts_cost=corrected)


def withheld_share(state: AwardState, each: Settlements, gain: Exact) -> Exact:
    """The part of each gain that was withheld."""
    return ONE - _net_gain(state, each, gain, counts_cost=True).share


def _net_gain(state: AwardState, each: Settlements, gain: Exact, *, counts_cost: bool) -> NetGain:
    unit, delivered = Exact.of(state.market.base_units(each.day)), each.quantity - each.withheld
    amount, share = gain * unit * Exact.of(delivered), Exact.of(delivered, np.maximum(each.quantity, 1))
    paid_for = (each.withheld > 0) & (state.exercise_price.approx > 0)
    if not counts_cost or not paid_for.any():
        return NetGain(ZERO, amount, share)
    cost = average_exercise_price(state, each) * unit * Exact.of(each.withheld)
    amount = (amount - cost).or_nil()
    return NetGain(cost, amount, amount.over(gain * unit * Exact.of(each.quantity)).where(paid_for, share))
