"""Each entity's recharge, and cash awards that the parent pays, against entries worked by hand."""

import io
import subprocess
from collections import Counter
from datetime import date
from decimal import Decimal

import openpyxl
import pytest

from esoapp.closing.closes import close
from esoapp.exports.pack.scope import scope_of
from esoapp.exports.pack.workbook import write_workbook
from esoapp.register.store.changes import latest_change
from esoapp.reports.base.definition import Query
from esoapp.reports.checks.journal_ties import journal_errors
from esoapp.reports.definitions.journal.postings import journal
from esoapp.reports.ledger_files import ledger_files
from tests.support import author, enter, program

pytestmark = pytest.mark.django_db
OPTIONS = """
    grant,holder,entity,grant_date,vest_date,expiry_date,quantity,exercise_price,fair_value
    G,E1,North,2025-01-01,2026-12-31,2028-06-30,1000,3,2
    G,E2,South,2025-01-01,2026-12-31,2028-06-30,1000,3,2
"""
# The manual's example: worth 10 at grant, then 14 and 16.
PHANTOM = {
    "awards": """
        grant,holder,entity,grant_date,vest_date,quantity,fair_value,instrument,settlement
        C,E3,North,2025-01-01,2026-12-31,100,10,share,cash
    """,
    "valuations": "date,grant,fair_value\n2025-12-31,C,14",
    "releases": "grant,share_price\nC,16",
}


@pytest.fixture(autouse=True)
def group():
    enter(
        company="setting,value\nspreading,months\nparent_entity,Parent\nrecharge,expense",
        prices="date,close\n2025-01-01,5\n2025-12-31,8\n2026-12-31,4",
        tax_eligibility="uk_relief,grant\nno,",
    )


def span(year):
    return date(year, 1, 1), date(year, 12, 31)


def posted(year, entity, description=""):
    """By purpose, debits positive."""
    net = Counter()
    for posting in journal(Query(*span(year), only=(("entity", entity),) if entity else ())):
        if posting.description.startswith(description):
            net[posting.purpose] += Decimal(posting.amount) / 100
    return {purpose: amount for purpose, amount in net.items() if amount}


def test_one_entity_is_recharged_the_gain_as_it_accrues_and_another_the_expense():
    exercise = "date,grant,holder,quantity,share_price\n2027-03-01,G,E1,400,13"
    enter(awards=OPTIONS, entities="entity,recharge\nNorth,accrued_gain", exercises=exercise)
    assert posted(2025, "South", "Recharge") == {"capital_contribution": 1000, "due_to_parent": -1000}
    assert posted(2025, "North", "Recharge") == {
        "capital_contribution": 1000,
        "retained_earnings": 1500,
        "due_to_parent": -2500,
    }
    # The gain falls to 1,000 in all, which the contribution of 2,000 covers.
    assert posted(2026, "North", "Recharge") == {"retained_earnings": -1500, "due_to_parent": 1500}
    # 400 x 10 and 600 x 1.
    assert posted(2027, "North", "Recharge")["due_to_parent"] == -3600
    assert journal_errors(*span(2027), latest_change()) == []


def test_a_movers_recharge_follows_each_entitys_basis_and_a_close_keeps_it():
    enter(
        awards=OPTIONS,
        entities="entity,recharge\nNorth,accrued_gain",
        moves="date,holder,entity\n2025-07-01,E1,South",
    )
    close(date(2025, 12, 31), author())
    enter(update=True, entities="entity,recharge\nNorth,none")
    assert posted(2025, "North", "Recharge")["due_to_parent"] == -1250
    assert posted(2025, "South", "Recharge")["due_to_parent"] == -1500
    assert posted(2026, "North", "Recharge")["due_to_parent"] == 1250
    assert posted(2026, "South", "Recharge")["due_to_parent"] == -2000


