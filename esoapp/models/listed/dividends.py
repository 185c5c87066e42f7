"""The dividends that awards with dividend equivalents accrue."""

from django.db import models

from esoapp.models.change import Fact
from esoapp.models.fields import AmountField


class Dividend(Fact):
    """The dividend on one share, by its ex-dividend date. No ticker means the company's own shares."""

    date = models.DateField()
    ticker = models.TextField(null=True)
    amount = AmountField()
