"""Documents that are kept as evidence, and files that wait to be reconciled."""

from django.db import models

from esoapp.models.change import Change, Fact
from esoapp.models.identity import Grant


class Attachment(Fact):
    """A document attached to one grant, change or close. Removing it withdraws it."""

    # By the reference that the grant had when this was recorded.
    grant = models.ForeignKey(Grant, models.PROTECT, related_name="+", null=True)
    change = models.ForeignKey(Change, models.PROTECT, related_name="+", null=True)
    # A day in the close's period. It can be attached before the close is made, and outlasts a reopening.
    close_date = models.DateField(null=True)
    name = models.TextField()
    description = models.TextField(default="")
    size = models.BigIntegerField()
    sha256 = models.CharField(max_length=64)
    # For the result of a reconciliation: its title, which says what was compared on which day, and what it found.
    reconciliation = models.TextField(default="")
    differences = models.IntegerField(null=True)


class AttachmentContent(models.Model):
    """An attachment's bytes, kept apart so that no list reads them."""

    attachment = models.OneToOneField(Attachment, models.PROTECT, related_name="+")
    data = models.BinaryField()


class ReconciliationUpload(models.Model):
    """A file that a page is comparing with the book. It is kept for a day, so that it can be compared again."""

    author = models.TextField()
    at = models.DateTimeField()
    name = models.TextField()
    data = models.BinaryField()
    # The date and the choices that came with it, as JSON.
    request = models.TextField()
