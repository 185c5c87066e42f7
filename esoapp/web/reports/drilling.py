"""From a figure down to its grants, from a grant to its lines, and from a line to its working.

A figure is a link only where the page that it opens adds up to it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from esoapp.accounting.awards.assignments import LABELS
from esoapp.reports.base.definition import GROUPS, Cell, Definition, Field, Query
from esoapp.reports.definitions.controls.late_facts import LATE_FACTS
from esoapp.reports.definitions.dilution import DILUTION
from esoapp.reports.definitions.expense import EXPENSE
from esoapp.reports.definitions.journal.report import JOURNAL, JournalRow, is_one_line
from esoapp.reports.definitions.movements import EMPLOYED_ON, MOVEMENTS
from esoapp.reports.definitions.prior_period import prior_period_of
from esoapp.reports.engine.basis import only_basis
from esoapp.reports.engine.filters import filters_of
from esoapp.reports.pages.paging import ReportPage, report_page
from esoapp.reports.translation.option import CURRENCY, LOCAL
from esoapp.web.common.grid import Grid, GridCell, cell, heading
from esoapp.web.common.links import link
from esoapp.web.reports.form import report_link, report_parameters

_LINE = ("grant", "tranche", "holder")
_AMOUNTS = (Cell.MONEY, Cell.UNITS)
# The figure that a row is read for, where no column has the report's own name. Otherwise it is the first.
_MAIN = ("expense", "closing", "asset", "dilutive_shares", "accrued_shares", "closing_cost", "cost")
# The explanation of a line covers its expense and its corporation tax. These reports have another working.
OWN_WORKING = {"nic": "nic_working"}
# Of a report that cannot be grouped, only this column leads on.
_ONLY_LINK = {"expense_working": "expense", "tax_working": "asset", LATE_FACTS.name: "amount"}


def _narrowed(query: Query, named: Mapping[str, Any]) -> Query:
    """The query for those groups alone, with no grouping."""
    filters = filters_of(query) | {group: [str(value or "")] for group, value in named.items()}
    return replace(query, by=(), only=tuple((group, value) for group in filters for value in filters[group]))


def _parts_link(definition: Definition, query: Query) -> str:
    """The address of the parts of a query's figures, which keeps its periods: the causes depend on them."""
    filters = filters_of(query)
    known = {group for group, values in filters.items() if len(values) == 1}
    if query.option(CURRENCY.name) == LOCAL and "entity" not in known:
        return ""
    if by := tuple(group for group in _LINE if group not in known) if "grant" in known else ("grant",):
        return (
            report_link(definition.name, replace(query, by=by)) if set(by) <= set(definition.groups) else ""
        )
    if query.period:
        return ""
    # A working is of the whole line, which may be shared between entities, and is in the book's currency.
    if (
        definition.name in OWN_WORKING
        and filters.keys().isdisjoint(LABELS)
        and not query.option(CURRENCY.name)
    ):
        return report_link(OWN_WORKING[definition.name], replace(query, options=only_basis(query)))
    return link("explanation", report=definition.name, **report_parameters(definition.name, query))


def _row_link(definition: Definition, query: Query, values: Sequence[Any], row: Mapping[str, Any]) -> str:
    start, end = row.get("period_start", query.start), row.get("period_end", query.end)
    period = Query(start, end, only=query.only, options=query.options)
    if definition is LATE_FACTS:
        # Where other records bear on the same awards, the expense report has only their joint effect.
        period = replace(period, options=())
        if row["amount"] != prior_period_of(period, row["grant"], row["holder"]):
            return ""
        return _parts_link(EXPENSE, _narrowed(period, {g: row[g] for g in ("grant", "holder") if row[g]}))
    if not definition.groups:
        if definition.name not in _ONLY_LINK:
            return ""
        return link("explanation", **{group: row[group] for group in _LINE}, **{"from": start, "to": end})
    below = _narrowed(period, {group: row[group] for group in GROUPS if group in row})
    options = dict(query.options)
    if isinstance(values, JournalRow):
        if values.posting.of_company:
            return ""
        options |= values.options
    if definition is MOVEMENTS and end != query.end and not filters_of(below).keys().isdisjoint(LABELS):
        options.setdefault(EMPLOYED_ON.name, query.end)
    return _parts_link(definition, replace(below, options=tuple(options.items())))


