"""The breaches of tax schemes' limits that a close warns of."""

from datetime import date

import numpy as np

from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.awards.units import Units
from esoapp.accounting.book.book import Book
from esoapp.accounting.tax.limits.breaches import breaches
from esoapp.messages import Message

MAX_LISTED = 5


def scheme_limit_warnings(book: Book, start: date, day: date) -> list[str]:
    """The breaches by grants made up to a day, whose awards were outstanding at some time since `start`."""
    every = [each for each in breaches(book) if each.day <= day]
    if not every:
        return []
    left = Units(AwardState(book, book.lines.all, start.toordinal() - 1)).outstanding > 0
    live = {book.register.grants[code] for code in np.unique(book.lines.grant[left]).tolist()}
    found = [each.message for each in every if each.grant in live or each.day >= start]
    if len(found) > MAX_LISTED:
        more = Message(
            "more_breaches",
            "{count:,} more awards break a tax scheme's limit. The report of scheme checks lists them.",
            count=len(found) - MAX_LISTED,
        )
        return [*found[:MAX_LISTED], more]
    return found
