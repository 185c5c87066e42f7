"""Employer NIC: a provision while awards are outstanding (IAS 37), and a payment on exercise."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from esoapp.accounting.awards.dividends import accrual
from esoapp.accounting.awards.missing_inputs import (
    MissingInput,
    MissingLines,
    missing_among,
    missing_dividend_prices,
    missing_lines,
)
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.base.arrays import BLANK, Ints, Mask, find, lookup, sums
from esoapp.accounting.base.corrections import Correction
from esoapp.accounting.base.exact import ZERO, Exact
from esoapp.accounting.book.book import Book
from esoapp.accounting.book.market import MILLIONTHS_IN_A_PENNY
from esoapp.accounting.cost.payments import cash_value, paid_in_cash, payments, settlement_gain
from esoapp.accounting.positions import Positions
from esoapp.accounting.tax.corporation_tax import DeferredTax, corporation_tax
from esoapp.accounting.tax.eligibility import exit_is_expected, nic_share
from esoapp.accounting.tax.limits.emi import outstanding_excess, settled_excess
from esoapp.accounting.tax.rates import Rates, stated_rates
from esoapp.accounting.tax.sip import SipValue, sip_withdrawals
from esoapp.accounting.tax.statutory.rows import Rate
from esoapp.accounting.tax.statutory.uk import APPRENTICESHIP_LEVY, EMPLOYER_NIC
from esoapp.accounting.tax.taxable_gain import TaxableGain, has_died


def stated_nic_rates(book: Book) -> list[Rate]:
    """The employer NIC rates that the company entered."""
    return stated_rates(book.register["nic_rates"], "known_from")


def built_in_nic_rates(book: Book) -> list[Rate]:
    """The built-in employer NIC rates that take effect before any of the company's own."""
    first = min((rate.effective_from for rate in stated_nic_rates(book)), default=date.max)
    return [rate for rate in EMPLOYER_NIC if rate.effective_from < first]


@Book.cached
def _rates(book: Book) -> Rates:
    return Rates([*built_in_nic_rates(book), *stated_nic_rates(book)])


def employer_rate(book: Book, due_on: Ints) -> tuple[Exact, Mask]:
    """The latest known rate of employer NIC, with any levy, for each day; and the days that have none."""
    known_on = date.max.toordinal()
    rate, unrated = _rates(book).on(due_on, known_on)
    if book.policies.apprenticeship_levy:
        rate += Rates(APPRENTICESHIP_LEVY).on(due_on, known_on)[0]
    return rate, unrated


def election_is_void(state: AwardState) -> Mask:
    """The rows whose joint election has no effect.

    A joint election covers only a right to shares, so never an award that has always been cash-settled.
    """
    lines = state.book.lines
    void = state.of(lines.says("employer_nic", "joint_election") & lines.cash)
    if Correction.ELECTIONS_ON_CASH_AWARDS not in state.book.register.corrections or not void.any():
        return np.zeros(len(state), bool)
    always_cash: Mask = void & (state.change("cash") == BLANK)
    return always_cash


class NicCharge:
    """The rows on which the company bears NIC or the levy, and the rate. `in_cash` marks those paid as wages."""

    def __init__(self, state: AwardState, in_cash: Mask, due_on: Ints, known_on: int) -> None:
        book = state.book
        elected = state.of(book.lines.says("employer_nic", "joint_election")) & ~election_is_void(state)
        self.eligible = nic_share(state, in_cash)
        # A joint election moves NIC to the holder, but it cannot move the levy.
        self.borne: Mask = self.eligible.some & (~elected | book.policies.apprenticeship_levy)
        self.charged: Mask = self.borne & ~has_died(state)
        rate, unrated = _rates(book).on(due_on, known_on)
        self.rate, self.unrated = ZERO.where(elected, rate), unrated & ~elected
        if book.policies.apprenticeship_levy:
            self.rate += Rates(APPRENTICESHIP_LEVY).on(due_on, known_on)[0]


def _dividend_shares_are_taxed(state: AwardState) -> Mask:
    """The rows whose dividend shares are taxed in full. Those on an option are outside any tax-advantaged scheme."""
    lines = state.book.lines
    taxed: Mask = state.of(~lines.share | lines.says("scheme", "unapproved"))
    return taxed


