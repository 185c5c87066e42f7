"""Awards that are charged before they are granted, such as a deferred bonus (IFRS 2 IG4)."""

import numpy as np

from esoapp.accounting.base.arrays import Ints, Mask
from esoapp.accounting.base.days import as_date
from esoapp.reports.definitions.disclosure.prose.wording import listed
from esoapp.reports.definitions.disclosure.scope import NoteScope


def being_earned(scope: NoteScope) -> Mask:
    """The lines that were earned in the period and are granted after it. The movements do not count them yet."""
    state = scope.closing.state
    ahead = state.of(scope.book.lines.grant_date) > scope.last
    # A good leaver of an earlier period keeps the award, and its estimate still moves.
    held = (state.left_on >= scope.first) | (scope.closing.cumulative != 0)
    earned: Mask = scope.here & ahead & (state.start <= scope.last) & held
    return earned


def before_grant_words(scope: NoteScope, rows: Ints) -> str:
    """What a plan's description adds for those of its lines whose service starts before their grant."""
    state = scope.closing.state.part(rows)
    granted = state.of(scope.book.lines.grant_date)
    if not (early := state.start < granted).any():
        return ""
    which = "They are" if early.all() else "Some are"
    said = f" {which} earned from a date before the grant, and the charge starts on that date."
    if (ahead := granted > scope.last).any():
        years = listed(sorted({str(as_date(day).year) for day in np.unique(granted[ahead]).tolist()}))
        said += (
            f" The charge includes awards to be granted in {years}, at an estimate of their number and fair value. "
            "They are not in the number outstanding."
        )
    return said
