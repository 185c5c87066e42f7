"""The proportion that each kind of condition lets vest, on each path."""

import numpy as np
from scipy.ndimage import minimum_filter1d

from pricing.base.inputs import PRICE, YEARS, Range, choice, scalar
from pricing.result import Floats, PricingError
from pricing.simulation.award import Curve
from pricing.simulation.conditions import (
    PERCENTILE_METHODS,
    RETURN,
    fraction_beaten,
    interpolated_rank,
    total_return,
)
from pricing.simulation.days import DAYS, DAYS_A_YEAR, MOST_DAYS, future_closes, tested_closes
from pricing.simulation.hurdles import HURDLE_TESTS
from pricing.simulation.joint.paths import Paths, Peers
from pricing.simulation.joint.terms import HurdleCondition, TsrCondition
from pricing.simulation.ranked import each_peer
from pricing.simulation.returns import blocks_of

_LEVELS = {
    "relative": ("percentile", Range(0, 1)),
    "index": ("margin", Range(-1000, 1000)),
    "absolute": ("TSR", RETURN),
}


def _period(condition: HurdleCondition | TsrCondition, vest: float) -> tuple[float, float]:
    start = scalar("performance_start", condition.performance_start, Range(-100, 100))
    end = (
        vest
        if condition.performance_end is None
        else scalar("performance_end", condition.performance_end, YEARS)
    )
    if end > vest:
        raise PricingError("performance_end", "must not be after vesting")
    if start > end:
        raise PricingError("performance_start", "must not be after the end of the performance period")
    return start, end


