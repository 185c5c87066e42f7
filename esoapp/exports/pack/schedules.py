"""The schedules of a pack: every report in the catalogue, in total and as finely as it goes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta

from esoapp.accounting.base.calendar import months_after
from esoapp.accounting.base.citations import cited
from esoapp.exports.pack.scope import PackScope
from esoapp.register.queries.features import is_shown
from esoapp.register.schema.definitions import Kind
from esoapp.reports.base.definition import Query, Report
from esoapp.reports.catalogue import REPORTS, build_report

# The end of a file's name, and its groups.
_USUAL_CUTS: dict[str, tuple[str, ...]] = {"entity": ("entity",), "line": ("grant", "tranche", "holder")}
_CUTS: dict[str, dict[str, tuple[str, ...]]] = {
    "expense": {"month": (), **_USUAL_CUTS},
    "journal": {"month": (), "cost_centre": ("entity", "cost_centre"), "grant": ("grant",), **_USUAL_CUTS},
    "budget": {"month": (), "cost_centre": ("entity", "cost_centre")},
    "disclosure": {"plan": ("plan",)},
    "tax_return": {"line": _USUAL_CUTS["line"]},
}
_YEARS_FORECAST = 5
_INCLUDED = [report for report in REPORTS.values() if report.in_audit_pack]
# What the book cannot know, such as whether there was a loss.
OPTIONS = {
    option.name: option for report in _INCLUDED for option in report.options if option.kind is Kind.FLAG
}


@dataclass(frozen=True)
class PackSchedule:
    """One report in a pack, with its file name and its query."""

    file: str
    about: str
    report: str
    query: Query

    def build(self) -> Report:
        return build_report(self.report, self.query)


def schedules(scope: PackScope) -> Iterator[PackSchedule]:
    """The schedules for a pack: each report in total, and then in each breakdown that it supports."""
    for report in (each for each in _INCLUDED if is_shown(each.shown_with, scope.as_of)):
        name, options = report.name, tuple((o.name, True) for o in report.options if o.name in scope.stated)
        dated = scope.query if report.dated else Query(as_of=scope.as_of)
        whole = replace(dated, options=options, latest=scope.latest)
        yield PackSchedule(
            f"schedules/{name}.csv", cited(report.help, scope.company.policies.basis), name, whole
        )
        for cut, groups in _CUTS.get(name, _USUAL_CUTS).items():
            if set(groups) <= set(report.groups):
                asked = replace(whole, by=groups, period="month" if cut == "month" else None)
                about = f"The same, for each {cut.replace('_', ' ')}."
                yield PackSchedule(f"schedules/{name}_by_{cut}.csv", about, name, asked)
    yield from _forecasts(scope)


def _forecasts(scope: PackScope) -> Iterator[PackSchedule]:
    """The forecast is of the years after the period, from the same version of the book."""
    start = scope.end + timedelta(days=1)
    end = months_after(start, 12 * _YEARS_FORECAST, scope.company.year_end) - timedelta(days=1)
    ahead = Query(start, end, "year", as_of=scope.as_of)
    projected = replace(ahead, options=(("project_leavers", True),))
    about = "The expense for each of the five years after the period, with holders leaving as estimated."
    yield PackSchedule("schedules/forecast.csv", about, "forecast", projected)
    by_entity = replace(projected, by=("entity",))
    yield PackSchedule(
        "schedules/forecast_by_entity.csv", "The same, for each entity.", "forecast", by_entity
    )
    if is_shown((working := REPORTS["forecast_planned"]).shown_with, scope.as_of):
        yield PackSchedule(f"schedules/{working.name}.csv", working.help, working.name, ahead)
