"""The one place where routes' rules are enforced."""

import logging
from collections.abc import Callable, Iterator
from typing import Any, cast
from urllib.parse import urlsplit

from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import (
    FileResponse,
    HttpRequest,
    HttpResponse,
    HttpResponseBase,
    HttpResponseRedirect,
    StreamingHttpResponse,
)
from django.shortcuts import redirect
from django_htmx.http import HttpResponseClientRedirect

from esoapp.register.store.entity_limit import is_limited, limited_to, read_within
from esoapp.web.access.addresses import installation_address
from esoapp.web.access.headers import Handler
from esoapp.web.access.rules import permissions_for, rights_of, rule_of

logger = logging.getLogger(__name__)


class AccessMiddleware:
    """Middleware that enforces each view's access rule, and two-factor sign-in where it is compulsory."""

    def __init__(self, respond: Handler) -> None:
        self._respond = respond

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        """Puts the user's entity limit in force, for the view and for a body that is streamed afterwards."""
        held = permissions_for(request)
        entities = held.entities if held.rights else None
        with limited_to(entities):
            response = self._respond(request)
        streamed = isinstance(response, StreamingHttpResponse) and not isinstance(response, FileResponse)
        if streamed and entities is not None:
            body = cast(StreamingHttpResponse, response)
            body.streaming_content = read_within(entities, cast(Iterator[bytes], body.streaming_content))
        return response

    def process_view(
        self, request: HttpRequest, view: Callable[..., Any], _: Any, arguments: dict[str, Any]
    ) -> HttpResponse | None:
        rule = rule_of(view)
        if rule is None:
            logger.error("A route states no access rule, so nobody may use it")
            raise PermissionDenied
        right = rule.needs(request.method)
        if right is None:
            return None
        if not request.user.is_authenticated:
            return to_sign_in(request)
        if rule.needs_role and right not in rights_of(request):
            raise PermissionDenied
        if is_limited() and not rule.admits_limited(arguments):
            raise PermissionDenied
        if settings.REQUIRE_TWO_FACTOR and not rule.before_two_factor and not is_mfa_enabled(request.user):
            return _whole_page(request, redirect("mfa_activate_totp"))
        return None


def to_sign_in(request: HttpRequest) -> HttpResponse:
    """The response that sends a visitor to sign in, and then back to the page that they wanted."""
    return _whole_page(
        request, redirect_to_login(_page_in_view(request), installation_address("account_login"))
    )


def _page_in_view(request: HttpRequest) -> str:
    """Where to come back to after signing in: the page, never a fragment of it."""
    if current := request.headers.get("HX-Current-URL"):
        try:
            return urlsplit(current)._replace(scheme="", netloc="").geturl()
        except ValueError:
            return "/"
    return request.get_full_path()


def _whole_page(request: HttpRequest, response: HttpResponseRedirect) -> HttpResponse:
    """htmx would follow a plain redirect and put the sign-in page inside the old one."""
    return HttpResponseClientRedirect(response.url) if "HX-Request" in request.headers else response
