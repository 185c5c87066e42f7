"""An award with any number of market conditions, a fixed or variable strike, and the whole employee lattice."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import exp, inf, log1p

import numpy as np
from numpy.typing import ArrayLike

from pricing.base.dividends import Dividends, schedule
from pricing.base.inputs import RANGES, VOLATILITY, Batch, Range
from pricing.base.patience import checkpoint
from pricing.correlation_repair import nearest_correlation
from pricing.curves import Curve, check_curve
from pricing.lattice.market import Market
from pricing.lattice.terms import Terms
from pricing.result import Floats, PricingError, Result
from pricing.simulation.batches import Outcome, Row, simulate_rows
from pricing.simulation.days import checked_history
from pricing.simulation.joint.paths import PathModel, Paths, Peers
from pricing.simulation.joint.terms import HurdleCondition, TsrCondition, VariableStrike
from pricing.simulation.joint.vesting import HurdleTest, TsrTest
from pricing.simulation.joint.worth import StrikeWindow, VestedAward
from pricing.simulation.ranked import correlation_matrix, each_peer
from pricing.simulation.sampling import TOLERANCE, Run, estimate, mirror

_RANGES = {"dividend_equivalents": Range(0, 1, whole=True), "exercise_probability": RANGES["exit_rate"]}
_NUMBERS = ("spot", "term", "dividend_yield", "exit_rate", "exercise_multiple", *_RANGES)
_NUDGE, _NUDGES_AT_ONCE = 1e-3, 128
_METHOD = "Monte Carlo simulation of the conditions and the exercise price together"


def joint_simulation(
    *,
    spot: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike | Curve,
    volatility: ArrayLike | Curve,
    conditions: Sequence[HurdleCondition | TsrCondition] = (),
    strike: ArrayLike | VariableStrike = 0,
    vest: ArrayLike | None = None,
    dividend_yield: ArrayLike = 0,
    dividends: Dividends = (),
    dividend_equivalents: ArrayLike = False,
    exit_rate: ArrayLike = 0,
    exercise_multiple: ArrayLike | None = None,
    exercise_probability: ArrayLike = 0,
    peer_volatilities: ArrayLike | None = None,
    correlations: ArrayLike = 0,
    recent_prices: ArrayLike = (),
    seed: int = 0,
    tolerance: float = TOLERANCE,
    paths: int | None = None,
    threads: int | None = None,
) -> Result:
    """An award whose conditions are all tested on the same paths. The proportions that they let vest multiply.

    From `vest` it is the option that `employee` describes, or with no strike a share. Hurdles and strikes use
    the quoted price, which falls on each cash dividend. TSR has dividends reinvested, so they do not move it.
    `peer_volatilities` and `correlations` cover the peers of every condition, as in `peer_group_tsr`.

    Verified against the bivariate normal, the other simulations, the lattice and plain day-by-day sampling.
    """
    given = locals()
    curves = {name: given[name] for name in ("rate", "volatility") if isinstance(given[name], Curve)}
    for name, curve in curves.items():
        check_curve(name, curve)
    variable = strike if isinstance(strike, VariableStrike) else None
    numbers = {name: 0 if name in curves else given[name] for name in (*_NUMBERS, "rate", "volatility")}
    numbers |= {"strike": 0 if variable else strike, "vest": term if vest is None else vest}
    batch = Batch(numbers, ranges=_RANGES)
    batch.refuse("vest", "must not be after the term", batch["vest"] > batch["term"])
    run, history = Run.checked(seed, tolerance, paths), checked_history(recent_prices)
    peers, notes = Peers(np.empty(0), np.ones((1, 1))), tuple[str, ...]()
    if peer_volatilities is not None:
        volatilities = each_peer("peer_volatilities", peer_volatilities, VOLATILITY)
        repair = nearest_correlation(correlations=correlation_matrix(correlations, len(volatilities)))
        peers, notes = Peers(volatilities, repair.matrix), repair.notes

    def simulate(row: Row) -> Outcome:
        spot, vest = row("spot"), row("vest")
        quoted, delivered = _markets(row, curves, dividends, is_option=bool(variable or row("strike")))
        blocks: list[Floats] = []
        tests = [
            TsrTest(each, vest, peers, blocks)
            if isinstance(each, TsrCondition)
            else HurdleTest(each, vest, spot, history)
            for each in conditions
        ]
        award = VestedAward(
            delivered,
            exp(float(delivered.log_forward(vest) - quoted.log_forward(vest))),
            row("exercise_multiple"),
            -log1p(-row("exercise_probability")),
            StrikeWindow(variable, vest, spot, history) if variable else None,
        )
        model = PathModel(quoted, peers, [award.times, *(test.times for test in tests)], blocks)
        turn = mirror(_direction(model, [award.lead, *(test.lead for test in tests)]))

        def payoff(normals: Floats) -> Floats:
            found = model.paths(normals - np.outer(2 * (normals @ turn), turn))
            return np.asarray(
                np.prod([award.in_shares(found), *(test.vesting(found) for test in tests)], axis=0)
            )

        share = spot * exp(float(quoted.log_forward(vest) - quoted.rate.accrued(vest)))
        return estimate(payoff, model.draws, run, 1.0).times(share), {}

    return simulate_rows(batch, simulate, _METHOD, run, threads, notes=notes)


def _markets(
    row: Row, curves: dict[str, Curve], dividends: Dividends, *, is_option: bool
) -> tuple[Market, Market]:
    """The market of the quoted price, and that of what is delivered, with any dividend equivalents."""
    rate, volatility = (curves.get(name) or Curve([100], [row(name)]) for name in ("rate", "volatility"))
    vest, paid = row("vest"), row("dividend_yield")
    life = (row("term") - vest) * is_option
    terms = Terms(
        row("strike") / row("spot"), inf, 0, 0, vest, life, 0, paid, paid, 0, -log1p(-row("exit_rate"))
    )
    times, amounts = schedule(dividends)
    today = amounts / row("spot") * np.exp(-rate.accrued(times)) * (times <= vest + life + 1e-12)
    if today.sum() >= 1:
        raise PricingError("dividends", "must be worth less than the spot")
    quoted = Market(terms, rate, volatility, times, today)
    if not row("dividend_equivalents"):
        return quoted, quoted
    return quoted, replace(
        quoted, terms=terms._replace(vesting_yield=0), dividends_today=today * (times > vest)
    )


def _direction(model: PathModel, leads: Sequence[Callable[[Paths], Floats]]) -> Floats:
    """The direction among the draws that moves the payoff most, which is the one to stratify."""
    still = model.paths(np.zeros((1, model.draws)))
    slopes = np.empty((len(leads), model.draws))
    for first in range(0, model.draws, _NUDGES_AT_ONCE):
        checkpoint()
        count = min(_NUDGES_AT_ONCE, model.draws - first)
        nudged = model.paths(_NUDGE * np.eye(count, model.draws, first))
        slopes[:, first : first + count] = [lead(nudged) - lead(still) for lead in leads]
    lengths = np.linalg.norm(slopes, axis=1, keepdims=True)
    return np.asarray((slopes / np.maximum(lengths, 1e-9)).sum(axis=0))
