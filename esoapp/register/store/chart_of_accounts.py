"""The company's own account codes, with their defaults."""

from itertools import product

from esoapp.accounting.ledger.accounts import DEFAULT_ACCOUNTS, AccountPurpose
from esoapp.models import LedgerAccount, Setting
from esoapp.register.store.former_names import new_names, renames_between


class ChartOfAccounts:
    """The ledger accounts as they were known at one change.

    Entities and plans go by the names that they had at `named_at`, if that is earlier.
    """

    def __init__(self, as_of: int, named_at: int | None = None) -> None:
        rows = LedgerAccount.objects.known_at(as_of)
        self._stated: dict[tuple[str, str | None, str | None], tuple[str, str | None]] = {
            (row.purpose, row.entity, row.plan): (row.code, row.account_name) for row in rows
        }
        renamed = new_names(renames_between(named_at or as_of, as_of))

        def names(kind: str, name: str | None) -> list[str | None]:
            return [name, *(old for old, new in renamed.get(kind, {}).items() if new == name)]

        self._stated |= {
            (purpose, *former): account
            for (purpose, entity, plan), account in self._stated.items()
            for former in product(names("entity", entity), names("plan", plan))
            if former != (entity, plan)
        }

    def account(self, purpose: str, entity: str | None = None, plan: str | None = None) -> AccountPurpose:
        """The account on the narrowest row. An entity's row beats a plan's, since its ledger may be another."""
        account = DEFAULT_ACCOUNTS[purpose]
        for code, name in self._rows(purpose, entity, plan):
            account = AccountPurpose(code, name or account.name)
        return account

    def is_stated(self, purpose: str, entity: str | None = None, plan: str | None = None) -> bool:
        return bool(self._rows(purpose, entity, plan))

    def plans(self, purpose: str | None = None) -> list[str]:
        """The plans that have an account of their own, for that purpose or for any."""
        return sorted({plan for stated, _, plan in self._stated if plan and purpose in (None, stated)})

    def _rows(self, purpose: str, entity: str | None, plan: str | None) -> list[tuple[str, str | None]]:
        keys = ((purpose, *each) for each in product((None, entity), (None, plan)))
        return [self._stated[key] for key in keys if key in self._stated]


def has_accounts_by_plan(as_of: int) -> bool:
    """Whether any plan had ever had an account of its own by that change."""
    return LedgerAccount.objects.filter(plan__isnull=False, recorded__lte=as_of).exists()


def was_ever_parent(entity: str) -> bool:
    """Whether an entity is, or has ever been, set as the parent entity."""
    return Setting.objects.filter(setting="parent_entity", value=entity).exists()
