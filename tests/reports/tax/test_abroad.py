"""Tax and social security abroad, against figures worked by hand and a second calculation in fractions."""

import random
from collections import Counter
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import floor

import pytest

from esoapp.closing.closes import close
from esoapp.closing.review import review
from esoapp.problems import Refused
from esoapp.register.store.changes import latest_change
from esoapp.reports.base.definition import Query
from esoapp.reports.catalogue import build_report
from esoapp.reports.checks.journal_ties import journal_errors
from esoapp.web.common.links import link
from tests.accounting.generated_books import as_csv, generated_book
from tests.support import author, enter, report_rows

pytestmark = pytest.mark.django_db
RULES = "country,effective_from,tax_rate,deduction,social_rate,social_base\n"
US, GERMANY = "US,2020-01-01,21%,gain,1.45%,gain", "DE,2020-01-01,30%,expense,10%,fair_value"
TAX = ("deferred_tax_asset", "deferred_tax_in_profit", "deferred_tax_in_equity")
CURRENT = ("current_tax_in_profit", "current_tax_in_equity")


def group(entity="Example Inc", rules=(US, GERMANY), settings="", **more):
    """The manual's example: 1,000 shares worth 9 vest over three years, and are worth 12, 15 and 18."""
    enter(
        company=f"setting,value\nspreading,months\n{settings}",
        awards="grant,holder,grant_date,vest_date,quantity,fair_value,instrument,entity\n"
        f"G,E1,2025-01-01,2027-12-31,1000,9,share,{entity}",
        entities="entity,country\nExample Inc,US\nExample GmbH,DE",
        prices="date,close\n2024-12-31,9\n2025-12-31,12\n2026-12-31,15\n2027-12-31,18",
        **({"country_rules": RULES + "\n".join(rules)} if rules else {}),
        **more,
    )


def span(year):
    return date(year, 1, 1), date(year, 12, 31)


def figures(name, year, *columns, **options):
    rows = report_rows(name, *span(year), by=("entity",), **options)
    return {row["entity"]: tuple(Decimal(row[column]) for column in columns) for row in rows}


def codes(name, year):
    return {getattr(each, "code", "") for each in build_report(name, Query(*span(year))).warnings}


def test_the_gain_is_deducted_and_the_part_above_the_expense_goes_to_equity():
    group()
    assert figures("tax", 2025, *TAX) == {"Example Inc": (840, 630, 210)}
    assert figures("nic", 2025, "provision", "deferred_tax_asset") == {"Example Inc": (58, Decimal("12.18"))}
    assert figures("tax", 2027, "deferred_tax_asset", *CURRENT) == {"Example Inc": (0, 1890, 1890)}
    assert figures("nic", 2027, "provision", "paid", "expense") == {"Example Inc": (0, 261, 116)}
    assert figures("tax_return", 2027, "part_12_deduction", "deduction_abroad") == {"Example Inc": (0, 18000)}


def test_a_deduction_of_the_expense_is_all_in_profit():
    group("Example GmbH")
    assert figures("tax", 2025, *TAX) == {"Example GmbH": (900, 900, 0)}
    assert figures("tax", 2027, "deferred_tax_asset", *CURRENT) == {"Example GmbH": (0, 2700, 0)}
    assert figures("nic", 2027, "paid", "expense") == {"Example GmbH": (900, 300)}


@pytest.mark.parametrize(("basis", "tax"), [("none", (0, 0)), ("expense", (600, 0)), ("gain", (800, 200))])
def test_a_deduction_of_the_recharge_follows_its_basis(basis, tax):
    group(rules=["US,2020-01-01,20%,recharge,,"], settings=f"parent_entity,Example plc\nrecharge,{basis}")
    assert figures("tax", 2025, "deferred_tax_asset", "deferred_tax_in_equity") == {"Example Inc": tax}
    assert ("nothing_recharged" in codes("tax", 2025)) == (basis == "none")


