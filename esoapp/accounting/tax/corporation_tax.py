"""UK corporation tax, calculated for each line and never netted (CTA 2009 Part 12, IAS 12.68A-C)."""

from dataclasses import dataclass, replace

import numpy as np

from esoapp.accounting.awards.dividends import share_price
from esoapp.accounting.awards.missing_inputs import (
    MissingInput,
    MissingLines,
    missing_dividend_prices,
    missing_lines,
)
from esoapp.accounting.awards.service import original_service
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.base.arrays import BLANK, Ints, Mask, find, sums
from esoapp.accounting.base.calendar import MAX_DAYS_IN_A_YEAR
from esoapp.accounting.base.corrections import Correction
from esoapp.accounting.base.exact import ONE, ZERO, Exact
from esoapp.accounting.book.book import Book
from esoapp.accounting.cost.components import expectation
from esoapp.accounting.cost.payments import cash_value, paid_in_cash, payments, settlement_gain
from esoapp.accounting.positions import Positions
from esoapp.accounting.tax.eligibility import EligibleShare, relief_share
from esoapp.accounting.tax.rates import Rates, stated_rates
from esoapp.accounting.tax.sip import SipAwards, SipDifference, sip_awards
from esoapp.accounting.tax.statutory.uk import CORPORATION_TAX
from esoapp.accounting.tax.withholding import expected_delivery, net_gain


@Book.cached
def corporation_tax(book: Book) -> Rates:
    """The corporation tax rates: the company's own if it has entered any, or else the built-in ones."""
    return Rates(stated_rates(book.register["tax_rates"]) or CORPORATION_TAX)


def recognised_share(book: Book, day: int) -> Exact:
    """The part of a deferred tax asset that future profits are expected to recover (IAS 12.24)."""
    facts = book.register["tax_recognition"]
    rows = np.flatnonzero(facts["date"] <= day)
    return (
        Exact.of(*facts.label("recognised", rows[facts["date"][rows].argmax()]).as_integer_ratio())
        if len(rows)
        else ONE
    )


class DeferredTax:
    """The deferred tax balances on one day, in pennies, with the factors that made them (IAS 12.68A-C).

    FRS 102 has deferred tax only on a timing difference, which stops at the expense (FRS 102 29.6, 29.10).
    """

    def __init__(self, position: Positions) -> None:
        state, units, count = position.state, position.units, len(position)
        book, day = position.book, int(state.day)
        service = original_service(state)
        if (own_terms := state.of(book.lines.cash) | state.of(book.lines.intrinsic)).any():
            # These were never held to their original vest date.
            service = service.but(own_terms, state.service_vest)
        performance, retention = expectation(service)
        self.eligible, self.delivered = relief_share(state), expected_delivery(state)
        self.earns_relief, self.owed = self.eligible.some, state.owed
        self.gain, unpriced = state.gain
        # Dividend shares earn Part 12 relief as the award's own do. Equivalents paid in cash do not.
        self.dividend_gain = position.dividends.share_value(share_price(state), state.exercise_price)
        self.units = Exact.of(units.outstanding) * performance * retention
        self.market_performance, self.served = (
            state.expected("market_performance", "market"),
            service.served,
        )
        earned = self.units * self.market_performance * self.served
        deduction = Exact.of(position.liability).where(self.owed, (self.gain + self.dividend_gain) * earned)
        relieved = self.eligible.share * self.delivered
        self.sip = SipDifference(position, self.served)
        self.deduction = deduction * relieved + self.sip.amount
        self.outstanding_share = Exact.of(units.outstanding, np.maximum(units.vesting, 1))
        above = deduction - Exact.of(position.cumulative) * self.outstanding_share
        self.excess = ZERO.where(self.owed, above.or_nil() * relieved)
        # The parts of the deduction that carry deferred tax, in all and in equity.
        self.is_capped = book.policies.is_frs_102
        self.difference = self.deduction - self.excess if self.is_capped else self.deduction
        self.difference_in_equity = ZERO if self.is_capped else self.excess

        self.exercisable_on = np.maximum(state.expected_exercisable, day + 1)
        self.rate, unrated = corporation_tax(book).on(self.exercisable_on, day)
        # A liability is recognised in full, whatever the outlook for profits (IAS 12.15).
        self.recognised = ONE.where(self.sip.deducted, recognised_share(book, day))
        self.future_deduction = self.deduction.rounded_either_way(count)
        self.asset = (self.difference * self.rate * self.recognised).rounded_either_way(count)
        self.in_equity = (self.difference_in_equity * self.rate * self.recognised).rounded(count)
        in_full = (
            self.asset if self.recognised is ONE else (self.difference * self.rate).rounded_either_way(count)
        )
        self.unrecognised: Ints = in_full - self.asset
        self.priced: Mask = (earned.approx > 0) & self.earns_relief & ~self.owed
        self.missing_inputs = [
            *position.missing_inputs,
            *missing_lines(MissingInput.PRICE, unpriced & self.priced, position.lines, day),
            *missing_dividend_prices(state, position.dividends, self.priced),
            *self.sip.missing_inputs,
            *missing_lines(
                MissingInput.RATE, unrated & (self.future_deduction != 0), position.lines, self.exercisable_on
            ),
        ]


