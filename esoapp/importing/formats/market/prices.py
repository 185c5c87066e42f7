"""Share prices from Yahoo, Stooq and Investing.com, and sheets of peers."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from fractions import Fraction
from itertools import pairwise
from statistics import median
from typing import TypeAlias

from esoapp.importing.base.options import LEAVE_OUT, ColumnOptions, Options, Progress
from esoapp.importing.cells.raw import word_key
from esoapp.importing.files import Sheet
from esoapp.importing.formats.market.downloads import Download
from esoapp.importing.formats.market.wide import unpivot
from esoapp.importing.sheets.headings import (
    Header,
    choice_key,
    choice_keys,
    find_header,
    read_heading,
    top_rows,
)
from esoapp.importing.sheets.import_result import ColumnUse, SheetReading
from esoapp.importing.sheets.table import chosen_columns, read_table
from esoapp.messages import CommandOption, Message
from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.store.records import current_facts
from esoapp.register.tables.market import PRICES

# New shares for each old one, from each day.
Splits: TypeAlias = dict[date, Fraction]

_CLOSE = PRICES.by_name["close"]
_SPLITS, _DIVIDENDS = "stocksplits", "dividends"
_TRADING = {"open", "high", "low", "adjclose", "volume", "vol", "change", "per", "time", "openint"}
# What a vendor gives beside the close. None of it bears on a price as quoted.
_ROUTINE = {*_TRADING, "dividends", "capitalgains", "repaired"}
_TICKER = re.compile(r"\^?[A-Z0-9][A-Z0-9.:=&/-]{0,11}(?: [A-Z]{2}(?: Equity)?)?")
_LISTED = re.compile(r"\w{1,6}\.[a-z]{1,2}")
_DAYS_IN_A_WEEK = 7


@dataclass
class ListedDividend:
    """A dividend that a vendor lists beside a close, with its row of the sheet."""

    ticker: str | None
    day: date
    amount: Fraction
    row: int


@dataclass
class PriceReading(SheetReading):
    """A sheet of prices, with what its vendor says of them."""

    from_vendor: bool = False
    # By ticker, with None for the company's own. Only series that have a column of splits are here.
    splits: dict[str | None, Splits] = field(default_factory=dict)
    dividends: list[ListedDividend] = field(default_factory=list)
    # Whether the closes are already adjusted for dividends.
    includes_dividends: bool = False


def is_peer_sheet(sheet: Sheet, options: Options) -> bool:
    """Whether the sheet has a column of dates and a column of prices for each of several shares."""
    return len(_peers(sheet, _header(sheet, options), options)) > 1


def read_prices(sheet: Sheet, options: Options, currency: str, progress: Progress) -> PriceReading:
    """Reads a sheet of share prices: one series, a column for each peer, or a vendor's download."""
    if isinstance(sheet, Download):
        reading = _read_download(sheet, options, currency, progress)
        fields = {key for places in sheet.fields.values() for key in places}
        unadjusted = "adjclose" in fields
    else:
        header = _header(sheet, options)
        if peers := _peers(sheet, header, options):
            return _read_peers(sheet, header, peers, {}, options, progress)
        reading = _read_one(sheet, header, options, currency, progress)
        fields = set(map(word_key, header.headings))
        _settle_ticker(reading, options.ticker, stooq="<TICKER>" in map(str.upper, header.headings))
        unadjusted = "adjclose" in fields or not fields & {"dividends", _SPLITS}
    read_as_close = word_key(reading.heading_of("close"))
    reading.includes_dividends = (reading.from_vendor and not unadjusted) or read_as_close == "adjclose"
    if not unadjusted and reading.numbers:
        reading.warn(
            Message(
                "no_adjusted_close",
                "has no Adj Close, so its Close may be adjusted for dividends, and below the price quoted on the "
                "day; download it again with auto_adjust=False",
            )
        )
    if reading.from_vendor:
        _check_daily(reading, yahoo="adjclose" in fields or not unadjusted)
    return reading


def _header(sheet: Sheet, options: Options) -> Header:
    return find_header(top_rows(sheet), PRICES.columns, PRICES.name, chosen_columns(sheet, options))


