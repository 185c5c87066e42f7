"""The expense report's catch-up, split by its cause."""

from itertools import accumulate

import numpy as np

from esoapp.accounting.ledger.catch_up import catch_up_causes
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report, Total
from esoapp.reports.definitions.expense import expense_warnings
from esoapp.reports.engine.basis import BASIS
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.engine.schedule import Figures, schedule
from esoapp.reports.engine.subperiods import subperiods

CAUSES = tuple(
    Field(name, Cell.MONEY, label, help, Total.FLOW)
    for name, label, help in (
        (
            "leavers",
            "Leavers",
            "Who really left, against what the opening estimate expected. Positive if fewer left.",
        ),
        ("leaver_estimate", "Leaver estimate", "A new estimate of how many will leave."),
        ("performance", "Performance", "A new estimate of performance, or its outcome."),
        ("vest_date", "Vest date", "A new expected vest date, or one that a modification moved."),
        ("other", "Other", "Cancellations, replacements, and values or quantities fixed at grant."),
    )
)
_FIELDS = (*CAUSES, Field("catch_up", Cell.MONEY, "Catch-up", "As in the expense report.", Total.FLOW))
_NOTE = (
    "The causes are measured from left to right, each after those before it. "
    "A post-close adjustment is in the expense report's prior period column, and not here."
)


def _figures(query: Query, period: PeriodFigures) -> Figures:
    period.note_missing([*period.opening.missing_inputs, *period.closing.missing_inputs])
    running = np.zeros((len(CAUSES), period.groups.rows), np.int64)
    for subperiod in subperiods(period, catch_up_causes):
        # Sharing a line between entities rounds, so running totals are shared and the last is the catch-up.
        so_far = accumulate(getattr(subperiod.why, cause.name) for cause in CAUSES)
        running += [subperiod.groups.total(amounts, subperiod.eve) for amounts in so_far]
    return Figures([*np.diff(running, axis=0, prepend=0), running[-1]], expense_warnings(query, period))


def _build(query: Query) -> Report:
    return schedule(CATCH_UP.title, _FIELDS, query, _figures, (_NOTE,))


CATCH_UP = Definition(
    "catch_up",
    "Catch-up by cause",
    "Why earlier service was recalculated: leavers, new estimates and outcomes.",
    _build,
    options=(BASIS,),
)
