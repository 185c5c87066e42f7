"""Warnings about exercises and releases whose price or tax rests on a doubtful input."""

from collections.abc import Iterator
from enum import Flag, auto

import numpy as np

from esoapp.accounting.awards.dividends import release_rows
from esoapp.accounting.awards.employers import employers, ever_employed
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.base.arrays import BLANK, Ints, Mask, lookup
from esoapp.accounting.base.days import NEVER, as_date, months_later
from esoapp.accounting.base.policies import Recharge
from esoapp.accounting.book.book import Book
from esoapp.accounting.tax.eligibility import nic_share, relief_share, sip_relief_share
from esoapp.accounting.tax.nic import election_is_void, settlement_earnings
from esoapp.accounting.tax.sip import SipValue
from esoapp.accounting.tax.statutory.uk import CSOP_EARLY_EXERCISE_MONTHS
from esoapp.accounting.tax.taxable_gain import csop_is_taxed, disqualified_on
from esoapp.accounting.warnings import WEEK, BookWarning
from esoapp.messages import Message, joined
from esoapp.naming import grants_named


class PriceUse(Flag):
    """The figures that a report calculates from the share price of an exercise or a release."""

    EXPENSE = auto()
    RELIEF = auto()
    NIC = auto()
    # Shares withheld, and a recharge of the gain.
    EQUITY = auto()
    AVERAGE_PRICE = auto()
    JOURNAL = EXPENSE | RELIEF | NIC | EQUITY


def settlement_warnings(book: Book, rows: Ints, uses: PriceUse) -> Iterator[BookWarning]:
    """The warnings for those rows of `book.settlements`."""
    if len(rows):
        yield from _old_prices(book, rows, uses)
        yield from _nothing_withheld(book, rows) if PriceUse.RELIEF in uses else ()
        yield from _doubtful_nic(book, rows) if PriceUse.NIC in uses else ()


def void_elections(state: AwardState) -> Iterator[BookWarning]:
    """A warning of cash-settled awards whose joint election has no effect, so that the company bears the NIC."""
    if (void := election_is_void(state)).any():
        void &= nic_share(state, void).some & (state.start <= state.day)
        text = Message(
            "election_on_cash",
            "A joint election cannot cover a cash-settled award, so the company bears the NIC on {grants}.",
        )
        yield from _about(state, void, "grants", text)


def assumed_sip_values(state: AwardState, after: int) -> Iterator[BookWarning]:
    """A warning of SIP shares awarded after a day, whose deduction rests on a close for want of the trustees' price."""
    lines = state.book.lines
    state = state.part(np.flatnonzero(state.of(lines.sip)))
    granted, value = state.of(lines.grant_date), SipValue(state)
    assumed = value.from_close & ~value.unpriced & (granted > after) & (granted <= state.day)
    assumed &= sip_relief_share(state).some
    text = Message(
        "sip_value_assumed",
        "The SIP deduction on {grants} uses the closing price on the grant date. If the trustees acquired the "
        "shares at another value, give that as the market value for tax.",
    )
    old = granted - value.quoted_on > WEEK
    yield from _about(state, assumed & ~old, "grants", text)
    for quoted in np.unique(value.quoted_on[assumed & old]).tolist():
        text = Message(
            "old_sip_price",
            "The SIP deduction on {grants} uses a closing price that was over a week old on the grant date: it is "
            "from {quoted}. Give the shares' value when the trustees acquired them as the market value for tax.",
            quoted=as_date(quoted),
        )
        yield from _about(state, assumed & old & (value.quoted_on == quoted), "grants", text)


def _about(state: AwardState, chosen: Mask, table: str, text: Message) -> Iterator[BookWarning]:
    if chosen.any():
        book = state.book
        grants = tuple(book.register.grants[code] for code in np.unique(state.of(book.lines.grant)[chosen]))
        yield BookWarning(table, text.fill(grants=grants_named(grants)), grants)


