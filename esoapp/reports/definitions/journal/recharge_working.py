"""Every term behind each subsidiary's recharge, and the cash awards that its parent pays."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from esoapp.accounting.awards.assignments import assignments
from esoapp.accounting.awards.employers import employers
from esoapp.accounting.base.arrays import Ints, sums
from esoapp.accounting.base.exact import Exact
from esoapp.accounting.base.policies import Recharge
from esoapp.accounting.ledger.balances import Balances
from esoapp.accounting.ledger.intragroup import PARENT_MEASURES, RECHARGE_MEASURES
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report, Total
from esoapp.reports.engine.lazy_rows import LazyRows, checked_periods
from esoapp.reports.engine.period_figures import PeriodFigures, period_figures
from esoapp.reports.engine.snapshots import SnapshotCache
from esoapp.reports.engine.working import LINE, LineRows, UnroundedColumn, by_line

FIELDS = (
    Field("entity", Cell.TEXT, "Employing entity"),
    Field("recharge", Cell.TEXT, "Recharge basis"),
    Field("share_before", Cell.PROPORTION, "Share of service before", "Given to earlier employers."),
    Field("share_after", Cell.PROPORTION, "Share of service with this", "Given to those and to this one."),
    *(
        Field(name, Cell.MONEY, label, f"For the whole line. {help}")
        for name, label, help in (
            (
                "on_shares",
                "Rechargeable on shares",
                "The equity-settled cost or the gain, as the basis says.",
            ),
            ("share_cost", "Contribution for those shares", "Their cumulative expense."),
            ("on_cash", "Rechargeable on cash", "Where the parent pays it."),
            ("cash_cost", "Contribution for that cash", "At its value on the grant date."),
            ("grant_date_cost", "Cash award at grant value", "Its cost as if it were equity-settled."),
            ("liability", "Liability", "Where the parent pays it."),
        )
    ),
    Field("recharged", Cell.MONEY, "Recharged", "To date.", Total.CLOSING),
    Field("distributed", Cell.MONEY, "Of which a distribution", "To date.", Total.CLOSING),
    Field("parent_contribution", Cell.MONEY, "Employer's expense for cash", "To date.", Total.CLOSING),
    Field("parent_liability", Cell.MONEY, "Parent's liability", total=Total.CLOSING),
)
NOTES = (
    "The figures are at the end of the period, and the journal posts their movements. An entity's part of an amount "
    "is amount x share with this, less amount x share before, each rounded to the penny.",
    "Recharged is its part of the two rechargeable amounts. Anything above its part of the two contributions is a "
    "distribution. Its expense for cash is its part of the cash award at grant value (IFRS 2.43B).",
)
_GIVEN = ("on_shares", "share_cost", "on_cash", "cash_cost", "grant_date_cost", "liability")


def _amounts(balances: Balances) -> dict[str, Ints]:
    """By assignment: the whole line's amounts on the employer's terms, and then the employer's part."""
    group, position = balances.intragroup, balances.position
    employer, (at, assignment) = employers(position.book), group.parts
    entity = employer.entity[assignment]
    by_parent, given = employer.parent_pays[entity], np.zeros((len(_GIVEN), len(at)), np.int64)
    for basis in employer.bases - {Recharge.NONE}:
        there = employer.recharged_on(basis)[entity]
        given[:2] += [each[at] * there for each in (group.recharged_on(basis), group.repayable_on(basis))]
        given[2:4] += [each[at] * (there & by_parent) for each in group.cash_recharge_on(basis)]
    given[4:] = [each[at] * by_parent for each in (group.grant_date_cost.cumulative, position.liability)]

    def part(measure: str) -> Ints:
        if len((own := group.assigned(measure)).at):
            return own.amounts
        return group.shared(balances[measure].amounts, employer.subsidiary)

    return dict(zip(_GIVEN, given, strict=True)) | {
        f.name: part(f.name) for f in FIELDS if f.total is Total.CLOSING
    }


def _rows(period: PeriodFigures) -> Iterator[Sequence[Any]]:
    position = period.closing
    if not (employer := employers(position.book)).subsidiary.any():
        return
    at, assignment, ticks = assignments(position.book).service(position.state)
    amounts, entity, whole = (
        _amounts(period.balances),
        employer.entity[assignment],
        sums(at, ticks, len(position)),
    )
    so_far = np.cumsum(ticks) - (np.cumsum(whole) - whole)[at]
    rows = np.flatnonzero(employer.subsidiary[entity] & (ticks > 0) & np.any(list(amounts.values()), axis=0))
    columns = (
        *(names[LineRows(period).row[at[rows]]].tolist() for names in period.names),
        [employer.names[code] for code in entity[rows].tolist()],
        [employer.recharges[code].replace("_", " ") for code in entity[rows].tolist()],
        *(UnroundedColumn(Exact.of(each, whole[at]))(rows) for each in (so_far - ticks, so_far)),
        *(each[rows].tolist() for each in amounts.values()),
    )
    yield from ((period.start, period.end, *cells) for cells in zip(*columns, strict=True))


def _build(query: Query) -> Report:
    query = by_line(query)
    snapshots = SnapshotCache(query)
    for period in checked_periods(query, snapshots):
        for measure in (*RECHARGE_MEASURES, *PARENT_MEASURES):
            period.note_missing([*period.balances[measure].missing_inputs])
    rows = LazyRows(lambda: (row for period in period_figures(query, snapshots) for row in _rows(period)))
    return Report(RECHARGE_WORKING.title, (*LINE, *FIELDS), rows, notes=NOTES)


RECHARGE_WORKING = Definition(
    "recharge_working",
    "Recharge working",
    "Each subsidiary's recharge, and the cash awards that its parent pays, for an auditor to re-perform.",
    _build,
    groups=(),
    shown_with=("entities",),
)
