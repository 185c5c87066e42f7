"""Who may sign in, and what they did that changed nothing in the book."""

from typing import ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models

from esoapp.database.context import FIRST_BOOK, current_book


class Role(models.TextChoices):
    """The role of an account, which decides what it may do."""

    ADMINISTRATOR = "administrator"
    APPROVER = "approver"
    PREPARER = "preparer"
    AUDITOR = "auditor"


class CompanyAccess(models.Model):
    """What one person may do in one company."""

    role = models.CharField(max_length=20, choices=Role.choices)
    # The names of the entities that they are limited to. Empty for the whole company.
    entities = models.JSONField(default=list, blank=True)

    class Meta:
        abstract = True


class AccountManager(BaseUserManager["Account"]):
    """The manager of accounts, which serve the whole installation."""

    def members(self, role: str | None = None) -> "models.QuerySet[Account]":
        """The accounts that have a role, or that role, in the current company. Disabled ones are included."""
        roles = [role] if role else Role.values
        if (book := current_book()) == FIRST_BOOK:
            return self.filter(role__in=roles)
        return self.filter(memberships__book=book, memberships__role__in=roles)


class Account(AbstractBaseUser, CompanyAccess):
    """A person who may sign in. Its own `role` is the one in the first company, and is blank if it has none there.

    An account is disabled, never deleted, and its email address never changes: the audit trail names people by it.
    """

    email = models.EmailField(unique=True)
    name = models.CharField(max_length=150)
    is_active = models.BooleanField(default=True)

    USERNAME_FIELD = "email"
    objects: ClassVar[AccountManager] = AccountManager()

    def get_full_name(self) -> str:
        return self.name

    def access(self) -> CompanyAccess | None:
        """The account's role and limits in the current company, or None if it is not a member."""
        if (book := current_book()) == FIRST_BOOK:
            return self if self.role else None
        return Membership.objects.filter(account=self, book=book).first()


class Membership(CompanyAccess):
    """An account's role in a company other than the first."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="memberships")
    book = models.CharField(max_length=40)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["book", "account"], name="one_role_in_a_company")]


class ActivityManager(models.Manager["Activity"]):
    """The entries that the current company may see: its own, and its members' sign-ins and changes of password."""

    def get_queryset(self) -> "models.QuerySet[Activity]":
        book, members = current_book(), Account.objects.members().values("email")
        # An attempt by someone with no account belongs to no company, so the first one shows it.
        unknown = ~models.Q(author__in=Account.objects.values("email")) if book == FIRST_BOOK else models.Q()
        personal = models.Q(book=Activity.PERSONAL) & (models.Q(author__in=members) | unknown)
        return super().get_queryset().filter(models.Q(book=book) | personal)


class Activity(models.Model):
    """A sign-in, a download or a change to an account. Only ever added."""

    class Kind(models.TextChoices):
        SIGN_IN = "sign_in", "Sign-in"
        REFUSED = "refused", "Failed sign-in"
        DOWNLOAD = "download", "Download"
        ACCOUNT = "account", "Account"

    at = models.DateTimeField()
    kind = models.CharField(max_length=20, choices=Kind.choices)
    author = models.TextField()
    summary = models.TextField()
    network_address = models.TextField(default="")
    # The company that it happened in, or `PERSONAL`.
    book = models.CharField(max_length=40, default=current_book, db_index=True)

    PERSONAL = ""
    objects: ClassVar[ActivityManager] = ActivityManager()


class CacheEntry(models.Model):
    """The table of Django's database cache, declared here so that migrating makes it."""

    cache_key = models.CharField(max_length=255, primary_key=True)
    value = models.TextField()
    expires = models.DateTimeField(db_index=True)