def _peers(sheet: Sheet, header: Header, options: Options) -> dict[int, str | None]:
    """Each series' ticker by its place. None is for a column that the user maps to the company's close."""
    chosen = {key: choice.column for key, choice in chosen_columns(sheet, options).items()}
    own = header.places.get("close")
    if "date" not in header.places or (
        own is not None and chosen.get(choice_key(header.headings[own])) != "close"
    ):
        return {}
    # LOW and OPEN are tickers too, so it takes two such headings to make a vendor's file.
    if sum(word_key(text) in _TRADING for text in header.headings) > 1:
        return {}
    peers: dict[int, str | None] = {}
    # Small letters are a ticker only where an exchange's suffix shows that these are tickers.
    listed = any(_LISTED.fullmatch(text) and text.islower() for text in header.headings)
    for place, (text, key) in enumerate(zip(header.headings, choice_keys(header.headings), strict=True)):
        name = re.sub(r"\s*\(.*", "", text[:200]) if read_heading(text).unit else text
        if word_key(text) in _TRADING and text not in ("LOW", "OPEN"):
            return {}
        wanted = name and place not in header.places.values() and chosen.get(key) != LEAVE_OUT
        if wanted and listed and name.islower() and _TICKER.fullmatch(name.upper()):
            peers[place] = name.upper()
        elif wanted and (_TICKER.fullmatch(name) or "peer" in sheet.source.lower()):
            peers[place] = name
    return {**peers, own: None} if peers and own is not None else peers


def _read_one(
    sheet: Sheet, header: Header, options: Options, currency: str, progress: Progress
) -> PriceReading:
    keys = list(map(word_key, header.headings))
    splits = {_SPLITS: keys.index(_SPLITS)} if _SPLITS in keys else {}
    from_vendor = len(_TRADING.intersection(keys)) > 1 or bool(splits)
    routine = [place for place, key in enumerate(keys) if from_vendor and key in _ROUTINE]
    priced = [place for name, place in header.places.items() if name == "close"]
    paid = _dividend_places(
        sheet, header, options, {_DIVIDENDS: keys.index(_DIVIDENDS) if _DIVIDENDS in keys else None}
    )
    read = read_table(
        sheet,
        [*PRICES.columns, *map(_split_column, splits), *map(_dividend_column, paid)],
        _with_choices(sheet, replace(header, places=header.places | paid), options, priced, routine),
        table=PRICES.name,
        currency=None if options.ticker else currency,
        header=replace(header, places=header.places | splits | paid),
        # Investing.com's American site puts the month first, and its files are otherwise the same.
        assume_day_first=not {"price", "vol", "change"} <= set(keys),
        progress=progress,
    )
    reading = PriceReading(**vars(read), from_vendor=from_vendor)
    tickers = reading.columns.get("ticker", [None] * len(reading.numbers))
    if paid and reading.columns:
        _take_dividends(reading, _DIVIDENDS, paid[_DIVIDENDS], priced[0], tickers)
    if splits and reading.columns:
        _take_splits(reading, _SPLITS, splits[_SPLITS], tickers)
    _drop_gaps(reading)
    return reading


def _read_download(sheet: Download, options: Options, currency: str, progress: Progress) -> PriceReading:
    header = Header(sheet.header_index, sheet.row(sheet.header_index), {"date": sheet.date_place})
    chosen, keys = chosen_columns(sheet, options), choice_keys(header.headings)
    closes = {places["close"]: ticker for ticker, places in sheet.fields.items() if "close" in places}
    mapped = {place: chosen.get(keys[place], ColumnOptions()).column for place in closes}
    peers = {p: None if mapped[p] == "close" else closes[p] for p in closes if mapped[p] != LEAVE_OUT}
    if len(sheet.fields) == 1 and peers:
        ((place, named),) = peers.items()
        peers[place] = named and (options.ticker or (named if _is_known_peer(named) else None))
    splits = {place: sheet.fields[closes[place]].get(_SPLITS) for place in peers}
    paid = {place: sheet.fields[closes[place]].get(_DIVIDENDS) for place in peers}
    reading = _read_peers(sheet, header, peers, splits, options, progress, currency, paid)
    reading.from_vendor = True
    for ticker in [ticker for ticker, places in sheet.fields.items() if "close" not in places]:
        reading.error(
            Message(
                "only_adjusted_close",
                "has no Close for {ticker}, and its Adj Close is not the price quoted on the day",
                ticker=ticker,
            )
        )
    if len(sheet.fields) == 1 and peers:
        _as_one_series(reading, closes[place], peers[place], asked=mapped[place] == "close")
    elif peers and None not in peers.values():
        reading.warn(
            Message(
                "read_as_peers",
                "{peers} were read as peers; if one is your own shares, say so with {option}",
                option=CommandOption("--map", '"TICKER=close"'),
                peers=", ".join(closes[place] for place in peers),
            )
        )
    return reading


