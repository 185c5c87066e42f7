"""Where data is kept."""

import os
from typing import Any

import dj_database_url
from django.core.exceptions import ImproperlyConfigured

from esoapp.home import home_folder, stored_secret
from esoapp.settings.databases import Databases
from esoapp.settings.environment import time_zone

HOME = home_folder()
try:
    HOME.mkdir(mode=0o700, parents=True, exist_ok=True)
    SECRET_KEY = os.environ.get("ESOAPP_SECRET_KEY") or stored_secret(HOME / "secret-key")
except OSError as error:
    raise ImproperlyConfigured(
        f"The home folder {HOME} (ESOAPP_HOME) cannot be used: {error.strerror}."
    ) from None
REDIS_URL = os.environ.get("REDIS_URL", "")

# numba fails at import if it has nowhere to keep compiled code, and an installed package may be read-only.
os.environ.setdefault("NUMBA_CACHE_DIR", str(HOME / "compiled"))
# Batches already use a thread for each core, and BLAS threads on top of those only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

_SQLITE = "django.db.backends.sqlite3"
_OPTIONS: dict[str, dict[str, Any]] = {
    _SQLITE: {
        # Some builds default to NORMAL, under which a power cut can undo a commit.
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA cache_size=-65536",
        # A deferred transaction that starts to write fails at once instead of waiting its turn.
        "transaction_mode": "IMMEDIATE",
        "timeout": 120,
        # One save makes more different queries than the default of 128, and each would be parsed again.
        "cached_statements": 1024,
    },
    "django.db.backends.postgresql": {
        # psycopg's READ_COMMITTED, whatever the server's default. At a stricter level, a writer that had
        # waited its turn would not see what the writer before it had recorded.
        "isolation_level": 2,
        # A machine that vanishes would otherwise go unnoticed for two hours.
        "connect_timeout": 20,
        "keepalives_idle": 30,
        "keepalives_interval": 10,
    },
}


def _database(url: str | None) -> dict[str, Any]:
    chosen: dict[str, Any] = {"ENGINE": _SQLITE, "NAME": HOME / "book.sqlite3"}
    try:
        chosen = dict(dj_database_url.parse(url, conn_health_checks=True)) if url else chosen
        return chosen | {"OPTIONS": _OPTIONS[chosen["ENGINE"]] | chosen.get("OPTIONS", {})}
    except (KeyError, ValueError):
        # Its value is not repeated, since it holds a password.
        raise ImproperlyConfigured("DATABASE_URL: expected postgres://user:password@host:5432/name") from None


DATABASES = Databases(_database(os.environ.get("DATABASE_URL")), HOME / "companies")
DATABASE_ROUTERS = ["esoapp.database.context.BookRouter"]
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

LANGUAGE_CODE = "en-gb"
TIME_ZONE = time_zone("ESOAPP_TIME_ZONE", "Europe/London")
USE_TZ = True
