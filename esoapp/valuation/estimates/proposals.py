"""Inputs proposed from stored prices and yield curves, with the evidence (IFRS 2.B22-B26, B37)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from fractions import Fraction
from typing import Any

import numpy as np

import pricing
from esoapp.messages import Message, page_text
from esoapp.numerals import ordinal
from esoapp.problems import Problem, Refused
from esoapp.register.store.changes import latest_change
from esoapp.register.tables.market import YIELD_CURVES
from esoapp.register.tables.points import exact
from esoapp.valuation.inputs.definitions import per_cent
from esoapp.valuation.inputs.records import ValuationRecords
from esoapp.valuation.inputs.series import Series, correlations, series

_FEWEST = {"daily": 60, "weekly": 25, "monthly": 12}
# Below this share of the term, a company's own history gives way to its peers' (B26).
_ENOUGH_HISTORY = 0.5
_FRESH_DAYS = 7


@dataclass(frozen=True)
class VolatilityMethod:
    """The way to measure volatility: the frequency of returns, the average over peers, and any days to leave out."""

    frequency: str = "daily"
    average: str = "mean"
    # First and last days to leave out, such as those of a bid (B25(d)).
    excluded: Sequence[tuple[date, date]] = ()
    # From 0 to 1. It is taken instead of the average.
    percentile: float | None = None


@dataclass(frozen=True)
class ProposedInput:
    """One proposed figure, with its evidence."""

    value: Fraction
    evidence: tuple[str, ...]
    # How many lines of the evidence say what the figure is.
    essential: int = 1

    @property
    def text(self) -> str:
        return per_cent(float(self.value))

    @property
    def source(self) -> str:
        return " ".join(map(page_text, self.evidence[: self.essential]))


@dataclass(frozen=True)
class ProposedInputs:
    """The proposed figures for one date and term, and the reasons for any that are missing."""

    on: date
    years: float
    # Both by the column of `assumptions`. `missing` says why a column has no proposal.
    proposed: dict[str, ProposedInput] = field(default_factory=dict)
    missing: dict[str, str] = field(default_factory=dict)
    # What applies until a proposal is adopted, and why one need not be.
    assumed: dict[str, str] = field(default_factory=dict)
    unneeded: dict[str, str] = field(default_factory=dict)


def propose(
    on: date, years: float, peers: Sequence[str] = (), method: VolatilityMethod | None = None
) -> ProposedInputs:
    """Proposed inputs from what was known on that day, over a window as long as the term, and at least a year."""
    facts, found, method = (
        ValuationRecords(latest_change(), ()),
        ProposedInputs(on, years),
        method or VolatilityMethod(),
    )
    window = min(max(years, 1), 100)
    first = on - timedelta(days=round(365 * window))
    members = {name: series(facts, name, first, on) for name in (None, *peers)}
    measured = {name: _volatility(member, on, window, method) for name, member in members.items()}
    own = measured.pop(None)
    if peers:
        _from_peers(found, {name: each for name, each in measured.items() if each}, peers, method)
        _correlation(found, [members[None], *(members[name] for name, each in measured.items() if each)])
    if "peer_volatility" in found.proposed and (own is None or own.covered < _ENOUGH_HISTORY):
        like = found.proposed["peer_volatility"]
        why = "The company's own prices cover under half of the term, so its peers stand in (IFRS 2.B26)."
        found.proposed["volatility"] = ProposedInput(like.value, (why, *like.evidence), 2)
    elif own:
        limits: list[str] = [
            Message("days_excluded", "It leaves out {first} to {last}.", first=first, last=last)
            for first, last in method.excluded
        ]
        if own.covered < 0.95:
            limits.append(f"The prices cover {own.covered:.0%} of the term.")
        measure, *rest = _evidence(own, on)
        found.proposed["volatility"] = ProposedInput(
            _rounded(own.value), (measure, *limits, *rest), 1 + len(limits)
        )
    else:
        found.missing["volatility"] = Message(
            "too_few_prices",
            "There are too few {frequency} share prices up to {on}.",
            frequency=method.frequency,
            on=on,
        )
    _rate(found, facts)
    return found


def _rounded(share: Any) -> Fraction:
    return exact(per_cent(float(share)))


def _volatility(member: Series, on: date, window: float, method: VolatilityMethod) -> Any:
    try:
        found = pricing.historical_volatility(
            days=member.days,
            prices=member.closes,
            frequency=method.frequency,
            term=window,
            last_day=on.toordinal(),
            excluded=[(first.toordinal(), last.toordinal()) for first, last in method.excluded],
        )
    except pricing.PricingError as error:
        if error.name != "prices":
            raise Refused([Problem(error.cause, column=error.name)]) from None
        return None
    return found if found.returns >= _FEWEST[method.frequency] else None


def _evidence(found: Any, on: date) -> tuple[str, ...]:
    first, last, largest = map(date.fromordinal, (found.first_day, found.last_day, found.largest_return_day))
    said: list[str] = [
        Message(
            "volatility_evidence",
            "The deviation of {returns:,} {frequency} log returns from {first} to {last}, annualised, with a "
            "standard error of {error}.",
            returns=found.returns,
            frequency=found.frequency,
            first=first,
            last=last,
            error=per_cent(found.error),
        ),
        Message(
            "largest_move",
            "The largest move was {expm1}, on {largest}.",
            expm1=per_cent(np.expm1(found.largest_return)),
            largest=largest,
        ),
    ]
    if found.excluded or found.gaps:
        said.append(f"Returns left out: {found.excluded} on excluded days, and {found.gaps} across gaps.")
    if (on - last).days > _FRESH_DAYS:
        said.append(f"The last price is {(on - last).days} days old.")
    return tuple(said)


def _from_peers(
    found: ProposedInputs, measured: dict[Any, Any], peers: Sequence[str], method: VolatilityMethod
) -> None:
    if not measured:
        found.missing["peer_volatility"] = Message(
            "too_few_peer_prices", "There are too few prices for the peers up to {on}.", on=found.on
        )
        return
    average = pricing.peer_volatility(
        volatilities=[m.value for m in measured.values()],
        average=method.average,
        percentile=method.percentile,
    )
    each = ", ".join(f"{name} {per_cent(m.value)}" for name, m in measured.items())
    percentile = method.percentile
    taken = method.average if percentile is None else f"{ordinal(f'{percentile * 100:.4g}')} percentile"
    said = [f"The {taken} of the peers' {method.frequency} volatilities: {each}."]
    if short := [name for name in peers if name not in measured]:
        said.append(f"Left out, with too few prices: {', '.join(short)}.")
    found.proposed["peer_volatility"] = ProposedInput(_rounded(average), tuple(said))


def _correlation(found: ProposedInputs, members: list[Series]) -> None:
    try:
        matrix = correlations(members)
    except pricing.PricingError:
        matrix = np.ones((1, 1))
    each = matrix[np.tril_indices(len(matrix), -1)]
    if not len(each):
        found.missing["correlation"] = "The company and its peers have too few weekly returns in common."
        return
    said = f"The mean over {len(each):,} pairs of weekly returns, from {each.min():.2f} to {each.max():.2f}."
    found.proposed["correlation"] = ProposedInput(_rounded(each.mean()), (said,))


def _rate(found: ProposedInputs, facts: ValuationRecords) -> None:
    curves = facts.known(YIELD_CURVES).filter(date__lte=found.on)
    day = curves.order_by("-date").values_list("date", flat=True).first()
    if day is None:
        found.missing["rate"] = Message(
            "no_yield_curve", "There is no yield curve on or before {on}.", on=found.on
        )
        return
    years, rates = np.array(list(curves.filter(date=day).values_list("years", "rate")), np.float64).T
    rate = pricing.interpolate_rate(maturities=years, rates=rates, term=min(found.years, 100))
    ends = dict.fromkeys(
        f"{per_cent(float(rate.figures[f'{end}_rate']))} at {maturity} year{'s' * (maturity != '1')}"
        for end in ("shorter", "longer")
        for maturity in [f"{rate.figures[f'{end}_maturity']:.4g}"]
    )
    said: list[str] = [
        Message(
            "rate_evidence",
            "For {years:.2f} years on the curve of {day}, from {ends}.",
            years=found.years,
            day=day,
            ends=" and ".join(ends),
        ),
        *rate.notes,
    ]
    if (found.on - day).days > _FRESH_DAYS:
        said.append(f"The curve is {(found.on - day).days} days old.")
    found.proposed["rate"] = ProposedInput(_rounded(rate.value), tuple(said))
