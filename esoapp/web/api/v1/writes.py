"""What every write shares: its author, its dry run, and being carried out only once."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from hashlib import sha256
from http import HTTPStatus
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.http import JsonResponse
from django.utils import timezone

from esoapp.approval.queueing import execute_or_queue
from esoapp.importing.base.questions import Answers
from esoapp.importing.formats.holders.directory import HolderDirectory
from esoapp.messages import Message, page_text
from esoapp.models import ApiWrite, Change
from esoapp.naming import abbreviated_list
from esoapp.problems import Problem, Refused
from esoapp.register.commands.controls import Controls
from esoapp.register.commands.execution import Command, previewing
from esoapp.register.schema.definitions import Row
from esoapp.register.store.changes import Author, AuthorKind, writing
from esoapp.register.store.entity_limit import is_limited
from esoapp.register.store.receipt import Receipt
from esoapp.register.summaries.changes import summary_of
from esoapp.reports.preview.effect import Effect, effect_of
from esoapp.reports.preview.stale_values import made_stale_by
from esoapp.web.api.errors import ApiError, invalid_input, problems_json
from esoapp.web.api.gateway import ApiRequest
from esoapp.web.api.tokens import described
from esoapp.web.api.v1.operations import IDEMPOTENCY_KEY, KEY_PATTERN, money
from esoapp.web.api.v1.schemas import WriteAnswer, WriteBody, WriteQuery
from esoapp.web.previews.notices import value_notices

WRITE_RESPONSES = {200: WriteAnswer, 202: WriteAnswer}
Answer = tuple[int, dict[str, Any]]


def author_of(request: ApiRequest, reason: str = "", confirmed: Sequence[str] | None = None) -> Author:
    """The token's owner, with the token as the source. With no `confirmed`, a warning stops nothing."""
    return Author(
        request.token.owner.email,
        timezone.now(),
        reason,
        described(request.token),
        confirmed=None if confirmed is None else frozenset(confirmed),
        must_give_reason=True,
        kind=AuthorKind.API_TOKEN,
    )


def once(request: ApiRequest, write: Callable[[], Answer]) -> JsonResponse:
    """Carries out a write, unless its key has been used, and then gives the first answer again.

    The answer is kept in the write's own transaction, so there is never one without the other. A refusal keeps
    nothing, and leaves its key free.
    """
    key, author = request.headers.get(IDEMPOTENCY_KEY, ""), request.token.owner.email
    if not re.fullmatch(KEY_PATTERN, key):
        message = Message(
            "idempotency_key_required", "must be 1 to 200 ASCII characters with no spaces, such as a UUID"
        )
        raise invalid_input([Problem(message, column=IDEMPOTENCY_KEY)])
    sent = [request.method, request.endpoint, json.loads(request.body)]
    fingerprint = sha256(json.dumps(sent, sort_keys=True).encode()).hexdigest()
    with writing():
        if earlier := ApiWrite.objects.filter(author=author, key=key).first():
            if earlier.fingerprint != fingerprint:
                raise ApiError(
                    "idempotency_key_reused", "This key was used for a different request. Nothing was done."
                )
            return JsonResponse(
                earlier.answer, status=earlier.status, headers={"Idempotent-Replayed": "true"}
            )
        status, answer = write()
        answer = json.loads(json.dumps(answer, cls=DjangoJSONEncoder))
        ApiWrite.objects.create(
            author=author, key=key, fingerprint=fingerprint, at=timezone.now(), status=status, answer=answer
        )
    return JsonResponse(answer, status=status)


def change_book(
    request: ApiRequest,
    query: WriteQuery,
    body: WriteBody,
    command: Command[Receipt],
    touched: Sequence[Row] | None,
    *,
    needs_reason: bool = False,
) -> JsonResponse:
    """Carries out a command, queues it for approval, or tries it.

    `touched` has the rows that it records or deletes, or is None where they can have no effect on the figures.
    """
    if needs_reason and not body.reason:
        raise Refused(
            [Problem(Message("reason_required", "is required, for the audit trail"), column="reason")]
        )
    if query.dry_run:
        with _suggesting_holders():
            return JsonResponse(_tried(command, author_of(request, body.reason), touched))

    def write() -> Answer:
        receipt = execute_or_queue(command, author_of(request, body.reason, body.confirm))
        stale = made_stale_by(receipt.change) if receipt.change and not is_limited() else ()
        answer = _answer(replace(receipt, notes=[*receipt.notes, *stale]))
        return HTTPStatus.ACCEPTED if receipt.request else HTTPStatus.OK, answer

    with _suggesting_holders():
        return once(request, write)


@contextmanager
def _suggesting_holders() -> Iterator[None]:
    """Adds 0021 to a refusal of holder 21, but not for a limited user, since 0021 may work for another entity."""
    try:
        yield
    except Refused as refusal:
        if is_limited() or all(each.code != "unknown_holder" for each in refusal.problems):
            raise
        holders = HolderDirectory(Answers({}))
        raise Refused([_with_suggestion(each, holders) for each in refusal.problems]) from None


def _with_suggestion(problem: Problem, holders: HolderDirectory) -> Problem:
    if problem.code != "unknown_holder" or not (twins := holders.alike(problem.value)):
        return problem
    message = Message("unknown_holder", "holds no award, but {twins} does", twins=abbreviated_list(twins))
    return replace(problem, message=message)


def _tried(command: Command[Receipt], author: Author, touched: Sequence[Row] | None) -> dict[str, Any]:
    summaries: list[str] = []

    def summarise(made: Receipt) -> None:
        """The audit trail's words come from the change's records, which last only as long as the dry run."""
        if made.change:
            summaries.append(summary_of(Change.objects.get(pk=made.change)))

    if touched is None:
        with previewing(command, author) as receipt:
            summarise(receipt)
            answer = _answer(receipt)
    else:
        effect = effect_of(command, author, touched, timezone.localdate(), summarise)
        receipt = effect.receipt
        notices = [" ".join([notice.text, *notice.lines]) for notice in value_notices(effect)]
        answer = _answer(replace(receipt, notes=[*receipt.notes, *notices, *map(str, effect.missing)]))
        answer["effect"] = _effect_json(effect)
    if receipt.changed and Controls.in_force().approval:
        answer["outcome"] = "waiting_for_approval"
    would = (
        f"The change would be: {summaries[0].removesuffix('.')}." if summaries else "Nothing would change."
    )
    summary = f"This was a dry run, so nothing was saved. {would}"
    return answer | {"dry_run": True, "change": None, "summary": summary}


def _answer(receipt: Receipt) -> dict[str, Any]:
    return {
        "outcome": "waiting_for_approval" if receipt.request else "saved" if receipt.changed else "unchanged",
        "dry_run": False,
        "change": receipt.change,
        "request": receipt.request,
        "summary": page_text(receipt.summary),
        "added": dict(+receipt.added),
        "corrected": dict(+receipt.corrected),
        "deleted": dict(+receipt.withdrawn),
        "already_in_book": dict(+receipt.skipped),
        "warnings": problems_json(receipt.warnings),
        "notes": [*map(page_text, receipt.notes)],
        "effect": None,
    }


def _effect_json(effect: Effect) -> dict[str, Any] | None:
    if effect.missing and not effect.shifts:
        return None
    periods = [
        {
            "period": s.period,
            "before": money(s.before),
            "after": money(s.after),
            "difference": money(s.after - s.before),
        }
        for s in effect.shifts
    ]
    return {
        "expense": periods,
        "post_close_adjustment": money(effect.late),
        "employer_nic": money(effect.nic),
        "tax_credit": money(effect.tax),
    }
