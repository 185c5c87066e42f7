"""What moves through equity besides the expense: cash, shares issued and transfers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from esoapp.accounting.awards.dividends import accrues
from esoapp.accounting.awards.missing_inputs import (
    MissingInput,
    MissingLines,
    missing_dividend_prices,
    missing_lines,
)
from esoapp.accounting.awards.share_sources import NEW_ISSUE, settlement_sources
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.awards.units import exercised_by, used_before
from esoapp.accounting.base.arrays import BLANK, Days, Ints, Mask, run_starts
from esoapp.accounting.base.corrections import Correction
from esoapp.accounting.base.exact import Exact
from esoapp.accounting.book.book import Book, Events
from esoapp.accounting.cost.components import ComponentKind, total
from esoapp.accounting.cost.equity_settled import equity_components
from esoapp.accounting.cost.payments import average_exercise_price, paid_in_cash, payments, settlement_gain
from esoapp.accounting.positions import Positions
from esoapp.accounting.tax.eligibility import relief_share
from esoapp.accounting.tax.withholding import net_gain


@dataclass(frozen=True, eq=False)
class Deliveries(Events):
    """Exercises and releases in shares, in pennies. `fact` is a row of `book.settlements`."""

    # The exercise price of every unit, and the nominal value of the shares that were not withheld.
    proceeds: Ints
    capital: Ints
    # The nominal value that the proceeds do not cover, as on a nil-cost award.
    capitalised: Ints
    # On every unit, and on the shares that earn relief (CTA 2009 s1010, s1018).
    gain: Ints
    deduction: Ints
    # 1 where the company earns relief, and where there is no share price.
    relieved: Ints
    unpriced: Ints
    # Dividend equivalents paid in cash beside the shares.
    dividend_cash: Ints
    # The shares of the day that the holder received, and where they came from, as one of `SOURCE_CODES`.
    shares: Ints
    source: Ints


@Book.cached
def deliveries(book: Book) -> Deliveries:
    """The book's exercises and releases that were settled in shares, with their proceeds, capital and gain."""
    every = book.settlements
    rows = np.flatnonzero(~paid_in_cash(AwardState(book, every.line, every.day), np.arange(len(every))))
    if not len(rows):
        return Deliveries.none()
    each, (state, gain), count = every.only(rows), settlement_gain(book, rows), len(rows)
    unit, relieved = Exact.of(state.market.base_units(each.day)), relief_share(state)
    gross, shares = Exact.of(each.quantity) * unit, each.quantity - each.withheld
    proceeds = (average_exercise_price(state, each) * gross).rounded(count)
    nominal = state.market.nominal_value(book.policies.nominal_value, each.day)
    capital = (nominal * Exact.of(shares)).rounded(count)
    return Deliveries(
        each.line,
        each.day,
        rows,
        proceeds,
        capital,
        capitalised=np.maximum(capital - proceeds, 0),
        gain=(gain * gross).rounded(count),
        deduction=(net_gain(state, each, gain).amount * relieved.share).rounded(count),
        relieved=1 * relieved.some,
        unpriced=1 * (each.share_price == BLANK),
        dividend_cash=each.dividend_cash,
        shares=shares,
        source=settlement_sources(book, rows),
    )


@Book.cached
def new_issues(book: Book) -> Deliveries:
    """The deliveries for which new shares were issued."""
    each = deliveries(book)
    new = each.source == NEW_ISSUE
    return each if new.all() else each.only(np.flatnonzero(new))


@dataclass(frozen=True, eq=False)
class SettlementChanges(Events):
    """The amounts that a change between cash and equity moved on its day, in pennies (IFRS 2 B44A, IG example 9)."""

    to_liability: Ints
    to_equity: Ints


@Book.cached
def _switches(book: Book) -> SettlementChanges:
    applied = book.applied_modifications
    rows = np.flatnonzero(applied.cash != BLANK)
    if not len(rows):
        return SettlementChanges.none()
    rows = rows[run_starts(applied.line[rows], applied.day[rows])]
    line, day = applied.line[rows], applied.day[rows]
    terms = equity_components(AwardState(book, line, day))

    def moved(kind: ComponentKind) -> Ints:
        parts = (
            (term.at, term.amount * Exact.of(1 * (term.born == day[term.at])))
            for term in terms
            if term.kind is kind
        )
        return total(parts, len(rows)).rounded(len(rows))

    return SettlementChanges(
        line, day, applied.fact[rows], -moved(ComponentKind.MOVED), moved(ComponentKind.CONVERTED)
    )


@dataclass(frozen=True, eq=False)
class PaymentsByPurpose(Events):
    """The book's `payments`, split by what each was for."""

    # Cash that settled a liability, and the part of it that earns relief.
    liability_paid: Ints
    cash_deduction: Ints
    # A liability that was settled in shares, since the holder chose them (IFRS 2.39).
    taken_in_shares: Ints
    # Shares kept back for the holder's tax (33G), and those of them that would have earned relief.
    withheld: Ints
    withheld_unrelieved: Ints
    # Paid on a cancellation, up to the fair value (28(b)).
    bought_back: Ints


