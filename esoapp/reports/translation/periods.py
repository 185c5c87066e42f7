"""One period in another currency. Each month's movement is translated and rounded, and the period adds those up."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from esoapp.accounting.base.arrays import Ints, Mask, sums
from esoapp.accounting.base.policies import TranslationPolicy
from esoapp.accounting.currencies.components import movement
from esoapp.accounting.currencies.minor_units import decimal_places, translated
from esoapp.accounting.currencies.rates import PAR, QuotedRate
from esoapp.closing.exchange_rates import RateSpan, ReportedRates
from esoapp.messages import Message
from esoapp.problems import Problem, Refused
from esoapp.reports.base.definition import Query
from esoapp.reports.translation.movements import BookMovements, Item, Reader, Timing, fine_snapshots
from esoapp.reports.translation.option import LOCAL

_DAY = timedelta(days=1)
# By what the rate is needed for.
_MISSING = {
    "average": Message(
        "no_exchange_rate",
        "There is no {currency} exchange rate for {day}. Enter an average rate that covers that day, or a spot rate "
        "for its month or before.",
        fix="exchange_rates",
    ),
    "closing": Message(
        "no_exchange_rate",
        "There is no {currency} spot rate on or before {day}, which the amounts on that day need.",
        fix="exchange_rates",
    ),
    "grant": Message(
        "no_exchange_rate",
        "There is no {currency} spot rate on or before {day}, which the awards granted on that day need.",
        fix="exchange_rates",
    ),
}


@dataclass(frozen=True, eq=False)
class TranslationStep:
    """One item's amounts over days that share a rate, on some rows of `BookMovements`. The working lists these."""

    start: date
    end: date
    currency: str
    places: int
    item: Item
    rows: Ints
    # In pennies. `earlier` is for the same span's days before the period, and is rounded along with them.
    earlier: Ints
    pennies: Ints
    rates: Sequence[QuotedRate]
    # Each row's place in `rates`.
    chosen: Ints
    # In thousandths.
    amounts: Ints


