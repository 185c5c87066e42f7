"""Each translated amount as a live formula, for a company that has exchange rates."""

from fractions import Fraction
from math import floor
from typing import Any

from esoapp.accounting.currencies.components import CHARGES, component
from esoapp.exports.pack.scope import PackScope
from esoapp.exports.pack.workbook.linked_sheet import Calculated, LinkedSheet
from esoapp.exports.pack.workbook.sheets import WrittenColumns
from esoapp.exports.pack.workbook.summary import Tie
from esoapp.reports.base.definition import Cell, Field, Query
from esoapp.reports.catalogue import build_report
from esoapp.reports.definitions.translated.working import FIELDS, CurrencyWorking, every_currency, step_rows
from esoapp.reports.translation.movements import Item, Timing
from esoapp.reports.translation.option import CURRENCY
from esoapp.reports.writers.text import totals
from esoapp.reports.writers.workbook import SHEET_ROWS

# The expense report's columns that the sheet is tied to.
_TIED = {"expense": "Expense", "exchange": "Exchange on the liability", "liability": "Closing liability"}
_FIELDS = (
    *FIELDS,
    Field("reported", Cell.MONEY, "As reported"),
    Field("difference", Cell.MONEY, "Difference"),
    *(Field(name, Cell.MONEY, f"In the report: {label.lower()}") for name, label in _TIED.items()),
)
_TRANSLATED = (
    "ROUND(({{earlier}}+{{amount}})*{{rate}}*(1+Nudge),{0})-ROUND({{earlier}}*{{rate}}*(1+Nudge),{0})"
)


def write_translations(workbook: Any, scope: PackScope) -> list[Tie]:
    """Writes a sheet for each currency, and gives its ties to the expense report in that currency."""
    return [tie for working in every_currency(scope.query)[0] for tie in _write(workbook, scope, working)]


def _write(workbook: Any, scope: PackScope, working: CurrencyWorking) -> list[Tie]:
    currency, written = working.currency, WrittenColumns()
    sheet = LinkedSheet(workbook, title := f"Translation into {currency}", _FIELDS, written)
    for step in working.steps:
        for values in step_rows(working.period, step):
            if sheet.row > SHEET_ROWS:
                sheet.finish()
                sheet = LinkedSheet(workbook, title, _FIELDS, written)
            row = dict(zip((field.name for field in FIELDS), values, strict=True))
            whole, earlier = (
                _rounded(pennies * row["rate"], step.places)
                for pennies in (row["earlier"] + row["amount"], row["earlier"])
            )
            found, reported = whole - earlier, row["translated"]
            row["translated"] = Calculated(_TRANSLATED.format(step.places), found)
            row["difference"] = Calculated(
                "ROUND(ABS({translated}-{reported}),3)", abs(found - Fraction(reported))
            )
            for name, sign in _signs(step.item).items():
                row[name] = Calculated("{translated}" if sign > 0 else "-{translated}", sign * found)
            sheet.write(**row, reported=reported)
    sheet.finish()
    # The summary is in hundredths.
    written.pennies.update({name: int(_rounded(Fraction(written.pennies[name]), 2)) for name in _TIED})
    only = tuple(("entity", name) for name in working.entities or ())
    query = Query(scope.start, scope.end, only=only, options=((CURRENCY.name, currency),), as_of=scope.as_of)
    report = build_report("expense", query)
    sums = dict(zip((field.name for field in report.fields), totals(report) or (), strict=True))
    whose = ", of the entities that use it" if only else ""
    return [
        *(
            Tie(f"{label} in {currency}{whose}", written, name, int(_rounded(Fraction(sums[name]), 2)))
            for name, label in _TIED.items()
        ),
        Tie(f"Differences on the translation into {currency}", written, "difference", 0),
    ]


def _rounded(hundredths: Fraction, places: int) -> Fraction:
    """As a spreadsheet rounds: halves go away from nil."""
    step = Fraction(100, 10**places)
    return floor(abs(hundredths) / step + Fraction(1, 2)) * step * (1 if hundredths > 0 else -1)


def _signs(item: Item) -> dict[str, int]:
    """The tied columns that an item counts in, each with its sign."""
    if item.timing is not Timing.FLOW:
        ends = {"exchange": 1, "liability": 1} if item.timing is Timing.CLOSING else {"exchange": -1}
        return ends if item.name == "liability" else {}
    signs = {"expense": 1} if item.name in CHARGES else {}
    if sign := component("liability").get(item.name):
        signs["exchange"] = -1 if item.name == "liability" else sign
    return signs
