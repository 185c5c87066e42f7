"""Rolling many trees back, quickly.

A call is counted in shares, which makes it a put on strike / price, so that nothing overflows. Nodes that the
price has less than one chance in 10^15 of reaching are left out.
"""

from math import exp, floor, log, sqrt

import numpy as np

from pricing.base.compiling import kernel, over_rows
from pricing.base.inputs import Batch, Flags, signs
from pricing.result import Floats
from pricing.trees.moves import SAME_TIME, Moves, Share

_REACH = 4.2
_ONE = np.uint64(1)  # unsigned indices cannot wrap round, so the loops vectorise


def roll_back(
    batch: Batch,
    share: Share,
    moves: Moves,
    steps: Floats,
    american: Flags,
    wanted: Flags,
    threads: int | None,
    *,
    smooth: bool = False,
) -> Floats:
    """The value of each wanted row; nil for the rest. `smooth` spreads the strike's kink over two nodes."""
    call, branches = signs(batch) > 0, moves.chances.shape[1]
    step = batch["term"] / steps
    growth = (moves.lowest[:, None] + moves.gap[:, None] * np.arange(branches)) * call[:, None]
    weights = np.zeros((batch.size, 3))
    weights[:, :branches] = moves.chances * np.exp(growth - (batch["rate"] * step)[:, None])
    side = np.where(call, -1, 1)
    columns = [
        call,
        american,
        steps,
        step,
        batch["rate"],
        batch["strike"] / share.risky,
        side * moves.lowest,
        side * moves.gap,
    ]
    rows = np.column_stack([*columns, weights])[wanted]
    dividends = (share.dividends_today / share.risky[:, None])[wanted]
    found = np.empty(len(rows))

    def work(start: int, stop: int) -> None:
        space = np.zeros((3, 2 * int(rows[start:stop, 2].max(initial=0)) + 64))
        _roll_rows(
            rows[start:stop], share.dividend_times, dividends[start:stop], smooth, space, found[start:stop]
        )

    over_rows(work, len(rows), threads)
    values = np.zeros(batch.size)
    values[wanted] = found
    return values * share.risky


@kernel
def _roll_rows(
    rows: Floats, times: Floats, dividends: Floats, smooth: bool, space: Floats, found: Floats
) -> None:
    for i in range(len(rows)):
        found[i] = _roll(rows[i], times, dividends[i], smooth, space)


@kernel
def _roll(row: Floats, times: Floats, dividends: Floats, smooth: bool, space: Floats) -> float:
    call, american, steps, years, rate = row[0] > 0, row[1] > 0, int(row[2]), row[3], row[4]
    strike, lowest, gap, low, middle, high = row[5], row[6], row[7], row[8], row[9], row[10]
    rise, mean = 2 if high > 0 else 1, (middle + 2 * high) / (low + middle + high)
    old, new, powers = space[0], space[1], space[2]
    widest = min(int(rise * _REACH * sqrt(steps)) + 2, rise * steps)
    for node in range(2 * widest + 1):
        powers[node] = exp(min((node - widest) * gap, 600.0))
    for node in range(rise * steps + 3):
        old[node] = new[node] = 0.0

    unpaid, pending = len(times), 0.0
    for step in range(steps, -1, -1):
        centre, reach = int(step * mean), min(int(rise * _REACH * sqrt(step)) + 2, widest)
        first = max(centre - reach, 0)
        count = min(centre + reach, rise * step) - first + 1
        while step < steps and unpaid > 0 and times[unpaid - 1] >= step * years - SAME_TIME:
            unpaid -= 1
            pending += dividends[unpaid]
        # Exercise is worth `ceiling - scale * power`.
        ceiling = scale = 0.0
        if american or step == steps:
            cost = strike - pending * exp(rate * step * years) if pending > 0 else strike
            level = exp(min(step * lowest + centre * gap, 600.0))
            ceiling, scale = (1.0, cost * level) if call else (cost, level)
        start, offset = np.uint64(first), np.uint64(first - centre + widest)
        if high > 0:
            for node in range(np.uint64(count)):
                at = start + node
                held = low * old[at] + middle * old[at + _ONE] + high * old[at + _ONE + _ONE]
                new[at] = max(held, ceiling - scale * powers[offset + node])
        else:
            for node in range(np.uint64(count)):
                at = start + node
                new[at] = max(
                    low * old[at] + middle * old[at + _ONE], ceiling - scale * powers[offset + node]
                )
        if smooth and step == steps and gap != 0:
            place = log(ceiling / scale) / gap + centre - first
            if 0 <= place < count - 1:
                below = floor(place)
                part = place - below
                missed = ceiling * abs(gap) * (part * part - part + 1 / 6) / 2
                new[first + below] += (1 - part) * missed
                new[first + below + 1] += part * missed
        old, new = new, old
    return float(old[0])
