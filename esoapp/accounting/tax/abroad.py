"""Tax relief and employer's social security outside the UK, by the company's `country_rules` (IAS 12.68A-C, IAS 37).

There is a row for each assignment, so a mover's award follows each country for its share of the service.
"""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from esoapp.accounting.awards.employers import AssignedAmounts, employers, ever_employed, service_in
from esoapp.accounting.awards.missing_inputs import (
    MissingInput,
    MissingLines,
    missing_among,
    missing_dividend_prices,
    missing_lines,
)
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.base.arrays import BLANK, Ints, Mask, find, lookup
from esoapp.accounting.base.exact import ONE, ZERO, Exact
from esoapp.accounting.base.policies import Recharge
from esoapp.accounting.book.book import Book
from esoapp.accounting.cost.parent_settled import grant_date_cost
from esoapp.accounting.cost.payments import cash_value, paid_in_cash, payments, settlement_gain
from esoapp.accounting.positions import Positions
from esoapp.accounting.tax.corporation_tax import DeferredTax, recognised_share
from esoapp.accounting.tax.country_rules import country_rules


@dataclass(frozen=True, eq=False)
class TaxBase:
    """What any country's rule needs to know of some lines or settlements, in pennies and before any sharing."""

    position: Positions
    # Each row's line, among those asked about, and the day whose rule applies.
    at: Ints
    due_on: Ints
    # The gain is their product. For cash, the units are 1.
    unit_gain: Exact
    units: Exact
    # The part of the line's vesting units that the row is for.
    portion: Exact
    in_cash: Mask
    # The rows with no share price.
    unpriced: Mask
    # Earnings that are no part of the gain, and the rows whose stated earnings take its place.
    other_earnings: Exact
    stated: Mask


