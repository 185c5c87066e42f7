"""What vests or lapses soon."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from esoapp.accounting.base.days import as_date
from esoapp.accounting.positions import positions
from esoapp.register.loading import load_book
from esoapp.register.loading.columns import read
from esoapp.register.queries.visibility import visible_lines
from esoapp.register.store.entity_limit import is_limited


@dataclass(frozen=True, order=True)
class Upcoming:
    """The units of one grant that vest or lapse on one day."""

    day: date
    grant: str
    # Otherwise they lapse.
    vests: bool
    units: int


def upcoming(today: date, until: date, as_of: int) -> list[Upcoming]:
    """The units outstanding today that vest or lapse by `until`.

    The dates are those now expected, with leavers' own exercise windows.
    """
    book = load_book(as_of=as_of)
    if not len(book.lines):
        return []
    position = positions(book, today)
    units = position.units.outstanding // position.state.market.base_units(today.toordinal())
    if is_limited():
        units = units * np.isin(book.lines.id, read("lines", visible_lines(), [])["id"])
    found = []
    for vests, days in ((True, position.state.vest), (False, position.state.lapse_day)):
        rows = np.flatnonzero((units > 0) & (days >= today.toordinal()) & (days <= until.toordinal()))
        keys, which = np.unique(np.stack([days[rows], book.lines.grant[rows]]), axis=1, return_inverse=True)
        sums = np.zeros(keys.shape[1], np.int64)
        np.add.at(sums, which.ravel(), units[rows])
        found += [
            Upcoming(as_date(day), book.register.grants[grant], vests, total)
            for day, grant, total in zip(*keys.tolist(), sums.tolist(), strict=True)
        ]
    return sorted(found)
