"""The changes since a close, each with its summary and its effect, and the list that is signed at the next."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from django.db.models import F, Q, QuerySet

from esoapp.accounting.base.corrections import Corrections
from esoapp.closing.change_effects import effects_of
from esoapp.closing.closed_periods import CLOSE, closed_periods
from esoapp.closing.post_close import Selection
from esoapp.database.context import book_connection, current_book
from esoapp.messages import Message
from esoapp.models import Change, ChangeRequest, Close, SignedChange
from esoapp.naming import abbreviated_list
from esoapp.problems import Problem
from esoapp.register.cache.versioned import on_clearing
from esoapp.register.summaries.changes import summary_of

MAX_KEPT = 50_000

# A change's effect at a day never alters, so a close page that is opened again measures only the newer changes.
_kept: dict[tuple[str, int, datetime, date, Corrections], int] = {}
on_clearing(_kept.clear)


@dataclass(frozen=True)
class ReviewedChange:
    """A change as an approver sees it. Its effect is in pennies."""

    number: int
    at: datetime
    author: str
    summary: str
    reason: str
    effect: int
    approved_by: str = ""


def changes_between(
    start: date, end: date, as_of: int, select: Selection | None = None
) -> list[ReviewedChange]:
    """Every change but closes since the last close before `start`, with its effect on the cumulative expense at `end`.

    Where `end` is closed, the list stops at that close, since a later change cannot move its figures.
    """
    periods = [period for period in closed_periods(as_of) if not period.taken_over]
    since = max((each.close.recorded_id for each in periods if each.close and each.until < start), default=0)
    last = next(period for period in periods if period.until >= end)
    made = Change.objects.filter(pk__gt=since, pk__lte=last.close.recorded_id if last.close else as_of)
    changes = list(made.exclude(kind=CLOSE).annotate(approved_by=F("request__decided_by")).order_by("id"))
    effects = _effects(changes, end, last.version.corrections, select)
    return [
        ReviewedChange(
            each.pk, each.at, each.author, summary_of(each), each.reason, effect, each.approved_by or ""
        )
        for each, effect in zip(changes, effects, strict=True)
    ]


def _effects(
    changes: Sequence[Change], day: date, corrections: Corrections, select: Selection | None
) -> list[int]:
    # A change in a transaction may be rolled back.
    if select or book_connection().in_atomic_block:
        return effects_of([change.pk for change in changes], day, corrections, select)
    keys = [(current_book(), change.pk, change.at, day, corrections) for change in changes]
    found = [*map(_kept.get, keys)]
    first = found.index(None) if None in found else len(found)
    measured = effects_of([change.pk for change in changes[first:]], day, corrections)
    if len(_kept) > MAX_KEPT:
        _kept.clear()
    _kept.update(zip(keys[first:], measured, strict=True))
    return [*(effect or 0 for effect in found[:first]), *measured]


def largest_first(changes: Sequence[ReviewedChange]) -> list[ReviewedChange]:
    """Changes in the order that an approver reads them: by the size of their effect, up or down."""
    return sorted(changes, key=lambda change: (-abs(change.effect), change.number))


def sign(close: Close, changes: Sequence[ReviewedChange]) -> None:
    """Keeps a list of changes with the close at which it was signed."""
    SignedChange.objects.bulk_create(
        SignedChange(close=close, change_id=each.number, summary=each.summary, effect=each.effect)
        for each in changes
    )


def signed_changes(close: Close) -> list[ReviewedChange]:
    """The list that was signed at a close, in the order recorded. A close by an earlier release has none."""
    fields = ("change", "change__at", "change__author", "summary", "change__reason", "effect")
    signed = SignedChange.objects.filter(close=close).order_by("change")
    return [
        ReviewedChange(number, at, author, summary, reason, effect, approver or "")
        for number, at, author, summary, reason, effect, approver in signed.values_list(
            *fields, "change__request__decided_by"
        )
    ]


def waiting_requests() -> QuerySet[ChangeRequest]:
    """The requests that wait for approval, in the order that they were made."""
    waiting = ChangeRequest.objects.filter(state=ChangeRequest.State.WAITING)
    return waiting.defer("command", "preview").order_by("id")


def waiting_blocks(day: date) -> list[Problem]:
    """What stops a close on a day because requests that are dated by then, or not dated, still wait."""
    dated = waiting_requests().filter(Q(first_day=None) | Q(first_day__lte=day))
    if not (numbers := list(dated.values_list("id", flat=True))):
        return []
    message = Message(
        "requests_waiting",
        "{changes} up to {day} {wait} for approval ({noun} {numbers}). Approve or reject {them} first.",
        fix="requests",
        day=day,
        numbers=abbreviated_list(numbers),
        **(
            {"changes": "A change that applies", "wait": "is waiting", "noun": "request", "them": "it"}
            if len(numbers) == 1
            else {"changes": "Changes that apply", "wait": "are waiting", "noun": "requests", "them": "them"}
        ),
    )
    return [Problem(message)]