class Charges:
    """The tax and social security on a `TaxBase`, with a row for each assignment abroad and the factors used."""

    def __init__(
        self, base: TaxBase, known_on: int, recognised: Exact = ONE, *, accrued: bool = False
    ) -> None:
        position, book = base.position, base.position.book
        employer = employers(book)
        rows, self.assignment, self.share = service_in(position.state, employer.abroad)
        count, self.entity = len(rows), employer.entity[self.assignment]
        self.at, self.due_on, self.recognised = base.at[rows], base.due_on[rows], recognised
        self.unit_gain, self.units, self.in_cash = base.unit_gain[rows], base.units[rows], base.in_cash[rows]
        self.rules = rules = country_rules(book, self.assignment, self.due_on, known_on)
        self.tax_rate, self.social_rate = rules.rate("tax_rate"), rules.rate("social_rate")

        gain, by_parent = self.unit_gain * self.units, self.in_cash & employer.parent_pays[self.entity]
        # The employer's own expense for cash is what it pays, unless the parent pays (IFRS 2.43B).
        own_cost = grant_date_cost(position.state, np.isin(np.arange(len(position)), rows[by_parent]))
        cost = np.where(base.in_cash, own_cost.cumulative, position.cumulative)
        self.expense = gain.where(self.in_cash & ~by_parent, (Exact.of(cost) * base.portion)[rows])

        recharge = rules.says("deduction", "recharge")
        as_pay, recharged = recharge & self.in_cash & ~by_parent, recharge & employer.subsidiary[self.entity]
        of_gain = employer.recharged_on(Recharge.GAIN, Recharge.ACCRUED_GAIN)[self.entity]
        of_expense = employer.recharged_on(Recharge.EXPENSE)[self.entity]
        self.deducts_gain: Mask = rules.says("deduction", "gain") | as_pay | (recharged & of_gain)
        self.deducts_expense: Mask = rules.says("deduction", "expense") | (recharged & of_expense & ~as_pay)
        self.not_recharged: Mask = recharge & ~self.deducts_gain & ~self.deducts_expense
        self.deduction = (
            gain.where(self.deducts_gain, self.expense.where(self.deducts_expense, ZERO)) * self.share
        )
        # Tax on cash-settled awards is all in profit.
        self.excess = ((gain - self.expense).or_nil() * self.share).where(
            self.deducts_gain & ~self.in_cash, ZERO
        )
        # FRS 102 has no deferred tax on it (29.6), and may put its current tax in profit (29.22).
        self.is_capped = accrued and book.policies.is_frs_102
        self.excess_in_profit = not accrued and book.policies.relief_is_all_in_profit
        self.capped_off = self.excess if self.is_capped else ZERO
        if self.is_capped:
            self.deduction -= self.excess
        if self.is_capped or self.excess_in_profit:
            self.excess = ZERO
        self.tax = (self.deduction * self.tax_rate * recognised).rounded(count)
        self.in_equity = (self.excess * self.tax_rate * recognised).rounded(count)

        charged = np.broadcast_to(self.social_rate.approx > 0, count)
        on_value = rules.says("social_base", "fair_value") & ~self.in_cash & ~base.stated[rows]
        self.charges_gain: Mask = charged & ~on_value & ~base.stated[rows]
        self.charges_value: Mask = charged & on_value
        self.other_earnings = base.other_earnings[rows].where(charged, ZERO)
        charged_on = gain.where(self.charges_gain, self.expense.where(self.charges_value, ZERO))
        self.earnings = (charged_on + self.other_earnings) * self.share
        self.social = (self.earnings * self.social_rate).rounded(count)

        self.held: Mask = np.broadcast_to(self.units.approx > 0, count)
        self.priced: Mask = self.held & (self.deducts_gain | self.charges_gain) & ~self.in_cash
        used = self.deducts_gain | self.deducts_expense | charged
        needs_price = np.zeros(len(position), bool)
        needs_price[rows[self.held & (self.deducts_gain | self.charges_gain)]] = True
        costed = self.in_cash | self.deducts_gain | self.deducts_expense | self.charges_value
        self.missing_inputs: list[MissingLines] = [
            *missing_among(position.missing_inputs, np.unique(position.lines[rows[used & costed]])),
            *own_cost.missing_inputs,
            *missing_lines(
                MissingInput.PRICE, needs_price & base.unpriced, position.lines, position.state.day
            ),
            *missing_dividend_prices(position.state, position.dividends, needs_price),
        ]

    def __len__(self) -> int:
        return len(self.at)

    @cached_property
    def tax_on_social(self) -> Ints:
        """The deferred tax on a provision, which is deducted when it is paid."""
        return (Exact.of(self.social) * self.tax_rate * self.recognised).rounded(len(self))

    def amounts(self, name: str) -> Ints:
        """One of the figures, in whole pennies."""
        if name == "unrecognised":
            unrecognised: Ints = (self.deduction * self.tax_rate).rounded(len(self)) - self.tax
            return unrecognised
        found: Exact | Ints = getattr(self, name)
        return found.rounded(len(self)) if isinstance(found, Exact) else found


def assigned(charges: list[Charges], name: str) -> AssignedAmounts:
    """One of the figures of all those charges, by assignment."""
    parts = (AssignedAmounts(each.at, each.assignment, each.amounts(name)) for each in charges)
    return reduce(AssignedAmounts.plus, parts, AssignedAmounts())


def accrued_abroad(position: Positions, terms: DeferredTax) -> list[Charges]:
    """The deferred tax and the provision on what is outstanding. It is empty where no line has been abroad."""
    book, day = position.book, int(position.state.day)
    if not len(ever_employed(book, position.lines, employers(book).abroad)):
        return []
    size = Exact.of(position.state.market.base_units(day))
    earned = terms.units * terms.market_performance * terms.served
    base = TaxBase(
        position,
        np.arange(len(position)),
        terms.exercisable_on,
        unit_gain=Exact.of(position.liability).where(terms.owed, (terms.gain + terms.dividend_gain) * size),
        units=Exact.of(1 * (position.units.outstanding > 0)).where(terms.owed, earned.over(size)),
        portion=terms.outstanding_share,
        in_cash=terms.owed,
        unpriced=position.state.gain[1] & ~terms.owed,
        other_earnings=ZERO.where(terms.owed, position.dividends.cash * earned),
        stated=np.zeros(len(position), bool),
    )
    return [Charges(base, day, recognised_share(book, day), accrued=True)]


