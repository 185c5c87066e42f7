"""An option on the arithmetic average of the price."""

from dataclasses import replace
from math import exp, sqrt

import numpy as np
from numpy.typing import ArrayLike

from pricing.base.inputs import YEARS, Batch, Range, Words
from pricing.exotic.lognormal import TYPES
from pricing.result import Floats, Result
from pricing.simulation.batches import Outcome, Row, simulate_rows
from pricing.simulation.days import DAYS
from pricing.simulation.sampling import TOLERANCE, Run, estimate
from pricing.simulation.walks import Walk

_RANGES = {"fixings": DAYS, "first_fixing": Range(0, YEARS.most, optional=True)}


def average_option(
    *,
    spot: ArrayLike,
    strike: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    fixings: ArrayLike,
    first_fixing: ArrayLike | None = None,
    dividend_yield: ArrayLike = 0,
    type: Words = "call",
    seed: int = 0,
    tolerance: float = TOLERANCE,
    paths: int | None = None,
    threads: int | None = None,
) -> Result:
    """A European option on the mean of evenly spaced prices, from `first_fixing` to `term` inclusive.

    By default the first is one interval from today.
    """
    given = locals()
    names = ("spot", "strike", "term", "rate", "volatility", "dividend_yield", "type", *_RANGES)
    batch = Batch({name: given[name] for name in names}, ranges=_RANGES, choices={"type": TYPES})
    first = batch["first_fixing"]
    batch.refuse("first_fixing", "must not be after the term", np.isfinite(first) & (first > batch["term"]))
    alone = np.isfinite(first) & (batch["fixings"] == 1) & (first != batch["term"])
    batch.refuse("first_fixing", "must be the term where there is one fixing", alone)
    run = Run.checked(seed, tolerance, paths)
    return simulate_rows(
        batch, lambda row: _simulate(row, run), "Monte Carlo simulation of an average", run, threads
    )


def _simulate(row: Row, run: Run) -> Outcome:
    count, term, volatility = int(row("fixings")), row("term"), row("volatility")
    first = row("first_fixing") if np.isfinite(row("first_fixing")) else term / count
    times, carry = np.linspace(first, term, count), row("rate") - row("dividend_yield")
    strike, forward = row("strike") / row("spot"), float(np.exp(carry * times).mean())
    walk = Walk.of(times, carry - volatility**2 / 2, volatility, np.ones(count))
    # A call's payoff is unbounded, so all but a tame one out of the money come from the put by parity.
    call = row("type") == 0
    direct = call and strike > forward and volatility * sqrt(term) < 1.5
    sign, parity = (1.0, 0.0) if direct else (-1.0, forward - strike if call else 0.0)

    def payoff(normals: Floats) -> Floats:
        mean = np.exp(np.minimum(walk.logs(normals), 300)).mean(axis=1)
        return np.asarray(np.maximum(sign * (mean - strike), 0) + parity)

    found = estimate(payoff, walk.draws, run, forward).times(row("spot") * exp(-row("rate") * term))
    return replace(found, mean=max(found.mean, 0.0)), {}
