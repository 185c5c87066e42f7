"""The tax and social security rules of other countries."""

from django.db import models

from esoapp.models.change import Fact
from esoapp.models.fields import RatioField


class CountryRule(Fact):
    """One country's deduction and employer's social security from a date, for one scheme or for all."""

    country = models.TextField()
    effective_from = models.DateField()
    known_from = models.DateField(null=True)
    scheme = models.TextField(null=True)
    tax_rate = RatioField(null=True)
    deduction = models.TextField(null=True)
    social_rate = RatioField(null=True)
    social_base = models.TextField()
