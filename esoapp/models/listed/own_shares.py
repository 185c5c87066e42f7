"""The company's own shares, held by a trust or in treasury, and its shares in issue."""

from django.db import models

from esoapp.models.change import Fact
from esoapp.models.fields import AmountField


class OwnShareTransaction(Fact):
    """A purchase, issue or sale of own shares, or a holding brought in. The amount is in total."""

    date = models.DateField()
    held_by = models.TextField()
    kind = models.TextField()
    quantity = models.BigIntegerField()
    amount = AmountField()


class ShareSource(Fact):
    """The source of the shares that satisfy awards from a date, for one plan or for the company."""

    date = models.DateField()
    satisfied_from = models.TextField()
    plan = models.TextField(null=True)


class SharesInIssue(Fact):
    """The number of shares of one class in issue from a date. No class means the ordinary shares."""

    date = models.DateField()
    quantity = models.BigIntegerField()
    share_class = models.TextField(null=True)
