"""Grants that are planned, and budgets that have been saved. No reported figure depends on either."""

from django.db import models

from esoapp.models.change import Fact
from esoapp.models.fields import AmountField


class PlannedGrant(Fact):
    """A grant that is yet to be made, once or in each of several years."""

    name = models.TextField()
    grant_date = models.DateField()
    vest_months = models.IntegerField()
    total_value = AmountField(null=True)
    quantity = models.BigIntegerField(null=True)
    fair_value = AmountField(null=True)
    times = models.IntegerField()
    vest_every = models.IntegerField(null=True)
    plan = models.TextField(null=True)
    entity = models.TextField(null=True)
    cost_centre = models.TextField(null=True)
    free_of_nic = models.BooleanField(default=False)
    times_made = models.IntegerField(null=True)


class BudgetLine(Fact):
    """The charge that a named budget allows for one period, entity and cost centre."""

    budget = models.TextField()
    period_start = models.DateField()
    period_end = models.DateField()
    entity = models.TextField(null=True)
    cost_centre = models.TextField(null=True)
    charge = AmountField()