class HurdleTest:
    """A hurdle condition, checked and ready to be tried on paths."""

    def __init__(self, condition: HurdleCondition, vest: float, spot: float, history: Floats) -> None:
        if (condition.hurdle is None) == (condition.ladder is None):
            raise PricingError("hurdle", "or a ladder is needed, but not both")
        rungs = condition.ladder or [(scalar("hurdle", condition.hurdle or 0, PRICE), 1)]
        ladder = Curve.checked("ladder", rungs, "price", PRICE)
        self.ladder, self.straight_line = Curve(ladder.levels / spot, ladder.vesting), condition.straight_line
        averaged = scalar("averaging_days", condition.averaging_days, DAYS)
        held = scalar("held_days", condition.held_days, DAYS)
        if min(averaged, held) > 1:
            raise PricingError("held_days", "cannot be combined with averaging_days")
        self.days, self.held = int(max(averaged, held)), held > 1
        start, end = _period(condition, vest)
        if end * DAYS_A_YEAR > MOST_DAYS:
            raise PricingError("performance_end", f"must be at most {MOST_DAYS // DAYS_A_YEAR} years")
        any_time = choice("hurdle_test", condition.hurdle_test, HURDLE_TESTS) == "any_time"
        name = "held_days" if self.held else "averaging_days"
        self.past, self.times = tested_closes(history, spot, start if any_time else end, end, self.days, name)

    def vesting(self, paths: Paths) -> Floats:
        closes, days = paths.closes(self.past, self.times), self.days
        if self.held:
            closes = minimum_filter1d(closes, days, axis=1, origin=(days - 1) // 2)[:, days - 1 :]
        elif days > 1:
            totals = np.cumsum(closes, axis=1)
            totals[:, days:] -= totals[:, :-days].copy()
            closes = totals[:, days - 1 :] / days
        # A price exactly at the hurdle meets it, however it was rounded.
        best = closes.max(axis=1) * (1 + 1e-9)
        if self.straight_line:
            return self.ladder(best)
        return np.asarray(
            np.append(0, self.ladder.vesting)[np.searchsorted(self.ladder.levels, best, "right")]
        )

    def lead(self, paths: Paths) -> Floats:
        """A figure that rises with the vesting, and is close to straight in the draws."""
        return np.asarray(np.log(paths.closes(self.past, self.times)).mean(axis=1))


class TsrTest:
    """A TSR condition, checked and ready to be tried on paths. It adds the blocks of days that it needs to `blocks`."""

    def __init__(self, condition: TsrCondition, vest: float, peers: Peers, blocks: list[Floats]) -> None:
        self.kind = choice("tsr", condition.tsr, tuple(_LEVELS))
        self.curve = Curve.checked("vesting_curve", condition.vesting_curve, *_LEVELS[self.kind])
        self.peers = list(condition.peers)
        method = choice("percentile_method", condition.percentile_method, PERCENTILE_METHODS)
        self.rank = fraction_beaten if method == "beaten" else interpolated_rank
        self._check_peers(len(peers.volatilities), 2 if method == "interpolated" else 1)
        start, end = _period(condition, vest)
        if condition.annualised and start == end:
            raise PricingError("annualised", "needs a performance period of some length")
        self.years = end - start if condition.annualised else None
        self.days = int(
            scalar("averaging_days", condition.averaging_days, Range(1, 3 * DAYS_A_YEAR, whole=True))
        )
        self.to_date = np.array([scalar("performance_to_date", condition.performance_to_date, RETURN)])
        if self.peers:
            others = each_peer(
                "peer_performance_to_date", condition.peer_performance_to_date, RETURN, len(self.peers)
            )
            self.to_date = np.append(self.to_date, others)
        self.opening, self.closing = future_closes(start, self.days), future_closes(end, self.days)
        if len(self.opening) == self.days and self.to_date.any():
            raise PricingError("performance_to_date", "must be nil until the opening average has begun")
        self.times = np.append(self.opening, self.closing)
        # For each average, the days in each of its blocks, by the block's place.
        self.block_days: list[dict[int, int]] = [{}, {}]
        for counts, last in zip(self.block_days, (start, end), strict=True):
            for block in blocks_of(last, self.days, peers.volatilities.max()) if self.peers else ():
                counts[len(blocks)] = len(block)
                blocks.append(block)

    def _check_peers(self, known: int, fewest: int) -> None:
        count = len(self.peers)
        if len(set(self.peers) & set(range(known))) < count:
            raise PricingError("peers", f"must be different places among the {known} peer volatilities")
        if self.kind == "relative" and count < fewest:
            raise PricingError("peers", f"must number at least {fewest} for this rank")
        if self.kind != "relative" and count != (self.kind == "index"):
            raise PricingError("peers", "must be one for an index, and none for absolute TSR")

    def vesting(self, paths: Paths) -> Floats:
        growth = self._growth(paths)
        if self.kind == "relative":
            return self.curve(self.rank(growth))
        returns = total_return(growth, self.years)
        return self.curve(returns[:, 0] - returns[:, 1:].sum(axis=1))

    def lead(self, paths: Paths) -> Floats:
        """A figure that rises with the vesting, and is close to straight in the draws."""
        logs = np.log(np.maximum(self._growth(paths), 1e-300))
        return np.asarray(logs[:, 0] - logs[:, 1:].sum(axis=1) / max(len(self.peers), 1))

    def _growth(self, paths: Paths) -> Floats:
        """1 + TSR, with the company in the first column. Closing days that have passed count at today's level."""
        opening, closing = (
            self._total(paths, times, counts)
            for times, counts in zip((self.opening, self.closing), self.block_days, strict=True)
        )
        today = 1 + self.to_date
        closing += self.days - len(self.closing)
        return np.asarray(closing * today / (opening * today + self.days - len(self.opening)))

    def _total(self, paths: Paths, times: Floats, block_days: dict[int, int]) -> Floats:
        totals = np.zeros((len(paths.shocks), 1 + len(self.peers)))
        totals[:, 0] = paths.total_return(times).sum(axis=1)
        for place, days in block_days.items():
            totals[:, 1:] += days * paths.peer_levels[:, place].take(self.peers, axis=1)
        return totals
