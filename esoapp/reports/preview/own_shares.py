"""What a change would do to own shares."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from django.db.models import Max

from esoapp.accounting.book.book import Book
from esoapp.accounting.own_shares.pools import own_share_balances, uncovered_deliveries
from esoapp.models import Change, OwnShareTransaction
from esoapp.register.queries.features import is_shown
from esoapp.register.store.records import touched_by
from esoapp.register.tables.events import EXERCISES
from esoapp.register.tables.listed.own_shares import OWN_SHARE_TABLES
from esoapp.register.tables.shares import RELEASES


@dataclass(frozen=True)
class OwnShareHoldings:
    """The own shares of one version of the book on a day, with a message for each delivery that they cannot cover."""

    day: date | None = None
    balances: Mapping[str, int] = field(default_factory=dict)
    uncovered: Sequence[str] = ()

    @classmethod
    def of(cls, book: Book, day: date) -> "OwnShareHoldings":
        return cls(
            day, own_share_balances(book, day.toordinal()), uncovered_deliveries(book, day.toordinal())
        )


def comparison_day(today: date, *, whole_book: bool) -> date | None:
    """The day on which to compare own shares with and without the latest change, or None to leave them out.

    They need the whole book, so a preview of a few grants loads it only for an exercise or a release.
    """
    if not is_shown(OWN_SHARE_TABLES):
        return None
    if not whole_book and not touched_by(Change.objects.latest("id"), (EXERCISES, RELEASES)):
        return None
    return max(today, OwnShareTransaction.objects.current().aggregate(last=Max("date"))["last"] or today)
