"""The demo's employee benefit trust, which satisfies the LTIP and the SAYE."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from dateutil.relativedelta import relativedelta

from esoapp.demo.market import MONTHS, DemoMarket
from esoapp.register.schema.definitions import Row

_PLANS = ("LTIP", "SAYE")
_SHARES_IN_ISSUE = 60_000_000


def trust_rows(market: DemoMarket, awards: Sequence[Row]) -> dict[str, list[Row]]:
    """By table: the trust buys enough for each grant in the market, in two lots during its first year."""
    granted: dict[date, int] = {}
    for row in (row for row in awards if row.get("plan") in _PLANS):
        granted[row["grant_date"]] = granted.get(row["grant_date"], 0) + row["quantity"]
    purchases: list[Row] = []
    for day, units in sorted(granted.items()):
        lot = -(-units * 11 // 20_000) * 1000
        for bought in (day + relativedelta(months=1), day + relativedelta(months=7)):
            if bought <= market.today:
                amount = lot * market.close(bought) * Decimal("1.005")
                purchases.append({"date": bought, "quantity": lot, "amount": round(amount, 2)})
    return {
        "own_shares": purchases,
        "plans": [{"plan": plan, "satisfied_from": "trust"} for plan in _PLANS],
        "shares_in_issue": [
            {"date": market.ago(months), "quantity": _SHARES_IN_ISSUE + (MONTHS - months) * 25_000}
            for months in range(MONTHS, 0, -6)
        ],
    }
