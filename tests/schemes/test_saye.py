"""SAYE options from each saver's savings, against figures calculated by hand."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from esoapp.importing.export.contents import rows_of
from esoapp.importing.pipeline.run import import_files
from esoapp.problems import Refused
from esoapp.register.corrections.awards import correct_award
from esoapp.register.corrections.grants import correct_grant
from esoapp.register.incoming.schemes import discounted_price
from esoapp.register.store.changes import latest_change
from esoapp.register.tables.awards import AWARDS, LINES
from esoapp.register.writing.operations import correct
from esoapp.reports.pages.explanation import explain
from tests.accounting.examples import enter_rows, table, yearly
from tests.accounting.test_dividends import check_errors
from tests.closing.books import close_to
from tests.support import author
from tests.web.reading import fact_id, recorded

pytestmark = pytest.mark.django_db
SAVER = {
    "grant": "G1",
    "holder": "E1",
    "grant_date": "2021-01-01",
    "monthly_saving": 250,
    "savings_months": 36,
    "tax_market_value": "10.03",
    "saye_discount": "20%",
    "fair_value": 3,
}


def quantities():
    return {holder: int(units) for holder, units in recorded("lines", "holder", "quantity")}


def upload(name, *rows):
    return import_files([(name, table(*rows).encode())], author())


@pytest.mark.parametrize(("value", "price"), [("10.03", "8.03"), ("10", "8"), ("0.3333", "0.2667")])
def test_the_price_is_rounded_up(value, price):
    assert discounted_price(Decimal(value), Fraction(1, 5)) == Decimal(price)


@pytest.mark.parametrize("reference", [{"grant": "G1"}, {"plan": "Sharesave"}])
def test_a_file_of_savers_gives_the_whole_grant_and_can_be_imported_again(reference):
    saver = {name: cell for name, cell in SAVER.items() if name != "grant"} | reference
    rows = saver, saver | {"holder": "E2", "monthly_saving": "£10"}
    upload("SAYE savers.csv", *rows)
    # 9,000 and 360, at 8.03.
    assert quantities() == {"E1": 1120, "E2": 44}
    assert recorded("tranches", "vest_date", "expiry_date", "exercise_price") == [
        ("2024-01-01", "2024-07-01", "8.03")
    ]
    assert recorded("grants", "scheme", "savings_months") == [("saye", "36")]
    assert not upload("SAYE savers.csv", *rows).changed
    exported = [dict(zip(AWARDS.by_name, row, strict=True)) for row in rows_of(AWARDS, latest_change())]
    assert [row["monthly_saving"] for row in exported] == [250, 10]


@pytest.mark.parametrize(
    ("slip", "code"),
    [
        ({"savings_months": ""}, "contract_required"),
        ({"savings_months": 48}, "contract_length"),
        ({"tax_market_value": ""}, "market_value_required"),
        ({"exercise_price": 9}, "price_disagrees_with_discount"),
        ({"monthly_saving": "0.1"}, "saves_too_little"),
        ({"savings_months": 60, "vest_months": 36}, "vests_apart_from_contract"),
        ({"scheme": "emi"}, "discount_outside_saye"),
        ({"monthly_saving": -5}, "negative"),
    ],
)
def test_a_slip_is_refused(slip, code):
    with pytest.raises(Refused) as refusal:
        upload("awards.csv", SAVER | slip)
    assert code in [problem.message.code for problem in refusal.value.problems]


@pytest.mark.parametrize(("blank", "named"), [("monthly_saving",) * 2, ("saye_discount", "exercise_price")])
def test_a_blank_cell_s_error_names_a_column(blank, named):
    with pytest.raises(Refused) as refusal:
        upload("awards.csv", SAVER | {blank: ""})
    assert [(problem.row, problem.column) for problem in refusal.value.problems] == [(2, named)]


def test_a_good_leaver_keeps_what_their_savings_buy():
    leaver = {"date": "2022-06-10", "holder": "E1", "treatment": "pro_rata"}
    enter_rows(awards=SAVER, leavers=leaver)
    # 18 payments of 250 buy 560 options, where the time served would give 536.
    assert sum(yearly("expense", "expense")[:2]) == 1680
    working = explain("G1", 1, "E1", date(2022, 1, 1), date(2022, 12, 31))
    assert any("18 of the monthly" in step.why for each in working.sections for step in each.steps)


def test_the_options_follow_a_corrected_saving_or_price_after_a_close():
    bonus = SAVER | {"holder": "E2", "quantity": 1150}
    receipt = enter_rows(awards=[SAVER, bonus], prices="date,close\n2021-01-01,10")
    assert "options_differ_from_savings" in [each.message.code for each in receipt.warnings]
    close_to("2021-12-31")
    correct_award("G1", "E1", {"monthly_saving": Decimal(25)}, author("A slip"))
    assert quantities() == {"E1": 112, "E2": 1150}
    correct_grant("G1", {"exercise_price": Decimal(9)}, author("Another"))
    assert quantities() == {"E1": 100, "E2": 1150}
    assert sum(yearly("expense", "expense")) == 3750
    assert not check_errors()


def test_the_options_follow_a_saving_that_is_corrected_on_its_line():
    enter_rows(awards=[SAVER, SAVER | {"holder": "E2", "quantity": 1150}], prices="date,close\n2021-01-01,10")
    close_to("2021-12-31")
    for holder in ("E1", "E2"):
        line = fact_id("lines", holder__reference=holder)
        correct(LINES, line, {"monthly_saving": Decimal(25)}, author("A slip"))
    # 25 x 36 / 8.03. The second saver's number was stated.
    assert quantities() == {"E1": 112, "E2": 1150}
