"""FRS 102: its tax, its treatment of a choice of cash, a change of basis, its notes and its citations."""

import re
from datetime import date
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

from esoapp.accounting.base.citations import cited
from esoapp.accounting.base.policies import AccountingBasis
from esoapp.closing.closes import close
from esoapp.problems import Refused
from esoapp.reports.base.definition import Query
from esoapp.reports.catalogue import build_report
from esoapp.reports.pages.explanation import explain
from esoapp.reports.pages.note import laid_out
from esoapp.web.book.event_kinds import KINDS
from esoapp.web.common.links import link
from tests.accounting.examples import enter_award, on, yearly
from tests.exports.books import enter_everything
from tests.exports.test_workbook import reported, workbook, worked
from tests.reports.tax.test_abroad import figures, group
from tests.support import author, enter, report_rows

pytestmark = pytest.mark.django_db

FRS_102, UNDER_IFRS = {"basis": "FRS 102"}, {"options": (("basis", "ifrs"),)}
FLOWS = ("deferred_tax_in_profit", "deferred_tax_in_equity", "current_tax_in_profit", "current_tax_in_equity")
YEAR = date(2024, 1, 1), date(2024, 12, 31)


def enter_example(awards=({},), **company):
    rates = {"effective_from": "2000-01-01", "rate": "25%"}
    exercises = on("2024-06-30", holder="E1", quantity=1000, share_price=13)
    enter_award(awards, company, tax_rates=rates, exercises=exercises)


def test_the_manuals_example():
    enter_example(**FRS_102)
    text = (Path(__file__).parents[2] / "docs/frs-102.md").read_text()
    rows = [
        line.replace(",", "").split("|")[2:-1] for line in text.splitlines() if re.match(r"\| 202\d", line)
    ]
    assert [[*map(Decimal, column)] for column in zip(*rows, strict=True)] == [
        yearly("expense", "closing"),
        yearly("tax", "future_deduction"),
        *(
            yearly("tax", name, **basis)
            for name in ("deferred_tax_asset", FLOWS[2])
            for basis in ({}, UNDER_IFRS)
        ),
    ]
    assert yearly("tax", FLOWS[1]) == yearly("tax", FLOWS[3]) == [0, 0, 0, 0]
    assert yearly("deferred_tax", "rate_change") == yearly("deferred_tax", "recognition") == [0, 0, 0, 0]


def test_current_tax_can_go_to_equity():
    enter_example(**FRS_102, excess_relief="equity")
    assert (yearly("tax", FLOWS[1]), yearly("tax", FLOWS[3])) == ([0, 0, 0, 0], [0, 0, 0, 500])


def test_the_asset_is_that_of_ias_12_less_its_part_in_equity():
    enter_award(
        [{"grant": f"G{n}", "fair_value": 2 + 1.7 * n, "quantity": 777 + n} for n in range(8)],
        FRS_102,
        estimates={"date": "2021-01-01", "annual_leaver_rate": "7%"},
        tax_recognition={"date": "2022-01-01", "recognised": "60%"},
    )
    own, ifrs = (report_rows("tax", "2021-01-01", "2022-12-31", by=("grant",), **b) for b in ({}, UNDER_IFRS))
    assert {bool(Decimal(row[FLOWS[1]])) for row in ifrs} == {True, False}
    for mine, other in zip(own, ifrs, strict=True):
        assert abs(Decimal(mine["deferred_tax_asset"]) - Decimal(other[FLOWS[0]])) <= Decimal("0.01")


def test_a_choice_of_cash_is_wholly_cash_settled():
    """IFRS 2 IG example 13, without its equity part of 7,600."""
    terms = {"instrument": "share", "exercise_price": 0, "quantity": 1200, "fair_value": 48}
    prices = "date,close\n2021-01-01,50\n2021-12-31,52\n2022-12-31,55\n2023-12-31,60"
    enter_award(terms | {"cash_alternative": "1000/1200"}, FRS_102, prices)
    assert yearly("expense", "closing", 2023) == [Decimal("17333.33"), Decimal("36666.67"), 60_000]
    assert yearly("expense", "closing", 2023, **UNDER_IFRS)[-1] == 67_600


def test_intrinsic_value_is_refused():
    enter_award({"measure": "intrinsic", "fair_value": ""}, FRS_102)
    for attempt in (lambda: yearly("expense", "expense"), lambda: close(date(2021, 12, 31), author())):
        with pytest.raises(Refused, match="Grant G1 is measured at intrinsic value"):
            attempt()
    assert yearly("expense", "expense", 2021, **UNDER_IFRS) == [2000]


def test_a_change_of_basis_leaves_the_close_and_catches_up():
    enter_example()
    close(date(2022, 12, 31), author())
    enter(update=True, company="setting,value\nbasis,frs102")
    assert yearly("tax", "deferred_tax_asset", 2023) == [500, 2000, 2250]
    assert yearly("tax", FLOWS[1], 2023) == [0, 500, -500]
    assert yearly("deferred_tax", "prior_period", 2023) == [0, 0, -500]
    assert "changed from IFRS to FRS 102" in build_report("tax", Query(date(2023, 1, 1), YEAR[1])).notes[-1]
    restated = (("basis", "frs102"),)
    assert yearly("tax", "deferred_tax_asset", 2023, options=restated) == [500, 1500, 2250]
    assert yearly("deferred_tax", "prior_period", 2023, options=restated) == [0, 0, 0]
    closed = Query(date(2022, 1, 1), date(2022, 12, 31), options=restated)
    assert "not the figures that were closed" in build_report("tax", closed).notes[-1]


