"""What the API keeps: the tokens that let programs in, and the answers to their writes."""

from django.db import models

from esoapp.models.access import Account


class ApiToken(models.Model):
    """A program's key to one book, on behalf of one person. Only a hash of it is kept."""

    class Access(models.TextChoices):
        READ = "read", "Read"
        PREPARE = "prepare", "Read and record"
        APPROVE = "approve", "Read, record and close"

    owner = models.ForeignKey(Account, models.PROTECT, related_name="+")
    book = models.TextField()
    name = models.CharField(max_length=100)
    access = models.CharField(max_length=20, choices=Access.choices)
    digest = models.CharField(max_length=64, unique=True)
    # The token's last characters, by which a person can tell which one a program holds.
    ending = models.CharField(max_length=4)
    # Sent with the form, so that a second click makes no second token.
    form_token = models.CharField(max_length=64, unique=True)
    made = models.DateTimeField()
    expires = models.DateTimeField()
    revoked = models.DateTimeField(null=True)
    last_used = models.DateField(null=True)


class ApiWrite(models.Model):
    """The answer to a write, kept so that the same request sent again gets it and changes nothing."""

    author = models.TextField()
    key = models.CharField(max_length=200)
    # A hash of the request, so that a key is never taken to cover a different one.
    fingerprint = models.CharField(max_length=64)
    at = models.DateTimeField()
    status = models.IntegerField()
    answer = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["author", "key"], name="one_write_for_a_key")]
