"""The rows of the EMI return. Grants are not among them, since HMRC is told of those by a notice."""

from collections import defaultdict
from fractions import Fraction

import numpy as np

from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.awards.units import Units
from esoapp.accounting.base.days import NEVER, as_date
from esoapp.accounting.tax.limits.emi import qualifying_left
from esoapp.accounting.tax.limits.table import scheme_lines
from esoapp.accounting.tax.statutory.uk import EMI_EXERCISE_WINDOW
from esoapp.accounting.tax.taxable_gain import reach_of_tax_events
from esoapp.hmrc import sheets
from esoapp.hmrc.events import Acquisition, Loss, ReturnEvent, exercise_prices
from esoapp.hmrc.rows import ReturnRows, cells
from esoapp.hmrc.sheets import pounds, shares, yes_or_no
from esoapp.messages import Message
from esoapp.register.tables.events import TAX_EVENTS


class EmiRows:
    """The writer of the EMI sheets' rows."""

    def __init__(self, rows: ReturnRows) -> None:
        self._rows, self._book = rows, rows.book
        facts = rows.book.register["tax_events"]
        self._facts = facts.only(np.flatnonzero(facts.says("event", "disqualifying_event")))
        fact, line = reach_of_tax_events(rows.book, self._facts)
        # For each line, its first disqualifying event other than leaving.
        self._first = rows.book.lines.first_of(fact, line, self._facts["date"])

    def _recorded_on(self, line: int) -> int:
        return NEVER if self._first[line] < 0 else int(self._facts["date"][self._first[line]])

    def _code(self, line: int) -> str:
        """HMRC's code for the first thing that disqualified a line."""
        if self._book.left_on[line] < self._recorded_on(line):
            return sheets.DISQUALIFYING_CODES["employment"]
        if (cause := self._facts.label("cause", self._first[line])) is None:
            message = Message(
                "no_disqualifying_cause",
                "The disqualifying event of {day} needs its cause.",
                day=as_date(self._recorded_on(line)),
            )
            self._rows.details.lack(message, TAX_EVENTS.name)
        return sheets.DISQUALIFYING_CODES.get(cause, "")

    def exercise(self, event: Acquisition) -> None:
        rows = self._rows
        at_grant = pounds(rows.value_at_grant(event, unrestricted=False))
        figures = [shares(event.units), at_grant, pounds(event.exercise_price), pounds(event.share_price)]
        listing, paid = rows.details.listing(event.grant), pounds(event.units * event.exercise_price)
        if not event.amount:
            rows.add(
                sheets.EMI_NON_TAXABLE,
                rows.employee("B C D E F", event),
                cells("G H I J K L M", (*figures, *listing)),
                A=str(event.day),
                N=paid,
                O=yes_or_no(rows.events.is_sold(event)),
            )
            return
        disqualified = event.disqualified_on < NEVER
        rows.add(
            sheets.EMI_TAXABLE,
            rows.employee("D E F G H", event),
            cells("I J K L M N O P Q", (*figures, pounds(event.share_price), paid, *listing)),
            A=str(event.day),
            B=yes_or_no(disqualified),
            C=self._code(event.line) if disqualified else "",
            R=yes_or_no(rows.events.exercise_says("restrictions_disregarded", event)),
            S=rows.elected(event),
            T=pounds(event.amount * event.convertible),
        )

    def loss(self, event: Loss) -> None:
        """It results from leaving, or from a recorded event in the days allowed for exercise before it."""
        day = event.day.toordinal()
        follows = 0 <= day - self._recorded_on(event.line) <= EMI_EXERCISE_WINDOW[-1].days
        disqualified = follows or self._book.left_on[event.line] <= day
        self._rows.add(
            sheets.EMI_LAPSES,
            self._rows.employee("D E F G H", event),
            cells("K L", (pounds(event.amount), "yes")) if event.amount else {},
            A=str(event.day),
            B=yes_or_no(disqualified),
            C=self._code(event.line) if disqualified else "",
            I=shares(event.units),
            J=yes_or_no(event.amount),
        )

    def adjustments(self) -> None:
        """A row for each award that was outstanding when a split or a rights issue restated it."""
        rows, book, days = self._rows, self._book, self._book.market.splits["date"]
        for day in days[rows.events.within(days)].tolist():
            lines = scheme_lines(book, "emi")
            if not len(lines := lines[book.lines.grant_date[lines] < day]):
                continue
            units = Units(AwardState(book, lines, day - 1))
            left = np.minimum(units.outstanding, qualifying_left(units)).tolist()
            ratio = Fraction(int(book.market.base_units(day)), int(book.market.base_units(day - 1)))
            awards: dict[tuple[str, str, Fraction], list[ReturnEvent]] = defaultdict(list)
            prices = exercise_prices(AwardState(book, lines, day - 1))
            for line, base_units, price in zip(lines.tolist(), left, prices, strict=True):
                if base_units:
                    event = rows.events.event(line, day, base_units)
                    awards[event.holder, event.grant, price].append(event)
            for (*_, price), events in sorted(awards.items()):
                rows.add(
                    sheets.EMI_ADJUSTMENTS,
                    cells("A B C E", ("yes", "no", "no", str(as_date(day)))),
                    rows.employee("F G H I J", events[0]),
                    K=pounds(price),
                    L=shares(sum(event.units // 1 for event in events)),
                    M=pounds(price * ratio),
                    N=pounds(rows.value_at_grant(events[0], unrestricted=False)),
                )
