"""Simulating each row of a batch, on every core."""

from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from pricing.base.compiling import over_rows
from pricing.base.inputs import Batch
from pricing.result import PricingError, Result, Setting
from pricing.simulation.sampling import SMALL, Estimate, Run

Row: TypeAlias = Callable[[str], float]
# The estimate for one row, and any other figures by name.
Outcome: TypeAlias = tuple[Estimate, Mapping[str, float]]


def simulate_rows(
    batch: Batch,
    simulate: Callable[[Row], Outcome],
    method: str,
    run: Run,
    threads: int | None,
    *,
    settings: Mapping[str, Setting] | None = None,
    notes: tuple[str, ...] = (),
    to_tolerance: bool = True,
) -> Result:
    """Every row starts from the same seed, so its value does not depend on its neighbours or on threads."""
    done: dict[int, Outcome] = {}
    failed: dict[int, PricingError] = {}

    def one(index: int) -> None:
        try:
            done[index] = simulate(lambda name: float(batch[name][index]))
        except PricingError as error:
            failed[index] = error

    def work(start: int, stop: int) -> None:
        for index in range(start, stop):
            one(index)

    over_rows(work, batch.size, threads)
    if failed:
        first = failed[min(failed)]
        alike = [index for index, error in failed.items() if error.args == first.args]
        batch.refuse(first.name, first.cause, np.isin(np.arange(batch.size), alike))
    found = [done[index][0] for index in range(batch.size)]
    value, error = np.array([each.mean for each in found]), np.array([each.error for each in found])
    names = done[0][1] if done else ()
    settings = {"seed": run.seed, **(settings or {})}
    if run.paths is None:
        settings["tolerance"] = run.tolerance
    else:
        settings["paths"] = run.paths
    if run.paths is not None and to_tolerance:
        notes += ("The number of paths was fixed, so the error may be above the tolerance.",)
    elif to_tolerance and (error > run.tolerance * np.abs(value)).any():
        notes += (
            f"An award worth under {SMALL:.0%} of its unconditional value has a standard error of "
            f"{run.tolerance:.2%} of that {SMALL:.0%}, which is a larger share of its own value.",
        )
    paths = batch.counts(np.array([each.paths for each in found], dtype=np.float64))
    return batch.result(
        value,
        method,
        error=error,
        settings={**settings, "paths_used": paths},
        figures={name: np.array([done[index][1][name] for index in range(batch.size)]) for name in names},
        notes=notes,
    )
