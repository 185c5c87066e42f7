"""Sign-ins, downloads and changes to accounts, for the audit trail."""

from email.message import Message
from typing import Any

from allauth.account import signals as account_signals
from allauth.mfa import signals as mfa_signals
from django.contrib.auth.signals import user_login_failed
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone

from esoapp.database.context import current_book
from esoapp.models import Account, Activity
from esoapp.web.access.addresses import is_installation_path
from esoapp.web.access.headers import Handler

_CODES = {"totp": "a two-factor code", "recovery_codes": "a recovery code"}


def log(
    kind: Activity.Kind,
    author: str,
    summary: str,
    request: HttpRequest | None = None,
    *,
    personal: bool = False,
) -> None:
    """Adds an entry to the company's activity log, with the network address of any request.

    A sign-in, and what people do on their own account's pages, is shown in each of their companies.
    """
    own = kind == Activity.Kind.ACCOUNT and request is not None and is_installation_path(request.path_info)
    personal = personal or own or kind in (Activity.Kind.SIGN_IN, Activity.Kind.REFUSED)
    address = request.META.get("REMOTE_ADDR", "") if request else ""
    Activity.objects.create(
        at=timezone.now(),
        kind=kind,
        author=author,
        summary=summary,
        network_address=address,
        book=Activity.PERSONAL if personal else current_book(),
    )


def log_downloads(respond: Handler) -> Handler:
    """Middleware that logs each download.

    It is logged before the first byte is sent, so a download that cannot be logged does not happen.
    """

    def middleware(request: HttpRequest) -> HttpResponseBase:
        response = respond(request)
        header = Message()
        header["Content-Disposition"] = response.get("Content-Disposition", "")
        if header.get_content_disposition() == "attachment" and request.method != "HEAD":
            summary = f"Downloaded {header.get_filename('a file')} from {request.get_full_path()}"
            log(Activity.Kind.DOWNLOAD, request.user.get_username(), summary, request)
        return response

    return middleware


@receiver(account_signals.user_logged_in)
def _signed_in(request: HttpRequest, user: Account, sociallogin: Any = None, **_: Any) -> None:
    how = "through OpenID Connect" if sociallogin else "with a password"
    code = getattr(request, "second_factor", "")
    also = f" {'with' if sociallogin else 'and'} {code}" if code else ""
    log(Activity.Kind.SIGN_IN, user.email, f"Signed in {how}{also}", request)


@receiver(mfa_signals.authenticator_used)
def _code_used(request: HttpRequest, user: Account, authenticator: Any, **_: Any) -> None:
    # The same request goes on to complete the sign-in.
    vars(request)["second_factor"] = _CODES.get(authenticator.type, "")
    if authenticator.type == "recovery_codes":
        authenticator.refresh_from_db()
        left = len(authenticator.wrap().get_unused_codes())
        log(Activity.Kind.ACCOUNT, user.email, f"Used a recovery code, leaving {left}", request)


@receiver(mfa_signals.authenticator_reset)
def _codes_replaced(request: HttpRequest, user: Account, **_: Any) -> None:
    log(Activity.Kind.ACCOUNT, user.email, "Replaced their recovery codes", request)


@receiver(account_signals.user_logged_out)
def _signed_out(request: HttpRequest, user: Account, **_: Any) -> None:
    log(Activity.Kind.SIGN_IN, user.email, "Signed out", request)


@receiver(user_login_failed)
def _password_refused(credentials: dict[str, Any], request: HttpRequest | None = None, **_: Any) -> None:
    # What was typed is kept only if it is an account's address: people type passwords in the wrong box.
    account = Account.objects.filter(email=str(credentials.get("email", "")).lower()).first()
    if account is None:
        log(Activity.Kind.REFUSED, "", "No account has that address", request)
    else:
        message = "Wrong password" if account.is_active else "The account is disabled"
        log(Activity.Kind.REFUSED, account.email, message, request)


@receiver(mfa_signals.authentication_failed)
def _code_refused(request: HttpRequest, user: Account, **_: Any) -> None:
    log(Activity.Kind.REFUSED, user.email, "Wrong two-factor code", request)


@receiver(account_signals.password_changed)
def _password_changed(request: HttpRequest, user: Account, **_: Any) -> None:
    log(Activity.Kind.ACCOUNT, user.email, "Changed their password", request)


@receiver([mfa_signals.authenticator_added, mfa_signals.authenticator_removed])
def _two_factor_changed(
    signal: Any, request: HttpRequest, user: Account, authenticator: Any, **_: Any
) -> None:
    if authenticator.type == "totp":
        state = "on" if signal is mfa_signals.authenticator_added else "off"
        log(Activity.Kind.ACCOUNT, user.email, f"Turned two-factor sign-in {state}", request)
