"""The tuned trinomial grid, for a flat rate and volatility.

It works in log price with the share as numeraire, so every value lies near [0, 1]. The exercise boundary is
a node, and the spacing is the root of three step variances, which makes the error fall with the square of the
steps. The strike is put on the grid by a correction to the two nodes beside it.
"""

from math import ceil, exp, expm1, floor, inf, log, nan, pi, sqrt

import numpy as np

from pricing.base.compiling import kernel
from pricing.base.inputs import MOST_STEPS
from pricing.lattice.terms import DEVIATIONS, FLOOR, TOLERANCE
from pricing.result import Floats

_MOST_NODES = 6_000
_FEWEST_STEPS = 24
_LEAST_VOLATILITY = 1e-6
_GAUSS_POINTS = (0.5 - sqrt(0.15), 0.5, 0.5 + sqrt(0.15))
_GAUSS_WEIGHTS = (5 / 18, 8 / 18, 5 / 18)


def workspace() -> Floats:
    return np.empty((3, _MOST_NODES))


@kernel
def value_rows(rows: Floats, given_steps: Floats, found: Floats, work: Floats) -> None:
    """Fill `found` with each row's value, error and steps. The value is NaN if the grid cannot settle."""
    for i in range(len(rows)):
        row = rows[i]
        found[i, 0] = nan
        if row[9] < _LEAST_VOLATILITY:
            continue
        steps = _first_steps(row)
        if given_steps[i] < inf:
            steps = int(given_steps[i])
        coarse = middle = nan
        while steps <= MOST_STEPS:
            fine = _value(row, steps, work)
            if given_steps[i] < inf:
                found[i, 0] = fine
                break
            # Two grids can agree by chance, so the one before them has to agree as well.
            error = abs(fine - middle) + abs(middle - coarse) / 4
            if error <= TOLERANCE * fine + FLOOR:
                found[i, 0], found[i, 1], found[i, 2] = max(fine + (fine - middle) / 3, 0.0), error, steps
                break
            coarse, middle, steps = middle, fine, 2 * steps


@kernel
def _first_steps(row: Floats) -> int:
    """Enough steps to follow the drift and the leavers, and to put a node between strike and boundary."""
    life, volatility, exits = row[5], row[9], row[10]
    if life == 0:
        return _FEWEST_STEPS
    drift = (row[6] - row[8]) / volatility + volatility / 2
    spacing = min(log(row[1] / row[0]), 0.6)
    needed = 3 * life * max(drift * drift, exits, (volatility / spacing) ** 2)
    return ceil(max(needed, _FEWEST_STEPS)) if needed <= MOST_STEPS / 4 else MOST_STEPS + 1


@kernel
def _value(row: Floats, steps: int, work: Floats) -> float:
    """Step back from expiry to vesting, then take one weighted sum over the price at vesting."""
    strike, boundary, hurdle, any_time = log(row[0]), log(row[1]), log(row[2]), row[3] > 0
    vest, life, rate, vesting_yield, dividend_yield, volatility = (
        row[4],
        row[5],
        row[6],
        row[7],
        row[8],
        row[9],
    )
    centre = (rate - vesting_yield + volatility**2 / 2) * vest
    end = centre + (rate - dividend_yield + volatility**2 / 2) * life
    spread, whole_spread = volatility * sqrt(vest), volatility * sqrt(vest + life)

    # Far out of the money, the paths that matter are in the upper tail.
    lift = max((strike - end) / (whole_spread + 1e-300), (max(strike, hurdle) - centre) / (spread + 1e-300))
    reach = DEVIATIONS + min(max(lift, 0.0), 4.0)
    bottom = min(centre, end) - DEVIATIONS * whole_spread
    top = min(boundary, max(centre, end) + reach * whole_spread)
    spacing, nodes = volatility * sqrt(3 * life / steps), 0
    if life == 0 or top <= bottom:
        top = -inf
    elif top - bottom > spacing * (_MOST_NODES - 2):
        return nan
    else:
        nodes = max(ceil((top - bottom) / spacing) + 1, 8)
        if not _step_back(row, steps, top, spacing, nodes, work):
            return nan
    values = work[0]
    if vest == 0:
        if hurdle > 0:
            return 0.0
        return _between_nodes(values, nodes, top / spacing) if top > 0 else max(1 - row[0], 0.0)

    total, start, stop = 0.0, centre - DEVIATIONS * spread, centre + reach * spread
    if not any_time:
        start = max(start, hurdle)
    while start < stop:
        # No panel straddles a kink.
        finish = stop
        for kink in (strike, top, hurdle):
            if start < kink < finish:
                finish = kink
        on_grid, below_hurdle = start < top, start < hurdle and hurdle > 0
        width = spread * sqrt(12 / steps)
        panels = ceil((finish - start) / (min(width, 2 * spacing) if on_grid else width))
        width = (finish - start) / panels
        for panel in range(panels):
            for point in range(3):
                price = start + (panel + _GAUSS_POINTS[point]) * width
                exponent = -0.5 * ((price - centre) / spread) ** 2
                if below_hurdle:  # the chance that a Brownian bridge touched it
                    exponent -= 2 * hurdle * (hurdle - price) / spread**2
                if on_grid:
                    worth = _between_nodes(values, nodes, (top - price) / spacing)
                else:
                    worth = max(-expm1(strike - price), 0.0)
                total += _GAUSS_WEIGHTS[point] * width * exp(exponent) * worth
        start = finish
    return float(total * exp(-vesting_yield * vest) / (spread * sqrt(2 * pi)))


