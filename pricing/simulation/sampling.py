"""The mean of a payoff over normal draws, to a stated standard error.

A model turns its draws so that the first explains most of the payoff. That draw is stratified, one to a
stratum, with narrower strata wherever earlier rounds found the payoff uncertain. The rest are antithetic.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil, sqrt
from typing import TypeAlias

import numpy as np
from scipy.special import ndtr, ndtri

from pricing.base.inputs import Range, scalar
from pricing.base.patience import checkpoint
from pricing.result import Floats, PricingError

# Takes standard normal draws, a row for each path, and gives each path's payoff.
Payoff: TypeAlias = Callable[[Floats], Floats]

TOLERANCE = 0.001
MOST_PATHS = 50_000_000
MOST_DRAWS = 2_000_000_000
# An award worth less than this share of its unconditional value may be held to the error of one worth that
# share, if its own would take more than _EASY_DRAWS.
SMALL = 0.01
_EASY_DRAWS = 400_000_000

_PILOT, _FEWEST, _MOST_IN_A_ROUND = 512, 1024, 2**18
_DRAWS_AT_ONCE = 2**16
# Planning for twice the paths needed makes a further round rare, and so the stopping rule harmless.
_MARGIN = 2.0
_BANDS = np.concatenate(([0.0], ndtr(np.linspace(-5.5, 5.5, 45)), [1.0]))
_CHANCES = np.diff(_BANDS)


@dataclass(frozen=True)
class Run:
    """How long to simulate: to `tolerance`, or for a fixed number of `paths` whatever the error."""

    seed: int
    tolerance: float
    paths: int | None

    @classmethod
    def checked(cls, seed: int, tolerance: float, paths: int | None) -> "Run":
        return cls(
            int(scalar("seed", seed, Range(0, 2**53, whole=True))),
            scalar("tolerance", tolerance, Range(1e-6, 0.1)),
            None if paths is None else int(scalar("paths", paths, Range(100, MOST_PATHS, whole=True))),
        )

    def generator(self) -> np.random.Generator:
        return np.random.Generator(np.random.SFC64(self.seed))


@dataclass(frozen=True)
class Estimate:
    mean: float
    error: float
    paths: int

    def times(self, factor: float) -> "Estimate":
        return Estimate(self.mean * factor, self.error * factor, self.paths)


def estimate(payoff: Payoff, draws: int, run: Run, unconditional: float) -> Estimate:
    """`draws` is the number that a path takes, and `unconditional` the scale of the payoff."""
    most_pairs = min(MOST_PATHS, MOST_DRAWS // draws) // 2
    if run.paths is not None and run.paths // 2 > most_pairs:
        raise PricingError("paths", f"must be at most {2 * most_pairs:,} with {draws:,} draws to a path")
    generator = run.generator()
    # The pilot only places the strata. Its payoffs are left out of the mean.
    _, _, doubt = _round(payoff, draws, _PILOT, _CHANCES + 0.5 / len(_CHANCES), generator)
    pairs, total, variance = 0, 0.0, 0.0
    wanted = _FEWEST if run.paths is None else run.paths // 2
    while True:
        size = min(wanted - pairs, max(16 * pairs, _FEWEST), _MOST_IN_A_ROUND)
        size = max(size, 50)
        mean, spread, doubt = _round(payoff, draws, size, _effort(doubt), generator)
        pairs, total, variance = pairs + size, total + size * mean, variance + size**2 * spread
        found = Estimate(total / pairs, sqrt(variance) / pairs, 2 * pairs)
        if not np.isfinite(found.mean + found.error):
            raise PricingError("value", "is too large to compute from these inputs")
        if run.paths is not None:
            if pairs >= wanted:
                return found
            continue
        target = run.tolerance * max(abs(found.mean), 1e-9 * unconditional, 1e-100)
        if found.paths * draws * (found.error / target) ** 2 > _EASY_DRAWS:
            target = max(target, run.tolerance * SMALL * unconditional)
        if found.error <= target:
            return found
        needed = pairs * (found.error / target) ** 2
        # The first round overstates the need where the strata do most of the work.
        if pairs >= most_pairs or (pairs > _FEWEST and size * spread / target**2 > most_pairs):
            raise PricingError(
                "tolerance", f"cannot be reached within {2 * most_pairs:,} paths: allow a larger error"
            )
        wanted = min(ceil(_MARGIN * needed), most_pairs)


def mirror(direction: Floats) -> Floats:
    """The unit vector whose reflection, `x - 2 (x . m) m`, lays the first axis along `direction`."""
    length = float(np.linalg.norm(direction))
    if length < 1e-12:
        return np.zeros(len(direction))
    normal = direction / length
    normal[0] += 1.0 if normal[0] >= 0 else -1.0
    return np.asarray(normal / np.linalg.norm(normal))


def turned(root: Floats, weights: Floats) -> Floats:
    """A root of the same covariance, in which the first draw alone sets the weighted sum of the outcomes."""
    normal = mirror(weights @ root)
    return np.asarray(root - 2 * np.outer(root @ normal, normal))


def root_of(covariance: Floats) -> Floats:
    try:
        root = np.linalg.cholesky(covariance)
        if root.diagonal().min() > 1e-6:
            return np.asarray(root, dtype=np.float64)
    except np.linalg.LinAlgError:
        pass
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray(vectors * np.sqrt(np.where(values > 1e-13 * values[-1], values, 0.0)))


def _round(
    payoff: Payoff, draws: int, pairs: int, effort: Floats, generator: np.random.Generator
) -> tuple[float, float, Floats]:
    """The mean, its variance, and the variance of the payoff in each band of the first draw."""
    cumulative = np.concatenate(([0.0], np.cumsum(effort)))
    edges = np.interp(np.linspace(0, cumulative[-1], pairs + 1), cumulative, _BANDS)
    weights = np.diff(edges)
    places = np.clip(edges[:-1] + weights * generator.random(pairs), 1e-16, 1 - 1e-16)
    first, paid = ndtri(places), np.empty(pairs)
    step = max(_DRAWS_AT_ONCE // draws, 32)
    for start in range(0, pairs, step):
        checkpoint()
        part = slice(start, start + step)
        normals = generator.standard_normal((len(first[part]), draws))
        normals[:, 0] = first[part]
        paid[part] = payoff(normals)
        if draws > 1:
            normals *= -1
            normals[:, 0] = first[part]
            paid[part] = (paid[part] + payoff(normals)) / 2
    # A stratum's variance is judged from its neighbours. That errs on the high side, and sees a cliff.
    gaps = np.pad(np.diff(paid) ** 2, 1, mode="edge")
    local = (gaps[:-1] + gaps[1:]) / 4
    band = np.searchsorted(_BANDS, places) - 1
    seen = np.maximum(np.bincount(band, minlength=len(_CHANCES)), 1)
    return float(weights @ paid), float(weights**2 @ local), np.bincount(band, local, len(_CHANCES)) / seen


def _effort(doubt: Floats) -> Floats:
    """Neyman's allocation, blurred and mixed with an even one so that no band is starved by bad luck."""
    best = _CHANCES * np.sqrt(np.convolve(doubt, [0.2, 0.6, 0.2], mode="same"))
    return np.asarray(0.8 * best / max(best.sum(), 1e-300) + 0.15 * _CHANCES + 0.05 / len(_CHANCES))
