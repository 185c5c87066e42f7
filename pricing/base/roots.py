"""A bracketed root finder over arrays, which asks for every row at once."""

from collections.abc import Callable

import numpy as np

from pricing.base.patience import checkpoint
from pricing.result import Floats

_MOST_ROUNDS = 250


def find_root(
    function: Callable[[Floats], Floats], low: Floats, high: Floats, at_high: Floats, near: Floats
) -> Floats:
    """Where a function that is at most nil at `low` and at least nil at `high` comes within `near` of nil.

    Secant steps, with a bisection whenever one leaves the bracket or fails to halve the miss. If the function
    jumps over nil, the answer is the place of the jump. The last call is made at the answer.
    """
    before, at_before = high, at_high
    now = np.where(np.abs(at_high) <= near, high, low)
    for rounds in range(_MOST_ROUNDS):
        checkpoint()
        at_now = function(now)
        low, high = np.where(at_now <= 0, now, low), np.where(at_now >= 0, now, high)
        done = (np.abs(at_now) <= near) | (high - low <= 1e-13 * np.abs(high))
        if done.all() or rounds == _MOST_ROUNDS - 1:
            break
        with np.errstate(all="ignore"):
            secant = now - at_now * (now - before) / (at_now - at_before)
        trusted = (
            (secant > low) & (secant < high) & ((np.abs(at_now) < np.abs(at_before) / 2) | (rounds == 0))
        )
        before, at_before = now, at_now
        now = np.where(done, now, np.where(trusted, secant, (low + high) / 2))
    return now
