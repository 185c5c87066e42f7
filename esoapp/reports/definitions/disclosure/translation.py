"""The note's amounts in another currency. Prices and values of one award stay in the currency of the shares."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from esoapp.accounting.base.arrays import Ints, Mask
from esoapp.accounting.book.book import Book
from esoapp.accounting.currencies.components import CHARGES
from esoapp.accounting.currencies.minor_units import in_hundredths, translated_amount
from esoapp.closing.exchange_rates import ReportedRates
from esoapp.messages import Message, uk_date
from esoapp.problems import Refused
from esoapp.reports.base.definition import Query
from esoapp.reports.definitions.disclosure.entries import FIELDS, NoteEntry
from esoapp.reports.definitions.own_shares.holdings import holding_rows
from esoapp.reports.engine.filters import filters_of
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.translation.movements import (
    Item,
    Timing,
    cash_settled_groups,
    expense_parts,
    measure_items,
)
from esoapp.reports.translation.option import LOCAL, currency_asked
from esoapp.reports.translation.periods import TranslatedPeriod, Translator, shown_rate
from esoapp.reports.translation.schedules import policy_words

TRANSLATION = "translation"
_DAY = timedelta(days=1)
# By section and item, the amounts that are the movement of a stored balance.
_MOVED = {
    ("net_settlement", "paid"): "withheld",
    ("dividend_equivalents", "delivered"): "dividend_cash_delivered",
}
_AT_CLOSING_RATE = ("liabilities", "net_settlement", "dividend_equivalents", "own_shares_value")
_PARTS_OF_CHARGE = ("prior_period", "opening_difference")
_HOLDINGS = ("trust_shares", "treasury_shares")


def note_currency(query: Query) -> str | None:
    """The code of the currency that a note is asked for in, or None for the book's."""
    if (asked := currency_asked(query)) != LOCAL:
        return asked
    assert query.end
    rates, (entity,) = ReportedRates(query.change), filters_of(query)["entity"]
    currency = rates.currencies(query.end).get(entity)
    return None if currency == rates.book_currency else currency


def _items(
    entries: Mapping[tuple[str, str], NoteEntry],
    of_managers: Callable[[Book], Mask] | None,
    period: PeriodFigures,
) -> Iterator[tuple[Item, Ints | int]]:
    """What the entries need of a short period. The charge is left out where there is no `of_managers`."""
    moved = [name for key, name in _MOVED.items() if key in entries and entries[key].amount]
    if of_managers:
        yield from measure_items(period, ["cumulative", *moved], closing=["liability"])
        management = period.moved_by_group("cumulative", of_managers)
        yield from expense_parts("key_management", management, cash_settled_groups(period))
    else:
        yield from measure_items(period, moved)
    if any(section in _HOLDINGS for section, _ in entries):
        for row in holding_rows(period, []):
            for item in ("acquired", "released"):
                yield Item(f"{row['held_by']}_shares.{item}"), int(row[f"{item}_cost"])


