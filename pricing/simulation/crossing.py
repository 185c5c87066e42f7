"""Kernels that test a hurdle on daily closes.

A path is a Brownian bridge plus a straight line, whose slope is one normal shock. Every close rises with that
shock, so for each bridge there is a least shock that meets the hurdle, and the chance of it is known exactly.
"""

import numpy as np

from pricing.base.compiling import kernel
from pricing.result import Floats

FURTHEST = 9.0


@kernel
def bridge(
    normals: Floats, mirror: Floats, steps: Floats, slopes: Floats, trend: Floats, logs: Floats
) -> None:
    """Fill `logs` with the log closes at a shock of nil. Past closes come first, and have no steps."""
    past, along = len(logs) - len(steps), 0.0
    for day in range(len(steps)):
        along += normals[day] * mirror[day]
    walk = 0.0
    logs[:past] = trend[:past]
    for day in range(len(steps)):
        walk += steps[day] * (normals[day] - 2 * along * mirror[day])
        logs[past + day] = walk
    shock = walk / slopes[-1] if len(steps) else 0.0
    for day in range(past, len(logs)):
        logs[day] += trend[day] - shock * slopes[day]


@kernel
def _least_held(logs: Floats, slopes: Floats, level: float, days: int) -> float:
    least, running = FURTHEST, 0
    for day in range(len(logs)):
        running = running + 1 if logs[day] + least * slopes[day] > level else 0
        if running >= days:
            least, running = -FURTHEST, days
            for back in range(days):
                slope = slopes[day - back]
                if slope > 0 and (level - logs[day - back]) > least * slope:
                    least, running = (level - logs[day - back]) / slope, back
    return least


@kernel
def _least_geometric(logs: Floats, slopes: Floats, level: float, days: int) -> float:
    least, short, slope = FURTHEST, days * level, 0.0
    for day in range(len(logs)):
        short -= logs[day]
        slope += slopes[day]
        if day >= days - 1:
            if short < least * slope:
                least = max(short / slope, -FURTHEST) if slope > 0 else -FURTHEST
            short += logs[day - days + 1]
            slope -= slopes[day - days + 1]
    return least


@kernel
def _least_averaged(logs: Floats, slopes: Floats, level: float, days: int, prices: Floats) -> float:
    """Newton's method from the geometric mean's answer. Each average is convex, so it never overshoots."""
    least = _least_geometric(logs, slopes, level, days)
    for day in range(len(logs)):
        # A close this far up meets any average alone; a higher one would only swamp the running sum.
        prices[day] = np.exp(min(logs[day] + least * slopes[day] - level, 20.0))
    while least > -FURTHEST:
        step, over, slope = 0.0, -float(days), 0.0
        for day in range(len(logs)):
            over += prices[day]
            slope += prices[day] * slopes[day]
            if day >= days - 1:
                if over > step * slope and over > 0:
                    step = over / slope if slope > 0 else 2 * FURTHEST
                over -= prices[day - days + 1]
                slope -= prices[day - days + 1] * slopes[day - days + 1]
        least -= step
        if step * step * slopes[-1] < 1e-6:
            break
        for day in range(len(logs)):
            prices[day] = np.exp(min(logs[day] + least * slopes[day] - level, 20.0))
    return max(least, -FURTHEST)


@kernel
def least_shock(logs: Floats, slopes: Floats, level: float, days: int, held: bool, spare: Floats) -> float:
    if held:
        return _least_held(logs, slopes, level, days)
    return _least_averaged(logs, slopes, level, days, spare)


@kernel
def least_shocks(
    normals: Floats,
    mirror: Floats,
    steps: Floats,
    slopes: Floats,
    trend: Floats,
    levels: Floats,
    days: int,
    held: bool,
) -> Floats:
    """For each path and each level, the least shock at which the hurdle is met."""
    least, logs, spare = np.empty((len(normals), len(levels))), np.empty(len(trend)), np.empty(len(trend))
    for path in range(len(normals)):
        bridge(normals[path], mirror, steps, slopes, trend, logs)
        for rung in range(len(levels)):
            least[path, rung] = least_shock(logs, slopes, levels[rung], days, held, spare)
    return least


@kernel
def first_days(
    normals: Floats,
    mirror: Floats,
    steps: Floats,
    slopes: Floats,
    trend: Floats,
    shocks: Floats,
    level: float,
    days: int,
    held: bool,
) -> Floats:
    """For each path, given a shock that meets the hurdle, the position of the close that first meets it."""
    first, logs = np.full(len(normals), len(trend) - 1.0), np.empty(len(trend))
    for path in range(len(normals)):
        bridge(normals[path], mirror, steps, slopes, trend, logs)
        total = 0.0
        for day in range(len(logs)):
            above = logs[day] + shocks[path] * slopes[day] - level
            logs[day] = (1.0 if above >= 0 else 0.0) if held else np.exp(min(above, 20.0))
            total += logs[day]
            if day >= days - 1:
                if total >= days:
                    first[path] = day
                    break
                total -= logs[day - days + 1]
    return first
