"""The accounting policies that the rules follow. Each is a company setting of the same name."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum, auto

from esoapp.accounting.base.calendar import YearEnd


class AccountingBasis(StrEnum):
    """The standards that the accounts are prepared under."""

    IFRS = auto()
    FRS102 = auto()


class NoteKind(StrEnum):
    """How much the disclosure note holds."""

    FULL = auto()
    SMALL = auto()
    SUBSIDIARY = auto()


class ExcessRelief(StrEnum):
    """Where FRS 102 puts the current tax on a deduction above the expense (FRS 102 29.22)."""

    PROFIT = auto()
    EQUITY = auto()


class Spreading(StrEnum):
    """The way that the elapsed part of a vesting period is counted."""

    DAYS = auto()
    DAYS_INCLUSIVE = auto()
    MONTHS = auto()


class CancelledUnits(StrEnum):
    """The units whose cost a cancellation brings forward (IFRS 2.28(a))."""

    OUTSTANDING = auto()
    EXPECTED = auto()


class ShortenedVesting(StrEnum):
    """How the cost is made up when a modification brings the vest date forward (IFRS 2.B43(c))."""

    CATCH_UP = auto()
    PROSPECTIVE = auto()


class DilutionCost(StrEnum):
    """When the cost not yet expensed is measured, for diluted earnings (IAS 33.47A)."""

    CLOSING = auto()
    AVERAGE = auto()


class Recharge(StrEnum):
    """What the parent charges its subsidiaries for their employees' awards."""

    NONE = auto()
    EXPENSE = auto()
    GAIN = auto()
    ACCRUED_GAIN = auto()


class SatisfiedFrom(StrEnum):
    """Where the shares that satisfy an award come from."""

    NEW_ISSUE = auto()
    TRUST = auto()
    TREASURY = auto()


class OwnShareCost(StrEnum):
    """How the cost of the shares that leave the trust is found."""

    AVERAGE = auto()
    FIFO = auto()


class TranslationPolicy(StrEnum):
    """The rate at which equity-settled cost is translated into another currency. IFRS 2 is silent on it."""

    AVERAGE = auto()
    GRANT_DATE = auto()


@dataclass(frozen=True, kw_only=True)
class Policies:
    """The policies in force in one version of the book."""

    basis: AccountingBasis = AccountingBasis.IFRS
    note: NoteKind = NoteKind.FULL
    excess_relief: ExcessRelief = ExcessRelief.PROFIT
    year_end: YearEnd
    spreading: Spreading
    cancellation: CancelledUnits
    shortened_vesting: ShortenedVesting
    dilution_cost: DilutionCost
    # Of one share, before any split that the book records.
    nominal_value: Decimal
    reserve_transfer: bool
    satisfied_from: SatisfiedFrom = SatisfiedFrom.NEW_ISSUE
    own_share_cost: OwnShareCost = OwnShareCost.AVERAGE
    translation: TranslationPolicy = TranslationPolicy.AVERAGE
    apprenticeship_levy: bool
    # Empty where the company is not a group.
    parent_entity: str
    recharge: Recharge
    separate_approver: bool
    approval: bool
    reasons_everywhere: bool

    @property
    def is_frs_102(self) -> bool:
        return self.basis is AccountingBasis.FRS102

    @property
    def relief_is_all_in_profit(self) -> bool:
        """Whether no current tax goes to equity, however far the deduction is above the expense."""
        return self.is_frs_102 and self.excess_relief is ExcessRelief.PROFIT

    @property
    def recharge_in_force(self) -> Recharge:
        """The recharge that is made, which is none where there is no parent to make it."""
        return self.recharge if self.parent_entity else Recharge.NONE
