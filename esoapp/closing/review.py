"""The review before a close: the problems that block it, its warnings and the balances that it would store."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from esoapp.accounting.awards.missing_inputs import problems
from esoapp.accounting.base.arrays import Ints
from esoapp.accounting.base.calendar import months_after
from esoapp.accounting.book.book import Book
from esoapp.accounting.cost.unvalued import granted_without_value
from esoapp.accounting.ledger.balances import MEASURES, Balances
from esoapp.accounting.ledger.group_warnings import entity_warnings, group_warnings
from esoapp.accounting.own_shares.pools import own_share_balances, uncovered_deliveries
from esoapp.accounting.positions import positions
from esoapp.accounting.tax.settlement_warnings import (
    PriceUse,
    assumed_sip_values,
    settlement_warnings,
    void_elections,
)
from esoapp.accounting.warnings import stale_price, warnings
from esoapp.closing.clawbacks import clawback_warnings
from esoapp.closing.closed_periods import closed_periods
from esoapp.closing.exchange_rates import rate_warnings, unlikely_rate_warnings
from esoapp.closing.labels import label_warnings
from esoapp.closing.reconciliations import reconciliation_warnings
from esoapp.closing.scheme_limits import scheme_limit_warnings
from esoapp.closing.storage import RESTATED, RESTATED_TAX
from esoapp.messages import Message
from esoapp.problems import Problem, Refused
from esoapp.register.loading import load_book
from esoapp.valuation.runs.late_liabilities import late_liability_warnings
from esoapp.valuation.runs.staleness import stale_warnings

_DAY = timedelta(days=1)


@dataclass(frozen=True, eq=False)
class Review:
    """The book at one change, as a close would store it."""

    day: date
    as_of: int
    blocks: Sequence[Problem]
    warnings: Sequence[str]
    line_ids: Ints
    balances: Mapping[str, Ints]
    company_balances: Mapping[str, int]


def review(day: date, as_of: int, today: date) -> Review:
    """The review of a close on a day, from the book at a change. Raises `Refused` if the day is already closed."""
    *closed, _ = closed_periods(as_of)
    last = closed[-1].until if closed else None
    if last and day <= last:
        how = " by opening balances" if closed[-1].taken_over else ""
        raise Refused(
            Message(
                "already_closed",
                "The books are already closed to {last}{how}. A close must be for a later day.",
                last=last,
                how=how,
            )
        )
    book = load_book(as_of=as_of)
    worked = Balances(positions(book, day))
    balances = {name: worked[name].amounts for name in MEASURES}
    missing_inputs = {missing_lines for name in MEASURES for missing_lines in worked[name].missing_inputs}
    missing_inputs.update(granted_without_value(book, day.toordinal()))
    warnings = list(dict.fromkeys(_warnings(book, worked, day, last, today)))
    warnings += clawback_warnings(day, as_of, closed[-1] if closed else None)
    warnings += rate_warnings(last + _DAY if last else day.replace(day=1), day, as_of)
    warnings += unlikely_rate_warnings(last, day, as_of)
    warnings += reconciliation_warnings(last, day, as_of)
    del worked
    own_shares = own_share_balances(book, day.toordinal())
    if not missing_inputs:
        warnings += label_warnings(
            book, day, balances, own_shares, closed[-1].close if closed else None, as_of
        )
    if last:
        restated = positions(book, last)
        balances[RESTATED] = restated.cumulative
        missing_inputs.update(restated.missing_inputs)
        tax = Balances(restated)
        balances |= {
            stored: tax[name].amounts for name, stored in RESTATED_TAX.items() if not tax[name].missing_inputs
        }
        if closed[-1].taken_over and not missing_inputs:
            warnings += _missing_at_opening(tax)
    blocks = (
        problems(book, missing_inputs)
        if len(book.lines)
        else [Problem(Message("no_awards", "There are no awards to close on."))]
    )
    blocks += map(Problem, uncovered_deliveries(book, day.toordinal()))
    return Review(day, as_of, blocks, warnings, book.lines.id, balances, own_shares)


def _missing_at_opening(worked: Balances) -> list[str]:
    """Opening balances give only the expense. The tax and NIC of their day are calculated, and this close
    fixes them."""
    missing_inputs = {*worked["asset"].missing_inputs, *worked["nic_provision"].missing_inputs}
    return [
        Message(
            "missing_at_opening",
            "{problem} The opening tax and NIC need it, so this period's tax, NIC and journal cannot be reported.",
            problem=problem.message,
        )
        for problem in problems(worked.position.book, missing_inputs)
    ]


def _warnings(book: Book, worked: Balances, day: date, last: date | None, today: date) -> Iterator[str]:
    if day > today:
        yield Message(
            "close_in_future",
            "{day} has not yet come, so whatever happens before then will be a post-close adjustment.",
            day=day,
        )
    # A first close has no start, and a value from years ago should not pass as this period's.
    start = last + _DAY if last else months_after(day + _DAY, -12, book.policies.year_end)
    position = worked.position
    yield from (warning.text for warning in warnings(position, start))
    at_intrinsic_value = (position.state.remeasured & ~position.state.owed).any()
    if worked.deferred_tax.priced.any() or at_intrinsic_value:
        yield from (warning.text for warning in stale_price(book, day.toordinal()))
    settled = book.settlements.day
    rows = np.flatnonzero((settled > (last.toordinal() if last else 0)) & (settled <= day.toordinal()))
    yield from (each.text for each in settlement_warnings(book, rows, PriceUse.JOURNAL))
    yield from (each.text for each in group_warnings(worked, last.toordinal() if last else 0))
    yield from (each.text for each in entity_warnings(book))
    yield from (each.text for each in void_elections(position.state))
    yield from (each.text for each in assumed_sip_values(position.state, last.toordinal() if last else 0))
    yield from scheme_limit_warnings(book, start, day)
    yield from stale_warnings(as_of=book.register.as_of)
    yield from (warning.text for warning in late_liability_warnings(book))
