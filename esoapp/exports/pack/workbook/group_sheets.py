"""Tax abroad and recharges as live formulas, for a group that has them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from esoapp.accounting.awards.employers import employers
from esoapp.accounting.base.policies import Recharge
from esoapp.exports.pack.scope import PackScope
from esoapp.exports.pack.workbook.formulas import (
    ABS,
    IF,
    MAX,
    ROUND,
    Formula,
    added,
    cell,
    nudged,
    product,
    to_the_penny,
)
from esoapp.exports.pack.workbook.sheets import (
    LINES_ON_A_SHEET,
    LineBatch,
    LineSheets,
    SheetColumn,
    SheetLayout,
)
from esoapp.exports.pack.workbook.summary import Tie
from esoapp.register.queries.features import is_shown
from esoapp.reports.base.definition import Cell, Field, Report
from esoapp.reports.catalogue import build_report
from esoapp.reports.definitions.journal.recharge_working import RECHARGE_WORKING
from esoapp.reports.definitions.tax.abroad_working import (
    ABROAD_WORKING,
    CLOSING,
    EXCESS,
    OPENING,
    SIGNS,
    movement_abroad,
)
from esoapp.reports.engine.period_figures import period_figures

# The working's words as numbers that a formula can multiply by: a heading, the column read, and each word's number.
_SWITCHES: dict[str, tuple[str, str, Mapping[str, int]]] = {
    "sign": ("Sign", "basis", SIGNS),
    "is_closing": ("Closing (1 or 0)", "basis", {CLOSING: 1}),
    "is_balance": ("A balance (1 or 0)", "basis", {CLOSING: 1, OPENING: 1}),
    "in_shares": ("In shares (1 or 0)", "settlement", {"shares": 1}),
    "deducts_gain": ("Deducts the gain", "deducts", {"gain": 1}),
    "deducts_expense": ("Deducts the expense", "deducts", {"expense": 1}),
    "charges_gain": ("Charged on the gain", "charged_on", {"gain": 1}),
    "charges_expense": ("Charged on the expense", "charged_on", {"expense": 1}),
}


def group_sheets(scope: PackScope) -> dict[str, Callable[[Any, PackScope], list[Tie]]]:
    """By name, the functions that write the sheets which this group needs, and give their ties."""
    sheets: dict[str, Callable[[Any, PackScope], list[Tie]]] = {}
    if is_shown(ABROAD_WORKING.shown_with, scope.as_of):
        sheets["tax abroad"] = _tax_abroad
    accrues = scope.company.policies.recharge_in_force is Recharge.ACCRUED_GAIN
    if accrues or is_shown(RECHARGE_WORKING.shown_with, scope.as_of):
        sheets["recharges"] = _recharges
    return sheets


def _columns(
    report: Report, more: list[SheetColumn], results: Mapping[str, Formula]
) -> Iterator[SheetColumn]:
    """The working's inputs, any further columns, a formula for each of its results, and the comparison."""
    fields = {field.name: field for field in report.fields[2:]}
    yield from (SheetColumn(field) for name, field in fields.items() if name not in results)
    yield from more
    for name, formula in results.items():
        yield SheetColumn(Field(f"worked_{name}", Cell.MONEY, fields[name].label), formula)
    for name in results:
        yield SheetColumn(replace(fields[name], label=f"As reported\n{fields[name].label}"))
    differences = added(*(ABS(cell(f"worked_{name}") - cell(name)) for name in results))
    yield SheetColumn(Field("difference", Cell.MONEY, "Difference"), ROUND(differences, 2))


