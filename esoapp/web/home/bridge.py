"""The front page's bridge, for the period that its address asks for."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from django.http import HttpRequest

from esoapp.accounting.base.calendar import DateRange, financial_year, period_before, year_earlier
from esoapp.messages import uk_date
from esoapp.problems import Refused
from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.store.company import company
from esoapp.reports.base.definition import Query
from esoapp.reports.pages.bridge import bridge
from esoapp.web.common.charts import waterfall
from esoapp.web.common.fix_links import with_fix_links
from esoapp.web.common.forms import PageForm
from esoapp.web.common.links import query_parameter
from esoapp.web.reports.form import DATES, report_link

_EARLIER = {"year": year_earlier, "period": period_before}
_AGAINST = Column(
    "against",
    Kind.CHOICE,
    "Compared with",
    default="year",
    choices={"year": "A year earlier", "period": "The period before"},
)


class BridgeForm(PageForm):
    """The period to explain, and the one to compare it with."""

    def __init__(self, request: HttpRequest, year: DateRange) -> None:
        usual = {"from": str(year[0]), "to": str(year[1]), "against": "year"}
        data = {name: query_parameter(request, name) or text for name, text in usual.items()}
        super().__init__(data, auto_id="bridge_%s")
        self.add_columns([*DATES, _AGAINST])
        self._year = year

    def periods(self) -> tuple[DateRange, DateRange] | None:
        """The earlier period and the chosen one, or None if the form has errors."""
        if not self.is_valid():
            return None
        start, end, against = (self.cleaned_data[name] for name in self.fields)
        self.data = {**self.data, "from": start, "to": end}
        if end < start:
            self.add_error("to", "This is before the first day.")
            return None
        if (start, end, against) == (*self._year, "year"):
            return financial_year(start - timedelta(days=1), company().year_end), self._year
        earlier = _EARLIER[against]((start, end), company().year_end)
        if earlier[1] >= start:
            self.add_error(
                "against", "The periods would overlap. Choose the period before, or a year at most."
            )
            return None
        return earlier, (start, end)


def _label(span: tuple[date, date]) -> str:
    return f"{uk_date(span[0])} to {uk_date(span[1])}"


def bridge_context(request: HttpRequest, year: DateRange, usual: Sequence[tuple[str, int]]) -> dict[str, Any]:
    """The bridge's form, chart and links. `usual` is this year's bridge, which the overview has already."""
    form = BridgeForm(request, year)
    if not (periods := form.periods()):
        return {"form": form}
    earlier, span = periods
    links = {name: report_link(name, Query(*span)) for name in ("expense", "catch_up", "estimate_review")}
    if span == year and form.cleaned_data["against"] == "year":
        return {"form": form, "links": links, "chart": waterfall(usual, "This year")}
    try:
        (_, first), *moves = bridge(earlier, span)
    except Refused as refusal:
        return {"form": form, "refusals": with_fix_links([each.with_place for each in refusal.problems])}
    return {
        "form": form,
        "links": links,
        "chart": waterfall([(_label(earlier), first), *moves], _label(span)),
    }
