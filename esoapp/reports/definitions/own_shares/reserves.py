"""Each equity account that the journal posts to, rolled forward (IAS 1.106(d))."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any

from esoapp.accounting.base.arrays import Ints
from esoapp.accounting.ledger.journal_rules import ENTRIES, EQUITY_SETTLED, JournalRule
from esoapp.accounting.own_shares.entries import ACQUISITIONS, OWN_SHARE_ENTRIES, difference
from esoapp.accounting.own_shares.pools import HOLDERS_OF_OWN_SHARES, uncovered_deliveries
from esoapp.register.store.chart_of_accounts import ChartOfAccounts
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report, Total
from esoapp.reports.definitions.own_shares.whole_company import company_periods
from esoapp.reports.engine.basis import BASIS
from esoapp.reports.engine.labels import CURRENT_LABELS, labels_as_of, labels_notes
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.engine.schedule import PERIOD

EQUITY_ACCOUNTS = (
    "share_capital",
    "share_premium",
    "own_shares",
    "reserve",
    "tax_in_equity",
    "retained_earnings",
)
AMOUNTS = (
    Field("opening", Cell.MONEY, "Opening", "", Total.OPENING),
    Field("expense", Cell.MONEY, "Charge", "The equity-settled expense.", Total.FLOW),
    Field("tax", Cell.MONEY, "Tax", "Current and deferred tax taken to equity.", Total.FLOW),
    Field("shares_issued", Cell.MONEY, "Shares issued", "To holders.", Total.FLOW),
    Field(
        "own_shares_acquired",
        Cell.MONEY,
        "Own shares acquired",
        "Bought, or issued to the trust.",
        Total.FLOW,
    ),
    Field("own_shares_released", Cell.MONEY, "Own shares released", "Delivered or sold.", Total.FLOW),
    Field("transfers", Cell.MONEY, "Transfers", "From the reserve to retained earnings.", Total.FLOW),
    Field(
        "other",
        Cell.MONEY,
        "Other",
        "Shares withheld for tax, cash paid out of equity, and awards changed to or from cash.",
        Total.FLOW,
    ),
    Field("closing", Cell.MONEY, "Closing", "", Total.CLOSING),
)
FIELDS = (
    *PERIOD,
    Field("account", Cell.TEXT, "Account"),
    Field("account_name", Cell.TEXT, "Account name"),
    *AMOUNTS,
)
NOTES = (
    "Credits are positive. Each balance is what the consolidated journal has posted to date, with any opening "
    "balances and opening holding of own shares. It leaves out the rest of the ledger's balance, and the charge "
    "and tax that reach retained earnings through profit.",
)
_RULES = [rule for rule in (*ENTRIES, *OWN_SHARE_ENTRIES) if {rule.debit, rule.credit} & {*EQUITY_ACCOUNTS}]


def _cause(rule: JournalRule) -> str:
    if rule in OWN_SHARE_ENTRIES:
        return "own_shares_acquired" if rule in ACQUISITIONS else "own_shares_released"
    if rule.amount is EQUITY_SETTLED:
        return "expense"
    if "reserve_transferred" in rule.amount:
        return "transfers"
    causes = {"tax_in_equity": "tax", "share_capital": "shares_issued", "share_premium": "shares_issued"}
    return causes.get(rule.credit, "other")


def _brought_in(balances: Mapping[str, int]) -> int:
    return sum(balances.get(f"{held_by}.opening_cost", 0) for held_by in HOLDERS_OF_OWN_SHARES)


def reserve_movements(period: PeriodFigures) -> dict[str, Counter[str]]:
    """By the purpose of each equity account, its pennies in each of the report's columns."""
    found: dict[str, Counter[str]] = defaultdict(Counter)

    def post(column: str | None, of_lines: Callable[[str], Ints], of_company: Mapping[str, int]) -> None:
        total = cache(lambda name: int(of_lines(name).sum()))
        for rule in _RULES:
            own = rule in OWN_SHARE_ENTRIES
            amount = sum(
                sign * (of_company.get(n, 0) if own else total(n)) for n, sign in rule.amount.items()
            )
            found[rule.debit][column or _cause(rule)] -= amount
            found[rule.credit][column or _cause(rule)] += amount

    before, after = period.company_before(), period.company_after()
    post("opening", period.before, before)
    post(None, period.moved, difference(after, before))
    post("closing", period.after, after)
    found["own_shares"].subtract(dict.fromkeys(("opening", "closing"), _brought_in(after)))
    return {purpose: found[purpose] for purpose in EQUITY_ACCOUNTS}


def _rows(query: Query, period: PeriodFigures) -> Iterator[list[Any]]:
    chart = ChartOfAccounts(labels_as_of(query, period.as_of), period.as_of)
    for purpose, amounts in reserve_movements(period).items():
        if any(amounts.values()):
            account = chart.account(purpose)
            yield [period.start, period.end, account.code, account.name, *(amounts[f.name] for f in AMOUNTS)]


def _build(query: Query) -> Report:
    rows: list[list[Any]] = []
    warnings: list[str] = []
    for period in company_periods(query):
        rows += _rows(query, period)
        if period.end == query.end:
            warnings = uncovered_deliveries(period.snapshot.book, period.end.toordinal())
    return Report(RESERVES.title, FIELDS, rows, tuple(warnings), (*NOTES, *labels_notes(query)))


RESERVES = Definition(
    "reserves",
    "Reserves",
    "Each equity account that the journal posts to, for the statement of changes in equity.",
    _build,
    groups=(),
    options=(CURRENT_LABELS, BASIS),
)
