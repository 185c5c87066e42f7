"""The company's daily closes and its peers' average prices, from one set of draws."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import sqrt

import numpy as np
from numpy.typing import NDArray

from pricing.lattice.market import Market
from pricing.result import Floats
from pricing.simulation.returns import overlap_of
from pricing.simulation.sampling import root_of

# Two conditions' closes that fall this close together are one close.
_PLACES = 9
_FURTHEST = 200


@dataclass(frozen=True)
class Peers:
    """Every company or index that a condition compares with. `correlations` has the company first."""

    volatilities: Floats
    correlations: Floats


class PathModel:
    """The law of the paths, counted in the share's risky part, at the times and blocks of days that are asked for."""

    def __init__(
        self, market: Market, peers: Peers, times: Sequence[Floats], blocks: Sequence[Floats]
    ) -> None:
        vest = market.terms.vest
        self.times = np.unique(np.round(np.concatenate([[vest], *times, *blocks]), _PLACES))
        self.volatility = volatility = sqrt(float(market.variance(vest)) / vest) if vest else 0.0
        self.roots = np.sqrt(np.diff(self.times, prepend=0.0))
        self.risky_trend = market.log_forward(self.times) - volatility**2 / 2 * self.times
        self.return_trend = market.rate.accrued(self.times) - volatility**2 / 2 * self.times
        self.pending = np.array([float(market.pending(time + 10**-_PLACES, time)) for time in self.times])

        self.blocks = [self.columns(block) for block in blocks]
        own, others = peers.correlations[0, 1:], peers.volatilities
        self.with_company = own * others
        self.draws = len(self.times) + len(blocks) * len(others)
        if blocks:
            overlap, middles = overlap_of(blocks), np.array([block.mean() for block in blocks])
            growth = np.array([market.rate.accrued(block).mean() for block in blocks])
            self.peer_trend = growth[:, None] - np.outer(overlap.diagonal(), others**2 / 2)
            self.over_time = root_of(overlap) if middles.any() else overlap
            self.across = (others[:, None] * root_of(peers.correlations[1:, 1:] - np.outer(own, own))).T

    def columns(self, times: Floats) -> NDArray[np.intp]:
        return np.searchsorted(self.times, np.round(times, _PLACES))

    def paths(self, normals: Floats) -> "Paths":
        days = len(self.times)
        # Counting in shares adds the volatility to the drift of the company's shock.
        shocks = np.cumsum(normals[:, :days] * self.roots, axis=1) + self.volatility * self.times
        if not self.blocks:
            return Paths(self, shocks, np.empty((len(normals), 0, 0)))
        apart = normals[:, days:].reshape(-1, len(self.across)) @ self.across
        logs = self.over_time @ apart.reshape(len(normals), len(self.blocks), -1) + self.peer_trend
        for place, block in enumerate(self.blocks):
            logs[:, place] += np.outer(shocks[:, block].mean(axis=1), self.with_company)
        return Paths(self, shocks, _levels(logs))


@dataclass(frozen=True)
class Paths:
    """Some paths, a row for each. Every price is a multiple of today's."""

    model: PathModel
    shocks: Floats
    # Each peer's mean total return over each block of days.
    peer_levels: Floats

    def risky(self, times: Floats) -> Floats:
        """The share price less the cash dividends still to come."""
        return self._at(times, self.model.risky_trend)

    def closes(self, past: Floats, times: Floats) -> Floats:
        """The past closes, followed by the quoted price at those times."""
        future = self.risky(times) + self.model.pending[self.model.columns(times)]
        return np.hstack((np.broadcast_to(past, (len(future), len(past))), future))

    def total_return(self, times: Floats) -> Floats:
        return self._at(times, self.model.return_trend)

    def _at(self, times: Floats, trend: Floats) -> Floats:
        columns = self.model.columns(times)
        return _levels(self.model.volatility * self.shocks.take(columns, axis=1) + trend[columns])


def _levels(logs: Floats) -> Floats:
    return np.asarray(np.exp(np.clip(logs, -_FURTHEST, _FURTHEST, out=logs), out=logs))
