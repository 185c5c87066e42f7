"""Which accounting standard a report follows: each period's own, or the one that is asked for."""

from dataclasses import replace
from datetime import date
from itertools import pairwise
from typing import Any

from django.db.models import QuerySet

from esoapp.accounting.base.citations import cited
from esoapp.accounting.base.policies import AccountingBasis
from esoapp.closing.closed_periods import ClosedPeriod, closed_periods
from esoapp.database.prepared import prepared
from esoapp.messages import uk_date
from esoapp.models import Setting
from esoapp.register.tables.company import BASIS as BASIS_SETTING
from esoapp.reports.base.definition import Query, Report

BASIS = replace(BASIS_SETTING, help="Blank means the company's own.", default=None)


def has_used_frs_102() -> bool:
    """Whether the company's basis has ever been FRS 102."""
    return bool(_frs_102_records())


@prepared
def _frs_102_records() -> QuerySet[Any, Any]:
    return Setting.objects.filter(setting=BASIS.name, value=AccountingBasis.FRS102).values_list("id")


def _own_bases(periods: list[ClosedPeriod]) -> list[AccountingBasis]:
    rows = list(Setting.objects.filter(setting=BASIS.name).values_list("recorded", "withdrawn", "value"))

    def at(change: int) -> AccountingBasis:
        known = (value for since, until, value in rows if since <= change and (not until or until > change))
        return AccountingBasis(next(known, AccountingBasis.IFRS))

    return [at(period.version.as_of) for period in periods]


def periods_on_basis(query: Query) -> list[ClosedPeriod]:
    """The closed periods and the open one. Any that is not on the basis asked for is to be recalculated on it."""
    periods = closed_periods(query.change)
    if not (asked := query.option(BASIS.name)):
        return periods
    return [
        period
        if own == asked
        else replace(period, version=replace(period.version, basis=AccountingBasis(asked)))
        for period, own in zip(periods, _own_bases(periods), strict=True)
    ]


def only_basis(query: Query) -> tuple[tuple[str, Any], ...]:
    """The query's options less all but the basis, for a link to a working."""
    return tuple(option for option in query.options if option[0] == BASIS.name)


def reporting_basis(query: Query) -> AccountingBasis:
    """The basis that is asked for, or else the company's own for the query's last day."""
    if asked := query.option(BASIS.name):
        return AccountingBasis(asked)
    if not has_used_frs_102():
        return AccountingBasis.IFRS
    last = next(each for each in closed_periods(query.change) if (query.end or date.max) <= each.until)
    return _own_bases([last])[0]


def on_basis(report: Report, query: Query, *, follows_basis: bool) -> Report:
    """The report with the citations of its basis. One whose figures follow the basis says what that did to them."""
    if not query.option(BASIS.name) and not has_used_frs_102():
        return report
    basis = reporting_basis(query)
    return replace(
        report,
        fields=tuple(replace(field, help=cited(field.help, basis)) for field in report.fields),
        # A plain warning may hold a user's own words.
        warnings=tuple(each if type(each) is str else cited(each, basis) for each in report.warnings),
        notes=(*(cited(note, basis) for note in report.notes), *(_notes(query) if follows_basis else ())),
    )


def _notes(query: Query) -> list[str]:
    periods, asked = closed_periods(query.change), query.option(BASIS.name)
    owned, names = list(zip(periods, _own_bases(periods), strict=True)), BASIS.choices
    start, end = query.start or date.min, query.end or date.max
    if asked:
        opens = [date.min, *(period.until for period in periods)]
        if any(
            p.close and own != asked and after < end for (p, own), after in zip(owned, opens, strict=False)
        ):
            return [
                f"Closed periods are recalculated under {names[asked]} from the records that they were closed with. "
                "These are not the figures that were closed."
            ]
        return []
    return [
        f"The basis changed from {names[was]} to {names[now]} after {uk_date(closed.until)}. The whole effect on "
        f"earlier periods falls on the next day. For restated figures, ask for the report under {names[now]}."
        for (closed, was), (_, now) in pairwise(owned)
        if was != now and start.toordinal() - 1 <= closed.until.toordinal() < end.toordinal()
    ]
