"""Closes: listing them, reviewing a period, closing it and reopening it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from http import HTTPStatus
from typing import Any

import ninja
from django.http import JsonResponse
from django.utils import timezone
from pydantic import BaseModel, Field, StrictBool

from esoapp.closing.changes import (
    ReviewedChange,
    changes_between,
    largest_first,
    signed_changes,
    waiting_blocks,
)
from esoapp.closing.closes import CloseBooks, ReopenBooks, StaleReview, closed_until, current_closes
from esoapp.closing.review import Review, review
from esoapp.messages import Message
from esoapp.models import Close
from esoapp.problems import Implausible, Problem, Refused
from esoapp.register.commands.execution import execute, previewing
from esoapp.register.commands.permissions import Right
from esoapp.register.store.changes import latest_change
from esoapp.reports.pages.close_summary import close_summary
from esoapp.web.api.errors import problems_json
from esoapp.web.api.gateway import ApiRequest
from esoapp.web.api.v1.changes import recorded_json
from esoapp.web.api.v1.operations import money, not_found, operation, page_by_id
from esoapp.web.api.v1.reports import ReportColumn, ReportRow, figures_json
from esoapp.web.api.v1.schemas import (
    Day,
    Money,
    Paged,
    PageQuery,
    ProblemBody,
    Recorded,
    Sent,
    Text,
    WriteBody,
    WriteQuery,
)
from esoapp.web.api.v1.writes import Answer, author_of, once

router = ninja.Router()


class CloseBody(Recorded):
    """A close that has not been reopened."""

    date: date
    change: int
    warnings: list[ProblemBody] = Field(description="Those that the approver accepted.")


class CloseFigures(BaseModel):
    """A period's main figures, beside those of the close before."""

    columns: list[ReportColumn]
    rows: list[ReportRow]


class ListedChange(Recorded):
    """A change on the list that an approver signs."""

    id: int
    summary: str
    approved_by: str | None
    effect: Money = Field(description="On the cumulative expense at the close.")


class CloseDetail(CloseBody):
    """A close, with its figures and the list of changes that was signed."""

    changes: list[ListedChange]
    figures: CloseFigures


class CloseList(Paged):
    """One page of the closes, oldest first."""

    closed_until: date | None = Field(description="The last day closed, by a close or by opening balances.")
    closes: list[CloseBody]


class CloseReview(BaseModel):
    """A close before it is made."""

    date: date
    as_of: int = Field(
        description="Send this with the close, which is refused if the book has changed since."
    )
    blocks: list[ProblemBody]
    warnings: list[ProblemBody]
    changes: list[ListedChange] = Field(description="Since the last close, largest effect first.")
    figures: CloseFigures | None


class ReviewQuery(Sent):
    """The period to review."""

    date: Day = Field(description="The last day to close.")


class CloseRequest(WriteBody):
    """The close to make."""

    date: Day
    as_of: int = Field(strict=True, ge=0, description="From the review.")
    changes_reviewed: StrictBool = Field(
        False, description="Signs the review's list of changes in the owner's name."
    )


class ReopenRequest(Sent):
    """Why a close is reopened."""

    reason: Text


class CloseAnswer(BaseModel):
    """What a close or a reopening did, or in a dry run would do."""

    dry_run: bool
    change: int | None
    closed_until: date | None


def _close_json(close: Close) -> dict[str, Any]:
    about = {
        "date": close.date,
        "change": close.recorded_id,
        "warnings": problems_json(close.accepted_warnings),
    }
    return about | recorded_json(close.recorded)


def _changes_json(changes: Sequence[ReviewedChange]) -> list[dict[str, Any]]:
    return [
        {"id": each.number, "recorded_at": each.at, "recorded_by": each.author, "reason": each.reason}
        | {"summary": each.summary, "approved_by": each.approved_by or None, "effect": money(each.effect)}
        for each in largest_first(changes)
    ]


