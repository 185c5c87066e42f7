"""Prices and values that do not fit the share prices in the book."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import cache, cached_property
from itertools import pairwise
from math import prod
from statistics import median
from typing import Any

from django.db.models import Max

from esoapp.messages import CommandOption, Message, joined
from esoapp.models import Change
from esoapp.problems import Problem
from esoapp.register.plausibility.rules import (
    NOMINAL_PRICE,
    above_price,
    far_above,
    far_apart,
    figure_text,
    like_pence,
    pence_advice,
)
from esoapp.register.plausibility.stored import StoredRows
from esoapp.register.store.identities import among_grants
from esoapp.register.store.records import current_facts
from esoapp.register.tables.awards import GRANT_TERMS, OWN_VALUES, TRANCHES
from esoapp.register.tables.lifecycle import SPLITS
from esoapp.register.tables.market import PRICES

# Each is a table, a column of amounts for one unit, and whether they are of the row's date or the grant date.
_VALUES = (
    (OWN_VALUES.name, "fair_value", False),
    ("estimates", "fair_value", False),
    ("valuations", "fair_value", True),
    ("modifications", "fair_value_before", True),
    ("modifications", "fair_value_after", True),
    ("cancellations", "fair_value", True),
    ("cancellations", "payment", True),
    ("exercises", "taxable_gain", True),
)
_TARGETS = (
    (TRANCHES.name, "exercise_price", False),
    (GRANT_TERMS.name, "tax_market_value", False),
    (GRANT_TERMS.name, "unrestricted_value", False),
    ("conditions", "hurdle", False),
    ("modifications", "exercise_price", True),
)
# One dividend, as a share of the price.
_SMALLEST_DIVIDEND, _LARGEST_DIVIDEND = 0.0005, 0.2


class SharePrices:
    """The company's closing prices, each of which can be restated for the splits up to any day."""

    def __init__(self) -> None:
        self.closes: dict[date, Decimal] = _closes(None)
        self._days = list(self.closes)

    @cached_property
    def _splits(self) -> dict[date, float]:
        rows = current_facts(SPLITS).values_list("date", "old_shares", "new_shares")
        return {day: new / old for day, old, new in rows}

    def restated(self, price: Decimal, quoted: date, on: date) -> float:
        first, last = sorted((quoted, on))
        ratio = prod(ratio for day, ratio in self._splits.items() if first < day <= last)
        return float(price) / ratio if quoted < on else float(price) * ratio

    def nearest(self, day: date) -> date | None:
        """The day of the close that applies, or else of the first that there is."""
        return self._days[max(bisect_right(self._days, day) - 1, 0)] if self._days else None

    def on(self, day: date) -> tuple[float, int, str] | None:
        """That close in the shares of the day, its age, and words for it."""
        if (quoted := self.nearest(day)) is None:
            return None
        price = self.restated(self.closes[quoted], quoted, day)
        split = "" if price == float(self.closes[quoted]) else ", allowing for splits"
        return (
            price,
            (day - quoted).days,
            Message(
                "share_price",
                "the share price of {price} on {quoted}{split}",
                price=figure_text(price),
                quoted=quoted,
                split=split,
            ),
        )


def _closes(ticker: str | None) -> dict[date, Decimal]:
    return dict(current_facts(PRICES).filter(ticker=ticker).order_by("date").values_list("date", "close"))


