"""Keeping a reconciliation with the close of the period that its day is in."""

from esoapp.evidence.attachments import MAX_BYTES, AttachFiles
from esoapp.reconciliation.result import Reconciliation
from esoapp.reports.writers import WRITERS


def keeping_command(found: Reconciliation, data: bytes) -> AttachFiles:
    """The command that attaches the result, and the file itself unless it is too large. The result has its checksum."""
    report = found.report()
    text = b"".join(WRITERS["table"].chunks(report))
    text += "".join(f"\nWarning: {warning}\n" for warning in report.warnings).encode()
    name = f"reconciliation-{found.kind.value.replace('_', '-')}-{found.request.day}.txt"
    files = [(name, text), *([(found.source, data)] if len(data) <= MAX_BYTES else [])]
    description = f"{found.title}, reconciled at change {found.as_of}. {found.verdict}"
    return AttachFiles(
        files,
        description,
        close_date=found.request.day,
        reconciliation=found.title,
        differences=len(found.comparison.differences),
    )
