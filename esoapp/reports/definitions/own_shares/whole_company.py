"""What the reports of the whole company share."""

from collections.abc import Iterator

from esoapp.messages import Message
from esoapp.problems import Refused
from esoapp.reports.base.definition import Query
from esoapp.reports.engine.lazy_rows import checked_periods
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.engine.snapshots import SnapshotCache


def company_periods(query: Query) -> Iterator[PeriodFigures]:
    """Each period's figures. Raises `Refused` for a filter, which these figures could not follow."""
    if query.only:
        raise Refused(
            Message(
                "whole_company_only",
                "This report is of the whole company, so it cannot be narrowed to some of the awards.",
            )
        )
    for period in checked_periods(query, SnapshotCache(query)):
        period.note_missing(period.balances.reserves.delivery_missing_inputs())
        yield period
