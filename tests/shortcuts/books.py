"""A seeded book with rows in every table. Give a new table rows here that change some figure."""

import random
from datetime import date, timedelta
from fractions import Fraction

from esoapp.register.corrections.rename import rename
from tests.accounting.generated_books import as_csv, generated_book
from tests.support import author, enter
from tests.valuation.books import value

GRANTED, CHANGED, VALUED_ON = date(2021, 1, 4), date(2022, 1, 4), date(2023, 1, 4)
SPLIT_ON, LAST_GRANTED = date(2022, 12, 20), date(2026, 8, 3)
# Grants that each have one thing happen, so that no other table's effect can hide it.
SUPPLIED = ("Plain", "Estimated", "Lapsed", "Modified", "Replaced")
# The valuation job values these. Each liability has holders on different terms, of whom one has gone.
LIABILITIES = ("CashLeaver", "CashLapse", "CashExercise", "CashCancelled")
CALCULATED = (*LIABILITIES, "Repriced", "Tested", "Historic")


def complete_book(seed):
    """`{table: [row]}`: a generated book, and more grants that bring in the tables which it lacks."""
    tables, dice = generated_book(seed, grants=2, splits=False), random.Random(seed)

    def add(table, **cells):
        tables.setdefault(table, []).append(cells)

    def grant(name, granted=GRANTED, vests_after=1095, holders=(), **terms):
        fair_value = "" if name in CALCULATED else dice.randint(1, 5)
        for holder in holders or [f"{name}-{letter}" for letter in "AB"]:
            usual = {
                "grant": name,
                "holder": holder,
                "quantity": dice.randint(500, 9000),
                "grant_date": granted,
                "vest_date": granted + timedelta(vests_after),
                "expiry_date": granted + timedelta(3000),
                "exercise_price": 5,
                "fair_value": fair_value,
                "entity": "North",
                "name": holder.replace("-", " "),
                "plan": "Main",
            }
            add("awards", **{name: cell for name, cell in (usual | terms).items() if cell != ""})

    def of(name, holder="A"):
        return {"grant": name, "holder": f"{name}-{holder}"}

    for name in SUPPLIED:
        grant(name)
    grant("Shares", instrument="share", exercise_price=0, expiry_date="")
    grant("Provisional", service_start=GRANTED - timedelta(400))
    grant("Replacement", CHANGED, holders=("Replaced-A", "Replaced-B"))
    add("estimates", date=GRANTED, grant="Estimated", expected_to_vest=Fraction(1, 2))
    add("leavers", date=CHANGED, holder="Estimated-A")
    add("lapses", date=CHANGED, **of("Lapsed"), quantity=dice.randint(1, 400))
    add("provisional_quantities", date=GRANTED - timedelta(300), **of("Provisional"), quantity=100)
    values = {"fair_value_before": 1, "fair_value_after": 3}
    add("modifications", date=CHANGED, **of("Modified"), exercise_price=2, **values)
    add("cancellations", date=CHANGED, grant="Replaced", fair_value=1, replaced_by="Replacement")
    add("leavers", date=date(2024, 6, 3), holder="Replaced-A")
    add("releases", grant="Shares", withheld=Fraction(2, 5))
    grant(
        "Phantom",
        instrument="share",
        settlement="cash",
        exercise_price=0,
        expiry_date="",
        dividend_equivalents="yes",
    )
    if all(row["date"] != CHANGED for row in tables.get("dividends", ())):
        add("dividends", date=CHANGED, amount="0.25")
    add("clawbacks", date=date(2024, 6, 3), **of("Shares"), amount=100)
    grant("Trust shares", instrument="share", scheme="sip", exercise_price=0, expiry_date="")
    add("sip_withdrawals", date=date(2024, 6, 3), **of("Trust shares"), quantity=10, taxable_amount=100)
    add("moves", date=CHANGED, holder="Plain-A", entity="South")
    add("plans", plan="Main", window_months=6)
    add("valuations", date=GRANTED, grant="Plain", fair_value=2)
    add("tax_events", date=CHANGED, event="cash_takeover", grant="Plain")

    for name in LIABILITIES:
        grant(name, vests_after=500 if name == "CashExercise" else 1095, settlement="cash", quantity=1000)
        add("modifications", date=CHANGED, **of(name), exercise_price=3, **values)
    gone = VALUED_ON - timedelta(60)
    add("leavers", date=gone, holder="CashLeaver-B")
    add("lapses", date=gone, **of("CashLapse", "B"))
    add("exercises", date=gone, **of("CashExercise", "B"), quantity=1000, share_price=9)
    add("cancellations", date=gone, **of("CashCancelled", "B"))
    grant("Repriced", vests_after=300)
    add("modifications", date=CHANGED, grant="Repriced", exercise_price=3)
    add("exercises", date=gone, **of("Repriced"), quantity=100, share_price=9)
    grant("Tested", settlement="cash")
    add("conditions", grant="Tested", kind="non_market")
    add("conditions", grant="Tested", kind="non_vesting", probability=Fraction(9, 10))
    add("estimates", date=CHANGED, grant="Tested", vest_date=date(2024, 6, 30))
    add("outcomes", date=date(2024, 7, 31), grant="Tested", kind="non_market", achieved=Fraction(1))
    add("outcomes", date=CHANGED, grant="Tested", kind="non_vesting", achieved=Fraction(1))
    grant("Historic", LAST_GRANTED)
    add("splits", date=SPLIT_ON, old_shares=1, new_shares=2)
    market = {"volatility": "40%", "rate": "4%", "dividend_yield": "1%", "expected_term": "mid_point"}
    add("assumptions", date=GRANTED, model="black_scholes", **market)
    add("assumptions", date=GRANTED, grant="Historic", expected_term="history")
    add("assumptions", date=GRANTED, grant="Repriced", shares=100_000)
    for day in {GRANTED, CHANGED, VALUED_ON, LAST_GRANTED} - {row["date"] for row in tables["prices"]}:
        add("prices", date=day, close=dice.randint(6, 12))

    add("exits", date=LAST_GRANTED + timedelta(200), share_price=9)
    add("yield_curves", date=GRANTED, years=5, rate="4%")
    add("nic_rates", effective_from=CHANGED, rate="14%")
    add("tax_recognition", date=CHANGED, recognised="80%")
    add("tax_eligibility", entity="South", uk_relief="no")
    add("opening_balances", date=date(2021, 1, 31), grant="Plain", cumulative_expense=100)
    add("comparatives", period_start=date(2020, 1, 1), period_end=date(2020, 12, 31), equity_settled_charge=9)
    add("note_wording", period_end=date(2021, 12, 31), passage="introduction", text="Our plans.")
    add("planned_grants", name="LTIP", grant_date=date(2027, 4, 1), vest_months=36, total_value=9000)
    add("budgets", budget="First", period_start=date(2019, 1, 1), period_end=date(2019, 1, 31), charge=9)
    add("accounts", purpose="expense", code="7000")
    add("own_shares", date=GRANTED, quantity=50_000, amount=400_000)
    add("share_sources", date=CHANGED, plan="Main", satisfied_from="trust")
    add("shares_in_issue", date=GRANTED, quantity=10_000_000)
    add("share_classes", share_class="Series A", preference=2, seniority=1)
    add("company_valuations", date=date(2020, 6, 30), equity_value=9**8, volatility="50%", rate="4%", years=3)
    add("shares_in_issue", date=date(2020, 6, 30), quantity=9_000_000)
    add("scheme_limits", limit="emi_holder", effective_from=GRANTED, amount=10_000)
    add("hmrc_filings", date=CHANGED, kind="emi_notice")
    grant("EmiFirst", holders=("Emi-A",), scheme="emi", tax_market_value=1)
    grant("EmiOver", CHANGED, holders=("Emi-A",), scheme="emi", tax_market_value=1, quantity=10_000)
    add("entities", entity="South", country="US", currency="USD", recharge="accrued_gain")
    add(
        "country_rules",
        country="US",
        effective_from=GRANTED,
        tax_rate="21%",
        deduction="gain",
        social_rate="2%",
    )
    add("ledger_layouts", layout="Other", position=1, heading="Amount", content="amount")
    add("exchange_rates", date=GRANTED, currency="USD", rate="1.25")
    return tables


def enter_complete_book(seed):
    """With the rows that only the valuation job and a rename write."""
    enter(**as_csv(complete_book(seed)))
    rename("holder", "Plain-B", "Plain-C", author("A new staff number"))
    for job in (value(grants=CALCULATED), value(VALUED_ON, grants=(*LIABILITIES, "Tested"))):
        assert job.state == "done", job.message