@dataclass(frozen=True, eq=False)
class Relief:
    """Current tax relief.

    One row for each exercise, release, cash settlement or award of SIP shares. `at` is its line's place among those
    asked about.
    """

    at: Ints
    day: Ints
    # For one unit. A payment of cash counts as one unit.
    gain: Exact
    units: Ints
    # The exercise price of the shares withheld, which comes off the gain on those delivered.
    withheld_cost: Exact
    eligible: EligibleShare
    deduction: Exact
    # The expense that belongs to the units. Tax on any deduction above it goes to equity.
    expense: Exact
    rate: Exact
    tax: Ints
    in_equity: Ints
    missing_inputs: list[MissingLines]

    def by_line(self, amounts: Ints, count: int) -> Ints:
        return sums(self.at, amounts, count)


def relief(book: Book, lines: Ints, after: int, until: int, known_on: int | None = None) -> Relief:
    """Current tax on what was settled in a period. A lapse earns none, and nor do shares that are withheld.

    The rates are those known at the end of the period, unless a later day is given.
    """
    settled = _relief_on_settlements(book, lines, after, until, known_on)
    if book.policies.relief_is_all_in_profit:
        settled = replace(settled, in_equity=np.zeros_like(settled.in_equity))
    if not book.lines.relieved_at_award.any() or not len(
        (awards := sip_awards(book, lines, after, until)).at
    ):
        return settled
    return _with_sip_awards(settled, awards, book, lines, known_on or until)


def _with_sip_awards(settled: Relief, awards: SipAwards, book: Book, lines: Ints, known_on: int) -> Relief:
    """A SIP's deduction is fixed at the award, as its expense is, so none of the tax goes to equity."""
    first, more = len(settled.at), len(awards.at)

    def joined(earlier: Exact, later: Exact) -> Exact:
        count = first + more
        return earlier.placed(np.arange(first), count) + later.placed(np.arange(first, count), count)

    rate, unrated = corporation_tax(book).for_year(awards.day, book.policies.year_end, known_on)
    unrated &= awards.deduction.approx > 0
    some = np.append(settled.eligible.some, np.ones(more, bool))
    return Relief(
        np.append(settled.at, awards.at),
        np.append(settled.day, awards.day),
        joined(settled.gain, awards.each),
        np.append(settled.units, awards.units),
        joined(settled.withheld_cost, ZERO),
        EligibleShare(joined(settled.eligible.share, ONE), some, settled.eligible.partial),
        joined(settled.deduction, awards.deduction),
        joined(settled.expense, awards.deduction),
        joined(settled.rate, rate),
        np.append(settled.tax, (awards.deduction * rate).rounded(more)),
        np.append(settled.in_equity, np.zeros(more, np.int64)),
        [
            *settled.missing_inputs,
            *awards.missing_inputs,
            *missing_lines(MissingInput.YEAR_RATE, unrated, lines[awards.at], awards.day),
        ],
    )


