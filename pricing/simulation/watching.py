"""The daily closes on which a hurdle is tested."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import sqrt

import numpy as np

from pricing.base.inputs import Batch, Range
from pricing.result import Floats
from pricing.simulation import crossing
from pricing.simulation.batches import Row
from pricing.simulation.days import DAYS, DAYS_A_YEAR, MOST_DAYS, tested_closes
from pricing.simulation.sampling import mirror

WINDOWS: Mapping[str, Range] = {"averaging_days": DAYS, "held_days": DAYS}


def check_windows(batch: Batch, end: str) -> None:
    both = (batch["averaging_days"] > 1) & (batch["held_days"] > 1)
    batch.refuse("held_days", "cannot be combined with averaging_days", both)
    long = batch[end] * DAYS_A_YEAR > MOST_DAYS
    batch.refuse(end, f"must be at most {MOST_DAYS // DAYS_A_YEAR} years for a test on daily closes", long)


@dataclass(frozen=True)
class Watch:
    """Past closes and then future ones, as log multiples of the spot. Each full window of them is a test."""

    times: Floats
    mirror: Floats
    steps: Floats
    slopes: Floats
    trend: Floats
    days: int
    held: bool

    @classmethod
    def of(cls, row: Row, history: Floats, start: float, end: float, drift: float) -> "Watch":
        """Windows that end from `start` to `end` are tested. `drift` is that of the log price."""
        days = int(max(row("averaging_days"), row("held_days")))
        name = "held_days" if row("held_days") > 1 else "averaging_days"
        past, future = tested_closes(history, row("spot"), start, end, days, name)
        # A trace of volatility makes a certain path the limit of the rest.
        volatility, gaps = max(row("volatility"), 1e-12), np.diff(future, prepend=0.0)
        later = np.arange(len(future), 0, -1)
        times = np.append(np.zeros(len(past)), future)
        return cls(
            times=times,
            mirror=mirror(np.sqrt(gaps) * (later - future.sum() / max(end, 1e-12))),
            steps=volatility * np.sqrt(gaps),
            slopes=volatility * times / sqrt(max(end, 1e-12)),
            trend=np.append(np.log(past), drift * future),
            days=days,
            held=row("averaging_days") == 1,
        )

    @property
    def draws(self) -> int:
        return max(len(self.steps), 1)

    def least_shocks(self, normals: Floats, multiples: Floats) -> Floats:
        """For each path, and each hurdle as a multiple of the spot."""
        return crossing.least_shocks(normals, *self._path, _levels(multiples), self.days, self.held)

    def first_times(self, normals: Floats, shocks: Floats, multiple: Floats) -> Floats:
        level = float(_levels(multiple)[0])
        first = crossing.first_days(normals, *self._path, shocks, level, self.days, self.held)
        return self.times[first.astype(np.int64)]

    @property
    def _path(self) -> tuple[Floats, Floats, Floats, Floats]:
        return self.mirror, self.steps, self.slopes, self.trend


def _levels(multiples: Floats) -> Floats:
    # A price exactly at the hurdle meets it, however it was rounded.
    return np.asarray(np.log(multiples) - 1e-9)
