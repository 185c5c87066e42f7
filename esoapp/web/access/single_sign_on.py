"""OpenID Connect. The provider says who someone is; only an administrator gives them an account."""

from collections.abc import Iterator, Mapping
from typing import Any, NoReturn

from allauth.account.utils import get_next_redirect_url
from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter, get_adapter
from allauth.socialaccount.models import SocialAccount
from allauth.socialaccount.providers.oauth2.views import OAuth2CallbackView
from allauth.socialaccount.providers.openid_connect.views import OpenIDConnectOAuth2Adapter
from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import get_script_prefix, reverse

from esoapp.models import Account, Activity
from esoapp.web.access.activity import log
from esoapp.web.access.rules import public

PROVIDER = "oidc"
_FAILED = "Signing in through the identity provider did not work. Try again, or use a password."


class ClientAdapter(OpenIDConnectOAuth2Adapter):  # type: ignore[misc]
    """The allauth adapter whose callback is always the one that was registered with the provider."""

    def get_callback_url(self, request: HttpRequest, app: Any) -> str:
        """It is on `ESOAPP_URL`, whatever Host header a proxy passes on, and is the same for every company."""
        path = "/" + reverse("openid_connect_callback", args=[PROVIDER]).removeprefix(get_script_prefix())
        return settings.PUBLIC_URL + path if settings.PUBLIC_URL else request.build_absolute_uri(path)


@public
def start(request: HttpRequest) -> HttpResponse:
    """The view that sends the user to the identity provider.

    It is reached by a link, since the content security policy lets no form lead to another site.
    """
    if not settings.OIDC_NAME:
        raise Http404
    provider = get_adapter().get_provider(request, PROVIDER)
    provider.oauth2_adapter_class = ClientAdapter
    try:
        response: HttpResponse = provider.redirect(request, "login", get_next_redirect_url(request))
    except (OSError, KeyError):  # It cannot be reached, or its discovery document lacks an address.
        _turn_away(request, _FAILED)
    return response


@public
def callback(request: HttpRequest, provider_id: str) -> HttpResponse:
    """The view that the identity provider sends the user back to."""
    if not settings.OIDC_NAME or provider_id != PROVIDER:
        raise Http404
    response: HttpResponse = OAuth2CallbackView.adapter_view(ClientAdapter(request, PROVIDER))(request)
    return response


class ProviderAdapter(DefaultSocialAccountAdapter):  # type: ignore[misc]
    """The allauth adapter that lets in only an enabled account whose address the provider confirms."""

    def pre_social_login(self, request: HttpRequest, sociallogin: Any) -> None:
        """The first sign-in pins the account to the provider's subject, since addresses get reused."""
        token, profile = (sociallogin.account.extra_data.get(part, {}) for part in ("id_token", "userinfo"))
        # OpenID Connect Core 5.3.2: the profile counts only if it is of the token's subject.
        if token and profile and token.get("sub") != profile.get("sub"):
            _refuse(request, "", _FAILED)
        if settings.OIDC_ENTRA_TENANT and str(token.get("tid")).lower() != settings.OIDC_ENTRA_TENANT:
            _refuse(request, "", "That sign-in is for another organisation.")
        addresses = [each.lower() for each in _confirmed(token, profile) if each and isinstance(each, str)]
        if not addresses:
            _refuse(request, "", "The identity provider did not confirm an email address.")
        known = Account.objects.filter(is_active=True).in_bulk(addresses, field_name="email")
        account = next((known[each] for each in addresses if each in known), None)
        if account is None:
            _refuse(
                request, addresses[0], "That address has no account here. Ask an administrator to add it."
            )
        if sociallogin.is_existing and sociallogin.user == account:
            return
        if sociallogin.is_existing or SocialAccount.objects.filter(user=account).exists():
            _refuse(
                request,
                account.email,
                "That address is tied to another identity. An administrator can reset it.",
            )
        sociallogin.connect(request, account)

    def on_authentication_error(self, request: HttpRequest, *args: Any, **kwargs: Any) -> NoReturn:
        _turn_away(request, _FAILED)


def _confirmed(token: Mapping[str, Any], profile: Mapping[str, Any]) -> Iterator[Any]:
    """The addresses that the provider vouches for. Okta's token may not say, and its profile then does."""
    for claims in (profile, token):
        if settings.OIDC_TRUST_EMAIL or _is_true(claims.get("email_verified")):
            yield claims.get("email")
    if not settings.OIDC_ENTRA_TENANT:
        return
    # Entra's `email` can be any text, unless this optional claim says that its domain's owner is verified.
    if _is_true(token.get("xms_edov")):
        yield token.get("email")
    # A member's sign-in name is set by the tenant, in a domain that it has verified. A guest's comes from elsewhere.
    if token.get("idp", token["iss"]) == token["iss"] and not _is_true(token.get("acct")):
        yield token.get("preferred_username")


def _is_true(claim: Any) -> bool:
    return str(claim).lower() in ("true", "1")


def _refuse(request: HttpRequest, email: str, message: str) -> NoReturn:
    log(Activity.Kind.REFUSED, email, message, request)
    _turn_away(request, message)


def _turn_away(request: HttpRequest, message: str) -> NoReturn:
    messages.error(request, message)
    raise ImmediateHttpResponse(redirect("account_login"))
