"""Likely slips are warned of, and sound entries are not."""

import pytest

from esoapp.problems import Implausible
from esoapp.register.plausibility.spelling import near_matches
from esoapp.register.schema.definitions import Rows
from esoapp.register.store.changes import dry_run
from esoapp.valuation.calculator import OPTIONS
from esoapp.valuation.calculator.plausibility import implausible_inputs
from esoapp.web.common.links import link
from tests.support import enter
from tests.web.reading import confirm, send

AWARD = "grant,holder,grant_date,vest_date,quantity"
DATES = "2021-01-04,2024-01-04,100"


@pytest.fixture
def book(db):
    receipt = enter(
        company="setting,value\nparent_entity,Widgets Group plc",
        awards=f"""
            {AWARD},name,entity,instrument,exercise_price,fair_value
            Options 2021,0042,{DATES},Asha Example,Widgets Trading Ltd,option,1.20,0.40
            LTIP 2021,0107,{DATES},Ben Sample,Widgets Trading Ltd,share,0,1.25
        """,
        conditions="grant,kind\nLTIP 2021,non_market",
        prices="date,close\n2021-01-04,1.25\n2024-06-03,2",
    )
    assert receipt.warnings == []


def warned(table, text, **options):
    warnings = enter(**{table: text}, **options).warnings
    return "\n".join(str(warning) for warning in warnings if isinstance(warning, Implausible))


EXERCISE = "date,grant,holder,quantity,share_price\n2024-06-03,Options 2021,0042,10,{}"
# The table, its text, a sound entry, a slip, and what is said of the slip.
SLIPS = [
    ("awards", f"{AWARD},exercise_price\nN,N1,{DATES},{{}}", "1.25", "125", "in pence, write 1.25"),
    ("awards", f"{AWARD},fair_value\nN,N1,{DATES},{{}}", "1.25", "1.30", "more than the share price of 1.25"),
    ("awards", f"{AWARD}\nN,{{}},{DATES}", "0043", "42", 'the holder "0042"'),
    ("awards", f"{AWARD},name\nN,N1,{DATES},{{}}", "Cy Other", "ben sample", "0107 already has this name"),
    ("awards", f"{AWARD}\n{{}},0042,{DATES}", "LTIP 2022", "LITP 2021", 'the grant "LTIP 2021"'),
    ("awards", f"{AWARD},entity\nN,N1,{DATES},{{}}", "Widgets Group plc", "Widgets Group", "the parent"),
    ("awards", f"{AWARD},scheme,instrument\nN,N1,{DATES},emi,{{}}", "option", "share", "only for options"),
    ("company", "setting,value\nparent_entity,{}", "Widgets Trading Ltd", "Widgets Trading", "a subsidiary"),
    ("moves", "date,holder,entity\n2022-01-01,0042,{}", "Gadgets Ltd", "Widget Trading Ltd", "the entity"),
    (
        "moves",
        "date,holder,entity\n2022-01-01,0042,{}",
        "Gadgets Ltd",
        "Widgets Trading Ltd",
        "already there",
    ),
    ("prices", "date,close\n2024-06-28,{}", "2.6", "20.5", "from 2 on 2024-06-03 to 20.5"),
    ("prices", "date,close\n2021-01-04,{}", "1.26", "0.9", "LTIP 2021 has a fair value of 1.25"),
    (
        "outcomes",
        "date,grant,kind,achieved\n2024-01-04,LTIP 2021,non_market,{}",
        "62.5%",
        "625%",
        "above 200%",
    ),
    ("assumptions", "date,dividend_yield\n2021-01-01,{}", "0.5%", "0.5", "dividend yield is rarely"),
    ("assumptions", "date,rate_curve\n2021-01-01,{}", "1:0.42%", "1:0.42", "risk-free rate is rarely"),
    ("yield_curves", "date,years,rate\n2021-01-04,5,{}", "0.42%", "0.42", "spot rate is rarely"),
    ("valuations", "date,grant,fair_value\n2021-01-03,Options 2021,{}", "0.4", "40", "in pence, write 0.4"),
    ("exercises", EXERCISE, "2.05", "205", "in pence, write 2.05"),
    ("exercises", EXERCISE, "1.9", "1.15", "would make a loss"),
    ("releases", "grant,share_price\nLTIP 2021,{}", "2", "200", "far from the share price"),
    (
        "cancellations",
        "date,grant,payment\n2021-01-05,Options 2021,{}",
        "0.3",
        "30",
        "more than the share price",
    ),
    (
        "modifications",
        "date,grant,exercise_price\n2022-01-04,Options 2021,{}",
        "0.9",
        "1.2",
        "changes nothing",
    ),
    ("modifications", "date,grant,exercise_price\n2022-01-04,Options 2021,{}", "0.9", "90", "write 0.9"),
    (
        "modifications",
        "date,grant,expiry_date\n2022-01-04,{},2030-01-01",
        "Options 2021",
        "LTIP 2021",
        "expire",
    ),
]


