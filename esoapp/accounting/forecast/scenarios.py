"""Positions under other assumptions. The book is copied with the assumptions laid over it; nothing is saved."""

from copy import copy
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from esoapp.accounting.awards.missing_inputs import MissingInput
from esoapp.accounting.awards.service import Service
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.base.arrays import BLANK, Ints
from esoapp.accounting.base.column_table import ColumnTable
from esoapp.accounting.base.days import NEVER
from esoapp.accounting.base.exact import ONE, Exact
from esoapp.accounting.book.book import Book
from esoapp.accounting.book.market import Market
from esoapp.accounting.book.scopes import ScopedRecords
from esoapp.accounting.cost.components import CostComponent
from esoapp.accounting.cost.retention import retention
from esoapp.accounting.cost.values import Value, cash_alternative, current_value, with_dividends
from esoapp.accounting.positions import Positions


@dataclass(frozen=True)
class Assumptions:
    """The assumptions of a forecast.

    Each applies to every award from `since`, in place of the book's own. None leaves the book's.
    """

    since: date
    # Whether holders go on leaving as estimated. If not, only the leavers that are recorded ever leave.
    project_leavers: bool = False
    leaver_rate: Fraction | None = None
    performance: Fraction | None = None
    # In millionths, for a share of that day.
    share_price: int | None = None


class Scenario:
    """A copy of the book with a forecast's assumptions laid over it."""

    def __init__(self, book: Book, assumed: Assumptions) -> None:
        self.recorded, self.assumed, self.since = book, assumed, assumed.since.toordinal()
        self.book = copy(book)
        if assumed.leaver_rate is not None:
            rate = {"annual_leaver_rate": assumed.leaver_rate}
            self.book.leaver_estimates = self._overruled(book.leaver_estimates, rate)
        if assumed.performance is not None:
            expected = self._overruled(book.estimates["performance"], {"performance": assumed.performance})
            self.book.estimates = book.estimates | {"performance": expected}
        if assumed.share_price is not None:
            self._reprice(assumed.share_price)

    def positions(self, lines: Ints, day: int) -> Positions:
        state = AwardState(self.book, lines, day)
        return Positions(state) if day < self.since else _Assumed(state, self)

    def expected_to_stay(self, position: Positions) -> Exact | None:
        """The share of each of a position's lines that will not be lost to leaving, if leavers are projected then."""
        projected = isinstance(position, _Assumed) and self.assumed.project_leavers
        return _Assumed(position.state, self).expected_to_stay if projected else None

    def _overruled(self, estimates: ScopedRecords, stated: dict[str, Fraction]) -> ScopedRecords:
        """The last estimate is the strongest, whatever its scope."""
        return ScopedRecords(_with_row(estimates.facts, {"date": self.since, **stated}), self.book.lines)

    def _reprice(self, price: int) -> None:
        book, prices, settled = self.book, self.recorded.market.prices, self.recorded.settlements
        earlier = prices.only(np.flatnonzero(prices["date"] < self.since))
        book.market = Market(_with_row(earlier, {"date": self.since, "close": price}), book.market.splits)
        later = settled.day >= self.since
        if book.share_class is not None:
            # The assumed price is the ordinary share's, and another class keeps its latest value.
            later &= book.share_class[settled.line] == BLANK
        book.settlements = replace(
            settled,
            share_price=np.where(later, price, settled.share_price),
            priced_on=np.where(later, self.since, settled.priced_on),
        )
        # What was calculated from the recorded prices no longer holds.
        book.clear_cache()


def _with_row(facts: ColumnTable, row: dict[str, Any]) -> ColumnTable:
    labels, cells = dict(facts.labels), dict(row)
    for name in row.keys() & labels.keys():
        cells[name], labels[name] = len(labels[name]), [*labels[name], row[name]]
    columns = {name: np.append(column, cells.get(name, BLANK)) for name, column in facts.columns.items()}
    return ColumnTable(facts.name, columns, labels)


class _Assumed(Positions):
    """What no record could say: that holders leave as estimated, and that a fair value follows the share price."""

    def __init__(self, state: AwardState, scenario: Scenario) -> None:
        super().__init__(state)
        self._scenario, self._plain = scenario, Positions(state)

    @cached_property
    def fixed_terms(self) -> list[CostComponent]:
        return [self._projected(term) for term in self._plain.fixed_terms]

    @cached_property
    def remeasured_term(self) -> CostComponent | None:
        term = self._plain.remeasured_term
        return term and replace(self._projected(term), value=self._revalued(term))

    @cached_property
    def final_value(self) -> Ints:
        """Those who are expected to leave will not be paid."""
        paid, scenario = self._plain.final_value, self._scenario
        if not scenario.assumed.project_leavers or not paid.any():
            return paid
        before = Positions(AwardState(self.book, self.lines, scenario.since - 1)).final_value
        result: Ints = before + (Exact.of(paid - before) * self.expected_to_stay).rounded(len(self))
        return result

    @property
    def expected_to_stay(self) -> Exact:
        return self._retention(Service(self.state, self.state.start, self.state.service_vest))

    def _projected(self, term: CostComponent) -> CostComponent:
        if not self._scenario.assumed.project_leavers or np.any(term.service.cancelling):
            return term
        return replace(term, retention=self._retention(term.service))

    def _retention(self, service: Service) -> Exact:
        """Where holders leave just as estimated, the number expected to vest stays what it was at first."""
        book, lines = self.book, service.state.lines
        begins = np.minimum(book.lines.start[lines], book.lines.grant_date[lines])
        at_first = AwardState(book, lines, np.maximum(begins, self._scenario.since))
        return retention(at_first, service.vest).where(service.stopped_on == NEVER, ONE)

    def _revalued(self, term: CostComponent) -> Value:
        """A fair value moves by the change in intrinsic value, so it keeps its time value."""
        value, state = term.value, term.state
        if self._scenario.assumed.share_price is None:
            return value
        recorded = AwardState(self._scenario.recorded, state.lines, state.day)
        was, unpriced = recorded.gain
        change = with_dividends(state.gain[0], state) - with_dividends(was, recorded)
        moved = (current_value(recorded).amount + change * cash_alternative(state)).or_nil()
        valued = np.broadcast_to(value.dated != BLANK, len(state))
        missing = (*value.missing, (MissingInput.PRICE, valued & unpriced, state.day))
        return replace(value, amount=moved.where(valued, value.amount), missing=missing)
