"""Undoing a price vendor's adjustments for splits, since the book holds its own prices as they were quoted."""

from bisect import bisect_left
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import log, prod

from esoapp.importing.formats.market.prices import PriceReading, Splits
from esoapp.messages import CommandOption, Message
from esoapp.numerals import plain

NEARBY_DAYS = 10
# A smaller split cannot be told from an ordinary move in the price.
SMALLEST_SPLIT_SEEN = 1.4
_MILLIONTH = Decimal("0.000001")
# Yahoo keeps about seven digits, and rounds again each time that it adjusts them.
_VENDOR_ROUNDING = Decimal("0.00002")


def describe_split(day: date, ratio: Fraction) -> str:
    """A split in words, such as "the consolidation of 4 for 5 on 2022-05-16"."""
    simple = ratio.limit_denominator(1000) or ratio
    kind = "split" if ratio > 1 else "consolidation"
    return Message(
        "split",
        "the {kind} of {numerator} for {denominator} on {day}",
        kind=kind,
        numerator=simple.numerator,
        denominator=simple.denominator,
        day=day,
    )


def closes_of(sheet: PriceReading, ticker: str | None) -> dict[date, Decimal]:
    """One series' closes, in order of date."""
    rows = (row for row in sheet.rows() if row.get("ticker") == ticker and row["date"] and row["close"] > 0)
    return dict(sorted((row["date"], row["close"]) for row in rows))


def settle_own_splits(sheet: PriceReading, recorded: Splits, *, adjusted: bool) -> Splits:
    """Restore the company's quoted prices, or refuse adjusted ones. Returns the splits that were undone."""
    closes, listed = closes_of(sheet, None), sheet.splits.get(None, {})
    if not closes:
        return {}
    twins = {day: _same_split(day, recorded) for day in listed}
    for day, ratio in listed.items():
        _compare_with_book(sheet, day, ratio, twins[day], recorded)
    listed = {day: ratio for day, ratio in listed.items() if day > min(closes)}
    if not adjusted:
        for day, ratio in listed.items():
            sheet.error(
                Message(
                    "closes_adjusted",
                    "lists {described}, so its earlier closes are adjusted and are not the prices quoted on the "
                    "day; to turn them back, {option}",
                    option=CommandOption("--split-adjusted", give=True),
                    described=describe_split(day, ratio),
                )
            )
        return listed
    if not recorded and None not in sheet.splits:
        sheet.error(
            Message(
                "no_splits_recorded",
                "is said to be adjusted for splits, but the book has none; record them first",
            )
        )
    elif not recorded and not listed:
        sheet.warn(
            Message(
                "no_splits_listed",
                "lists no split after its first day, and the book has none, so its closes were not changed",
            )
        )
    for day, ratio in listed.items():
        if _jumps_at(closes, day, ratio):
            sheet.error(
                Message(
                    "closes_not_adjusted",
                    "lists {described}, but its closes jump there as if they were not adjusted for it. Check them "
                    "against another source; if they are as quoted, set that Stock Splits cell to 0",
                    described=describe_split(day, ratio),
                )
            )
    others = {
        day: ratio for day, ratio in recorded.items() if day > min(closes) and day not in twins.values()
    }
    undone = listed | {day: r for day, r in others.items() if _is_adjusted_for(sheet, closes, day, r)}
    _restore(sheet, undone)
    return undone


def _same_split(day: date, recorded: Splits) -> date | None:
    """A weekly file dates a split by its week, and a company may date it by the meeting that approved it."""
    near = [other for other in recorded if abs((other - day).days) <= NEARBY_DAYS]
    return min(near, key=lambda other: abs(other - day), default=None)


def _compare_with_book(
    sheet: PriceReading, day: date, ratio: Fraction, twin: date | None, recorded: Splits
) -> None:
    if twin is None:
        sheet.warn(
            Message(
                "split_not_recorded",
                "lists {described}, which is not in the book. If the awards were adjusted for it, record it under "
                "Splits",
                described=describe_split(day, ratio),
            )
        )
    elif twin != day or abs(log(ratio / recorded[twin])) > 0.001:
        sheet.warn(
            Message(
                "split_differs",
                "lists {described}, but the book has {other_described}; check which is right",
                described=describe_split(day, ratio),
                other_described=describe_split(twin, recorded[twin]),
            )
        )


