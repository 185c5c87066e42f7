"""Estimates, outcomes and values that have nothing to apply to."""

from collections.abc import Iterator

import numpy as np

from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.base.arrays import Ints, Mask
from esoapp.accounting.base.column_table import ColumnTable
from esoapp.accounting.base.days import NEVER, as_date
from esoapp.accounting.book.book import KINDS, Book
from esoapp.accounting.book.scopes import scope_levels
from esoapp.accounting.checks.errors import RecordError, errors, of_grant, row_mask, scope
from esoapp.messages import Message

_NEEDS = {
    "performance": ("non_market",),
    "vest_date": ("non_market",),
    "fair_value": ("non_market",),
    "market_performance": ("market",),
    "met_today": ("non_market", "market"),
}
_NO_AWARD = Message("no_award_in_scope", "there is no award in {scope}")


def _greatest(book: Book, facts: ColumnTable, by_line: Ints) -> Ints:
    """For each record, the greatest value among the lines in its scope, or nil."""
    found = np.zeros(len(facts), np.int64)
    for rows, scopes, of_line, count in scope_levels(facts, book.lines):
        greatest = np.zeros(count + 1, np.int64)
        np.maximum.at(greatest, of_line, by_line.astype(np.int64))
        found[rows] = greatest[scopes]
    return found


def _covers(book: Book, facts: ColumnTable, chosen: Mask | None = None) -> Mask:
    return _greatest(book, facts, np.ones(len(book.lines), bool) if chosen is None else chosen) > 0


def impossible_estimates(book: Book) -> Iterator[RecordError]:
    """Errors in estimates that have no award or condition to apply to, or too early a vest date."""
    facts, register = book.register["estimates"], book.register
    # One for the whole company is judged as it is entered: it does no harm by outliving the awards it was for.
    judged = facts.given("grant") | ((facts["recorded"] == register.as_of) & register.whole)
    orphan = judged & ~_covers(book, facts) & (facts.given("grant") | facts.given("cohort"))
    yield from errors(book, facts, orphan & facts.given("cohort"), "cohort", _NO_AWARD)
    yield from errors(book, facts, orphan & ~facts.given("cohort"), "grant", _NO_AWARD)
    for column, kinds in _NEEDS.items():
        if (stated := judged & ~orphan & facts.given(column)).any():
            tested = np.any([book.has[kind] for kind in kinds], axis=0)
            if column in ("performance", "fair_value"):
                tested |= book.exits.to_vest
            missing = stated & ~_covers(book, facts, tested)
            needed = " or ".join(kinds).replace("_", "-")
            message = Message(
                "estimate_without_condition",
                "the estimate of {date} needs a {needed} condition, and there is none in {scope}",
                needed=needed,
            )
            if kinds == ("non_market",):
                message += ". A market condition is in the fair value, and is never revised"
            yield from errors(book, facts, missing, column, message)
    if facts.given("vest_date").any():
        start = _greatest(
            book, facts, np.maximum(book.lines.start, book.lines.grant_date) * book.has["non_market"]
        )
        early = judged & facts.given("vest_date") & facts.given("grant") & (facts["vest_date"] < start)
        message = Message(
            "vests_before_start",
            "{scope} cannot vest on {vest_date}, which is before its grant date or its service start",
        )
        yield from errors(book, facts, early, "vest_date", message)


def estimate_warnings(book: Book) -> Iterator[RecordError]:
    """Warnings of estimates that are dated after vesting, and so change nothing (IFRS 2.23)."""
    facts = book.register["estimates"]
    for column in ("performance", "vest_date", "fair_value"):
        if (stated := facts.given(column) & facts.given("grant")).any():
            tested = book.has["non_market"] | book.exits.to_vest
            late = stated & (facts["date"] > _greatest(book, facts, book.vested_on * tested))
            message = Message(
                "estimate_after_vesting",
                "{scope} had vested by {date}, so this estimate changes nothing (IFRS 2.23)",
            )
            yield from errors(book, facts, late, column, message)


def outcome_warnings(book: Book) -> Iterator[RecordError]:
    """Warnings of a market outcome for one holder of a liability.

    A liability has one value for each tranche, which cannot follow one holder's market outcome (IFRS 2.33C).
    """
    outcomes = book.register["outcomes"]
    rows = np.flatnonzero(outcomes.given("holder") & outcomes.says("kind", "market"))
    fact, line = book.lines.reach(outcomes.only(rows))
    owed = AwardState(book, line, outcomes["date"][rows[fact]]).owed
    message = Message(
        "partial_market_outcome",
        "{scope} is carried at its tranche's value, which allows for the market condition until the whole "
        "tranche has an outcome. The liability can be wrong on any day when only one of the two is known",
    )
    yield from errors(book, outcomes, row_mask(outcomes, rows[fact[owed]]), "holder", message)


def impossible_conditions(book: Book) -> Iterator[RecordError]:
    """Errors in conditions and outcomes that have nothing to apply to, and in outcomes dated before the grant."""
    conditions, outcomes = book.register["conditions"], book.register["outcomes"]
    yield from errors(book, conditions, ~_covers(book, conditions), "grant", _NO_AWARD)
    fact, line = book.lines.reach(outcomes)
    held, message = (
        row_mask(outcomes, fact),
        _NO_AWARD + Message("for_outcome", ", for the outcome of {date}"),
    )
    yield from errors(book, outcomes, ~held & outcomes.given("holder"), "holder", message)
    yield from errors(book, outcomes, ~held & ~outcomes.given("holder"), "grant", message)
    for kind in KINDS:
        if (named := held & outcomes.says("kind", kind)).any():
            message = Message(
                "outcome_without_condition",
                "{scope} has no {kind} condition for the outcome of {date} to settle",
                kind=kind.replace("_", "-"),
            )
            yield from errors(
                book, outcomes, named & ~row_mask(outcomes, fact[book.has[kind][line]]), "kind", message
            )
    early = outcomes["date"] < of_grant(book, outcomes, book.lines.grant_date)
    yield from errors(
        book,
        outcomes,
        early,
        "date",
        Message("outcome_before_grant", "{scope} had not been granted by the outcome on {date}"),
    )


def impossible_values(book: Book) -> Iterator[RecordError]:
    """Errors in outside valuations that have no award, or are dated too late.

    An equity-settled award keeps its grant-date value (IFRS 2.11, 23), until it is changed to cash.
    """
    values, lines, applied = book.register["valuations"], book.lines, book.applied_modifications
    values = values.only(np.flatnonzero(values.says("origin", "outside")))
    held = _covers(book, values)
    yield from errors(
        book, values, ~held, "grant", _NO_AWARD + Message("for_valuation", ", for the valuation of {date}")
    )
    owed_from = np.where(lines.cash | lines.choice, 0, NEVER)
    np.minimum.at(owed_from, applied.line[applied.cash == 1], applied.day[applied.cash == 1])
    owed = values["date"] >= NEVER - _greatest(book, values, NEVER - owed_from)
    granted = of_grant(book, values, lines.grant_date)
    yield from errors(
        book,
        values,
        held & ~owed & (values["date"] > granted),
        "date",
        lambda row: Message(
            "value_after_grant",
            "{scope} is equity-settled, so its value is fixed at its grant date, {granted}, and cannot be set "
            "on {date}",
            scope=scope(book, values, row),
            granted=as_date(granted[row]),
            date=as_date(values["date"][row]),
        ),
    )