def _old_prices(book: Book, rows: Ints, uses: PriceUse) -> Iterator[BookWarning]:
    quoted_on, day = book.settlements.priced_on[rows], book.settlements.day[rows]
    rows = rows[(quoted_on != BLANK) & (day - quoted_on > WEEK)]
    if not len(rows):
        return
    each = book.settlements.only(rows)
    state = AwardState(book, each.line, each.day)
    used = np.full(len(rows), PriceUse.AVERAGE_PRICE in uses)
    if PriceUse.EXPENSE in uses:
        used |= state.remeasured
    if PriceUse.RELIEF in uses:
        used |= relief_share(state).some
    if PriceUse.NIC in uses:
        used |= settlement_earnings(book, rows, int(each.day.max())).priced
    if uses & (PriceUse.RELIEF | PriceUse.NIC) and len(book.register["country_rules"]):
        used[ever_employed(book, each.line, employers(book).abroad)] = True
    if PriceUse.EQUITY in uses:
        used |= (each.withheld > 0) | bool(employers(book).bases & {Recharge.GAIN, Recharge.ACCRUED_GAIN})
    for quoted in np.unique(each.priced_on[used]).tolist():
        chosen = used & (each.priced_on == quoted)
        first, last = as_date(each.day[chosen].min()), as_date(each.day[chosen].max())
        when = joined(" ", ("on", first) if first == last else ("from", first, "to", last))
        text = Message(
            "old_settlement_price",
            "The share price used for {grants}, exercised or released {when}, is over a week old: it is from "
            "{quoted}.",
            fix="prices",
            when=when,
            quoted=as_date(quoted),
        )
        yield from _about(state, chosen, "prices", text)


def _nothing_withheld(book: Book, rows: Ints) -> Iterator[BookWarning]:
    if not len(book.register["releases"]):
        return
    each = book.settlements.only(rows)
    state = AwardState(book, each.line, each.day)
    expected = book.register["releases"].ratio("withheld", release_rows(book)[each.line], 0)[0] > 0
    unsaid = lookup(~book.register["exercises"].given("withheld"), each.fact, False)
    text = Message(
        "withheld_not_stated",
        "Shares were expected to be withheld from {grants}, but an exercise does not say how many, so it "
        "earns relief in full. Enter the number, or 0.",
    )
    yield from _about(state, expected & unsaid & ~state.cash & relief_share(state).some, "exercises", text)


def _doubtful_nic(book: Book, rows: Ints) -> Iterator[BookWarning]:
    rows = (
        rows[book.left_on[book.settlements.line[rows]] < NEVER]
        if not len(book.register["tax_events"])
        else rows
    )
    if not len(rows):
        return
    day = book.settlements.day[rows]
    earned = settlement_earnings(book, rows, int(day.max()))
    state, by_scheme = earned.state, earned.priced & ~earned.state.cash

    unexplained = lookup(~book.register["leavers"].given("reason"), state.of(book.leaver), False)
    soon_after = (state.left_on <= day) & (
        day <= months_later(state.left_on, np.array(CSOP_EARLY_EXERCISE_MONTHS))
    )
    text = Message(
        "csop_reason_missing",
        "A leaver exercised CSOP options of {grants} early, and NIC is charged on the whole gain. Record the "
        "reason for leaving, since some reasons are exempt.",
    )
    taxed = by_scheme & csop_is_taxed(state, day, day)
    yield from _about(state, taxed & unexplained & soon_after, "leavers", text)

    event = disqualified_on(state)
    quoted_on = state.market.close(event)[1]
    old = by_scheme & (event < NEVER) & (quoted_on != BLANK) & (event - quoted_on > WEEK)
    for quoted in np.unique(quoted_on[old]).tolist():
        text = Message(
            "old_disqualification_price",
            "The share price used for the day on which {grants} stopped qualifying as EMI is over a week old: "
            "it is from {quoted}.",
            fix="prices",
            quoted=as_date(quoted),
        )
        yield from _about(state, old & (quoted_on == quoted), "prices", text)
