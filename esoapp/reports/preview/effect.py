"""What a change would do to the expense, found by making it and taking it back."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

from esoapp.accounting.awards.missing_inputs import problems
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.base.arrays import Ints
from esoapp.accounting.base.calendar import accounting_month, financial_year
from esoapp.accounting.base.days import as_date
from esoapp.accounting.cost.unvalued import unvalued_events
from esoapp.accounting.ledger.balances import Balances
from esoapp.accounting.positions import Positions
from esoapp.closing.closed_periods import closed_periods
from esoapp.closing.closes import closed_until
from esoapp.messages import uk_date
from esoapp.problems import Problem
from esoapp.register.commands.execution import Command, execute, previewing
from esoapp.register.loading import load_book
from esoapp.register.schema.definitions import Row
from esoapp.register.store.changes import Author, AuthorKind, dry_run, latest_change
from esoapp.register.store.company import company
from esoapp.register.store.entity_limit import is_limited
from esoapp.register.store.receipt import Receipt
from esoapp.register.store.records import current_facts
from esoapp.register.tables.awards import LINES
from esoapp.reports.base.definition import Query
from esoapp.reports.engine.entity_limit import narrowed, screened_problems
from esoapp.reports.engine.grouping import Grouping
from esoapp.reports.engine.period_figures import period_figures
from esoapp.reports.preview.exits import new_exit_proceeds
from esoapp.reports.preview.own_shares import OwnShareHoldings, comparison_day
from esoapp.reports.preview.share_values import SharePreview
from esoapp.reports.preview.stale_values import StalePreview
from esoapp.reports.preview.translation import RateComparison, TranslatedEffect
from esoapp.reports.preview.trial_values import TrialValuation, TrialValue
from esoapp.valuation.runs.late_liabilities import late_liability_warnings
from esoapp.valuation.runs.staleness import StaleValue

_DAY = timedelta(days=1)
_YEARS_AHEAD = 3
# For more grants than this, it is quicker to read what the whole book closed with.
_READ_SINGLY = 10


@dataclass(frozen=True)
class ExpenseChange:
    """A period's expense in pennies, without the change and with it."""

    period: str
    before: int
    after: int
    # Whether the period is after this financial year.
    is_later_year: bool = False


@dataclass(frozen=True)
class Effect:
    """What a change would do to the expense, NIC, tax and stored values."""

    receipt: Receipt
    # None means the whole book.
    grants: set[str] | None
    shifts: Sequence[ExpenseChange]
    # Why there are no figures: a value or a price is lacking.
    missing: Sequence[Problem]
    # What the worker would store once the change was saved.
    values: Sequence[TrialValue] = ()
    closed: date | None = None
    # The part of the difference that belongs to closed periods, and so falls on the first open day.
    late: int = 0
    # Whether the figures reverse the cost of remeasured options that will lapse unless they are exercised.
    assumes_lapse: bool = False
    # Calculated values whose inputs it changes, and how many more it could have that were not compared.
    stale: Sequence[StaleValue] = ()
    unchecked: int = 0
    # About liabilities that it leaves with no value at the last close.
    warnings: Sequence[str] = ()
    # Grants whose calculated values will be replaced once it is saved.
    valued_again: Sequence[str] = ()
    # What it adds, up to today, to the employer's NIC and to the corporation tax credit.
    nic: int = 0
    tax: int = 0
    # The share prices that the worker would store, or why it could not.
    share_notices: Sequence[str] = ()
    # Without the change and with it.
    own_shares: tuple[OwnShareHoldings, OwnShareHoldings] | None = None
    # For a change to exchange rates.
    translated: TranslatedEffect | None = None
    # For an exit that it records, the rows of the exit proceeds report.
    exit_proceeds: Sequence[Sequence[Any]] = ()


@dataclass(frozen=True)
class _Costs:
    """The cumulative expense as now known at the end of each period, and then once all has vested."""

    cumulative: list[int]
    missing: list[Problem]
    # With any that they replace, or that replace them.
    grants: set[str] | None
    assumes_lapse: bool = False
    late_liabilities: Sequence[str] = ()
    has_unvalued_events: bool = False
    nic: int = 0
    tax: int = 0