class Translator:
    """The translation of one query's periods, which gathers their currencies, policies and warnings."""

    def __init__(self, query: Query, asked: str, read: Reader) -> None:
        self._snapshots, self.asked, self._read = fine_snapshots(query), asked, read
        self.rates = ReportedRates(query.change)
        self.currencies: set[str] = set() if asked == LOCAL else {asked}
        self.policies: set[TranslationPolicy] = set()
        self._warnings: dict[tuple[str, str], str] = {}
        self._missing: dict[tuple[str, str], date] = {}

    @property
    def warnings(self) -> list[str]:
        return list(self._warnings.values())

    def places(self, currency: str) -> int:
        """The book's own amounts are in hundredths, whatever its currency."""
        return 2 if currency == self.rates.book_currency else decimal_places(currency)

    def currency_of(self, day: date) -> Callable[[str], str]:
        """A function from an entity's name on a day to the currency that it is reported in."""
        if self.asked != LOCAL:
            return lambda _: self.asked
        stated = self.rates.currencies(day)
        return lambda entity: stated.get(entity, self.rates.book_currency)

    def movements(self, start: date, end: date, more: Iterable[str] = ()) -> BookMovements:
        """A period's amounts in the book's currency, from the start of the span that it begins in.

        `more` are any further currencies that they will be translated into.
        """
        local = self.rates.book_currency, *self.rates.currencies(end).values()
        currencies = {*(local if self.asked == LOCAL else [self.asked]), *more}
        spans = [span for each in currencies for span in self.rates.spans(each, start, end)]
        ends = {start - _DAY, end, *(span.start - _DAY for span in spans)}
        return BookMovements(self._snapshots, self._read, sorted(ends))

    def period(self, start: date, end: date) -> "TranslatedPeriod":
        """A period in the currency that was asked for. Raises `Refused`, naming each rate that it lacks."""
        return self.translate(self.movements(start, end), start, end, self.currency_of(end))

    def translate(
        self, book: BookMovements, start: date, end: date, currency_of: Callable[[str], str]
    ) -> "TranslatedPeriod":
        currencies = np.array([*map(currency_of, book.names[1])], object)
        steps = [
            step
            for currency in sorted(set(currencies))
            for step in self._steps(book, start, end, currency, currencies == currency)
        ]
        self.refuse_if_missing()
        return TranslatedPeriod(book, steps)

    def refuse_if_missing(self) -> None:
        missing, self._missing = self._missing, {}
        if missing:
            said = (
                _MISSING[use].fill(currency=currency, day=day) for (currency, use), day in missing.items()
            )
            raise Refused([*map(Problem, said)])

    def rate(self, currency: str, span: RateSpan, use: str, reported_on: date) -> QuotedRate:
        """A span's rate, with a note of anything amiss. One that is missing stands at par until the refusal."""
        if span.rate is None:
            self._missing[currency, use] = min(span.start, self._missing.get((currency, use), date.max))
            return PAR
        if span.rate.is_old:
            old = Message(
                "old_exchange_rate",
                "The {currency} spot rate from {dated} stands in for {day}, which is over a month later.",
                fix="exchange_rates",
                currency=currency,
                dated=span.rate.dated,
                day=span.end,
            )
            self._warnings.setdefault((currency, str(span.rate.dated)), old)
        if self.rates.awaits_close(span, reported_on):
            self._warnings[currency, ""] = Message(
                "rates_after_close",
                "Some {currency} rates for closed periods were entered after the latest close. The next close "
                "fixes them, and until then a correction moves these figures.",
                currency=currency,
            )
        return span.rate

    def _steps(
        self, book: BookMovements, start: date, end: date, currency: str, own: Mask
    ) -> Iterator[TranslationStep]:
        def step(
            span: RateSpan, use: str, item: Item, earlier: Ints, pennies: Ints
        ) -> Iterator[TranslationStep]:
            if not (pennies * own).any():
                return
            rows = np.flatnonzero(own & ((pennies != 0) | (earlier != 0)))
            rates, chosen = self._rates(book, currency, span, use, item, rows)
            unit = np.cumsum(book.first)[rows]
            first, places = np.diff(unit, prepend=-1) != 0, self.places(currency)
            before, after = (
                translated(each[rows], [rate.value for rate in rates], chosen, first, places)
                for each in (earlier, earlier + pennies)
            )
            days = (max(span.start, start), min(span.end, end)) if use == "average" else (span.end, span.end)
            yield TranslationStep(
                *days,
                currency,
                places,
                item,
                rows,
                earlier[rows],
                pennies[rows],
                rates,
                chosen,
                after - before,
            )

        def balances(timing: Timing, day: date) -> Iterator[TranslationStep]:
            for item in (each for each in book.items if each.timing is timing):
                pennies = book.balance(item, start, end)
                yield from step(self.rates.spot(currency, day, day), "closing", item, pennies * 0, pennies)

        yield from balances(Timing.OPENING, start - _DAY)
        for span in self.rates.spans(currency, start, end):
            for item in (each for each in book.items if each.timing in (Timing.FLOW, Timing.CORRECTED)):
                earlier = book.between(item, span.start, start - _DAY)
                pennies = book.between(item, max(span.start, start), span.end)
                yield from step(span, "average", item, earlier, pennies)
        yield from balances(Timing.CLOSING, end)

    def _rates(
        self, book: BookMovements, currency: str, span: RateSpan, use: str, item: Item, rows: Ints
    ) -> tuple[list[QuotedRate], Ints]:
        policy = self.rates.policies(span.known_at).translation
        if item.is_equity_cost and item.timing is Timing.FLOW and currency != self.rates.book_currency:
            self.policies.add(policy)
        if not item.is_equity_cost or policy is TranslationPolicy.AVERAGE:
            return [self.rate(currency, span, use, span.end)], np.zeros(len(rows), np.int64)
        # Service before the grant date has no grant-date rate yet, and takes the latest.
        granted = np.minimum(book.grant_days(span.end)[rows], span.end.toordinal())
        days, chosen = np.unique(granted, return_inverse=True)
        spots = (self.rates.spot(currency, date.fromordinal(day), span.end) for day in days.tolist())
        return [self.rate(currency, spot, "grant", span.end) for spot in spots], chosen


