"""The accounts that the journal posts to. A company puts its own code and name on each of these."""

from dataclasses import dataclass


@dataclass(frozen=True)
class AccountPurpose:
    """The sample code and name of a ledger account, used until the company enters its own."""

    code: str
    name: str


DEFAULT_ACCOUNTS = {
    "expense": AccountPurpose("7050", "Share-based payment expense"),
    "cash_expense": AccountPurpose("7051", "Cash-settled award expense"),
    "nic_expense": AccountPurpose("7052", "Employer NIC on awards"),
    "current_tax": AccountPurpose("8500", "Current tax charge"),
    "deferred_tax": AccountPurpose("8510", "Deferred tax charge"),
    "cash": AccountPurpose("1250", "Share plan cash clearing"),
    "deferred_tax_asset": AccountPurpose("1300", "Deferred tax asset"),
    "liability": AccountPurpose("2250", "Cash-settled award liability"),
    "nic_provision": AccountPurpose("2260", "Employer NIC provision"),
    "payroll_taxes": AccountPurpose("2210", "PAYE and NIC payable"),
    "corporation_tax": AccountPurpose("2110", "Corporation tax payable"),
    "share_capital": AccountPurpose("3000", "Share capital"),
    "share_premium": AccountPurpose("3010", "Share premium"),
    "own_shares": AccountPurpose("3100", "Own shares"),
    "reserve": AccountPurpose("3150", "Share-based payment reserve"),
    "tax_in_equity": AccountPurpose("3160", "Tax on awards in equity"),
    "retained_earnings": AccountPurpose("3200", "Retained earnings"),
    "capital_contribution": AccountPurpose("3170", "Capital contribution from parent"),
    "investment": AccountPurpose("1500", "Investment in subsidiaries"),
    "due_from_subsidiaries": AccountPurpose("1150", "Due from subsidiaries"),
    "due_to_parent": AccountPurpose("2150", "Due to parent"),
    "exchange": AccountPurpose("7950", "Exchange differences"),
    "distribution_income": AccountPurpose("4950", "Distributions from subsidiaries"),
}
