"""The explanation of a figure and the working reports, multiplied out as an auditor would."""

import random
import re
from collections import Counter, defaultdict
from datetime import date
from fractions import Fraction
from math import prod

import pytest

from esoapp.reports.base.definition import Cell
from esoapp.reports.pages.explanation import explain
from esoapp.reports.pages.explanation.steps import EQUALS, MINUS, PLUS, TIMES
from tests.accounting.examples import BOOKS, enter_examples, label
from tests.accounting.generated_books import as_csv, generated_book
from tests.accounting.reference.expense import pennies
from tests.support import enter, report_rows

pytestmark = pytest.mark.django_db

YEARS = ("2021-01-01", "2024-12-31")
LINE = ("grant", "tranche", "holder")
FACTORS = ("value", "units", "performance", "staying", "served")
TAX_FLOWS = (
    "deferred_tax_in_profit",
    "deferred_tax_in_equity",
    "current_tax_in_profit",
    "current_tax_in_equity",
)
# What a spreadsheet's last digit can add to an amount, in pounds.
DUST = Fraction(1, 10**9)


def numbers(row):
    return defaultdict(Fraction, {k: Fraction(v) for k, v in row.items() if re.fullmatch(r"-?[\d.]+", v)})


def rounded(pounds):
    return Fraction(pennies(pounds + DUST), 100)


def key(row):
    return tuple(row[name] for name in ("period_end", *LINE))


def reported(name):
    return {key(row): numbers(row) for row in report_rows(name, *YEARS, period="year", by=LINE)}


def reperformed_expense():
    report, rows = reported("expense"), report_rows("expense_working", *YEARS, period="year")
    assert sorted(map(key, rows)) == sorted(report)
    for row in rows:
        cells, balances = numbers(row), []
        for side in ("opening_", ""):
            prefixes = [name.removesuffix("value") for name in row if name.endswith("value")]
            terms = {
                prefix: prod(cells[prefix + factor] for factor in FACTORS)
                for prefix in prefixes
                if prefix.startswith("opening_") == bool(side)
            }
            remeasured = rounded(terms.pop(f"{side}remeasured_", 0))
            further = cells[f"{side}settled"] + cells[f"{side}adjustment"]
            balances.append(rounded(sum(terms.values())) + remeasured + further)
        for shown in (cells, report[key(row)]):
            assert [shown["opening"], shown["closing"]] == balances, row
            assert shown["expense"] == balances[1] - balances[0], row
    return report


def reperformed_tax():
    def balance(cells, side):
        def of(*names):
            return prod(cells[side + name] for name in names)

        price = of("share_price") * (1 + cells.get(f"{side}dividend_shares", 0))
        gain = max(price - of("exercise_price"), 0) * of("units", "market_performance", "served")
        above, rate = max(gain - of("cumulative", "outstanding_share"), 0), of("rate", "recognised")
        rate *= prod(cells[side + name] for name in ("eligible", "delivered") if side + name in cells)
        sip = (
            of("sip_value", "sip_units") * (of("served") - of("sip_deducted")) if "sip_value" in cells else 0
        )
        capped = above * cells.get(f"{side}capped", 0)
        return rounded((gain - capped + of("liability") + sip) * rate), rounded((above - capped) * rate)

    worked = defaultdict(Counter)
    for row in report_rows("tax_working", *YEARS, period="year"):
        cells = numbers(row)
        (asset, equity), (asset_before, equity_before) = balance(cells, ""), balance(cells, "opening_")
        deduction = max(
            cells["relief_gain"] * cells["relief_units"] - cells.get("relief_withheld_cost", 0), 0
        )
        deduction *= cells.get("relief_eligible", 1)
        current = rounded(deduction * cells["relief_rate"])
        above = rounded(max(deduction - cells["relief_expense"], 0) * cells["relief_rate"])
        above *= 1 - cells.get("relief_in_profit", 0)
        flows = [
            asset - asset_before - equity + equity_before,
            equity - equity_before,
            current - above,
            above,
        ]
        assert [cells[name] for name in TAX_FLOWS] == flows, row
        worked[key(row)].update(dict(zip(TAX_FLOWS, flows, strict=True), deferred_tax_asset=asset))
    report = reported("tax")
    assert sorted(worked) == sorted(report)
    for line, figures in worked.items():
        assert {name: report[line][name] for name in figures} == figures, line
    return report


def in_pounds(step):
    return Fraction(step.value) / (100 if step.cell is Cell.MONEY else 1)


