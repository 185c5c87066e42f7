"""The expected term that stands in for early exercise under Black-Scholes (IFRS 2.B17)."""

import numpy as np
from numpy.typing import ArrayLike

from pricing.base.inputs import AMOUNT, YEARS, Batch, choice
from pricing.result import PricingError, Result

_METHODS = {
    "vesting": "At vesting",
    "midpoint": "Mid-point of vesting and expiry",
    "expiry": "At expiry",
    "years": "A stated number of years",
    "history": "Average of past exercises",
}


def expected_term(
    *,
    method: str,
    vest: ArrayLike,
    term: ArrayLike,
    years: ArrayLike | None = None,
    exercised_after: ArrayLike | None = None,
    quantities: ArrayLike = 1,
) -> Result:
    """Years from grant to exercise: at `vesting`, the `midpoint`, at `expiry`, stated `years`, or `history`.

    History is the mean of `exercised_after`, the years from grant to each past exercise, weighted by
    `quantities`. An answer before vesting or after expiry is moved to that date, with a note.
    """
    choice("method", method, tuple(_METHODS))
    if method == "history":
        ranges = {"exercised_after": YEARS, "quantities": AMOUNT}
        past = Batch({"exercised_after": exercised_after, "quantities": quantities}, ranges=ranges)
        if not past["quantities"].any():
            raise PricingError("exercised_after", "must hold at least one exercise")
        years = np.average(past["exercised_after"], weights=past["quantities"])
    stated = years if method in ("years", "history") else 0
    batch = Batch({"vest": vest, "term": term, "years": stated}, ranges={"years": YEARS})
    first, last = batch.columns("vest", "term")
    batch.refuse("vest", "must not be after the term", first > last)
    wanted = {"vesting": first, "midpoint": (first + last) / 2, "expiry": last}.get(method, batch["years"])
    held = np.clip(wanted, first, last)
    notes = (
        ("The expected term was moved to lie between vesting and expiry.",) if (held != wanted).any() else ()
    )
    return batch.result(held, _METHODS[method], settings={"method": method}, notes=notes)
