"""The `accounts` table."""

from esoapp import models
from esoapp.accounting.ledger.accounts import DEFAULT_ACCOUNTS
from esoapp.register.schema.definitions import Column, Kind, Table
from esoapp.register.schema.effects import NO_EFFECTS

ACCOUNTS = Table(
    "accounts",
    "Ledger accounts",
    "ledger account",
    "Your own codes and names for what the journal posts to. A purpose with no row keeps its sample code.",
    (
        Column(
            "purpose",
            Kind.CHOICE,
            "Purpose",
            required=True,
            choices={purpose: account.name for purpose, account in DEFAULT_ACCOUNTS.items()},
        ),
        Column("code", Kind.TEXT, "Account code", "Several purposes may share one.", required=True),
        Column("account_name", Kind.TEXT, "Account name", "QuickBooks finds an account by this."),
        Column("entity", Kind.TEXT, "Entity", "Only where its ledger differs. Blank means every entity."),
        Column("plan", Kind.TEXT, "Plan", "Only where it has an account of its own. Blank means every plan."),
    ),
    models.LedgerAccount,
    key=("purpose", "entity", "plan"),
    effects=NO_EFFECTS,
)