def check_sum(section):
    """Reads down the steps as a calculator would. A step shown to the penny may carry on unrounded."""
    exact = shown = 0
    for step in section.steps:
        value = in_pounds(step)
        if step.operator == EQUALS:
            if step.cell is Cell.MONEY:
                assert value in (rounded(exact), rounded(shown)), (section, step)
            else:
                assert abs(exact - value) < DUST, (section, step)
            exact, shown = exact if "unrounded" in step.why else value, value
        else:
            exact, shown = (
                {"": value, TIMES: total * value, PLUS: total + value, MINUS: total - value}[step.operator]
                for total in (exact, shown)
            )


def explained(line, expense, tax):
    """What the line's explanation says, once its sums are found to give the reports' figures."""
    end = date.fromisoformat(line[0])
    sections, figures = (
        explain(line[1], int(line[2]), line[3], end.replace(month=1, day=1), end).sections,
        Counter(),
    )
    for section in sections:
        assert re.match(r"IFRS 2|IAS 12|CTA 2009", section.paragraph), section
        assert all(step.why for step in section.steps if step.operator == TIMES), section
        check_sum(section)
        for step in section.steps:
            figures["Relief" if section.title.startswith("Relief") else section.title, step.label] += (
                in_pounds(step)
            )
    for column in ("service", "catch_up", "acceleration", "remeasurement", "expense"):
        assert figures["What caused it", column.replace("_", "-").capitalize()] == expense[line][column], (
            line,
            column,
        )
    assert figures["Expense for the period", "Cumulative expense"] == expense[line]["closing"], line
    assert figures["Expense for the period", "Expense"] == expense[line]["expense"], line
    in_equity = figures["Deferred tax in equity", "Deferred tax in equity"]
    flows = [figures["Deferred tax", "Movement"] - in_equity, in_equity]
    flows += [figures["Relief", "In profit"], figures["Relief", "In equity"]]
    assert flows == [tax[line][name] for name in TAX_FLOWS], line
    return " ".join(" ".join([each.paragraph, *(step.why for step in each.steps)]) for each in sections)


@pytest.mark.parametrize("seed", [31, 32])
def test_the_working_of_a_generated_book(seed):
    enter(**as_csv(generated_book(seed)))
    expense, tax = reperformed_expense(), reperformed_tax()
    for line in random.Random(seed).sample(sorted(expense), 6):
        assert explained(line, expense, tax)


# The year to explain, the paragraph that it must cite, and some of its words.
COMPONENTS = {
    "Service before grant": (2021, "IFRS 2.15", "900 expected to be granted"),
    "Leaver rate": (2022, "IFRS 2.15", "10% leave each year"),
    "Kept for time served": (2022, "IFRS 2.15", "kept the part served"),
    "Harder target": (2023, "IFRS 2.15", "100% on the original target"),
    "Later vest date": (2022, "IFRS 2.15", "is ignored for this cost"),
    "Earlier, prospective": (2021, "IFRS 2.15", "was shortened"),
    "Repricing": (2022, "B43", "8.00 after the modification"),
    "Extra units": (2022, "B43", "spread over the new number of units"),
    "Fewer units": (2022, "B44(b)", "Fewer units cancel that part"),
    "Bought out": (2022, "IFRS 2.28(a)", "debited to equity (IFRS 2.28(b))"),
    "Replaced": (2022, "IFRS 2.28(c)", "the award that it replaced"),
    "Cash-settled": (2024, "IFRS 2.30", "1,000 units at a share price of 13.00"),
    "Intrinsic value": (2022, "IFRS 2.24", "less the exercise price"),
    "Cash to equity": (2022, "B44A", "took the place of cash"),
    "Equity to cash": (2023, "IG example 9", "when it became a liability"),
    "Holder's choice": (2022, "IFRS 2.35", "value of the cash alternative"),
    "Part recognised": (2022, "IAS 12.68C", "(IAS 12.24)"),
    "Net settlement": (2023, "CTA 2009", "not withheld"),
}


@pytest.mark.parametrize(
    "examples", [book for book in BOOKS if COMPONENTS.keys() & book], ids=lambda book: book[0]
)
def test_each_component_is_explained_with_its_paragraph(examples):
    enter_examples(examples)
    expense, tax = reperformed_expense(), reperformed_tax()
    for example in COMPONENTS.keys() & examples:
        year, paragraph, words = COMPONENTS[example]
        lines = [line for line in expense if line[0] == f"{year}-12-31" and line[1][:-3] == label(example)]
        said = " ".join(explained(line, expense, tax) for line in lines)
        assert paragraph in said, example
        assert words in said, example
