"""The way in for a change from a page, a file or the API: it is carried out, or it joins the queue."""

from collections.abc import Collection
from dataclasses import replace

from django.utils import timezone

from esoapp.approval.previews import packed, preview_request, show_on
from esoapp.models import Change, ChangeRequest
from esoapp.register.commands.controls import Controls
from esoapp.register.commands.execution import Command, execute
from esoapp.register.store.changes import Author, AuthorKind, latest_change, writing
from esoapp.register.store.receipt import Receipt


def execute_or_queue(
    command: Command[Receipt],
    author: Author,
    *,
    value_again: Collection[str] = (),
) -> Receipt:
    """Carries out a command or, where the company needs approval, queues it. Raises `Refused` as `execute` does.

    A queued command's receipt has `request` set, and no `change`. A correction, deletion, estimate or policy needs
    a reason, which at the command line is so only if the company says. `value_again` names the grants to value
    again on approval, if the command changes the inputs of their values.
    """
    author = held_to_reasons(author)
    if not Controls.in_force().approval:
        return execute(command, author)
    if earlier := _sent_before(author):
        return earlier
    as_of = latest_change()
    preview = preview_request(command, author, timezone.localdate(author.at), value_again)
    if preview is None:
        # It changes no record, but an import still remembers how its files were read.
        return execute(command, author)
    request = ChangeRequest(
        at=author.at,
        author=author.name,
        author_kind=author.kind,
        reason=author.reason,
        source=author.source,
        token=author.token,
        command=packed(command),
        value_again=sorted(value_again),
    )
    show_on(request, preview, as_of)
    with writing():
        if earlier := _sent_before(author):
            return earlier
        request.save()
    assert preview.effect is not None
    return replace(_receipt(request), warnings=preview.effect.receipt.warnings)


def held_to_reasons(author: Author) -> Author:
    """An author who must give reasons, as all must but those at the command line of a company that lets them off."""
    let_off = author.kind is AuthorKind.COMMAND_LINE and not Controls.in_force().reasons_everywhere
    return replace(author, must_give_reason=not let_off)


def repeat_of(request: ChangeRequest) -> int | None:
    """The first earlier request that still waits and reads the same. Two like exercises can both be real, so a
    repeat is pointed out and not refused."""
    waiting = ChangeRequest.objects.filter(state=ChangeRequest.State.WAITING, pk__lt=request.pk)
    return waiting.filter(summary=request.summary).order_by("id").values_list("id", flat=True).first()


def _sent_before(author: Author) -> Receipt | None:
    if not author.token:
        return None
    if Change.objects.filter(token=author.token).exists():
        return Receipt()
    request = ChangeRequest.objects.defer("command").filter(token=author.token).first()
    return _receipt(request) if request else None


def _receipt(request: ChangeRequest) -> Receipt:
    if request.state == ChangeRequest.State.WAITING:
        words = (
            f"Sent for approval as request {request.pk}, so the book has not changed yet: {request.summary}."
        )
        if earlier := repeat_of(request):
            words += f" It looks the same as request {earlier}, which is still waiting."
    else:
        words = f"This was sent before as request {request.pk}, which was {request.state}. Nothing changed."
    return Receipt(heading=words, request=request.pk)