def _total_link(definition: Definition, query: Query) -> str:
    if definition is LATE_FACTS:
        return _parts_link(EXPENSE, replace(query, options=()))
    # The journal's debits are netted within each group, so their total grows as the groups get finer.
    if not definition.groups or (definition is JOURNAL and not is_one_line(query)):
        return ""
    href = _parts_link(definition, query)
    return "" if href == report_link(definition.name, query) else href


def _ending(definition: Definition, query: Query, found: ReportPage) -> list[tuple[str, Sequence[Any]]]:
    """The labelled rows that end a table. The last is the figure that a link to this page was on."""
    if not found.totals or found.page.total < 2:
        return []
    names, sums = [field.name for field in found.report.fields], found.totals
    if definition is JOURNAL and is_one_line(query):
        debit, credit = (sums[names.index(side)] for side in ("debit", "credit"))
        if debit and credit:
            net = {"debit": max(debit - credit, 0), "credit": max(credit - debit, 0)}
            return [("Total", sums), ("Net", [net.get(name) for name in names])]
    if definition is DILUTION and query.by:
        whole = report_page(definition.name, replace(query, by=()), 1).totals or ()
        exact = [*(None,) * len(query.by), *whole]
        if exact != list(sums):
            rounding = [None if part is None else all_ - part for all_, part in zip(exact, sums, strict=True)]
            return [("Rounding", rounding), ("Total", exact)]
    return [("Total", sums)]


def report_grid(definition: Definition, query: Query, found: ReportPage, *, linked: bool = True) -> Grid:
    """A page of a report as a table, whose figures lead to what makes them up."""
    fields = found.report.fields
    names = [field.name for field in fields]
    # One period is in the heading, and needs no columns.
    left_out = () if query.period else ("period_start", "period_end")
    amounts = [field.name for kind in _AMOUNTS for field in fields if field.cell is kind]
    only = _ONLY_LINK.get(definition.name)
    main = only or next((name for name in (definition.name, *_MAIN, *amounts) if name in amounts), "")
    linked &= definition.dated

    def cells(values: Sequence[Any], href: str) -> list[GridCell]:
        # A journal's row has a debit or a credit, and either must lead on.
        lead = "credit" if main == "debit" and not values[names.index(main)] else main
        return [
            _linked(field, value, href if only in (None, field.name) else "", field.name == lead)
            for field, value in zip(fields, values, strict=True)
            if field.name not in left_out
        ]

    def labelled(label: str, values: Sequence[Any], href: str = "") -> list[GridCell]:
        first, *rest = cells(values, href)
        return [first if first.text else GridCell(label), *rest]

    rows = [
        cells(row, _row_link(definition, query, row, dict(zip(names, row, strict=True))) if linked else "")
        for row in found.page.rows
    ]
    totals = []
    if ending := _ending(definition, query, found):
        rows += [labelled(*each) for each in ending[:-1]]
        totals = labelled(*ending[-1], _total_link(definition, query) if linked else "")
    # On a narrow screen the main column stays in view. A journal's is either of two.
    headings = [
        replace(heading(field), css="number main") if field.name == main != "debit" else heading(field)
        for field in fields
        if field.name not in left_out
    ]
    return Grid(found.report.title, headings, rows, totals)


def _linked(field: Field, value: Any, href: str, main: bool) -> GridCell:
    plain = cell(field, value)
    if field.cell not in _AMOUNTS or value is None:
        return plain
    if not value and field.name in ("debit", "credit"):
        return replace(plain, text="")
    if not value and not main:
        return replace(plain, css=f"{plain.css} quiet")
    return replace(plain, href=href, repeats=not main, css=f"{plain.css} {'main' if main else 'lesser'}")
