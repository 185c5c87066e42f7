"""What the TSR models share: their arguments, and how a return is turned into a measure of performance."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pricing.base.inputs import Batch, Range
from pricing.result import Floats
from pricing.simulation.award import award_batch
from pricing.simulation.batches import Row
from pricing.simulation.days import DAYS_A_YEAR
from pricing.simulation.returns import Period

MOST_PEERS = 500
PERCENTILE_METHODS = ("beaten", "interpolated")
RETURN = Range(-1, 1000)
_WINDOW = Range(1, 3 * DAYS_A_YEAR, whole=True)
_RANGES = {
    "averaging_days": _WINDOW,
    "opening_days": _WINDOW,
    "performance_to_date": RETURN,
    "closing_to_date": RETURN,
}


def tsr_batch(
    given: Mapping[str, Any], ranges: Mapping[str, Range], defaults: Mapping[str, str] | None = None
) -> Batch:
    """`defaults` names, for an argument left as None, the one whose value it takes."""
    given = dict(given)
    fallbacks = {"opening_days": "averaging_days", "closing_to_date": "performance_to_date"}
    for name, other in {**fallbacks, **(defaults or {})}.items():
        if given[name] is None:
            given[name] = given[other]
    ranked = {"percentile_method": PERCENTILE_METHODS} if "percentile_method" in given else None
    return award_batch(given, {**_RANGES, **ranges}, ranked)


def period_of(row: Row) -> Period:
    days = int(row("opening_days")), int(row("averaging_days"))
    return Period(row("performance_start"), row("performance_end"), *days)


def closing_notes(batch: Batch, *closing_to_date: object) -> tuple[str, ...]:
    begun = batch["averaging_days"] - 1 >= np.maximum(batch["performance_end"] * DAYS_A_YEAR, 1)
    if begun.any() and any(each is None for each in closing_to_date):
        return ("The closing average has begun. Its past days were taken at today's level of return.",)
    return ()


def fraction_beaten(growth: Floats) -> Floats:
    """A tie does not beat a peer."""
    beaten = growth[:, 1:] < growth[:, :1] * (1 - 1e-10)
    return np.asarray(np.count_nonzero(beaten, axis=1) / beaten.shape[1])


def interpolated_rank(growth: Floats) -> Floats:
    """The lowest peer is at 0 and the highest at 1, and the company lies in line between its neighbours."""
    own, peers = growth[:, 0], np.sort(growth[:, 1:], axis=1)
    count, paths = peers.shape[1], np.arange(len(growth))
    beaten = np.count_nonzero(peers < own[:, None] * (1 - 1e-10), axis=1)
    lower = np.clip(beaten - 1, 0, count - 2)
    below, above = peers[paths, lower], peers[paths, lower + 1]
    gap = above - below
    between = np.clip(own - below, 0, gap) / np.where(gap > 0, gap, 1)
    return np.select([beaten == 0, beaten == count], [0.0, 1.0], (lower + between) / (count - 1))


def total_return(growth: Floats, years: float | None) -> Floats:
    """Over the whole period, or if `years` is given as a compound annual rate."""
    if years is None:
        return growth - 1
    return np.asarray(np.expm1(np.minimum(np.log(np.maximum(growth, 1e-300)) / years, 500)))