def test_a_cash_award_that_the_parent_pays_is_equity_settled_in_the_subsidiary():
    enter(**PHANTOM, entities="entity,recharge,parent_pays_cash\nNorth,none,yes")
    for year in (2025, 2026):
        assert posted(year, "North") == {"cash_expense": 500, "capital_contribution": -500}
        assert journal_errors(*span(year), latest_change()) == []
    assert posted(2025, "Parent") == {"investment": 500, "cash_expense": 200, "liability": -700}
    assert posted(2026, "Parent") == {"investment": 500, "cash_expense": 400, "liability": 700, "cash": -1600}
    assert posted(2025, None) == {"cash_expense": 700, "liability": -700}


@pytest.mark.parametrize(
    ("basis", "due"), [("expense", (500, 500)), ("gain", (0, 1600)), ("accrued_gain", (700, 900))]
)
def test_the_parent_recharges_cash_that_it_pays(basis, due):
    enter(**PHANTOM, entities=f"entity,recharge,parent_pays_cash\nNorth,{basis},yes")
    assert tuple(-posted(year, "North").get("due_to_parent", 0) for year in (2025, 2026)) == due


def test_a_liability_passes_to_the_parent_in_the_first_open_period():
    enter(**PHANTOM)
    close(date(2025, 12, 31), author())
    enter(entities="entity,recharge,parent_pays_cash\nNorth,none,yes")
    assert posted(2025, "North") == {"cash_expense": 700, "liability": -700}
    assert posted(2026, "North") == {"cash_expense": 300, "liability": 700, "capital_contribution": -1000}


def test_the_workbook_re_performs_tax_abroad_and_recharges(tmp_path):
    enter(**PHANTOM)
    enter(
        awards=OPTIONS,
        entities="entity,country,recharge,parent_pays_cash\nNorth,US,accrued_gain,yes\nSouth,DE,,",
        country_rules="""
            country,effective_from,tax_rate,deduction,social_rate,social_base
            US,2020-01-01,21%,gain,1.45%,gain
            DE,2020-01-01,30%,recharge,9.3%,fair_value
        """,
        moves="date,holder,entity\n2025-08-11,E1,South\n2026-03-01,E3,South",
        exercises="date,grant,holder,quantity,share_price\n2026-12-31,G,E1,333,13.07",
    )
    write_workbook(file := io.BytesIO(), scope_of(*span(2026)))
    # Saving it again drops the stored results, so LibreOffice must calculate each formula.
    openpyxl.load_workbook(file).save(tmp_path / "in.xlsx")
    command = [program("soffice", "libreoffice"), f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"]
    subprocess.run(
        [*command, "--headless", "--convert-to", "csv", "in.xlsx"],
        cwd=tmp_path,
        check=True,
        capture_output=True,
    )
    summary = (tmp_path / "in.csv").read_text(errors="replace")
    assert "Agrees to the penny" in summary
    assert "Tax credit abroad" in summary
    assert "Recharged, to date" in summary


def test_each_ledger_gets_its_own_currency_and_the_parent_bears_the_exchange_difference():
    enter(
        **PHANTOM,
        entities="entity,currency,recharge,parent_pays_cash\nNorth,JPY,none,yes\nParent,USD,,",
        exchange_rates="""
            date,currency,rate,kind
            2024-12-31,USD,1.2,spot
            2025-12-31,USD,1.2,average
            2025-12-31,USD,1.5,spot
            2024-12-31,JPY,180,spot
            2025-12-31,JPY,200,average
            2025-12-31,JPY,210,spot
        """,
    )
    query = Query(*span(2025), by=("entity",), options=(("currency", "local"),))
    net = Counter()
    for posting in journal(query):
        net[posting.entity, posting.purpose] += Decimal(posting.amount) / 100
    assert {key: round(amount) for key, amount in net.items()} == {
        ("North", "cash_expense"): 100_000,
        ("North", "capital_contribution"): -100_000,
        ("Parent", "investment"): 600,
        ("Parent", "cash_expense"): 240,
        ("Parent", "exchange"): 210,
        ("Parent", "liability"): -1050,
    }
    yen, dollars = (content.decode() for content in ledger_files("netsuite", query).files.values())
    assert ",100000," in yen
    assert "North,Cash" not in dollars
