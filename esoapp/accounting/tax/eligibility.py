"""Which service earns UK relief and bears UK NIC. A mover's award follows each entity for its share of the service."""

from dataclasses import dataclass

import numpy as np

from esoapp.accounting.awards.assignments import assignments
from esoapp.accounting.awards.employers import employers
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.base.arrays import BLANK, Ints, Mask, find, lookup, sums
from esoapp.accounting.base.corrections import Correction
from esoapp.accounting.base.exact import ONE, Exact
from esoapp.accounting.book.book import Book

# The balances that only an entity with UK relief has, and those that only one with UK NIC has.
RELIEF_MEASURES = frozenset(
    {
        "future_deduction",
        "asset",
        "asset_in_equity",
        "unrecognised_asset",
        "current_tax",
        "current_tax_in_equity",
        "part_12_deduction",
        "sip_deduction",
        "cash_deduction",
        "withheld_unrelieved",
        "taxed_on_holder",
        "expense_of_taxed_units",
    }
)
NIC_MEASURES = frozenset({"nic_provision", "nic_tax_asset", "nic_earnings", "nic_paid"})


@dataclass(frozen=True, eq=False)
class EligibleShare:
    """The part of each row's service that was given to eligible entities."""

    share: Exact
    # Where that is above nil, and whether any row has more than none and less than all.
    some: Mask
    partial: bool = False

    def of_pennies(self, pennies: Ints) -> Ints:
        return (Exact.of(pennies) * self.share).rounded(len(pennies)) if self.partial else pennies * self.some

    def where(self, chosen: Mask, other: "EligibleShare") -> "EligibleShare":
        """Self in the chosen rows, and the other elsewhere."""
        some = np.where(chosen, self.some, other.some)
        return EligibleShare(self.share.where(chosen, other.share), some, self.partial or other.partial)


def relief_share(state: AwardState) -> EligibleShare:
    """The share of each row's service that earns UK relief on delivery.

    SIP shares earn none (CTA 2009 s994(7)), and nor do shares under a section 431 election.
    """
    share, sip = _share(state, _flags(state.book).relief), state.of(state.book.lines.relieved_at_award)
    return share.where(~sip, _all_or_none(~sip)) if sip.any() else share


def sip_relief_share(state: AwardState) -> EligibleShare:
    """All of a SIP award, if its holder's employer on the day of the award earns UK relief (CTA 2009 s994(1))."""
    book, flags, at = state.book, _flags(state.book).relief, state.lines
    if len(flags) > len(book.lines):
        at = assignments(book).on(at, np.minimum(state.of(book.lines.grant_date), state.day))
    return _all_or_none(flags[at] & state.of(book.lines.relieved_at_award))


def sole_assignments(book: Book, measure: str, day: int) -> Mask | None:
    """The assignments that take all of their line's balance: the tax on SIP shares stays where they were awarded."""
    if measure not in RELIEF_MEASURES or not len(lines := np.flatnonzero(book.lines.relieved_at_award)):
        return None
    every = assignments(book)
    sole = np.zeros(len(every.line), bool)
    sole[every.on(lines, np.minimum(book.lines.grant_date[lines], day))] = True
    return sole


def exit_is_expected(state: AwardState) -> Mask:
    """The rows whose shares are expected to be sold at an exit, and so to be readily convertible (EIM11877)."""
    if not state.book.exits.in_use and not len(state.book.estimates["exit_date"]):
        return np.zeros(len(state), bool)
    foreseen = state.of(state.book.exits.to_vest) | (state.exit_estimate != BLANK)
    expected: Mask = (foreseen & ~state.exit_is_improbable) | state.exited
    return expected


def nic_share(state: AwardState, in_cash: Mask) -> EligibleShare:
    """The share that bears NIC. Cash does even where the shares would not, and so do shares at an exit (EIM11877)."""
    flags = _flags(state.book)
    if len(state.book.exits.facts):
        in_cash = in_cash | state.exited
    return _share(state, flags.nic).where(in_cash, _share(state, flags.nic_on_shares))


