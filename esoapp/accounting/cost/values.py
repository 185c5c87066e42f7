"""What one unit is worth, in pennies for one base unit."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from esoapp.accounting.awards.dividends import accrual
from esoapp.accounting.awards.event_values import event_values
from esoapp.accounting.awards.missing_inputs import MissingInput, MissingLines, missing_lines
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.awards.units import Units
from esoapp.accounting.base.arrays import BLANK, Ints, Mask, lookup, pick
from esoapp.accounting.base.exact import ONE, ZERO, Exact
from esoapp.accounting.base.timeline import Timeline
from esoapp.accounting.book.book import Book


@dataclass(frozen=True, eq=False)
class Value:
    """The value of one base unit on each row, in pennies, with where it came from and where it is missing."""

    amount: Exact
    # Where it is not known, why, and the day concerned.
    missing: tuple[tuple[MissingInput, Mask, Ints | int], ...] = ()
    # For the explanation: the rows of `book.values` and of the fair value estimates that gave it, or blank.
    valuation: Ints | int = BLANK
    estimate: Ints | int = BLANK
    # The day of the fair value that a liability is carried at.
    dated: Ints | int = BLANK
    # The part of a remeasured amount that is accrued dividend equivalents.
    dividends: Exact = ZERO


def cash_alternative(state: AwardState) -> Exact:
    """Units paid in cash for each unit, where the holder has the choice. Otherwise 1."""
    lines = state.book.lines
    return lines.terms.exact("cash_alternative", state.of(lines.terms_row)) if lines.choice.any() else ONE


def with_dividends(value: Exact, state: AwardState) -> Exact:
    """A value for one base unit, plus the dividend equivalents that it has accrued, which a value leaves out."""
    return value + accrual(state).value(value, state)


def _measured(state: AwardState) -> Value:
    """The grant-date value (IFRS 2.11). Before that day, the latest provisional one, if there is any (IG4)."""
    book, granted = state.book, state.of(state.book.lines.grant_date)
    row = state.of(book.grant_value)
    if len(early := np.flatnonzero(state.day < granted)):
        provisional, row = book.values.latest(state.lines[early], pick(state.day, early)), row.copy()
        row[early] = np.where(provisional == BLANK, row[early], provisional)
    millionths = lookup(book.values.facts["fair_value"], row)
    quoted_on = lookup(book.values.facts["date"], row) if len(state.market.splits) else 0
    estimate: Ints | int = BLANK
    if len(estimates := book.estimates["fair_value"]):
        estimate = state.estimate("fair_value")
        millionths = lookup(estimates.facts["fair_value"], estimate, millionths)
        quoted_on = lookup(estimates.facts["date"], estimate, quoted_on)
    missing = ((MissingInput.VALUE, millionths == BLANK, state.day),)
    return Value(state.market.per_base_unit(millionths, quoted_on), missing, row, estimate)


def original_value(state: AwardState) -> Value:
    """The grant-date value that is charged to equity.

    It is less the value of any cash alternative (IFRS 2.37-38), and of any award that this one replaced (IFRS 2.28(c)).
    """
    book, measured = state.book, _measured(state)
    amount, missing = measured.amount, measured.missing
    if (choice := state.of(book.lines.choice)).any():
        at_grant = state.until(state.of(book.lines.grant_date))
        (gain, unpriced), share = at_grant.gain, state.of(book.lines.share)
        debt = gain.where(share, amount) * cash_alternative(state)
        amount = (amount - debt).or_nil().where(choice, amount)
        missing += ((MissingInput.PRICE, choice & share & unpriced, at_grant.day),)
    if book.replaced.any():
        amount *= replacements(book).added_share(state)
    return Value(amount, missing, measured.valuation, measured.estimate)


def cash_part_at_grant(state: AwardState) -> Value:
    """The grant-date value of a cash-settled award, or of the cash alternative where the holder has a choice."""
    measured, equity = _measured(state), original_value(state)
    amount = (measured.amount - equity.amount).where(state.of(state.book.lines.choice), measured.amount)
    return Value(amount, equity.missing, measured.valuation, measured.estimate)


def current_value(state: AwardState) -> Value:
    """The latest fair value of a liability (IFRS 2.30), or the intrinsic value of an award measured at that (24).

    A recorded value leaves out the dividend equivalents that have accrued, so they are added here.
    """
    book, values = state.book, state.book.values
    row = values.latest(state.lines, state.day)
    row = np.where(row == BLANK, state.of(book.grant_value), row)
    millionths, quoted_on = lookup(values.facts["fair_value"], row), lookup(values.facts["date"], row)
    unconverted = np.zeros(len(state), bool)
    changed_on = np.zeros(len(state), np.int64)
    for rows, change in state.applied_modifications():
        day, after = book.applied_modifications.day[change], event_values(book).after[change]
        newer = (day >= quoted_on[rows]) & ((after != BLANK) | (book.applied_modifications.cash[change] == 1))
        millionths, quoted_on = millionths.copy(), quoted_on.copy()
        rows = rows[newer]
        millionths[rows], quoted_on[rows], changed_on[rows] = after[newer], day[newer], day[newer]
        row[rows], unconverted[rows] = BLANK, after[newer] == BLANK
    amount, lines = state.market.per_base_unit(millionths, quoted_on), book.lines
    by_price = state.of(lines.intrinsic) | (state.of(lines.choice) & state.of(lines.share))
    missing: tuple[tuple[MissingInput, Mask, Ints | int], ...] = (
        (MissingInput.CURRENT_VALUE, ~by_price & ~unconverted & (millionths == BLANK), state.day),
        (MissingInput.MODIFICATION, ~by_price & unconverted, changed_on),
    )
    if by_price.any():
        gain, unpriced = state.gain
        amount = gain.where(by_price, amount)
        missing += ((MissingInput.PRICE, by_price & unpriced, state.day),)
    accrued = accrual(state)
    if np.any(accrued.stated):
        unpriced = accrued.stated & (state.exercise_price.approx > 0) & state.gain[1]
        missing += ((MissingInput.PRICE, unpriced, state.day),)
    dividends = accrued.value(amount, state)
    return Value(
        (amount + dividends) * cash_alternative(state),
        missing,
        np.where(by_price, BLANK, row),
        dated=np.where(by_price, BLANK, quoted_on),
        dividends=ZERO if dividends is ZERO else dividends * cash_alternative(state),
    )


class Replacements:
    """The share of each replacement's value that is new cost, after each day's cancellations (IFRS 2.28(c))."""

    def __init__(self, book: Book) -> None:
        facts, old = book.register["cancellations"], np.flatnonzero(book.replaced)
        fact, day = book.cancellation[old], book.cancelled_on[old]
        value = event_values(book).on_cancellation[old]
        replaced = AwardState(book, old, day)
        worth = with_dividends(replaced.market.per_base_unit(value, day), replaced)
        net = (worth - replaced.market.per_base_unit(facts["payment"][fact], day)).or_nil()
        credit = net * Exact.of(Units(replaced).cancelled)
        credits: dict[tuple[int, int], Fraction] = defaultdict(Fraction)
        keys = zip(facts["replaced_by"][fact].tolist(), day.tolist(), strict=True)
        for key, amount in zip(keys, credit.fractions(np.arange(len(old))), strict=True):
            credits[key] += amount
        self._unvalued = old[value == BLANK], facts["replaced_by"][fact][value == BLANK]
        shares, totals = [], {}
        credited: dict[int, Fraction] = defaultdict(Fraction)
        for grant, on in sorted(credits):
            if grant not in totals:
                totals[grant] = _total_value(book, grant)
            credited[grant] += credits[grant, on]
            shares.append(
                max(1 - credited[grant] / totals[grant], Fraction(0)) if totals[grant] else Fraction(0)
            )
        grants, days = np.array(sorted(credits)).T
        self._timeline = Timeline(grants, days, len(book.register.grants))
        self._shares = np.array([*(share.as_integer_ratio() for share in shares), (1, 1)], object).T

    def added_share(self, state: AwardState) -> Exact:
        row = self._timeline.latest(state.of(state.book.lines.grant), state.day)
        return Exact.of(*self._shares)[row]

    def missing_inputs(self, state: AwardState) -> list[MissingLines]:
        """A replacement's cost needs the value of what it replaced, and of all of its own lines."""
        book, (old, new) = state.book, self._unvalued
        rows = self._timeline.latest(state.of(book.lines.grant), state.day) != BLANK
        grants = np.unique(book.lines.grant[state.lines[rows]])
        needed = np.isin(new, grants) & (book.cancelled_on[old] <= np.max(state.day, initial=0))
        unvalued = np.isin(book.lines.grant, grants) & (book.grant_value == BLANK)
        return [
            *missing_lines(MissingInput.CANCELLATION, needed, old, book.cancelled_on[old]),
            *missing_lines(MissingInput.VALUE, unvalued, book.lines.all, book.lines.grant_date),
        ]


def _total_value(book: Book, grant: int) -> Fraction:
    first, beyond = book.lines.span(np.array([grant]), np.array([BLANK]))
    lines = np.arange(first[0], beyond[0])
    worth = _measured(AwardState(book, lines, book.lines.grant_date[lines])).amount * Exact.of(
        book.granted[lines]
    )
    return sum(worth.fractions(np.arange(len(lines))), Fraction(0))


replacements = Book.cached(Replacements)
