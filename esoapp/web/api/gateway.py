"""The view that every API request passes: its token, its rate and its size, and then its operation."""

import logging
from typing import NoReturn, cast

from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.core.exceptions import PermissionDenied, TooManyFieldsSent
from django.core.signals import got_request_exception
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.views.decorators.csrf import csrf_exempt

from esoapp.messages import Message
from esoapp.models import Activity, ApiToken
from esoapp.problems import Problem, Refused
from esoapp.register.store.entity_limit import limited_to
from esoapp.web.access.activity import log
from esoapp.web.access.rules import Right, permissions_for, public, rights_of
from esoapp.web.api import limits
from esoapp.web.api.errors import ApiError, error_for
from esoapp.web.api.tokens import ACCESS_RIGHTS, described, find_token, note_use

logger = logging.getLogger(__name__)
_UNKNOWN = Message("token_unknown", "The token is not known at this address.")


class ApiRequest(HttpRequest):
    """A request that has passed the gateway. Its `user` is the token's owner."""

    token: ApiToken
    # Those that both the token and its owner have.
    rights: frozenset[Right]
    # The path after /api/v1/.
    endpoint: str


# No session opens the API, so a forged request has no cookie to ride on.
@public
@csrf_exempt
def gateway(request: HttpRequest, endpoint: str = "") -> HttpResponseBase:
    """The view of the whole API. It needs no sign-in, since it admits only a token."""
    try:
        admitted = _admit(cast(ApiRequest, request), endpoint)
        _check_size(request)
        from esoapp.web.api.v1.application import dispatch

        with limited_to(permissions_for(request).entities):
            return dispatch(admitted)
    except ApiError as error:
        return error.response()
    except Refused as refusal:
        return error_for(refusal).response()
    except PermissionDenied:
        return ApiError("forbidden", "This token's owner may not do this.").response()
    except TooManyFieldsSent:
        return ApiError("too_large", "The address has too many parameters.").response()
    except Exception as error:
        logger.exception("An API request failed")
        got_request_exception.send(None, request=request)
        if isinstance(error, OperationalError | InterfaceError):
            return ApiError("unavailable", "The database cannot be reached. Try again later.").response()
        return ApiError("server_error", "Something went wrong. The server's log has the details.").response()


def unknown_company(request: HttpRequest) -> HttpResponseBase:
    """The answer at the address of a company that does not exist. It is a real company's answer to a stranger."""
    try:
        _token_text(request)
        _turn_away(request, _UNKNOWN)
    except ApiError as error:
        return error.response()


def _token_text(request: HttpRequest) -> str:
    scheme, _, text = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not text.strip():
        _turn_away(
            request, Message("token_missing", 'Send a token, in the header "Authorization: Bearer …".')
        )
    return text.strip()


def _admit(request: ApiRequest, endpoint: str) -> ApiRequest:
    token = find_token(_token_text(request))
    if token is None:
        _turn_away(request, _UNKNOWN)
    if token.revoked:
        _turn_away(request, Message("token_revoked", "The token has been revoked."), token)
    if token.expires <= timezone.now():
        _turn_away(request, Message("token_expired", "The token has expired."), token)
    request.user = token.owner
    request.token, request.endpoint = token, endpoint
    request.rights = ACCESS_RIGHTS[token.access] & rights_of(request)
    if not token.owner.is_active or not request.rights:
        _turn_away(request, Message("token_owner_barred", "The token's owner no longer has access."), token)
    if settings.REQUIRE_TWO_FACTOR and not is_mfa_enabled(token.owner):
        message = Message("token_owner_two_factor", "The token's owner must first set up two-factor sign-in.")
        _turn_away(request, message, token)
    limits.count_request(token.pk, settings.API_REQUESTS_A_MINUTE)
    note_use(token, request)
    return request


def _turn_away(request: HttpRequest, why: Message, token: ApiToken | None = None) -> NoReturn:
    """Failures are counted apart, so that they can neither fill the log nor lock a good token out."""
    limits.count_request(request.META.get("REMOTE_ADDR", ""), limits.FAILURES_A_MINUTE)
    if token:
        log(Activity.Kind.ACCOUNT, token.owner.email, f"Turned away the {described(token)}. {why}", request)
    elif why is _UNKNOWN:
        log(Activity.Kind.REFUSED, "", "An unknown API token was used", request)
    raise ApiError("invalid_token", str(why), [Problem(why)], {"WWW-Authenticate": "Bearer"})


def _check_size(request: HttpRequest) -> None:
    if len(request.META.get("QUERY_STRING", "")) > limits.MAX_QUERY_BYTES:
        raise ApiError("too_large", f"The parameters may be at most {limits.MAX_QUERY_BYTES:,} bytes.")
    try:
        length = int(request.META.get("CONTENT_LENGTH") or 0)
    except ValueError:
        raise ApiError("malformed_request", "Content-Length is not a number.") from None
    if length > limits.MAX_BODY_BYTES:
        raise ApiError("too_large", f"The body may be at most {limits.MAX_BODY_BYTES:,} bytes.")
    if length and request.content_type != "application/json":
        raise ApiError("unsupported_media_type", 'Send the body with "Content-Type: application/json".')
