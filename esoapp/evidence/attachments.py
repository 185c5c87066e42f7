"""Attaching documents to a grant, a change or a close, and removing a wrong one."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from hashlib import sha256
from pathlib import PureWindowsPath

from django.db.models import QuerySet

from esoapp.evidence.attachment_lists import attached_to_grant, subject_text
from esoapp.messages import Message
from esoapp.models import Attachment, AttachmentContent, Change, Grant
from esoapp.models.change import ATTACH, DETACH
from esoapp.problems import Problem, Refused
from esoapp.register.commands.execution import Command
from esoapp.register.commands.permissions import Right, has_right
from esoapp.register.corrections.refusals import unknown_grant
from esoapp.register.queries.directory import has_grant
from esoapp.register.store.changes import Author, begin_change
from esoapp.register.store.closes import latest_close

MAX_MEGABYTES = 25
MAX_BYTES = MAX_MEGABYTES * 1024 * 1024
MAX_FILES = 10
MAX_NAME_LENGTH = 150


@dataclass(frozen=True)
class AttachFiles(Command[list[Attachment]]):
    """The command to attach files to exactly one of a grant, a change and a close. It gives those that are new."""

    files: Sequence[tuple[str, bytes]]
    description: str = ""
    grant: str | None = None
    change_id: int | None = None
    # A day in the close's period.
    close_date: date | None = None
    # Where the files are of a reconciliation: its title, and the number of differences. The first is its result.
    reconciliation: str = ""
    differences: int | None = None

    def apply(self, author: Author) -> list[Attachment]:
        if problems := list(file_errors([(name, len(data)) for name, data in self.files])):
            raise Refused(problems)
        known = set(self._attached().values_list("sha256", flat=True))
        files = {sha256(data).hexdigest(): (clean_name(name), data) for name, data in self.files}
        new = {digest: file for digest, file in files.items() if digest not in known}
        if not new or _sent_before(author):
            return []
        names = ", ".join(name for name, _ in new.values())
        subject = subject_text(self.grant, self.change_id, self.close_date)
        change, made = begin_change(author, ATTACH, f"Attached {names} to {subject}."), []
        for digest, (name, data) in new.items():
            is_result = digest == next(iter(files))
            attachment = Attachment.objects.create(
                recorded=change,
                grant=Grant.objects.get(reference=self.grant) if self.grant else None,
                change_id=self.change_id,
                close_date=self.close_date,
                name=name,
                description=self.description,
                size=len(data),
                sha256=digest,
                reconciliation=self.reconciliation if is_result else "",
                differences=self.differences if is_result else None,
            )
            AttachmentContent.objects.create(attachment=attachment, data=data)
            made.append(attachment)
        return made

    def _attached(self) -> QuerySet[Attachment]:
        """What the subject has already. Raises `Refused` if there is no such subject."""
        if [self.grant, self.change_id, self.close_date].count(None) != 2:
            raise Refused(Message("no_subject", "A file is attached to one grant, one change or one close."))
        if self.grant is not None:
            if not has_grant(self.grant):
                raise unknown_grant(self.grant)
            return attached_to_grant(self.grant).filter(withdrawn=None)
        if self.change_id is not None and not Change.objects.filter(pk=self.change_id).exists():
            raise Refused(
                Message("unknown_change", "There is no change {change_id}.", change_id=self.change_id)
            )
        return Attachment.objects.current().filter(
            grant=None, change=self.change_id, close_date=self.close_date
        )


@dataclass(frozen=True)
class RemoveAttachment(Command[Attachment]):
    """The command to remove an attachment. Its name, size and checksum stay in the audit trail."""

    attachment_id: int

    def apply(self, author: Author) -> Attachment:
        attachment = Attachment.objects.filter(pk=self.attachment_id).first()
        if attachment is None:
            raise Refused(Message("unknown_attachment", "There is no such attachment."))
        if _sent_before(author):
            return attachment
        if attachment.withdrawn_id:
            raise Refused(
                Message("already_removed", "{name} has already been removed.", name=attachment.name)
            )
        if not author.reason.strip():
            raise Refused(
                Message("reason_required", "Give the reason for removing it. It is kept in the audit trail.")
            )
        if supports_a_close(attachment) and not has_right(author, Right.APPROVE):
            raise Refused(
                Message(
                    "approver_only",
                    "This is evidence for a closed period, so only an approver or an administrator can remove it.",
                )
            )
        attachment.withdrawn = begin_change(author, DETACH, f"Removed the attachment {attachment.name}.")
        attachment.save(update_fields=["withdrawn"])
        return attachment


def supports_a_close(attachment: Attachment) -> bool:
    """Whether an attachment is kept with a close that has been made, or was there when the latest was made."""
    close = latest_close()
    if close is None:
        return False
    if attachment.close_date:
        return attachment.close_date <= close.date
    return attachment.recorded_id < close.recorded_id


def content_of(attachment: Attachment) -> bytes:
    """An attachment's bytes. Raises `Refused` if they are no longer those that were attached."""
    stored = AttachmentContent.objects.filter(attachment=attachment).values_list("data", flat=True).first()
    data = bytes(stored or b"")
    if sha256(data).hexdigest() != attachment.sha256:
        raise Refused(
            Message(
                "attachment_damaged",
                "{name} is damaged: it no longer matches its checksum. A backup may have a sound copy.",
                name=attachment.name,
            )
        )
    return data


def file_errors(sizes: Sequence[tuple[str, int]]) -> Iterator[Problem]:
    """What is wrong with files of those names and sizes, so that a page can ask before it reads them."""
    if not 0 < len(sizes) <= MAX_FILES:
        yield Problem(Message("file_count", "Attach from 1 to {most} files at a time.", most=MAX_FILES))
    for name, size in sizes:
        if not size:
            yield Problem(Message("empty_file", "is empty"), clean_name(name))
        elif size > MAX_BYTES:
            message = Message(
                "attachment_too_large",
                "is more than {most} MB, the most that can be kept",
                most=MAX_MEGABYTES,
            )
            yield Problem(message, clean_name(name))


def clean_name(name: str) -> str:
    """A file's name without folders, or characters that could break a header or disguise its ending."""
    visible = "".join(c for c in unicodedata.normalize("NFC", name) if c.isprintable())
    path = PureWindowsPath(
        visible.replace("\\", "/").rpartition("/")[2].replace(":", " ").strip(" .") or "file"
    )
    return path.stem[:MAX_NAME_LENGTH] + path.suffix[:20]


def _sent_before(author: Author) -> bool:
    return bool(author.token) and Change.objects.filter(token=author.token).exists()
