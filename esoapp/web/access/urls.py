"""Only the parts of allauth that are used have a route, each with its rule."""

from allauth.account import views as account
from allauth.mfa.base import views as second_factor
from allauth.mfa.recovery_codes import views as codes
from allauth.mfa.totp import views as totp
from django.urls import path
from django.views.generic import RedirectView

from esoapp.web.access import public_views as entrance
from esoapp.web.access import single_sign_on, users
from esoapp.web.access.rules import own_account, public

urlpatterns = [
    path("health", entrance.health, name="health"),
    path("first-account/", entrance.first_account, name="first_account"),
    path("welcome/<int:account_id>/<str:token>/", entrance.choose_password, name="choose_password"),
    path("sign-in/", entrance.sign_in, name="account_login"),
    path("sign-in/code/", public(second_factor.authenticate), name="mfa_authenticate"),
    path("sign-in/disabled/", public(account.account_inactive), name="account_inactive"),
    path("sign-in/oidc/", single_sign_on.start, name="single_sign_on"),
    path("sign-in/<slug:provider_id>/callback/", single_sign_on.callback, name="openid_connect_callback"),
    path("sign-out/", public(account.logout), name="account_logout"),
    path("account/", users.my_account, name="my_account"),
    path("account/password/", users.change_password, name="account_change_password"),
    path("account/confirm/", own_account(account.reauthenticate), name="account_reauthenticate"),
    path("account/confirm/code/", own_account(second_factor.reauthenticate), name="mfa_reauthenticate"),
    path(
        "account/two-factor/", own_account(RedirectView.as_view(pattern_name="my_account")), name="mfa_index"
    ),
    path("account/two-factor/on/", users.set_up_two_factor, name="mfa_activate_totp"),
    path("account/two-factor/off/", own_account(totp.deactivate_totp), name="mfa_deactivate_totp"),
    path("account/codes/", own_account(codes.view_recovery_codes), name="mfa_view_recovery_codes"),
    path(
        "account/codes/new/", own_account(codes.generate_recovery_codes), name="mfa_generate_recovery_codes"
    ),
    path("users/", users.users, name="users"),
    path("users/new/", users.add_user, name="add_user"),
    path("users/<int:account_id>/", users.edit_user, name="edit_user"),
    path("users/<int:account_id>/reset/", users.reset_user, name="reset_user"),
    path("users/<int:account_id>/remove/", users.remove_user, name="remove_user"),
]
