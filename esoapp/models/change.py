"""The audit trail. Every write belongs to one change, and a record names the changes that added and deleted it."""

from typing import ClassVar, Self, TypeVar

from django.db import models

FactT = TypeVar("FactT", bound=models.Model)

# The kinds of change that add or remove a document, and no record.
ATTACH, DETACH = "attach", "detach"


class Change(models.Model):
    """One write to the book.

    Who wrote, when and why. Writers take turns, so ids follow the order in which changes took effect.
    """

    at = models.DateTimeField()
    kind = models.TextField()
    author = models.TextField()
    summary = models.TextField(default="")
    reason = models.TextField(default="")
    source = models.TextField(default="")
    # Sent with a form, so that a second click on Save is recognised.
    token = models.CharField(max_length=64, null=True, unique=True)
    undoes = models.OneToOneField("self", models.PROTECT, related_name="undone_by", null=True)
    # The corrected rules that the release had. A close or opening balances are calculated with these for ever.
    corrections = models.TextField(default="")


class Relisting(models.Model):
    """A note that an import listed rows that an earlier change had already recorded, and so relies on that change."""

    change = models.ForeignKey(Change, models.PROTECT, related_name="+")
    earlier = models.ForeignKey(Change, models.PROTECT, related_name="+")
    table = models.TextField()


class FactQuerySet(models.QuerySet[FactT]):
    """A query set of records, which can be narrowed to those in force now or at an earlier change."""

    def current(self) -> Self:
        return self.filter(withdrawn__isnull=True)

    def known_at(self, change: int) -> Self:
        """The records that stood once that change was made."""
        state = models.Q(withdrawn__isnull=True) | models.Q(withdrawn__gt=change)
        return self.filter(state, recorded__lte=change)


class Fact(models.Model):
    """The base of every record in the book.

    Its row is never edited or removed: a correction marks it as withdrawn and adds another. Null is a blank cell.
    """

    recorded = models.ForeignKey(Change, models.PROTECT, related_name="+")
    withdrawn = models.ForeignKey(Change, models.PROTECT, related_name="+", null=True, db_index=False)

    objects: ClassVar[FactQuerySet[Self]] = FactQuerySet.as_manager()  # type: ignore[assignment]

    class Meta:
        abstract = True
        # SQLite would take a whole index for a good way to find the current records, and read every one.
        indexes = [
            models.Index(
                fields=["withdrawn"], condition=models.Q(withdrawn__isnull=False), name="%(class)s_withdrawn"
            )
        ]