def settled_abroad(book: Book, lines: Ints, until: int, known_on: int | None = None) -> list[Charges]:
    """The current tax and social security on all that was settled up to a day, by the rules known then.

    Shares withheld for tax count, since leaving them out is a rule of UK law.
    """
    abroad = lines[ever_employed(book, lines, employers(book).abroad)]
    if not len(abroad):
        return []
    every, paid = book.settlements, payments(book)
    delivered = np.flatnonzero((every.day <= until) & (find(abroad, every.line) >= 0))
    cancelled = np.flatnonzero(
        (paid.fact == BLANK) & (paid.day <= until) & (paid.cash > 0) & (find(abroad, paid.line) >= 0)
    )
    return [
        Charges(base(book, lines, rows), known_on or until)
        for base, rows in ((_deliveries, delivered), (_cancellations, cancelled))
        if len(rows)
    ]


def _deliveries(book: Book, lines: Ints, rows: Ints) -> TaxBase:
    each, (state, gain) = book.settlements.only(rows), settlement_gain(book, rows)
    position, in_cash = Positions(state), paid_in_cash(state, rows)
    size, quantity = Exact.of(state.market.base_units(each.day)), Exact.of(each.quantity)
    stated = lookup(book.register["exercises"]["taxable_gain"], each.fact)
    taxed = (state.market.per_base_unit(stated, each.day) * size * quantity).where(stated != BLANK, ZERO)
    return TaxBase(
        position,
        find(lines, each.line),
        each.day,
        unit_gain=Exact.of(cash_value(state, each, gain)).where(in_cash, gain * size),
        units=ONE.where(in_cash, quantity),
        portion=Exact.of(each.base_units, np.maximum(position.units.vesting, 1)),
        in_cash=in_cash,
        unpriced=each.share_price == BLANK,
        other_earnings=taxed + Exact.of(each.dividend_cash * ~in_cash),
        stated=stated != BLANK,
    )


def _cancellations(book: Book, lines: Ints, rows: Ints) -> TaxBase:
    """Any payment is earnings, but only one that settles a liability is deducted."""
    paid = payments(book).only(rows)
    position = Positions(state := AwardState(book, paid.line, paid.day))
    return TaxBase(
        position,
        find(lines, paid.line),
        paid.day,
        unit_gain=Exact.of(paid.cash * state.owed),
        units=ONE,
        portion=Exact.of(position.units.cancelled * state.owed, np.maximum(position.units.vesting, 1)),
        in_cash=np.ones(len(rows), bool),
        unpriced=np.zeros(len(rows), bool),
        other_earnings=Exact.of(paid.cash * ~state.owed),
        stated=np.zeros(len(rows), bool),
    )


def revalued_abroad(
    opening: list[Charges], closing: Positions, tax: DeferredTax, *, on_social: bool
) -> list[AssignedAmounts]:
    """What new rates, their part in equity, and a new recognised share do to the opening asset (IAS 12.60)."""
    if not opening:
        return [AssignedAmounts()] * 3
    (was,), day = opening, int(closing.state.day)
    rate = country_rules(closing.book, was.assignment, tax.exercisable_on[was.at], day).rate("tax_rate")
    deduction, asset = (Exact.of(was.social), was.tax_on_social) if on_social else (was.deduction, was.tax)
    rerated, reassessed = (
        (deduction * rate * each).rounded(len(was))
        for each in (was.recognised, recognised_share(closing.book, day))
    )
    in_equity = ((was.excess * rate * was.recognised).rounded(len(was)) - was.in_equity) * (not on_social)
    changes = rerated - asset, in_equity, reassessed - rerated
    return [AssignedAmounts(was.at, was.assignment, each) for each in changes]
