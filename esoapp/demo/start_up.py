"""The demo's second company: a start-up under FRS 102, with exit-only EMI options and two funding rounds."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from esoapp.accounting.ledger.accounts import DEFAULT_ACCOUNTS
from esoapp.closing.closes import close
from esoapp.companies.lifecycle import add_company
from esoapp.companies.summaries import refresh_summary
from esoapp.database.connections import visiting
from esoapp.demo.building import APPROVER, finish, record
from esoapp.models import Tenant
from esoapp.register.schema.definitions import Row
from esoapp.register.store.changes import Author
from esoapp.valuation.runs.requests import request_valuation

START_UP = "Example Gadgets Ltd"
_SHORT_NAME = "start-up"
_SETTINGS = {
    "name": START_UP,
    "year_end": "31 March",
    "basis": "frs102",
    "listed": "no",
    "paye_reference": "000/EXAMPLE",
    "spreading": "months",
}
_ESTIMATES = {"volatility": Fraction(3, 5), "rate": Fraction(1, 25)}
_VALUATION = "The shares are not quoted, so their price is derived from the latest funding round."
# Each holder's names, and their options in the first year and in the second.
_HOLDERS = (
    ("Ada", "Sample", 120_000, 0),
    ("Bo", "Example", 60_000, 20_000),
    ("Cleo", "Specimen", 40_000, 0),
    ("Dev", "Placeholder", 25_000, 15_000),
    ("Esi", "Sample", 0, 50_000),
    ("Finn", "Example", 0, 30_000),
)
_LEAVER = "G3"


def add_start_up(today: date, author: Author) -> Tenant:
    """Adds the company, with two closed years. The last year's return, and the exit, are left for the visitor."""
    added = add_company(START_UP, author, [], _SHORT_NAME)
    with visiting(added.book):
        _build(today, author)
        refresh_summary()
    return added


def _build(today: date, author: Author) -> None:
    author = replace(author, token=None)
    year = today.year - (today <= date(today.year, 4, 5))
    record(_company(year) | _rounds(year) | _options(year), author)
    finish(request_valuation(author))
    for each in (year - 1, year):
        close(date(each, 3, 31), replace(author, name=APPROVER))


def _company(year: int) -> dict[str, list[Row]]:
    return {
        "company": [{"setting": name, "value": value} for name, value in _SETTINGS.items()],
        "accounts": [
            {"purpose": purpose, "code": account.code, "account_name": account.name}
            for purpose, account in DEFAULT_ACCOUNTS.items()
        ],
        "tax_recognition": [{"date": date(year - 2, 4, 1), "recognised": Fraction(0)}],
        "note_wording": [{"period_end": date(year, 3, 31), "passage": "valuation", "text": _VALUATION}],
        "hmrc_filings": [
            {"date": date(year - 1, 6, 20), "kind": "emi_notice", "tax_year": None},
            {
                "date": date(year - 1, 6, 20),
                "kind": "annual_return",
                "tax_year": f"{year - 2}-{(year - 1) % 100:02}",
            },
        ],
    }


def _rounds(year: int) -> dict[str, list[Row]]:
    rounds = (
        (date(year - 2, 5, 1), "Seed", 1_000_000, Decimal("0.80"), 4),
        (date(year - 1, 5, 1), "Series A", 2_000_000, Decimal("2.50"), 3),
    )
    tables: dict[str, list[Row]] = {"share_classes": [], "company_valuations": [], "assumptions": []}
    tables["shares_in_issue"] = [{"date": rounds[0][0], "quantity": 5_000_000, "share_class": None}]
    for order, (day, name, shares, price, years) in enumerate(rounds):
        tables["share_classes"].append({"share_class": name, "preference": price, "seniority": 2 - order})
        tables["shares_in_issue"].append({"date": day, "quantity": shares, "share_class": name})
        sold = {"round_class": name, "round_price": price, "years": Fraction(years), "discount": "25%"}
        tables["company_valuations"].append({"date": day, **sold, **_ESTIMATES})
        behaviour = {"dividend_yield": Fraction(0), "expected_term": "at_vesting"}
        tables["assumptions"].append({"date": day, **behaviour, **_ESTIMATES})
    return tables


def _options(year: int) -> dict[str, list[Row]]:
    grants = ((year - 2, Decimal("0.25")), (year - 1, Decimal("0.90")))
    awards: list[Row] = []
    holders: list[Row] = []
    for number, (first, last, *quantities) in enumerate(_HOLDERS, 1):
        # HMRC never issues a number that begins QQ.
        details = {"first_name": first, "last_name": last, "ni_number": f"QQ{number:06}A"}
        holders.append({"holder": f"G{number}", "name": f"{first} {last}", **details})
        awards += [
            {
                "grant": f"EMI {granted}",
                "plan": "EMI",
                "scheme": "emi",
                "holder": f"G{number}",
                "quantity": quantity,
                "grant_date": date(granted, 5, 1),
                "vest_date": date(year + 2, 4, 30),
                "expiry_date": date(granted + 10, 4, 30),
                "exercise_price": price,
                "tax_market_value": price,
                "unrestricted_value": price * Decimal("1.2"),
            }
            for (granted, price), quantity in zip(grants, quantities, strict=True)
            if quantity
        ]
    return {
        "awards": awards,
        "holders": holders,
        "conditions": [{"grant": f"EMI {granted}", "kind": "exit"} for granted, _ in grants],
        "leavers": [{"date": date(year - 1, 12, 31), "holder": _LEAVER}],
        "estimates": [
            {"date": date(year - 2, 5, 1), "annual_leaver_rate": Fraction(1, 10), "exit_date": None},
            {
                "date": date(year, 3, 31),
                "annual_leaver_rate": Fraction(1, 10),
                "exit_date": date(year + 3, 4, 30),
            },
        ],
    }
