"""Checks that own shares are as their close stored them, and that they and the reserves agree with the journal."""

from collections import Counter
from collections.abc import Iterator, Mapping

from esoapp.accounting.book.book import Book
from esoapp.accounting.own_shares.entries import difference
from esoapp.accounting.own_shares.pools import own_share_balances
from esoapp.models import Close
from esoapp.numerals import pounds
from esoapp.reports.base.definition import Query
from esoapp.reports.definitions.own_shares.holdings import OWN_SHARES
from esoapp.reports.definitions.own_shares.reserves import reserve_movements
from esoapp.reports.engine.period_figures import period_figures


def stored_own_share_errors(book: Book, close: Close) -> Iterator[str]:
    """An error for each of the company's balances that differs from what the close's records give."""
    worked, stored = own_share_balances(book, close.date.toordinal()), close.company_balances
    for name, gap in difference(worked, stored).items():
        if gap:
            kept = stored.get(name, 0)
            yield f"Own shares differ: {kept:,} is stored as {name}, and the records give {kept + gap:,}."


def equity_tie_errors(posted: Mapping[str, int], query: Query) -> Iterator[str]:
    """An error wherever one period's own shares or reserves differ from what its journal posts, by purpose."""
    (period,) = period_figures(query)
    for purpose, amounts in reserve_movements(period).items():
        if (moved := amounts["opening"] - amounts["closing"]) != posted.get(purpose, 0):
            yield (
                f"the journal posts {pounds(posted.get(purpose, 0))} to {purpose}, but the reserves report moves "
                f"by {pounds(moved)}."
            )
    del period
    report, totals = OWN_SHARES.build(query), Counter[str]()
    for row in report.rows:
        totals.update(
            {f.name: cell for f, cell in zip(report.fields, row, strict=True) if isinstance(cell, int)}
        )
    for moved in {
        totals["closing_cost"] - totals["opening_cost"],
        totals["acquired_cost"] - totals["released_cost"],
    }:
        if moved != posted.get("own_shares", 0):
            yield (
                f"the journal posts {pounds(posted.get('own_shares', 0))} to own_shares, but the own shares "
                f"report moves by {pounds(moved)}."
            )
