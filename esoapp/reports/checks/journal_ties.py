"""Checks that the journal balances, and agrees with the expense, tax and NIC reports."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from esoapp.numerals import pounds
from esoapp.reports.base.definition import Cell, Definition, Query
from esoapp.reports.checks.own_share_ties import equity_tie_errors
from esoapp.reports.definitions.expense import EXPENSE
from esoapp.reports.definitions.journal.postings import Posting, journal
from esoapp.reports.definitions.tax.corporation_tax import TAX
from esoapp.reports.definitions.tax.nic import NIC
from esoapp.reports.engine.period_figures import period_figures

# Within a group, these are all that differ from the consolidated journal. Each set nets as it does there.
_ELIMINATED = (
    ("reserve", "retained_earnings", "capital_contribution", "investment", "distribution_income"),
    ("due_from_subsidiaries", "due_to_parent"),
)


def journal_errors(start: date, end: date, as_of: int) -> list[str]:
    """The ways in which a period's journal fails to balance or agree with the reports.

    Raises `Refused` where the book lacks something that the reports need.
    """
    query = Query(start, end, as_of=as_of)
    whole, apart = list(journal(query)), list(journal(replace(query, by=("entity", "cost_centre"))))
    errors = [
        *balance_errors(whole),
        *balance_errors(apart),
        *report_tie_errors(whole, query),
        *equity_tie_errors(_by_purpose(whole), query),
        *consolidation_errors(whole, apart),
    ]
    return [f"{start} to {end}: {error}" for error in errors]


def balance_errors(postings: list[Posting]) -> Iterator[str]:
    """An error for each entry whose debits and credits differ."""
    left: Counter[tuple[object, ...]] = Counter()
    for posting in postings:
        left[posting.description, *posting.groups] += posting.amount
    for names, amount in left.items():
        if amount:
            yield f"the entry {', '.join(map(str, filter(None, names)))} is out of balance by {pounds(amount)}."


def report_tie_errors(postings: list[Posting], query: Query) -> Iterator[str]:
    """An error for each account where one period's consolidated journal differs from the reports."""
    expense, tax, nic = (_figures(report, query) for report in (EXPENSE, TAX, NIC))
    opening = _opening(query, "liability", "nic_provision")
    deferred_in_profit = tax["deferred_tax_in_profit"] + nic["deferred_tax_in_profit"]
    reported = {
        ("expense", "cash_expense"): expense["expense"],
        ("liability",): opening["liability"] - expense["liability"],
        ("deferred_tax_asset",): deferred_in_profit + tax["deferred_tax_in_equity"],
        ("deferred_tax",): -deferred_in_profit,
        ("current_tax",): -tax["current_tax_in_profit"],
        ("corporation_tax",): tax["current_tax_in_profit"] + tax["current_tax_in_equity"],
        ("tax_in_equity",): -tax["deferred_tax_in_equity"] - tax["current_tax_in_equity"],
        ("nic_expense",): nic["expense"],
        ("nic_provision",): opening["nic_provision"] - nic["provision"],
    }
    posted = _by_purpose(postings)
    for purposes, amount in reported.items():
        if (found := sum(posted[purpose] for purpose in purposes)) != amount:
            accounts = " and ".join(purposes)
            yield f"the journal posts {pounds(found)} to {accounts}, but the reports give {pounds(amount)}."


def consolidation_errors(consolidated: list[Posting], apart: list[Posting]) -> Iterator[str]:
    """An error wherever the journals by entity and cost centre do not add up to the consolidated one."""
    whole, parts = _by_purpose(consolidated), _by_purpose(apart)
    alone = sorted({*whole, *parts}.difference(*_ELIMINATED) | {"reserve"})
    for purposes in (*_ELIMINATED, *((purpose,) for purpose in alone)):
        expected, found = (sum(posted[purpose] for purpose in purposes) for posted in (whole, parts))
        if found != expected:
            yield (
                f"the entities and cost centres post {pounds(found)} to {' and '.join(purposes)}, "
                f"but the consolidated journal posts {pounds(expected)}."
            )


def _by_purpose(postings: list[Posting]) -> Counter[str]:
    posted: Counter[str] = Counter()
    for posting in postings:
        posted[posting.purpose] += posting.amount
    return posted


def _opening(query: Query, *measures: str) -> dict[str, int]:
    (period,) = period_figures(query)
    return {name: int(period.before(name).sum()) for name in measures}


def _figures(definition: Definition, query: Query) -> dict[str, int]:
    report = definition.build(query)
    (row,) = report.rows
    return {
        field.name: cell for field, cell in zip(report.fields, row, strict=True) if field.cell is Cell.MONEY
    }
