"""What happens to awards after they are granted."""

from django.db import models

from esoapp.models.change import Fact
from esoapp.models.fields import AmountField, RatioField
from esoapp.models.identity import Grant, Holder


class Leaver(Fact):
    """A holder's leaving, and how their awards are treated."""

    date = models.DateField()
    holder = models.ForeignKey(Holder, models.PROTECT, related_name="+")
    grant = models.ForeignKey(Grant, models.PROTECT, related_name="+", null=True)
    treatment = models.TextField()
    vests_early = models.BooleanField()
    exercise_by = models.DateField(null=True)
    units_kept = models.BigIntegerField(null=True)
    reason = models.TextField(null=True)


class Exercise(Fact):
    """A holder's exercise of options."""

    date = models.DateField()
    grant = models.ForeignKey(Grant, models.PROTECT, related_name="+")
    tranche = models.IntegerField(null=True)
    holder = models.ForeignKey(Holder, models.PROTECT, related_name="+")
    quantity = models.BigIntegerField()
    share_price = AmountField(null=True)
    taxable_gain = AmountField(null=True)
    sold = models.BooleanField(null=True)
    restrictions_disregarded = models.BooleanField(null=True)
    withheld = models.BigIntegerField(null=True)
    taken_as = models.TextField(null=True)
    satisfied_from = models.TextField(null=True)


class Lapse(Fact):
    """A holder's loss of units: a forfeiture before vesting, or an expiry after it."""

    date = models.DateField()
    grant = models.ForeignKey(Grant, models.PROTECT, related_name="+")
    tranche = models.IntegerField(null=True)
    holder = models.ForeignKey(Holder, models.PROTECT, related_name="+")
    quantity = models.BigIntegerField(null=True)
    reason = models.TextField(null=True)


class Clawback(Fact):
    """Shares or cash recovered from a holder after an award was settled."""

    date = models.DateField()
    grant = models.ForeignKey(Grant, models.PROTECT, related_name="+")
    holder = models.ForeignKey(Holder, models.PROTECT, related_name="+")
    quantity = models.BigIntegerField(null=True)
    amount = AmountField(null=True)
    reason = models.TextField(null=True)


class TaxEvent(Fact):
    """An event that changes how awards are taxed, such as a death, a cash takeover or an EMI disqualifying event."""

    date = models.DateField()
    event = models.TextField()
    cause = models.TextField(null=True)
    grant = models.ForeignKey(Grant, models.PROTECT, related_name="+", null=True)
    holder = models.ForeignKey(Holder, models.PROTECT, related_name="+", null=True)


class Move(Fact):
    """A holder's move to another entity or cost centre."""

    date = models.DateField()
    holder = models.ForeignKey(Holder, models.PROTECT, related_name="+")
    entity = models.TextField(null=True)
    cost_centre = models.TextField(null=True)


class AwardEvent(Fact):
    """The base of events that cover a grant, or only one tranche or holder of it."""

    grant = models.ForeignKey(Grant, models.PROTECT, related_name="+")
    tranche = models.IntegerField(null=True)
    holder = models.ForeignKey(Holder, models.PROTECT, related_name="+", null=True)

    class Meta(Fact.Meta):
        abstract = True


class Modification(AwardEvent):
    """A change to an award's terms. A blank term is left as it was."""

    date = models.DateField()
    exercise_price = AmountField(null=True)
    vest_date = models.DateField(null=True)
    expiry_date = models.DateField(null=True)
    settlement = models.TextField(null=True)
    units_ratio = RatioField(null=True)
    target = models.TextField(null=True)
    fair_value_before = AmountField(null=True)
    fair_value_after = AmountField(null=True)


class Cancellation(AwardEvent):
    """The cancellation of an award, with any payment for it or grant that replaces it."""

    date = models.DateField()
    payment = AmountField(null=True)
    fair_value = AmountField(null=True)
    replaced_by = models.ForeignKey(Grant, models.PROTECT, related_name="+", null=True)


class Release(AwardEvent):
    """The details of a release of shares on vesting, such as the price and the part withheld for tax."""

    share_price = AmountField(null=True)
    withheld = RatioField(null=True)
    dividend_shares = RatioField(null=True)
    taken_as = models.TextField(null=True)
    satisfied_from = models.TextField(null=True)


class ProvisionalQuantity(AwardEvent):
    """The number of units expected to be granted, while service runs ahead of the grant date (IFRS 2 IG4)."""

    date = models.DateField()
    quantity = models.BigIntegerField()


class Split(Fact):
    """A share split, consolidation or rights issue, in which awards over `old_shares` become `new_shares`."""

    date = models.DateField()
    old_shares = models.BigIntegerField()
    new_shares = models.BigIntegerField()
    kind = models.TextField(db_default="split")


class EventValue(Fact):
    """The engine's values for a modification or a cancellation, kept apart from what the user entered."""

    date = models.DateField()
    grant = models.ForeignKey(Grant, models.PROTECT, related_name="+")
    tranche = models.IntegerField()
    cohort = models.TextField(null=True)
    # The terms that were valued. The values apply only while the event still has them.
    terms = models.TextField()
    fair_value_before = AmountField()
    fair_value_after = AmountField(null=True)
    model = models.TextField(null=True)
    working = models.JSONField(null=True)