@pytest.mark.parametrize(
    ("basis", "note", "sections", "movements"),
    [
        ("frs102", "full", "expense liabilities movements valuation_method liability_measurement", 9),
        ("frs102", "small", "expense liabilities movements", 3),
        ("frs102", "subsidiary", "group_allocation", 0),
        ("ifrs", "subsidiary", "price_at_exercise price_bands price_range", 0),
    ],
)
@pytest.mark.parametrize("by", [(), ("plan",)])
def test_each_note_has_only_its_own_sections(basis, note, sections, movements, by):
    enter_example([{}, {"grant": "G2", "settlement": "cash"}], basis=basis, note=note)
    query = Query(*YEAR, by=by)
    report = build_report("disclosure", query)
    rows = [row[2 + len(by) :] for row in report.rows if row[1] == YEAR[1]]
    found = {re.sub(r"\w+_movements", "movements", row[0]) for row in rows}
    assert found == {"arrangements", *sections.split()}
    assert sum(row[0] == "movements" for row in rows) == movements
    printed = " ".join(block.words for block in laid_out(report, query).blocks)
    assert ("security costs, was nil (2023: £6,000)" in printed) == ("expense" in found)
    assert ("cash-settled awards was £9,000" in printed) == ("liabilities" in found)


@pytest.mark.parametrize(
    ("ifrs", "frs_102"),
    [
        ("at once (IFRS 2.28(a)).", "at once (FRS 102 26.13)."),
        ("IFRS 2.15, 19-23", "FRS 102 26.5-6, 26.9"),
        ("(IFRS 2 B43, B44)", "(FRS 102 26.12)"),
        ("IFRS 2.27, IG example 9", "FRS 102 26.12, 10.6, following IFRS 2 IG example 9"),
        ("(IFRS 2.33E-33G)", "(FRS 102 10.6, following IFRS 2 33E-33G)"),
        ("IAS 12.68A-C", "FRS 102 29.6, 29.10"),
        ("The IFRS 2 charge, under IAS 33.47A", "The FRS 102 charge, under IAS 33.47A"),
    ],
)
def test_citations(ifrs, frs_102):
    assert cited(ifrs, AccountingBasis.IFRS) == ifrs
    assert cited(ifrs, AccountingBasis.FRS102) == cited(frs_102, AccountingBasis.FRS102) == frs_102


def test_the_working_shows_the_limit_and_cites_frs_102():
    enter_example(**FRS_102)
    sections = explain("G1", 1, "E1", date(2022, 1, 1), date(2022, 12, 31)).sections
    assert not re.search("IFRS|IAS", str(sections))
    steps = {step.label: step.value for section in sections for step in section.steps}
    assert (steps["Deduction above the expense"], steps["Deferred tax asset"]) == (2000, 150_000)


@pytest.mark.parametrize("excess", ["profit", "equity"])
def test_the_workbook_reperforms_the_tax_at_home_and_abroad_after_a_change_of_basis(excess):
    enter_everything()
    close(date(2021, 12, 31), author())
    enter(
        update=True,
        company=f"setting,value\nbasis,frs102\nexcess_relief,{excess}",
        entities="entity,country\nExample Inc,US",
        country_rules="country,effective_from,tax_rate,deduction\nUS,2020-01-01,21%,gain",
        moves="date,holder,entity\n2020-11-20,E2,Example Inc",
        exits="date,share_price,unvested\n2022-12-31,9,lapse"
        if excess == "equity"
        else "date,share_price\n2023-12-31,9",
    )
    book = openpyxl.load_workbook(workbook(), data_only=True)
    sheets = {"Tax": "Closing\nCapped", "Tax abroad": "Stops at the expense (1 or 0)"}
    for name, heading in sheets.items():
        headings, *rows = book[name].iter_rows(min_row=3, values_only=True)
        assert any(row[headings.index(heading)] for row in rows)
        assert not [
            dict(zip(headings, row, strict=True)) for row in rows if row[headings.index("Difference")]
        ]
    del book["Tax abroad"]
    assert worked(book) == reported()


def test_tax_abroad_stops_at_the_expense():
    """1,000 shares worth 9 are worth 12 after a third of their period, and the rate is 21%."""
    group(settings="basis,frs102")
    assert figures("tax", 2025, "deferred_tax_asset", FLOWS[1]) == {"Example Inc": (630, 0)}
    assert figures("tax", 2027, *FLOWS[2:]) == {"Example Inc": (3780, 0)}


def test_pages_cite_frs_102_and_offer_the_other_basis(preparer):
    dates = {"from": "2024-01-01", "to": "2024-12-31"}
    assert "basis" not in preparer.get(link("report", "tax", **dates)).context["form"].fields
    enter_example(**FRS_102)
    pages = [link("new_event", kind) for kind in KINDS] + [
        link("add_fact", name) for name in ("outcomes", "exits")
    ]
    pages += [link("report", name, **dates) for name in ("expense", "tax", "deferred_tax")]
    for address in (*pages, link("reports"), link("company"), link("disclosure", **dates)):
        page = preparer.get(address)
        assert page.status_code == 200
        assert not re.findall(r"(?<!following )(?:IFRS 2|IAS 12)\b.{9}", page.text), address
    assert "This follows IAS 12" in preparer.get(link("report", "tax", basis="ifrs", **dates)).text
