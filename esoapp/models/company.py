"""The company's settings, tax position, plans and ledger accounts."""

from django.db import models

from esoapp.models.change import Fact
from esoapp.models.fields import RatioField
from esoapp.models.identity import Grant


class Setting(Fact):
    """One company setting, such as an accounting policy, with its value as text."""

    setting = models.TextField()
    value = models.TextField()


class TaxRate(Fact):
    """A corporation tax rate that the company entered, with the days on which it takes effect and was enacted."""

    effective_from = models.DateField()
    enacted = models.DateField(null=True)
    rate = RatioField()


class NicRate(Fact):
    """An employer NIC rate that the company entered, with the days on which it takes effect and became known."""

    effective_from = models.DateField()
    known_from = models.DateField(null=True)
    rate = RatioField()


class TaxRecognition(Fact):
    """The share of the deferred tax asset that is recognised, from a date."""

    date = models.DateField()
    recognised = RatioField()


class TaxEligibility(Fact):
    """A statement of whether a grant's or an entity's awards earn UK tax relief and bear UK NIC."""

    grant = models.ForeignKey(Grant, models.PROTECT, related_name="+", null=True)
    entity = models.TextField(null=True)
    uk_relief = models.BooleanField()
    uk_nic = models.BooleanField(null=True)


class Plan(Fact):
    """A share plan's rules: its time limits for leavers to exercise, and where its shares come from."""

    plan = models.TextField()
    window_months = models.IntegerField(null=True)
    window_days = models.IntegerField(null=True)
    good_leaver_months = models.IntegerField(null=True)
    satisfied_from = models.TextField(null=True)
    all_employee = models.BooleanField(null=True)


class LedgerAccount(Fact):
    """The company's code and name for an account that the journal posts to, in one entity or in all."""

    purpose = models.TextField()
    entity = models.TextField(null=True)
    plan = models.TextField(null=True)
    code = models.TextField()
    account_name = models.TextField(null=True)
