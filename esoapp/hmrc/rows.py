"""What the rows of every sheet are made with."""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property

import numpy as np

from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.base.arrays import BLANK, Ints, Mask
from esoapp.accounting.base.days import as_date
from esoapp.accounting.tax.eligibility import nic_share
from esoapp.accounting.tax.limits.table import MILLION, value_at_grant
from esoapp.hmrc.details import ReturnDetails
from esoapp.hmrc.events import ReturnEvent, YearEvents
from esoapp.hmrc.sheets import ReturnSheet, SheetRow, yes_or_no
from esoapp.messages import Message
from esoapp.register.tables.awards import GRANT_TERMS


def cells(columns: str, values: Iterable[str]) -> dict[str, str]:
    """Values under the letters of their columns, such as "B C D"."""
    return dict(zip(columns.split(), values, strict=True))


class ReturnRows:
    """The rows of one year's return, as they are gathered."""

    def __init__(self, events: YearEvents, details: ReturnDetails, *, partly_abroad: Mask) -> None:
        self.events, self.details, self.book = events, details, events.book
        # The lines with service both in the UK and outside it.
        self.partly_abroad = partly_abroad
        self.by_sheet: dict[ReturnSheet, list[SheetRow]] = defaultdict(list)

    def add(self, sheet: ReturnSheet, *parts: SheetRow, **more: str) -> None:
        self.by_sheet[sheet].append(
            {letter: cell for part in (*parts, more) for letter, cell in part.items()}
        )

    def employee(self, columns: str, event: ReturnEvent) -> SheetRow:
        return cells(columns, self.details.employee(event.holder, self.events.employer(event)))

    def granted_on(self, event: ReturnEvent) -> str:
        return str(as_date(self.book.lines.grant_date[event.line]))

    def elected(self, event: ReturnEvent) -> str:
        """Whether a joint election moved the employer's NIC to the holder."""
        terms, row = self.book.lines.terms, self.book.lines.terms_row[event.line]
        return yes_or_no(terms.label("employer_nic", row) == "joint_election")

    @cached_property
    def _values(self) -> dict[bool, Ints]:
        return {
            kind: value_at_grant(self.book, self.book.lines.all, unrestricted=kind) for kind in (True, False)
        }

    def value_at_grant(self, event: ReturnEvent, *, unrestricted: bool) -> Fraction:
        """The market value at grant of one share of the event's day."""
        value, granted = int(self._values[unrestricted][event.line]), self.book.lines.grant_date[event.line]
        if value == BLANK:
            message = Message(
                "no_value_for_return",
                "Grant {grant}: {column} is needed, or a share price for {day}.",
                grant=event.grant,
                column=GRANT_TERMS.by_name["tax_market_value"].named,
                day=as_date(granted),
            )
            self.details.lack(message, GRANT_TERMS.name, event.grant)
        now, then = (int(self.book.market.base_units(day)) for day in (event.day.toordinal(), granted))
        return Fraction(max(value, 0) * now, MILLION * then)

    def is_convertible(self, event: ReturnEvent) -> bool:
        state = AwardState(self.book, np.array([event.line]), event.day.toordinal())
        return bool(nic_share(state, np.zeros(1, bool)).some[0])
