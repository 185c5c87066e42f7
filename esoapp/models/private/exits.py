"""A sale or a listing of the company."""

from django.db import models

from esoapp.models.change import Fact
from esoapp.models.fields import AmountField


class Exit(Fact):
    """An exit, which settles every award that is outstanding on its day."""

    date = models.DateField()
    share_price = AmountField()
    unvested = models.TextField()
    for_cash = models.BooleanField()