@Book.cached
def _outlays(book: Book) -> PaymentsByPurpose:
    paid = payments(book)
    if not len(paid):
        return PaymentsByPurpose.none()
    state, cancelled = AwardState(book, paid.line, paid.day), paid.fact == BLANK
    settled, relieved = paid.cash - paid.debited_to_equity - paid.excess, relief_share(state)
    withheld = paid.debited_to_equity * ~cancelled
    return PaymentsByPurpose(
        paid.line,
        paid.day,
        paid.fact,
        liability_paid=settled,
        cash_deduction=relieved.of_pennies(settled),
        taken_in_shares=paid.final_value * state.owed - settled,
        withheld=withheld,
        withheld_unrelieved=relieved.of_pennies(withheld),
        bought_back=paid.debited_to_equity * cancelled,
    )


class Reserves:
    """The movements in equity other than the expense, as totals to date for each line, in pennies.

    Each is calculated when it is first read.
    """

    def __init__(self, position: Positions) -> None:
        self._position, self._book = position, position.book

    def delivered(self, column: str) -> Ints:
        """A column of `Deliveries`."""
        return self._to_date(deliveries(self._book), column)

    def issued(self, column: str) -> Ints:
        """A column of `Deliveries`, for new shares only. Those that came from own shares are the company's."""
        return self._to_date(new_issues(self._book), column)

    def laid_out(self, column: str) -> Ints:
        """A column of `PaymentsByPurpose`."""
        return self._to_date(_outlays(self._book), column)

    @property
    def moved_to_liability(self) -> Ints:
        return self._to_date(_switches(self._book), "to_liability")

    @property
    def moved_to_equity(self) -> Ints:
        moved: Ints = self._to_date(_switches(self._book), "to_equity") + self.laid_out("taken_in_shares")
        return moved

    @cached_property
    def transferred(self) -> Ints:
        """What the reserve holds for units no longer outstanding, where that is the policy (IFRS 2.23)."""
        if not self._book.policies.reserve_transfer:
            return self._nil
        units = self._position.units
        gone = np.maximum(units.vesting, 1) - units.outstanding
        transferred: Ints = self._reserve_of(gone, used_before) - self._position.debited_to_equity
        return transferred

    def cost_of_exercised(self) -> Ints:
        """What the reserve was credited with for the units that have been exercised or released."""
        return self._reserve_of(
            self._position.units.exercised, lambda state, day: exercised_by(state, day - 1)
        )

    def delivery_missing_inputs(self) -> list[MissingLines]:
        """The prices that are lacking to count the dividend shares delivered."""
        position = self._position
        if not accrues(self._book):
            return []
        return missing_dividend_prices(position.state, position.dividends, position.units.exercised > 0)

    def unpriced_deliveries(self, lines: Ints) -> list[MissingLines]:
        each = deliveries(self._book)
        return self._unpriced((each.unpriced == 1) & np.isin(each.line, lines))

    def deduction_missing_inputs(self) -> list[MissingLines]:
        each = deliveries(self._book)
        return self._unpriced((each.unpriced & each.relieved) == 1) + self.delivery_missing_inputs()

    def withholding_missing_inputs(self) -> list[MissingLines]:
        each = deliveries(self._book)
        return self._unpriced((each.unpriced == 1) & (self._book.settlements.withheld[each.fact] > 0))

    @property
    def _nil(self) -> Ints:
        return np.zeros(len(self._position), np.int64)

    def _reserve_of(self, units: Ints, gone_before: Callable[[AwardState, Days], Ints]) -> Ints:
        """Those units' part of the fixed cost, and the final value of remeasured units not paid in cash.

        `gone_before` counts the ones that had gone before a day. They bear none of a modification made on it.
        """
        position, vesting = self._position, np.maximum(self._position.units.vesting, 1)
        share = Exact.of(units, vesting)
        fixed = Exact.of(position.fixed_cost) * share
        if Correction.RESERVE_AFTER_MODIFICATIONS in self._book.register.corrections:
            for term in (term for term in position.fixed_terms if term.turn):
                at, used = term.at, used_before(term.state, term.born)
                if used.any():
                    own = Exact.of(
                        units[at] - gone_before(term.state, term.born), np.maximum(vesting[at] - used, 1)
                    )
                    fixed += (term.amount * (own - share[at])).placed(at, len(position))
        reserve: Ints = fixed.rounded(len(position)) + position.final_value - self.laid_out("liability_paid")
        return reserve

    def _unpriced(self, missing: Mask) -> list[MissingLines]:
        if not missing.any():
            return []
        each, position = deliveries(self._book), self._position
        needed = missing & (each.day <= position.state.day) & np.isin(each.line, position.lines)
        return missing_lines(MissingInput.PRICE, needed, each.line, each.day)

    def _to_date(self, events: Events, column: str) -> Ints:
        amounts, position = getattr(events, column), self._position
        if not amounts.any():
            return self._nil
        return events.timeline(len(self._book.lines)).total(amounts, position.lines, position.state.day)