def _tax_abroad(workbook: Any, scope: PackScope) -> list[Tie]:
    report = build_report(ABROAD_WORKING.name, scope.query)
    gain, at_tax_rate = product("unit_gain", "units"), product("share", "tax_rate", "recognised")
    deduction = gain * cell("deducts_gain") + product("expense", "deducts_expense")
    excess = MAX(nudged(gain) - cell("expense"), 0) * product("deducts_gain", "in_shares")
    earnings = gain * cell("charges_gain") + product("expense", "charges_expense") + cell("other_earnings")
    chosen = dict(_SWITCHES)
    if EXCESS in report.fields:
        chosen["capped"] = "Stops at the expense (1 or 0)", EXCESS.name, {"nothing": 1}
        chosen["to_equity"] = "Excess goes to equity (1 or 0)", EXCESS.name, {"equity": 1}
        deduction = IF(excess * cell("capped") > 0, cell("expense"), deduction)
        excess = excess * cell("to_equity")
    tax, sign = to_the_penny(deduction * at_tax_rate), cell("sign")
    social = to_the_penny(earnings * product("share", "social_rate"))
    on_provision = to_the_penny(ABS(cell("worked_social_expense")) * product("tax_rate", "recognised"))
    results = {
        "tax": sign * tax,
        "tax_in_equity": sign * ROUND(excess * at_tax_rate, 2),
        "asset": product("worked_tax", "is_closing"),
        "social_expense": sign * social,
        "provision": product("worked_social_expense", "is_closing"),
        "tax_on_provision": sign * cell("is_balance") * on_provision,
    }
    switches = [SheetColumn(Field(name, Cell.UNITS, label)) for name, (label, *_) in chosen.items()]

    def complete(batch: LineBatch) -> None:
        for name, (_, column, numbers) in chosen.items():
            batch.cells[name] = [float(numbers.get(word, 0)) for word in batch.cells[column]]

    layout = SheetLayout("Tax abroad", report, list(_columns(report, switches, results)), complete)
    lines = LineSheets(workbook, layout, LINES_ON_A_SHEET).write()
    (period,) = period_figures(scope.query)

    def moved(*measures: str) -> int:
        return sum(int(movement_abroad(period, measure).sum()) for measure in measures)

    def closing(measure: str) -> int:
        return int(period.balances.abroad(measure).sum())

    return [
        Tie("Deferred tax asset abroad", lines, "worked_asset", closing("asset")),
        Tie("Tax credit abroad", lines, "worked_tax", moved("asset", "current_tax")),
        Tie(
            "Of which in equity",
            lines,
            "worked_tax_in_equity",
            moved("asset_in_equity", "current_tax_in_equity"),
        ),
        Tie("Social security provision abroad", lines, "worked_provision", closing("nic_provision")),
        Tie(
            "Social security expense abroad",
            lines,
            "worked_social_expense",
            moved("nic_provision", "nic_paid"),
        ),
        Tie("Deferred tax on that provision", lines, "worked_tax_on_provision", moved("nic_tax_asset")),
        Tie("Differences on the lines abroad", lines, "difference", 0),
    ]


def _recharges(workbook: Any, scope: PackScope) -> list[Tie]:
    (period,) = period_figures(replace(scope.query, by=("entity",)))
    book = period.closing.book
    employer = employers(book)
    if not employer.parent_pays.any() and employer.bases == {Recharge.NONE}:
        return []

    def part(name: str) -> Formula:
        return to_the_penny(product(name, "share_after")) - to_the_penny(product(name, "share_before"))

    above = MAX(cell("worked_recharged") - part("share_cost") - part("cash_cost"), 0)
    if not period.balances.intragroup.by_assignment:
        # Where every entity is on the same terms, the line's distribution is found first, and then shared.
        whole = ROUND(MAX(cell("on_shares") - cell("share_cost"), 0), 2)
        above = to_the_penny(whole * cell("share_after")) - to_the_penny(whole * cell("share_before"))
    results = {
        "recharged": part("on_shares") + part("on_cash"),
        "distributed": ROUND(above, 2),
        "parent_contribution": part("grant_date_cost"),
        "parent_liability": part("liability"),
    }
    report = build_report(RECHARGE_WORKING.name, scope.query)
    layout = SheetLayout("Recharges", report, list(_columns(report, [], results)), lambda _: None)
    lines = LineSheets(workbook, layout, LINES_ON_A_SHEET).write()
    subsidiary = (period.names[0] != book.policies.parent_entity) & (period.names[0] != "")
    labels = {field.name: field.label for field in report.fields}
    return [
        *(
            Tie(
                f"{labels[name]}, to date", lines, f"worked_{name}", int(period.after(name)[subsidiary].sum())
            )
            for name in results
        ),
        Tie("Differences on the recharge lines", lines, "difference", 0),
    ]
