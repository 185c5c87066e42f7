"""The columns and formulas that re-perform each line's expense and tax."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import reduce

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
from esoapp.exports.pack.workbook.served import ServiceDates
from esoapp.exports.pack.workbook.sheets import LineBatch, SheetColumn, SheetLayout
from esoapp.reports.base.definition import Cell, Field, Report

# What starts a column's name in the working reports, and its heading here.
_SIDES = {"": "Closing", "opening_": "Opening"}
_FACTORS = ("value", "units", "performance", "staying")
_REMEASURED = "remeasured_"


class _Columns:
    def __init__(self, report: Report) -> None:
        self.fields = {field.name: field for field in report.fields}
        self.checked: list[str] = []

    def given(self, *names: str, stem: str = "", lead: str = "") -> Iterator[SheetColumn]:
        for name in names:
            yield SheetColumn(
                replace(
                    self.fields[stem + name],
                    label=lead + name.replace("_", " ").capitalize().replace("Sip ", "SIP "),
                )
            )

    def present(self, *names: str, stem: str) -> list[str]:
        """Those of the optional terms that the report has."""
        return [name for name in names if stem + name in self.fields]

    def result(self, name: str, label: str, formula: Formula, needs: str | None = None) -> SheetColumn:
        """A formula for a figure that the report has too."""
        self.checked.append(name)
        return SheetColumn(Field(f"worked_{name}", Cell.MONEY, label), formula, needs)

    def comparison(self) -> Iterator[SheetColumn]:
        for name in self.checked:
            yield SheetColumn(replace(self.fields[name], label=f"As reported\n{self.fields[name].label}"))
        differences = added(*(ABS(cell(f"worked_{name}") - cell(name)) for name in self.checked))
        yield SheetColumn(Field("difference", Cell.MONEY, "Difference"), ROUND(differences, 2))


def _unrounded(name: str, label: str, formula: Formula, needs: str) -> SheetColumn:
    return SheetColumn(Field(name, Cell.PRICE, label), formula, needs)


def expense_layout(report: Report, dates: Mapping[str, ServiceDates]) -> SheetLayout:
    """The layout of the Expense sheet, from the expense working report."""
    made = _Columns(report)
    served = (name for name in made.fields if name.endswith("served") and not name.startswith("opening_"))
    prefixes = [name.removesuffix("served") for name in served]
    columns = list(made.given("grant", "tranche", "holder"))
    for side, when in _SIDES.items():
        for prefix in prefixes:
            stem, lead = side + prefix, f"{when}, {prefix.replace('_', ' ').strip() or 'original'}\n"
            amount = product(*(stem + factor for factor in (*_FACTORS, "served")))
            columns += made.given(*_FACTORS, stem=stem, lead=lead)
            columns += dates[side].columns(stem, lead)
            columns.append(_unrounded(f"{stem}amount", f"{lead}Amount", amount, f"{stem}value"))
        fixed = [cell(f"{side}{prefix}amount") for prefix in prefixes if prefix != _REMEASURED]
        remeasured = [to_the_penny(cell(f"{side}{_REMEASURED}amount"))] if _REMEASURED in prefixes else []
        cumulative = added(
            to_the_penny(*fixed), *remeasured, cell(f"{side}settled"), cell(f"{side}adjustment")
        )
        columns += made.given("settled", "adjustment", stem=side, lead=f"{when}\n")
        columns.append(made.result(when.lower(), f"{when}\nCumulative expense", cumulative))
    columns.append(made.result("expense", "Expense", cell("worked_closing") - cell("worked_opening")))

    def complete(batch: LineBatch) -> None:
        for side in _SIDES:
            for prefix in prefixes:
                dates[side].fill(batch, side + prefix, [prefix])

    return SheetLayout("Expense", report, [*columns, *made.comparison()], complete)


def _deferred(made: _Columns, side: str, dates: ServiceDates) -> Iterator[SheetColumn]:
    def own(name: str) -> Formula:
        return cell(side + name)

    lead, needs = f"{_SIDES[side]}\n", f"{side}rate"
    yield from made.given(
        "share_price", "exercise_price", "units", "market_performance", stem=side, lead=lead
    )
    yield from dates.columns(side, lead)
    price = own("share_price")
    if made.present("dividend_shares", stem=side):
        yield from made.given("dividend_shares", stem=side, lead=lead)
        price *= own("dividend_shares") + 1
    gain = MAX(nudged(price) - own("exercise_price"), 0)
    yield _unrounded(
        f"{side}gain", f"{lead}Gain", gain * own("units") * own("market_performance") * own("served"), needs
    )
    yield from made.given(
        "liability", "cumulative", "outstanding_share", "rate", "recognised", stem=side, lead=lead
    )
    shares = made.present("eligible", "delivered", stem=side)
    yield from made.given(*shares, stem=side, lead=lead)
    sip = made.present("sip_value", "sip_units", "sip_deducted", stem=side)
    yield from made.given(*sip, stem=side, lead=lead)
    excess = MAX(own("gain") - own("cumulative") * own("outstanding_share"), 0)
    whole = own("gain") + nudged(own("liability"))
    if made.present("capped", stem=side):
        yield from made.given("capped", stem=side, lead=lead)
        whole = IF(excess * own("capped") > 0, nudged(own("cumulative") * own("outstanding_share")), whole)
        excess = excess - excess * own("capped")
    for name, label, deduction in (
        ("asset", "Asset", whole),
        ("asset_in_equity", "Asset in equity", excess),
    ):
        deduction = reduce(Formula.__mul__, map(own, shares), deduction)
        if sip and name == "asset":
            deduction += nudged(own("sip_value")) * own("sip_units") * (own("served") - own("sip_deducted"))
        amount = ROUND(deduction * own("rate") * own("recognised"), 2)
        yield made.result(side + name, lead + label, amount, needs)


def tax_layout(report: Report, dates: Mapping[str, ServiceDates]) -> SheetLayout:
    """The layout of the Tax sheet, from the tax working report."""
    made = _Columns(report)
    in_equity = cell("worked_asset_in_equity") - cell("worked_opening_asset_in_equity")
    in_profit = cell("worked_asset") - cell("worked_opening_asset") - cell("worked_deferred_tax_in_equity")
    deduction, rate = nudged(product("relief_gain", "relief_units")), cell("relief_rate")
    further = made.present("withheld_cost", "eligible", "in_profit", stem="relief_")
    if "withheld_cost" in further:
        deduction = MAX(deduction - cell("relief_withheld_cost"), 0)
    if "eligible" in further:
        deduction *= cell("relief_eligible")
    above = ROUND(MAX(deduction - cell("relief_expense"), 0) * rate, 2)
    if "in_profit" in further:
        above -= above * cell("relief_in_profit")
    rest = ROUND(deduction * rate, 2) - cell("worked_current_tax_in_equity")
    columns = [
        *made.given("grant", "tranche", "holder", "basis"),
        *(column for side in _SIDES for column in _deferred(made, side, dates[side])),
        made.result("deferred_tax_in_equity", "Deferred tax in equity", in_equity, "rate"),
        made.result("deferred_tax_in_profit", "Deferred tax in profit", in_profit, "rate"),
        *made.given("date", "gain", "units", *further, "expense", "rate", stem="relief_", lead="Relief\n"),
        made.result("current_tax_in_equity", "Current tax in equity", above, "relief_date"),
        made.result("current_tax_in_profit", "Current tax in profit", rest, "relief_date"),
        *made.comparison(),
    ]

    def complete(batch: LineBatch) -> None:
        for side in _SIDES:
            dates[side].fill(batch, side, [_REMEASURED, ""])
        # The effect of post-close adjustments or of a new rate is a difference from an earlier period, so it
        # is an input.
        for name in made.checked:
            given = zip(batch.cells["basis"], batch.cells[name], strict=True)
            batch.cells[f"worked_{name}"] = [each if basis else None for basis, each in given]

    return SheetLayout("Tax", report, columns, complete)
