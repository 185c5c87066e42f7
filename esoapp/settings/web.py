"""Pages and the files that they load."""

from importlib.util import find_spec
from pathlib import Path

from esoapp.settings import environment

_PACKAGE = Path(__file__).resolve().parent.parent

INSTALLED_APPS = [
    "esoapp",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "bootstrap",
    "django_htmx",
]

MIDDLEWARE = [
    "esoapp.web.access.current_book.set_book",
    "django.middleware.security.SecurityMiddleware",
    "esoapp.web.access.headers.content_security_policy",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "esoapp.web.access.headers.never_stored",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "esoapp.web.access.sessions.expire_sessions",
    "esoapp.web.access.current_book.enter_company",
    "esoapp.web.access.activity.log_downloads",
    "esoapp.web.companies.switcher.name_downloads",
    "esoapp.web.access.middleware.AccessMiddleware",
]

ROOT_URLCONF = "esoapp.web.urls"
WSGI_APPLICATION = "esoapp.wsgi.application"

# Templates are inside the package once it is installed, and beside it in a checkout.
_TEMPLATES = _PACKAGE / "templates" if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent / "templates"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_TEMPLATES],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "esoapp.web.access.rules.rights_for_templates",
                "esoapp.web.companies.switcher.switcher_for_templates",
            ]
        },
    }
]
MESSAGE_STORAGE = "django.contrib.messages.storage.session.SessionStorage"

STATIC_URL = "/static/"
# Files are served from the packages that hold them, so there is nothing to collect.
WHITENOISE_USE_FINDERS = True
# The API reference's script. As an installed app, ninja would be imported by every command, with pydantic.
_ninja = find_spec("ninja")
STATICFILES_DIRS = [Path(_ninja.origin).parent / "static"] if _ninja and _ninja.origin else []
WHITENOISE_ALLOW_ALL_ORIGINS = False

# A list of holders pasted from a spreadsheet is one large field.
DATA_UPLOAD_MAX_MEMORY_SIZE = 32 * 1024 * 1024

API_REQUESTS_A_MINUTE = environment.whole("ESOAPP_API_REQUESTS_A_MINUTE", 300)