def test_a_mover_follows_each_country_for_its_share_of_the_service():
    group("Example plc", moves="date,holder,entity\n2026-01-01,E1,Example Inc\n2027-01-01,E1,Example GmbH")
    # Half of 10,000 at 25% and half at 21%. Then a third of 18,000 at each, and a third of 9,000 at 30%.
    assert figures("tax", 2026, "deferred_tax_asset") == {"Example Inc": (1050,), "Example plc": (1250,)}
    assert figures("tax", 2027, *CURRENT) == {
        "Example GmbH": (900, 0),
        "Example Inc": (630, 630),
        "Example plc": (750, 750),
    }
    assert figures("nic", 2027, "paid") == {
        "Example GmbH": (300,),
        "Example Inc": (87,),
        "Example plc": (900,),
    }
    assert journal_errors(*span(2027), latest_change()) == []
    assert not [row for row in report_rows("tax_working", *span(2027)) if row["basis"] == "prior_period"]
    forecast = figures("forecast", 2026, "nic", options=(("nic", True),))
    assert forecast["Example Inc"] == (Decimal("72.50"),)


def test_a_close_keeps_each_entitys_figures_when_a_rate_is_put_right():
    group("Example plc", ["US,2020-01-01,12%,gain,,"], moves="date,holder,entity\n2025-07-01,E1,Example Inc")
    close(date(2025, 12, 31), author())
    closed = {"Example Inc": (240,), "Example plc": (500,)}
    enter(update=True, country_rules=RULES + US)
    assert figures("tax", 2025, "deferred_tax_asset") == closed
    assert figures("deferred_tax", 2026, "opening", "prior_period", "rate_change", "closing") == {
        "Example Inc": (240, 180, 0, 1575),
        "Example plc": (500, 0, 0, 625),
    }


def test_a_rule_counts_once_it_is_known_and_a_schemes_own_rule_comes_first():
    group()
    enter(
        country_rules="country,effective_from,known_from,tax_rate,deduction\nUS,2027-01-01,2026-06-30,30%,gain"
    )
    assert figures("tax", 2025, "deferred_tax_asset") == {"Example Inc": (840,)}
    assert figures("deferred_tax", 2026, "rate_change", "rate_change_in_equity", "closing") == {
        "Example Inc": (360, 90, 3000)
    }
    enter(country_rules="country,effective_from,scheme,tax_rate,deduction\nUS,2020-01-01,unapproved,10%,gain")
    assert figures("tax", 2026, "deferred_tax_asset") == {"Example Inc": (1000,)}


def test_with_no_rule_there_is_nothing_but_a_warning():
    group(rules=())
    assert (
        figures("tax", 2025, "deferred_tax_asset")
        == figures("nic", 2025, "provision")
        == {"Example Inc": (0,)}
    )
    for name in ("tax", "nic", "journal"):
        assert {"no_country_rule", "entity_abroad_unused"} <= codes(name, 2025)
    warnings = review(date(2025, 12, 31), latest_change(), date(2026, 1, 5)).warnings
    assert "no_country_rule" in [getattr(each, "code", "") for each in warnings]


def test_a_missing_share_price_refuses_the_report():
    enter(
        awards="grant,holder,grant_date,vest_date,quantity,fair_value,entity\nG,E1,2025-01-01,2027-12-31,10,9,Inc",
        entities="entity,country\nInc,US",
        country_rules=RULES + US,
    )
    for name in ("tax", "nic", "tax_abroad_working"):
        with pytest.raises(Refused, match="share price"):
            report_rows(name, *span(2025))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"country_rules": RULES + "GB,2020-01-01,25%,gain,,"}, "rules are built in"),
        ({"country_rules": RULES + "FR,2020-01-01,25%,,,"}, "needed with a tax rate"),
        ({"country_rules": RULES + "FR,2020-01-01,,gain,,"}, "needed where there is a deduction"),
        ({"tax_eligibility": "entity,uk_relief\nExample Inc,yes"}, "outside the UK"),
    ],
)
def test_a_slip_is_refused(tables, message):
    group()
    with pytest.raises(Refused, match=message):
        enter(**tables)


