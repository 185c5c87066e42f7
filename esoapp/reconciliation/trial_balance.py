"""The ledger's trial balance against what the journal has posted."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from esoapp.accounting.base.calendar import financial_year
from esoapp.accounting.ledger.accounts import DEFAULT_ACCOUNTS
from esoapp.importing.cells.raw import word_key
from esoapp.importing.formats.holders.names import loose_reference
from esoapp.importing.sheets.import_result import SheetReading
from esoapp.messages import Message
from esoapp.models import OpeningBalance
from esoapp.naming import abbreviated_list
from esoapp.problems import Problem, Refused
from esoapp.reconciliation.result import FILE_ROW, Difference, FileComparison
from esoapp.register.incoming.validation import FIRST_YEAR
from esoapp.register.store.chart_of_accounts import ChartOfAccounts
from esoapp.register.store.company import company
from esoapp.reports.base.definition import Cell, Field, Query
from esoapp.reports.definitions.journal.postings import journal
from esoapp.reports.engine.filters import filter_errors
from esoapp.reports.engine.labels import CURRENT_LABELS

FIELDS = (
    Field("account", Cell.TEXT, "Account"),
    Field("account_name", Cell.TEXT, "Account name"),
    Field("in_file", Cell.MONEY, "In the ledger", "A credit is in brackets."),
    Field("in_book", Cell.MONEY, "In the book", "A credit is in brackets."),
    Field("difference", Cell.MONEY, "Difference", "The ledger less the book."),
    FILE_ROW,
)
# Only the journal posts to these. Any other, such as share capital, holds more than the book knows of.
OWN_PURPOSES = {
    "expense",
    "cash_expense",
    "nic_expense",
    "liability",
    "nic_provision",
    "reserve",
    "own_shares",
    "tax_in_equity",
    "capital_contribution",
}
# A ledger starts these again each financial year.
_PROFIT_OR_LOSS = {
    "expense",
    "cash_expense",
    "nic_expense",
    "current_tax",
    "deferred_tax",
    "distribution_income",
}
# As in "Sales (200)" and "200 - Sales".
_CODE_IN_NAME = re.compile(r".*\((?P<last>[^()]+)\)|(?P<first>\d[\w./-]*)[\s:·].*", re.DOTALL)
NOT_IN_LEDGER = Message("account_not_in_file", "The trial balance does not list this account.")
BALANCE_DIFFERS = Message("balance_differs", "The balance differs.")
_AGREES = Message("balance_agrees", "Agrees.")
_SHARED = Message("account_shared", "Not compared, because the ledger also posts other things here.")


@dataclass
class _Account:
    """One account code of the journal, with its balance on each side in pennies. A debit is positive."""

    name: str = ""
    purposes: set[str] = field(default_factory=set)
    in_book: int = 0
    in_file: int | None = None
    row: int | None = None


def compare_trial_balance(reading: SheetReading, day: date, as_of: int, entity: str | None) -> FileComparison:
    """The share plans' own accounts whose balance in the ledger is not what the journal has posted."""
    year_start, _ = financial_year(day, company(as_of).year_end)
    _check_opening_balances(reading, year_start, day, as_of)
    chart, accounts = ChartOfAccounts(as_of), defaultdict[str, _Account](_Account)
    posted = _posted(year_start, day, as_of, entity, chart)
    for purpose, plan in ((each, plan) for each in DEFAULT_ACCOUNTS for plan in (None, *chart.plans(each))):
        # A sample code that nothing is posted to may be some other account in this ledger.
        if (purpose, plan) in posted or chart.is_stated(purpose, entity, plan):
            where = chart.account(purpose, entity, plan)
            account = accounts[where.code]
            account.name = account.name or where.name
            account.purposes.add(purpose)
            account.in_book += posted[purpose, plan]
    _add_ledger(reading, accounts)
    differences, others, compared = [], [], 0
    for code, account in sorted(accounts.items()):
        own, gap = account.purposes <= OWN_PURPOSES, (account.in_file or 0) - account.in_book
        cells = {"account": code, "account_name": account.name, "row": account.row}
        cells |= {"in_file": account.in_file, "in_book": account.in_book, "difference": gap if own else None}
        if account.in_book or account.in_file is not None:
            compared += own
            if own and gap:
                differences.append(Difference(cells, BALANCE_DIFFERS if account.row else NOT_IN_LEDGER))
            else:
                others.append(Difference(cells, _AGREES if own else _SHARED))
    if not compared:
        message = Message(
            "nothing_to_compare",
            "has nothing to compare: by {day}, no account that only the share plans use has a balance",
            day=day,
        )
        raise Refused([Problem(message, reading.source)])
    unstated = {purpose for purpose, plan in posted if not chart.is_stated(purpose, entity, plan)}
    if samples := sorted(OWN_PURPOSES & unstated):
        reading.warn(
            Message(
                "sample_codes_compared",
                "was compared on sample account codes for {accounts}. Enter your own in the ledger accounts",
                fix="accounts",
                accounts="; ".join(DEFAULT_ACCOUNTS[purpose].name for purpose in samples),
            )
        )
    return FileComparison(FIELDS, differences, compared, "account", list(_notes(year_start, others)), others)


