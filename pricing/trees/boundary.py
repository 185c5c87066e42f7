"""The American value from its exercise boundary, after Andersen, Lake and Offengelt (2016).

The boundary is the fixed point of an integral equation, held at a few Chebyshev nodes in the root of the time
left. Everything here is a put with a strike of 1 and a rate above nil, which has only one boundary.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.special import ndtr

from pricing.base.patience import checkpoint
from pricing.european import black
from pricing.result import Floats

# Nodes, points in each integral, and rounds. Each scheme starts from the boundary that the one before it found.
_SCHEMES = ((5, 6, 12), (8, 10, 8), (14, 18, 8), (20, 30, 8), (28, 46, 9), (36, 64, 12))
_POINTS_FOR_VALUE = 4
_POINTS_AT_ONCE = 2**15
# As a share of the value. Agreement closer than this is partly luck.
_LEAST_ERROR = 1e-5
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Puts:
    """Each field is a column, with a row for each put. Rates and variance are for the whole term."""

    spot: Floats
    rate: Floats
    paid: Floats
    spread: Floats

    def only(self, rows: slice | np.ndarray) -> "Puts":
        return Puts(self.spot[rows], self.rate[rows], self.paid[rows], self.spread[rows])

    @property
    def last(self) -> Floats:
        """The boundary at expiry. Elsewhere it is held as a depth, the log of this over it."""
        return np.asarray(self.rate / np.maximum(self.paid, self.rate))


def american_puts(puts: Puts, tolerance: float, floor: Floats) -> tuple[Floats, Floats]:
    """Each value and its error, from ever finer schemes until they agree. NaN where they never do."""
    values, errors = np.full((2, len(puts.spot)), np.nan)
    rows, depths = np.arange(len(values)), _first_guess(puts, _nodes(_SCHEMES[0][0]))
    before = change_before = np.full(len(values), np.inf)
    with np.errstate(all="ignore"):
        for nodes, points, rounds in _SCHEMES:
            depths, now = _depths_at(depths, _nodes(nodes)), np.empty(len(rows))
            size = _POINTS_AT_ONCE // (nodes * points)
            for part in (slice(start, start + size) for start in range(0, len(rows), size)):
                checkpoint()
                some = puts.only(rows[part])
                depths[part] = _improved(some, depths[part], points, rounds)
                now[part] = _value(some, depths[part], _POINTS_FOR_VALUE * points)
            # Two schemes can agree by chance, so the change before counts too.
            change = np.abs(now - before)
            error = 3 * change + change_before / 3 + _LEAST_ERROR * now + _ROUNDING
            settled = error <= tolerance * now + floor[rows]
            values[rows[settled]], errors[rows[settled]] = now[settled], error[settled]
            rows, depths, before, change_before = (each[~settled] for each in (rows, depths, now, change))
    return values, errors


@cache
def _nodes(count: int) -> Floats:
    """Roots of the part of the term that is left. The node at expiry has no depth, and is left out."""
    return np.asarray((1 - np.cos(np.pi * np.arange(1, count + 1) / count)) / 2)


@cache
def _rule(points: int) -> tuple[Floats, Floats, Floats]:
    """Roots of the time left and of the time waited, and weights, for a span of 1. Both ends get many points."""
    places, weights = legendre.leggauss(points)
    angles = np.pi / 4 * (1 + places)
    return np.sin(angles), np.cos(angles), np.pi / 4 * weights * np.sin(2 * angles)


@cache
def _to_coefficients(count: int) -> Floats:
    return np.linalg.inv(chebyshev.chebvander(2 * np.append(0, _nodes(count)) - 1, count))[:, 1:]


def _interpolation(count: int, roots: Floats) -> Floats:
    return np.asarray((chebyshev.chebvander(2 * roots - 1, count) @ _to_coefficients(count)).T)


def _depths_at(depths: Floats, roots: Floats, matrix: Floats | None = None) -> Floats:
    """The square of the depth is what is smooth."""
    matrix = _interpolation(depths.shape[1], roots) if matrix is None else matrix
    return np.asarray(np.sqrt(np.maximum(depths**2 @ matrix, 0)))


def _first_guess(puts: Puts, roots: Floats) -> Floats:
    """A curve from the boundary at expiry towards that of a put that never expires."""
    tilt = (puts.rate - puts.paid) / puts.spread**2 - 0.5
    power = tilt + np.sqrt(tilt**2 + 2 * puts.rate / puts.spread**2)
    gap = np.clip(1 - power / (1 + power) / puts.last, 1e-9, 1 - 1e-9)
    reach = np.where(puts.paid > puts.rate, 0.7, 2) * puts.spread * roots
    return np.asarray(-np.log1p(gap * np.expm1(-reach / gap)))


def _improved(puts: Puts, depths: Floats, points: int, rounds: int) -> Floats:
    """The boundary after some rounds of the equation that, on it, the put is worth its exercise value."""
    roots = _nodes(depths.shape[1])
    left, waited, weights = _rule(points)
    later = np.outer(roots, left).ravel()
    matrix = _interpolation(len(roots), later)
    waits, spans = np.outer(roots, waited), np.outer(roots**2, weights)
    rate, paid, spread = (column[:, :, None] for column in (puts.rate, puts.paid, puts.spread))
    spreads, drifts = spread * waits, (rate - paid - spread**2 / 2) * waits**2
    interest, dividends = (each * np.exp(-each * waits**2) * spans for each in (rate, paid))
    own_spread = puts.spread * roots
    own_drift = np.log(puts.last) + (puts.rate - puts.paid - puts.spread**2 / 2) * roots**2
    for _ in range(rounds):
        lower = (
            _depths_at(depths, later, matrix).reshape(spreads.shape) - depths[:, :, None] + drifts
        ) / spreads
        own = (own_drift - depths) / own_spread
        cash = np.exp(-puts.rate * roots**2) * ndtr(own) + np.einsum("ijk,ijk->ij", interest, ndtr(lower))
        share = np.exp(-puts.paid * roots**2) * ndtr(own + own_spread)
        share += np.einsum("ijk,ijk->ij", dividends, ndtr(lower + spreads))
        depths = np.maximum(np.log(puts.last * share / cash), 0)
    return depths


def _value(puts: Puts, depths: Floats, points: int) -> Floats:
    """The European value, plus the interest less the dividends earned while the price is below the boundary."""
    left, waited, weights = _rule(points)
    above, spreads = np.log(puts.spot / puts.last), puts.spread * waited
    drifts = (puts.rate - puts.paid - puts.spread**2 / 2) * waited**2
    lower = (above + _depths_at(depths, left) + drifts) / spreads
    earned = puts.rate * np.exp(-puts.rate * waited**2) * ndtr(-lower)
    earned -= puts.paid * puts.spot * np.exp(-puts.paid * waited**2) * ndtr(-lower - spreads)
    european = black(puts.spot * np.exp(-puts.paid), np.exp(-puts.rate), puts.spread, -1)
    exercised = above[:, 0] + depths[:, -1] <= 0
    return np.asarray(np.where(exercised, 1 - puts.spot[:, 0], european[:, 0] + earned @ weights))
