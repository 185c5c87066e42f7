"""The double entry. Every amount is a sum of movements in balances, and is posted twice, so nothing can fail to
balance and every account ties to the report that shows the same balances."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from esoapp.accounting.base.arrays import Ints, Mask, compact


class ParentSides(Enum):
    """The sides of an entry that are the parent's, where a subsidiary employs the holder (IFRS 2.43A-C)."""

    NEITHER = (False, False)
    DEBIT = (True, False)
    CREDIT = (False, True)
    BOTH = (True, True)


@dataclass(frozen=True)
class JournalRule:
    """One double entry: the accounts that it debits and credits, and the balances whose movements make its amount."""

    description: str
    debit: str
    credit: str
    # Balances whose movements make the amount, each with its sign.
    amount: Mapping[str, int]
    parents: ParentSides = ParentSides.NEITHER


CASH_SETTLED = {"liability": 1, "liability_paid": 1, "moved_to_equity": 1, "moved_to_liability": -1}
EQUITY_SETTLED = {"cumulative": 1, "paid_above_value": -1} | {
    name: -sign for name, sign in CASH_SETTLED.items()
}
_ISSUE, _CANCELLATION = "Shares issued", "Paid on cancellation"
_DEFERRED, _CURRENT, _RECHARGE = "Deferred tax", "Current tax relief", "Recharge"

ENTRIES = (
    JournalRule("Equity-settled expense", "expense", "reserve", EQUITY_SETTLED, ParentSides.CREDIT),
    JournalRule("Cash-settled expense", "cash_expense", "liability", CASH_SETTLED),
    JournalRule("Moved to liability", "reserve", "liability", {"moved_to_liability": 1}, ParentSides.DEBIT),
    JournalRule("Moved to equity", "liability", "reserve", {"moved_to_equity": 1}, ParentSides.CREDIT),
    JournalRule("Cash-settled awards paid", "liability", "cash", {"liability_paid": 1}),
    JournalRule(_CANCELLATION, "reserve", "cash", {"bought_back": 1}, ParentSides.BOTH),
    JournalRule(_CANCELLATION, "expense", "cash", {"paid_above_value": 1}, ParentSides.CREDIT),
    JournalRule(_ISSUE, "cash", "share_capital", {"share_capital": 1, "capitalised": -1}, ParentSides.BOTH),
    JournalRule(_ISSUE, "retained_earnings", "share_capital", {"capitalised": 1}, ParentSides.BOTH),
    JournalRule(
        _ISSUE,
        "cash",
        "share_premium",
        {"proceeds": 1, "share_capital": -1, "capitalised": 1},
        ParentSides.BOTH,
    ),
    JournalRule(
        "Dividend equivalents paid", "retained_earnings", "cash", {"dividend_cash_paid": 1}, ParentSides.BOTH
    ),
    JournalRule("Shares withheld for tax", "reserve", "payroll_taxes", {"withheld": 1}, ParentSides.BOTH),
    JournalRule(
        "Reserve transfer", "reserve", "retained_earnings", {"reserve_transferred": 1}, ParentSides.BOTH
    ),
    JournalRule(_DEFERRED, "deferred_tax_asset", "deferred_tax", {"asset": 1, "asset_in_equity": -1}),
    JournalRule(_DEFERRED, "deferred_tax_asset", "tax_in_equity", {"asset_in_equity": 1}),
    JournalRule(_CURRENT, "corporation_tax", "current_tax", {"current_tax": 1, "current_tax_in_equity": -1}),
    JournalRule(_CURRENT, "corporation_tax", "tax_in_equity", {"current_tax_in_equity": 1}),
    JournalRule("Employer NIC", "nic_expense", "nic_provision", {"nic_provision": 1, "nic_paid": 1}),
    JournalRule("Employer NIC due on exercises", "nic_provision", "payroll_taxes", {"nic_paid": 1}),
    JournalRule("Deferred tax on employer NIC", "deferred_tax_asset", "deferred_tax", {"nic_tax_asset": 1}),
)
# A recharge repays the contribution, and any more is a distribution. Neither alters the expense (43D).
REPAID = {"recharged": 1, "distributed": -1}
RECHARGES = (
    JournalRule(_RECHARGE, "capital_contribution", "due_to_parent", REPAID),
    JournalRule(_RECHARGE, "retained_earnings", "due_to_parent", {"distributed": 1}),
    JournalRule(_RECHARGE, "due_from_subsidiaries", "investment", REPAID, ParentSides.BOTH),
    JournalRule(
        _RECHARGE, "due_from_subsidiaries", "distribution_income", {"distributed": 1}, ParentSides.BOTH
    ),
)
PARENT_CASH_SETTLED = {f"parent_{name}": sign for name, sign in CASH_SETTLED.items()}


