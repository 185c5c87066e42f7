"""Attachments as a page lists them."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from esoapp.evidence.attachment_lists import subject_text, with_present_grants
from esoapp.models import Attachment, Close
from esoapp.register.queries.directory import has_grant
from esoapp.web.common.links import link


@dataclass(frozen=True)
class AttachmentEntry:
    """An attachment, with the words for what it is attached to, and that thing's page if it still has one."""

    file: Attachment
    subject: str
    href: str


def entries_of(attachments: Iterable[Attachment]) -> list[AttachmentEntry]:
    """An entry for each attachment."""
    return [
        AttachmentEntry(
            each,
            subject_text(grant, each.change_id, each.close_date),
            subject_link(grant, each.change_id, each.close_date),
        )
        for each, grant in with_present_grants(attachments)
    ]


def subject_link(grant: str | None, change_id: int | None, close_date: date | None) -> str:
    """The page of a grant, a change, or the close that holds a day. Empty for a grant that has been deleted."""
    if close_date:
        close = Close.objects.current().filter(date__gte=close_date).order_by("date").first()
        return link("closed", close.date.isoformat()) if close else link("close", date=close_date.isoformat())
    if grant is None:
        return link("change", change_id)
    return link("grant", grant=grant) if has_grant(grant) else ""
