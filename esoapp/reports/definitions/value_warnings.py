"""A report's warnings about the calculated values behind its figures."""

from datetime import date, timedelta

import numpy as np

from esoapp.accounting.warnings import BookWarning
from esoapp.closing.closes import closed_until
from esoapp.register.queries.features import is_shown
from esoapp.register.store.entity_limit import is_limited
from esoapp.register.tables.private.share_classes import CLASS_TABLES
from esoapp.reports.base.definition import Query
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.valuation.runs.late_liabilities import late_liability_warnings
from esoapp.valuation.runs.share_values import share_value_warnings
from esoapp.valuation.runs.staleness import cached_stale_valuations, stale_book_warnings


def value_warnings(query: Query, period: PeriodFigures) -> list[BookWarning]:
    """The warnings about values that a close would give, for the report's last period.

    A closed period is judged as it was closed.
    """
    state, book = period.closing.state, period.closing.book
    register = book.register
    stale = cached_stale_valuations(None if register.whole else tuple(register.grants), register.as_of)
    late = late_liability_warnings(book, (query.start or period.start) - timedelta(days=1))
    if not stale and not late and not is_shown(CLASS_TABLES):
        return []
    begun = state.of(book.lines.grant)[state.start <= state.day]
    shown = {register.grants[code] for code in np.flatnonzero(np.bincount(begun)).tolist()}
    used = [each for each in stale if each.grant in shown and (each.on or period.end) <= period.end]
    closed = period.end <= (closed_until(as_of=query.change) or date.min)
    return [
        *(
            BookWarning("valuations", text)
            for text in (
                () if is_limited() else share_value_warnings(register.as_of, period.end, closed=closed)
            )
        ),
        *stale_book_warnings(used, closed=closed),
        *(each for each in late if shown.intersection(each.grants)),
    ]
