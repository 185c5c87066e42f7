"""What happened to the awards in a tax year, as the return counts it. Amounts are pounds, for shares of the day."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import TypeVar

import numpy as np

from esoapp.accounting.awards.assignments import assignments
from esoapp.accounting.awards.missing_inputs import MissingInput, MissingLines, missing_lines
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.awards.units import Units
from esoapp.accounting.base.arrays import BLANK, Ints, Mask, lookup
from esoapp.accounting.base.days import NEVER, as_date
from esoapp.accounting.base.tax_year import TaxYear
from esoapp.accounting.book.book import Book
from esoapp.accounting.cost.payments import paid_in_cash, payments
from esoapp.accounting.tax.eligibility import nic_share
from esoapp.accounting.tax.limits.emi import qualifying_left, settled_excess
from esoapp.accounting.tax.limits.table import MILLION
from esoapp.accounting.tax.taxable_gain import TaxableGain, csop_is_taxed, disqualified_on, has_died

OTHER = "unapproved"


@dataclass(frozen=True, kw_only=True)
class ReturnEvent:
    """Something that happened to one holder's award on one day."""

    day: date
    grant: str
    holder: str
    # The return that it goes on. The part of an EMI option that is over a limit goes on the Other.
    scheme: str
    # One of the award's lines.
    line: int
    units: Fraction
    # Taxed on the holder, or paid to them for giving the award up.
    amount: Fraction = Fraction(0)

    def key(self) -> tuple[object, ...]:
        """All that must be the same for two tranches' events to share a row."""
        return tuple(cell for name, cell in vars(self).items() if name not in ("line", "units", "amount"))


@dataclass(frozen=True, kw_only=True)
class Acquisition(ReturnEvent):
    """An exercise, or a release of shares."""

    # A row of `exercises`, or blank.
    record: int
    exercise_price: Fraction
    share_price: Fraction
    # Whether the tax goes through the payroll, as it does on shares that are readily convertible.
    convertible: bool
    # The day of an EMI option's disqualifying event, if the time allowed after it has passed. Otherwise never.
    disqualified_on: int
    # False for a CSOP option that is exercised too early or too late.
    relieved: bool


@dataclass(frozen=True, kw_only=True)
class Loss(ReturnEvent):
    """Options that lapsed, or were cancelled or given up for cash."""


EventT = TypeVar("EventT", bound=ReturnEvent)


def _merged(events: Iterator[EventT]) -> list[EventT]:
    found: dict[tuple[object, ...], EventT] = {}
    for event in (each for each in events if each.units):
        if same := found.get(key := event.key()):
            found[key] = replace(same, units=same.units + event.units, amount=same.amount + event.amount)
        else:
            found[key] = event
    return sorted(found.values(), key=lambda each: (each.day, each.holder, each.grant))


def exercise_prices(state: AwardState) -> list[Fraction]:
    """Each row's exercise price, in pounds for one share of its day."""
    sizes = np.broadcast_to(state.market.base_units(state.day), len(state)).tolist()
    pennies = state.exercise_price.fractions(np.arange(len(state)))
    return [price * size / 100 for price, size in zip(pennies, sizes, strict=True)]


