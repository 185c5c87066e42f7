"""The charge for days before this book took over, which only the company's own accounts can give."""

from collections.abc import Collection
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from esoapp.messages import Message, joined
from esoapp.models import Comparative
from esoapp.numerals import pounds
from esoapp.register.store.former_names import new_names, renames_between
from esoapp.reports.base.definition import Query
from esoapp.reports.definitions.disclosure.charge import Charge, book_charge, opening_figures
from esoapp.reports.engine.labels import latest_known
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.engine.snapshots import SnapshotCache

PUBLISHED, NOT_ENTERED, NOT_ANALYSED = "As published", "Not entered", "Not analysed by plan"
# Figures this many times apart suggest that one was typed in thousands.
_SUSPICIOUS_RATIO = 20


class DisclosedCharge(NamedTuple):
    """The charge that the note gives, if it can give one."""

    charge: Charge | None
    # Where it is from, if not from this book alone.
    source: str | None
    warnings: list[str]


class PublishedFigures:
    """The published figures that bear on one period of the note. Make it before that period's `PeriodFigures`.

    They are read from the latest book, since accounts are written after their year is closed.
    """

    def __init__(
        self, snapshots: SnapshotCache, query: Query, start: date, end: date, *, is_comparative: bool
    ) -> None:
        self._start, self._end, self._is_comparative = start, end, is_comparative
        first = snapshots.closed_periods[0]
        self.taken_over = first.until if first.taken_over else None
        self._entity = own_entity(query)
        self._whole_note = not query.only or self._entity is not None
        renames = renames_between(snapshots.closed_period_of(end).version.as_of, latest_known(query))
        # A closed period can be asked for by a name that its entity no longer has.
        entities = new_names([each for each in renames if not each.merged]).get("entity", {})
        entity = self._entity and entities.get(self._entity, self._entity)
        rows = Comparative.objects.known_at(latest_known(query)).filter(entity=entity)
        overlapping = rows.filter(period_start__lte=end, period_end__gte=start).order_by("period_start")
        self._rows = list(overlapping) if self._whole_note else []
        # From the first close or the opening balances on, the ledger took its charge from this book.
        self._booked_here = start > first.until
        wholly_before = self.taken_over is not None and end <= self.taken_over
        self._row = self._ending(end) if is_comparative or wholly_before else None
        self._first_part = None
        if not self._row and self.taken_over and not wholly_before:
            self._first_part = self._ending(self.taken_over)
        self._snapshots = snapshots
        self._rest: Charge | None = None

    def _ending(self, end: date) -> Comparative | None:
        rows = () if self._booked_here else self._rows
        return next((row for row in rows if (row.period_start, row.period_end) == (self._start, end)), None)

    def calculate_rest(self, managers: Collection[str]) -> None:
        """Calculates this book's part of a period that it took over in the middle of."""
        if self._first_part:
            period = PeriodFigures(
                self._snapshots, self._first_part.period_end + timedelta(days=1), self._end
            )
            self._rest = book_charge(period, opening_figures(period, self.taken_over), managers)

    def _never_booked(self, period: PeriodFigures, day: date) -> bool:
        """Whether the cumulative expense on a day is only a calculation."""
        if self.taken_over is None or day >= self.taken_over:
            return False
        return bool((period.booked.book.lines.start[period.booked.lines] <= day.toordinal()).any())

    def charge(self, period: PeriodFigures, calculated: Charge) -> DisclosedCharge:
        """The charge to disclose, given the one in the expense report."""
        dates = joined(" to ", (self._start, self._end))
        if self._row:
            published = _charge(self._row, calculated)
            return DisclosedCharge(published, PUBLISHED, _warnings(published.total, calculated.total, dates))
        if self._first_part and self._rest:
            first, rest = _charge(self._first_part, calculated), self._rest
            known = first.key_management is not None and rest.key_management is not None
            whole = Charge(
                first.equity_settled + rest.equity_settled,
                first.cash_settled + rest.cash_settled,
                (first.key_management or 0) + (rest.key_management or 0) if known else None,
                calculated.out_of_period,
                rest.opening_difference,
            )
            warnings = _warnings(
                first.total, calculated.total - rest.total, joined(" to ", (self._start, self.taken_over))
            )
            return DisclosedCharge(whole, f"{PUBLISHED} up to the opening balances", warnings)
        if not (self._never_booked(period, period.eve) or self._never_booked(period, period.end)):
            unused = any(
                (row.period_start, row.period_end) == (period.start, period.end) for row in self._rows
            )
            said = Message(
                "comparative_not_used",
                "The published comparative for {dates} is not used, because this book has that period's charge.",
                dates=dates,
            )
            return DisclosedCharge(calculated, None, [said] if unused and self._booked_here else [])
        said = Message(
            "no_opening_charge", "The opening balances do not say what was charged from {dates}", dates=dates
        )
        if self._is_comparative:
            return DisclosedCharge(
                None, NOT_ENTERED, [(said + ", so the note leaves it out. " + self._remedy())]
            )
        return DisclosedCharge(
            calculated,
            None,
            [(said + ", so the note's figure may differ from your ledger. " + self._remedy())],
        )

    def _remedy(self) -> str:
        if not self._whole_note:
            return "Add the figure to the note yourself."
        assert self.taken_over
        whose = f" for {self._entity}" if self._entity else ""
        dates = joined(" to ", (self._start, min(self._end, self.taken_over)))
        said = Message(
            "enter_comparative",
            "Enter the charge{whose} from {dates} in the published comparatives.",
            whose=whose,
            dates=dates,
        )
        if others := [joined(" to ", (row.period_start, row.period_end)) for row in self._rows]:
            said += Message(
                "other_comparatives",
                " What is there is for other dates: {others}.",
                others=joined("; ", others),
            )
        return said

    def liability(self, period: PeriodFigures, calculated: int) -> tuple[int | None, str | None]:
        """The carrying amount to disclose, and where it is from."""
        if self._row and self._row.closing_liability is not None:
            return _pennies(self._row.closing_liability), PUBLISHED
        if calculated and self._is_comparative and self._never_booked(period, period.end):
            return None, NOT_ENTERED
        return calculated, None


def own_entity(query: Query) -> str | None:
    """The entity whose own note this is."""
    match query.only:
        case [("entity", name)] if name:
            return name
    return None


def _pennies(amount: Decimal) -> int:
    return int(amount * 100)


def _charge(row: Comparative, calculated: Charge) -> Charge:
    """A blank for key management is nil only where the book has no charge for them either."""
    management = None if calculated.key_management else 0
    if row.key_management_charge is not None:
        management = _pennies(row.key_management_charge)
    return Charge(_pennies(row.equity_settled_charge), _pennies(row.cash_settled_charge), management)


def _warnings(published: int, calculated: int, dates: str) -> list[str]:
    small, large = sorted((abs(published), abs(calculated)))
    if not small or large < _SUSPICIOUS_RATIO * small:
        return []
    return [
        Message(
            "published_charge_differs",
            "The published charge from {dates} is {published:,.2f}, but this book's records give "
            "{calculated:,.2f}. Check that it was entered as a whole amount, and not in thousands.",
            dates=dates,
            published=pounds(published),
            calculated=pounds(calculated),
        )
    ]
