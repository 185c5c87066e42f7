"""What every model returns, and what it raises."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from pricing.base.inputs import Range

Floats: TypeAlias = NDArray[np.float64]
Number: TypeAlias = float | Floats
Setting: TypeAlias = int | float | str | bool | NDArray[np.float64] | NDArray[np.int64]


@dataclass(frozen=True)
class Result:
    """A value, with what is needed to judge and reproduce it.

    Numbers are floats where every input was a scalar, and otherwise arrays of the inputs' broadcast shape.
    `error` estimates the numerical error: nil for a formula, one standard error for a simulation.
    """

    value: Number
    error: Number
    method: str
    settings: Mapping[str, Setting] = field(default_factory=dict)
    figures: Mapping[str, Number] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


class PricingError(ValueError):
    """Inputs that have no meaning, or a value that could not be found to the stated accuracy.

    `name` is the argument at fault, and `rows` its positions in the flattened arrays (empty for scalars).
    """

    # Where the argument was out of range: the range that it must be in.
    allowed: "Range | None" = None

    def __init__(self, name: str, cause: str, rows: tuple[int, ...] = ()) -> None:
        super().__init__(f"{name} {cause}")
        self.name = name
        self.cause = cause
        self.rows = rows
