"""The feed of changes, undoing one, and following one that waits for approval."""

from datetime import datetime
from typing import Any

import ninja
from django.http import JsonResponse
from pydantic import BaseModel, Field

from esoapp.models import Change, ChangeRequest
from esoapp.register.commands.permissions import Right
from esoapp.register.commands.records import UndoChange
from esoapp.register.store.entity_limit import is_limited
from esoapp.register.store.records import all_records, touched_by
from esoapp.register.summaries.changes import summary_of
from esoapp.register.tables import FACT_TABLES
from esoapp.web.api.gateway import ApiRequest
from esoapp.web.api.v1.operations import not_found, operation, page_by_id
from esoapp.web.api.v1.schemas import Id, Paged, PageQuery, Recorded, WriteBody, WriteQuery
from esoapp.web.api.v1.writes import WRITE_RESPONSES, change_book

router = ninja.Router()


class FeedQuery(PageQuery):
    """The parameters of the feed. Its pages are short, since each summary is read from the change's records."""

    page_size: int = Field(100, ge=1, le=500, description="The most changes to give.")


class ApprovalRequest(BaseModel):
    """A change that was sent for approval, and what was decided."""

    id: int
    state: str = Field(json_schema_extra={"enum": [*ChangeRequest.State.values]})
    asked_by: str
    asked_at: datetime
    reason: str
    decided_by: str | None
    decided_at: datetime | None
    decision_reason: str
    change: int | None = Field(description="The change that it became, once approved.")


class ChangeBody(Recorded):
    """One change to the book."""

    id: int
    kind: str
    summary: str
    source: str
    undoes: int | None


class ChangeDetail(ChangeBody):
    """One change, with its counts of records by table. A correction deletes one record and adds another."""

    added: dict[str, int]
    deleted: dict[str, int]
    undone_by: int | None


class ChangeFeed(Paged):
    """One page of the changes, oldest first."""

    changes: list[ChangeBody]
    cursor: int = Field(description="Keep this, and send it next time to get only what is new.")


def recorded_json(change: Change) -> dict[str, Any]:
    """Who made a change, when and why."""
    return {"recorded_at": change.at, "recorded_by": change.author, "reason": change.reason}


def _change_json(change: Change) -> dict[str, Any]:
    about = {
        "kind": change.kind,
        "summary": summary_of(change),
        "source": change.source,
        "undoes": change.undoes_id,
    }
    return {"id": change.pk, **recorded_json(change), **about}


def _change(change_id: int) -> Change:
    if (change := Change.objects.filter(pk=change_id).first()) is None:
        raise not_found("change")
    return change


@operation(router, "GET", "changes", Right.READ, ChangeFeed)
def list_changes(request: ApiRequest, query: ninja.Query[FeedQuery]) -> dict[str, Any]:
    """Every change after `cursor`, in the order in which they took effect. None can later appear between them."""
    page, following = page_by_id(request, query, Change.objects.all())
    changes = [*map(_change_json, page)]
    return {"changes": changes, "cursor": changes[-1]["id"] if changes else query.cursor, "next": following}


@operation(router, "GET", "changes/{int:change_id}", Right.READ, ChangeDetail)
def get_change(request: ApiRequest, change_id: Id) -> dict[str, Any]:
    """One change. For its records, list a table with `recorded_in` or `deleted_in`."""
    change = _change(change_id)
    tables = touched_by(change, [*FACT_TABLES.values()])

    def counts(side: str) -> dict[str, int]:
        return {t.name: count for t in tables if (count := all_records(t).filter(**{side: change}).count())}

    undone_by = Change.objects.filter(undoes=change).values_list("pk", flat=True).first()
    return _change_json(change) | {
        "added": counts("recorded"),
        "deleted": counts("withdrawn"),
        "undone_by": undone_by,
    }


@operation(router, "POST", "changes/{int:change_id}/undo", Right.PREPARE, WRITE_RESPONSES)
def undo_change(
    request: ApiRequest, change_id: Id, query: ninja.Query[WriteQuery], body: WriteBody
) -> JsonResponse:
    """Undoes a change as a whole, by a new change. It needs a reason."""
    # A row that names no grant stands for the whole book.
    return change_book(request, query, body, UndoChange(_change(change_id).pk), [{}], needs_reason=True)


@operation(router, "GET", "requests/{int:request_id}", Right.READ, ApprovalRequest, for_limited=True)
def get_approval_request(request: ApiRequest, request_id: Id) -> dict[str, Any]:
    """What became of a write that had to wait for approval."""
    requests = ChangeRequest.objects.defer("command", "preview").filter(pk=request_id)
    found = (requests.filter(author=request.token.owner.email) if is_limited() else requests).first()
    if found is None:
        raise not_found("request")
    return {
        "id": found.pk,
        "state": found.state,
        "asked_by": found.author,
        "asked_at": found.at,
        "reason": found.reason,
        "decided_by": found.decided_by or None,
        "decided_at": found.decided_at,
        "decision_reason": found.decision_reason,
        "change": found.change_id,
    }