def test_the_explanation_shows_each_countrys_working(auditor):
    group("Example plc", moves="date,holder,entity\n2025-07-01,E1,Example Inc")
    page = auditor.get("/working/?from=2027-01-01&to=2027-12-31&grant=G&tranche=1&holder=E1").text
    assert "Relief in Example Inc on 31 Dec" in page
    assert "Relief for closed periods" not in page


def test_many_movers_agree_with_a_calculation_month_by_month():
    dice, months = random.Random(16), [date(2025 + each // 12, each % 12 + 1, 1) for each in range(36)]
    terms = {"Example Inc": ("0.21", "0.0145", True), "Example GmbH": ("0.3", "0.1", False)}
    awards, moves, expected = [], [], Counter()
    for number in range(25):
        quantity, value = dice.randint(1, 5000), Fraction(dice.randint(100, 1400), 100)
        first, second = dice.sample([*terms, "Example plc"], 2)
        moved = dice.randint(1, 35)
        awards.append(f"H{number},H{number},2025-01-01,2027-12-31,{quantity},{float(value)},share,{first}")
        moves.append(f"{months[moved]},H{number},{second}")
        worked = Counter(first if month < moved else second for month in range(24))
        expense = Fraction(floor(value * quantity * Fraction(24, 36) * 100 + Fraction(1, 2)), 100)
        for entity, (tax, social, on_gain) in terms.items():
            base = (15 * quantity * Fraction(24, 36) if on_gain else expense) * Fraction(worked[entity], 24)
            for name, rate in (("tax", tax), ("nic", social)):
                expected[name, entity] += floor(base * Fraction(rate) * 100 + Fraction(1, 2))
    group(
        "Example plc",
        moves="\n".join(["date,holder,entity", "2027-06-01,E1,Example Inc"]),
    )
    enter(
        awards="\n".join(
            ["grant,holder,grant_date,vest_date,quantity,fair_value,instrument,entity", *awards]
        ),
        moves="\n".join(["date,holder,entity", *moves]),
    )
    for name, column in (("tax", "deferred_tax_asset"), ("nic", "provision")):
        found = figures(name, 2026, column)
        assert {entity: found[entity][0] * 100 for entity in terms} == {e: expected[name, e] for e in terms}


@pytest.mark.parametrize("seed", range(2))
def test_a_country_with_the_uks_rule_and_rate_gives_the_uks_tax_on_a_generated_book(seed):
    tables = generated_book(seed)
    for row in tables["awards"]:
        row["entity"] = "Example Inc"
    for row in (row for rows in tables.values() for row in rows):
        row.pop("withheld", None)
    enter(**as_csv(tables) | {"tax_rates": "effective_from,rate\n2000-01-01,21%"})
    years = date(2021, 1, 1), date(2025, 12, 31)
    in_the_uk = report_rows("tax", *years, period="year", by=("grant",))
    enter(entities="entity,country\nExample Inc,US", country_rules=RULES + "US,2000-01-01,21%,gain,,")
    assert report_rows("tax", *years, period="year", by=("grant",)) == in_the_uk
    assert any(Decimal(row["deferred_tax_asset"]) for row in in_the_uk)


def test_the_form_previews_what_a_rule_does(preparer):
    group(rules=())
    rule = {"country": "us", "effective_from": "2020-01-01", "tax_rate": "21%", "deduction": "gain"}
    page = preparer.post(
        link("add_fact", "country_rules"), rule | {"social_base": "gain", "preview": ""}
    ).text
    assert "It changes the corporation tax credit to date" in page
    assert figures("tax", 2025, "deferred_tax_asset") == {"Example Inc": (0,)}