class AmountChecks:
    """The checks of a change's prices, fair values and exercise prices against the book's share prices."""

    def __init__(self, change: Change, stored: StoredRows) -> None:
        self._change, self._stored = change, stored

    @cached_property
    def _prices(self) -> SharePrices:
        return SharePrices()

    def warnings(self) -> Iterator[Problem]:
        yield from self._values()
        yield from (targets := list(self._targets()))
        yield from self._settlement_prices()
        yield from self._dividends()
        if PRICES.name in self._stored:
            series: dict[str | None, dict[date, int]] = defaultdict(dict)
            for index, (ticker, day) in self._stored.distinct(PRICES.name, "ticker", "date"):
                series[ticker][day] = index
            for ticker, new in series.items():
                yield from self._neighbours(ticker, new)
            if None in series:
                yield from self._recorded_values(series[None])
                yield from () if targets else self._first_prices(series[None])

    def _amounts(self, table: str, column: str, dated: bool) -> Iterator[tuple[int, str, date, Decimal]]:
        """Each different amount other than nil, with its row, its grant and the day that it is quoted for."""
        found = self._stored.distinct(table, "grant", "date" if dated else "grant", column)
        rows = [(index, cells) for index, cells in found if cells[0] and cells[-1]]
        granted = {} if dated or not rows else _grant_dates({cells[0] for _, cells in rows})
        for index, (grant, day, amount) in rows:
            if dated or grant in granted:
                yield index, grant, day if dated else granted[grant], amount

    @cached_property
    def _sip_grants(self) -> set[str]:
        return set(current_facts(GRANT_TERMS).filter(scheme="sip").values_list("grant__reference", flat=True))

    def _above_price(self, grant: str, value: Decimal, close: float, age: int) -> bool:
        """A SIP's trustees buy during the day, so their price has the margin that a recent close has."""
        return above_price(value, close, age) and (
            grant not in self._sip_grants or above_price(value, close, max(abs(age), 1))
        )

    def _values(self) -> Iterator[Problem]:
        for table, column, dated in _VALUES:
            for index, grant, day, value in self._amounts(table, column, dated):
                if (close := self._prices.on(day)) and self._above_price(grant, value, close[0], close[1]):
                    message = Message(
                        "value_above_price",
                        "this is for one unit of grant {grant}, but is more than {close}",
                        grant=grant,
                        close=close[2],
                    )
                    advice = pence_advice(value, close[0]) or ". It may be in pence, or be a total"
                    yield self._stored.warning(table, index, column, message + advice)

    def _targets(self) -> Iterator[Problem]:
        for table, column, dated in _TARGETS:
            for index, grant, day, amount in self._amounts(table, column, dated):
                if close := self._prices.on(day):
                    known, _, words = close
                    odd = far_above(amount, known)
                else:
                    known = self._earlier_exercise_price
                    words = f"the highest exercise price so far, {figure_text(known)}"
                    odd = known >= NOMINAL_PRICE and like_pence(amount, known)
                if odd:
                    message = Message(
                        "exercise_price_far_off",
                        "for grant {grant}, this is {amount:,.0f} times {words}",
                        grant=grant,
                        amount=float(amount) / known,
                        words=words,
                    )
                    yield self._stored.warning(table, index, column, message + pence_advice(amount, known))

    @cached_property
    def _earlier_exercise_price(self) -> float:
        return _highest_exercise_price(current_facts(TRANCHES).exclude(recorded=self._change))

    def _dividends(self) -> Iterator[Problem]:
        """A dividend in pence, or one of pounds beside prices in pence, is far from any real yield."""
        peers = cache(_closes)
        for index, (ticker, day, amount) in self._stored.distinct("dividends", "ticker", "date", "amount"):
            own = None if ticker else self._prices.on(day)
            price = float(peers(ticker).get(day, 0)) if ticker else own[0] if own else 0
            if price and not _SMALLEST_DIVIDEND <= float(amount) / price <= _LARGEST_DIVIDEND:
                message = Message(
                    "dividend_far_off",
                    "the dividend of {day} is {share:.2%} of the share price, {price}; check that both are in the "
                    "same unit, pounds or pence",
                    day=day,
                    share=float(amount) / price,
                    price=figure_text(price),
                )
                yield self._stored.warning("dividends", index, "amount", message)

    def _exit_prices(self) -> Iterator[Problem]:
        """A sale can be at many times the last value, so only a price that looks like pence is questioned."""
        for index, (day, price) in self._stored.distinct("exits", "date", "share_price"):
            known = close[0] if (close := self._prices.on(day)) else self._earlier_exercise_price
            if known >= NOMINAL_PRICE and (advice := pence_advice(price, known)):
                words = close[2] if close else f"the highest exercise price, {figure_text(known)}"
                message = Message(
                    "exit_price_far_off", "this is far from {words}{advice}", words=words, advice=advice
                )
                yield self._stored.warning("exits", index, "share_price", message)

    def _settlement_prices(self) -> Iterator[Problem]:
        yield from self._exit_prices()
        settled = [("exercises", *row) for row in self._amounts("exercises", "share_price", dated=True)]
        released = list(self._stored.distinct("releases", "grant", "tranche", "share_price"))
        if released:
            tranches = among_grants(current_facts(TRANCHES), {cells[0] for _, cells in released})
            vests = {}
            for grant, number, day in tranches.values_list("grant__reference", "tranche", "vest_date"):
                vests[grant, number] = vests[grant, None] = day
            settled += [
                ("releases", i, g, vests[g, n], price) for i, (g, n, price) in released if (g, n) in vests
            ]
        for table, index, grant, day, price in settled:
            if close := self._prices.on(day):
                known, age, words = close
                odd = far_apart(price, known, age)
            else:
                known = self._earlier_exercise_price
                words = f"the highest exercise price, {figure_text(known)}"
                odd = known >= NOMINAL_PRICE and like_pence(price, known)
            if odd:
                message = Message(
                    "price_far_off",
                    "for grant {grant} on {day}, this is far from {words}{pence_advice}",
                    grant=grant,
                    day=day,
                    words=words,
                    pence_advice=pence_advice(price, known),
                )
                yield self._stored.warning(table, index, "share_price", message)

    def _neighbours(self, ticker: str | None, new: dict[date, int]) -> Iterator[Problem]:
        closes = _closes(ticker) if ticker else self._prices.closes
        for before, after in pairwise(closes):
            if before not in new and after not in new:
                continue
            day, other = (after, before) if after in new else (before, after)
            known = float(closes[other]) if ticker else self._prices.restated(closes[other], other, day)
            if far_apart(closes[day], known, (after - before).days):
                ends = (joined(" on ", (figure_text(closes[each]), each)) for each in (before, after))
                advice = "give a peer's prices adjusted for it" if ticker else "record it"
                message = Message(
                    "price_jump",
                    "{whose} goes from {ends}",
                    whose=ticker or "the price",
                    ends=joined(" to ", ends),
                ) + (
                    pence_advice(closes[day], known)
                    or Message(
                        "if_split", "; if that was a split or a consolidation, {advice}", advice=advice
                    )
                )
                yield self._stored.warning(PRICES.name, new[day], "close", message)

    def _recorded_values(self, new: dict[date, int]) -> Iterator[Problem]:
        """A slip in a value shows just as well when the price comes second."""
        values = current_facts(OWN_VALUES).exclude(recorded=self._change).values_list("grant__reference")
        highest = dict(values.annotate(Max("fair_value")))
        for grant, granted in _grant_dates(set(highest)).items() if highest else ():
            quoted = self._prices.nearest(granted)
            close = self._prices.on(granted) if grant in highest and quoted in new else None
            if quoted and close and self._above_price(grant, highest[grant], close[0], close[1]):
                message = Message(
                    "price_below_value",
                    "grant {grant} has a fair value of {highest} for one unit, which is more than this share "
                    "price",
                    grant=grant,
                    highest=figure_text(highest[grant]),
                )
                yield self._stored.warning(PRICES.name, new[quoted], "close", message)

    def _first_prices(self, new: dict[date, int]) -> Iterator[Problem]:
        """Later prices have these to be compared with, but these have only the exercise prices."""
        if len(new) < len(self._prices.closes):
            return
        strike, typical = (
            _highest_exercise_price(current_facts(TRANCHES)),
            median(self._prices.closes.values()),
        )
        in_pence = strike >= NOMINAL_PRICE and like_pence(typical, strike)
        if in_pence or like_pence(strike, typical):
            first = self._stored.warning(PRICES.name, new[min(new)], "close", "")
            if not in_pence:
                advice = "If the exercise price is in pence, correct it"
            elif first.source:
                advice = Message(
                    "prices_in_pence",
                    "If the prices are in pence, {option}",
                    option=CommandOption("--prices-in", "pence", give=True),
                )
            else:
                advice = f"If this is in pence, write {figure_text(typical / 100)}"
            message = Message(
                "pence_or_pounds",
                "a share price of about {typical} and an exercise price of {strike} are 100 times apart or "
                "so. {advice}",
                typical=figure_text(typical),
                strike=figure_text(strike),
                advice=advice,
            )
            yield self._stored.warning(PRICES.name, new[min(new)], "close", message)


def _highest_exercise_price(tranches: Any) -> float:
    """The highest, because many options are granted at nil or nominal cost."""
    return float(tranches.aggregate(highest=Max("exercise_price"))["highest"] or 0)


def _grant_dates(grants: set[str]) -> dict[str, date]:
    return dict(
        among_grants(current_facts(GRANT_TERMS), grants).values_list("grant__reference", "grant_date")
    )
