"""A private company's classes of shares, its valuations, and the value of each class."""

from django.db import models

from esoapp.models.change import Fact
from esoapp.models.fields import AmountField, RatioField


class ShareClass(Fact):
    """The rights of one class of shares on a sale of the company. Amounts are for one share."""

    share_class = models.TextField()
    preference = AmountField(null=True)
    seniority = models.IntegerField(null=True)
    participating = models.BooleanField(default=False)
    cap = AmountField(null=True)
    conversion = RatioField()
    hurdle = AmountField(null=True)


class CompanyValuation(Fact):
    """The equity value or the funding round that the shares are valued from on a day, with its assumptions."""

    date = models.DateField()
    equity_value = AmountField(null=True)
    round_class = models.TextField(null=True)
    round_price = AmountField(null=True)
    volatility = RatioField()
    rate = RatioField()
    years = RatioField()
    discount = models.TextField(null=True)


class ShareValue(Fact):
    """The calculated value of one class on a day. No class means the register's options and awards."""

    date = models.DateField()
    share_class = models.TextField(null=True)
    shares = models.BigIntegerField(null=True)
    value = AmountField(null=True)
    per_share = AmountField()
    after_discount = AmountField()
    # The whole day's inputs and breakpoints, kept with the ordinary shares' row. An imported value has none.
    working = models.JSONField(null=True)
