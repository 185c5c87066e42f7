"""Where every line stands on a day. Every report is a difference or a grouping of these."""

from datetime import date
from functools import cached_property

import numpy as np

from esoapp.accounting.awards.dividends import Accrual, accrual, accrues, dividend_history
from esoapp.accounting.awards.missing_inputs import (
    MissingInput,
    MissingLines,
    missing_dividend_prices,
    missing_lines,
)
from esoapp.accounting.awards.service import Service
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.awards.units import Units
from esoapp.accounting.base.arrays import BLANK, Ints
from esoapp.accounting.book.book import Book
from esoapp.accounting.cost.components import ComponentKind, CostComponent, expectation, total
from esoapp.accounting.cost.equity_settled import equity_components
from esoapp.accounting.cost.payments import payments
from esoapp.accounting.cost.values import current_value, replacements


def positions(book: Book, on: date, lines: Ints | None = None) -> "Positions":
    """The positions at the end of a day, from the records dated up to it.

    They are for every line, or for those given in ascending order.
    """
    return Positions(AwardState(book, book.lines.all if lines is None else lines, on.toordinal()))


class Positions:
    """The cost and liability of each line in whole pennies, and their components. Each is calculated when first read.

    Look at `missing_inputs` before trusting an amount: whatever the book lacks has been counted as nil.
    """

    def __init__(self, state: AwardState) -> None:
        self.state, self.book, self.lines = state, state.book, state.lines

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def standing(self) -> AwardState:
        """The released name of `state`."""
        return self.state

    @property
    def gaps(self) -> list[MissingLines]:
        """The released name of `missing_inputs`."""
        return self.missing_inputs

    @cached_property
    def units(self) -> Units:
        return Units(self.state)

    @cached_property
    def dividends(self) -> Accrual:
        return accrual(self.state)

    @cached_property
    def fixed_terms(self) -> list[CostComponent]:
        return equity_components(self.state)

    @cached_property
    def remeasured_term(self) -> CostComponent | None:
        """The latest value of what is outstanding, after any market outcome, on the terms in force (30-33D)."""
        rows = np.flatnonzero(self.state.remeasured)
        if not len(rows):
            return None
        units = Units(self.state.part(rows))
        service = Service(units.state, units.state.start, units.state.service_vest)
        value = current_value(units.state)
        return CostComponent(
            ComponentKind.REMEASURED, rows, value, units.outstanding, *expectation(service), service
        )

    @property
    def terms(self) -> list[CostComponent]:
        return [*self.fixed_terms, *filter(None, [self.remeasured_term])]

    @cached_property
    def fixed_cost(self) -> Ints:
        """The components that are credited to equity at a fixed value, added up and then rounded."""
        return total(((term.at, term.amount) for term in self.fixed_terms), len(self)).rounded(len(self))

    @cached_property
    def remeasured_cost(self) -> Ints:
        cost = np.zeros(len(self), np.int64)
        if term := self.remeasured_term:
            cost[term.at] = term.amount.rounded(len(term.at))
        return cost

    @cached_property
    def final_value(self) -> Ints:
        """What remeasured units were worth when they were exercised or cancelled."""
        return self._to_date(payments(self.book).final_value)

    @cached_property
    def excess(self) -> Ints:
        """Paid on a cancellation above fair value."""
        return self._to_date(payments(self.book).excess)

    @cached_property
    def cumulative(self) -> Ints:
        cumulative: Ints = self.fixed_cost + self.remeasured_cost + self.final_value + self.excess
        return cumulative

    @property
    def liability(self) -> Ints:
        return np.where(self.state.owed, self.remeasured_cost, 0)

    @property
    def cash_paid(self) -> Ints:
        return self._to_date(payments(self.book).cash)

    @property
    def debited_to_equity(self) -> Ints:
        return self._to_date(payments(self.book).debited_to_equity)

    @cached_property
    def missing_inputs(self) -> list[MissingLines]:
        book, paid = self.book, payments(self.book)
        found = [each for term in self.terms for each in term.missing_inputs()]
        if book.policies.is_frs_102:
            barred = self.state.of(book.lines.intrinsic) & (self.state.start <= self.state.day)
            found += missing_lines(MissingInput.FAIR_VALUE_MEASURE, barred, self.lines, self.state.day)
        if book.replaced.any():
            found += replacements(book).missing_inputs(self.state)
        if accrues(book) and dividend_history(book).unpriced:
            # Any other line is carried at its grant-date value, which no dividend changes.
            state = self.state
            valued = state.remeasured | self.units.is_cancelled | (state.change("cash") != BLANK)
            found += missing_dividend_prices(state, self.dividends, valued & (self.units.vesting > 0))
        for missing_input, flags in (
            (MissingInput.PRICE, paid.unpriced),
            (MissingInput.CANCELLATION, paid.unvalued),
        ):
            if flags.any():
                until = np.full(len(book.lines), BLANK)
                np.maximum.at(until, self.lines, self.state.day)
                found += missing_lines(
                    missing_input, (flags == 1) & (paid.day <= until[paid.line]), paid.line, paid.day
                )
        return found

    def _to_date(self, amounts: Ints) -> Ints:
        if not amounts.any():
            return np.zeros(len(self), np.int64)
        timeline = payments(self.book).timeline(len(self.book.lines))
        return timeline.total(amounts, self.lines, self.state.day)