class NoteTranslation:
    """The translation of one period of the note, whose rows are entries with or without a plan before them."""

    def __init__(
        self,
        query: Query,
        currency: str,
        dates: tuple[date, date],
        rows: Sequence[Sequence[Any]],
        of_managers: Callable[[Book], Mask],
    ) -> None:
        self._currency, (self._start, self._end) = currency, dates
        self._rows = [(tuple(row[: -len(FIELDS)]), NoteEntry(*row[-len(FIELDS) :])) for row in rows]
        self._entries = {(e.section, e.item): e for plan, e in self._rows if not any(plan)}
        # A charge that was published before this book took over has no months to be translated by.
        self._is_published = self._entries["expense", "total"].text is not None
        read = partial(_items, self._entries, None if self._is_published else of_managers)
        self.translator = Translator(query, currency, read)
        self._found = self.translator.period(*dates)
        self._rates: dict[str, tuple[str, Fraction]] = {}

    def rows(self, plan_of: Callable[[str], str | None]) -> list[Sequence[Any]]:
        """The rows with their amounts translated, and then entries that give the policy and the rates."""
        grants = np.unique(self._found.book.names[0])
        by_grant, plans = self._found.grouped(["grant"], [grants]), np.array([*map(plan_of, grants)], object)
        found, blank = list[Sequence[Any]](), (None,) * len(self._rows[0][0])
        for plan, entry in self._rows:
            if entry.section in _HOLDINGS and entry.item == "closing":
                found.append((*plan, *self._exchange_on(entry.section)))
            if entry.amount is None:
                found.append((*plan, *entry))
                continue
            if entry.section == "expense" and not self._is_published:
                amount = _charge(by_grant, entry.item)[plans == plan[0] if any(plan) else slice(None)].sum()
            else:
                amount = self._amount(entry)
            found.append((*plan, *entry._replace(amount=in_hundredths(int(amount)))))
        found += [(*blank, *entry) for entry in self._described()]
        self.translator.refuse_if_missing()
        return found

    def _amount(self, entry: NoteEntry) -> int:
        section, item, pennies = entry.section, entry.item, entry.amount or 0
        if (section, item) in _MOVED:
            return int(self._found.moved(_MOVED[section, item]).sum())
        if section in _HOLDINGS and item not in ("opening", "closing"):
            return self._found.company_flow(f"{section}.{item}")
        if not self._is_published and section == "key_management":
            return int(self._found.flow(section).sum())
        if not self._is_published and (section, item) == ("liabilities", "carrying_amount"):
            return int(self._found.after("liability").sum())
        if (section, item) == ("expense", "total") and (section, "cash_settled") in self._entries:
            return sum(
                self._amount(self._entries[section, part]) for part in ("equity_settled", "cash_settled")
            )
        if not pennies:
            return 0
        return translated_amount(pennies, self._rate(entry), self.translator.places(self._currency))

    def _rate(self, entry: NoteEntry) -> Fraction:
        if entry.section in ("expense", "key_management", *_PARTS_OF_CHARGE):
            return self._charge_rate()
        if entry.section in _HOLDINGS and entry.item == "opening":
            return self._spot("opening_rate", "Opening rate", self._start - _DAY)
        if entry.section in (*_AT_CLOSING_RATE, *_HOLDINGS):
            return self._spot("closing_rate", "Closing rate", self._end)
        if entry.section == "modifications":
            day = date.fromisoformat(entry.item.partition(" ")[0])
            return self._spot(str(day), f"Rate on {uk_date(day)}", day)
        raise Refused(
            Message(
                "not_translated",
                'The note cannot give "{description}" in another currency.',
                description=entry.description,
            )
        )

    def _spot(self, item: str, description: str, day: date) -> Fraction:
        reported_on = day if item == "opening_rate" else self._end
        span = self.translator.rates.spot(self._currency, day, reported_on)
        self._rates[item] = (
            description,
            self.translator.rate(self._currency, span, "closing", reported_on).value,
        )
        return self._rates[item][1]

    def _charge_rate(self) -> Fraction:
        """The charge's own mean rate or, where it has no months, the mean of the days' average rates."""
        if (mean := self._found.rate(Timing.FLOW, *CHARGES)[0]) is None:
            total = Fraction()
            for span in self.translator.rates.spans(self._currency, self._start, self._end):
                days = (min(span.end, self._end) - max(span.start, self._start)).days + 1
                total += days * self.translator.rate(self._currency, span, "average", span.end).value
            mean = shown_rate(total / ((self._end - self._start).days + 1))
        self._rates["charge_rate"] = "Average rate of the charge", Fraction(mean)
        return Fraction(mean)

    def _exchange_on(self, section: str) -> NoteEntry:
        opening, acquired, released, closing = (
            self._amount(self._entries[section, item])
            for item in ("opening", "acquired", "released", "closing")
        )
        amount = in_hundredths(closing - opening - acquired + released)
        return NoteEntry(section, "exchange", "Exchange differences", amount=amount)

    def _described(self) -> Iterator[NoteEntry]:
        if self._found.rate(Timing.FLOW, *CHARGES)[0]:
            self._charge_rate()
        if self._found.rate(Timing.CLOSING, "liability")[0]:
            self._spot("closing_rate", "Closing rate", self._end)
        home = self.translator.rates.book_currency
        yield NoteEntry(TRANSLATION, "policy", "Policy", text=policy_words(self.translator, self._end))
        yield NoteEntry(TRANSLATION, "price_currency", "Currency of prices and fair values", text=home)
        for item, (description, rate) in sorted(self._rates.items()):
            yield NoteEntry(TRANSLATION, item, description, price=shown_rate(rate))


def _charge(by_grant: TranslatedPeriod, item: str) -> Ints:
    total, cash = by_grant.moved("cumulative"), by_grant.flow("liability")
    return {"total": total, "cash_settled": cash, "equity_settled": total - cash}[item]
