"""Valuing an existing pool in bands of strike and life, and what that changes."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from pricing.base.inputs import AMOUNT, Batch
from pricing.result import PricingError, Result


def grouped(
    model: Callable[..., Result],
    *,
    strike: ArrayLike,
    term: ArrayLike,
    options: ArrayLike,
    strike_bands: Sequence[float] = (),
    term_bands: Sequence[float] = (),
    vest: ArrayLike | None = None,
) -> Result:
    """Value each band once, at the mean strike, term and vest of its options.

    The bands are given by the rising edges between them; a number on an edge goes in the band above.
    `model` is called with arrays named `strike`, `term` and, if given, `vest`. The value is each line's, from
    its band. So are the figures `group` (numbered from 0) and `alone`. The figures `grouped_total`,
    `alone_total` and `difference` (grouped less alone) are for the whole pool.
    """
    terms = {"strike": strike, "term": term} | ({} if vest is None else {"vest": vest})
    batch = Batch({**terms, "options": options})
    if vest is not None:
        batch.refuse("vest", "must not be after the term", batch["vest"] > batch["term"])
    places = []
    for name, bands in (("strike", strike_bands), ("term", term_bands)):
        edges = Batch({f"{name}_bands": bands}, ranges={f"{name}_bands": AMOUNT})[f"{name}_bands"]
        if (np.diff(edges) <= 0).any():
            raise PricingError(f"{name}_bands", "must rise")
        places.append(np.digitize(batch[name], edges))
    _, group = np.unique(np.column_stack(places), axis=0, return_inverse=True)
    counts = batch["options"]
    weights = np.where(np.bincount(group, counts)[group] > 0, counts, 1)
    means = {name: np.bincount(group, weights * batch[name]) / np.bincount(group, weights) for name in terms}

    # Lines with the same terms are valued once.
    distinct, line = np.unique(np.column_stack(batch.columns(*terms)), axis=0, return_inverse=True)
    try:
        alone = np.ravel(model(**dict(zip(terms, distinct.T, strict=True))).value)[line]
    except PricingError as error:
        batch.refuse(error.name, error.cause, np.isin(line, error.rows))
        raise
    banded = model(**means)
    value = np.ravel(banded.value)[group]
    figures = {
        "group": batch.shaped(group.astype(np.float64)),
        "alone": batch.shaped(alone),
        "grouped_total": float(counts @ value),
        "alone_total": float(counts @ alone),
        "difference": float(counts @ (value - alone)),
    }
    error_by_line = batch.shaped(np.ravel(banded.error)[group])
    settings = {"groups": len(means["strike"])}
    return Result(
        batch.shaped(value), error_by_line, f"{banded.method}, in bands", settings, figures, banded.notes
    )
