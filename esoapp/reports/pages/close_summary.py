"""A close's figures beside those of the close before."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta

from esoapp.accounting.ledger.balances import MEASURES
from esoapp.accounting.own_shares.pools import HOLDERS_OF_OWN_SHARES
from esoapp.closing.closed_periods import ClosedPeriod
from esoapp.closing.review import Review
from esoapp.closing.storage import RESTATED, ClosedBalances
from esoapp.messages import uk_date
from esoapp.reports.base.definition import Cell, Field, Query, Report
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.engine.snapshots import SnapshotCache

_DAY = timedelta(days=1)
_ALWAYS = ("Expense", "Cumulative expense")
_OPENING_DIFFERENCE = "opening_difference"


def close_summary(day: date, proposed: Review | None = None) -> Report:
    """The main figures of an existing or proposed close, beside those of the close before."""
    snapshots = SnapshotCache(Query(as_of=proposed.as_of if proposed else None))
    earlier = [closed_period for closed_period in snapshots.closed_periods if closed_period.until < day][-2:]
    if proposed:
        now = Counter({name: int(amounts.sum()) for name, amounts in proposed.balances.items()})
        now.update(proposed.company_balances)
    else:
        now = _totals(snapshots, snapshots.closed_period_of(day))
    *_, before_last, last = (
        Counter[str](),
        Counter[str](),
        *(_totals(snapshots, closed_period) for closed_period in earlier),
    )
    this, previous = dict(_figures(now, last)), dict(_figures(last, before_last))
    fields = [Field("figure", Cell.TEXT, "Figure"), Field("this", Cell.MONEY, f"To {uk_date(day)}")]
    if earlier:
        fields += [
            Field("last", Cell.MONEY, f"To {uk_date(earlier[-1].until)}"),
            Field("change", Cell.MONEY, "Change"),
        ]
    rows = [
        (name, this[name], previous[name], this[name] - previous[name])[: len(fields)]
        for name in this
        if this[name] or previous[name] or name in _ALWAYS
    ]
    since = f"from {uk_date(earlier[-1].until + _DAY)}" if earlier else "from the first grant"
    return Report(f"The period {since} to {uk_date(day)}", tuple(fields), rows)


def _totals(snapshots: SnapshotCache, closed_period: ClosedPeriod) -> Counter[str]:
    if closed_period.close:
        stored = ClosedBalances(closed_period.close)
        of_lines = {name: int(stored.amounts(name).sum()) for name in stored.measures}
        return Counter(of_lines | closed_period.close.company_balances)
    period = PeriodFigures(snapshots, closed_period.until, closed_period.until)
    totals = Counter({name: int(period.after(name).sum()) for name in MEASURES})
    totals[_OPENING_DIFFERENCE] = int(period.closing.cumulative.sum()) - totals["cumulative"]
    totals.update(period.company_after())
    return totals


def _figures(now: Counter[str], was: Counter[str]) -> Iterator[tuple[str, int]]:
    def moved(measure: str) -> int:
        return now[measure] - was[measure]

    yield "Expense", moved("cumulative")
    late = now[RESTATED] - was["cumulative"] - was[_OPENING_DIFFERENCE] if RESTATED in now else 0
    yield "Of which post-close adjustments", late
    yield "Of which calculated cost less opening balances", was[_OPENING_DIFFERENCE]
    yield "Employer NIC", moved("nic_provision") + moved("nic_paid")
    in_equity = moved("asset_in_equity") + moved("current_tax_in_equity")
    yield "Tax credit in profit", moved("asset") + moved("nic_tax_asset") + moved("current_tax") - in_equity
    yield "Tax credit in equity", in_equity
    yield "Cumulative expense", now["cumulative"]
    yield "Liability", now["liability"]
    yield "NIC provision", now["nic_provision"]
    yield "Deferred tax asset", now["asset"] + now["nic_tax_asset"]
    yield "Own shares, at cost", sum(now[f"{held_by}.cost"] for held_by in HOLDERS_OF_OWN_SHARES)