@kernel
def _step_back(row: Floats, steps: int, top: float, spacing: float, nodes: int, work: Floats) -> bool:
    """Leave the values at vesting in `work[0]`, highest price first. False if a chance would be negative."""
    strike, step, rate, dividend_yield, volatility = log(row[0]), row[5] / steps, row[6], row[8], row[9]
    moving = 1 / 3 + ((rate - dividend_yield + volatility**2 / 2) * step / spacing) ** 2
    up = (moving * expm1(spacing) - expm1((dividend_yield - rate) * step)) / (
        expm1(spacing) - expm1(-spacing)
    )
    if not 0 <= up <= moving <= 1:
        return False
    discount = exp(-dividend_yield * step)
    up, level, down = up * discount, (1 - moving) * discount, (moving - up) * discount

    old, new, leavers = work[steps % 2], work[1 - steps % 2], work[2]
    for node in range(nodes):
        old[node] = new[node] = max(-expm1(strike - top + node * spacing), 0.0)
    place = (top - strike) / spacing
    if 0 < place < nodes - 2:
        # Euler-Maclaurin: what a sum over nodes misses of the kink at the strike.
        above = floor(place)
        part = place - above
        second, third = part * part - part + 1 / 6, part * (part - 0.5) * (part - 1)
        shared = spacing * (second / 2 - spacing * third / 6)
        if above > 0:
            old[above] += (1 - part) * shared + spacing * third / 3
        old[above + 1] += part * shared - spacing * third / 3

    # Those who leave during a step take the intrinsic value, some at its start and the rest at its end.
    exits = row[10] * step
    stay = exp(-exits)
    early = 1 + expm1(-exits) / exits if exits > 0 else 0.0
    for node in range(nodes - 2):
        later = up * old[node] + level * old[node + 1] + down * old[node + 2]
        leavers[node] = early * old[node + 1] + (1 - stay - early) * later
    up, level, down = up * stay, level * stay, down * stay
    for _ in range(steps):
        for node in range(nodes - 2):
            new[node + 1] = up * old[node] + level * old[node + 1] + down * old[node + 2] + leavers[node]
        old, new = new, old
    return True


@kernel
def _between_nodes(values: Floats, nodes: int, place: float) -> float:
    """Lagrange interpolation through the six nearest nodes."""
    first = min(max(int(place) - 2, 0), nodes - 6)
    a = place - first
    b, c, d, e, f = a - 1, a - 2, a - 3, a - 4, a - 5
    outer = (values[first + 5] * a - values[first] * f) * b * c * d * e / 120
    inner = (values[first + 1] * e - values[first + 4] * b) * a * c * d * f / 24
    return float(outer + inner + (values[first + 3] * c - values[first + 2] * d) * a * b * e * f / 12)
