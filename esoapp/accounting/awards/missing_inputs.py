"""What a figure needs and the book lacks. The figure is then unusable, and its report refuses."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from enum import Enum

import numpy as np

from esoapp.accounting.awards.dividends import Accrual
from esoapp.accounting.awards.event_values import event_values
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.base.arrays import BLANK, Days, Ints, Mask
from esoapp.accounting.base.days import as_date
from esoapp.accounting.book.book import Book
from esoapp.messages import Message
from esoapp.problems import Problem

_ADVICE = "Give it, or have it valued."
_NEW_TARGET = Message(
    "new_target_unvalued",
    "The modification of grant {grant} on {date} lacks its fair value before and after. A new market target "
    "cannot be valued here, so give that modification's values.",
    fix="modifications",
)


class MissingInput(Enum):
    """A kind of value, price or rate that the book can lack, with the message that asks for it."""

    VALUE = Message(
        "no_fair_value", "Grant {grant} has no fair value. {advice}", fix="valuing", advice=_ADVICE
    )
    CURRENT_VALUE = Message(
        "no_current_value",
        "Grant {grant} is a liability, and has no fair value on or before {date}. {advice}",
        fix="valuing",
        advice=_ADVICE,
    )
    FAIR_VALUE_MEASURE = Message(
        "intrinsic_not_allowed",
        "Grant {grant} is measured at intrinsic value, which FRS 102 does not allow (26.10-11). Correct the grant to "
        "fair value.",
    )
    MODIFICATION = Message(
        "modification_unvalued",
        "The modification of grant {grant} on {date} lacks its fair value before and after. Give them, or "
        "have them valued.",
        fix="valuing",
    )
    CANCELLATION = Message(
        "cancellation_unvalued",
        "The cancellation of grant {grant} on {date} lacks that day's fair value. {advice}",
        fix="valuing",
        advice=_ADVICE,
    )
    PRICE = Message(
        "no_share_price",
        "There is no share price on or before {date}. Add one to the share prices.",
        fix="prices",
    )
    RATE = Message(
        "no_tax_rate",
        "There is no tax rate for {date} among those then enacted. Add one to the tax rates.",
        fix="tax_rates",
    )
    NIC_RATE = Message(
        "no_nic_rate",
        "There is no NIC rate for {date} among those then known. Add one to the NIC rates.",
        fix="nic_rates",
    )
    YEAR_RATE = Message(
        "no_tax_rate_for_year",
        "There is no tax rate for all of the financial year that includes {date}. Add an earlier one.",
        fix="tax_rates",
    )


@dataclass(frozen=True, eq=False)
class MissingLines:
    """The lines that lack one kind of input, and the day for which each needs it."""

    missing_input: MissingInput
    lines: Ints
    days: Ints


def missing_lines(missing_input: MissingInput, where: Mask, lines: Ints, days: Days) -> list[MissingLines]:
    """A list of one `MissingLines` for the rows that `where` marks, or an empty list if it marks none."""
    return (
        [MissingLines(missing_input, lines[where], np.broadcast_to(days, len(lines))[where])]
        if where.any()
        else []
    )


def missing_dividend_prices(state: AwardState, accrued: Accrual, needed: Mask) -> list[MissingLines]:
    """The needed rows that have accrued a dividend with no share price at which to reinvest it."""
    unpriced = needed & (accrued.unpriced_on != BLANK)
    return missing_lines(MissingInput.PRICE, unpriced, state.lines, accrued.unpriced_on)


def missing_among(missing_inputs: Iterable[MissingLines], lines: Ints) -> list[MissingLines]:
    """The missing inputs, narrowed to the given lines."""
    return [
        part
        for each in missing_inputs
        for part in missing_lines(each.missing_input, np.isin(each.lines, lines), each.lines, each.days)
    ]


def problems(book: Book, missing_inputs: Iterable[MissingLines]) -> list[Problem]:
    """The missing inputs as problems to show, one for each grant or date concerned."""
    found: set[tuple[int, int, int]] = set()
    kinds = list(MissingInput)
    for each in missing_inputs:
        grants = book.lines.grant[each.lines] * each.missing_input.value.needs("grant")
        days = each.days if each.missing_input.value.needs("date") else np.ones_like(each.days)
        keys = np.unique(grants.astype(np.int64) << 32 | days).tolist()
        found.update((kinds.index(each.missing_input), key >> 32, key & 0xFFFFFFFF) for key in keys)
    return [
        _problem(book, kinds[missing_input], book.register.grants[grant], as_date(day))
        for missing_input, grant, day in sorted(found)
    ]


def _problem(book: Book, missing_input: MissingInput, grant: str, day: date) -> Problem:
    events = event_values(book).unvalued if missing_input is MissingInput.MODIFICATION else []
    new_target = any(each.new_target and (each.grant, each.date) == (grant, day) for each in events)
    return Problem((_NEW_TARGET if new_target else missing_input.value).fill(grant=grant, date=day))
