"""A period's charge as this book has it, and its parts (IFRS 2.51(a), IAS 24.17(e))."""

from collections.abc import Callable, Collection, Mapping
from datetime import date
from typing import NamedTuple

import numpy as np

from esoapp.accounting.base.arrays import Ints, Mask
from esoapp.accounting.base.corrections import Correction
from esoapp.accounting.book.book import Book
from esoapp.accounting.ledger.reserves import Reserves
from esoapp.accounting.positions import Positions
from esoapp.reports.engine.period_figures import PeriodFigures


class OpeningFigures(NamedTuple):
    """What the charge needs of the day before its period, in pennies."""

    # For each line of the book that reported that day.
    left_liability: Ints
    out_of_period: int
    opening_difference: int


class Charge(NamedTuple):
    """A period's charge in pennies. The last three are parts of the first two, and None where not known."""

    equity_settled: int
    cash_settled: int
    key_management: int | None
    # For earlier periods, and recorded after they were closed.
    out_of_period: int = 0
    # The calculated cost less the opening balances.
    opening_difference: int = 0

    @property
    def total(self) -> int:
        return self.equity_settled + self.cash_settled


def opening_figures(period: PeriodFigures, taken_over: date | None) -> OpeningFigures:
    """The figures of the day before a period. Call it first, so that memory holds one day's working at a time.

    Only what changes the cost of days before the period is out of period. An event that missed one of the period's
    own monthly closes still belongs to it.
    """
    reported = int(period.before("cumulative").sum())
    calculated = int(period.booked_groups.total(period.booked.cumulative, period.eve).sum())
    known = int(period.groups.total(period.opening.cumulative, period.eve).sum())
    if period.booked is not period.opening:
        period.note_missing(period.opening.missing_inputs)
    difference = calculated - reported if period.eve == taken_over else 0
    out_of_period = known - reported - difference
    if Correction.OUT_OF_PERIOD_IN_THE_NOTE not in period.corrections:
        late = (each.snapshot.grouping.total(each.amounts, each.closed) for each in period.late)
        out_of_period, difference = sum(int(amounts.sum()) for amounts in late), 0
    left = _left_liability(period.booked)
    period.open_with("cumulative", "liability")
    return OpeningFigures(left, out_of_period, difference)


def lines_of_managers(period: PeriodFigures, managers: Collection[str]) -> Callable[[Book], Mask]:
    """The function that picks out key management's lines in any of a period's books."""
    # The book that the period opens from may have a manager under a former reference.
    marked = {*managers, *(old for old, new in period.renamed.get("holder", {}).items() if new in managers)}

    def of_managers(book: Book) -> Mask:
        return np.array([holder in marked for holder in book.register.holders], bool)[book.lines.holder]

    return of_managers


def book_charge(period: PeriodFigures, opening: OpeningFigures, managers: Collection[str]) -> Charge:
    """The expense report's charge.

    The cash-settled part is what built up the liability. A transfer to or from equity is not a charge.
    """
    total = int(period.moved("cumulative").sum())
    gone = _gone(
        period, opening, _left_liability(period.closing), lambda book: np.ones(len(book.lines), bool)
    )
    cash = int(period.moved("liability").sum() + gone)
    management = period.moved_among("cumulative", lines_of_managers(period, managers))
    return Charge(total - cash, cash, management, opening.out_of_period, opening.opening_difference)


def charges_among(
    period: PeriodFigures, opening: OpeningFigures, parts: Mapping[str, Callable[[Book], Mask]]
) -> dict[str, Charge]:
    """The charge for each of some named parts of the book's lines."""
    left, found = _left_liability(period.closing), {}
    for name, chosen in parts.items():
        cash = period.moved_among("liability", chosen) + _gone(period, opening, left, chosen)
        found[name] = Charge(period.moved_among("cumulative", chosen) - cash, cash, None)
    return found


def _gone(period: PeriodFigures, opening: OpeningFigures, left: Ints, chosen: Callable[[Book], Mask]) -> int:
    """What left the liability in the period, by payment or by transfer."""
    was, now = period.booked, period.closing
    before = period.booked_groups.total(opening.left_liability * chosen(was.book)[was.lines], period.eve)
    return int(period.groups.total(left * chosen(now.book)[now.lines], period.end).sum() - before.sum())


def _left_liability(position: Positions) -> Ints:
    reserves = Reserves(position)
    left: Ints = reserves.laid_out("liability_paid") + reserves.moved_to_equity - reserves.moved_to_liability
    return left
