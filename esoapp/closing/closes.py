"""Closing the books up to a date, and reopening them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from django.utils import timezone

from esoapp.closing.changes import changes_between, sign, waiting_blocks
from esoapp.closing.closed_periods import CLOSE, REOPEN, closed_periods
from esoapp.closing.review import review
from esoapp.closing.storage import pack, store
from esoapp.messages import Message, to_json, uk_date
from esoapp.models import Change, Close
from esoapp.problems import Refused
from esoapp.register.commands.execution import Command, execute
from esoapp.register.commands.permissions import Right
from esoapp.register.store.changes import Author, begin_change, latest_change, writing
from esoapp.register.store.closes import latest_close


class StaleReview(Refused):
    """The refusal of a close because the book changed after its figures were calculated."""

    def __init__(self) -> None:
        super().__init__(
            Message(
                "book_changed", "The book has changed since these figures were calculated. Check them again."
            )
        )


@dataclass(frozen=True)
class CloseBooks(Command[Close]):
    """The command that closes the books up to a day."""

    right = Right.APPROVE
    approves = True
    opens_own_transaction = True

    day: date
    # The last change that the approver saw. Any later one stops the close.
    as_of: int

    def apply(self, author: Author) -> Close:
        return close_reviewed(self.day, author, self.as_of)


@dataclass(frozen=True)
class ReopenBooks(Command[None]):
    """The command that reopens the latest close."""

    right = Right.APPROVE

    day: date

    def apply(self, author: Author) -> None:
        reopen(self.day, author)


def closed_until(before: date = date.max, as_of: int | None = None) -> date | None:
    """The last day closed, by a close or by opening balances, that is earlier than `before`. None if there is none."""
    known = closed_periods(latest_change() if as_of is None else as_of)
    return max((closed_period.until for closed_period in known if closed_period.until < before), default=None)


def close_reviewed(day: date, author: Author, as_of: int) -> Close:
    """Closes the book as it stood at that change, and keeps its list of changes as signed. Raises `StaleReview`.

    The figures are calculated before the lock is taken, so other writers wait only while they are stored.
    """
    if done := _sent_before(author):
        return done
    found = review(day, as_of, timezone.localdate(author.at))
    if blocks := [*waiting_blocks(day), *found.blocks]:
        raise Refused(blocks)
    changes = changes_between(day, day, as_of)
    packed = pack(found.line_ids, found.balances)
    with writing():
        if done := _sent_before(author):
            return done
        if latest_change() != as_of:
            raise StaleReview
        # A request is not a change, so one may have come in since.
        if blocks := waiting_blocks(day):
            raise Refused(blocks)
        change = begin_change(author, CLOSE, f"Closed the books to {uk_date(day)}.")
        made = Close.objects.create(
            recorded=change,
            date=day,
            warnings=[*map(to_json, found.warnings)],
            company_balances=found.company_balances,
        )
        sign(made, changes)
        store(made, packed)
    return made


def close(day: date, author: Author) -> Close:
    """Closes the book as it stands. If someone writes meanwhile, it is recalculated while writers wait."""
    try:
        return execute(CloseBooks(day, latest_change()), author)
    except StaleReview:
        with writing():
            return execute(CloseBooks(day, latest_change()), author)


def reopen(day: date, author: Author) -> None:
    """Reopens the latest close.

    The day is named so that a second click, or a stale page, cannot reopen the close before.
    """
    if not author.reason.strip():
        raise Refused(
            Message("reason_required", "Give the reason for reopening. It is kept in the audit trail.")
        )
    with writing():
        if author.token and Change.objects.filter(token=author.token).exists():
            return
        latest = latest_close()
        if latest is None:
            raise Refused(Message("nothing_to_reopen", "There is no close to reopen."))
        if latest.date != day:
            raise Refused(
                Message(
                    "not_latest_close",
                    "Only the latest close can be reopened, and that is the one at {date}.",
                    date=latest.date,
                )
            )
        latest.withdrawn = begin_change(author, REOPEN, f"Reopened the close at {uk_date(day)}.")
        latest.save(update_fields=["withdrawn"])


def current_closes() -> Sequence[Close]:
    """The closes that have not been reopened, latest first."""
    return list(Close.objects.current().select_related("recorded").order_by("-date"))


def _sent_before(author: Author) -> Close | None:
    return Close.objects.filter(recorded__token=author.token).first() if author.token else None
