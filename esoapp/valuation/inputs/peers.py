"""The inputs of a TSR condition: the peers' volatilities and correlations, and the returns to date."""

from datetime import date, timedelta
from math import ceil

import pricing
from esoapp.messages import Message
from esoapp.register.schema.definitions import Row
from esoapp.register.tables.conditions import tickers
from esoapp.valuation.inputs.collector import InputCollector
from esoapp.valuation.inputs.definitions import per_cent
from esoapp.valuation.inputs.series import Series, correlations, series, with_dividends

FEWEST_RETURNS = 60
# A return to date is true of one day only.
_FRESH_DAYS = 7


def trading_days(first: date, last: date) -> float:
    """The approximate number of trading days from one day to another, at 252 a year."""
    return round((last - first).days / 365 * 252, 6)


def lookback_for_closes(closes: int) -> timedelta:
    """A length of time that is ample to hold that many daily closing prices."""
    return timedelta(days=2 * closes + 7)


def gather_returns(gathering: InputCollector, condition: Row, start: date) -> None:
    """Adds a TSR condition's inputs: any peers' volatilities and correlations, and the returns to date."""
    named, against_others = tickers(condition["peers"] or ""), condition["tsr"] != "absolute"
    window, day = condition["averaging_days"] or 1, gathering.day
    if against_others:
        gather_movements(gathering, named)

    opened = window - max(ceil(trading_days(day, start)), 0)
    if opened <= 0 or (opened == 1 and start >= day):
        return
    first = min(start, day) - lookback_for_closes(window)
    members = {name: series(gathering.facts, name, first, day) for name in (None, *named)}
    _to_date(gathering, "performance_to_date", {None: members.pop(None)}, min(start, day), opened)
    if against_others:
        _to_date(gathering, "peer_performance_to_date", members, min(start, day), opened)


def gather_movements(gathering: InputCollector, named: list[str]) -> None:
    """Adds the volatilities and correlations of those peers, or with none named those assumed for like peers."""
    # History as long as the time to vesting, and at least a year (IFRS 2.B25(b)).
    since = gathering.day - max(gathering.terms["vest_date"] - gathering.day, timedelta(days=365))
    members = {name: series(gathering.facts, name, since, gathering.day) for name in (None, *named)}
    if len(members) == 1:
        gathering.need("peer volatility", "peer_volatility")
        gathering.need("correlation with the peers", "correlation")
        return
    measure_each, measure_pairs = not gathering.take("peer_volatility"), not gathering.take("correlation")
    needed = [name for name in members if measure_pairs or (measure_each and name)]
    if short := [name or "the company" for name in needed if len(members[name].days) <= FEWEST_RETURNS]:
        gathering.messages.append(
            Message(
                "too_few_peer_prices",
                "too few prices are recorded for {short} before {day}; import them, or assume a peer volatility "
                "and a correlation",
                fix="prices",
                short=", ".join(short),
                day=gathering.day,
            )
        )
        return
    try:
        if measure_each:
            peers = [member for name, member in members.items() if name]
            found = [pricing.historical_volatility(days=each.days, prices=each.closes) for each in peers]
            if min(each.returns for each in found) < FEWEST_RETURNS:
                raise pricing.PricingError("prices", "are not daily")
            source = Message(
                "daily_closes",
                "Daily closes from {first} to {last}",
                first=date.fromordinal(min(f.first_day for f in found)),
                last=gathering.day,
            )
            gathering.derive("peer_volatilities", ";".join(per_cent(each.value) for each in found), source)
        if measure_pairs:
            matrix = correlations(list(members.values()))
            below = (f"{matrix[row, column]:.4f}" for row in range(len(matrix)) for column in range(row))
            source = Message(
                "weekly_returns",
                "Weekly returns to {day}: each peer with the company and the peers before it",
                day=gathering.day,
            )
            gathering.derive("correlations", ";".join(below), source)
    except pricing.PricingError as error:
        gathering.messages.append(
            Message(
                "peers_not_measured",
                "the peers cannot be measured, because their {error}",
                fix="prices",
                error=error,
            )
        )


def _to_date(
    gathering: InputCollector, name: str, members: dict[str | None, Series], start: date, count: int
) -> None:
    day, stated = gathering.day, gathering.assumed.row_for(name)
    if stated and (day - stated["date"]).days <= _FRESH_DAYS:
        gathering.take(name)
        return
    returns, missing, without = [], [], []
    for ticker, closes in members.items():
        member, last_dividend = with_dividends(gathering.facts, ticker, closes)
        if last_dividend <= start:
            without.append(ticker or "the company")
        opening, latest = member.ending(start, count), member.ending(day, 1)
        if opening is None or latest is None:
            missing.append(ticker or "the company")
        else:
            returns.append(per_cent(latest[0] / opening.mean() - 1))
    if missing or not members:
        gathering.messages.append(
            Message(
                "performance_not_assumed",
                "the performance period has begun, so assume a {name} dated in the week to {day}",
                fix="assumptions",
                name=name,
                day=day,
            )
            + (f", or import daily prices for {', '.join(missing)}" if missing else "")
        )
        return
    opening_price = f"the mean of {count} closes to" if count > 1 else "the close of"
    source = Message("return_to_date", "The latest close over {price} {day}", price=opening_price, day=start)
    reinvested = ", with dividends reinvested" if len(without) < len(members) else ""
    gathering.derive(name, ";".join(returns), source + reinvested)
    if without and (day - start).days > 92:
        gathering.basis.warnings.append(
            Message(
                "tsr_without_dividends",
                "TSR to date has no dividends for {without}, since none is recorded after {start}",
                fix="dividends",
                without=", ".join(without),
                start=start,
            )
        )
