"""The documents that are attached to grants, changes and closes, with a list that says what each supports."""

from datetime import UTC

from django.db.models import Q, QuerySet

from esoapp.csv_text import escape_formula
from esoapp.evidence.attachment_lists import all_attachments, subject_text, with_present_grants
from esoapp.evidence.attachments import content_of
from esoapp.evidence.names import NameHistory
from esoapp.exports.pack.archive import Archive
from esoapp.exports.pack.contents import Contents
from esoapp.exports.pack.scope import PackScope
from esoapp.models import Attachment, Change, GrantTerms
from esoapp.problems import Refused
from esoapp.reports.writers.delimited import text_chunks

_LIST = "attachments.csv"
_HEADINGS = (
    *("file", "name", "attached_to", "description", "bytes", "sha256"),
    *(f"{event}_{part}" for event in ("attached", "removed") for part in ("change", "by", "at")),
    "removed_reason",
)


def add_attachments(archive: Archive, scope: PackScope, contents: Contents) -> None:
    """Adds a period's attachments. One that has been removed is listed, and its file is left out."""
    rows = []
    # By its present reference, what the rest of the pack calls each grant.
    names, terms = NameHistory("grant", scope.latest), GrantTerms.objects.known_at(scope.as_of)
    in_pack = {
        names.present(name, scope.as_of): name for name in terms.values_list("grant__reference", flat=True)
    }
    for attachment, grant in with_present_grants(_candidates(scope), scope.latest):
        if grant and grant not in in_pack and attachment.recorded_id > scope.as_of:
            continue
        gone = attachment.withdrawn if (attachment.withdrawn_id or 0) <= scope.latest else None
        name = "" if gone else _add_file(archive, attachment, contents)
        subject = subject_text(
            grant and in_pack.get(grant, grant), attachment.change_id, attachment.close_date
        )
        about = (name, attachment.name, subject, attachment.description, attachment.size, attachment.sha256)
        cells = (*about, *_described(attachment.recorded), *_described(gone), gone.reason if gone else "")
        rows.append([escape_formula(str(cell)) for cell in cells])
    if rows:
        archive.add(_LIST, text_chunks(_HEADINGS, iter(rows)))
        contents.made[_LIST] = "Each document in attachments/, what it supports, and any that was removed."


def _candidates(scope: PackScope) -> QuerySet[Attachment]:
    """Evidence often arrives after the close, so it is read at the latest change."""
    wanted = (
        Q(grant__isnull=False) | Q(change__lte=scope.as_of) | Q(close_date__range=(scope.start, scope.end))
    )
    return all_attachments().filter(wanted, recorded__lte=scope.latest)


def _add_file(archive: Archive, attachment: Attachment, contents: Contents) -> str:
    name = archive.free_name("attachments", f"{attachment.pk}-{attachment.name}")
    try:
        archive.add(name, [content_of(attachment)])
    except Refused as refusal:
        contents.not_made[name] = tuple(problem.message for problem in refusal.problems)
        return ""
    return name


def _described(change: Change | None) -> tuple[object, ...]:
    if change is None:
        return "", "", ""
    return change.pk, change.author, f"{change.at.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
