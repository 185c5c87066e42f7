"""Dividend equivalents: the shares or cash that an award earns for the dividends paid before it vests.

They are in an equity-settled award's grant-date value (IFRS 2 B32-33), so they add nothing to its cost. They do add
to what is delivered, and so to a liability, the tax deduction, employer NIC and dilution.
"""

from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from operator import mul

import numpy as np

from esoapp.accounting.awards.service import Service
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.base.arrays import BLANK, Days, Ints, Mask, lookup
from esoapp.accounting.base.corrections import Correction
from esoapp.accounting.base.exact import ONE, ZERO, Exact
from esoapp.accounting.book.book import Book
from esoapp.accounting.book.lines import breadth

_RELEASE_DETAILS = ("share_price", "withheld", "dividend_shares", "taken_as")


@Book.cached
def release_rows(book: Book) -> Ints:
    """The row of `releases` for each line, or blank. One can be recorded before the award vests."""
    facts = book.register["releases"]
    # A row that only says where the shares come from leaves a wider row's withholding and price in force.
    details = np.any([facts.given(column) for column in _RELEASE_DETAILS], axis=0)
    fact, line = book.lines.reach(facts)
    counts = (details | ~facts.given("satisfied_from"))[fact]
    return book.lines.first_of(fact[counts], line[counts], breadth(facts))


class DividendHistory:
    """The company's dividends in order of date, each with the close at which it is reinvested."""

    def __init__(self, book: Book) -> None:
        facts, market = book.register["dividends"], book.market
        facts = facts.only(np.argsort(facts["date"]))
        self.days, self.amounts = facts["date"], facts["amount"]
        self.closes, self.quoted_on = market.close(self.days)
        # Only the earliest can lack a close.
        self.unpriced = int((self.closes == BLANK).sum())
        every, paid = np.arange(len(facts)), market.per_base_unit(self.amounts, self.days)
        self.yields = paid.over(market.per_base_unit(self.closes, self.quoted_on)).fractions(every)
        # Before the first dividend and after each: one share reinvested, and the pennies paid on one base unit.
        self.index = list(accumulate((1 + each for each in self.yields), mul, initial=Fraction(1)))
        self.paid = list(accumulate(paid.fractions(every), initial=Fraction(0)))

    def count(self, by: Days) -> Ints:
        """How many had gone ex-dividend by the end of a day."""
        return np.asarray(np.searchsorted(self.days, by, "right"))

    def between(self, first: Ints, beyond: Ints) -> tuple[Exact, Exact]:
        """The extra units on one unit, and the pennies on one base unit, from each range of dividends."""
        span = len(self.index)
        ranges, which = np.unique(first * span + beyond, return_inverse=True)
        ends = [divmod(each, span) for each in ranges.tolist()]
        shares = [self.index[last] / self.index[start] - 1 for start, last in ends]
        cash = [self.paid[last] - self.paid[start] for start, last in ends]
        return _exact(shares)[which], _exact(cash)[which]


def _exact(fractions: list[Fraction]) -> Exact:
    return Exact.of(*np.array([each.as_integer_ratio() for each in fractions], object).T)


dividend_history = Book.cached(DividendHistory)


@dataclass(frozen=True, eq=False)
class Accrual:
    """The dividend equivalents that each row has earned so far."""

    # Extra units for each unit, unrounded.
    shares: Exact = ZERO
    # In pennies for each base unit.
    cash: Exact = ZERO
    # The day of a share price that is needed to reinvest a dividend, and is lacking. Otherwise blank.
    unpriced_on: Days = BLANK
    # The rows that follow the dividend shares stated in `releases`, and not the recorded dividends.
    stated: Mask | bool = False

    def share_value(self, price: Exact, exercise_price: Exact) -> Exact:
        """What the dividend shares add to the gain on one base unit. They carry no exercise price of their own."""
        if self.shares is ZERO:
            return ZERO
        shortfall = (exercise_price - price).or_nil()
        return (price * self.shares - shortfall).or_nil()

    def value(self, unit_value: Exact, state: AwardState) -> Exact:
        """What has accrued on one base unit is worth, given the value of the unit itself.

        With no exercise price, a dividend share is worth as much as any other unit. Otherwise it is worth what it
        adds to the gain.
        """
        if self.shares is ZERO:
            return self.cash
        free = np.broadcast_to(state.exercise_price.approx == 0, len(state))
        priced = self.share_value(share_price(state), state.exercise_price)
        return (unit_value * self.shares).where(free, priced) + self.cash


NO_ACCRUAL = Accrual()


def share_price(state: AwardState) -> Exact:
    """The latest close, in pennies for one base unit. Nil where there is none."""
    return state.market.per_base_unit(*state.market.close(state.day))


def accrues(book: Book) -> bool:
    """Whether any award in the book can have earned dividend equivalents."""
    if Correction.DIVIDEND_EQUIVALENTS not in book.register.corrections:
        return False
    recorded = len(book.register["dividends"]) and (book.lines.terms["dividend_equivalents"] == 1).any()
    return bool(recorded or book.register["releases"].given("dividend_shares").any())


def entitled(state: AwardState) -> Mask:
    """The rows whose terms give dividend equivalents."""
    lines = state.book.lines
    found: Mask = (lines.terms["dividend_equivalents"] == 1)[state.of(lines.terms_row)]
    return found


def in_cash(state: AwardState) -> Mask:
    """The rows whose dividend equivalents are added up in cash, and not reinvested in shares."""
    return state.of(state.book.lines.says("dividends_as", "cash"))


def accrues_until(state: AwardState) -> Ints:
    """The last day whose dividend counts so far: that of vesting or cancellation, or else the row's own."""
    ended = np.minimum(state.vesting_day, state.of(state.book.cancelled_on))
    return np.maximum(np.minimum(ended, state.day), state.of(state.book.lines.grant_date))


def accrual(state: AwardState) -> Accrual:
    """The equivalents of the dividends after each row's grant date, up to its vesting (IFRS 2 B31-33).

    Dividend shares that a release states take their place on vesting. Until then they stand in for dividends that
    are not recorded, and build up over the vesting period.
    """
    book = state.book
    if not accrues(book) or not len(state):
        return NO_ACCRUAL
    releases, history = book.register["releases"], dividend_history(book)
    release = state.of(release_rows(book))
    stated, earns = lookup(releases.given("dividend_shares"), release, False), entitled(state)
    beyond = history.count(accrues_until(state))
    stated = stated & (~earns | (beyond == 0) | (state.vesting_day <= state.day))
    shares, cash, unpriced_on = ZERO, ZERO, np.full(len(state), BLANK)

    if len(rows := np.flatnonzero(earns & ~stated & (beyond > 0))):
        first = history.count(state.of(book.lines.grant_date)[rows])
        reinvested, added_up = history.between(first, beyond[rows])
        as_cash = in_cash(state)[rows]
        if not as_cash.all():
            shares = ZERO.where(as_cash, reinvested).placed(rows, len(state))
        if as_cash.any():
            cash = added_up.where(as_cash, ZERO).placed(rows, len(state))
        lacking = ~as_cash & (first < np.minimum(beyond[rows], history.unpriced))
        unpriced_on[rows[lacking]] = history.days[first[lacking]]
    if stated.any():
        served = ONE.where(
            state.vesting_day <= state.day, Service(state, state.start, state.service_vest).served
        )
        shares = (releases.exact("dividend_shares", release, 0) * served).where(stated, shares)
    return Accrual(shares, cash, unpriced_on, stated)
