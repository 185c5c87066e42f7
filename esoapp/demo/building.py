"""Recording the demo as any book is recorded, and valuing it with the real engine."""

from dataclasses import replace
from datetime import date

from dateutil.relativedelta import relativedelta

from esoapp.accounting.ledger.accounts import DEFAULT_ACCOUNTS
from esoapp.closing.closes import close
from esoapp.demo.market import DemoMarket
from esoapp.demo.own_shares import trust_rows
from esoapp.demo.people import LATE_LEAVER, PARENT
from esoapp.demo.plans import PHANTOM_MONTHS, Plans
from esoapp.jobs.running import work_until_idle
from esoapp.jobs.submitting import wait_for
from esoapp.models import Job, Line
from esoapp.problems import Refused
from esoapp.register.commands.execution import execute
from esoapp.register.commands.records import (
    AddRecords,
)
from esoapp.register.schema.definitions import Row, Rows
from esoapp.register.store.changes import Author
from esoapp.register.tables import TABLES
from esoapp.valuation.estimates.adoption import AdoptAssumptions, propose_for
from esoapp.valuation.runs.requests import request_revaluation, request_valuation

_SETTINGS = {"name": PARENT, "parent_entity": PARENT, "nominal_value": "0.01"}
_VALUATION = (
    "Expected volatility is based on the historical volatility of the company's share price, and the risk-free rate "
    "on government bonds of a similar term. Market conditions are reflected in the fair value at grant."
)
APPROVER = "approver@example.com"


def build_demo(today: date, author: Author) -> None:
    """Fills an empty book with the demo company, values its grants and closes its earlier periods."""
    if Line.objects.exists():
        raise Refused("The demo needs an empty book, and this one has awards.")
    market, author = DemoMarket(today), replace(author, token=None)
    plans = Plans(market).rows
    tables: dict[str, list[Row]] = {
        **plans,
        "company": [{"setting": name, "value": value} for name, value in _SETTINGS.items()],
        "accounts": [
            {"purpose": purpose, "code": account.code, "account_name": account.name}
            for purpose, account in DEFAULT_ACCOUNTS.items()
        ],
        "prices": market.prices(),
        "dividends": market.dividends(),
        "note_wording": [
            {"period_end": date(year, 12, 31), "passage": "valuation", "text": _VALUATION}
            for year in (today.year - 1, today.year)
        ],
        "planned_grants": [
            {
                "name": "LTIP",
                "plan": "LTIP",
                "entity": PARENT,
                "grant_date": today + relativedelta(months=4, day=1),
                "vest_months": 36,
                "total_value": 600_000,
                "times": 3,
            }
        ],
        "yield_curves": market.yield_curves(),
        "assumptions": [*market.assumptions(), *plans["assumptions"]],
    }
    for name, rows in trust_rows(market, plans["awards"]).items():
        tables[name] = [*tables.get(name, ()), *rows]
    record(tables, author)
    # This year's grants rest on proposed inputs, so that their memos cite the evidence.
    recent = (row for row in plans["awards"] if row["grant_date"] > market.ago(12))
    for grant in sorted({row["grant"] for row in recent if "sip_shares" not in row}):
        found = propose_for(grant)
        chosen = {name: found.proposed[name].value for name in ("volatility", "rate")}
        execute(AdoptAssumptions(grant, found, chosen), author)
    finish(request_valuation(author))
    cash = {row["grant"] for row in plans["awards"] if row.get("settlement") == "cash"}
    month_ends = [today + relativedelta(months=-back, day=31) for back in range(PHANTOM_MONTHS, 0, -1)]
    for day in (*month_ends, today):
        finish(request_revaluation(author, day, grants=cash))
    _close_earlier_periods(market, author)


def _close_earlier_periods(market: DemoMarket, author: Author) -> None:
    """Last month is left for the visitor to close, with a leaver in it who was reported late."""
    last = market.today + relativedelta(months=-2, day=31)
    years = [date(year, 12, 31) for year in range(market.ago(48).year, last.year)]
    months = [last + relativedelta(months=-back, day=31) for back in reversed(range(last.month))]
    for day in (*years, *months):
        close(day, replace(author, name=APPROVER))
    leaver = {"date": last.replace(day=15), "holder": LATE_LEAVER}
    execute(
        AddRecords([Rows.of(TABLES["leavers"], [leaver])]),
        replace(author, reason="HR told us after the close"),
    )


def record(tables: dict[str, list[Row]], author: Author) -> None:
    """Records the rows of each table, as one change."""
    execute(AddRecords([Rows.of(TABLES[name], rows, "the demo") for name, rows in tables.items()]), author)


def finish(job: Job) -> None:
    """Does a job in this thread. Raises `Refused` if it fails."""
    work_until_idle()
    if wait_for(job).state == Job.State.FAILED:
        raise Refused(job.message)
