"""What happens to shares in a share incentive plan."""

from django.db import models

from esoapp.models.change import Fact
from esoapp.models.fields import AmountField
from esoapp.models.identity import Grant, Holder


class SipWithdrawal(Fact):
    """Shares that a holder took out of a share incentive plan, with the amount that was taxed."""

    date = models.DateField()
    grant = models.ForeignKey(Grant, models.PROTECT, related_name="+")
    holder = models.ForeignKey(Holder, models.PROTECT, related_name="+")
    quantity = models.BigIntegerField()
    taxable_amount = AmountField()