class Provision:
    """The employer NIC provision and its deferred tax asset on one day, in pennies, with the factors that made them."""

    def __init__(self, position: Positions, tax: DeferredTax) -> None:
        state, count, day = position.state, len(position), int(position.state.day)
        liable = NicCharge(state, tax.owed | exit_is_expected(state), tax.exercisable_on, day)
        # A holder is expected to choose a day of exercise that is free of tax, if one is left.
        last = np.where(state.of(position.book.lines.share), tax.exercisable_on, state.lapse_day)
        taxable = TaxableGain(
            state, *state.gain, tax.exercisable_on, last, outstanding_excess(position.units)
        )
        self.gain, self.rate, self.eligible = taxable.gain, liable.rate, liable.eligible
        with_shares = np.zeros(count, bool)
        if tax.dividend_gain is not ZERO:
            with_shares = _dividend_shares_are_taxed(state) & (position.dividends.shares.approx > 0)
            self.gain += tax.dividend_gain.where(with_shares, ZERO)
        self.units = tax.units.where(liable.charged & ~tax.owed, ZERO)
        self.liability: Ints = position.liability * liable.charged
        earned = self.units * tax.market_performance * tax.served
        earnings = Exact.of(self.liability).where(tax.owed, self.gain * earned) * self.eligible.share
        # Equivalents that an equity-settled award will pay in cash are earnings, whatever becomes of its shares.
        self.dividend_cash = ZERO
        if position.dividends.cash is not ZERO:
            wages = NicCharge(state, np.ones(count, bool), tax.exercisable_on, day)
            expected = tax.units * tax.market_performance * tax.served * wages.eligible.share
            self.dividend_cash = (position.dividends.cash * expected).where(wages.charged & ~tax.owed, ZERO)
            earnings += self.dividend_cash
        self.provision = (earnings * self.rate).rounded(count)
        # NIC is deducted when it is paid, whether or not the shares earn relief, and never through equity.
        self.asset = (Exact.of(self.provision) * tax.rate * tax.recognised).rounded(count)
        self.priced: Mask = np.broadcast_to(earned.approx > 0, count)
        untaxed = corporation_tax(position.book).on(tax.exercisable_on, day)[1] & (self.provision > 0)
        self.missing_inputs = [
            # A fair value enters only through a liability.
            *missing_among(position.missing_inputs, position.lines[liable.charged & tax.owed]),
            *taxable.missing_inputs(self.priced, position.lines),
            *missing_lines(
                MissingInput.PRICE, self.priced & with_shares & state.gain[1], position.lines, day
            ),
            *missing_dividend_prices(state, position.dividends, self.priced),
            *missing_lines(
                MissingInput.NIC_RATE,
                liable.unrated & (earnings.approx > 0),
                position.lines,
                tax.exercisable_on,
            ),
            *missing_lines(MissingInput.RATE, untaxed, position.lines, tax.exercisable_on),
        ]


@dataclass(frozen=True, eq=False)
class NicPaid:
    """The earnings and the employer NIC due on them, in pennies for each line asked about."""

    earnings: Ints
    paid: Ints
    missing_inputs: list[MissingLines]


@dataclass(frozen=True, eq=False)
class Earnings:
    """The earnings taxed on the holder, with a row for each exercise or release, or for each cancellation."""

    state: AwardState
    # In pennies, on the share of the service that bears NIC.
    amount: Exact
    liable: NicCharge
    # The rows that depend on the share price of their day.
    priced: Mask
    missing_inputs: list[MissingLines]


def nic_paid(book: Book, lines: Ints, until: int) -> NicPaid:
    """The employer NIC on all that was settled up to a day, at the rate of each day.

    Shares withheld for tax are counted.
    """
    earnings, paid = np.zeros((2, len(lines)), np.int64)
    missing_inputs: list[MissingLines] = []
    rows = np.flatnonzero(book.settlements.day <= until)
    rows = rows[find(lines, book.settlements.line[rows]) >= 0]
    for earned in (
        settlement_earnings(book, rows, until),
        _dividend_earnings(book, rows, until),
        _cancellation_earnings(book, lines, until),
        _withdrawal_earnings(book, lines, until),
        _acquisition_earnings(book, lines, until),
    ):
        state, amount, liable = earned.state, earned.amount, earned.liable
        if not len(state):
            continue
        at = find(lines, state.lines)
        earnings += sums(at, amount.rounded(len(at)), len(lines))
        paid += sums(at, (amount * liable.rate).rounded(len(at)), len(lines))
        unrated = liable.unrated & (amount.approx > 0)
        missing_inputs += [
            *earned.missing_inputs,
            *missing_lines(MissingInput.NIC_RATE, unrated, state.lines, state.day),
        ]
    return NicPaid(earnings, paid, missing_inputs)


