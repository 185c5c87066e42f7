"""Own share transactions whose total does not fit the share price."""

from collections.abc import Iterator

from esoapp.messages import Message
from esoapp.problems import Problem
from esoapp.register.plausibility.amounts import SharePrices
from esoapp.register.plausibility.rules import far_apart, figure_text
from esoapp.register.plausibility.stored import StoredRows
from esoapp.register.tables.listed.own_shares import OWN_SHARES


def unlikely_totals(rows: StoredRows) -> Iterator[Problem]:
    """The usual slips are the price of one share, or a total in pence. An issue may well be at nominal value."""
    found = rows.distinct(OWN_SHARES.name, "date", "kind", "quantity", "amount")
    traded = [(index, cells) for index, cells in found if cells[1] not in ("issue", "opening")]
    prices = SharePrices() if traded else None
    for index, (day, _, quantity, amount) in traded:
        close = prices.on(day) if prices else None
        if close and (not amount or far_apart(amount / quantity, close[0], close[1])):
            message = Message(
                "total_far_from_price",
                "comes to {each} a share, which is far from {price}. Give the total for all {quantity:,} shares",
                each=figure_text(amount / quantity),
                price=close[2],
                quantity=quantity,
            )
            yield rows.warning(OWN_SHARES.name, index, "amount", message)
