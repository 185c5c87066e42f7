"""The rate for a term, from a curve of spot rates."""

import numpy as np
from numpy.typing import ArrayLike

from pricing.base.inputs import RATE, YEARS, Batch
from pricing.result import PricingError, Result


def interpolate_rate(*, maturities: ArrayLike, rates: ArrayLike, term: ArrayLike) -> Result:
    """Straight between maturities, and flat beyond the ends, with a note (IFRS 2 B37).

    The figures `shorter_maturity`, `shorter_rate`, `longer_maturity` and `longer_rate` are the points used.
    """
    years = Batch({"maturities": maturities}, ranges={"maturities": YEARS})
    levels = Batch({"rates": rates}, ranges={"rates": RATE})
    if len(years.shape) != 1 or not years.size or levels.shape != years.shape:
        raise PricingError("rates", "must have one rate for each maturity, and at least one")
    order = np.argsort(years["maturities"])
    known, spot_rates = years["maturities"][order], levels["rates"][order]
    if (np.diff(known) == 0).any():
        raise PricingError("maturities", "must not repeat")
    batch = Batch({"term": term})
    wanted = batch["term"]
    shorter = np.maximum(np.searchsorted(known, wanted, side="right") - 1, 0)
    longer = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
    outside = ((wanted < known[0]) | (wanted > known[-1])).any()
    note = (
        f"The curve runs from {known[0]:.4g} to {known[-1]:.4g} years. Beyond it the nearest rate was used."
    )
    return batch.result(
        np.interp(wanted, known, spot_rates),
        "Straight line between spot rates",
        figures={
            "shorter_maturity": known[shorter],
            "shorter_rate": spot_rates[shorter],
            "longer_maturity": known[longer],
            "longer_rate": spot_rates[longer],
        },
        notes=(note,) if outside else (),
    )