def _passed_to_parent(entry: JournalRule) -> Iterator[JournalRule]:
    """The parent's part of an entry on the liability leaves the employer's books, and is posted in the parent's."""
    amount = {f"parent_{name}": sign for name, sign in entry.amount.items()}
    yield replace(entry, amount={name: -sign for name, sign in amount.items()})
    yield replace(entry, amount=amount, parents=ParentSides.BOTH)


# Where the parent pays a cash award, it has the liability (43C). The employer charges the grant-date value, as a
# contribution (43B), and the rest of the cash-settled expense stays in the parent's profit.
_CONTRIBUTED = "Cash award paid by the parent"
PARENT_SETTLED = (
    *(
        rule
        for entry in ENTRIES
        if "liability" in (entry.debit, entry.credit)
        for rule in _passed_to_parent(entry)
    ),
    JournalRule(_CONTRIBUTED, "cash_expense", "cash_expense", {"parent_contribution": 1}, ParentSides.CREDIT),
)
# These are posted only for a subsidiary's holders, and cancel out in the group.
INTRAGROUP = (*PARENT_SETTLED, *RECHARGES)
POSTED_MEASURES = tuple(dict.fromkeys(name for entry in (*ENTRIES, *INTRAGROUP) for name in entry.amount))


def amount_of(balances: Mapping[str, int], moved: Callable[[str], Ints]) -> Ints:
    """The sum of the movements in the named balances, each with its sign."""
    amount: Ints = np.sum([sign * moved(name) for name, sign in balances.items()], axis=0)
    return amount


@dataclass(frozen=True)
class Leg:
    """One side of a journal entry: whose books it is in, its description and its account."""

    # True in the parent's books, for a subsidiary's holders. Otherwise in the books of whoever employs them.
    for_subsidiary: bool
    description: str
    purpose: str
    # Only where plans have accounts of their own for the purpose: the plan, or empty for all the others.
    plan: str | None = None


def legs(moved: Callable[[str], Ints], subsidiary: Mask) -> dict[Leg, Ints]:
    """The amount that each group posts to each leg, debits positive.

    With no group marked as a subsidiary, it is the consolidated entry.
    """
    posted: dict[Leg, Ints] = {}

    def post(in_parent: bool, entry: JournalRule, purpose: str, amounts: Ints) -> None:
        leg = Leg(in_parent, entry.description, purpose)
        posted[leg] = compact(posted.get(leg, 0) + amounts)

    for entry in (*ENTRIES, *INTRAGROUP) if subsidiary.any() else ENTRIES:
        amount = amount_of(entry.amount, moved)
        if entry in ENTRIES:
            post(False, entry, entry.debit, amount * ~subsidiary)
            post(False, entry, entry.credit, -amount * ~subsidiary)
        for in_parent, purpose, sign in _apart(entry) if subsidiary.any() else ():
            post(in_parent, entry, purpose, sign * amount * subsidiary)
    return {leg: amounts for leg, amounts in posted.items() if amounts.any()}


def _apart(entry: JournalRule) -> Iterator[tuple[bool, str, int]]:
    """An entry with a side in each company is completed by a contribution in one and an investment in the other."""
    debit_is_parents, credit_is_parents = entry.parents.value
    yield debit_is_parents, entry.debit, 1
    yield credit_is_parents, entry.credit, -1
    if debit_is_parents != credit_is_parents:
        sign = 1 if credit_is_parents else -1
        yield True, "investment", sign
        yield False, "capital_contribution", -sign
