"""Warnings that a close would lock in sample account codes, or a nil charge for key management."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from functools import cache
from itertools import compress, product

import numpy as np

from esoapp.accounting.awards.assignments import assignments
from esoapp.accounting.base.arrays import Ints, sums
from esoapp.accounting.base.calendar import financial_year
from esoapp.accounting.base.policies import NoteKind
from esoapp.accounting.book.book import Book
from esoapp.accounting.ledger.accounts import DEFAULT_ACCOUNTS
from esoapp.accounting.ledger.journal_rules import legs
from esoapp.accounting.own_shares.entries import difference, own_share_legs
from esoapp.closing.storage import ClosedBalances
from esoapp.messages import Message
from esoapp.models import Close
from esoapp.register.queries.key_management import key_managers
from esoapp.register.store.chart_of_accounts import ChartOfAccounts


def label_warnings(
    book: Book,
    day: date,
    balances: Mapping[str, Ints],
    own_shares: Mapping[str, int],
    last: Close | None,
    as_of: int,
) -> Iterator[str]:
    """Warnings for a close on that day, given its balances for each line of the whole book, and its own shares."""
    if names := _sample_accounts(book, day, balances, own_shares, last, ChartOfAccounts(as_of)):
        yield (
            Message(
                "sample_account_codes",
                "This period's journal would be closed on sample account codes for {names}. Enter your own in the "
                "ledger accounts.",
                fix="accounts",
                names="; ".join(names),
            )
        )
    # The note takes them from the close that ends its year, so a company that has none is not asked every month.
    asks = last is None or financial_year(last.date + timedelta(days=1), book.policies.year_end)[1] <= day
    # Only the full IFRS note gives their charge.
    asks = asks and not book.policies.is_frs_102 and book.policies.note is not NoteKind.SUBSIDIARY
    if asks and balances["cumulative"].any() and not key_managers(as_of):
        yield (
            Message(
                "no_key_management",
                "No holder is marked as key management, so the disclosure note would be closed with a nil charge "
                "for them. Mark any directors and senior managers on their own pages.",
            )
        )


def _sample_accounts(
    book: Book,
    day: date,
    balances: Mapping[str, Ints],
    own_shares: Mapping[str, int],
    last: Close | None,
    chart: ChartOfAccounts,
) -> list[str]:
    """The accounts that some entity posts to in the period, and has no code for."""
    found = assignments(book)
    entities, codes = found.labels["entity"]
    employer = codes[found.on(book.lines.all, day.toordinal())]
    parent, plans = book.policies.parent_entity, chart.plans()
    # A group for each entity and each plan that has accounts of its own, with one for all other plans.
    own_plan = book.lines.terms.recoded("plan", {plan: code for code, plan in enumerate(plans, 1)})
    group = employer * (len(plans) + 1) + np.maximum(own_plan, 0)[book.lines.terms_row]
    groups = list(product(entities, (None, *plans)))
    stored = ClosedBalances(last) if last else None

    @cache
    def moved(measure: str) -> Ints:
        amounts = balances[measure]
        if stored and measure in stored.measures:
            amounts = amounts - stored.amounts(measure)[stored.places(book.lines.id)]
        return sums(group, amounts, len(groups))

    subsidiary = np.array([bool(parent) and name not in ("", parent) for name, _ in groups], bool)
    missing = {
        leg.purpose
        for leg, amounts in legs(moved, subsidiary).items()
        for entity, plan in compress(groups, amounts)
        if not chart.is_stated(leg.purpose, parent if leg.for_subsidiary else entity or parent, plan)
    }
    for leg in own_share_legs(difference(own_shares, last.company_balances if last else {})):
        if not chart.is_stated(leg.purpose, parent):
            missing.add(leg.purpose)
    return sorted(DEFAULT_ACCOUNTS[purpose].name for purpose in missing)
