"""The warning that a change of policy reaches back to shares that were delivered in closed periods."""

from collections.abc import Iterator

import numpy as np
from django.db.models import Q

from esoapp.accounting.awards.share_sources import SOURCE_CODES
from esoapp.accounting.base.arrays import sums
from esoapp.accounting.book.book import Book
from esoapp.accounting.ledger.reserves import deliveries
from esoapp.messages import Message
from esoapp.models import Change, OpeningBalance, Plan, Setting, ShareSource
from esoapp.problems import Problem
from esoapp.register.loading import load_book
from esoapp.register.store.closes import latest_close


def share_source_warnings(change: Change, book: Book) -> Iterator[Problem]:
    """The company's setting and a plan's have no date, so someone who means "from now on" would restate the past."""
    if not book.register.whole:
        return
    touched = Q(recorded=change) | Q(withdrawn=change)
    statements = (
        Setting.objects.filter(setting="satisfied_from"),
        Plan.objects.exclude(satisfied_from=None),
        ShareSource.objects.all(),
    )
    if not any(each.filter(touched).exists() for each in statements):
        return
    close = latest_close()
    opened = OpeningBalance.objects.known_at(change.pk - 1).values_list("date", flat=True).first()
    if not (closed := close.date if close else opened):
        return
    before, after = (
        sums(each.source, each.shares * (each.day <= closed.toordinal()), len(SOURCE_CODES))
        for each in (deliveries(load_book(as_of=change.pk - 1)), deliveries(book))
    )
    if moved := int(np.maximum(before - after, 0).sum()):
        yield Problem(
            Message(
                "source_changed_after_close",
                "This changes the source of {moved:,} shares that were delivered in the periods closed to {closed}, "
                "so the next journal will correct their entries. To change the source only from a later day, record "
                "that under sources of shares instead.",
                fix="share_sources",
                moved=moved,
                closed=closed,
            )
        )
