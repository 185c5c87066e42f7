"""The shares that count against the dilution limits in a listed company's plan rules."""

from dataclasses import dataclass
from datetime import date
from fractions import Fraction

import numpy as np
from dateutil.relativedelta import relativedelta

from esoapp.accounting.awards.missing_inputs import MissingLines
from esoapp.accounting.awards.share_sources import NEW_ISSUE, SOURCE_CODES, line_sources
from esoapp.accounting.base.arrays import Ints, Mask, lookup, sums
from esoapp.accounting.base.days import as_date
from esoapp.accounting.base.policies import SatisfiedFrom
from esoapp.accounting.book.book import Book
from esoapp.accounting.book.class_prices import of_ordinary_shares
from esoapp.accounting.disclosure.dividends import accrued_dividends
from esoapp.accounting.ledger.reserves import deliveries
from esoapp.accounting.positions import Positions

YEARS = 10
# Of the ordinary shares in issue: for all plans, and where a plan's rules say so, for discretionary ones.
ALL_PLANS_LIMIT, DISCRETIONARY_LIMIT = Fraction(1, 10), Fraction(1, 20)
_ALL_EMPLOYEE_SCHEMES = ("saye", "sip")
_TRUST, _TREASURY = SOURCE_CODES[SatisfiedFrom.TRUST], SOURCE_CODES[SatisfiedFrom.TREASURY]


@dataclass(frozen=True, eq=False)
class GrantUsage:
    """For each grant of the last ten years, in shares of the day."""

    # Places among the register's grants.
    grant: Ints
    grant_date: Ints
    discretionary: Mask
    issued: Ints
    from_treasury: Ints
    issuable: Ints
    # Delivered by the trust, or still to be. Its shares count when they are issued to it, or not at all.
    from_trust: Ints
    # For every grant, whenever it was made: what the trust has still to deliver.
    owed_by_trust: int
    missing_inputs: list[MissingLines]


def window_start(day: int) -> int:
    """The first day of the ten years that end on a day."""
    return (as_date(day) - relativedelta(years=YEARS)).toordinal() + 1


def grant_usage(position: Positions) -> GrantUsage:
    """The shares delivered and still to be delivered, leaving out lapses, cash awards and shares withheld."""
    book, state, day = position.book, position.state, int(position.state.day)
    lines, count = book.lines, len(book.register.grants)
    grant, first = np.unique(lines.grant, return_index=True)
    recent = (lines.grant_date[first] >= window_start(day)) & (lines.grant_date[first] <= day)
    grant, first = grant[recent], first[recent]

    each = deliveries(book)
    each = each.only(np.flatnonzero(each.day <= day))
    delivered = book.market.restated_shares(each.shares, each.day, day)
    dividends = accrued_dividends(position)
    outstanding = (position.units.outstanding // book.market.base_units(day) + dividends.shares) * ~state.cash
    source = line_sources(book, position.lines, np.full(len(position), day))

    def by_grant(line: Ints, shares: Ints) -> Ints:
        added: Ints = sums(lines.grant[line], shares, count)[grant]
        return added

    def gone(code: int) -> Ints:
        return by_grant(each.line, delivered * (each.source == code))

    def to_come(chosen: Mask) -> Ints:
        return by_grant(position.lines, outstanding * chosen)

    return GrantUsage(
        grant,
        lines.grant_date[first],
        _discretionary(book, lines.terms_row[first]),
        issued=gone(NEW_ISSUE),
        from_treasury=gone(_TREASURY),
        issuable=to_come(source != _TRUST),
        from_trust=gone(_TRUST) + to_come(source == _TRUST),
        owed_by_trust=int(outstanding[(source == _TRUST) & (state.of(lines.grant_date) <= day)].sum()),
        missing_inputs=dividends.missing_inputs,
    )


def _discretionary(book: Book, terms_row: Ints) -> Mask:
    plans, terms = book.register["plans"], book.lines.terms
    rows = {plans.label("plan", row): row for row in range(len(plans))}
    stated = lookup(plans["all_employee"], terms.recoded("plan", rows)) == 1
    for_all = np.any([terms.says("scheme", scheme) for scheme in _ALL_EMPLOYEE_SCHEMES], axis=0)
    chosen: Mask = ~(for_all | stated)[terms_row]
    return chosen


def issues_to_trust(book: Book, day: int) -> list[tuple[date, int]]:
    """The shares issued to the trust in the ten years to a day, by date, in shares of that day."""
    facts = book.register["own_shares"]
    within = (facts["date"] >= window_start(day)) & (facts["date"] <= day)
    issues = facts.only(np.flatnonzero(facts.says("kind", "issue") & within))
    shares = book.market.restated_shares(issues["quantity"], issues["date"], day)
    return sorted(zip(map(as_date, issues["date"].tolist()), shares.tolist(), strict=True))


def ordinary_shares_in_issue(book: Book, day: int) -> tuple[date, int] | None:
    """The latest number on or before a day, with its date. Later splits restate it, and rights issues do not."""
    facts = book.register["shares_in_issue"]
    rows = np.flatnonzero(of_ordinary_shares(facts) & (facts["date"] <= day))
    if not len(rows):
        return None
    latest = facts.only(rows[[np.argmax(facts["date"][rows])]])
    shares = book.market.restated_shares(latest["quantity"], latest["date"], day)
    return as_date(latest["date"][0]), int(shares[0])
