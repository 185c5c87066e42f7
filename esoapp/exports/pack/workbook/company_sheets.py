"""Own shares, the reserves and dilution headroom as live formulas, for a company that uses them."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

from esoapp.accounting.base.days import as_date
from esoapp.accounting.base.policies import OwnShareCost
from esoapp.accounting.own_shares.pools import Draw, Pool, pools
from esoapp.accounting.own_shares.transactions import TransactionKind
from esoapp.exports.pack.scope import PackScope
from esoapp.exports.pack.workbook.linked_sheet import Calculated, LinkedSheet
from esoapp.exports.pack.workbook.sheets import WrittenColumns
from esoapp.exports.pack.workbook.summary import Tie
from esoapp.exports.pack.workbook.translation import write_translations
from esoapp.register.queries.features import is_shown
from esoapp.reports.base.definition import Cell, Definition, Field
from esoapp.reports.catalogue import build_report
from esoapp.reports.definitions.own_shares import headroom, reserves
from esoapp.reports.definitions.own_shares.holdings import OWN_SHARES
from esoapp.reports.definitions.own_shares.working import MOVEMENT_NAMES
from esoapp.reports.definitions.translated.working import TRANSLATION_WORKING
from esoapp.reports.engine.period_figures import period_figures

_DIFFERENCE = Field("difference", Cell.MONEY, "Difference")
_POOL = (
    Field("date", Cell.DATE, "Date"),
    Field("movement", Cell.TEXT, "Movement"),
    Field("grant", Cell.TEXT, "Grant"),
    Field("shares_in", Cell.UNITS, "Shares in"),
    Field("cost_in", Cell.MONEY, "Cost in"),
    Field("shares_out", Cell.UNITS, "Shares out"),
    Field("from_shares", Cell.UNITS, "Out of"),
    Field("from_cost", Cell.MONEY, "Their cost"),
    Field("released", Cell.MONEY, "Cost released"),
    Field("moved", Cell.MONEY, "Change in cost"),
    Field("shares_held", Cell.UNITS, "Shares held"),
    Field("cost_held", Cell.MONEY, "Cost held"),
    Field("reported", Cell.MONEY, "Cost released, as reported"),
    _DIFFERENCE,
)
_RELEASED = "ROUND({from_cost}*IF({from_shares}=0,1,{shares_out}/{from_shares})*(1+Nudge),2)"


def company_sheets(scope: PackScope) -> dict[str, Callable[[Any, PackScope], list[Tie]]]:
    """By name, the functions that write the sheets which this company needs, and give their ties."""
    sheets: dict[str, Callable[[Any, PackScope], list[Tie]]] = {}
    if is_shown(OWN_SHARES.shown_with, scope.as_of):
        sheets |= {"own shares": _own_shares, "reserves": _reserves}
    if is_shown(headroom.HEADROOM.shown_with, scope.as_of):
        sheets["headroom"] = _headroom
    if is_shown(TRANSLATION_WORKING.shown_with, scope.as_of):
        sheets["translation"] = write_translations
    return sheets


def _rows(definition: Definition, scope: PackScope) -> list[dict[str, Any]]:
    report = build_report(definition.name, scope.query)
    return [dict(zip((field.name for field in report.fields), row, strict=True)) for row in report.rows]


class _PoolSheet:
    """One pool from its first transaction, each row following from those above."""

    def __init__(self, sheet: LinkedSheet, pool: Pool) -> None:
        self._sheet, self._pool = sheet, pool
        # What is held, and for first in, first out what is left of each acquisition, as formulas with results.
        self._shares, self._cost = Calculated("0", 0), Calculated("0", 0)
        self._lots: list[tuple[Calculated | None, Calculated]] = []

    def write(self, day: int) -> None:
        for movement in self._pool.until(day):
            each = movement.transaction
            about = {"date": as_date(each.day), "movement": MOVEMENT_NAMES[each.kind], "grant": each.grant}
            if each.kind is TransactionKind.SPLIT:
                self._split(about, each.ratio)
            elif not movement.goes_out:
                self._lots.append((self._here("shares_in", each.shares), self._here("cost_in", each.amount)))
                self._row(
                    about | {"shares_in": each.shares, "cost_in": each.amount}, each.shares, each.amount
                )
            for draw in movement.draws:
                self._draw(about, draw)
        self._sheet.finish()

    def _here(self, column: str, result: int, less: str = "") -> Calculated:
        cells = (self._sheet.at(name, self._sheet.row) for name in (column, less) if name)
        return Calculated("-".join(cells), result)

    def _split(self, about: dict[str, Any], ratio: Fraction) -> None:
        formula, held = self._shares
        added = Calculated(
            f"INT({formula}*{ratio.numerator}/{ratio.denominator})-{formula}", int(held * ratio) - held
        )
        # The rounding is of the whole holding, so each acquisition's new number is an input.
        self._lots = [(None, cost) for _, cost in self._lots]
        self._row(about | {"shares_in": added}, added.result, 0)

    def _draw(self, about: dict[str, Any], draw: Draw) -> None:
        average = self._pool.method is OwnShareCost.AVERAGE
        shares, cost = (self._shares, self._cost) if average else self._lots[draw.lot.number]
        there = shares.result if shares else draw.lot.shares
        released = int(cost.result * (Fraction(draw.shares, there) if there else 1) + Fraction(1, 2))
        self._lots[draw.lot.number] = (
            self._here("from_shares", there - draw.shares, "shares_out"),
            self._here("from_cost", cost.result - released, "released"),
        )
        cells = {
            "shares_out": draw.shares,
            "from_shares": shares or there,
            "from_cost": cost,
            "released": Calculated(_RELEASED, released),
            "reported": draw.cost,
            "difference": Calculated("ROUND(ABS({released}-{reported}),2)", abs(released - draw.cost)),
        }
        self._row(about | cells, -draw.shares, -released)

    def _row(self, cells: dict[str, Any], shares: int, cost: int) -> None:
        shares_held = Calculated(
            f"{self._shares.formula}+{{shares_in}}-{{shares_out}}", self._shares.result + shares
        )
        cost_held = Calculated(f"ROUND({self._cost.formula}+{{moved}},2)", self._cost.result + cost)
        self._shares, self._cost = (
            self._here("shares_held", shares_held.result),
            self._here("cost_held", cost_held.result),
        )
        moved = Calculated("{cost_in}-{released}", cost)
        self._sheet.write(**cells, moved=moved, shares_held=shares_held, cost_held=cost_held)


def _own_shares(workbook: Any, scope: PackScope) -> list[Tie]:
    closing, written = sum(row["closing_cost"] for row in _rows(OWN_SHARES, scope)), WrittenColumns()
    (period,) = period_figures(scope.query)
    for pool in pools(period.snapshot.book):
        sheet = LinkedSheet(workbook, f"Own shares, {pool.held_by}", _POOL, written)
        _PoolSheet(sheet, pool).write(scope.end.toordinal())
    ties = [
        Tie("Closing cost of own shares", written, "moved", closing),
        Tie("Differences on own shares", written, "difference", 0),
    ]
    return ties if written.ranges else []


def _reserves(workbook: Any, scope: PackScope) -> list[Tie]:
    rows, written = _rows(reserves.RESERVES, scope), WrittenColumns()
    fields = (*reserves.FIELDS[2:], Field("reported", Cell.MONEY, "Closing, as reported"), _DIFFERENCE)
    sheet = LinkedSheet(workbook, "Reserves", fields, written)
    for row in rows:
        closing = sum(row[field.name] for field in reserves.AMOUNTS[:-1])
        worked = {
            "closing": Calculated("ROUND(SUM({opening}:{other}),2)", closing),
            "reported": row["closing"],
            "difference": Calculated("ROUND(ABS({closing}-{reported}),2)", abs(closing - row["closing"])),
        }
        sheet.write(**row | worked)
    sheet.finish()
    return [Tie("Differences on the reserves", written, "difference", 0)]


def _headroom(workbook: Any, scope: PackScope) -> list[Tie]:
    limits, grants = _rows(headroom.HEADROOM, scope), _rows(headroom.HEADROOM_WORKING, scope)
    reported = Field("reported", Cell.UNITS, "Used, as reported")
    fields = (*headroom.WORKING_FIELDS[2:], *headroom.FIELDS[-4:], reported, _DIFFERENCE)
    sheet = LinkedSheet(workbook, "Dilution headroom", fields, written := WrittenColumns())
    for row in grants:
        row["used"] = sum(row[name] for name in ("issued", "from_treasury", "issued_to_trust", "issuable"))
        sheet.write(**row | {"used": Calculated("SUM({issued}:{issuable})", row["used"])})
    counted = sheet.above("used")
    totals = (
        Calculated(f"SUM({counted})", sum(row["used"] for row in grants)),
        Calculated(
            f'SUMIF({sheet.above("discretionary")},"yes",{counted})',
            sum(row["used"] for row in grants if row["discretionary"] == "yes"),
        ),
    )
    for row, used in zip(limits, totals, strict=True):
        sheet.write(
            grant=row["plans"], used=used, reported=row["used"], **dict(_against_limit(row, used.result))
        )
    sheet.finish()
    return [Tie("Differences on dilution headroom, in shares", written, "difference", 0)]


def _against_limit(row: dict[str, Any], used: int) -> Iterator[tuple[str, Any]]:
    yield "limit", row["limit"]
    yield "difference", Calculated("ABS({used}-{reported})", abs(used - row["used"]) * 100)
    if shares := row["shares_in_issue"]:
        yield "shares_in_issue", shares
        yield "dilution", Calculated("{used}/{shares_in_issue}", used / shares)
        left = int(shares * row["limit"]) - used
        yield "headroom", Calculated("INT({shares_in_issue}*{limit}*(1+Nudge))-{used}", left)
