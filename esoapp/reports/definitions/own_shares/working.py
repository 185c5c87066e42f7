"""Each movement in own shares, with the cost that it released."""

from collections.abc import Iterator
from typing import Any

from esoapp.accounting.base.days import as_date
from esoapp.accounting.base.policies import OwnShareCost, SatisfiedFrom
from esoapp.accounting.own_shares.pools import (
    HOLDERS_OF_OWN_SHARES,
    Pool,
    PoolMovement,
    pools,
    uncovered_deliveries,
)
from esoapp.accounting.own_shares.transactions import TransactionKind
from esoapp.register.tables.listed.own_shares import OWN_SHARE_TABLES
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report, Total
from esoapp.reports.definitions.own_shares.holdings import HELD_BY, pool_totals
from esoapp.reports.definitions.own_shares.whole_company import company_periods
from esoapp.reports.engine.period_figures import PeriodFigures

FIELDS = (
    HELD_BY,
    Field("date", Cell.DATE, "Date"),
    Field("movement", Cell.TEXT, "Movement"),
    Field("grant", Cell.TEXT, "Grant"),
    Field("holder", Cell.TEXT, "Holder", "Blank where the day's delivery went to several."),
    Field("shares", Cell.UNITS, "Shares", "Negative where they left.", Total.FLOW),
    Field("from_shares", Cell.UNITS, "Out of", "The shares in the pool, or in the oldest acquisition."),
    Field("from_cost", Cell.MONEY, "Their cost"),
    Field("cost", Cell.MONEY, "Cost", "Where shares left: their share of that cost.", Total.FLOW),
    Field("proceeds", Cell.MONEY, "Proceeds", "", Total.FLOW),
    Field("gain", Cell.MONEY, "Proceeds less cost", "It stays in equity.", Total.FLOW),
    Field("uncovered", Cell.UNITS, "Not covered", "Due to be delivered or sold, but not held.", Total.FLOW),
    Field("shares_held", Cell.UNITS, "Shares held"),
    Field("cost_held", Cell.MONEY, "Cost held"),
    Field("rule", Cell.TEXT, "Rule"),
)
NOTES = (
    "The cost released is the cost held x the shares that left / the shares held, rounded half up to the penny. "
    "A trust on first in, first out does the same for each acquisition in turn, on a row for each. Treasury is "
    "always at average cost (Companies Act 2006 s731).",
    "On any day, splits come first, then acquisitions, then deliveries and then sales. A delivery is all of that "
    "day's exercises and releases of one grant at one exercise price, without the shares withheld for tax.",
)
MOVEMENT_NAMES = {
    TransactionKind.SPLIT: "Split",
    TransactionKind.OPENING: "Opening holding",
    TransactionKind.PURCHASE: "Purchase",
    TransactionKind.ISSUE: "Issue",
    TransactionKind.DELIVERY: "Delivery",
    TransactionKind.SALE: "Sale",
}


def _rule(pool: Pool, movement: PoolMovement) -> str:
    return "CA 2006 s731" if movement.goes_out and pool.held_by is SatisfiedFrom.TREASURY else "IAS 32.33"


def _movement_rows(pool: Pool, movement: PoolMovement, shares_before: int) -> list[dict[str, Any]]:
    each = movement.transaction
    rows: list[dict[str, Any]] = [
        {"shares": -d.shares, "from_shares": d.lot.shares, "from_cost": d.lot.cost, "cost": -d.cost}
        for d in movement.draws
    ] or [{"shares": movement.shares_held - shares_before, "cost": 0 if movement.goes_out else each.amount}]
    if movement.goes_out:
        rows[-1] |= {"proceeds": each.amount, "gain": movement.gain, "uncovered": movement.uncovered or None}
    rows[-1] |= {"shares_held": movement.shares_held, "cost_held": movement.cost_held}
    about = {"date": as_date(each.day), "movement": MOVEMENT_NAMES[each.kind], "rule": _rule(pool, movement)}
    return [about | {"grant": each.grant, "holder": each.holder} | row for row in rows]


def _rows(period: PeriodFigures, held_by: SatisfiedFrom, *, first: bool) -> Iterator[dict[str, Any]]:
    pool = next((each for each in pools(period.snapshot.book) if each.held_by is held_by), None)
    pool, eve = pool or Pool(held_by, OwnShareCost.AVERAGE, ()), period.eve.toordinal()
    reported, known = pool_totals(period.company_before(), held_by), pool.totals(eve)
    if first and reported:
        yield {
            "date": period.eve,
            "movement": "Brought forward",
            **dict.fromkeys(("shares", "shares_held"), reported["shares"]),
            **dict.fromkeys(("cost", "cost_held"), reported["cost"]),
        }
    late = known.copy()
    late.subtract(reported)
    if any(late.values()):
        proceeds = late["delivery_proceeds"] + late["sale_proceeds"]
        yield {
            "date": period.start,
            "movement": "Post-close adjustments",
            "shares": late["shares"],
            "cost": late["cost"],
            "proceeds": proceeds,
            "gain": proceeds - late["delivery_cost"] - late["sale_cost"],
            "uncovered": late["uncovered"] or None,
            "shares_held": known["shares"],
            "cost_held": known["cost"],
        }
    shares = known["shares"]
    for movement in pool.until(period.end.toordinal())[len(pool.until(eve)) :]:
        if movement.transaction.kind is not TransactionKind.SPLIT or shares:
            yield from _movement_rows(pool, movement, shares)
        shares = movement.shares_held


def _build(query: Query) -> Report:
    rows: dict[SatisfiedFrom, list[dict[str, Any]]] = {held_by: [] for held_by in HOLDERS_OF_OWN_SHARES}
    warnings: list[str] = []
    for period in company_periods(query):
        for held_by, own in rows.items():
            own += _rows(period, held_by, first=period.start == query.start)
        if period.end == query.end:
            warnings = uncovered_deliveries(period.snapshot.book, period.end.toordinal())
    cells = [
        [str(held_by), *(row.get(field.name) for field in FIELDS[1:])]
        for held_by, own in rows.items()
        for row in own
    ]
    return Report(OWN_SHARES_WORKING.title, FIELDS, cells, tuple(warnings), NOTES)


OWN_SHARES_WORKING = Definition(
    "own_shares_working",
    "Own shares working",
    "Each purchase, issue, delivery and sale of own shares, with the cost that it released.",
    _build,
    groups=(),
    shown_with=OWN_SHARE_TABLES,
)
