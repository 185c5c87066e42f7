"""What a second person has reviewed: requests that wait outside the records, and the list signed at a close."""

from django.db import models

from esoapp.models.change import Change
from esoapp.models.closing import Close


class ChangeRequest(models.Model):
    """A command that someone asked for, what it would do, and what was decided."""

    class State(models.TextChoices):
        WAITING = "waiting"
        APPROVED = "approved"
        REJECTED = "rejected"
        WITHDRAWN = "withdrawn"

    at = models.DateTimeField()
    author = models.TextField()
    # An `AuthorKind`, which says where their rights come from.
    author_kind = models.TextField()
    reason = models.TextField(default="")
    source = models.TextField(default="")
    # Sent with a form, so that a second click asks once.
    token = models.CharField(max_length=64, null=True, unique=True)
    # As compressed JSON, since an import's holds its files.
    command = models.BinaryField()
    # The grants to value again once it is approved, if it changes the inputs of their values.
    value_again = models.JSONField(default=list)

    # What it would do to the book at the change `as_of`. The preview is JSON held as text, since a cell may have
    # characters that jsonb refuses.
    as_of = models.BigIntegerField()
    summary = models.TextField()
    preview = models.TextField()
    # In pennies, on the expense to the end of the financial year. None where a value or a price is missing.
    effect = models.BigIntegerField(null=True)
    # A digest of the preview, by which an approver says what they saw.
    fingerprint = models.CharField(max_length=64)
    # The earliest day that it bears on. None where it has no date, and so bears on every period.
    first_day = models.DateField(null=True)

    state = models.TextField(choices=State, default=State.WAITING)
    decided_at = models.DateTimeField(null=True)
    decided_by = models.TextField(default="")
    decision_reason = models.TextField(default="")
    change = models.OneToOneField(Change, models.PROTECT, related_name="request", null=True)


class SignedChange(models.Model):
    """One line of the list of changes that was signed at a close, as it read then."""

    close = models.ForeignKey(Close, models.PROTECT, related_name="+")
    change = models.ForeignKey(Change, models.PROTECT, related_name="+")
    summary = models.TextField()
    # In pennies, on the cumulative expense at the close.
    effect = models.BigIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["close", "change"], name="one_signed_change")]
