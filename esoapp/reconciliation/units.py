"""The book's awards on a day, as a table to set beside a file's."""

from datetime import date

import numpy as np
import pandas as pd

from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.awards.units import Units
from esoapp.register.loading import load_book


def lines_on(day: date, as_of: int) -> pd.DataFrame:
    """Each line's names, grant date, units outstanding and leaving day, by all that is known at the change.

    Days are ordinals. The units are those of the movements report, so an award counts from its grant date.
    """
    book, on = load_book(as_of=as_of), day.toordinal()
    lines = book.lines
    outstanding = np.zeros(len(lines), np.int64)
    if len(lines):
        state = AwardState(book, lines.all, on)
        outstanding = Units(state).outstanding * (lines.grant_date <= on) // state.market.base_units(on)
    return pd.DataFrame(
        {
            "grant": np.array(book.register.grants, object)[lines.grant],
            "grant_date": lines.grant_date.astype(np.int64),
            "tranche": lines.number.astype(np.int64),
            "holder": np.array(book.register.holders, object)[lines.holder],
            "in_book": outstanding.astype(np.int64),
            "left_on": book.left_on,
        }
    )