def _relief_on_settlements(book: Book, lines: Ints, after: int, until: int, known_on: int | None) -> Relief:
    every, paid = book.settlements, payments(book)

    def within(line: Ints, day: Ints) -> Ints:
        rows = np.flatnonzero((day > after) & (day <= until))
        rows = rows[find(lines, line[rows]) >= 0]
        return rows[relief_share(AwardState(book, line[rows], day[rows])).some]

    rows, bought = within(every.line, every.day), within(paid.line, paid.day)
    bought = bought[(paid.fact[bought] == BLANK) & AwardState(book, paid.line[bought], paid.day[bought]).owed]
    each, (state, gain) = every.only(rows), settlement_gain(book, rows)
    position, in_cash = Positions(state), paid_in_cash(state, rows)
    gained = gain * Exact.of(state.market.base_units(each.day))
    cash = Exact.of(cash_value(state, each, gain))
    settled = cash.where(in_cash, gained)
    # Shares withheld take their part of the expense with them.
    net = net_gain(state, each, gain)
    share = Exact.of(each.base_units, np.maximum(position.units.vesting, 1)) * net.share
    expense = cash.where(in_cash, Exact.of(position.cumulative) * share)

    line, day = np.append(each.line, paid.line[bought]), np.append(each.day, paid.day[bought])
    count, first = len(line), np.arange(len(rows))
    buy_outs = Exact.of(np.append(np.zeros(len(rows), np.int64), paid.cash[bought]))
    gain, expense = (amount.placed(first, count) + buy_outs for amount in (settled, expense))
    units = np.append(np.where(in_cash, 1, each.quantity - each.withheld), np.ones(len(bought), np.int64))
    cost = ZERO.where(in_cash, net.withheld_cost).placed(first, count)
    eligible = relief_share(AwardState(book, line, day))
    deduction = (cash.where(in_cash, net.amount).placed(first, count) + buy_outs) * eligible.share
    expense *= eligible.share
    reported_on = (known_on or until) if Correction.CURRENT_TAX_RATE in book.register.corrections else None
    rate, unrated = corporation_tax(book).for_year(day, book.policies.year_end, reported_on)
    missing_inputs = [
        *position.missing_inputs,
        *missing_lines(MissingInput.PRICE, each.share_price == BLANK, each.line, each.day),
        *missing_dividend_prices(state, position.dividends, ~in_cash),
        *missing_lines(MissingInput.YEAR_RATE, unrated & (deduction.approx > 0), line, day),
    ]
    tax, in_equity = (
        (amount * rate).rounded(count) for amount in (deduction, (deduction - expense).or_nil())
    )
    return Relief(
        find(lines, line),
        day,
        gain,
        units,
        cost,
        eligible,
        deduction,
        expense,
        rate,
        tax,
        in_equity,
        missing_inputs,
    )


def rerated_relief(book: Book, lines: Ints, after: int, until: int) -> tuple[Ints, Ints]:
    """The extra relief on earlier exercises from rates enacted in a period, and the part in equity (IAS 12.46)."""
    count = len(lines)
    if not corporation_tax(book).enacted_between(after, until):
        return np.zeros(count, np.int64), np.zeros(count, np.int64)
    was, now = (relief(book, lines, max(after - MAX_DAYS_IN_A_YEAR, 0), after, day) for day in (after, until))
    return now.by_line(now.tax - was.tax, count), now.by_line(now.in_equity - was.in_equity, count)