def _check_opening_balances(reading: SheetReading, year_start: date, day: date, as_of: int) -> None:
    """The book knows what was booked by the day of its opening balances, and not when."""
    opened = OpeningBalance.objects.known_at(as_of).values_list("date", flat=True).first()
    if opened and day < opened:
        message = Message(
            "before_opening_balances",
            "cannot be compared at {day}, because the book's opening balances are at {opened}",
            day=day,
            opened=opened,
        )
        raise Refused([Problem(message, reading.source)])
    if opened and year_start <= opened:
        reading.warn(
            Message(
                "year_of_opening_balances",
                "is for the year of the opening balances at {opened}. The book does not know how much of them "
                "was booked in earlier years, so the expense may differ for that reason",
                opened=opened,
            )
        )


def _notes(year_start: date, others: list[Difference]) -> Iterator[str]:
    yield Message(
        "year_to_date",
        "Expenses are for the year from {start}. Other balances are since the first grant.",
        start=year_start,
    )
    if shared := [each.cells["account"] for each in others if each.message is _SHARED]:
        yield Message(
            "accounts_not_compared",
            "These accounts were not compared, because the ledger also posts other things to them: {accounts}.",
            accounts=abbreviated_list(shared, len(shared)),
        )


def _posted(
    year_start: date, day: date, as_of: int, entity: str | None, chart: ChartOfAccounts
) -> Counter[tuple[str, str | None]]:
    """What the journal has posted: this year to profit or loss, and ever to the balance sheet.

    It is by purpose, and by plan where that has an account of its own today.
    """
    only = (("entity", entity),) if entity else ()
    if problems := list(filter_errors(Query(only=only))):
        raise Refused(problems)
    posted: Counter[tuple[str, str | None]] = Counter()
    options = ((CURRENT_LABELS.name, True),) if chart.plans() else ()
    for start, in_profit in ((year_start, True), (date(FIRST_YEAR, 1, 1), False)):
        for posting in journal(Query(start, day, only=only, options=options, as_of=as_of)):
            if (posting.purpose in _PROFIT_OR_LOSS) == in_profit:
                posted[posting.purpose, posting.plan or None] += posting.amount
    return posted


def _add_ledger(reading: SheetReading, accounts: dict[str, _Account]) -> None:
    """A row is known by its code, or by its name where it has no code. Rows for one account are added together."""
    listed = set(reading.columns.get("account", ()))
    # A spreadsheet turns 0910 into 910, or 910.0.
    by_code = {loose_reference(code): account for code, account in accounts.items() if code not in listed}
    by_name = {word_key(account.name): account for account in accounts.values()}
    for number, row in zip(reading.numbers, reading.rows(), strict=True):
        name, code = row.get("account_name") or "", row.get("account") or ""
        if not any(map(str.isdigit, code)) and code not in accounts:
            name, code = name or code, ""
        if code not in accounts and (found := _CODE_IN_NAME.fullmatch(code or name)):
            within = found["last"] or found["first"]
            code = within if within in accounts or any(map(str.isdigit, within)) else code
        if code:
            account = accounts.get(code) or by_code.get(loose_reference(code.removesuffix(".0")))
        else:
            account = by_name.get(word_key(name.rpartition(":")[2]))
        if account:
            account.in_file = (account.in_file or 0) + _pennies(row)
            account.row = account.row or number


def _pennies(row: dict[str, Decimal | None]) -> int:
    debit = row.get("debit_to_date") or row.get("balance") or row.get("debit") or Decimal(0)
    credit = row.get("credit_to_date") or row.get("credit") or Decimal(0)
    return int(((debit - credit) * 100).to_integral_value(ROUND_HALF_UP))