def _to_confirm(warnings: Iterable[str]) -> list[Implausible]:
    return [*map(Implausible, warnings)]


def _review(day: date, as_of: int) -> Review:
    found = review(day, as_of, timezone.localdate())
    return replace(found, blocks=[*waiting_blocks(day), *found.blocks])


@operation(router, "GET", "closes", Right.READ, CloseList)
def list_closes(request: ApiRequest, query: ninja.Query[PageQuery]) -> dict[str, Any]:
    """The closes that stand. A report up to `closed_until` will not change unless a close is reopened."""
    page, following = page_by_id(request, query, Close.objects.current().select_related("recorded"))
    return {"closed_until": closed_until(), "closes": [*map(_close_json, page)], "next": following}


@operation(router, "GET", "close-review", Right.READ, CloseReview)
def review_a_close(request: ApiRequest, query: ninja.Query[ReviewQuery]) -> dict[str, Any]:
    """What the close page shows: what blocks the close, the warnings to confirm, the changes and the figures."""
    found = _review(query.date, latest_change())
    return {
        "date": query.date,
        "as_of": found.as_of,
        "blocks": problems_json(found.blocks),
        "warnings": problems_json(_to_confirm(found.warnings)),
        "changes": []
        if found.blocks
        else _changes_json(changes_between(query.date, query.date, found.as_of)),
        "figures": None if found.blocks else figures_json(close_summary(query.date, found)),
    }


@operation(router, "GET", "closes/{day}", Right.READ, CloseDetail)
def get_close(request: ApiRequest, day: Day) -> dict[str, Any]:
    """The close on a day, with its figures."""
    if (close := next((each for each in current_closes() if each.date == day), None)) is None:
        raise not_found("close")
    return _close_json(close) | {
        "changes": _changes_json(signed_changes(close)),
        "figures": figures_json(close_summary(day)),
    }


def _done(*, dry_run: bool) -> dict[str, Any]:
    return {
        "dry_run": dry_run,
        "change": None if dry_run else latest_change(),
        "closed_until": closed_until(),
    }


@operation(router, "POST", "closes", Right.APPROVE, CloseAnswer)
def close_the_books(request: ApiRequest, query: ninja.Query[WriteQuery], body: CloseRequest) -> JsonResponse:
    """Closes the books as they were reviewed. Even a dry run must confirm the warnings and sign the changes."""
    command, author = CloseBooks(body.date, body.as_of), author_of(request, body.reason)

    def check() -> None:
        if body.as_of != latest_change():
            raise StaleReview
        found = _review(body.date, body.as_of)
        unconfirmed = [each for each in _to_confirm(found.warnings) if each.key not in body.confirm]
        if found.blocks or unconfirmed:
            raise Refused(found.blocks or unconfirmed)
        if not body.changes_reviewed and changes_between(body.date, body.date, body.as_of):
            message = Message("changes_not_signed", "must be true, to sign the review's list of changes")
            raise Refused([Problem(message, column="changes_reviewed")])

    def write() -> Answer:
        check()
        execute(command, author)
        return HTTPStatus.OK, _done(dry_run=False)

    if not query.dry_run:
        return once(request, write)
    check()
    with previewing(command, author):
        return JsonResponse(_done(dry_run=True))


@operation(router, "POST", "closes/{day}/reopen", Right.APPROVE, CloseAnswer)
def reopen_a_close(
    request: ApiRequest, day: Day, query: ninja.Query[WriteQuery], body: ReopenRequest
) -> JsonResponse:
    """Reopens the latest close. It needs a reason."""
    command, author = ReopenBooks(day), author_of(request, body.reason)

    def write() -> Answer:
        execute(command, author)
        return HTTPStatus.OK, _done(dry_run=False)

    if not query.dry_run:
        return once(request, write)
    with previewing(command, author):
        return JsonResponse(_done(dry_run=True))
