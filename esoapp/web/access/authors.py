"""The person behind a request."""

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.utils import timezone

from esoapp.companies.registry import roles_of
from esoapp.models import Account
from esoapp.register.store.changes import Author


def account_of(request: HttpRequest) -> Account:
    """The signed-in account. Raises `PermissionDenied` if there is none."""
    if not isinstance(request.user, Account):
        raise PermissionDenied
    return request.user


def roles_for(request: HttpRequest) -> dict[str, str]:
    """The signed-in user's role in each of their companies, by book. They are read once for each request."""
    if "_roles" not in vars(request):
        vars(request)["_roles"] = roles_of(account_of(request))
    roles: dict[str, str] = vars(request)["_roles"]
    return roles


def author_of(request: HttpRequest, reason: str = "", token: str | None = None) -> Author:
    """The `Author` of a change that the signed-in user makes now."""
    return Author(account_of(request).email, timezone.now(), reason, token=token or None)
