"""An administrator's pages for accounts, and everyone's page for their own."""

from allauth.account import views as allauth_views
from allauth.mfa.models import Authenticator
from allauth.mfa.totp.views import ActivateTOTPView
from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib import messages
from django.forms import HiddenInput
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from esoapp.companies.registry import companies_of, roles_of
from esoapp.database.context import current_book
from esoapp.models import Account
from esoapp.problems import Refused
from esoapp.register.commands.permissions import limit_to_store
from esoapp.web.access import accounts
from esoapp.web.access.authors import account_of
from esoapp.web.access.forms import ROLES, AccountForm, InvitationForm, posted, refusals_shown_on
from esoapp.web.access.rules import Right, allow, own_account

_LINK = "link_to_pass_on"


@own_account
def my_account(request: HttpRequest) -> HttpResponse:
    """The page for the user's own account."""
    account = account_of(request)
    described, roles = dict[str, str](ROLES.items()), roles_of(account)
    context = {
        "account": account,
        "role": described.get(account.role),
        "roles": [(company.name, described[roles[company.book]]) for company in companies_of(account)],
        "two_factor": is_mfa_enabled(account),
        "compulsory": settings.REQUIRE_TWO_FACTOR,
    }
    return render(request, "access/my_account.html", context)


@own_account
def change_password(request: HttpRequest) -> HttpResponse:
    """The page for changing one's own password, for an account that has one."""
    if not account_of(request).has_usable_password():
        return redirect("my_account")
    response: HttpResponse = allauth_views.password_change(request)
    return response


@own_account
def set_up_two_factor(request: HttpRequest) -> HttpResponse:
    """The page that turns two-factor sign-in on."""
    view = ActivateTOTPView.as_view(extra_context={"compulsory": settings.REQUIRE_TWO_FACTOR})
    response: HttpResponse = view(request)
    return response


@allow(Right.ADMINISTER)
def users(request: HttpRequest) -> HttpResponse:
    """The list of accounts. It shows a new password link once, for the administrator to pass on."""
    members = Account.objects.members().order_by("-is_active", "name")
    listed = [(account, access) for account in members if (access := account.access())]
    context = {
        "accounts": [(account, access, accounts.entities_of(access)) for account, access in listed],
        "with_two_factor": set(Authenticator.objects.values_list("user_id", flat=True)),
        "link": request.session.pop(f"{_LINK} {current_book()}", None),
        "provider": settings.OIDC_NAME,
    }
    return render(request, "access/users.html", context)


@allow(Right.ADMINISTER)
def add_user(request: HttpRequest) -> HttpResponse:
    """The page for adding a user."""
    form = InvitationForm(posted(request))
    if form.is_valid():
        with refusals_shown_on(form):
            entities = limit_to_store(form.cleaned_data.pop("entities", ()))
            account = Account(**form.cleaned_data, entities=entities)
            try:
                path = accounts.invite(
                    account, account_of(request).email, existing="existing" in request.POST
                )
            except accounts.SignsInElsewhere:
                form.ask_about_existing()
                raise
            if path:
                return _show_link(request, account, path)
            messages.success(request, f"Added {account.email}. Their sign-in is unchanged.")
            return redirect("users")
    return render(request, "access/add_user.html", {"form": form})


@allow(Right.ADMINISTER)
def edit_user(request: HttpRequest, account_id: int) -> HttpResponse:
    """The page for changing a user's name, role or status."""
    account = get_object_or_404(Account.objects.members(), pk=account_id)
    access = account.access() or account
    shown = {"name": account.name, "role": access.role, "is_active": account.is_active}
    more = {"entities": accounts.entities_of(access), "seen": accounts.state_of(account, access)}
    form = AccountForm(posted(request), initial=shown | more)
    controlled = accounts.controls(account_of(request).email, account)
    for name in () if controlled else ("name", "is_active"):
        form.fields[name].disabled, form.fields[name].widget = True, HiddenInput()
    if form.is_valid():
        with refusals_shown_on(form):
            path = accounts.amend(account.pk, **form.cleaned_data, by=account_of(request).email)
            messages.success(request, f"Saved the account of {account.email}.")
            if path:
                return _show_link(request, account, path)
            return redirect("my_account" if account == request.user else "users")
    return render(
        request, "access/edit_user.html", {"form": form, "account": account, "controlled": controlled}
    )


@allow(Right.ADMINISTER)
@require_POST
def reset_user(request: HttpRequest, account_id: int) -> HttpResponse:
    """The view that resets another user's password and two-factor sign-in."""
    # Resetting one's own account would end the session before the link was shown.
    account = get_object_or_404(Account.objects.members().exclude(pk=account_of(request).pk), pk=account_id)
    try:
        return _show_link(request, account, accounts.reset(account, account_of(request).email))
    except Refused as refusal:
        messages.error(request, str(refusal))
        return redirect("edit_user", account_id)


@allow(Right.ADMINISTER)
@require_POST
def remove_user(request: HttpRequest, account_id: int) -> HttpResponse:
    """The view that takes away another user's role in this company."""
    account = get_object_or_404(Account.objects.members().exclude(pk=account_of(request).pk), pk=account_id)
    try:
        accounts.remove(account, account_of(request).email)
        messages.success(request, f"{account.email} no longer has a role in this company.")
    except Refused as refusal:
        messages.error(request, str(refusal))
    return redirect("users")


def _show_link(request: HttpRequest, account: Account, path: str) -> HttpResponse:
    address = settings.PUBLIC_URL + path if settings.PUBLIC_URL else request.build_absolute_uri(path)
    request.session[f"{_LINK} {current_book()}"] = {"name": account.name, "address": address}
    return redirect("users")