def _jumps_at(closes: Mapping[date, Decimal], day: date, ratio: Fraction) -> bool:
    """Whether the closes on either side of a split move by about its ratio, as quoted prices do."""
    days = list(closes)
    after = bisect_left(days, day)
    if not 0 < after < len(days) or (days[after] - days[after - 1]).days > NEARBY_DAYS:
        return False
    move = log(closes[days[after]] / closes[days[after - 1]])
    return abs(log(ratio)) >= log(SMALLEST_SPLIT_SEEN) and abs(move + log(ratio)) < abs(log(ratio)) / 4


def _is_adjusted_for(sheet: PriceReading, closes: Mapping[date, Decimal], day: date, ratio: Fraction) -> bool:
    """For a split that is in the book, and that the file does not list."""
    unknown_to_vendor = None in sheet.splits and day <= max(closes)
    if _jumps_at(closes, day, ratio) or (unknown_to_vendor and abs(log(ratio)) < log(SMALLEST_SPLIT_SEEN)):
        sheet.warn(
            Message(
                "split_not_applied",
                "does not look adjusted for {described}, so its closes were not changed for it",
                described=describe_split(day, ratio),
            )
        )
        return False
    return True


def _factor(splits: Splits, day: date) -> Fraction:
    return prod((ratio for since, ratio in splits.items() if since > day), start=Fraction(1))


def _restore(sheet: PriceReading, splits: Splits) -> None:
    for index, row in enumerate(list(sheet.rows()) if splits else ()):
        if row["date"] and not row.get("ticker"):
            quoted = Fraction(row["close"]) * _factor(splits, row["date"])
            sheet.columns["close"][index] = Decimal(round(quoted * 10**6)).scaleb(-6)
    for listed in sheet.dividends:
        listed.amount *= 1 if listed.ticker else _factor(splits, listed.day)
    for day, ratio in sorted(splits.items()):
        sheet.warn(
            Message(
                "closes_restored",
                "closes before {described} were multiplied by {ratio:.6g}, to give the prices quoted on the day",
                described=describe_split(day, ratio),
                ratio=float(ratio),
            )
        )


def keep_recorded_rounding(
    sheet: PriceReading, ticker: str | None, in_book: Mapping[date, Decimal], undone: Splits
) -> None:
    """Keeps the book's close wherever the sheet's differs from it only by the vendor's rounding."""
    for index, row in enumerate(list(sheet.rows())):
        if row.get("ticker") == ticker and (recorded := in_book.get(row["date"])):
            rounding = recorded * _VENDOR_ROUNDING + _MILLIONTH * int(_factor(undone, row["date"]))
            if abs(row["close"] - recorded) <= rounding:
                sheet.columns["close"][index] = recorded


def check_restated(sheet: PriceReading, ticker: str | None, in_book: Mapping[date, Decimal]) -> None:
    """Reports closes that look like a restatement of the book's.

    Correcting the book to a restated history must not leave it with prices in two sizes of share.
    """
    closes = closes_of(sheet, ticker)
    if ticker is None:
        ratios = [close / in_book[day] for day, close in closes.items() if in_book.get(day, close) != close]
        if len(ratios) > 2 and max(ratios) / min(ratios) < Decimal("1.001"):
            in_pence = abs(abs(log(ratios[0])) - log(100)) < 0.01
            sheet.warn(
                Message(
                    "closes_scaled",
                    "has {count:,} closes that are all {ratios} times the book's, so one or the other is {words}",
                    count=len(ratios),
                    ratios=plain(round(ratios[0], 4)),
                    words="in pence" if in_pence else "adjusted for a split or a dividend",
                )
            )
        return
    left_behind = [day for day in in_book if closes and day < min(closes)]
    for day, ratio in sheet.splits.get(ticker, {}).items() if left_behind else ():
        # Prices that were recorded along with later ones were downloaded after the split.
        if max(in_book) < day:
            sheet.error(
                Message(
                    "peer_split",
                    "lists {described} for {ticker}, and the book's earlier prices are not adjusted for it. "
                    "Download {ticker} again from {left_behind}, and confirm the corrections",
                    described=describe_split(day, ratio),
                    ticker=ticker,
                    left_behind=min(left_behind),
                )
            )
