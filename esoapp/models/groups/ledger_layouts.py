"""The journal layouts that a company defines for its own ledger."""

from django.db import models

from esoapp.models.change import Fact


class LedgerColumn(Fact):
    """One column of a layout. The last four fields are the whole file's, and may be on any of its columns."""

    layout = models.TextField()
    position = models.IntegerField()
    heading = models.TextField()
    content = models.TextField()
    text = models.TextField(null=True)
    max_length = models.IntegerField(null=True)
    separator = models.TextField(null=True)
    encoding = models.TextField(null=True)
    heading_row = models.BooleanField(null=True)
    max_lines = models.IntegerField(null=True)
