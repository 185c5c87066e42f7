"""What is translated for each stored balance, and which balances are retranslated at the closing rate.

An expense is often a difference of balances. Rounding each of those would leave a stray penny where it is nil, so
the expense is translated, and one of the balances' movements is derived from it.
"""

from collections.abc import Callable, Iterable, Mapping

from esoapp.accounting.base.arrays import Ints
from esoapp.accounting.ledger.journal_rules import (
    CASH_SETTLED,
    EQUITY_SETTLED,
    PARENT_CASH_SETTLED,
    REPAID,
    JournalRule,
)

# By measure: the label of what is translated in its place, and the movements that make that, with their signs.
_COMPONENTS: dict[str, tuple[str, Mapping[str, int]]] = {
    "cumulative": ("Equity-settled expense", EQUITY_SETTLED),
    "liability": ("Cash-settled expense", CASH_SETTLED),
    "parent_liability": ("Cash-settled expense borne by the parent", PARENT_CASH_SETTLED),
    "asset": ("Deferred tax in profit", {"asset": 1, "asset_in_equity": -1}),
    "current_tax": ("Current tax in profit", {"current_tax": 1, "current_tax_in_equity": -1}),
    "nic_provision": ("Employer NIC expense", {"nic_provision": 1, "nic_paid": 1}),
    "share_capital": ("Share capital paid up", {"share_capital": 1, "capitalised": -1}),
    "proceeds": ("Share premium", {"proceeds": 1, "share_capital": -1, "capitalised": 1}),
    "recharged": ("Recharge of the contribution", REPAID),
}
_LABELS = {
    "asset_in_equity": "Deferred tax in equity",
    "nic_paid": "Employer NIC due",
    "nic_tax_asset": "Deferred tax on employer NIC",
    "paid_above_value": "Paid on cancellation, above the value",
    "bought_back": "Paid on cancellation, from equity",
    "withheld": "Shares withheld for tax",
    "capitalised": "Share capital paid up from reserves",
    "distributed": "Recharge above the contribution",
}
_BALANCE_LABELS = {
    "asset": "deferred tax asset",
    "parent_liability": "liability borne by the parent",
    "nic_provision": "employer NIC provision",
    "nic_tax_asset": "deferred tax asset on employer NIC",
}
# The components that add up to the expense.
CHARGES = ("cumulative", "liability", "paid_above_value")
# These follow the policy `translation`. A transfer out of the reserve leaves at the rate at which its cost went in.
EQUITY_COST = frozenset({"cumulative", "reserve_transferred", "parent_contribution"})
# Monetary items, which are carried at the closing rate (IAS 21.23(a), 39(a)), each with its account and side.
RETRANSLATED = {
    "liability": ("liability", -1),
    "nic_provision": ("nic_provision", -1),
    "asset": ("deferred_tax_asset", 1),
    "nic_tax_asset": ("deferred_tax_asset", 1),
}


def component(measure: str) -> Mapping[str, int]:
    """The movements, with their signs, whose sum is translated for a measure."""
    return _COMPONENTS[measure][1] if measure in _COMPONENTS else {measure: 1}


def component_label(measure: str) -> str:
    """The working's name for what is translated for a measure."""
    if measure in _COMPONENTS:
        return _COMPONENTS[measure][0]
    return _LABELS.get(measure, measure.replace("_", " ").capitalize())


def balance_label(measure: str) -> str:
    """The working's name for a balance, to follow "Opening" or "Closing"."""
    return _BALANCE_LABELS.get(measure, measure.replace("_", " "))


def with_parts(measures: Iterable[str]) -> tuple[str, ...]:
    """The measures, and every other that their movements are derived with."""
    return tuple(dict.fromkeys(part for measure in measures for part in component(measure)))


def movement(measure: str, translated: Callable[[str], Ints]) -> Ints:
    """A measure's translated movement, from the translated components."""
    amounts = translated(measure)
    for other, sign in component(measure).items():
        if other != measure:
            amounts = amounts - sign * movement(other, translated)
    return amounts


def components_of(rule: JournalRule) -> tuple[str, ...]:
    """The measures whose translated components a journal entry posts."""
    return tuple(name for name in rule.amount if component(name) == rule.amount) or tuple(rule.amount)
