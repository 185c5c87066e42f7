"""Conditions of vesting, what is expected of them, and how they turned out."""

from django.db import models

from esoapp.models.change import Fact
from esoapp.models.fields import AmountField, RatioField
from esoapp.models.identity import Grant, Holder


class Condition(Fact):
    """A market, non-market or non-vesting condition on a grant or one of its tranches."""

    grant = models.ForeignKey(Grant, models.PROTECT, related_name="+")
    tranche = models.IntegerField(null=True)
    kind = models.TextField()
    description = models.TextField(null=True)
    hurdle = AmountField(null=True)
    hurdle_test = models.TextField(null=True)
    ladder = models.TextField(null=True)
    straight_line = models.BooleanField(null=True)
    held_days = models.IntegerField(null=True)
    averaging_days = models.IntegerField(null=True)
    performance_start = models.DateField(null=True)
    performance_end = models.DateField(null=True)
    tsr = models.TextField(null=True)
    vesting_curve = models.TextField(null=True)
    peers = models.TextField(null=True)
    percentile_method = models.TextField(null=True)
    annualised = models.BooleanField(null=True)
    probability = RatioField(null=True)


class Estimate(Fact):
    """A dated estimate, such as of leavers or performance, for the company, a cohort, a grant or a tranche."""

    date = models.DateField()
    grant = models.ForeignKey(Grant, models.PROTECT, related_name="+", null=True)
    tranche = models.IntegerField(null=True)
    cohort = models.TextField(null=True)
    annual_leaver_rate = RatioField(null=True)
    expected_to_vest = RatioField(null=True)
    performance = RatioField(null=True)
    market_performance = RatioField(null=True)
    met_today = RatioField(null=True)
    vest_date = models.DateField(null=True)
    fair_value = AmountField(null=True)
    exit_date = models.DateField(null=True)
    exit_probable = models.TextField(null=True)


class Outcome(Fact):
    """The result of a condition: the share of the units that passed it."""

    date = models.DateField()
    grant = models.ForeignKey(Grant, models.PROTECT, related_name="+")
    tranche = models.IntegerField(null=True)
    holder = models.ForeignKey(Holder, models.PROTECT, related_name="+", null=True)
    kind = models.TextField()
    achieved = RatioField()
    achieved_on_original_terms = RatioField(null=True)
