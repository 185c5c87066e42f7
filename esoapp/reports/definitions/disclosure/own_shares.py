"""The own shares that a trust and treasury hold (IAS 1.79(a)(vi), IAS 32.34)."""

from collections.abc import Iterator

from esoapp.accounting.base.arrays import BLANK
from esoapp.accounting.base.exact import Exact
from esoapp.accounting.own_shares.pools import uncovered_deliveries
from esoapp.accounting.warnings import stale_price
from esoapp.reports.definitions.disclosure.entries import NoteEntry
from esoapp.reports.definitions.disclosure.scope import NoteScope
from esoapp.reports.definitions.own_shares.holdings import holding_rows


def own_shares(scope: NoteScope) -> Iterator[NoteEntry]:
    """Each holding's movements in number and cost, as in the own shares report, and its market value.

    They belong to the whole company, so a filtered note has none.
    """
    period = scope.period
    if scope.query.only or not (rows := list(holding_rows(period, []))):
        return
    scope.missing_inputs += period.balances.reserves.delivery_missing_inputs()
    scope.warnings += uncovered_deliveries(scope.book, scope.last)
    for row in rows:
        section = f"{row['held_by']}_shares"
        # The report has one cost for the shares delivered and those sold.
        gone = "Delivered to holders or sold" if row["sold"] else "Delivered to holders"
        for item, description, number, cost in (
            ("opening", f"Held at the start of the {scope.noun}", row["opening_shares"], row["opening_cost"]),
            ("acquired", "Acquired", row["acquired"], row["acquired_cost"]),
            ("adjusted", "Adjusted", row["adjusted"], 0),
            ("released", gone, row["delivered"] + row["sold"], row["released_cost"]),
            ("closing", f"Held at the end of the {scope.noun}", row["closing_shares"], row["closing_cost"]),
        ):
            yield NoteEntry(section, item, description, int(number), amount=int(cost))
        if (value := _market_value(scope, row["closing_shares"])) is not None:
            yield NoteEntry(
                "own_shares_value", row["held_by"], "Market value of the shares held", amount=value
            )


def _market_value(scope: NoteScope, shares: int) -> int | None:
    market = scope.book.market
    close, quoted_on = market.close(scope.last)
    if close == BLANK:
        return None
    scope.warnings += [warning.text for warning in stale_price(scope.book, scope.last) if shares]
    held = Exact.of(shares) * Exact.of(int(market.base_units(scope.last)))
    return int((market.per_base_unit(close, quoted_on) * held).rounded(1)[0])
