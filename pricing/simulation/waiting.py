"""How long a hurdle takes to meet: the expected vesting period of IFRS 2.15(b)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from pricing.base.inputs import PRICE, Batch, Range
from pricing.base.patience import checkpoint
from pricing.result import Floats, PricingError, Result
from pricing.simulation.batches import Outcome, Row, simulate_rows
from pricing.simulation.crossing import FURTHEST
from pricing.simulation.days import checked_history
from pricing.simulation.sampling import MOST_DRAWS, TOLERANCE, Estimate, Run
from pricing.simulation.watching import WINDOWS, Watch, check_windows

_RANGES = {**WINDOWS, "hurdle": PRICE, "performance_start": Range(-100, 100)}
_GROUPS = 25
_PATHS_AT_ONCE = 100


def time_to_hurdle(
    *,
    spot: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    hurdle: ArrayLike,
    dividend_yield: ArrayLike = 0,
    averaging_days: ArrayLike = 1,
    held_days: ArrayLike = 1,
    recent_prices: ArrayLike = (),
    performance_start: ArrayLike = 0,
    seed: int = 0,
    paths: int = 50_000,
    threads: int | None = None,
) -> Result:
    """The median years to meet a hurdle, among the paths that meet it within `term`.

    The price drifts at the rate less the yield, as in the valuation. The figure `probability` is the chance
    of meeting it at all. The hurdle is tested as by `price_hurdle` with `any_time`.
    """
    given = locals()
    names = ("spot", "term", "rate", "volatility", "dividend_yield", *_RANGES)
    batch = Batch({name: given[name] for name in names}, ranges=_RANGES)
    check_windows(batch, "term")
    batch.refuse(
        "performance_start", "must not be after the term", batch["performance_start"] > batch["term"]
    )
    run, history = Run.checked(seed, TOLERANCE, paths), checked_history(recent_prices)

    def simulate(row: Row) -> Outcome:
        drift = row("rate") - row("dividend_yield") - row("volatility") ** 2 / 2
        watch = Watch.of(row, history, row("performance_start"), row("term"), drift)
        if paths * watch.draws > MOST_DRAWS:
            raise PricingError("paths", f"must be at most {MOST_DRAWS // watch.draws:,} for this term")
        return _median_wait(watch, np.array([row("hurdle") / row("spot")]), run, int(paths))

    method = "Monte Carlo simulation of the median time to a hurdle"
    return simulate_rows(batch, simulate, method, run, threads, to_tolerance=False)


def _median_wait(watch: Watch, multiple: Floats, run: Run, paths: int) -> Outcome:
    """Each path is given a shock that meets the hurdle, and is weighted by the chance of such a shock."""
    generator, times = run.generator(), np.unique(watch.times)
    tallies = np.zeros((_GROUPS, len(times)))
    for start in range(0, paths, _PATHS_AT_ONCE):
        checkpoint()
        normals = generator.standard_normal((min(_PATHS_AT_ONCE, paths - start), watch.draws))
        least = watch.least_shocks(normals, multiple)[:, 0]
        chances = np.where(least < FURTHEST, ndtr(-least), 0.0)
        shocks = np.clip(-ndtri(chances * generator.random(len(least))), least, 2 * FURTHEST)
        days = np.searchsorted(times, watch.first_times(normals, shocks, multiple))
        np.add.at(tallies, (np.arange(len(days)) % _GROUPS, days), chances)
    if not tallies.any(axis=1).all():
        raise PricingError("hurdle", "is too far away to be met within the term")
    reached = tallies.cumsum(axis=1)
    medians = times[(reached >= reached[:, -1:] / 2).argmax(axis=1)]
    together = reached.sum(axis=0)
    median = float(times[(together >= together[-1] / 2).argmax()])
    error = float(medians.std(ddof=1) / np.sqrt(_GROUPS))
    return Estimate(median, error, paths), {"probability": float(together[-1] / paths)}
