"""The terms that `joint_simulation` takes. Each field means what the argument of that name does in the other models."""

from collections.abc import Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike

from pricing.simulation.award import Points


@dataclass(frozen=True, kw_only=True)
class HurdleCondition:
    """A share-price hurdle, or a ladder of them, as in `price_hurdle`."""

    hurdle: float | None = None
    ladder: Points | None = None
    straight_line: bool = False
    hurdle_test: str = "at_vesting"
    averaging_days: float = 1
    held_days: float = 1
    performance_start: float = 0
    performance_end: float | None = None


@dataclass(frozen=True, kw_only=True)
class TsrCondition:
    """A test of total shareholder return: `relative`, against an `index`, or `absolute`.

    `peers` are places in `peer_volatilities`, counted from 0. An index is one peer.
    """

    vesting_curve: Points
    tsr: str = "relative"
    peers: Sequence[int] = ()
    percentile_method: str = "beaten"
    annualised: bool = False
    averaging_days: float = 1
    performance_start: float = 0
    performance_end: float | None = None
    performance_to_date: float = 0
    peer_performance_to_date: ArrayLike = 0


@dataclass(frozen=True, kw_only=True)
class VariableStrike:
    """A strike that future share prices will set, as in `variable_strike`."""

    strike_type: str
    strike_days: float
    strike_set: float | None = None
    strike_multiple: float = 1
