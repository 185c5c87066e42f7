"""Making, finding and revoking API tokens. Each step is logged."""

import secrets
from datetime import timedelta
from hashlib import sha256
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone

from esoapp.database.context import current_book
from esoapp.database.prepared import instance, prepared, stored_fields
from esoapp.messages import Message, uk_date
from esoapp.models import Account, Activity, ApiToken
from esoapp.problems import Refused
from esoapp.register.commands.permissions import Right
from esoapp.web.access.activity import log

# So that a scanner for leaked secrets can be taught to know one.
PREFIX = "esoapp_"
MAX_DAYS = 366
# The most that a token may do. None may administer, and none may do more than its owner now can.
ACCESS_RIGHTS: dict[str, frozenset[Right]] = {
    ApiToken.Access.READ: frozenset({Right.READ}),
    ApiToken.Access.PREPARE: frozenset({Right.READ, Right.PREPARE}),
    ApiToken.Access.APPROVE: frozenset({Right.READ, Right.PREPARE, Right.APPROVE}),
}


def book_tokens() -> QuerySet[ApiToken]:
    """The current book's tokens, including those that have expired or been revoked."""
    return ApiToken.objects.filter(book=current_book()).select_related("owner")


def make_token(
    owner: Account,
    name: str,
    access: str,
    days: int,
    form_token: str = "",
    request: HttpRequest | None = None,
) -> str:
    """Makes a token for the current book and returns its text, which is kept nowhere."""
    text, now = PREFIX + secrets.token_urlsafe(32), timezone.now()
    details = {"owner": owner, "book": current_book(), "name": name, "access": access, "made": now}
    details |= {"digest": _digest(text), "ending": text[-4:], "expires": now + timedelta(days=days)}
    token, is_new = ApiToken.objects.get_or_create(details, form_token=form_token or secrets.token_hex())
    if not is_new:
        raise Refused(
            Message(
                "token_already_made",
                "This form has already made a token, which cannot be shown again. If you did not copy it, revoke it "
                "and make another.",
            )
        )
    terms = f"{token.get_access_display().lower()}, until {uk_date(timezone.localdate(token.expires))}"
    log(Activity.Kind.ACCOUNT, owner.email, f"Made the {described(token)}: {terms}", request)
    return text


def find_token(text: str) -> ApiToken | None:
    """The current book's token with that text, whether or not it still works."""
    for cells in map(iter, _with_digest(current_book(), _digest(text))):
        token = instance(ApiToken, cells)
        token.owner = instance(Account, cells)
        return token
    return None


@prepared
def _with_digest(book: str, digest: str) -> QuerySet[Any, Any]:
    tokens = ApiToken.objects.filter(book=book, digest=digest)
    return tokens.values_list(*stored_fields(ApiToken), *stored_fields(Account, "owner__"))


def revoke(token: ApiToken, by: str, request: HttpRequest | None = None) -> None:
    """Stops a token from working, for good."""
    if ApiToken.objects.filter(pk=token.pk, revoked=None).update(revoked=timezone.now()):
        log(Activity.Kind.ACCOUNT, by, f"Revoked the {described(token)} of {token.owner.email}", request)


def note_use(token: ApiToken, request: HttpRequest) -> None:
    """Logs a token's first use on each day. It is not logged as a sign-in, which other companies would see."""
    today = timezone.localdate()
    if token.last_used == today:
        return
    if ApiToken.objects.filter(pk=token.pk).exclude(last_used=today).update(last_used=today):
        log(Activity.Kind.ACCOUNT, token.owner.email, f"Used the {described(token)}", request)


def described(token: ApiToken) -> str:
    """A token as the audit trail names it."""
    return f'API token "{token.name}" (…{token.ending})'


def _digest(text: str) -> str:
    # A token is 256 random bits, so a slow or salted hash would add nothing.
    return sha256(text.encode(errors="replace")).hexdigest()
