"""The double entry for own shares, which are deducted from equity at cost and never reach profit (IAS 32.33)."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from esoapp.accounting.ledger.journal_rules import JournalRule, Leg

_ISSUED = "Shares issued to the trust"


def _released(description: str, name: str, excess_to: str) -> Iterator[JournalRule]:
    cost, proceeds, excess = (f"{name}_{part}" for part in ("cost", "proceeds", "excess"))
    yield JournalRule(description, "cash", "own_shares", {proceeds: 1, excess: -1})
    yield JournalRule(description, "retained_earnings", "own_shares", {cost: 1, proceeds: -1, excess: 1})
    yield JournalRule(description, "cash", excess_to, {excess: 1})


# An opening holding has no entry, since the ledger already has it.
ACQUISITIONS = (
    JournalRule("Shares bought by the trust", "own_shares", "cash", {"trust.purchase_cost": 1}),
    JournalRule(_ISSUED, "own_shares", "share_capital", {"trust.capital": 1, "trust.capitalised": -1}),
    # Shares cannot be issued at a discount (Companies Act 2006 s580), so reserves pay up the rest.
    JournalRule(_ISSUED, "retained_earnings", "share_capital", {"trust.capitalised": 1}),
    JournalRule(
        _ISSUED,
        "own_shares",
        "share_premium",
        {"trust.issue_cost": 1, "trust.capital": -1, "trust.capitalised": 1},
    ),
    JournalRule("Shares bought into treasury", "own_shares", "cash", {"treasury.purchase_cost": 1}),
)
RELEASES = (
    *_released("Shares delivered by the trust", "trust.delivery", "retained_earnings"),
    *_released("Shares sold by the trust", "trust.sale", "retained_earnings"),
    # Proceeds above the cost of treasury shares are share premium (Companies Act 2006 s731(3)(b)).
    *_released("Treasury shares delivered", "treasury.delivery", "share_premium"),
    *_released("Treasury shares sold", "treasury.sale", "share_premium"),
)
OWN_SHARE_ENTRIES = (*ACQUISITIONS, *RELEASES)


def difference(after: Mapping[str, int], before: Mapping[str, int]) -> dict[str, int]:
    """The movement in each of the company's balances."""
    return {name: after.get(name, 0) - before.get(name, 0) for name in {**before, **after}}


def entry_amounts(moved: Mapping[str, int]) -> list[int]:
    """The amount that those movements give each of `OWN_SHARE_ENTRIES`."""
    return [
        sum(sign * moved.get(name, 0) for name, sign in rule.amount.items()) for rule in OWN_SHARE_ENTRIES
    ]


def own_share_legs(moved: Mapping[str, int]) -> dict[Leg, int]:
    """The pennies that those movements post to each leg, debits positive."""
    return entry_legs(entry_amounts(moved))


def entry_legs(amounts: Sequence[int]) -> dict[Leg, int]:
    """What an amount for each of `OWN_SHARE_ENTRIES` posts to each leg. Each entry is read debits first."""
    entries: dict[str, Counter[str]] = {}
    for rule, amount in zip(OWN_SHARE_ENTRIES, amounts, strict=True):
        entries.setdefault(rule.description, Counter()).update({rule.debit: amount, rule.credit: -amount})
    return {
        Leg(False, description, purpose): amount
        for description, posted in entries.items()
        for purpose, amount in sorted(posted.items(), key=lambda line: line[1] < 0)
        if amount
    }
