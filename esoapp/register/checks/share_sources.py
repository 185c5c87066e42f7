"""Warnings about where delivered shares come from: a policy that reaches back, and a holding that falls short."""

from collections.abc import Iterator

import numpy as np
from django.db.models import Max, Min, Q
from django.utils import timezone

from esoapp.accounting.awards.share_sources import SOURCE_CODES, settlement_sources
from esoapp.accounting.base.arrays import sums
from esoapp.accounting.base.days import NEVER
from esoapp.accounting.base.policies import SatisfiedFrom
from esoapp.accounting.book.book import Book
from esoapp.accounting.ledger.reserves import deliveries
from esoapp.accounting.own_shares.pools import HOLDERS_OF_OWN_SHARES, pools
from esoapp.messages import Message
from esoapp.models import Change, OpeningBalance, Plan, Setting, ShareSource
from esoapp.problems import Problem
from esoapp.register.loading import load_book
from esoapp.register.store.closes import latest_close
from esoapp.register.store.records import all_records
from esoapp.register.tables import FACT_TABLES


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


def uncovered_delivery_warnings(change: Change, book: Book) -> Iterator[Problem]:
    """A warning for each holding that cannot cover a change's exercises or releases, or the deliveries after them.

    Releases that are still to come are left out, since the shares for them can yet be bought.
    """
    exercises, releases = (
        all_records(FACT_TABLES[name]).filter(recorded=change) for name in ("exercises", "releases")
    )
    days = exercises.aggregate(first=Min("date"), last=Max("date"))
    released = set(releases.values_list("grant__reference", flat=True).distinct())
    if not days["first"] and not released:
        return
    sources = settlement_sources(book, np.arange(len(book.settlements)))
    if not np.isin(sources, [SOURCE_CODES[each] for each in HOLDERS_OF_OWN_SHARES]).any():
        return
    today = timezone.localdate()
    first = days["first"].toordinal() if days["first"] else NEVER
    for pool in pools(book if book.register.whole else load_book()):
        if any(
            each.uncovered and (each.transaction.day >= first or each.transaction.grant in released)
            for each in pool.until(max(days["last"] or today, today).toordinal())
        ):
            # It gives no figures, because someone who is limited to some entities may read it.
            message = Message(
                "too_few_own_shares",
                "There are too few shares in {held_by} for this delivery, or for one after it. That period cannot "
                "be closed until you record the shares acquired by then, or say where else these came from. The own "
                "shares report names each delivery.",
                fix="own_shares",
                held_by="the trust" if pool.held_by is SatisfiedFrom.TRUST else "treasury",
            )
            yield Problem(message)
