"""A report's address, read into a query and written from one."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any

from django.forms import BoundField
from django.http import HttpRequest

from esoapp.accounting.base.calendar import DateRange
from esoapp.accounting.base.policies import AccountingBasis
from esoapp.closing.closes import closed_until
from esoapp.closing.exchange_rates import currencies_with_rates
from esoapp.messages import uk_date
from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.schema.formatting import cell_text
from esoapp.register.store.changes import latest_change
from esoapp.register.store.company import company
from esoapp.reports.base.definition import GROUPS, PERIODS, Definition, Query
from esoapp.reports.catalogue import REPORTS
from esoapp.reports.engine.basis import BASIS, has_used_frs_102
from esoapp.reports.engine.filters import filters_of
from esoapp.reports.engine.labels import CURRENT_LABELS
from esoapp.reports.translation.option import CURRENCY, LOCAL
from esoapp.web.common.forms import PageForm
from esoapp.web.common.grid import column_cell
from esoapp.web.common.links import link, query_parameter, url_with_parameters
from esoapp.web.common.search import FilterChip

DATES = (Column("from", Kind.DATE, "From", required=True), Column("to", Kind.DATE, "To", required=True))
_PERIOD = Column(
    "period",
    Kind.CHOICE,
    "Split into",
    default="all",
    choices={"all": "One period"} | {period: f"{period.capitalize()}s" for period in PERIODS},
)
_BY_LABELS = ("Group by", "Then by")


def group_label(group: str) -> str:
    """The label for a grouping, such as "Cost centre"."""
    return group.replace("_", " ").capitalize()


def report_link(name: str, query: Query) -> str:
    """The address of a report's page for a query."""
    return link("report", name, **report_parameters(name, query))


def report_parameters(name: str, query: Query) -> dict[str, Any]:
    """A query as the parameters of an address."""
    parameters = {"from": query.start, "to": query.end, "period": query.period, "by": query.by or None}
    columns = {column.name: column for column in REPORTS[name].options} if query.options else {}
    options = {option: cell_text(columns[option], value) for option, value in query.options}
    return parameters | filters_of(query) | options


def _field(option: Column) -> Column:
    """A box that is not ticked sends nothing, so an address could not say no."""
    if option.kind is not Kind.FLAG:
        return option
    choices = {"no": "No", "yes": "Yes"}
    return replace(option, kind=Kind.CHOICE, choices=choices, default=cell_text(option, bool(option.default)))


def _currency_choice(asked: str) -> Column | None:
    """The currency as a choice of those that have rates. A company with none has no such field."""
    codes = currencies_with_rates(latest_change())
    if not codes and not asked:
        return None
    own = company().currency
    # One in the address that has no rate is kept, so that the report can say which it lacks.
    choices = {code: code for code in (own, *codes, asked) if code} | {LOCAL: "Each entity's own"}
    return replace(CURRENCY, kind=Kind.CHOICE, help="", choices=choices, default=own)


def _shown(option: Column, text: str) -> str:
    try:
        return uk_date(date.fromisoformat(text)) if option.kind is Kind.DATE else text
    except ValueError:
        return text


def _chips(request: HttpRequest, group: str) -> Iterator[FilterChip]:
    """One for each value that the address gives the group, with a link that removes only that value."""
    values = list(dict.fromkeys(value.replace("\x00", "") for value in request.GET.getlist(group)))
    for value in values:
        rest = request.GET.copy()
        rest.pop("page", None)
        rest.setlist(group, [other for other in values if other != value])
        yield FilterChip(group, group_label(group), value, f"{request.path}?{rest.urlencode()}")


class ReportForm(PageForm):
    """The form for a report's dates, periods, groups, filters and options, read from its address."""

    def __init__(self, request: HttpRequest, definition: Definition, year: DateRange) -> None:
        by = [group for text in request.GET.getlist("by") for group in text.split(",") if group]
        data = {
            name: query_parameter(request, name) for name in ("from", "to", "period") if name in request.GET
        }
        if not request.GET.keys() & {"from", "to"}:
            data = {"from": str(year[0]), "to": str(year[1]), "period": "month"} | data
        self._options = {option.name: option for option in definition.options}
        # It means nothing until a period is closed.
        if not query_parameter(request, CURRENT_LABELS.name) and closed_until() is None:
            self._options.pop(CURRENT_LABELS.name, None)
        # Only IFRS's note has diluted earnings, which is all that a loss changes.
        if (
            definition.name == "disclosure"
            and (query_parameter(request, BASIS.name) or company().policies.basis) == AccountingBasis.FRS102
        ):
            for name in {"loss", "comparative_loss"} - request.GET.keys():
                del self._options[name]
        if BASIS.name in self._options and not (query_parameter(request, BASIS.name) or has_used_frs_102()):
            del self._options[BASIS.name]
        if self._options.get(CURRENCY.name) is CURRENCY:
            if choice := _currency_choice(query_parameter(request, CURRENCY.name)):
                self._options[CURRENCY.name] = choice
            else:
                del self._options[CURRENCY.name]
        own = [*map(_field, self._options.values())]
        data |= {
            each.name: query_parameter(request, each.name) or cell_text(each, each.default) for each in own
        }
        super().__init__(data, auto_id="report_%s")
        self.add_columns([*DATES, _PERIOD, *own] if definition.dated else own)
        self.by = tuple(dict.fromkeys(by))
        self.groups = {group: group_label(group) for group in definition.groups}
        self.chips = [
            chip for group in GROUPS if group not in self._options for chip in _chips(request, group)
        ]
        self._linked = definition.linked
        for name in self._linked:
            if text := query_parameter(request, name):
                option = self._options[name]
                shown = option.choices.get(text) or _shown(option, text)
                self.chips.append(
                    FilterChip(name, option.label, text, url_with_parameters(request, **{name: None}), shown)
                )

    def dates(self) -> list[BoundField]:
        return [self[name] for name in self.fields if name not in self._options]

    def options(self) -> list[BoundField]:
        return [self[name] for name in self._options if name not in self._linked or self[name].errors]

    def stated(self) -> list[tuple[str, str]]:
        """The label and the value of each option that was chosen, for a page on which the form is hidden."""
        return [
            (self._options[name].label, column_cell(self._options[name], value).text)
            for name, value in self._chosen()
            if name not in self._linked
        ]

    def _chosen(self) -> Iterator[tuple[str, Any]]:
        for name, option in self._options.items():
            value, usual = self.cleaned_data[name], option.default
            if option.kind is Kind.FLAG:
                value, usual = value == "yes", bool(usual)
            if value is not None and value != usual:
                yield name, value

    def groupings(self) -> list[tuple[str, str]]:
        """The label and the choice of each grouping control."""
        chosen = [*self.by, "", ""][: max(2, len(self.by))] if self.groups else []
        return [(_BY_LABELS[min(place, 1)], group) for place, group in enumerate(chosen)]

    def query(self) -> Query:
        answers = self.cleaned_data
        only = tuple((chip.name, chip.value) for chip in self.chips if chip.name not in self._linked)
        query = Query(by=self.by, only=only, options=tuple(self._chosen()))
        if "from" not in answers:
            return query
        # An address spells dates the ISO way, and the controls show them as the UK does.
        self.data = {**self.data, "from": answers["from"], "to": answers["to"]}
        period = answers["period"] if answers["period"] in PERIODS else None
        return replace(query, start=answers["from"], end=answers["to"], period=period)
