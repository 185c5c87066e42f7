"""How many holders have really forfeited each year, as evidence for the estimate (IFRS 2.20).

The rate is `1 - exp(-leavers / holder-years)`: the constant annual rate that best explains what happened,
in the form that the expense compounds it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from math import expm1

import numpy as np
from dateutil.relativedelta import relativedelta

from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.awards.units import kept_on_leaving
from esoapp.accounting.base.arrays import BLANK, Ints, Mask
from esoapp.accounting.base.days import NEVER, as_date
from esoapp.accounting.book.book import Book
from esoapp.messages import Message, uk_date
from esoapp.problems import Refused
from esoapp.register.commands.execution import Command
from esoapp.register.loading import load_book
from esoapp.register.queries.listing import summary_of_change
from esoapp.register.schema.definitions import Rows
from esoapp.register.store.changes import Author
from esoapp.register.store.receipt import Receipt
from esoapp.register.tables.estimates import ESTIMATES
from esoapp.register.writing.operations import record
from esoapp.reports.engine.throttle import cached_and_throttled

_YEAR = 365.25


@dataclass(frozen=True)
class LeaverEvidence:
    """The leavers and holder-years of one cohort or the whole company, beside its current estimate."""

    # None for the whole company.
    cohort: str | None
    holders: int
    years: float
    leavers: int
    # Each leaver counts for the share of their unvested units that they lost.
    forfeits: float
    estimate: Fraction | None
    estimated_on: date | None
    # Grants still being served whose own estimate beats this one.
    overridden: Sequence[str]

    @property
    def rate(self) -> Fraction | None:
        """To a tenth of a per cent."""
        return Fraction(round(-expm1(-self.forfeits / self.years) * 1000), 1000) if self.years else None


@cached_and_throttled
def leaver_rates(on: date, years: int) -> list[LeaverEvidence]:
    """The leaver experience of each cohort and then of everyone, over the years up to that day."""
    book = load_book()
    if not len(book.lines):
        return []
    experience = _Experience(book, (on - relativedelta(years=years)).toordinal(), on.toordinal())
    named = sorted((name, code) for name, code in book.lines.cohorts.items() if name)
    groups = [(name, book.lines.cohort == code) for name, code in named]
    everyone = np.ones(len(book.lines), bool)
    return [experience.of(name, lines) for name, lines in (*groups, (None, everyone)) if lines.any()]


@dataclass(frozen=True)
class AdoptLeaverRate(Command[Receipt]):
    """The command that records the rate that the user saw as an estimate, with its evidence as the reason."""

    cohort: str | None
    rate: Fraction
    on: date
    years: int

    def apply(self, author: Author) -> Receipt:
        if summary_of_change(author.token):
            return Receipt()
        found = next((each for each in leaver_rates(self.on, self.years) if each.cohort == self.cohort), None)
        if found is None or found.rate != self.rate:
            raise Refused(
                Message(
                    "register_changed",
                    "The register has changed since you opened this page. Check the new rate.",
                )
            )
        reason = (
            f"From the register: {found.forfeits:,.2f} forfeited in {found.years:,.1f} holder-years, "
            f"from {uk_date(self.on - relativedelta(years=self.years))} to {uk_date(self.on)}."
        )
        row = {"date": self.on, "cohort": self.cohort, "annual_leaver_rate": self.rate}
        return record([Rows.of(ESTIMATES, [row])], replace(author, reason=reason), update=True)


class _Experience:
    def __init__(self, book: Book, since: int, day: int) -> None:
        self._book, self._day = book, day
        now = AwardState(book, book.lines.all, day)
        owed_until = np.minimum(
            np.where(book.exits.to_vest, book.exits.day, now.service_vest), book.cancelled_on
        )
        # Anyone who left before the grant date never reached the register, so that time is no evidence.
        self._begin = np.maximum(book.lines.grant_date, since).astype(np.int64)
        self._end = np.minimum(np.minimum(owed_until, now.left_on), day).astype(np.int64)
        self._left = (now.left_on > since) & (now.left_on < owed_until)
        self._lost = book.granted - kept_on_leaving(now, book.granted, now.service_vest)
        estimates = book.leaver_estimates
        own = np.append(estimates.facts.given("grant"), False)[estimates.latest(book.lines.all, day)]
        self._overridden = own & (owed_until > day) & (now.left_on == NEVER)

    def of(self, cohort: str | None, lines: Mask) -> LeaverEvidence:
        book, holder = self._book, self._book.lines.holder
        exposed, left = lines & (self._end > self._begin), lines & self._left
        leavers, whose = np.unique(holder[left], return_inverse=True)
        lost, held = (np.bincount(whose, units[left]) for units in (self._lost, book.granted))
        return LeaverEvidence(
            cohort,
            len(np.unique(holder[exposed | left])),
            _days_covered(holder[exposed], self._begin[exposed], self._end[exposed]) / _YEAR,
            len(leavers),
            float((lost / held).sum()),
            *self._estimate(cohort),
            [book.register.grants[code] for code in np.unique(book.lines.grant[lines & self._overridden])],
        )

    def _estimate(self, cohort: str | None) -> tuple[Fraction | None, date | None]:
        facts = self._book.leaver_estimates.facts
        applies = ~facts.given("cohort") | (facts.says("cohort", cohort) if cohort else False)
        rows = np.flatnonzero(applies & (facts["grant"] == BLANK) & (facts["date"] <= self._day))
        if not len(rows):
            return None, None
        return facts.label("annual_leaver_rate", rows[-1]), as_date(facts["date"][rows[-1]])


def _days_covered(holder: Ints, begin: Ints, end: Ints) -> int:
    """A day counts once for a holder, however many of their awards were running."""
    begin, end = (holder.astype(np.int64) * NEVER + days for days in (begin, end))
    order = np.argsort(begin, kind="stable")
    reached = np.maximum.accumulate(np.append(0, end[order]))
    return int((reached[1:] - np.maximum(reached[:-1], begin[order])).sum())
