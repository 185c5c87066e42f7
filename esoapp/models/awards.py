"""What was granted. A tranche is known by its grant and number."""

from django.db import models

from esoapp.models.change import Change, Fact
from esoapp.models.fields import AmountField, RatioField, bulk_key
from esoapp.models.identity import Grant, Holder, Segment

IS_CURRENT = models.Q(withdrawn__isnull=True)


class GrantTerms(Fact):
    """The terms that all of a grant's tranches share."""

    grant = models.ForeignKey(Grant, models.PROTECT, related_name="+")
    grant_date = models.DateField()
    instrument = models.TextField()
    settlement = models.TextField()
    measure = models.TextField()
    scheme = models.TextField()
    dividend_equivalents = models.BooleanField()
    dividends_as = models.TextField(default="shares")
    holding_months = models.IntegerField(null=True)
    tax_market_value = AmountField(null=True)
    unrestricted_value = AmountField(null=True)
    hmrc_reference = models.TextField(null=True)
    employer_nic = models.TextField(null=True)
    cash_alternative = RatioField(null=True)
    plan = models.TextField(null=True)
    share_class = models.TextField(null=True)
    price_paid = AmountField(null=True)
    section_431 = models.BooleanField(default=False)
    sip_shares = models.TextField(null=True)
    savings_months = models.IntegerField(null=True)

    class Meta(Fact.Meta):
        constraints = [
            models.UniqueConstraint(fields=["grant"], condition=IS_CURRENT, name="one_set_of_terms")
        ]


class Tranche(Fact):
    """The dates and exercise price of one tranche of a grant."""

    recorded = bulk_key(Change)
    grant = bulk_key(Grant)
    tranche = models.IntegerField()
    # Null means the grant date, so that correcting that date moves the start with it.
    service_start = models.DateField(null=True)
    vest_date = models.DateField()
    expiry_date = models.DateField(null=True)
    exercise_price = AmountField()

    class Meta(Fact.Meta):
        constraints = [
            models.UniqueConstraint(fields=["grant", "tranche"], condition=IS_CURRENT, name="one_tranche")
        ]


class Line(Fact):
    """One holder's part of one tranche."""

    recorded = bulk_key(Change)
    grant = bulk_key(Grant)
    tranche = models.IntegerField()
    # A grant's terms keep it from being deleted by hand, but only this keeps a holder.
    holder = models.ForeignKey(Holder, models.PROTECT, related_name="+")
    segment = bulk_key(Segment, db_index=False)
    quantity = models.BigIntegerField()
    monthly_saving = AmountField(null=True)

    class Meta(Fact.Meta):
        constraints = [
            models.UniqueConstraint(
                fields=["grant", "tranche", "holder"], condition=IS_CURRENT, name="one_line"
            ),
            models.CheckConstraint(condition=models.Q(quantity__gt=0), name="line_has_units"),
        ]


class HolderDetails(Fact):
    """A holder's name, whether they are key management, and what HMRC knows them by."""

    holder = models.ForeignKey(Holder, models.PROTECT, related_name="+")
    name = models.TextField(null=True)
    key_management = models.BooleanField()
    first_name = models.TextField(null=True)
    second_name = models.TextField(null=True)
    last_name = models.TextField(null=True)
    ni_number = models.TextField(null=True)

    class Meta(Fact.Meta):
        constraints = [models.UniqueConstraint(fields=["holder"], condition=IS_CURRENT, name="one_holder")]