def effect_of(
    command: Command[Receipt],
    author: Author,
    rows: Iterable[Row],
    today: date,
    inspect: Callable[[Receipt], None] | None = None,
    *,
    value_again: Collection[str] = (),
) -> Effect:
    """The effect of a command, from a dry run of it. Raises `Refused` if executing it would.

    `rows` are what it records or deletes. `inspect` is called while the book is as the command would leave it.
    Any grants of `value_again` whose values it makes stale are taken to be valued again.
    Under an entity limit it is the effect on those entities, and says nothing of fair values.
    """
    effect = _effect_of(command, author, rows, today, inspect, value_again)
    if not is_limited():
        return effect
    missing = screened_problems(effect.missing)
    return replace(
        effect,
        missing=missing,
        values=(),
        stale=(),
        unchecked=0,
        warnings=(),
        valued_again=(),
        share_notices=(),
    )


def _effect_of(
    command: Command[Receipt],
    author: Author,
    rows: Iterable[Row],
    today: date,
    inspect: Callable[[Receipt], None] | None,
    value_again: Collection[str],
) -> Effect:
    grants, trial = _grants_touched(rows), TrialValuation()
    *were_closed, _ = closed_periods(latest_change())
    with dry_run():
        previous = latest_change()
        receipt = execute(command, replace(author, token=None))
        if inspect:
            inspect(receipt)
        closed = max(
            filter(None, [closed_until(), *(closed_period.until for closed_period in were_closed)]),
            default=None,
        )
        ends = dict(_period_ends(today, closed))
        after = _costs(grants, [*ends.values()], today)
        # Only opening balances can change what is closed.
        moved = closed and closed_periods(latest_change())[:-1] != were_closed
        rebooked = _booked(after.grants, closed) if closed and moved else None
        touched = StalePreview(grants, previous)
        shares = SharePreview(previous, whole_book=grants is None)
        held_on = comparison_day(today, whole_book=grants is None)
        held = OwnShareHoldings.of(load_book(), held_on) if held_on else None
        proceeds = new_exit_proceeds() if grants is None else []
        rates = RateComparison.of_latest_change()
        at_new_rates = rates.figures() if rates else {}
        again = touched.to_value_again(value_again)
        if after.missing or after.late_liabilities or after.has_unvalued_events or again:
            trial.gather(grants, previous, again)
    # Whatever can be is done outside a dry run, which keeps other writers waiting.
    trial.price()
    if (trial.values or shares.due) and not trial.messages:
        with previewing(command, author):
            trial.store(replace(author, kind=AuthorKind.AUTOMATIC), shares.due)
            after = _costs(grants, [*ends.values()], today)
    stale = [
        each
        for each in touched.newly_stale()
        if each.grant not in again and (each.of_event or each.valuation_id not in trial.replaced)
    ]
    own_shares = (OwnShareHoldings.of(load_book(), held_on), held) if held_on and held else None
    unchecked = 0 if again and grants is not None and grants <= set(again) else touched.unchecked
    if after.missing or (again and trial.messages):
        missing = [*map(Problem, trial.messages)] or after.missing
        return Effect(
            receipt,
            grants,
            [],
            missing,
            trial.values,
            stale=stale,
            unchecked=unchecked,
            valued_again=again,
            own_shares=own_shares,
            warnings=shares.stale,
            share_notices=shares.notices,
            exit_proceeds=proceeds,
        )
    before = _costs(grants, [*ends.values()], today)
    then, now, late = before.cumulative, after.cumulative, 0
    if closed:
        booked = _booked(before.grants, closed)
        rebooked = booked if rebooked is None else rebooked
        late = (now[0] - rebooked) - (then[0] - booked)
        then, now = [booked, *then[1:]], [rebooked, *now[1:]]
    year_end = financial_year(today, company().year_end)[1]
    later = [*(end > year_end for end in ends.values()), True]
    shifts = map(ExpenseChange, [*ends, "Later years"], _charges(then), _charges(now), later)
    shown = [shift for shift in shifts if shift.before or shift.after]
    return Effect(
        receipt,
        grants,
        shown,
        before.missing,
        trial.values,
        closed,
        late,
        before.assumes_lapse or after.assumes_lapse,
        stale=stale,
        unchecked=unchecked,
        valued_again=again,
        nic=after.nic - before.nic,
        tax=after.tax - before.tax,
        own_shares=own_shares,
        exit_proceeds=proceeds,
        translated=TranslatedEffect(rates, rates.figures(), at_new_rates) if rates else None,
        warnings=[
            *shares.stale,
            *(text for text in after.late_liabilities if text not in before.late_liabilities),
        ],
        share_notices=shares.notices,
    )


