"""Exchange rates that look inverted or mistyped, or that will not be used."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction
from math import log
from statistics import median_low
from typing import Any

from esoapp.messages import Message
from esoapp.models import ExchangeRate
from esoapp.problems import Problem
from esoapp.register.plausibility.rules import figure_text
from esoapp.register.plausibility.stored import StoredRows
from esoapp.register.store.closes import latest_close
from esoapp.register.store.company import company
from esoapp.register.tables.groups.entities import EXCHANGE_RATES

# Only the rough size of each currency against the pound, to tell which way up a rate is. Nothing is translated by it.
_ROUGHLY = {
    "GBP": 1,
    "USD": 1.35,
    "EUR": 1.17,
    "CHF": 1.25,
    "CAD": 1.75,
    "AUD": 1.9,
    "NZD": 2.1,
    "SGD": 1.75,
    "AED": 5,
    "ILS": 4.7,
    "PLN": 5,
    "BRL": 6,
    "DKK": 8.7,
    "CNY": 9,
    "HKD": 10,
    "SEK": 13,
    "NOK": 13,
    "ZAR": 22,
    "MXN": 24,
    "CZK": 29,
    "INR": 105,
    "JPY": 170,
    "HUF": 440,
    "KRW": 1700,
}
# As logarithms: how far from par a rate must be for its way up to be clear, and how far it may be from its neighbours.
_CLEAR_OF_PAR, _NEAR, _FAR = 0.07, log(2), log(1.5)
_NEIGHBOURS, _MAX_DAYS_APART = 3, 400


def unlikely_rates(rows: StoredRows) -> Iterator[Problem]:
    """The warnings about a change's exchange rates."""
    if not (found := list(rows.distinct(EXCHANGE_RATES.name, "currency", "date", "kind", "rate"))):
        return
    home, close = company().currency, latest_close()
    for currency in dict.fromkeys(cells[0] for _, cells in found):
        own: list[tuple[Any, ...]] = [(index, *cells[1:]) for index, cells in found if cells[0] == currency]
        if currency == home:
            unused = Message(
                "rate_for_own_currency", "is the book's own currency, so its rates are never used"
            )
            yield rows.warning(EXCHANGE_RATES.name, own[0][0], "currency", unused)
            continue
        usual = _usual(currency, home)
        known = ExchangeRate.objects.current().filter(currency=currency).values_list("date", "kind", "rate")
        others = sorted(each for each in known if not (usual and _is_inverted(each[2], usual)))
        for index, day, kind, rate in own:
            if message := _slip(rate, usual, _nearby(others, day, kind or "spot"), currency, home):
                yield rows.warning(EXCHANGE_RATES.name, index, "rate", message)
            if kind == "average" and day.day == 1:
                first = Message(
                    "average_dated_first",
                    "is the first of a month, but an average is dated the last day that it covers",
                )
                yield rows.warning(EXCHANGE_RATES.name, index, "date", first)
        late = [index for index, day, *_ in own if close and day <= close.date]
        if (
            close
            and late
            and ExchangeRate.objects.known_at(close.recorded_id).filter(currency=currency).exists()
        ):
            fixed = Message(
                "rate_in_closed_period",
                "is in a period that is closed to {closed}. A month that was closed with a {currency} rate keeps "
                "it, unless that close is reopened",
                closed=close.date,
                currency=currency,
            )
            yield rows.warning(EXCHANGE_RATES.name, late[0], "date", fixed)


def first_unlikely_rate(
    currency: str, after: date | None, until: date, as_of: int
) -> tuple[date, Fraction, str] | None:
    """The first rate for those days that looks like a slip, with its date and the reason."""
    home, rows = company(as_of).currency, ExchangeRate.objects.known_at(as_of).filter(currency=currency)
    known, usual = sorted(rows.values_list("date", "kind", "rate")), _usual(currency, home)
    others = [each for each in known if not (usual and _is_inverted(each[2], usual))]
    # An average that is dated later can still cover the last days.
    covering = next((on for on, kind, _ in known if kind == "average" and on >= until), None)
    for day, kind, rate in known:
        used = (after or date.min) < day <= until or (day, kind) == (covering, "average")
        if used and (slip := _slip(rate, usual, _nearby(others, day, kind), currency, home)):
            return day, rate, slip
    return None


def _usual(currency: str, home: str) -> float | None:
    return _ROUGHLY[currency] / _ROUGHLY[home] if {currency, home} <= _ROUGHLY.keys() else None


def _nearby(rates: Sequence[tuple[date, str, Fraction]], day: date, kind: str) -> Fraction | None:
    """The middle of the other rates around a day, so that one slip does not cast doubt on its neighbours."""
    place = bisect_left(rates, day, key=lambda each: each[0])
    around = rates[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS + 1]
    near = [
        rate for on, of, rate in around if (on, of) != (day, kind) and abs(on - day).days <= _MAX_DAYS_APART
    ]
    return median_low(near) if near else None


def _is_inverted(rate: Fraction, like: Fraction | float) -> bool:
    own, other = log(rate), log(like)
    return own * other < 0 and min(abs(own), abs(other)) > _CLEAR_OF_PAR and abs(own + other) < _NEAR


def _slip(rate: Fraction, usual: float | None, nearby: Fraction | None, currency: str, home: str) -> str:
    if (like := usual or nearby) and _is_inverted(rate, like):
        return Message(
            "inverted_rate",
            "looks inverted. Give the {currency} to one {home}, which would be {inverse}",
            currency=currency,
            home=home,
            inverse=figure_text(1 / rate),
        )
    if nearby and abs(log(rate / nearby)) > _FAR:
        return Message(
            "rate_far_from_others",
            "is far from the other {currency} rates of about that date, such as {nearby}",
            currency=currency,
            nearby=figure_text(nearby),
        )
    if usual and abs(log(rate / usual)) > 2 * _NEAR:
        return Message(
            "rate_far_from_usual",
            "is far from the usual number of {currency} to one {home}. Check the decimal point",
            currency=currency,
            home=home,
        )
    return ""
