"""Approving, rejecting and withdrawing a request."""

from django.utils import timezone

from esoapp.approval.previews import NOTHING_LEFT, command_of, refresh, requester
from esoapp.messages import Message
from esoapp.models import ChangeRequest
from esoapp.problems import Problem, Refused
from esoapp.register.commands.controls import approved
from esoapp.register.commands.execution import execute
from esoapp.register.commands.permissions import Right, has_right, require_right
from esoapp.register.commands.records import AddGrant
from esoapp.register.store.changes import Author, AuthorKind, writing
from esoapp.register.store.receipt import Receipt
from esoapp.reports.preview.stale_values import StalePreview
from esoapp.valuation.runs.new_grant import value_new_grant
from esoapp.valuation.runs.requests import request_valuation

State = ChangeRequest.State


def bar_on_deciding(request: ChangeRequest, approver: Author) -> str:
    """The reason why someone may not approve or reject a request. It is empty if they may."""
    # Whoever is at the command line can give any name.
    if approver.kind is not AuthorKind.ACCOUNT or not has_right(approver, Right.APPROVE):
        return Message(
            "approver_only", "Only an approver or an administrator who has signed in can decide on a request."
        )
    if approver.name.casefold() == request.author.casefold():
        return Message(
            "own_request",
            "Request {number} is your own, so someone else must decide on it.",
            number=request.pk,
        )
    return ""


def approve(number: int, approver: Author, seen: str) -> Receipt:
    """Carries out a request, if its effect is still the one whose fingerprint the approver saw. Raises `Refused`.

    The change goes under the name of whoever asked for it, and is held to their permissions.
    """
    with writing():
        request = _waiting(number, approver)
        preview = refresh(request, always=True)
        if not preview.refusal and preview.fingerprint == seen:
            return _carry_out(request, approver)
    # Outside the transaction, so that the new preview is kept.
    if preview.refusal:
        stopped = Message("request_refused", "Request {number} can no longer be carried out.", number=number)
        raise Refused([Problem(stopped), *preview.refusal])
    raise Refused(
        Message(
            "effect_changed",
            "Request {number} was not approved, because the book has changed and its effect is no longer the one "
            "that you saw. Look at it again.",
            number=number,
        )
    )


def reject(number: int, approver: Author) -> None:
    """Rejects a request, for the approver's reason. Raises `Refused`."""
    with writing():
        request = _waiting(number, approver)
        if not approver.reason.strip():
            message = Message(
                "reason_required", "Say why it is rejected. Whoever asked for it will see this."
            )
            raise Refused([Problem(message, column="reason")])
        _decide(request, State.REJECTED, approver)


def withdraw(number: int, author: Author) -> None:
    """Takes back one's own request. Raises `Refused`."""
    require_right(author, Right.PREPARE)
    with writing():
        request = _waiting(number)
        if request.author != author.name:
            raise Refused(Message("not_own_request", "Only whoever made a request can withdraw it."))
        _decide(request, State.WITHDRAWN, author)


def _waiting(number: int, approver: Author | None = None) -> ChangeRequest:
    request = ChangeRequest.objects.defer("command").filter(pk=number).first()
    if request is None:
        raise Refused(Message("unknown_request", "There is no request {number}.", number=number))
    if request.state != State.WAITING:
        raise Refused(
            Message(
                "already_decided",
                "Request {number} has already been {state}, by {name}.",
                number=number,
                state=request.state,
                name=request.decided_by,
            )
        )
    if approver and (barred := bar_on_deciding(request, approver)):
        raise Refused(barred)
    return request


def _carry_out(request: ChangeRequest, approver: Author) -> Receipt:
    command, author = command_of(request), requester(request)
    with approved():
        receipt = execute(command, author)
    if not receipt.change:
        raise Refused(NOTHING_LEFT)
    request.change_id = receipt.change
    _decide(request, State.APPROVED, approver)
    # The preview took in these values, so they need no approval of their own.
    if isinstance(command, AddGrant):
        value_new_grant(command.grant, author)
    grants = request.value_again
    if again := grants and StalePreview(grants, receipt.change - 1).to_value_again(grants):
        request_valuation(author, grants=again, again=True, approved=True)
    return receipt


def _decide(request: ChangeRequest, state: str, author: Author) -> None:
    request.state, request.decided_at = state, timezone.now()
    request.decided_by, request.decision_reason = author.name, author.reason
    request.save(update_fields=["state", "decided_at", "decided_by", "decision_reason", "change"])
