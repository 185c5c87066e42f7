"""The exchange rates that each day is reported with: those that were known when it was closed.

A close that had no rate for a day fixes none. The first later close that has one does, so that a company can begin to
use a currency without reopening its past.
"""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from esoapp.accounting.base.calendar import calendar_month
from esoapp.accounting.base.policies import Policies
from esoapp.accounting.currencies.rates import PAR, QuotedRate, RateHistory
from esoapp.closing.closed_periods import closed_periods
from esoapp.messages import Message
from esoapp.models import Entity, ExchangeRate
from esoapp.register.plausibility.exchange_rates import first_unlikely_rate
from esoapp.register.plausibility.rules import figure_text
from esoapp.register.store.company import company
from esoapp.register.store.former_names import new_names, renames_between

_DAY = timedelta(days=1)


class RateSpan(NamedTuple):
    """Days of one month that share an average rate, or one day with its spot rate. No rate means that it is missing."""

    start: date
    end: date
    rate: QuotedRate | None
    # The change at which the rate, and the policy that goes with it, are read.
    known_at: int


class ReportedRates:
    """The exchange rates and entities' currencies of a book at one change, closed days included."""

    def __init__(self, as_of: int) -> None:
        self.as_of, self.book_currency = as_of, company(as_of).currency
        self._periods = closed_periods(as_of)
        self._rows: dict[str, list[ExchangeRate]] = {}
        self._histories: dict[tuple[str, int], RateHistory] = {}
        self._policies: dict[int, Policies] = {}

    def spans(self, currency: str, start: date, end: date) -> Iterator[RateSpan]:
        """The whole spans that the days fall in. Months are cut at each close and at each stated average."""
        closed = (each.until + _DAY for each in self._periods if each.until < start)
        first = max([calendar_month(start)[0], *closed])
        while first <= end:
            last = min(
                calendar_month(first)[1], *(each.until for each in self._periods if each.until >= first)
            )
            yield from (s for s in self._month(currency, first, last) if s.end >= start and s.start <= end)
            first = last + _DAY

    def _month(self, currency: str, first: date, last: date) -> list[RateSpan]:
        if currency == self.book_currency:
            return [RateSpan(first, last, PAR, self._changes(last)[0])]
        for change in self._changes(last):
            found = [
                RateSpan(*each, change) for each in self._history(currency, change).averages(first, last)
            ]
            if all(each.rate for each in found):
                break
        return found

    def spot(self, currency: str, day: date, reported_on: date) -> RateSpan:
        """A day's spot rate, as the figures of another day, or of the same one, are reported with it."""
        for change in self._changes(reported_on):
            rate = PAR if currency == self.book_currency else self._history(currency, change).spot(day)
            if rate:
                break
        return RateSpan(day, day, rate, change)

    def awaits_close(self, span: RateSpan, reported_on: date) -> bool:
        """Whether a closed day's rate was entered after the latest close, and so can still move."""
        closes = [each for each in self._periods if each.close and each.until >= reported_on]
        return bool(closes) and span.known_at > closes[-1].version.as_of

    def policies(self, change: int) -> Policies:
        if change not in self._policies:
            self._policies[change] = company(change).policies
        return self._policies[change]

    def policies_on(self, day: date) -> Policies:
        """The policies that a day is reported with."""
        return self.policies(self._changes(day)[0])

    def currencies(self, day: date) -> dict[str, str]:
        """The currency of each entity that has one, under its name on that day. The parent's is also under ""."""
        named_at = next(each for each in self._periods if each.until >= day).version.as_of
        found: dict[str, str] = {}
        for change in reversed(self._changes(day)):
            rows = Entity.objects.known_at(change).values_list("entity", "currency")
            if stated := {entity: currency for entity, currency in rows if currency}:
                renames = [each for each in renames_between(named_at, change) if not each.merged]
                later = new_names(renames).get("entity", {})
                found |= stated | {old: stated[new] for old, new in later.items() if new in stated}
        parent = self.policies(named_at).parent_entity
        return found | ({"": found[parent]} if parent in found else {})

    def _changes(self, day: date) -> list[int]:
        return list(dict.fromkeys(each.version.values_as_of for each in self._periods if each.until >= day))

    def _history(self, currency: str, change: int) -> RateHistory:
        if currency not in self._rows:
            self._rows[currency] = list(ExchangeRate.objects.filter(currency=currency))
        if (currency, change) not in self._histories:
            known = [
                row
                for row in self._rows[currency]
                if row.recorded_id <= change and (row.withdrawn_id is None or row.withdrawn_id > change)
            ]
            pairs = ([(r.date, r.rate) for r in known if r.kind == kind] for kind in ("spot", "average"))
            self._histories[currency, change] = RateHistory(*pairs)
        return self._histories[currency, change]


def currencies_with_rates(as_of: int) -> list[str]:
    """The codes, in order, of the currencies other than the book's that have a rate at a change."""
    codes = set(ExchangeRate.objects.known_at(as_of).values_list("currency", flat=True).distinct())
    return sorted(codes - {company(as_of).currency}) if codes else []


def rate_warnings(start: date, end: date, as_of: int) -> Iterator[str]:
    """The warning for each currency whose translated figures a close of those days would fix on an old rate."""
    if not (currencies := currencies_with_rates(as_of)):
        return
    rates = ReportedRates(as_of)
    for currency in currencies:
        spans = [*rates.spans(currency, start, end), rates.spot(currency, end, end)]
        if old := [(span.end, span.rate.dated) for span in spans if span.rate and span.rate.is_old]:
            yield Message(
                "close_on_old_rate",
                "The latest {currency} spot rate for {day} is from {dated}. This close fixes the translated figures, "
                "so enter the period's exchange rates first.",
                fix="exchange_rates",
                currency=currency,
                day=old[0][0],
                dated=old[0][1],
            )


def unlikely_rate_warnings(after: date | None, end: date, as_of: int) -> Iterator[str]:
    """The warning for each currency whose translated figures a close would fix on a rate that looks like a slip."""
    for currency in currencies_with_rates(as_of):
        if found := first_unlikely_rate(currency, after, end, as_of):
            day, rate, slip = found
            yield Message(
                "close_on_unlikely_rate",
                "The {currency} rate of {rate} for {day} {slip}. This close fixes the translated figures, so check "
                "the period's exchange rates first.",
                fix="exchange_rates",
                currency=currency,
                rate=figure_text(rate),
                day=day,
                slip=slip,
            )
