"""The address that the application answers to, and what an https address turns on."""

from urllib.parse import urlsplit

from esoapp.settings import environment

DEBUG = False
DEMO = environment.flag("ESOAPP_DEMO")

# The demo's password is no secret, so it ignores whatever would open it to a network.
PUBLIC_URL = "" if DEMO else environment.origin("ESOAPP_URL")
TRUSTED_PROXY = (environment.proxy_address("ESOAPP_TRUSTED_PROXY") or "127.0.0.1") if PUBLIC_URL else ""

ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
if _host := urlsplit(PUBLIC_URL).hostname:
    ALLOWED_HOSTS.append(f"[{_host}]" if ":" in _host else _host)
    CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]

if PUBLIC_URL.startswith("https:"):
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_SSL_HOST = urlsplit(PUBLIC_URL).netloc
    SECURE_REDIRECT_EXEMPT = [r"^health$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

# Browsers share cookies between the ports of one host.
_COOKIES = "esoapp_demo" if DEMO else "esoapp"
SESSION_COOKIE_NAME = f"{_COOKIES}_session"
CSRF_COOKIE_NAME = f"{_COOKIES}_csrf"
CSRF_COOKIE_HTTPONLY = True

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"discreet": {"()": "esoapp.logs.DiscreetFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "discreet"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        # It warns whenever a request waits for a thread, which is routine.
        "waitress.queue": {"level": "ERROR"},
    },
}
