"""Employee options after Hull and White: vesting, early exercise, leavers and hurdles (IFRS 2.B16-B21)."""

import numpy as np
from numpy.typing import ArrayLike

from pricing.base.dividends import Dividends, schedule
from pricing.base.inputs import CHOICES, RANGES, Batch, Range, Words
from pricing.curves import Curve, check_curve
from pricing.lattice.engines import Options
from pricing.result import Floats, Result

_RANGES = {
    "dividend_equivalents": Range(0, 1, whole=True),
    "exercise_window": Range(0, optional=True),
    "exercise_probability": RANGES["exit_rate"],
}
_UNSETTLED = (
    "could not be found to within 0.01%: with a curve, cash dividends or an exercise probability, the usual "
    "cause is a volatility near nil or a hurdle that is all but out of reach"
)


def employee(
    *,
    spot: ArrayLike,
    strike: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike | Curve,
    volatility: ArrayLike | Curve,
    dividend_yield: ArrayLike = 0,
    vest: ArrayLike = 0,
    exit_rate: ArrayLike = 0,
    exercise_multiple: ArrayLike | None = None,
    hurdle: ArrayLike | None = None,
    hurdle_test: Words = "at_vesting",
    dividend_equivalents: ArrayLike = False,
    dividends: Dividends = (),
    exercise_window: ArrayLike | None = None,
    exercise_probability: ArrayLike = 0,
    steps: ArrayLike | None = None,
    expected_life: bool = False,
    threads: int | None = None,
) -> Result:
    """A call that vests after `vest` years, to within 0.01%. Leavers before then are not in it (IFRS 2.19).

    Once vested, it is exercised as soon as the price reaches `exercise_multiple` x strike. Each year
    `exit_rate` of holders leave, taking the intrinsic value, and `exercise_probability` of those in the
    money choose to exercise. It lapses at `term`, or `exercise_window` years after vesting if that is
    sooner. A free share is taken at vesting. It vests only if the price is at `hurdle` or above,
    `at_vesting` or at `any_time` before. `dividend_equivalents` take the yield and cash dividends out until
    vesting.

    In an array, infinity or None marks a row with no multiple, hurdle, window or steps. `steps` gives the
    value on one grid, with its distance from the converged value as the error, so a list of steps is a
    convergence series. `expected_life` adds that figure: risk-neutral years to exercise or lapse, for an
    option that vests.

    Verified against quadrature of closed barrier formulae, finite differences and QuantLib.
    """
    given = {"rate": rate, "volatility": volatility}
    curves = {name: value for name, value in given.items() if isinstance(value, Curve)}
    for name, curve in curves.items():
        check_curve(name, curve)
    batch = Batch(
        {
            "spot": spot,
            "strike": strike,
            "term": term,
            **{name: 0 if isinstance(value, Curve) else value for name, value in given.items()},
            "dividend_yield": dividend_yield,
            "vest": vest,
            "exit_rate": exit_rate,
            "exercise_multiple": exercise_multiple,
            "hurdle": hurdle,
            "hurdle_test": hurdle_test,
            "dividend_equivalents": dividend_equivalents,
            "exercise_window": exercise_window,
            "exercise_probability": exercise_probability,
            "steps": steps,
        },
        ranges=_RANGES,
        choices=CHOICES,
    )
    batch.refuse("vest", "must not be after the term", batch["vest"] > batch["term"])
    options = _options(batch, curves, dividends, threads)
    value, error, taken = options.values(np.full(batch.size, np.inf)).T
    batch.refuse("value", _UNSETTLED, np.isnan(value))
    fixed = batch["steps"] < np.inf
    if fixed.any():
        on_grid = options.values(batch["steps"])[:, 0]
        batch.refuse("steps", "give no valid grid for these inputs: leave them out", np.isnan(on_grid))
        on_grid = np.maximum(on_grid, 0)
        value, error, taken = on_grid, error + np.abs(on_grid - value), np.where(fixed, batch["steps"], taken)
    figures = {}
    if expected_life:
        figures["expected_life"] = options.lives()
        batch.refuse("expected_life", _UNSETTLED, np.isnan(figures["expected_life"]))
    notes = ("Where the steps are 0, no grid was fine enough, and the model was integrated instead.",)
    return batch.result(
        value * batch["spot"],
        "Hull-White trinomial lattice" if taken.any() else "Hull-White model, by quadrature",
        error=error * batch["spot"],
        settings={"steps": batch.counts(taken)},
        figures=figures,
        notes=notes if taken.any() and not taken.all() else (),
    )


def _options(batch: Batch, curves: dict[str, Curve], dividends: Dividends, threads: int | None) -> Options:
    spot, vest, hurdle, yields = batch.columns("spot", "vest", "hurdle", "dividend_yield")
    strike = batch["strike"] / spot
    life = np.where(strike > 0, np.minimum(batch["term"] - vest, batch["exercise_window"]), 0)
    columns = (
        strike,
        np.where(strike > 0, batch["exercise_multiple"], 0) * strike,
        np.where(hurdle < np.inf, hurdle / spot, 0),
        batch["hurdle_test"],
        vest,
        life,
        batch["rate"],
        np.where(batch["dividend_equivalents"], 0, yields),
        yields,
        batch["volatility"],
        -np.log1p(-batch["exit_rate"]),
    )
    times, amounts = schedule(dividends)
    rate = curves.get("rate")
    today: Floats = (
        amounts / spot[:, None] * np.exp(-(rate.accrued(times) if rate else batch["rate"][:, None] * times))
    )
    made_up = (times <= vest[:, None]) & (batch["dividend_equivalents"][:, None] > 0)
    today *= (times <= (vest + life)[:, None] + 1e-12) & ~made_up
    batch.refuse("dividends", "must be worth less than the spot", today.sum(axis=1) >= 1)
    exercising = -np.log1p(-batch["exercise_probability"])
    return Options(
        np.column_stack(columns), rate, curves.get("volatility"), times, today, exercising, threads
    )
