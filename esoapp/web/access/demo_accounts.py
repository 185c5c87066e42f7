"""The demo's accounts, one for each role. Their password is the only default one anywhere."""

from allauth.mfa.models import Authenticator
from django.contrib.auth.hashers import make_password
from django.core.cache import cache

from esoapp.database.context import FIRST_BOOK
from esoapp.models import Account, Membership, Role, Tenant

ADMINISTRATOR = "demo@example.com"
PASSWORD = "demo"
EMAILS = {role: f"{role}@example.com" for role in Role} | {Role.ADMINISTRATOR: ADMINISTRATOR}


def restore_demo_accounts() -> None:
    """Creates or resets the demo's accounts.

    Run at every start, so that what the terminal says is true whatever the last visitor changed.
    """
    password = make_password(PASSWORD)
    for role, email in EMAILS.items():
        details = {"name": f"Demo {role}", "role": role, "password": password, "is_active": True}
        account, _ = Account.objects.update_or_create(email=email, defaults=details)
        for book in Tenant.objects.exclude(book=FIRST_BOOK).values_list("book", flat=True):
            Membership.objects.update_or_create(account=account, book=book, defaults={"role": role})
    Authenticator.objects.filter(user__email__in=EMAILS.values()).delete()
    cache.clear()
