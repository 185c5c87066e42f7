"""The auditor's workbook: each line's expense and tax as live formulas, tied to the reports."""

from dataclasses import replace
from datetime import timedelta
from functools import partial
from typing import IO, Any

from esoapp.exports.pack.scope import PackScope
from esoapp.exports.pack.workbook.company_sheets import company_sheets
from esoapp.exports.pack.workbook.dividends import DividendTable, dividend_layout
from esoapp.exports.pack.workbook.group_sheets import group_sheets
from esoapp.exports.pack.workbook.layouts import expense_layout, tax_layout
from esoapp.exports.pack.workbook.served import ServiceDates
from esoapp.exports.pack.workbook.sheets import LINES_ON_A_SHEET, LineSheets, WrittenColumns
from esoapp.exports.pack.workbook.summary import CLOSING_DAY, OPENING_DAY, Tie, write_summary
from esoapp.exports.progress import CountedRows, Watcher, ignore_progress
from esoapp.messages import uk_date
from esoapp.problems import Refused
from esoapp.register.queries.features import is_shown
from esoapp.reports.catalogue import build_report
from esoapp.reports.definitions.dividends import DIVIDEND_WORKING
from esoapp.reports.engine.period_figures import period_figures
from esoapp.reports.writers.text import totals
from esoapp.reports.writers.workbook import new_workbook

_NOT_MADE = "THE {} SHEET COULD NOT BE MADE. The pack's README.txt says why."
_LAYOUTS = {"expense": expense_layout, "tax": tax_layout}
# For each report: a heading, its own column, and the working report's.
_TIES = {
    "expense": (
        ("Opening cumulative expense", "opening", "opening"),
        ("Expense", "expense", "expense"),
        ("Closing cumulative expense", "closing", "closing"),
    ),
    "tax": (
        ("Deferred tax asset", "deferred_tax_asset", "asset"),
        ("Deferred tax in profit", "deferred_tax_in_profit", "deferred_tax_in_profit"),
        ("Deferred tax in equity", "deferred_tax_in_equity", "deferred_tax_in_equity"),
        ("Current tax in profit", "current_tax_in_profit", "current_tax_in_profit"),
        ("Current tax in equity", "current_tax_in_equity", "current_tax_in_equity"),
    ),
}


def write_workbook(
    file: IO[bytes],
    scope: PackScope,
    watch: Watcher = ignore_progress,
    lines_on_a_sheet: int = LINES_ON_A_SHEET,
) -> None:
    """Writes the auditor's workbook: a summary, the expense and tax of each line, then any own shares."""
    (dates, count), ties, missing = _service_dates(scope), [], []

    def tell(name: str, before: int, rows: int) -> None:
        watch(f"Writing the {name} formulas", before + min(rows, count), count * len(_LAYOUTS))

    def write_lines(place: int, name: str) -> WrittenColumns:
        working = build_report(f"{name}_working", scope.query)
        working = replace(working, rows=CountedRows(working.rows, partial(tell, name, place * count)))
        return LineSheets(workbook, _LAYOUTS[name](working, dates), lines_on_a_sheet).write()

    with new_workbook(file) as workbook:
        workbook.set_properties({"title": "Re-performance", "created": scope.recorded_at})
        summary = workbook.add_worksheet("Summary")
        for place, name in enumerate(_LAYOUTS):
            try:
                reported, lines = _totals(name, scope), write_lines(place, name)
            except Refused:
                missing.append(_NOT_MADE.format(name.upper()))
                continue
            ties += [Tie(label, lines, f"worked_{own}", reported[its]) for label, its, own in _TIES[name]]
            ties.append(Tie(f"Differences on the {name} lines", lines, "difference", 0))
        try:
            ties += _write_dividends(workbook, scope, lines_on_a_sheet)
        except Refused:
            missing.append("THE DIVIDEND SHEETS COULD NOT BE MADE. The pack's README.txt says why.")
        for name, write_sheets in (company_sheets(scope) | group_sheets(scope)).items():
            try:
                ties += write_sheets(workbook, scope)
            except Refused:
                missing.append(_NOT_MADE.format(name.upper()))
        period = f"{uk_date(scope.start)} to {uk_date(scope.end)}, in {scope.company.currency}"
        title = ", ".join(filter(None, [scope.company.name, period]))
        write_summary(workbook, summary, title, scope.start, scope.end, ties, missing)


def _write_dividends(workbook: Any, scope: PackScope, lines_on_a_sheet: int) -> list[Tie]:
    """Writes the dividends and what each line has accrued of them, if the company records any."""
    if not is_shown(DIVIDEND_WORKING.shown_with, scope.as_of):
        return []
    reported, working = (
        _totals("dividend_equivalents", scope),
        build_report(DIVIDEND_WORKING.name, scope.query),
    )
    (period,) = period_figures(scope.query)
    table = DividendTable.of(period.closing.book, scope.end.toordinal())
    lines = LineSheets(workbook, dividend_layout(working, table), lines_on_a_sheet).write()
    table.write(workbook)
    return [
        # The summary counts in hundredths.
        Tie(
            "Dividend shares accrued (number)",
            lines,
            "worked_accrued_shares",
            reported["accrued_shares"] * 100,
        ),
        Tie("Dividend equivalents accrued in cash", lines, "worked_accrued_cash", reported["accrued_cash"]),
        Tie("Differences on the dividend lines", lines, "difference", 0),
    ]


def _totals(name: str, scope: PackScope) -> dict[str, Any]:
    report = build_report(name, scope.query)
    return {field.name: total for field, total in zip(report.fields, totals(report) or (), strict=True)}


def _service_dates(scope: PackScope) -> tuple[dict[str, ServiceDates], int]:
    """By the start of the working reports' names for each end of the period, and how many lines there are."""
    (period,) = period_figures(scope.query)
    dates = {
        "": ServiceDates.of(period.closing, CLOSING_DAY, scope.end),
        "opening_": ServiceDates.of(period.opening, OPENING_DAY, scope.start - timedelta(days=1)),
    }
    return dates, len(period.closing)
