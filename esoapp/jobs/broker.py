"""Waking workers. A message says only "look for work in this book", so losing or repeating one does no harm."""

import logging
from functools import cache
from typing import TYPE_CHECKING
from urllib.parse import parse_qsl, urlencode

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

from esoapp.database.context import current_book

if TYPE_CHECKING:
    from celery import Celery

TASK = "esoapp.look_for_work"
_QUEUE = "esoapp"
# Someone is waiting for a page, and an idle worker finds the job by itself once Redis is back.
_IMPATIENT = {"max_retries": 0, "socket_connect_timeout": 1, "socket_timeout": 1}

logger = logging.getLogger(__name__)


def celery_app() -> "Celery":
    """The Celery application, on Redis if `REDIS_URL` is set and in memory otherwise."""
    return _app(settings.REDIS_URL)


@cache
def _app(redis_url: str) -> "Celery":
    from celery import Celery

    if redis_url and not redis_url.startswith(("redis://", "rediss://", "redis+socket://")):
        raise ImproperlyConfigured("REDIS_URL must start with redis://, rediss:// or redis+socket://")
    # Celery's own Django support would run the system checks at each start, and is not needed here.
    app = Celery("esoapp", set_as_current=False, fixups=[])
    app.conf.update(
        broker_url=_verified(redis_url) or "memory://localhost",
        broker_transport_options={"socket_keepalive": True} if redis_url else {"polling_interval": 0.05},
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        task_default_queue=_QUEUE,
        task_ignore_result=True,
        task_acks_late=True,
        task_reject_on_worker_lost=True,
        worker_prefetch_multiplier=1,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
    )
    return app


def _verified(url: str) -> str:
    """Celery would otherwise accept any certificate. A choice that the address makes is kept."""
    address, _, query = url.partition("?")
    if not address.startswith("rediss://"):
        return url
    options = {"ssl_cert_reqs": "required"} | dict(parse_qsl(query))
    if options["ssl_cert_reqs"] in ("required", "CERT_REQUIRED"):
        options.setdefault("ssl_check_hostname", "true")
    return f"{address}?{urlencode(options)}"


def wake(workers: int = 1) -> bool:
    """Sends messages to wake that many workers, and returns whether the broker took them."""
    from kombu.exceptions import KombuError
    from redis import RedisError

    app = celery_app()
    try:
        with app.connection_for_write(transport_options=_IMPATIENT) as connection:
            for _ in range(workers):
                app.send_task(TASK, [current_book()], connection=connection, retry=False, ignore_result=True)
    except (KombuError, RedisError, OSError):
        logger.info("The broker could not be reached")
        return False
    return True
