"""An operation for each report of the catalogue."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import ninja
from pydantic import BaseModel, Field, create_model

from esoapp.register.commands.permissions import Right
from esoapp.register.schema.definitions import Column, Kind
from esoapp.reports.base import definition
from esoapp.reports.base.definition import GROUPS, PERIODS, Cell, Definition, Query, Report
from esoapp.reports.catalogue import REPORTS
from esoapp.reports.engine.entity_limit import can_see_report
from esoapp.reports.pages.paging import report_rows
from esoapp.reports.writers.text import plain_formatter
from esoapp.web.api.errors import problems_json
from esoapp.web.api.gateway import ApiRequest
from esoapp.web.api.limits import MAX_FILTERS
from esoapp.web.api.v1.cells import cell_fields
from esoapp.web.api.v1.operations import filters, log_fetch, next_page, operation, version
from esoapp.web.api.v1.schemas import Paged, ProblemBody, VersionedQuery, choice_of

router = ninja.Router()
DATES = (
    Column("from", Kind.DATE, "From", "The first day.", required=True),
    Column("to", Kind.DATE, "To", "The last day.", required=True),
)
_PERIOD = Column(
    "period", Kind.CHOICE, "Period", "Counted from the first day.", choices={name: name for name in PERIODS}
)
ReportRow = dict[str, str | int | None]


class ReportQuery(VersionedQuery):
    """The parameters that every report takes."""

    only: list[str] = Field(
        [],
        max_length=MAX_FILTERS,
        description=f"Count only these lines, as in `entity=UK Ltd`. The columns are {', '.join(GROUPS)}.",
    )


class ReportColumn(BaseModel):
    """One column of a report. Cells of the types `units` and `label` are integers, and the rest are strings."""

    name: str
    type: Cell
    label: str
    description: str


class ReportBody(Paged):
    """One page of a report."""

    title: str
    company: str
    currency: str
    as_of: int
    columns: list[ReportColumn]
    rows: list[ReportRow]
    row_count: int = Field(description="Of the whole report.")
    totals: ReportRow | None = Field(description="Of the whole report. Null where nothing is totalled.")
    warnings: list[ProblemBody]
    notes: list[str]


class ReportEntry(BaseModel):
    """One report of the catalogue."""

    name: str
    title: str
    description: str
    dated: bool
    groups: list[str]
    options: list[str]


class ReportList(BaseModel):
    """Every report."""

    reports: list[ReportEntry]


@operation(router, "GET", "reports", Right.READ, ReportList, for_limited=True)
def list_reports(request: ApiRequest) -> dict[str, Any]:
    """The name of every report, with what it can be asked."""
    entries = [
        {"name": each.name, "title": each.title, "description": each.help, "dated": each.dated}
        | {"groups": each.groups, "options": [option.name for option in each.options]}
        for each in REPORTS.values()
        if can_see_report(each.name)
    ]
    return {"reports": entries}


def figures_json(report: Report) -> dict[str, Any]:
    """A report's columns and rows as the API gives them."""
    columns = [
        {"name": field.name, "type": field.cell.value, "label": field.label, "description": field.help}
        for field in report.fields
    ]
    return {"columns": columns, "rows": [*map(_row_writer(report.fields), report.rows)]}


def _row_writer(fields: Sequence[definition.Field]) -> Callable[[Sequence[Any]], dict[str, Any]]:
    spellers: list[tuple[str, Callable[[Any], Any]]] = [
        (field.name, int if field.cell in (Cell.UNITS, Cell.LABEL) else plain_formatter(field))
        for field in fields
    ]
    return lambda row: {
        name: None if cell is None else spell(cell) for (name, spell), cell in zip(spellers, row, strict=True)
    }


def _query(report: Definition, sent: ReportQuery) -> Query:
    cells = sent.cells()
    # As on a page, an option that is left at its default is not stated.
    usual = {
        each.name: bool(each.default) if each.kind is Kind.FLAG else each.default for each in report.options
    }
    options = tuple((name, cells[name]) for name in usual if cells.get(name) not in (None, usual[name]))
    query = Query(by=tuple(getattr(sent, "by", ())), only=tuple(filters(sent.only)), options=options)
    if report.dated:
        query = replace(query, start=cells["from"], end=cells["to"], period=cells.get("period"))
    return replace(query, as_of=version(sent))


def _add(report: Definition) -> None:
    options = [replace(option, required=False) for option in report.options]
    fields = cell_fields([*((*DATES, _PERIOD) if report.dated else ()), *options], in_address=True)
    if report.groups:
        group: Any = choice_of(report.groups)
        fields["by"] = (list[group], Field([], description="Give it once for each column to group by."))
    parameters: Any = create_model(f"report_{report.name}_query", __base__=ReportQuery, **fields)

    @operation(
        router,
        "GET",
        f"reports/{report.name}",
        Right.READ,
        ReportBody,
        name=f"report_{report.name}",
        summary=report.title,
        description=report.help,
        for_limited=partial(can_see_report, report.name),
    )
    def fetch(request: ApiRequest, query: ninja.Query[parameters]) -> dict[str, Any]:
        asked, end = _query(report, query), query.cursor + query.page_size
        found = report_rows(report.name, asked, query.cursor, end)
        built, caption = found.report, found.report.caption
        assert caption
        log_fetch(request)
        return {
            "title": built.title,
            "company": caption.company,
            "currency": caption.currency,
            "as_of": asked.change,
            **figures_json(replace(built, rows=found.page.rows)),
            "row_count": found.page.total,
            "totals": _row_writer(built.fields)(found.totals) if found.totals else None,
            "warnings": problems_json(built.warnings),
            "notes": built.notes,
            "next": next_page(request, cursor=end, as_of=asked.change) if end < found.page.total else None,
        }


for _report in REPORTS.values():
    _add(_report)
