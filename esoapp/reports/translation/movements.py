"""A period's movements in the book's currency, cut wherever an exchange rate can change."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from enum import Enum, auto
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from esoapp.accounting.base.arrays import Ints, Mask, run_starts
from esoapp.accounting.currencies.components import (
    EQUITY_COST,
    balance_label,
    component,
    component_label,
    with_parts,
)
from esoapp.accounting.disclosure.movements import NewNames
from esoapp.accounting.ledger.journal_rules import amount_of
from esoapp.models import GrantTerms
from esoapp.problems import Problem
from esoapp.register.store.former_names import new_names, renames_between
from esoapp.reports.base.definition import Query
from esoapp.reports.engine.lazy_rows import refuse_if_problems
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.engine.snapshots import SnapshotCache

# Amounts are rounded for each of these, whatever is asked for, so that every grouping has the same total.
ROUNDED_BY = ("grant", "entity", "cost_centre")
_DAY = timedelta(days=1)


class Timing(Enum):
    """Whether an amount is a movement, or a balance at one end of its period."""

    FLOW = auto()
    # The part of a movement that comes from corrected rules.
    CORRECTED = auto()
    OPENING = auto()
    CLOSING = auto()


class Item(NamedTuple):
    """One kind of amount that is translated."""

    name: str
    timing: Timing = Timing.FLOW
    # Whether it follows the policy for equity-settled cost.
    is_equity_cost: bool = False
    # For the working. One with none is only a part of another.
    label: str = ""


# Gives a short period's pennies for each group, or as one number where they are the company's.
Reader: TypeAlias = Callable[[PeriodFigures], Iterable[tuple[Item, Ints | int]]]


def measure_items(
    period: PeriodFigures, moved: Iterable[str], balances: Sequence[str] = (), closing: Iterable[str] = ()
) -> Iterator[tuple[Item, Ints]]:
    """The components of some measures' movements, both ends of some balances, and the closing end of others."""
    measures = with_parts(moved)
    period.open_with(*measures)
    for timing, read in ((Timing.FLOW, period.moved), (Timing.CORRECTED, period.corrected)):
        if timing is Timing.FLOW or period.upgrades:
            amounts = {name: read(name) for name in measures}
            for name in measures:
                label = component_label(name) if timing is Timing.FLOW else ""
                yield (
                    Item(name, timing, name in EQUITY_COST, label),
                    amount_of(component(name), amounts.__getitem__),
                )
    for name in balances:
        yield Item(name, Timing.OPENING, label=f"Opening {balance_label(name)}"), period.before(name)
    for name in (*balances, *closing):
        yield Item(name, Timing.CLOSING, label=f"Closing {balance_label(name)}"), period.after(name)


def expense_parts(name: str, amounts: Ints, is_cash: Mask) -> Iterator[tuple[Item, Ints]]:
    """A part of the expense, which takes the rate of the kind of award that it is on."""
    yield Item(name, is_equity_cost=True), amounts * ~is_cash
    yield Item(name), amounts * is_cash


def cash_settled_groups(period: PeriodFigures) -> Mask:
    """The groups that have a cash-settled expense in the period."""
    chosen: Mask = amount_of(component("liability"), period.moved) != 0
    return chosen


@dataclass(frozen=True, eq=False)
class _Piece:
    """Some days' amounts, as the rows that have one and their pennies."""

    start: date
    end: date
    amounts: dict[Item, tuple[Ints, Ints]]


def fine_snapshots(query: Query) -> SnapshotCache:
    """The books of a query, grouped as finely as translation rounds."""
    return SnapshotCache(replace(query, by=tuple(dict.fromkeys((*ROUNDED_BY, *query.by))), period=None))


class BookMovements:
    """The amounts between consecutive `ends`, on rows that are named as on the last day.

    The first row is the company's own, and has blank names.
    """

    def __init__(self, snapshots: SnapshotCache, read: Reader, ends: Sequence[date]) -> None:
        self.by = snapshots.query.by
        self._version = snapshots.closed_period_of
        self._named_at = self._version(ends[-1]).version.as_of
        self._keys: dict[tuple[Any, ...], int] = {tuple(0 if g == "tranche" else "" for g in self.by): 0}
        self._grant_dates: dict[int, Ints] = {}
        self._pieces: list[_Piece] = []
        problems: list[Problem] = []
        names, rows = None, np.zeros(0, np.int64)
        for eve, end in pairwise(ends):
            period = PeriodFigures(snapshots, eve + _DAY, end)
            if period.names is not names:
                names, rows = period.names, self._rows(period)
            amounts = {}
            for item, pennies in read(period):
                column = np.atleast_1d(pennies)
                if len(some := np.flatnonzero(column)):
                    amounts[item] = (rows[some] if np.ndim(pennies) else some), column[some]
            self._pieces.append(_Piece(period.start, end, amounts))
            problems += period.problems
            # Or its book would stay in memory beside the next one.
            del period
        refuse_if_problems(problems)
        keys = sorted(self._keys)
        self._place = np.argsort([self._keys[key] for key in keys])
        self.names = [np.array(column, object) for column in zip(*keys, strict=True)]
        self.first = run_starts(*self.names[: len(ROUNDED_BY)])
        self.items = list(dict.fromkeys(item for piece in self._pieces for item in piece.amounts))

    def __len__(self) -> int:
        return len(self._place)

    def _renamed(self, as_of: int) -> NewNames:
        return new_names([each for each in renames_between(as_of, self._named_at) if not each.merged])

    def _rows(self, period: PeriodFigures) -> Ints:
        renamed = self._renamed(period.as_of)
        columns = (
            [renamed[group].get(name, name) for name in names] if group in renamed else names.tolist()
            for group, names in zip(self.by, period.names, strict=True)
        )
        found = [self._keys.setdefault(key, len(self._keys)) for key in zip(*columns, strict=True)]
        return np.array(found, np.int64)

    def between(self, item: Item, start: date, end: date) -> Ints:
        """Each row's pennies over some whole pieces."""
        return self._added(item, [each for each in self._pieces if start <= each.start and each.end <= end])

    def balance(self, item: Item, start: date, end: date) -> Ints:
        """Each row's pennies at whichever end of a period the item is for."""
        opens = item.timing is Timing.OPENING
        return self._added(item, [p for p in self._pieces if (p.start == start if opens else p.end == end)])

    def _added(self, item: Item, pieces: Iterable[_Piece]) -> Ints:
        total = np.zeros(len(self), np.int64)
        for piece in pieces:
            if item in piece.amounts:
                rows, pennies = piece.amounts[item]
                np.add.at(total, self._place[rows], pennies)
        return total

    def grant_days(self, day: date) -> Ints:
        """Each row's grant date in the book that reports a day. A row with none has that day."""
        as_of = self._version(day).version.as_of
        if as_of not in self._grant_dates:
            renamed = self._renamed(as_of).get("grant", {})
            # A deleted grant's cost is reversed at its own rate, so its last terms count.
            known = GrantTerms.objects.filter(recorded__lte=as_of).order_by("id")
            days = {
                renamed.get(name, name): granted.toordinal()
                for terms in (known, GrantTerms.objects.known_at(as_of))
                for name, granted in terms.values_list("grant__reference", "grant_date")
            }
            self._grant_dates[as_of] = np.array([days.get(name, 0) for name in self.names[0]], np.int64)
        found = self._grant_dates[as_of]
        return np.where(found > 0, found, day.toordinal())
