"""The part of a preview that shows what a form would do to own shares."""

from collections import Counter
from typing import Any

from esoapp.accounting.ledger.accounts import DEFAULT_ACCOUNTS
from esoapp.accounting.own_shares.entries import difference, own_share_legs
from esoapp.accounting.own_shares.pools import HOLDERS_OF_OWN_SHARES
from esoapp.messages import uk_date
from esoapp.register.tables.listed.own_shares import SATISFIED_FROM
from esoapp.reports.base.definition import Cell, Field
from esoapp.reports.preview.own_shares import OwnShareHoldings
from esoapp.web.common.grid import grid_of

_HOLDINGS = (
    Field("shares_before", Cell.UNITS, "Shares as it stands"),
    Field("shares_after", Cell.UNITS, "With this change"),
    Field("cost_before", Cell.MONEY, "Cost as it stands"),
    Field("cost_after", Cell.MONEY, "With this change"),
)
_ENTRY = (
    Field("account", Cell.TEXT, "Net entry for own shares, up to that day"),
    Field("debit", Cell.MONEY, "Debit"),
    Field("credit", Cell.MONEY, "Credit"),
)


def own_shares_context(before: OwnShareHoldings, after: OwnShareHoldings) -> dict[str, Any]:
    """The grids of the holdings that would change and of the net entry, with any deliveries left uncovered."""
    if not after.day or before == after:
        return {}
    moved, posted = difference(after.balances, before.balances), Counter[str]()
    holdings = [
        [
            SATISFIED_FROM.choices[held_by],
            *(each.balances.get(f"{held_by}.{n}", 0) for n in ("shares", "cost") for each in (before, after)),
        ]
        for held_by in HOLDERS_OF_OWN_SHARES
        if any(amount for name, amount in moved.items() if name.startswith(f"{held_by}."))
    ]
    for leg, amount in own_share_legs(moved).items():
        posted[leg.purpose] += amount
    entry = [
        [DEFAULT_ACCOUNTS[purpose].name, max(amount, 0) or None, max(-amount, 0) or None]
        for purpose, amount in posted.most_common()
        if amount
    ]
    held_by = Field("held_by", Cell.TEXT, f"Own shares at {uk_date(after.day)}")
    grids = [grid_of("Effect on own shares", (held_by, *_HOLDINGS), holdings)] if holdings else []
    grids += [grid_of("Effect on the journal", _ENTRY, entry)] if entry else []
    return {"own_shares": grids, "uncovered": after.uncovered}