class TranslatedPeriod:
    """A period's figures in thousandths of their currency, read as those of `PeriodFigures` are."""

    def __init__(self, book: BookMovements, steps: Sequence[TranslationStep]) -> None:
        self.book, self.steps = book, steps
        # The group of each of the book's rows. The company's own row is in one more, after the last.
        self._groups, self._count = np.append(1, np.zeros(len(book) - 1, np.int64)), 1

    def grouped(self, by: Sequence[str], names: Sequence[Any]) -> "TranslatedPeriod":
        """The same figures added up on the rows of a `PeriodFigures`, rather than in one total."""
        if not by:
            return self
        places = {key: place for place, key in enumerate(zip(*names, strict=True))}
        used = np.zeros(len(self.book), bool)
        for step in self.steps:
            used[step.rows] = True
        used[0] = False
        keys = zip(*(self.book.names[self.book.by.index(group)][used] for group in by), strict=True)
        found = TranslatedPeriod(self.book, self.steps)
        found._count, found._groups = len(places), np.full(len(self.book), len(places))
        found._groups[used] = [places[key] for key in keys]
        return found

    def _of(self, timing: Timing, *names: str) -> list[TranslationStep]:
        return [step for step in self.steps if step.item.timing is timing and step.item.name in names]

    def _totals(self, timing: Timing, name: str) -> Ints:
        total = np.zeros(self._count + 1, np.int64)
        for step in self._of(timing, name):
            total += sums(self._groups[step.rows], step.amounts, self._count + 1)
        return total

    def flow(self, name: str) -> Ints:
        """The translated total of one item's movements."""
        return self._totals(Timing.FLOW, name)[:-1]

    def company_flow(self, name: str) -> int:
        return int(self._totals(Timing.FLOW, name)[-1])

    def moved(self, measure: str) -> Ints:
        """A balance's movement, leaving out any exchange difference."""
        return movement(measure, self.flow)

    def corrected(self, measure: str) -> Ints:
        return movement(measure, lambda name: self._totals(Timing.CORRECTED, name)[:-1])

    def before(self, measure: str) -> Ints:
        return self._totals(Timing.OPENING, measure)[:-1]

    def after(self, measure: str) -> Ints:
        return self._totals(Timing.CLOSING, measure)[:-1]

    def exchange(self, measure: str) -> Ints:
        """What retranslating a balance at the closing rate adds to it (IAS 21.28, 39(c))."""
        return np.asarray(self.after(measure) - self.before(measure) - self.moved(measure))

    def rate(self, timing: Timing, *names: str) -> Any:
        """Each group's rate for some items, then the company's: the one applied, or their mean weighted by amount."""
        weights, products = np.zeros((2, self._count + 1))
        for step in self._of(timing, *names):
            size, values = np.abs(step.pennies).astype(float), np.array([float(r.value) for r in step.rates])
            np.add.at(weights, self._groups[step.rows], size)
            np.add.at(products, self._groups[step.rows], size * values[step.chosen])
        means, place = np.unique(products / np.maximum(weights, 1), return_inverse=True)
        return np.array([shown_rate(mean) if mean else None for mean in means.tolist()], object)[place]


def shown_rate(rate: Fraction | float) -> Decimal:
    """A rate to ten significant figures, which is more than any is quoted to."""
    return Decimal(f"{float(rate):.10g}")