def _grants_touched(rows: Iterable[Row]) -> set[str] | None:
    grants: set[str] = set()
    for row in rows:
        if row.get("grant"):
            grants.update(filter(None, (row["grant"], row.get("replaced_by"))))
        elif row.get("holder"):
            lines = current_facts(LINES).filter(holder__reference=row["holder"])
            grants.update(lines.values_list("grant__reference", flat=True))
        else:
            return None
    return grants


def _period_ends(today: date, closed: date | None) -> Iterator[tuple[str, date]]:
    year_end = company().year_end
    (first, last), month = financial_year(today, year_end), accounting_month(today, year_end)
    ends = [
        ("Earlier years", first - _DAY),
        ("Earlier this year", max(first, month[0]) - _DAY),
        ("This month", min(last, month[1])),
        ("The rest of this year", last),
    ]
    for _ in range(_YEARS_AHEAD):
        last = financial_year(last + _DAY, year_end)[1]
        ends.append((f"Year to {uk_date(last)}", last))
    if closed:
        yield f"Closed, to {uk_date(closed)}", closed
        ends = [
            (f"{label}, still open" if end < today else label, end) for label, end in ends if end > closed
        ]
    yield from ends


def _costs(grants: set[str] | None, ends: Sequence[date], today: date) -> _Costs:
    book = load_book(grants=grants)
    loaded = None if grants is None else {*grants, *book.register.grants}
    if not len(book.lines):
        return _Costs([0] * (len(ends) + 1), [], loaded)
    own = Grouping(book, narrowed(Query())) if is_limited() else None
    lines = book.lines.all if own is None else own.lines
    if own is not None and not len(lines):
        return _Costs([0] * (len(ends) + 1), [], loaded)
    last = AwardState(book, lines, ends[-1].toordinal())
    cumulative, missing_inputs = [], []
    for day in (*ends, max(as_date(last.vest.max()), ends[-1])):
        position = Positions(AwardState(book, lines, day.toordinal()))
        cumulative.append(_total(position.cumulative, own, day))
        missing_inputs += position.missing_inputs
    units = position.units
    lapses = position.state.remeasured & units.lapsed & (units.state.lapse_day > today.toordinal())
    late = [warning.text for warning in late_liability_warnings(book)]
    return _Costs(
        cumulative,
        problems(book, missing_inputs),
        loaded,
        bool((lapses & (units.unexercised > 0)).any()),
        late,
        bool(unvalued_events(book)),
        *_nic_and_tax(Positions(AwardState(book, lines, today.toordinal())), own, today),
    )


def _total(amounts: Ints, own: Grouping | None, day: date, measure: str = "") -> int:
    """The sum of the lines' amounts, or of the part that falls on a limited user's `own` entities."""
    return int((amounts if own is None else own.total(amounts, day, measure)).sum())


def _nic_and_tax(position: Positions, own: Grouping | None, today: date) -> list[int]:
    balances = Balances(position)
    parts = ("nic_provision", "nic_paid"), ("asset", "current_tax", "nic_tax_asset")
    return [sum(_total(balances[name].amounts, own, today, name) for name in names) for names in parts]


def _booked(grants: set[str] | None, closed: date) -> int:
    """The cumulative expense that was reported for the last closed day."""
    if grants is not None and len(grants) <= _READ_SINGLY:
        each = (
            next(period_figures(narrowed(Query(closed, closed, only=(("grant", grant),)))))
            for grant in grants
        )
        return sum(int(period.after("cumulative").sum()) for period in each)
    period = next(period_figures(narrowed(Query(closed, closed, by=("grant",)))))
    by_grant = zip(period.names[0], period.after("cumulative").tolist(), strict=True)
    return sum(pennies for grant, pennies in by_grant if grants is None or grant in grants)


def _charges(cumulative: Sequence[int]) -> list[int]:
    return [now - then for then, now in pairwise([0, *cumulative])]
