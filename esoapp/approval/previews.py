"""What a request would do to the book as it stands, found by a dry run."""

import json
import zlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date
from hashlib import sha256
from importlib.metadata import version
from typing import Any

from django.utils import timezone

from esoapp.messages import Message
from esoapp.models import Change, ChangeRequest
from esoapp.problems import Problem, Refused
from esoapp.register.commands.catalogue import command_from_json, command_to_json
from esoapp.register.commands.execution import Command, previewing
from esoapp.register.commands.serialisation import from_json, to_json
from esoapp.register.store.changes import Author, AuthorKind, latest_change
from esoapp.register.store.entity_limit import limited_to
from esoapp.register.store.receipt import Receipt
from esoapp.register.summaries.changes import ChangeDescription, describe
from esoapp.register.summaries.reach import first_day_of, grants_of
from esoapp.reports.preview.effect import Effect, effect_of

MAX_WARNINGS = 100
MAX_DETAILS = 200
NOTHING_LEFT = Message("nothing_to_approve", "The book already has all that this asks for.")


@dataclass(frozen=True)
class RequestPreview:
    """What a request would do: its records in words and its effect, or else why it cannot be carried out."""

    release: str
    # The day from which its periods, such as "This month", are named.
    today: date
    summary: str = ""
    details: Sequence[str] = ()
    first_day: date | None = None
    # As the change would record it. Some commands add their own evidence.
    reason: str = ""
    effect: Effect | None = None
    refusal: Sequence[Problem] = ()

    @property
    def to_year_end(self) -> int | None:
        """What it adds to the expense up to the end of this financial year. None where that is not known."""
        if self.effect is None or (self.effect.missing and not self.effect.shifts):
            return None
        return sum(shift.after - shift.before for shift in self.effect.shifts if not shift.is_later_year)

    @property
    def fingerprint(self) -> str:
        """A digest of what it changes. Other changes to the book leave it alone unless they alter that."""
        shown: list[Any] = [self.summary, [*self.details], self.to_year_end]
        if effect := self.effect:
            moved = (shift for shift in effect.shifts if shift.after != shift.before)
            shown += [[(shift.period, shift.after - shift.before) for shift in moved]]
            shown += [effect.late, effect.nic, effect.tax, effect.receipt.summary]
        return sha256(json.dumps(shown).encode()).hexdigest()


def preview_request(
    command: Command[Receipt], author: Author, today: date, value_again: Collection[str] = ()
) -> RequestPreview | None:
    """The preview of a command, or None if it would change nothing. Raises `Refused` if executing it would."""
    # It is for the approver, who sees the whole company.
    with limited_to(None), previewing(command, author) as receipt:
        if not receipt.change:
            return None
        # Clearing a setting is a second change, which the approver must see too.
        change, *others = Change.objects.filter(pk__gte=receipt.change).order_by("id")
        description, first_day, grants = describe(change), first_day_of(change), grants_of(change)
        if others:
            parts = [each for each in (description, *map(describe, others)) if each.details] or [description]
            sentences = tuple(sentence for each in parts for sentence in each.details)
            description = ChangeDescription("; ".join(each.summary for each in parts), sentences)
    rows = [{}] if grants is None else [{"grant": grant} for grant in grants]
    with limited_to(None):
        effect = effect_of(command, author, rows, today, value_again=value_again)
    kept = replace(effect.receipt, warnings=effect.receipt.warnings[:MAX_WARNINGS], differences=[])
    details = description.details[:MAX_DETAILS]
    return RequestPreview(
        version("esoapp"),
        today,
        description.summary,
        details,
        first_day,
        change.reason,
        replace(effect, receipt=kept),
    )


def packed(command: Command[Any]) -> bytes:
    """A command as a request stores it."""
    return zlib.compress(json.dumps(command_to_json(command)).encode(), 1)


def command_of(request: ChangeRequest) -> Command[Receipt]:
    """The command that a request holds."""
    return command_from_json(json.loads(zlib.decompress(request.command)))


def requester(request: ChangeRequest) -> Author:
    """The author of the change that a request would make now. They confirmed any warnings when they sent it."""
    kind = AuthorKind(request.author_kind)
    return Author(request.author, timezone.now(), request.reason, request.source, request.token, kind=kind)


def stored_preview(request: ChangeRequest) -> RequestPreview | None:
    """The preview that was last made of a request. None if another release made it."""
    stored = json.loads(request.preview)
    return from_json(stored, RequestPreview) if stored.get("release") == version("esoapp") else None


def show_on(request: ChangeRequest, preview: RequestPreview, as_of: int) -> None:
    """Sets a request's fields from a preview, without saving. One that is refused keeps its summary and date."""
    request.as_of, request.preview = as_of, json.dumps(to_json(preview, RequestPreview))
    request.effect, request.fingerprint = preview.to_year_end, preview.fingerprint
    if not preview.refusal:
        request.summary, request.first_day = preview.summary, preview.first_day


def refresh(request: ChangeRequest, *, always: bool = False) -> RequestPreview:
    """A waiting request's preview on the book as it stands, which is made and stored again if the book has moved.

    An import can also come out differently when only the remembered way to read its files has changed. So approving
    makes it again `always`.
    """
    as_of, stored = latest_change(), stored_preview(request)
    if stored and request.as_of == as_of and not stored.refusal and not always:
        return stored
    today = stored.today if stored else timezone.localdate()
    try:
        preview = preview_request(command_of(request), requester(request), today, request.value_again)
        if preview is None:
            raise Refused(NOTHING_LEFT)
    except Refused as refusal:
        preview = RequestPreview(version("esoapp"), today, refusal=refusal.problems[:MAX_WARNINGS])
    show_on(request, preview, as_of)
    shown = ("as_of", "preview", "effect", "fingerprint", "summary", "first_day")
    waiting = ChangeRequest.objects.filter(pk=request.pk, state=ChangeRequest.State.WAITING)
    waiting.update(**{name: getattr(request, name) for name in shown})
    return preview
