"""Calls whose strike is set by the share price: its average, or its highest, over a window of days."""

from collections.abc import Callable
from math import exp, sqrt

import numpy as np
from numpy.typing import ArrayLike

from pricing.base.inputs import YEARS, Batch, Range, Words
from pricing.exotic.lognormal import exchange
from pricing.result import Floats, Result
from pricing.simulation.award import ValueAtVesting, values_at
from pricing.simulation.batches import Outcome, Row, simulate_rows
from pricing.simulation.days import DAYS, checked_history, tested_closes
from pricing.simulation.sampling import TOLERANCE, Run, estimate
from pricing.simulation.walks import Walk

STRIKE_TYPES = ("average", "maximum")
_RANGES = {"strike_days": DAYS, "strike_set": YEARS, "strike_multiple": Range(0, 100, open_below=True)}
# Log price over strike, closest together about the strike, where the value bends most.
_MONEYNESS = 0.02 * np.sinh(np.linspace(-7.6, 7.6, 1521))


def variable_strike(
    *,
    spot: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    strike_type: Words,
    strike_days: ArrayLike,
    strike_set: ArrayLike | None = None,
    strike_multiple: ArrayLike = 1,
    recent_prices: ArrayLike = (),
    dividend_yield: ArrayLike = 0,
    vest: ArrayLike | None = None,
    value_at_vesting: ValueAtVesting | None = None,
    seed: int = 0,
    tolerance: float = TOLERANCE,
    paths: int | None = None,
    threads: int | None = None,
) -> Result:
    """The strike is `strike_multiple` times the `average` or `maximum` of `strike_days` daily closes.

    They end at `strike_set`, which by default is `vest`, which by default is `term`: a strike that moves
    until exercise. The call is European, unless `value_at_vesting` gives the value at `vest` of one with a
    strike of 1. `recent_prices` are the closes before today's, for a window that has begun.
    """
    vest = term if vest is None else vest
    strike_set = vest if strike_set is None else strike_set
    given = locals()
    names = ("spot", "term", "vest", "rate", "volatility", "dividend_yield", "strike_type", *_RANGES)
    batch = Batch(
        {name: given[name] for name in names}, ranges=_RANGES, choices={"strike_type": STRIKE_TYPES}
    )
    batch.refuse("vest", "must not be after the term", batch["vest"] > batch["term"])
    batch.refuse("strike_set", "must not be after vesting", batch["strike_set"] > batch["vest"])
    run, history = Run.checked(seed, tolerance, paths), checked_history(recent_prices)
    table = None
    if value_at_vesting is not None:
        table = values_at(value_at_vesting, np.exp(_MONEYNESS)) / np.exp(_MONEYNESS)

    def simulate(row: Row) -> Outcome:
        days, spot, volatility = int(row("strike_days")), row("spot"), row("volatility")
        past, window = tested_closes(history, spot, row("strike_set"), row("strike_set"), days, "strike_days")
        # A European call has a formula from the day its strike is known.
        end = row("strike_set" if table is None else "vest")
        worth = _european(row) if table is None else _tabled(table)
        drift = row("rate") - row("dividend_yield") + volatility**2 / 2
        walk = Walk.of(
            np.append(window, end), drift, volatility, np.append(np.full(len(window), -1 / days), 1)
        )

        def payoff(normals: Floats) -> Floats:
            logs = walk.logs(normals)
            closes = np.hstack((np.broadcast_to(np.log(past), (len(logs), len(past))), logs[:, :-1]))
            closes -= logs[:, -1:]
            if row("strike_type"):
                level = closes.max(axis=1)
            else:
                level = np.log(np.exp(np.clip(closes, -200, 200)).mean(axis=1))
            return worth(np.clip(-level - np.log(row("strike_multiple")), -200, 200))

        share = spot * exp(-row("dividend_yield") * end)
        return estimate(payoff, walk.draws, run, 1.0).times(share), {}

    return simulate_rows(batch, simulate, "Monte Carlo simulation of a variable strike", run, threads)


def _european(row: Row) -> Callable[[Floats], Floats]:
    left = row("term") - row("strike_set")
    share, deviation = exp(-row("dividend_yield") * left), row("volatility") * sqrt(left)
    return lambda logs: exchange(share, np.exp(-logs - row("rate") * left), deviation)


def _tabled(table: Floats) -> Callable[[Floats], Floats]:
    return lambda logs: np.asarray(np.interp(logs, _MONEYNESS, table))
