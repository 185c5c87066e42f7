"""Entries that are allowed, but are probably slips. Every change is checked here, whatever it came from.

A command shows the warnings and goes on. A page saves nothing until they have been confirmed.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain

from esoapp.messages import Message
from esoapp.models import Change
from esoapp.problems import Implausible, Problem
from esoapp.register.incoming.rows import IncomingRows
from esoapp.register.plausibility.amounts import AmountChecks
from esoapp.register.plausibility.companies import closed_currencies, other_company
from esoapp.register.plausibility.exchange_rates import unlikely_rates
from esoapp.register.plausibility.moves import idle_moves
from esoapp.register.plausibility.names import NameChecks
from esoapp.register.plausibility.own_shares import unlikely_totals
from esoapp.register.plausibility.repeats import repeated_dividends, repeated_events
from esoapp.register.plausibility.rules import USUAL_RANGES, unusual
from esoapp.register.plausibility.stored import StoredRows
from esoapp.register.tables.points import exact, pairs

MAX_WARNINGS_FOR_A_COLUMN = 20


def implausible(
    change: Change, stored: Mapping[str, tuple[IncomingRows, Sequence[int]]], of_book: Iterable[Problem]
) -> list[Implausible]:
    """The warnings about what a change has stored. `of_book` are those that the accounting rules found."""
    rows = StoredRows(stored)
    found = chain(
        other_company(change, rows),
        of_book,
        idle_moves(rows),
        _proportions(rows),
        _curves(rows),
        unlikely_totals(rows),
        repeated_events(change, rows),
        repeated_dividends(rows),
        unlikely_rates(rows),
        closed_currencies(change, rows),
        AmountChecks(change, rows).warnings(),
        NameChecks(change, rows).warnings(),
    )
    return shortened(found)


def shortened(warnings: Iterable[Problem]) -> list[Implausible]:
    """The warnings without duplicates, and with a count in place of those beyond the limit for one column."""
    counts: Counter[tuple[str, str, str]] = Counter()
    kept = []
    for warning in dict.fromkeys(warnings):
        counts[place := (warning.source, warning.table, warning.column)] += 1
        if counts[place] <= MAX_WARNINGS_FOR_A_COLUMN:
            kept.append(Implausible(**vars(warning)))
    for (source, table, column), count in counts.items():
        if (more := count - MAX_WARNINGS_FOR_A_COLUMN) > 0:
            kept.append(
                Implausible(
                    Message("more_implausible", "{more:,} more look wrong too", more=more),
                    source,
                    column=column,
                    table=table,
                )
            )
    return kept


def _proportions(rows: StoredRows) -> Iterator[Problem]:
    for table, ranges in USUAL_RANGES.items():
        for column, usual in ranges.items():
            for index, (proportion,) in rows.distinct(table, column):
                if message := unusual(usual, proportion):
                    yield rows.warning(table, index, column, message)


def _curves(rows: StoredRows) -> Iterator[Problem]:
    for name in ("rate", "volatility"):
        for index, (curve,) in rows.distinct("assumptions", f"{name}_curve"):
            messages = (unusual(USUAL_RANGES["assumptions"][name], exact(point)) for _, point in pairs(curve))
            if message := next(filter(None, messages), ""):
                yield rows.warning("assumptions", index, f"{name}_curve", message)
