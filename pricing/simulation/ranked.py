"""Awards that vest on the company's rank, by total shareholder return, among its peers."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from pricing.base.inputs import VOLATILITY, Batch, Range, Words
from pricing.correlation_repair import nearest_correlation
from pricing.result import Floats, PricingError, Result
from pricing.simulation.award import Award, Curve, Points, ValueAtVesting
from pricing.simulation.batches import Outcome, Row, simulate_rows
from pricing.simulation.conditions import (
    MOST_PEERS,
    RETURN,
    closing_notes,
    fraction_beaten,
    interpolated_rank,
    period_of,
    tsr_batch,
)
from pricing.simulation.returns import Group, value_on_returns
from pricing.simulation.sampling import TOLERANCE, Run

_METHOD = "Monte Carlo simulation of relative TSR"
_LIKE_PEERS = {
    "peers": Range(1, MOST_PEERS, whole=True),
    "peer_volatility": VOLATILITY,
    "correlation": Range(-1, 1),
    "peer_performance_to_date": RETURN,
}


def relative_tsr(
    *,
    spot: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    peers: ArrayLike,
    peer_volatility: ArrayLike,
    correlation: ArrayLike,
    vesting_curve: Points,
    percentile_method: Words = "beaten",
    dividend_yield: ArrayLike = 0,
    dividend_equivalents: ArrayLike = False,
    strike: ArrayLike = 0,
    vest: ArrayLike | None = None,
    value_at_vesting: ValueAtVesting | None = None,
    performance_start: ArrayLike = 0,
    performance_end: ArrayLike | None = None,
    averaging_days: ArrayLike = 1,
    opening_days: ArrayLike | None = None,
    performance_to_date: ArrayLike = 0,
    closing_to_date: ArrayLike | None = None,
    peer_performance_to_date: ArrayLike = 0,
    seed: int = 0,
    tolerance: float = TOLERANCE,
    paths: int | None = None,
    threads: int | None = None,
) -> Result:
    """Rank among like peers: one volatility for them all, and one correlation for every pair.

    `vesting_curve` is pairs of percentile and vesting, such as `[(0.5, 0.25), (0.75, 1)]`. The other
    arguments are those of `peer_group_tsr`.
    """
    batch = tsr_batch(locals(), _LIKE_PEERS)
    impossible = batch["correlation"] * batch["peers"] < -1 - 1e-12
    batch.refuse("correlation", "cannot be below -1 / peers for every pair at once", impossible)
    run, vesting = Run.checked(seed, tolerance, paths), _vesting(batch, vesting_curve, batch["peers"])

    def simulate(row: Row) -> Outcome:
        count = int(row("peers"))
        correlations = np.full((count + 1, count + 1), row("correlation"))
        np.fill_diagonal(correlations, 1)
        others = [np.full(count, row(name)) for name in ("peer_volatility", "peer_performance_to_date")]
        group = _group(row, correlations, others[0], others[1], others[1])
        return value_on_returns(Award.of(row, value_at_vesting), group, period_of(row), vesting(row), run)

    return simulate_rows(batch, simulate, _METHOD, run, threads, notes=closing_notes(batch, closing_to_date))


def peer_group_tsr(
    *,
    spot: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    peer_volatilities: ArrayLike,
    correlations: ArrayLike,
    vesting_curve: Points,
    percentile_method: Words = "beaten",
    dividend_yield: ArrayLike = 0,
    dividend_equivalents: ArrayLike = False,
    strike: ArrayLike = 0,
    vest: ArrayLike | None = None,
    value_at_vesting: ValueAtVesting | None = None,
    performance_start: ArrayLike = 0,
    performance_end: ArrayLike | None = None,
    averaging_days: ArrayLike = 1,
    opening_days: ArrayLike | None = None,
    performance_to_date: ArrayLike = 0,
    closing_to_date: ArrayLike | None = None,
    peer_performance_to_date: ArrayLike = 0,
    peer_closing_to_date: ArrayLike | None = None,
    seed: int = 0,
    tolerance: float = TOLERANCE,
    paths: int | None = None,
    threads: int | None = None,
) -> Result:
    """Rank among named peers. Arguments that begin `peer_` hold a number for each peer.

    `correlations` is a matrix with the company first, or one number for every pair. One that no returns could
    have is replaced by the nearest valid one, and a note says so.

    The award is a free share delivered at `vest` (by default `term`). With a `strike` it is a European call
    that expires at `term`; with `value_at_vesting` it is worth that function of the share price at `vest`.

    TSR runs from the mean of the `opening_days` closes up to `performance_start` (negative if past) to that
    of the `averaging_days` up to `performance_end` (by default `vest`). `performance_to_date` is today's
    return on the opening average so far, and `closing_to_date` that of the closing average once it has begun.
    """
    batch = tsr_batch(locals(), {})
    volatilities = each_peer("peer_volatilities", peer_volatilities, VOLATILITY)
    count = len(volatilities)
    to_date = closing = each_peer("peer_performance_to_date", peer_performance_to_date, RETURN, count)
    if peer_closing_to_date is not None:
        closing = each_peer("peer_closing_to_date", peer_closing_to_date, RETURN, count)
    run = Run.checked(seed, tolerance, paths)
    vesting = _vesting(batch, vesting_curve, np.full(batch.size, float(count)))
    repair = nearest_correlation(correlations=correlation_matrix(correlations, count))

    def simulate(row: Row) -> Outcome:
        group = _group(row, repair.matrix, volatilities, to_date, closing)
        return value_on_returns(Award.of(row, value_at_vesting), group, period_of(row), vesting(row), run)

    settings = {"correlation_repaired": repair.repaired, "largest_correlation_change": repair.largest_change}
    notes = repair.notes + closing_notes(batch, closing_to_date, peer_closing_to_date)
    return simulate_rows(batch, simulate, _METHOD, run, threads, settings=settings, notes=notes)


def correlation_matrix(correlations: ArrayLike, peers: int) -> Floats:
    """The matrix for the company and its peers, from a matrix or from one number for every pair."""
    given = Batch({"correlations": correlations}, ranges={"correlations": Range(-1 - 1e-9, 1 + 1e-9)})
    if given.shape not in ((), (peers + 1, peers + 1)):
        raise PricingError("correlations", f"must have {peers + 1} rows and columns, the company's first")
    matrix = given["correlations"].reshape(given.shape)
    return matrix if given.shape else np.where(np.eye(peers + 1, dtype=bool), 1.0, matrix)


def each_peer(name: str, given: ArrayLike, allowed: Range, count: int | None = None) -> Floats:
    """An argument that holds a number for each peer, checked."""
    numbers = Batch({name: given}, ranges={name: allowed})
    if count is None and (len(numbers.shape) != 1 or not 0 < numbers.size <= MOST_PEERS):
        raise PricingError(name, f"must be a list with a number for each of 1 to {MOST_PEERS} peers")
    if count is not None and numbers.shape not in ((), (count,)):
        raise PricingError(name, f"must have a number for each of the {count} peers")
    return np.broadcast_to(numbers[name], count or numbers.size)


def _group(row: Row, correlations: Floats, volatilities: Floats, to_date: Floats, closing: Floats) -> Group:
    return Group(
        np.append(row("volatility"), volatilities),
        correlations,
        np.append(row("performance_to_date"), to_date),
        np.append(row("closing_to_date"), closing),
    )


def _vesting(batch: Batch, points: Points, peers: Floats) -> Callable[[Row], Callable[[Floats], Floats]]:
    curve = Curve.checked("vesting_curve", points, "percentile", Range(0, 1))
    alone = (batch["percentile_method"] == 1) & (peers < 2)
    batch.refuse("percentile_method", "cannot be interpolated with fewer than two peers", alone)

    def for_row(row: Row) -> Callable[[Floats], Floats]:
        rank = interpolated_rank if row("percentile_method") else fraction_beaten
        return lambda growth: curve(rank(growth))

    return for_row