def eligible_assignments(book: Book, measure: str, day: int) -> list[Mask]:
    """The assignments that a mover's balance is shared among: the first of these masks that has any of the service."""
    if Correction.MOVERS not in book.register.corrections or not _differs_by_employer(book):
        return []
    flags = _flags(book)
    if measure in NIC_MEASURES:
        state = AwardState(book, book.lines.all, day)
        in_cash = state.owed | (book.cancelled_on <= day) | exit_is_expected(state)
        return [np.where(in_cash[assignments(book).line], flags.nic, flags.nic_on_shares), flags.nic]
    return [flags.relief] if measure in RELIEF_MEASURES else []


def _differs_by_employer(book: Book) -> bool:
    return bool(len(book.register["tax_eligibility"]) or employers(book).abroad.any())


class _Flags:
    """For each assignment, or for each line in a book with no `tax_eligibility` and no entity abroad."""

    def __init__(self, book: Book) -> None:
        facts = book.register["tax_eligibility"]
        unsaleable = book.lines.says("employer_nic", "not_readily_convertible")
        self.relief = self.nic = np.ones(len(book.lines), bool)
        if _differs_by_employer(book):
            row, unsaleable = _rows(book), unsaleable[assignments(book).line]
            self.relief = lookup(facts["uk_relief"] == 1, row, True)
            # Where a row is silent on NIC, NIC goes with relief.
            self.nic = lookup(
                np.where(facts.given("uk_nic"), facts["uk_nic"], facts["uk_relief"]) == 1, row, True
            )
        if (employer := employers(book)).abroad.any():
            at_home = ~employer.abroad[employer.entity]
            self.relief, self.nic = self.relief & at_home, self.nic & at_home
        if Correction.UNCONVERTIBLE_SHARES in book.register.corrections:
            # Shares that earn no relief are deemed to be readily convertible (ITEPA 2003 s702(5A)).
            unsaleable = unsaleable & self.relief
        self.nic_on_shares: Mask = self.nic & ~unsaleable


_flags = Book.cached(_Flags)


def _rows(book: Book) -> Ints:
    """Each assignment's row of `tax_eligibility`. A grant and an entity together beat a grant, which beats an
    entity."""
    facts, (names, entities) = book.register["tax_eligibility"], assignments(book).labels["entity"]
    named, span = facts.recoded("entity", {name: code for code, name in enumerate(names)}), len(names) + 2
    keys = facts["grant"].astype(np.int64) * span + named
    order, blank = np.argsort(keys), np.full(len(entities), BLANK)
    row = blank
    for grant in (blank, book.lines.grant[assignments(book).line].astype(np.int64)):
        for entity in (blank, entities):
            row = lookup(order, find(keys[order], grant * span + entity), row)
    return row


def _share(state: AwardState, flags: Mask) -> EligibleShare:
    book, count = state.book, len(state)
    if not _differs_by_employer(book):
        return _all_or_none(state.of(flags))
    every = assignments(book)
    some = flags[every.on(state.lines, state.day)]
    if Correction.MOVERS not in book.register.corrections or len(flags) == len(book.lines):
        return _all_or_none(some)
    differs = np.zeros(len(book.lines), bool)
    differs[every.line[1:][(every.line[1:] == every.line[:-1]) & (flags[1:] != flags[:-1])]] = True
    rows = np.flatnonzero(state.of(differs))
    owner, assignment, ticks = every.service(state.part(rows))
    eligible, whole = some.astype(np.int64), np.ones(count, np.int64)
    eligible[rows], whole[rows] = (
        sums(owner, each, len(rows)) for each in (ticks * flags[assignment], ticks)
    )
    partial = bool(((eligible > 0) & (eligible < whole)).any())
    return EligibleShare(Exact.of(eligible, whole), eligible > 0, partial)


def _all_or_none(some: Mask) -> EligibleShare:
    return EligibleShare(ONE if some.all() else Exact.of(1 * some), some)