class YearEvents:
    """The events of some lines in one tax year. Any price that they lack is added to `missing`."""

    def __init__(self, book: Book, year: TaxYear, reported: Mask) -> None:
        self.book, self.first, self.last = book, year.start.toordinal(), year.end.toordinal()
        self.reported, self.missing = reported, list[MissingLines]()

    def within(self, days: Ints) -> Mask:
        inside: Mask = (days >= self.first) & (days <= self.last)
        return inside

    def scheme(self, line: int) -> str:
        return str(self.book.lines.terms.label("scheme", self.book.lines.terms_row[line]))

    def event(self, line: int, day: int, base_units: int | Fraction) -> ReturnEvent:
        register, lines = self.book.register, self.book.lines
        return ReturnEvent(
            day=as_date(day),
            grant=register.grants[lines.grant[line]],
            holder=register.holders[lines.holder[line]],
            scheme=self.scheme(line),
            line=line,
            units=Fraction(base_units) / int(self.book.market.base_units(day)),
        )

    def employer(self, event: ReturnEvent) -> str:
        """The entity that employed the holder on the day, or when they left."""
        names, codes = assignments(self.book).labels["entity"]
        return str(names[codes[assignments(self.book).on(np.array([event.line]), event.day.toordinal())[0]]])

    @cached_property
    def _settled(self) -> tuple[Ints, Mask]:
        """The year's rows of `book.settlements`, and those of them that were paid in cash."""
        every = self.book.settlements
        rows = np.flatnonzero(self.within(every.day) & (self.reported & ~self.book.lines.sip)[every.line])
        return rows, paid_in_cash(AwardState(self.book, every.line[rows], every.day[rows]), rows)

    def acquisitions(self) -> list[Acquisition]:
        rows, in_cash = self._settled
        return _merged(self._acquisitions(rows[~in_cash])) if not in_cash.all() else []

    def _acquisitions(self, rows: Ints) -> Iterator[Acquisition]:
        book, each, places = self.book, self.book.settlements.only(rows), np.arange(len(rows))
        state, unpriced = AwardState(book, each.line, each.day), each.share_price == BLANK
        price = state.market.per_base_unit(each.share_price, each.priced_on)
        taxable = TaxableGain(state, (price - state.exercise_price).or_nil(), unpriced, each.day, each.day)
        stated = lookup(book.register["exercises"]["taxable_gain"], each.fact)
        self.missing += missing_lines(MissingInput.PRICE, unpriced, each.line, each.day)
        self.missing += taxable.missing_inputs((stated == BLANK) & ~unpriced, each.line)
        died, disqualified = has_died(state), disqualified_on(state)
        convertible = nic_share(state, np.zeros(len(rows), bool)).some
        relieved = ~csop_is_taxed(state, each.day, each.day) | died
        amounts = (price, taxable.gain, settled_excess(book, rows))
        for row, paid, value, taxed, over in zip(
            places.tolist(),
            exercise_prices(state),
            *(amount.fractions(places) for amount in amounts),
            strict=True,
        ):
            line, day, extra = int(each.line[row]), int(each.day[row]), int(each.dividend_shares[row])
            size, units = int(book.market.base_units(day)), int(each.quantity[row]) - extra
            value, taxed = value * size / 100, taxed * size / 100
            in_full = max(value - paid, Fraction(0))
            if stated[row] != BLANK:
                taxed = in_full = Fraction(int(stated[row]), MILLION)
            whole = Acquisition(
                **vars(self.event(line, day, 0)),
                record=int(each.fact[row]),
                exercise_price=paid,
                share_price=value,
                convertible=bool(convertible[row]),
                disqualified_on=int(disqualified[row]),
                relieved=bool(relieved[row]),
            )
            alive, excess = not died[row], units * over
            yield replace(whole, units=units - excess, amount=(units - excess) * taxed * alive)
            yield replace(whole, scheme=OTHER, units=excess, amount=excess * in_full * alive)
            # Dividend shares are outside any scheme, and carry no exercise price.
            free = replace(whole, scheme=OTHER, exercise_price=Fraction(0))
            yield replace(free, units=Fraction(extra), amount=extra * value * alive)

    def losses(self) -> list[Loss]:
        return _merged(event for found in (self._lapses(), self._cashed_out()) for event in found)

    def _cashed_out(self) -> Iterator[Loss]:
        """A right to shares that is settled in cash is given up for money."""
        rows, paid = self._settled[0][self._settled[1]], payments(self.book)
        for row in np.flatnonzero(np.isin(paid.fact, rows)).tolist():
            line, day = int(paid.line[row]), int(paid.day[row])
            self.missing += missing_lines(
                MissingInput.PRICE, paid.unpriced[[row]] == 1, paid.line[[row]], day
            )
            event = self.event(line, day, int(self.book.settlements.base_units[paid.fact[row]]))
            yield Loss(**vars(replace(event, amount=Fraction(int(paid.cash[row]), 100))))

    def _lapses(self) -> Iterator[Loss]:
        book, paid = self.book, payments(self.book)
        cancelled = np.flatnonzero((paid.fact == BLANK) & (paid.cash > 0))
        cash = {(int(paid.line[row]), int(paid.day[row])): int(paid.cash[row]) for row in cancelled}
        # A lapse for nothing is reported only under a tax-advantaged scheme.
        wanted = ~book.lines.says("scheme", OTHER)
        wanted[paid.line[cancelled]] = True
        for lines, days, lost in self._days_of_loss(np.flatnonzero(wanted & self.reported & ~book.lines.sip)):
            units = Units(AwardState(book, lines, days))
            most, left = qualifying_left(units), units.outstanding
            qualifying = np.minimum(left + lost, most) - np.minimum(left, most)
            for line, day, gone, own in zip(
                *(each.tolist() for each in (lines, days, lost, qualifying)), strict=True
            ):
                for scheme, part in ((self.scheme(line), own), (OTHER, gone - own)):
                    amount = Fraction(cash.get((line, day), 0) * part, 100 * gone)
                    if amount or scheme != OTHER:
                        yield Loss(**vars(replace(self.event(line, day, part), scheme=scheme, amount=amount)))

    def _days_of_loss(self, lines: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
        """Each line's first loss in the year, then its second, and so on, as (lines, days, base units).

        Each day is found by bisection on the movements' own totals, so no cause of a loss has to be listed here.
        """
        since = np.maximum(self.first, self.book.lines.grant_date[lines]) - 1
        lines, since = lines[since < self.last], since[since < self.last]
        before = np.where(since < self.book.lines.grant_date[lines], 0, self._lost(lines, since))
        total = self._lost(lines, np.full(len(lines), self.last))
        while (more := total > before).any():
            lines, since, before, total = (each[more] for each in (lines, since, before, total))
            day = np.full(len(lines), self.last)
            while (day - since > 1).any():
                middle = (since + day + 1) // 2
                reached = self._lost(lines, middle) > before
                since, day = np.where(reached, since, middle), np.where(reached, middle, day)
            after = self._lost(lines, day)
            yield lines, day, after - before
            since, before = day, after

    def _lost(self, lines: Ints, days: Ints) -> Ints:
        units = Units(AwardState(self.book, lines, days))
        lost: Ints = units.forfeited + units.cancelled + units.given_up + units.expired
        return lost

    def is_sold(self, event: Acquisition) -> bool:
        """Whether the shares were sold at once, as they are at an exit for cash."""
        exits = self.book.exits
        if exits.day[event.line] == event.day.toordinal() < NEVER:
            return bool(exits.facts["for_cash"][exits.row[event.line]] == 1)
        return self.exercise_says("sold", event)

    def exercise_says(self, column: str, event: Acquisition) -> bool:
        return event.record != BLANK and bool(self.book.register["exercises"][column][event.record] == 1)
