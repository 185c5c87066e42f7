"""The nearest valid correlation matrix. Correlations measured pair by pair need not fit together."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pricing.base.inputs import Batch, Range
from pricing.base.patience import checkpoint
from pricing.result import Floats, PricingError

_ROUNDING = 1e-9
_MOST_ROWS = 501


@dataclass(frozen=True)
class Repair:
    matrix: Floats
    repaired: bool
    largest_change: float

    @property
    def notes(self) -> tuple[str, ...]:
        note = (
            "No returns could have all of these correlations at once, so the nearest valid matrix was used. "
            f"The largest change to a correlation was {self.largest_change:.2g}."
        )
        return (note,) if self.repaired else ()


def nearest_correlation(*, correlations: ArrayLike) -> Repair:
    """Nearest by the sum of squared changes (Higham 2002). A valid matrix comes back as it was."""
    given = Batch(
        {"correlations": correlations}, ranges={"correlations": Range(-1 - _ROUNDING, 1 + _ROUNDING)}
    )
    if len(given.shape) != 2 or given.shape[0] != given.shape[1] or not 0 < given.shape[0] <= _MOST_ROWS:
        raise PricingError("correlations", f"must be a square matrix of 1 to {_MOST_ROWS} rows")
    matrix = given["correlations"].reshape(given.shape)
    if np.abs(matrix - matrix.T).max() > _ROUNDING or np.abs(matrix.diagonal() - 1).max() > _ROUNDING:
        raise PricingError("correlations", "must be symmetric, with 1 on the diagonal")
    matrix = _tidied(matrix)
    try:
        np.linalg.cholesky(matrix + _ROUNDING * np.eye(len(matrix)))
    except np.linalg.LinAlgError:
        nearest = _nearest(matrix)
        return Repair(nearest, True, float(np.abs(nearest - matrix).max()))
    return Repair(matrix, False, 0.0)


def _nearest(matrix: Floats) -> Floats:
    """By the dual problem: find what to add to the diagonal so that the positive part has a diagonal of 1."""
    from scipy.optimize import minimize

    def positive_root(shift: Floats) -> Floats:
        checkpoint()
        values, vectors = np.linalg.eigh(matrix + np.diag(shift))
        return np.asarray(vectors * np.sqrt(np.maximum(values, 0)))

    def dual(shift: Floats) -> tuple[float, Floats]:
        squares = positive_root(shift) ** 2
        return float((squares.sum(axis=0) ** 2).sum() / 2 - shift.sum()), squares.sum(axis=1) - 1

    found = minimize(
        dual,
        np.zeros(len(matrix)),
        jac=True,
        method="L-BFGS-B",
        options={"gtol": 1e-6, "ftol": 0, "maxfun": 300},
    )
    root = positive_root(found.x)
    lengths = np.linalg.norm(root, axis=1, keepdims=True)
    if np.abs(lengths - 1).max() > 1e-4:
        raise PricingError("correlations", "are too far from any valid matrix to be repaired")
    return _tidied((root / lengths) @ (root / lengths).T)


def _tidied(matrix: Floats) -> Floats:
    tidy = np.clip((matrix + matrix.T) / 2, -1, 1)
    np.fill_diagonal(tidy, 1)
    return tidy
