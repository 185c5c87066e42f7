"""The entities of a group, and the exchange rates that translate their figures."""

from django.db import models

from esoapp.models.change import Fact
from esoapp.models.fields import RatioField


class Entity(Fact):
    """An employing entity's details. No currency means the book's, and no recharge the company's."""

    entity = models.TextField()
    country = models.TextField()
    currency = models.TextField(null=True)
    recharge = models.TextField(null=True)
    parent_pays_cash = models.BooleanField(null=True)
    ledger_name = models.TextField(null=True)
    paye_reference = models.TextField(null=True)


class ExchangeRate(Fact):
    """The units of a currency to one unit of the book's, on a day or on average up to it."""

    date = models.DateField()
    currency = models.TextField()
    rate = RatioField()
    kind = models.TextField()