def _as_one_series(reading: PriceReading, named: str, ticker: str | None, *, asked: bool) -> None:
    reading.wide = False
    reading.uses = [replace(use, series=None) for use in reading.uses]
    if ticker is None:
        del reading.columns["ticker"]
    if ticker is None and not asked:
        _warn_taken_as_own(reading, named)
    elif ticker not in (None, named):
        reading.warn(
            Message(
                "recorded_as_peer", "{named} was recorded as the peer {ticker}", named=named, ticker=ticker
            )
        )


def _read_peers(
    sheet: Sheet,
    header: Header,
    peers: Mapping[int, str | None],
    splits: Mapping[int, int | None],
    options: Options,
    progress: Progress,
    currency: str | None = None,
    dividends: Mapping[int, int | None] | None = None,
) -> PriceReading:
    """`splits` and `dividends` give the place of each series' column of those, by the place of its close."""
    paid = _dividend_places(
        sheet, header, options, {f"dividends {p}": beside for p, beside in (dividends or {}).items()}
    )
    closes = {f"series {place}": place for place in peers}
    ratios = {f"splits {place}": beside for place, beside in splits.items() if beside is not None}
    columns = [PRICES.by_name["date"], *(replace(_CLOSE, name=name, required=False) for name in closes)]
    header = Header(
        header.index, header.headings, {"date": header.places["date"], **closes, **ratios, **paid}
    )
    routine = range(len(header.headings)) if isinstance(sheet, Download) else ()
    read = read_table(
        sheet,
        [*columns, *map(_split_column, ratios), *map(_dividend_column, paid)],
        _with_choices(sheet, header, options, list(peers), routine),
        table=PRICES.name,
        # Only a peer's returns are used, so it may be quoted in any currency.
        currency=None if any(peers.values()) else currency,
        header=header,
        progress=progress,
    )
    reading = PriceReading(**vars(read))
    for place, beside in splits.items():
        if beside is not None:
            _take_splits(reading, f"splits {place}", beside, [peers[place]] * len(reading.numbers))
    for place, ticker in peers.items():
        if (name := f"dividends {place}") in reading.columns:
            _take_dividends(reading, name, paid[name], place, [ticker] * len(reading.numbers))
    for name, place in closes.items():
        if reading.numbers and not any(close is not None for close in reading.columns[name]):
            reading.warn(
                Message("no_prices", "has no prices for {headings}", headings=header.headings[place])
            )
    if list(peers.values()).count(None) > 1:
        reading.error(
            Message(
                "two_own_prices",
                "has two columns read as your own share price, and a book has one class of share",
            )
        )
    if options.ticker and len(peers) > 1:
        reading.warn(
            Message(
                "ticker_not_used",
                "names its own tickers, so {ticker} was not used for it",
                ticker=options.ticker,
            )
        )
    unpivot(reading, "ticker", {name: peers[place] for name, place in closes.items()}, _CLOSE)
    return reading


def _split_column(name: str) -> Column:
    return Column(name, Kind.NUMBER, "Stock splits", min_value=0)


def _dividend_column(name: str) -> Column:
    return Column(name, Kind.NUMBER, "Dividends", min_value=0)


def _dividend_places(
    sheet: Sheet, header: Header, options: Options, places: Mapping[str, int | None]
) -> dict[str, int]:
    """The columns of dividends that the sheet has, less any that the user leaves out or reads as something else."""
    chosen, keys = chosen_columns(sheet, options), choice_keys(header.headings)
    return {
        name: place
        for name, place in places.items()
        if place is not None and chosen.get(keys[place], ColumnOptions()).column is None
    }


def _take_dividends(
    reading: PriceReading, name: str, place: int, close: int, tickers: Sequence[str | None]
) -> None:
    """Move a column of dividends out of the rows. They are in the same unit as the close beside them."""
    heading, unit = reading.uses[place].heading, 100 if reading.uses[close].unit == "pence" else 1
    reading.uses[place] = ColumnUse(heading)
    cells = zip(reading.numbers, reading.columns["date"], tickers, reading.columns.pop(name), strict=True)
    for number, day, ticker, amount in cells:
        if amount and amount < 0:
            reading.error(Message("negative", "cannot be negative"), number, heading)
        elif day and amount:
            reading.dividends.append(ListedDividend(ticker, day, amount / unit, number))


