"""Checks that the records are consistent, and that stored balances, reports and journals tie."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial

import numpy as np

from esoapp.accounting.base.days import as_date
from esoapp.accounting.checks import record_errors
from esoapp.accounting.ledger.balances import MEASURES, Balances
from esoapp.accounting.own_shares.pools import uncovered_deliveries
from esoapp.accounting.positions import positions
from esoapp.closing.closed_periods import ClosedPeriod, closed_periods, sharing_periods
from esoapp.closing.storage import RESTATED, RESTATED_TAX, ClosedBalances
from esoapp.models import Close
from esoapp.numerals import pounds
from esoapp.problems import Refused
from esoapp.register.loading import load_book, sharing_books
from esoapp.register.store.changes import latest_change
from esoapp.register.store.integrity import integrity_errors
from esoapp.reports.base.definition import Cell, Query
from esoapp.reports.catalogue import build_report
from esoapp.reports.checks.journal_ties import journal_errors
from esoapp.reports.checks.own_share_ties import stored_own_share_errors

_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Finding:
    """The result of one check."""

    subject: str
    errors: tuple[str, ...] = ()
    # Why it could not be checked: an open period may still lack a value or a price.
    waiting_for: str = ""


def reconcile(today: date) -> Iterator[Finding]:
    """The findings on the database, the records, and each period's stored balances, reports and journal."""
    as_of = latest_change()
    yield (database := Finding("The database", tuple(integrity_errors())))
    if database.errors:
        # No figure that is calculated from it would prove anything.
        return
    book = load_book(as_of=as_of)
    yield Finding("The records", tuple(error.message for error in record_errors(book)))
    if not len(book.lines):
        return
    if uncovered := uncovered_deliveries(book, today.toordinal()):
        yield Finding("Own shares", waiting_for=uncovered[0])
    first = min(book.lines.start.min(), book.lines.grant_date.min())
    start, before = as_date(book.register["own_shares"]["date"].min(initial=first)), None
    del book
    periods = closed_periods(as_of)
    for closed_period in periods:
        end = max(today, start) if closed_period.until == date.max else closed_period.until
        if closed_period.close:
            yield _tried(
                f"The balances stored at {end}",
                partial(_stored, closed_period, closed_period.close, before),
                closed=True,
            )
        if start <= end:
            ties = partial(_ties, start, end, as_of, closed_period.close)
            # Each report asks for every close, so reading them afresh would take time by their square.
            with sharing_periods(as_of, periods):
                tied = _tried(
                    f"Reports and journal, {start} to {end}", ties, closed=bool(closed_period.close)
                )
            yield tied
        start, before = end + _DAY, closed_period


def _tried(subject: str, check: Callable[[], Iterator[str]], *, closed: bool) -> Finding:
    errors: list[str] = []
    try:
        with sharing_books():
            errors.extend(check())
    except Refused as refusal:
        if not closed:
            return Finding(subject, tuple(errors), str(refusal.problems[0]))
        errors += map(str, refusal.problems)
    return Finding(subject, tuple(errors))


def _stored(closed_period: ClosedPeriod, close: Close, before: ClosedPeriod | None) -> Iterator[str]:
    book, stored = (
        load_book(as_of=closed_period.version.as_of, corrections=closed_period.version.corrections),
        ClosedBalances(close),
    )
    if not np.array_equal(np.sort(book.lines.id), stored.ids):
        yield f"It stored {len(stored.ids):,} lines, which are not the {len(book.lines):,} then in the book."
    yield from stored_own_share_errors(book, close)
    balances = Balances(positions(book, closed_period.until))
    worked = {name: balances[name].amounts for name in MEASURES if name in stored.measures}
    if before:
        balances = Balances(positions(book, before.until))
        worked[RESTATED] = balances["cumulative"].amounts
        worked |= {
            kept: balances[name].amounts for name, kept in RESTATED_TAX.items() if kept in stored.measures
        }
    places = stored.places(book.lines.id)
    for name, amounts in worked.items():
        kept = stored.amounts(name)[places]
        if len(wrong := np.flatnonzero(kept != amounts)):
            line = wrong[0]
            grant, holder = (
                book.register.grants[book.lines.grant[line]],
                book.register.holders[book.lines.holder[line]],
            )
            yield (
                f"{name} differs on {len(wrong):,} of the lines. For grant {grant}, holder {holder}, "
                f"{_money(kept[line])} is stored and the records give {_money(amounts[line])}."
            )


def _ties(start: date, end: date, as_of: int, close: Close | None) -> Iterator[str]:
    query = Query(start, end, as_of=as_of)
    expense = _totals("expense", query)
    wanted = {
        "The grants": (_totals("expense", replace(query, by=("grant",)))["expense"], expense["expense"]),
        "The post-close adjustments": (
            _totals("late_facts", query).get("amount", 0),
            expense["prior_period"],
        ),
    }
    if close:
        wanted["The stored balances"] = (
            int(ClosedBalances(close).amounts("cumulative").sum()),
            expense["closing"],
        )
    for name, (found, reported) in wanted.items():
        if found != reported:
            yield f"{name} come to {_money(found)}, but the expense report has {_money(reported)}."
    yield from journal_errors(start, end, as_of)


def _totals(name: str, query: Query) -> dict[str, int]:
    report = build_report(name, query)
    money = [(at, field.name) for at, field in enumerate(report.fields) if field.cell is Cell.MONEY]
    rows = list(report.rows)
    return {column: sum(row[at] for row in rows) for at, column in money}


def _money(pennies: int) -> str:
    return f"{pounds(int(pennies)):,.2f}"
