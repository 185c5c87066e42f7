"""The limits of tax-advantaged schemes, and what has been sent to HMRC."""

from django.db import models

from esoapp.models.change import Fact
from esoapp.models.fields import AmountField
from esoapp.models.identity import Grant


class SchemeLimit(Fact):
    """A limit that the company entered in place of the built-in one."""

    limit = models.TextField()
    effective_from = models.DateField()
    amount = AmountField()


class HmrcFiling(Fact):
    """An annual return, or a notice of EMI options, that has been sent to HMRC."""

    date = models.DateField()
    kind = models.TextField()
    tax_year = models.TextField(null=True)
    grant = models.ForeignKey(Grant, models.PROTECT, related_name="+", null=True)
