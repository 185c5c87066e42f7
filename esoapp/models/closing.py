"""Closes, and the balances that they fix."""

from django.db import models

from esoapp.messages import from_json
from esoapp.models.change import Fact
from esoapp.models.fields import AmountField
from esoapp.models.identity import Grant, Holder


class Close(Fact):
    """A close of the books up to a date. Reopening withdraws it."""

    date = models.DateField()
    # As `to_json` stores messages. An earlier release stored plain sentences.
    warnings = models.JSONField(default=list)
    # Balances that belong to the company and not to a line, by name. One that is absent was nil.
    company_balances = models.JSONField(default=dict)

    class Meta(Fact.Meta):
        constraints = [
            models.UniqueConstraint(
                fields=["date"], condition=models.Q(withdrawn__isnull=True), name="one_close_a_day"
            )
        ]

    @property
    def accepted_warnings(self) -> list[str]:
        """The warnings that the approver accepted."""
        return [*map(from_json, self.warnings)]


class StoredBalance(models.Model):
    """One measure of every line at a close, compressed.

    A row for each line would add millions to the database each month.
    """

    close = models.ForeignKey(Close, models.PROTECT, related_name="+")
    measure = models.TextField()
    packed = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["close", "measure"], name="one_stored_balance")]


class OpeningBalance(Fact):
    """The cumulative expense booked before this book began, for a grant, or one tranche or holder of it."""

    date = models.DateField()
    grant = models.ForeignKey(Grant, models.PROTECT, related_name="+")
    tranche = models.IntegerField(null=True)
    holder = models.ForeignKey(Holder, models.PROTECT, related_name="+", null=True)
    cumulative_expense = AmountField()


class Comparative(Fact):
    """The published figures for a period whose charge was booked elsewhere."""

    period_start = models.DateField()
    period_end = models.DateField()
    entity = models.TextField(null=True)
    equity_settled_charge = AmountField()
    cash_settled_charge = AmountField()
    key_management_charge = AmountField(null=True)
    closing_liability = AmountField(null=True)