def settlement_earnings(book: Book, rows: Ints, known_on: int) -> Earnings:
    """The earnings on the given rows of `book.settlements`.

    An exercise's own taxable gain overrides the rules of its scheme.
    """
    each, (state, gain) = book.settlements.only(rows), settlement_gain(book, rows)
    in_cash, unpriced = paid_in_cash(state, rows), each.share_price == BLANK
    own_gain = (state.market.per_base_unit(each.share_price, each.priced_on) - state.exercise_price).or_nil()
    liable, taxable = (
        NicCharge(state, in_cash, each.day, known_on),
        TaxableGain(state, own_gain, unpriced, each.day, each.day, settled_excess(book, rows)),
    )
    size = Exact.of(state.market.base_units(each.day))
    with_shares = (each.dividend_shares > 0) & _dividend_shares_are_taxed(state) & ~in_cash
    base_units = Exact.of(each.quantity - each.dividend_shares * with_shares) * size
    stated = lookup(book.register["exercises"]["taxable_gain"], each.fact)
    by_rule = liable.charged & (stated == BLANK)
    amount = Exact.of(cash_value(state, each, gain)).where(in_cash, taxable.gain * base_units)
    amount = amount.where(by_rule, state.market.per_base_unit(stated, each.day) * base_units)
    with_shares &= liable.charged
    dividends = (gain * Exact.of(each.quantity) * size - own_gain * base_units).or_nil()
    amount = (amount + dividends.where(with_shares, ZERO)).where(liable.borne, ZERO)
    missing_inputs = [
        *missing_lines(
            MissingInput.PRICE, ((by_rule & in_cash) | with_shares) & unpriced, each.line, each.day
        ),
        *missing_dividend_prices(state, accrual(state), liable.charged),
        *taxable.missing_inputs(by_rule & ~in_cash, each.line),
    ]
    priced = (by_rule & (in_cash | taxable.priced)) | with_shares
    return Earnings(state, amount * liable.eligible.share, liable, priced, missing_inputs)


def _dividend_earnings(book: Book, rows: Ints, known_on: int) -> Earnings:
    """Dividend equivalents paid in cash beside shares are earnings, whatever the scheme (ITEPA 2003 s62)."""
    rows = rows[book.settlements.dividend_cash[rows] > 0]
    each = book.settlements.only(rows)
    state = AwardState(book, each.line, each.day)
    liable = NicCharge(state, np.ones(len(rows), bool), each.day, known_on)
    amount = Exact.of(each.dividend_cash * (liable.charged & ~paid_in_cash(state, rows)))
    return Earnings(state, amount * liable.eligible.share, liable, np.zeros(len(rows), bool), [])


def _cancellation_earnings(book: Book, lines: Ints, until: int) -> Earnings:
    """Cash paid to cancel an award is earnings, whatever its scheme (EIM11879)."""
    paid = payments(book)
    rows = np.flatnonzero((paid.fact == BLANK) & (paid.day <= until) & (paid.cash > 0))
    rows = rows[find(lines, paid.line[rows]) >= 0]
    if Correction.NIC_ON_CANCELLATIONS not in book.register.corrections:
        rows = rows[AwardState(book, paid.line[rows], paid.day[rows]).owed]
    state = AwardState(book, paid.line[rows], paid.day[rows])
    liable = NicCharge(state, np.ones(len(rows), bool), paid.day[rows], until)
    amount = Exact.of(paid.cash[rows] * liable.charged) * liable.eligible.share
    return Earnings(state, amount, liable, np.zeros(len(rows), bool), [])


def _withdrawal_earnings(book: Book, lines: Ints, until: int) -> Earnings:
    """SIP shares are taxed only if they leave the plan early (ITEPA 2003 s505-506), so nothing is provided."""
    each = sip_withdrawals(book, lines, until)
    state, none = AwardState(book, each.line, each.day), np.zeros(len(each), bool)
    liable = NicCharge(state, none, each.day, until)
    taxed = book.register["sip_withdrawals"]["taxable_amount"][each.fact] * liable.borne
    return Earnings(state, Exact.of(taxed, MILLIONTHS_IN_A_PENNY) * liable.eligible.share, liable, none, [])


def _acquisition_earnings(book: Book, lines: Ints, until: int) -> Earnings:
    """Under a section 431 election, any discount is earnings when the shares are acquired (ITEPA 2003 s62, s431)."""
    lines = lines[book.lines.section_431[lines] & (book.lines.grant_date[lines] <= until)]
    day = book.lines.grant_date[lines]
    state = AwardState(book, lines, day)
    liable, value = NicCharge(state, np.zeros(len(lines), bool), day, until), SipValue(state)
    amount = value.each * Exact.of(book.granted[lines] * liable.charged) * liable.eligible.share
    missing_inputs = missing_lines(MissingInput.PRICE, value.unpriced & liable.charged, lines, day)
    return Earnings(state, amount, liable, value.from_close & liable.charged, missing_inputs)
