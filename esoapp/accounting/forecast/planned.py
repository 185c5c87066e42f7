"""The cost of grants that are planned, and the recognition of those that have since been made."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

import numpy as np
from dateutil.relativedelta import relativedelta

from esoapp.accounting.base.days import DayCount

# How far from its planned date a real grant may be.
EARLY, LATE = relativedelta(months=2), relativedelta(months=6)
# So that an award to one new joiner is not taken for the year's grant.
MIN_SHARE_MADE = Fraction(1, 2)

# A plan, which is blank for any, and a planned date.
Round = tuple[str, date]


@dataclass(frozen=True)
class MadeGrant:
    """A real grant, with its expected cost at grant in pennies."""

    reference: str
    plan: str
    day: date
    cost: int


def is_near(planned: Round, plan: str, day: date) -> bool:
    """Whether a real grant of that plan and day could be the planned one."""
    return planned[0] in ("", plan) and planned[1] - EARLY <= day <= planned[1] + LATE


def grants_by_round(rounds: Iterable[Round], made: Iterable[MadeGrant]) -> Mapping[Round, list[MadeGrant]]:
    """The real grants that could be each round. Each counts once: for its own plan first, then the nearest date."""
    found, rounds = defaultdict(list), list(rounds)
    for grant in made:
        if near := [each for each in rounds if is_near(each, grant.plan, grant.day)]:
            found[min((not plan, abs(day - grant.day), (plan, day)) for plan, day in near)[2]].append(grant)
    return found


def looks_made(planned: Counter[Round], which: Round, grants: Sequence[MadeGrant]) -> bool:
    """Whether real grants cost enough to be taken for that round, given each round's planned cost."""
    return bool(grants) and sum(grant.cost for grant in grants) >= planned[which] * MIN_SHARE_MADE


def charged_by(cost: int, start: date, vest: date, days: Sequence[date], count: DayCount) -> list[int]:
    """A tranche's cumulative charge on each day, in pennies. It is spread as a real one is (IFRS 2.15, IG11)."""
    on = np.array([day.toordinal() for day in days])
    served, required = count.served(
        np.full(len(on), start.toordinal()), np.full(len(on), vest.toordinal()), on
    )
    return [(2 * cost * n + of) // (2 * of) for n, of in zip(served.tolist(), required.tolist(), strict=True)]