def _take_splits(reading: PriceReading, name: str, place: int, tickers: Sequence[str | None]) -> None:
    """Move a column of splits out of the rows, since a split may be listed on a day with no price."""
    reading.uses[place] = ColumnUse(reading.uses[place].heading)
    cells = zip(reading.numbers, reading.columns["date"], tickers, reading.columns.pop(name), strict=True)
    for number, day, ticker, ratio in cells:
        listed = reading.splits.setdefault(ticker, {})
        if ratio and ratio < 0:
            reading.error(Message("negative", "cannot be negative"), number, reading.uses[place].heading)
        elif day and ratio and ratio != 1:
            listed[day] = ratio


def _with_choices(
    sheet: Sheet, header: Header, options: Options, priced: Sequence[int], routine: Sequence[int]
) -> Options:
    """The options with the unit of the prices, and with routine columns left out unremarked."""
    chosen, keys = chosen_columns(sheet, options), choice_keys(header.headings)
    for place in priced:
        choice = chosen.get(keys[place], ColumnOptions())
        if options.prices_in and not choice.unit and not read_heading(header.headings[place]).unit:
            chosen[keys[place]] = replace(choice, unit=options.prices_in)
    for place in set(routine) - set(header.places.values()):
        chosen.setdefault(keys[place], ColumnOptions(LEAVE_OUT))
    return replace(options, columns=chosen, sheets={})


def _drop_gaps(reading: SheetReading) -> None:
    closes = reading.columns.get("close", [])
    if gaps := closes.count(None):
        reading.keep([index for index, close in enumerate(closes) if close is not None])
        reading.warn(
            Message(
                "days_without_price",
                "left out {gaps:,} {words} with no price",
                gaps=gaps,
                words="day" if gaps == 1 else "days",
            )
        )


def _check_daily(reading: PriceReading, *, yahoo: bool) -> None:
    counts = Counter((row.get("ticker"), row["date"]) for row in reading.rows() if row["date"])
    days = sorted({day for _, day in counts})
    if sum(counts.values()) > 2 * len(counts):
        reading.error(
            Message(
                "intraday_prices",
                "has several prices for each day, and the book holds only the close; download daily prices",
            )
        )
        reading.keep([])
    elif yahoo and len(days) > 3 and median((b - a).days for a, b in pairwise(days)) >= _DAYS_IN_A_WEEK:
        reading.warn(
            Message(
                "not_daily_prices",
                "has a price only for each week or month. Yahoo dates such a row by its first day, but gives the "
                "close of its last day, so download daily prices for any grant date or period end",
            )
        )


def _is_known_peer(ticker: str) -> bool:
    return current_facts(PRICES).filter(ticker=ticker).exists()


def _warn_taken_as_own(reading: SheetReading, ticker: str) -> None:
    reading.warn(
        Message(
            "taken_as_own_shares",
            "{ticker} was taken to be your own shares; for a peer, {option}",
            option=CommandOption("--ticker", ticker, give=True),
            ticker=ticker,
        )
    )


def _settle_ticker(reading: PriceReading, ticker: str | None, *, stooq: bool) -> None:
    """Stooq names the ticker even when the shares are the company's own."""
    named = set(reading.columns.get("ticker", [None]))
    if not reading.numbers or len(named) != 1:
        if ticker and reading.numbers:
            reading.warn(
                Message(
                    "ticker_not_used", "names its own tickers, so {ticker} was not used for it", ticker=ticker
                )
            )
        return
    (only,) = named
    if ticker:
        reading.columns["ticker"] = [ticker] * len(reading.numbers)
        if only not in (None, ticker):
            reading.warn(
                Message(
                    "recorded_as_peer", "{only} was recorded as the peer {ticker}", only=only, ticker=ticker
                )
            )
    elif stooq and only and not _is_known_peer(only):
        del reading.columns["ticker"]
        _warn_taken_as_own(reading, only)
    else:
        return
    for listed in reading.dividends:
        listed.ticker = ticker
    if only in reading.splits:
        reading.splits = {ticker: reading.splits[only]}