@pytest.mark.parametrize(("table", "text", "sound", "slip", "words"), SLIPS)
def test_a_slip_is_warned_of_and_a_sound_entry_is_not(book, table, text, sound, slip, words):
    with dry_run():
        assert warned(table, text.format(sound), update=True) == ""
    assert words in warned(table, text.format(slip), update=True)


def test_a_leaver_with_nothing_left(book):
    enter(exercises="date,grant,holder,quantity\n2024-06-03,Options 2021,0042,100")
    with dry_run():
        assert warned("leavers", "date,holder\n2024-06-03,0042") == ""
    assert "changes nothing" in warned("leavers", "date,holder\n2024-06-04,0042")


def test_prices_are_compared_in_the_shares_of_one_day(book):
    enter(splits="date,old_shares,new_shares\n2024-06-04,100,1")
    assert warned("prices", "date,close\n2024-06-05,201") == ""
    assert warned("awards", f"{AWARD},exercise_price,fair_value\nN,N1,2024-06-04,2027-01-01,5,200,80") == ""


def test_a_name_is_asked_about_once(book):
    assert "nearly matches" in warned("awards", f"{AWARD}\nN,42,{DATES}")
    assert warned("awards", f"{AWARD}\nM,42,{DATES}") == ""


def test_one_slip_in_a_long_column_is_counted(book):
    lines = "\n".join(f"2021-01-04,{years},0.{20 + years}" for years in range(1, 26))
    told = warned("yield_curves", f"date,years,rate\n{lines}").splitlines()
    assert (len(told), "5 more" in told[-1]) == (21, True)


@pytest.mark.parametrize(
    ("one", "other", "alike"),
    [
        ("e-001", "E1", True),
        ("Jon Smith", "John Smith", True),
        ("Acme Limited", "ACME Ltd.", True),
        ("Acme Ltd", "Acme Inc", False),
        ("E001", "E002", False),
        ("1-11", "11-1", False),
        ("PSP 2024", "PBP 2024", False),
        ("LTIP 2024", "STIP 2024", False),
        ("2024 A", "2024 B", False),
    ],
)
def test_near_matches(one, other, alike):
    assert bool(list(near_matches([one], [other]))) == alike


def test_the_calculator_has_the_same_rules():
    sound = {"spot": 2.5, "strike": 0.01, "volatility": 0.3}
    rows = [sound, sound | {"strike": 250}, sound | {"spot": 250, "strike": 2}, sound | {"volatility": 0.003}]
    found = implausible_inputs(Rows.of(OPTIONS, rows, numbers=range(4)))
    assert sorted((each.row, each.column) for each in found) == [
        (1, "strike"),
        (2, "spot"),
        (3, "volatility"),
    ]


def test_a_dividend_entered_again_a_few_days_later_is_questioned(book):
    assert warned("dividends", "date,amount\n2024-06-06,0.04\n2024-07-04,0.04") == ""
    assert "same amount on 2024-06-06" in warned("dividends", "date,amount\n2024-06-07,0.04")
    assert warned("dividends", "date,amount\n2024-06-08,0.09") == ""


@pytest.mark.parametrize(
    ("table", "cells"),
    [
        ("own_shares", {"amount": "20"}),
        ("exercises", {"grant": "Options 2021", "holder": "0042"}),
        ("lapses", {"grant": "Options 2021", "holder": "0042"}),
    ],
)
def test_an_event_typed_twice_is_questioned(book, preparer, table, cells):
    address, cells = link("add_fact", table), cells | {"date": "03/06/2024", "quantity": "10"}
    assert send(preparer, address, **cells).status_code == 302
    again = send(preparer, address, **cells)
    assert "both would count" in again.text
    assert confirm(preparer, again).status_code == 302


def test_a_sips_trustees_may_pay_a_little_over_the_close(book):
    sip = f"{AWARD},scheme,instrument,tax_market_value,fair_value\n{{0}},0042,{DATES},sip,share,{{1}},{{1}}"
    assert warned("awards", sip.format("Free", "1.27")) == ""
    assert "more than the share price" in warned("awards", sip.format("Matching", "12.7"))
