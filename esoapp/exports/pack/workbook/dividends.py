"""The sheets that re-perform each line's dividend equivalents from the company's dividends."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from esoapp.accounting.awards.dividends import dividend_history
from esoapp.accounting.book.book import Book
from esoapp.exports.pack.workbook.formulas import ABS, IF, INT, ROUND, Formula, cell, nudged, to_the_penny
from esoapp.exports.pack.workbook.sheets import INPUT_COLOUR, LineBatch, SheetColumn, SheetLayout
from esoapp.reports.base.definition import Cell, Field, Report
from esoapp.reports.definitions.dividends import CASH, STATED
from esoapp.reports.writers.workbook import add_sheet, cell_style, date_serial

_HISTORY = (
    Field("date", Cell.DATE, "Ex-dividend date"),
    Field("amount", Cell.PRICE, "Dividend"),
    Field("close", Cell.PRICE, "Close"),
    Field("shares_now", Cell.NUMBER, "Shares now for one then"),
    Field("index", Cell.NUMBER, "One share, reinvested"),
    Field("paid", Cell.PRICE, "Dividends so far on one share now"),
)
# The spreadsheet's number for the row that comes before any dividend.
_FIRST_ROW = 4


@dataclass(frozen=True)
class DividendTable:
    """The company's dividends up to a day as a spreadsheet holds them, after a first row that has none."""

    days: Any
    amounts: Any
    closes: Any
    shares_now: Any

    @classmethod
    def of(cls, book: Book, day: int) -> "DividendTable":
        history, size = dividend_history(book), book.market.base_units
        rows = np.arange(int(history.count(day)))
        days = history.days[rows]
        closes = np.maximum(history.closes[rows], 0) * size(days) / size(history.quoted_on[rows]) / 1e6
        shares_now = np.broadcast_to(size(days) / size(day), len(rows))
        columns = (date_serial(days), history.amounts[rows] / 1e6, closes, shares_now)
        return cls(*(np.append(first, cells) for first, cells in zip((1, 0, 0, 1), columns, strict=True)))

    @property
    def index(self) -> Any:
        return np.cumprod(1 + self.amounts / np.where(self.closes > 0, self.closes, np.inf))

    @property
    def paid(self) -> Any:
        return np.cumsum(self.amounts / self.shares_now)

    def write(self, workbook: Any) -> None:
        """Writes the sheet of dividends, and names the ranges in which each line looks up its dates."""
        sheet = add_sheet(workbook, "Dividends", _HISTORY)
        given = [cell_style(workbook, field.cell, font_color=INPUT_COLOUR) for field in _HISTORY]
        worked = [cell_style(workbook, field.cell) for field in _HISTORY]
        rows = zip(self.days, self.amounts, self.closes, self.shares_now, self.index, self.paid, strict=True)
        for row, cells in enumerate(rows, _FIRST_ROW):
            formulas = {4: f"E{row - 1}*IF(C{row}>0,1+B{row}/C{row},1)", 5: f"F{row - 1}+B{row}/D{row}"}
            for place, value in enumerate(map(float, cells)):
                if place in formulas and row > _FIRST_ROW:
                    sheet.write_formula(row - 1, place, formulas[place], worked[place], value)
                else:
                    sheet.write_number(row - 1, place, value, given[place])
        last = _FIRST_ROW + len(self.days) - 1
        for name, letter in (("DividendDates", "A"), ("Reinvested", "E"), ("DividendsPaid", "F")):
            workbook.define_name(name, f"='{sheet.name}'!${letter}${_FIRST_ROW}:${letter}${last}")

    def looked_up(self, column: str, name: str, results: Any) -> Formula:
        """The named range's cell for the last dividend on or before the date in a column."""
        return Formula(
            f"LOOKUP({{{column}}},DividendDates,{name})",
            lambda values: results[np.searchsorted(self.days, values[column], "right") - 1],
        )


def dividend_layout(report: Report, table: DividendTable) -> SheetLayout:
    """The layout of the sheet of dividend equivalents, from the dividend working report."""
    fields = {field.name: field for field in report.fields}

    def ends(name: str, results: Any) -> list[Formula]:
        return [table.looked_up(column, name, results) for column in ("accrues_after", "accrues_to")]

    (index_then, index_now), (paid_then, paid_now) = (
        ends("Reinvested", table.index),
        ends("DividendsPaid", table.paid),
    )
    as_cash, units = cell("in_cash") > 0, cell("units")
    # Nudged before the unit itself is taken away, since the error is in proportion to the whole.
    shares = INT(nudged(units * (cell("shares_for_one") + 1)) - units)
    differences = (ABS(cell(f"worked_{name}") - cell(name)) for name in ("accrued_shares", "accrued_cash"))
    columns = [
        *(SheetColumn(fields[name]) for name in ("grant", "tranche", "holder", "basis")),
        SheetColumn(Field("in_cash", Cell.UNITS, "Paid in cash (1 or 0)")),
        *(SheetColumn(fields[name]) for name in ("accrues_after", "accrues_to", "units")),
        SheetColumn(fields["shares_for_one"], IF(as_cash, 0, index_now / index_then - 1), "in_cash"),
        SheetColumn(fields["cash_for_one"], IF(as_cash, ROUND(paid_now - paid_then, 12), 0), "in_cash"),
        SheetColumn(Field("worked_accrued_shares", Cell.MONEY, "Shares accrued"), shares),
        SheetColumn(
            Field("worked_accrued_cash", Cell.MONEY, "Cash accrued"),
            to_the_penny(units * cell("cash_for_one")),
        ),
        SheetColumn(Field("accrued_shares", Cell.UNITS, "As reported\nShares accrued")),
        SheetColumn(Field("accrued_cash", Cell.MONEY, "As reported\nCash accrued")),
        SheetColumn(
            Field("difference", Cell.MONEY, "Difference"), ROUND(next(differences) + next(differences), 2)
        ),
    ]

    def complete(batch: LineBatch) -> None:
        # What a release states is an input, so its row has no formula for one unit.
        batch.cells["in_cash"] = [
            None if each == STATED else float(each == CASH) for each in batch.cells["basis"]
        ]

    return SheetLayout("Dividend equivalents", report, columns, complete)
