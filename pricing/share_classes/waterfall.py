"""Who takes what when a company is sold: the terms of each class, and the breakpoints that they make."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from pricing.base.inputs import AMOUNT, Batch, Range
from pricing.result import Floats, PricingError

_RANGES = {
    "shares": AMOUNT,
    "preference": AMOUNT,
    "seniority": Range(1, 1e6, whole=True, optional=True),
    "cap": Range(0, 1e15, optional=True),
    "conversion": Range(0, 1e6),
    "hurdle": AMOUNT,
}


@dataclass(frozen=True, kw_only=True)
class ClassTerms:
    """A class of shares, or a block of options. Amounts are for one share.

    When an ordinary share takes `p` and every preference is met, one share takes:

        a preference share          max(preference, conversion x p)
        a participating share       max(min(preference + conversion x p, cap), conversion x p)
        a growth share or option    max(conversion x p - hurdle, 0)

    An option's `hurdle` is its exercise price. Seniority 1 is paid first, and None last. Equals share a shortfall in
    proportion to what they are owed.
    """

    shares: float
    preference: float = 0
    seniority: int | None = None
    participating: bool = False
    cap: float | None = None
    conversion: float = 1
    hurdle: float = 0


@dataclass(frozen=True, eq=False)
class Waterfall:
    """The slices of an exit's equity value, and what each class takes of them.

    Slice `i` runs from `breakpoints[i]` to the next, and the last has no end. `per_share[i, j]` is what one share of
    class `j` takes of each pound in it.
    """

    breakpoints: Floats
    per_share: Floats

    def payout(self, equity_value: ArrayLike) -> Floats:
        """What one share of each class takes on an exit at each value. The classes are the last axis."""
        batch = Batch({"equity_value": equity_value}, ranges={"equity_value": AMOUNT})
        widths = np.diff(self.breakpoints, append=inf)
        taken = np.clip(batch["equity_value"][:, None] - self.breakpoints, 0, widths) @ self.per_share
        return np.reshape(taken, (*batch.shape, -1))


def exit_waterfall(*, classes: Sequence[ClassTerms]) -> Waterfall:
    """The breakpoints of some classes: each preference in turn, then each price at which a class joins or stops."""
    terms = Batch({name: [getattr(each, name) for each in classes] for name in _RANGES}, ranges=_RANGES)
    shares, preference, seniority, cap, conversion, hurdle = terms.columns(*_RANGES)
    participating = np.array([each.participating for each in classes], bool)
    terms.refuse("hurdle", "cannot go with a preference", (hurdle > 0) & (preference > 0))
    terms.refuse("cap", "is only for a participating class", (cap < inf) & ~participating)
    terms.refuse("cap", "must be at least the preference", cap < preference)

    widths, slices = [], []
    for rank in np.unique(seniority):
        owed = preference * (seniority == rank)
        if total := float(owed @ shares):
            widths.append(total)
            slices.append(owed / total)

    # In terms of what an ordinary share takes: a class sits out from the first price until the second.
    converts = conversion > 0
    ratio = np.where(converts, conversion, 1)
    stops = np.where(participating & (hurdle == 0), cap - preference, 0) / ratio
    joins = np.where(participating & (hurdle == 0), cap, preference + hurdle) / ratio
    kinks = np.unique(np.concatenate([[0], stops[converts], joins[converts]]))
    kinks = kinks[kinks < inf]
    for price, step in zip(kinks, np.diff(kinks, append=inf), strict=True):
        taking = conversion * ((price < stops) | (price >= joins))
        if not (total := float(taking @ shares)):
            raise PricingError("classes", "need some ordinary shares, to take what the others leave")
        widths.append(total * step)
        slices.append(taking / total)
    return Waterfall(np.append(0.0, np.cumsum(widths[:-1])), np.array(slices))
