"""Finding what is attached to a grant, a change or a close. Each list includes removed attachments."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import cache, partial

from django.db.models import Q, QuerySet

from esoapp.evidence.names import NameHistory
from esoapp.messages import uk_date
from esoapp.models import Attachment, Close


def all_attachments() -> QuerySet[Attachment]:
    """Every attachment, oldest first, with its grant and its changes."""
    return Attachment.objects.select_related("grant", "recorded", "withdrawn").order_by("id")


def attached_to_grant(reference: str) -> QuerySet[Attachment]:
    """A grant's attachments, including those made under a reference that it has since lost."""
    candidates = Attachment.objects.exclude(grant=None).select_related("grant")
    own = [each.pk for each, grant in with_present_grants(candidates) if grant == reference]
    return all_attachments().filter(pk__in=own)


def attached_to_change(change_id: int) -> QuerySet[Attachment]:
    """The attachments that support a change, and any that it made or removed."""
    return all_attachments().filter(Q(change=change_id) | Q(recorded=change_id) | Q(withdrawn=change_id))


def attached_to_close(day: date) -> QuerySet[Attachment]:
    """The attachments for the period that a close on that day ends, whether or not it has been made."""
    before = Close.objects.current().filter(date__lt=day).order_by("-date").first()
    return all_attachments().filter(close_date__gt=before.date if before else date.min, close_date__lte=day)


def with_present_grants(
    attachments: Iterable[Attachment], as_of: int | None = None
) -> Iterator[tuple[Attachment, str | None]]:
    """Each attachment, with the reference that its grant has now or had at that change. None if it has no grant."""
    names = cache(partial(NameHistory, "grant", as_of))
    for each in attachments:
        yield each, names().present(each.grant.reference, each.recorded_id) if each.grant else None


def subject_text(grant: str | None, change_id: int | None, close_date: date | None) -> str:
    """What something is attached to, in words."""
    if close_date:
        return f"the close for {uk_date(close_date)}"
    return f"change {change_id}" if grant is None else f"grant {grant}"
