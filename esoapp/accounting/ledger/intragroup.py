"""What passes between the parent and a subsidiary: recharges, and cash awards that the parent pays (IFRS 2.43A-D)."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from esoapp.accounting.awards.assignments import assignments
from esoapp.accounting.awards.employers import AssignedAmounts, employers, ever_employed
from esoapp.accounting.awards.missing_inputs import (
    MissingInput,
    MissingLines,
    missing_dividend_prices,
    missing_lines,
)
from esoapp.accounting.base.arrays import Ints, Mask, ranges, sums
from esoapp.accounting.base.exact import ZERO, Exact
from esoapp.accounting.base.policies import Recharge
from esoapp.accounting.cost.parent_settled import GrantDateCost, grant_date_cost
from esoapp.accounting.ledger.reserves import Reserves
from esoapp.accounting.positions import Positions
from esoapp.accounting.tax.corporation_tax import DeferredTax

_OF_THE_GAIN = (Recharge.GAIN, Recharge.ACCRUED_GAIN)
# The parent's part of each balance of a cash award, and what it contributes to the employer by paying.
PARENT_MEASURES: dict[str, Callable[["Intragroup"], Ints]] = {
    "parent_liability": lambda of: of.position.liability,
    "parent_liability_paid": lambda of: of.reserves.laid_out("liability_paid"),
    "parent_moved_to_equity": lambda of: of.reserves.moved_to_equity,
    "parent_moved_to_liability": lambda of: of.reserves.moved_to_liability,
    "parent_contribution": lambda of: of.grant_date_cost.cumulative,
}
RECHARGE_MEASURES = ("recharged", "distributed")


class Intragroup:
    """The totals to date, in pennies. Where entities' terms differ, a mover's share follows each entity's own."""

    def __init__(self, position: Positions, reserves: Reserves) -> None:
        self.position: Positions = position
        self.reserves: Reserves = reserves
        self._employers = employers(position.book)
        self.by_assignment = len(self._employers.bases) > 1 or bool(self._employers.parent_pays.any())

    def by_line(self, measure: str) -> Ints:
        """One of `RECHARGE_MEASURES` or `PARENT_MEASURES`."""
        if self.by_assignment or measure in PARENT_MEASURES:
            return self.assigned(measure).by_line(len(self.position))
        basis = self.position.book.policies.recharge_in_force
        recharged = self.recharged_on(basis)
        if measure == "recharged":
            return recharged
        return np.asarray(np.maximum(recharged - self.repayable_on(basis), 0))

    def assigned(self, measure: str) -> AssignedAmounts:
        """The same by assignment. It is empty where the lines' amounts are simply shared by service."""
        employer = self._employers
        if not (employer.parent_pays.any() if measure in PARENT_MEASURES else self.by_assignment):
            return AssignedAmounts()
        if measure in PARENT_MEASURES:
            return AssignedAmounts(
                *self.parts, self.shared(PARENT_MEASURES[measure](self), employer.parent_pays)
            )
        recharged, repayable = self.recharges
        amounts = recharged if measure == "recharged" else np.maximum(recharged - repayable, 0)
        return AssignedAmounts(*self.parts, amounts)

    @cached_property
    def recharges(self) -> tuple[Ints, Ints]:
        """For each of `parts`: what is recharged, and the contribution that it can repay."""
        employer, found = self._employers, np.zeros((2, len(self.parts[0])), np.int64)
        for basis in employer.bases - {Recharge.NONE}:
            there = employer.recharged_on(basis)
            found += [
                self.shared(each, there) for each in (self.recharged_on(basis), self.repayable_on(basis))
            ]
            if (by_parent := there & employer.parent_pays).any():
                found += [self.shared(each, by_parent) for each in self.cash_recharge_on(basis)]
        return found[0], found[1]

    @cached_property
    def parts(self) -> tuple[Ints, Ints]:
        """The lines' assignments, as (line's place, assignment)."""
        line = assignments(self.position.book).line
        return ranges(*(np.searchsorted(line, self.position.lines, side) for side in ("left", "right")))

    def shared(self, by_line: Ints, entities: Mask) -> Ints:
        """Each of `parts`' share by service, where it is in one of the chosen entities."""
        book, (at, assignment) = self.position.book, self.parts
        parts = assignments(book).share(book, by_line[at], assignment, int(self.position.state.day))
        chosen: Ints = parts * entities[self._employers.entity[assignment]]
        return chosen

    def borne_by_parent(self, by_line: Ints) -> Ints:
        """The part of an amount on each line's cash award that falls on the parent."""
        return sums(self.parts[0], self.shared(by_line, self._employers.parent_pays), len(by_line))

    def recharged_on(self, basis: Recharge) -> Ints:
        """What the parent would charge for each line's shares on that basis."""
        position = self.position
        if basis is Recharge.NONE:
            return np.zeros(len(position), np.int64)
        if basis is Recharge.EXPENSE:
            cost: Ints = position.cumulative - position.liability - self.reserves.laid_out("liability_paid")
            return cost
        delivered = self.reserves.delivered("gain")
        return delivered if basis is Recharge.GAIN else delivered + self._accrued_gain

    def repayable_on(self, basis: Recharge) -> Ints:
        """The contribution for the units that are recharged. Anything above it is a distribution."""
        if basis not in _OF_THE_GAIN:
            return self.recharged_on(basis)
        position, exercised = self.position, self.reserves.cost_of_exercised()
        if basis is Recharge.GAIN:
            return exercised
        fixed = (Exact.of(position.fixed_cost) * self._terms.outstanding_share).rounded(len(position))
        repayable: Ints = exercised + (fixed + position.remeasured_cost) * ~position.state.owed
        return repayable

    def cash_recharge_on(self, basis: Recharge) -> tuple[Ints, Ints]:
        """What a parent that pays each line's cash would charge for it, and the contribution that this can repay."""
        position, cost = self.position, self.grant_date_cost.cumulative
        if basis is Recharge.EXPENSE:
            return cost, cost
        units, charged = position.units, self.reserves.laid_out("liability_paid")
        counted = units.exercised + units.cancelled
        if basis is Recharge.ACCRUED_GAIN:
            charged, counted = charged + position.liability, counted + units.outstanding
        share = Exact.of(counted, np.maximum(units.vesting, 1))
        return charged, (Exact.of(cost) * share).rounded(len(position))

    @cached_property
    def grant_date_cost(self) -> GrantDateCost:
        return grant_date_cost(self.position.state, self._employed_by(self._employers.parent_pays))

    @cached_property
    def priced(self) -> Mask:
        """The lines whose recharge depends on the closing share price."""
        if Recharge.ACCRUED_GAIN not in self._employers.bases:
            return np.zeros(len(self.position), bool)
        priced: Mask = self._recharged(Recharge.ACCRUED_GAIN) & (self._earned.approx > 0)
        return priced

    def missing_inputs(self, measure: str) -> list[MissingLines]:
        position, employer = self.position, self._employers
        missing = [*self.grant_date_cost.missing_inputs] if employer.parent_pays.any() else []
        if measure in PARENT_MEASURES:
            return missing if measure == "parent_contribution" else []
        if employer.bases.intersection(_OF_THE_GAIN):
            missing += self.reserves.unpriced_deliveries(position.lines[self._recharged(*_OF_THE_GAIN)])
        if self.priced.any():
            state = position.state
            missing += missing_lines(MissingInput.PRICE, self.priced & state.gain[1], state.lines, state.day)
            missing += missing_dividend_prices(state, position.dividends, self.priced)
        return missing

    def _recharged(self, *bases: Recharge) -> Mask:
        if self.by_assignment:
            return self._employed_by(self._employers.recharged_on(*bases))
        return np.full(len(self.position), self.position.book.policies.recharge_in_force in bases)

    def _employed_by(self, entities: Mask) -> Mask:
        chosen = np.zeros(len(self.position), bool)
        chosen[ever_employed(self.position.book, self.position.lines, entities)] = True
        return chosen

    @cached_property
    def _terms(self) -> DeferredTax:
        return DeferredTax(self.position)

    @cached_property
    def _earned(self) -> Exact:
        terms = self._terms
        return ZERO.where(terms.owed, terms.units * terms.market_performance * terms.served)

    @cached_property
    def _accrued_gain(self) -> Ints:
        """The gain at the closing price, on the units expected to vest, for the period that has elapsed."""
        return ((self._terms.gain + self._terms.dividend_gain) * self._earned).rounded(len(self.position))
