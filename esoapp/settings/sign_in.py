"""Accounts, sessions and the ways to sign in."""

from typing import Any

from esoapp.settings import environment
from esoapp.settings.security import DEMO
from esoapp.settings.storage import DATABASES, HOME
from esoapp.settings.web import INSTALLED_APPS

AUTH_USER_MODEL = "esoapp.Account"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
_VALIDATORS = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"{_VALIDATORS}.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": f"{_VALIDATORS}.CommonPasswordValidator"},
    {"NAME": f"{_VALIDATORS}.NumericPasswordValidator"},
    {"NAME": f"{_VALIDATORS}.UserAttributeSimilarityValidator"},
]
PASSWORD_RESET_TIMEOUT = 3 * 24 * 3600
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "/"

SESSION_IDLE_SECONDS = 60 * environment.whole("ESOAPP_IDLE_MINUTES", 60)
SESSION_COOKIE_AGE = 3600 * environment.whole("ESOAPP_SESSION_HOURS", 12)
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # SQLite has one writer at a time, and reading a page must not queue behind a long import.
    SESSION_ENGINE = "django.contrib.sessions.backends.file"
    SESSION_FILE_PATH = HOME / "sessions"
    SESSION_FILE_PATH.mkdir(mode=0o700, exist_ok=True)

# allauth counts attempts in the default cache. In the database, all processes share the count.
CACHES = {
    "default": {
        "BACKEND": "esoapp.database.cache.StrictDatabaseCache",
        "LOCATION": "esoapp_cacheentry",
        "OPTIONS": {"MAX_ENTRIES": 100_000},
    }
}

ACCOUNT_ADAPTER = "esoapp.web.access.adapters.AccountAdapter"
ACCOUNT_FORMS = {"change_password": "esoapp.web.access.forms.ChangePasswordForm"}
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*"]
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_SESSION_REMEMBER = False
ACCOUNT_LOGOUT_REDIRECT_URL = "account_login"
ACCOUNT_REAUTHENTICATION_METHODS = ["password", "mfa"]
ACCOUNT_RATE_LIMITS = {"login": "60/m/ip", "login_failed": "20/m/ip,5/15m/key"}

REQUIRE_TWO_FACTOR = not DEMO and environment.flag("ESOAPP_REQUIRE_TWO_FACTOR")
MFA_SUPPORTED_TYPES = ["totp", "recovery_codes"]
MFA_TOTP_ISSUER = "esoapp"
MFA_TOTP_TOLERANCE = 1
MFA_ALLOW_UNVERIFIED_EMAIL = True

SOCIALACCOUNT_ADAPTER = "esoapp.web.access.single_sign_on.ProviderAdapter"
SOCIALACCOUNT_PROVIDERS: dict[str, Any] = {}
OIDC_NAME = OIDC_ENTRA_TENANT = ""
OIDC_TRUST_EMAIL = environment.flag("ESOAPP_OIDC_TRUST_EMAIL")
if not DEMO and (_issuer := environment.text("ESOAPP_OIDC_ISSUER")):
    if not _issuer.startswith(("https://", "http://127.0.0.1:", "http://localhost:")):
        environment.refuse("ESOAPP_OIDC_ISSUER", "an address that starts with https://")
    for _name in ("ESOAPP_OIDC_CLIENT_ID", "ESOAPP_OIDC_CLIENT_SECRET"):
        if not environment.text(_name):
            environment.refuse(_name, "a value, since ESOAPP_OIDC_ISSUER is set")
    OIDC_NAME = environment.text("ESOAPP_OIDC_NAME") or "your company account"
    OIDC_ENTRA_TENANT = environment.entra_tenant("ESOAPP_OIDC_ISSUER", required=not OIDC_TRUST_EMAIL)
    INSTALLED_APPS.append("allauth.socialaccount.providers.openid_connect")
    SOCIALACCOUNT_PROVIDERS["openid_connect"] = {
        "APPS": [
            {
                "provider_id": "oidc",
                "name": OIDC_NAME,
                "client_id": environment.text("ESOAPP_OIDC_CLIENT_ID"),
                "secret": environment.text("ESOAPP_OIDC_CLIENT_SECRET"),
                "settings": {"server_url": _issuer.rstrip("/"), "oauth_pkce_enabled": True},
            }
        ]
    }
