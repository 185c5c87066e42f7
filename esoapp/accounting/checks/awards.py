"""Terms that contradict one another."""

import re
from collections.abc import Iterator

import numpy as np

from esoapp.accounting.base.arrays import BLANK
from esoapp.accounting.base.days import as_date
from esoapp.accounting.book.book import Book
from esoapp.accounting.book.market import MAX_BASE_UNITS
from esoapp.accounting.checks.errors import RecordError, errors, of_grant, row_mask, scope
from esoapp.messages import Message

_TAX_SCHEMES = re.compile(r"(?<![a-z])(emi|csop|saye|sharesave|sip)(?![a-z])", re.IGNORECASE)


def impossible_awards(book: Book) -> Iterator[RecordError]:
    """Errors in awards that lack terms, have terms that contradict one another, or hold too many units to count."""
    lines, tranches = book.lines, book.register["tranches"]
    every = np.ones(len(lines.orphans), bool)
    yield from errors(
        book, lines.orphans, every, "grant", Message("no_terms", "{scope} has {quantity} units, but no terms")
    )

    granted, vest = of_grant(book, tranches, lines.grant_date), tranches["vest_date"]
    yield from errors(
        book,
        tranches,
        vest < granted,
        "vest_date",
        lambda row: Message(
            "vests_before_grant",
            "{scope} would vest on {vest}, before its grant date, {granted}. If it vests at once, give the "
            "grant date",
            scope=scope(book, tranches, row),
            vest=as_date(vest[row]),
            granted=as_date(granted[row]),
        ),
    )
    message = Message(
        "vests_before_service",
        "{scope} would vest on {vest_date}, before its service starts on {service_start}",
    )
    yield from errors(
        book, tranches, (vest >= granted) & (vest < tranches["service_start"]), "vest_date", message
    )
    expires_first = tranches.given("expiry_date") & (tranches["expiry_date"] < vest)
    message = Message(
        "expires_before_vesting", "{scope} would expire on {expiry_date}, before it vests on {vest_date}"
    )
    yield from errors(book, tranches, expires_first, "expiry_date", message)

    terms = lines.terms
    mixed = terms.given("cash_alternative") & (
        terms.says("settlement", "cash") | terms.says("measure", "intrinsic")
    )
    message = Message(
        "cash_alternative_not_equity",
        "{scope} can have a cash alternative only if it is settled in equity and measured at fair value",
    )
    yield from errors(book, terms, mixed, "cash_alternative", message)
    message = Message(
        "cash_dividends_not_given", "{scope} has no dividend equivalents, so they cannot be paid in cash"
    )
    unearned = terms.says("dividends_as", "cash") & (terms["dividend_equivalents"] != 1)
    yield from errors(book, terms, unearned, "dividends_as", message)

    # Leaves room for a tenfold outcome on tenfold units, and for adding the lines up.
    largest, total = int(lines.quantity.max(initial=0)), lines.quantity.sum(dtype=float)
    if max(largest, 1) * book.market.coarsest >= MAX_BASE_UNITS or total * book.market.coarsest >= 2**56:
        if len(splits := book.market.splits):
            message = Message(
                "split_too_fine",
                "with the split on {date}, the awards hold too many parts of a share to count exactly",
            )
            yield from errors(book, splits, splits["date"] == splits["date"][-1], "new_shares", message)
        else:
            stored, message = (
                book.register["lines"],
                Message("too_many_units", "with {scope}, the book holds too many units to add up"),
            )
            yield from errors(book, stored, stored["quantity"] == largest, "quantity", message)


def award_warnings(book: Book) -> Iterator[RecordError]:
    """Warnings of mixed conditions, a doubtful tax scheme or joint election, and plans or entities with no award."""
    conditions = book.register["conditions"]
    fact, line = book.lines.reach(conditions)
    both = row_mask(conditions, fact[book.has["market"][line] & book.has["non_market"][line]])
    message = Message(
        "mixed_conditions",
        "{scope} has a market and a non-market condition, so both must be met. If each decides its own part "
        "of the award, make the parts separate tranches",
    )
    yield from errors(book, conditions, both & conditions.says("kind", "market"), "kind", message)

    terms = book.register["grants"]
    names = zip(terms["grant"].tolist(), terms["plan"].tolist(), strict=True)
    plans = [*terms.labels["plan"], ""]
    called = [
        bool(_TAX_SCHEMES.search(f"{book.register.grants[grant]} {plans[plan]}")) for grant, plan in names
    ]
    message = Message(
        "named_like_scheme",
        "{scope} is named like a tax-advantaged scheme, but as unapproved it bears NIC. Check its scheme",
    )
    yield from errors(
        book, terms, np.array(called, bool) & terms.says("scheme", "unapproved"), "scheme", message
    )

    phantom = terms.says("settlement", "cash") & terms.says("employer_nic", "joint_election")
    message = Message(
        "election_on_cash",
        "{scope} is cash-settled, so a joint election cannot cover it, and the company bears the NIC",
    )
    yield from errors(book, terms, phantom, "employer_nic", message)

    for table, column, known in (
        ("plans", "plan", book.lines.terms.labels["plan"]),
        (
            "tax_eligibility",
            "entity",
            [*book.lines.segments.labels["entity"], *book.register["moves"].labels["entity"]],
        ),
    ):
        facts = book.register[table]
        unused = (facts.recoded(column, dict.fromkeys(known, 0)) < BLANK) & book.register.whole
        yield from errors(
            book,
            facts,
            unused,
            column,
            Message("unused_label", "no award has this {column} yet, so check its spelling", column=column),
        )
