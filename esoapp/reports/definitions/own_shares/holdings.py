"""The own shares held by the trust and in treasury, rolled forward (IAS 1.79(a)(vi), IAS 32.33-34)."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from esoapp.accounting.own_shares.entries import difference
from esoapp.accounting.own_shares.pools import HOLDERS_OF_OWN_SHARES, pools, uncovered_deliveries
from esoapp.messages import Message
from esoapp.numerals import pounds
from esoapp.register.tables.listed.own_shares import OWN_SHARE_TABLES
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report, Total
from esoapp.reports.definitions.own_shares.whole_company import company_periods
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.engine.schedule import PERIOD

HELD_BY = Field("held_by", Cell.TEXT, "Held by")
FIELDS = (
    *PERIOD,
    HELD_BY,
    Field("opening_shares", Cell.UNITS, "Opening shares", "", Total.OPENING),
    Field("acquired", Cell.UNITS, "Acquired", "Bought, or issued to the trust.", Total.FLOW),
    Field("adjusted", Cell.UNITS, "Adjusted", "By splits and consolidations.", Total.FLOW),
    Field("delivered", Cell.UNITS, "Delivered", "On exercises and releases.", Total.FLOW),
    Field("sold", Cell.UNITS, "Sold", "", Total.FLOW),
    Field("closing_shares", Cell.UNITS, "Closing shares", "", Total.CLOSING),
    Field("uncovered", Cell.UNITS, "Not covered", "Due to be delivered or sold, but not held.", Total.FLOW),
    Field("opening_cost", Cell.MONEY, "Opening cost", "", Total.OPENING),
    Field("acquired_cost", Cell.MONEY, "Cost acquired", "", Total.FLOW),
    Field("released_cost", Cell.MONEY, "Cost released", "Of the shares delivered or sold.", Total.FLOW),
    Field("closing_cost", Cell.MONEY, "Closing cost", "Deducted from equity.", Total.CLOSING),
    Field("proceeds", Cell.MONEY, "Proceeds", "Exercise prices, and the proceeds of sales.", Total.FLOW),
    Field("weighted_average", Cell.UNITS, "Weighted average held", "Left out of basic earnings per share."),
)
# Left out where they are nil throughout.
_OPTIONAL = ("adjusted", "uncovered")
NOTES = (
    "Own shares are deducted from equity at cost, and no gain or loss on them reaches profit (IAS 32.33). A record "
    "entered after a close counts in the first open period.",
    "The weighted average counts the shares held at the end of each day, restated for splits up to the period's "
    "end (IAS 33.20, 28).",
)


def pool_totals(balances: Mapping[str, int], held_by: str) -> Counter[str]:
    """One pool's part of the company's balances, by the names of `Pool.totals`."""
    prefix = f"{held_by}."
    return Counter({k.removeprefix(prefix): amount for k, amount in balances.items() if k.startswith(prefix)})


def holding_rows(period: PeriodFigures, notes: list[str]) -> Iterator[dict[str, Any]]:
    """A period's row for each holder of own shares, by column name. It adds to `notes`."""
    before, after = period.company_before(), period.company_after()
    held = {pool.held_by: pool for pool in pools(period.snapshot.book)}
    for held_by in HOLDERS_OF_OWN_SHARES:
        was, now, moved = (pool_totals(each, held_by) for each in (before, after, difference(after, before)))
        if not was and not now:
            continue
        if moved["opening_shares"] or moved["opening_cost"]:
            notes.append(
                Message(
                    "opening_holding_included",
                    "The opening figures at {start} include an opening holding ({held_by}) of {shares:,} shares "
                    "that cost {cost}. It is not in the journal.",
                    start=period.start,
                    held_by=str(held_by),
                    shares=moved["opening_shares"],
                    cost=f"{pounds(moved['opening_cost']):,.2f}",
                )
            )
        opening = was["shares"] + moved["opening_shares"]
        acquired = moved["purchase_shares"] + moved["issue_shares"]
        days = period.start.toordinal(), period.end.toordinal()
        yield {
            "period_start": period.start,
            "period_end": period.end,
            "held_by": str(held_by),
            "opening_shares": opening,
            "acquired": acquired,
            "adjusted": now["shares"] - opening - acquired + moved["delivery_shares"] + moved["sale_shares"],
            "delivered": moved["delivery_shares"],
            "sold": moved["sale_shares"],
            "closing_shares": now["shares"],
            "uncovered": moved["uncovered"],
            "opening_cost": was["cost"] + moved["opening_cost"],
            "acquired_cost": moved["purchase_cost"] + moved["issue_cost"],
            "released_cost": moved["delivery_cost"] + moved["sale_cost"],
            "closing_cost": now["cost"],
            "proceeds": moved["delivery_proceeds"] + moved["sale_proceeds"],
            "weighted_average": held[held_by].weighted_average(*days) if held_by in held else 0,
        }


def _build(query: Query) -> Report:
    rows: list[dict[str, Any]] = []
    warnings: list[str] = []
    notes = list[str](NOTES)
    for period in company_periods(query):
        rows += holding_rows(period, notes)
        if period.end == query.end:
            warnings = uncovered_deliveries(period.snapshot.book, period.end.toordinal())
    fields = tuple(f for f in FIELDS if f.name not in _OPTIONAL or any(row[f.name] for row in rows))
    cells = [[row[field.name] for field in fields] for row in rows]
    return Report(OWN_SHARES.title, fields, cells, tuple(warnings), tuple(notes))


OWN_SHARES = Definition(
    "own_shares",
    "Own shares",
    "The number and cost of the shares held by an employee benefit trust and in treasury.",
    _build,
    groups=(),
    shown_with=OWN_SHARE_TABLES,
)
