"""The companies of an installation. One that has only ever had one company has no rows here."""

from django.db import models

from esoapp.database.context import FIRST_BOOK


class Tenant(models.Model):
    """A company that the installation holds, with what the list of companies shows of it."""

    # The alias of its database.
    book = models.CharField(max_length=40, primary_key=True)
    # Its short name, in addresses and after --company.
    slug = models.CharField(max_length=50, unique=True)
    # Its own settings have the last word, once they give a name.
    name = models.TextField()
    archived = models.BooleanField(default=False)
    # A digest of the migrations that its book has had. An interrupted upgrade resumes where this is out of date.
    schema = models.CharField(max_length=32, default="")
    # Copied from its book after each write, so that the list opens no book. No figure is calculated from it.
    summary = models.JSONField(default=dict)

    @property
    def is_first(self) -> bool:
        return self.book == FIRST_BOOK
