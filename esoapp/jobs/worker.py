"""The Celery worker: a thread inside this process, or a process of its own on Redis."""

import logging
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from django.conf import settings
from django.db import Error, connections
from django.utils.module_loading import import_string

from esoapp.database.connections import visiting
from esoapp.database.context import FIRST_BOOK, book_thread, current_book
from esoapp.jobs.broker import TASK, celery_app, wake
from esoapp.jobs.handlers import WATCHERS
from esoapp.jobs.leases import lease_seconds, open_steps
from esoapp.jobs.rounds import Rounds, Visit
from esoapp.jobs.running import work_until_idle
from esoapp.problems import Refused

if TYPE_CHECKING:
    from celery import Celery

_SWEEP_SECONDS = 2
_STOP_SECONDS = 10
# As a dotted path, because it is in a layer above this one.
_REFRESH_SUMMARY = "esoapp.companies.summaries.refresh_summary"

logger = logging.getLogger(__name__)
_busy = threading.Event()
# Celery keeps a worker's state in globals, so a process has one worker.
_embedded = threading.Lock()


@contextmanager
def embedded_worker(*, watching: bool = True) -> Iterator[None]:
    """Run jobs in this process while the block lasts, unless `REDIS_URL` says that others will.

    A command that waits for a job of its own turns `watching` off, so that it starts no others.
    """
    if settings.REDIS_URL or not _embedded.acquire(blocking=False):
        yield
        return
    try:
        with _worker_thread(), _sweeping(watching):
            yield
    finally:
        _embedded.release()


def run_worker(ready: Callable[[], None]) -> None:
    """Runs a worker on Redis until a signal stops it. The step in hand is finished first."""
    if not settings.REDIS_URL:
        raise Refused(
            "A separate worker needs Redis: set REDIS_URL, such as redis://localhost:6379/0, here and for "
            "the server. Without it, `esoapp serve` and `esoapp value` run a worker of their own."
        )
    from celery.signals import setup_logging, worker_ready

    worker_ready.connect(lambda **_: ready(), weak=False)
    # With a receiver here, Celery leaves the application's own logging as it is.
    setup_logging.connect(lambda **_: None, weak=False)
    worker = _app_with_task().Worker(**_options(), quiet=True, redirect_stdouts=False)
    with _sweeping(watching=True):
        worker.start()
    if worker.exitcode:
        raise Refused("The worker stopped after an error. The log says where.")


def _options() -> dict[str, Any]:
    # One step at a time: the pricing kernels use every core, and more workers are more processes.
    return {
        "hostname": f"esoapp-{os.getpid()}@{socket.gethostname()}",
        "pool": "solo",
        "concurrency": 1,
        "without_gossip": True,
        "without_heartbeat": True,
        "without_mingle": True,
    }


def _app_with_task() -> "Celery":
    from celery.worker import state

    def look_for_work(book: str = FIRST_BOOK) -> None:
        # A message from an earlier release names no book.
        _busy.set()
        try:
            with visiting(book):
                work_until_idle(lambda: state.should_stop is not None)
                import_string(_REFRESH_SUMMARY)()
        except Error:
            logger.exception("The database could not be used. Any step in hand will be tried again")
        finally:
            connections.close_all()
            _busy.clear()

    app = celery_app()
    if TASK not in app.tasks:
        app.task(name=TASK, shared=False)(look_for_work)
    return app


@contextmanager
def _worker_thread() -> Iterator[None]:
    from celery.worker import state

    app = _app_with_task()
    worker = app.WorkController(**_options())

    def work() -> None:
        app.set_current()  # For this thread only.
        worker.start()

    thread = threading.Thread(target=work, name="esoapp-worker", daemon=True)
    thread.start()
    try:
        yield
    finally:
        state.should_stop = 0  # type: ignore[assignment]
        deadline = time.monotonic() + _STOP_SECONDS
        while thread.is_alive() and time.monotonic() < deadline:
            if not _busy.is_set():
                wake()  # It looks at that flag only between messages.
            thread.join(0.05)
        if not thread.is_alive():
            state.should_stop = None


def _watch(archived: bool) -> None:
    for name in (*(() if archived else WATCHERS), _REFRESH_SUMMARY):
        try:
            import_string(name)()
        except Error:
            raise
        except Exception:
            logger.exception("%s failed", name)  # The sweep must outlive it.


def look_in(visit: Visit, *, watching: bool) -> None:
    """Starts the jobs that nobody has to ask for in one book, and wakes a worker if any step is open there."""
    try:
        with visiting(visit.book):
            if watching and not _busy.is_set():
                _watch(visit.archived)
            if not _busy.is_set() and open_steps().exists():
                wake()
    except Error:
        # One company's database must not stop the round.
        logger.warning("The database could not be asked for waiting jobs")
        connections.close_all()


@contextmanager
def _sweeping(watching: bool) -> Iterator[None]:
    """While idle, look for steps whose lease ran out or whose message was lost, and send another."""
    over, pause = threading.Event(), min(_SWEEP_SECONDS, lease_seconds() / 4)

    def sweep() -> None:
        rounds = Rounds()
        while not over.is_set():
            try:
                due = [] if _busy.is_set() else rounds.due() if watching else [Visit(current_book())]
                for visit in due:
                    look_in(visit, watching=watching)
            except Error:
                logger.warning("The database could not be asked for waiting jobs")
                connections.close_all()
            over.wait(pause)
        connections.close_all()

    thread = book_thread(sweep, "esoapp-sweeper")
    try:
        yield
    finally:
        over.set()
        thread.join(_STOP_SECONDS)
