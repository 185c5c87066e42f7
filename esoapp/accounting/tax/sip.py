"""Tax on a share incentive plan, whose only deduction comes when the shares are awarded (CTA 2009 s994-995).

Shares acquired under a section 431 election follow the same rules, since only their discount on that day earns
relief (CTA 2009 s1010-1013).
"""

from dataclasses import dataclass

import numpy as np

from esoapp.accounting.awards.missing_inputs import MissingInput, MissingLines, missing_lines
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.base.arrays import BLANK, Ints, Mask, find
from esoapp.accounting.base.exact import ZERO, Exact
from esoapp.accounting.book.book import Book, Events
from esoapp.accounting.positions import Positions
from esoapp.accounting.tax.eligibility import sip_relief_share


class SipValue:
    """The deduction on one base unit: its value when the trustees acquired it, less what the holder paid.

    With no value stated, partnership shares were bought at the price paid, and others at the grant day's close.
    Until the award, the latest close stands in for that.
    """

    def __init__(self, state: AwardState) -> None:
        lines, market = state.book.lines, state.market
        granted, paid = state.of(lines.grant_date), state.of(lines.exercise_price)
        stated = lines.terms["tax_market_value"][state.of(lines.terms_row)]
        if (elected := state.of(lines.section_431)).any():
            # The election is to be taxed as if the shares had no restrictions (ITEPA 2003 s431(1)).
            unrestricted = lines.terms["unrestricted_value"][state.of(lines.terms_row)]
            stated = np.where(elected & (unrestricted != BLANK), unrestricted, stated)
        stated = np.where((stated == BLANK) & state.of(lines.says("sip_shares", "partnership")), paid, stated)
        self.from_close: Mask = stated == BLANK
        self.day: Ints = np.minimum(granted, state.day)
        close, self.quoted_on = market.close(self.day)
        self.unpriced: Mask = self.from_close & (close == BLANK)
        value = market.per_base_unit(
            np.where(self.from_close, close, stated), np.where(self.from_close, self.quoted_on, granted)
        )
        self.each = (value - market.per_base_unit(paid, granted)).or_nil()


class SipDifference:
    """The temporary difference on SIP shares, in pennies. It is negative once they have been awarded.

    The deduction has then been taken, and the part that is still to be expensed gives a liability (IAS 12.15).
    Forfeited shares have no expense to come, and their deduction is not taken back.
    """

    def __init__(self, position: Positions, served: Exact) -> None:
        state = position.state
        self.deducted: Mask = np.zeros(len(state), bool)
        self.each = self.units = self.amount = ZERO
        self.missing_inputs: list[MissingLines] = []
        if not (sip := state.of(state.book.lines.relieved_at_award)).any():
            return
        value, held = SipValue(state), position.units.outstanding * sip_relief_share(state).some
        self.deducted = sip & (state.of(state.book.lines.grant_date) <= state.day)
        self.each, self.units = value.each.where(sip, ZERO), Exact.of(held)
        part = served - Exact.of(1 * self.deducted)
        self.amount = self.each * self.units * part
        needed = value.unpriced & (held > 0) & (part.approx != 0)
        self.missing_inputs = missing_lines(MissingInput.PRICE, needed, position.lines, value.day)


@dataclass(frozen=True, eq=False)
class SipAwards:
    """Awards of SIP shares that earn a deduction. `at` is each one's place among the lines asked about."""

    at: Ints
    day: Ints
    # In pennies for one share of that day.
    each: Exact
    units: Ints
    missing_inputs: list[MissingLines]

    @property
    def deduction(self) -> Exact:
        return self.each * Exact.of(self.units)

    def by_line(self, count: int) -> Ints:
        return self.deduction.placed(self.at, count).rounded(count)


def sip_awards(book: Book, lines: Ints, after: int, until: int) -> SipAwards:
    """The awards made in a period, in which the whole deduction is allowed (CTA 2009 s994(2))."""
    at = np.flatnonzero(book.lines.relieved_at_award[lines])
    day = book.lines.grant_date[lines[at]]
    relieved = sip_relief_share(AwardState(book, lines[at], day)).some
    chosen = relieved & (day > after) & (day <= until)
    at, day = at[chosen], day[chosen]
    state = AwardState(book, lines[at], day)
    value = SipValue(state)
    return SipAwards(
        at,
        day,
        value.each * Exact.of(state.market.base_units(day)),
        state.of(book.lines.quantity),
        missing_lines(MissingInput.PRICE, value.unpriced, state.lines, day),
    )


def sip_withdrawals(book: Book, lines: Ints, until: int) -> Events:
    """The withdrawals of those lines up to a day. Each is kept with the first tranche of its holder's award."""
    facts = book.register["sip_withdrawals"]
    if not len(facts):
        return Events.none()
    fact, line = book.lines.reach(facts)
    first = np.full(len(facts), len(book.lines))
    np.minimum.at(first, fact, line)
    rows = np.flatnonzero((facts["date"] <= until) & (find(lines, first) >= 0))
    return Events(first[rows], facts["date"][rows], rows)
