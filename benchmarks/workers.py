"""One worker and then two value the same batch, on PostgreSQL and Redis, each held to a core of its own.

`python -m benchmarks.workers --grants 2000` narrows it. It needs Linux, and two cores that are otherwise idle.
"""

import argparse
import os
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import django

from esoapp.database.context import FIRST_BOOK, use_book

GOAL = 1.7
_FIRST_DAY = date(2022, 1, 3)
_DAYS = 250
# Enough parts that each worker takes one, and so has loaded the compiled lattice before it is timed.
_WARM_UP = 1001


def _book(grants: int) -> list[tuple[str, bytes]]:
    """Options for the employee lattice. No two have the same terms, so no value is found in a cache."""
    days = [_FIRST_DAY + timedelta(days=number) for number in range(_DAYS)]
    tables = {
        "awards": [
            "grant,holder,grant_date,vest_date,expiry_date,quantity,exercise_price",
            *(
                f"G{n},H{n},{days[n % _DAYS]},2025-06-30,2031-12-31,100,{8 + n / grants:.6f}"
                for n in range(grants)
            ),
        ],
        "prices": ["date,close", *(f"{day},{8 + number / _DAYS:.3f}" for number, day in enumerate(days))],
        "assumptions": [
            "date,volatility,rate,dividend_yield,exit_rate,exercise_multiple",
            f"{_FIRST_DAY},35%,4%,2%,5%,2.5",
        ],
    }
    return [(f"{name}.csv", "\n".join(rows).encode()) for name, rows in tables.items()]


def _timed_batch(grants: int) -> tuple[float, float, float]:
    """Seconds from asking until the job is planned, until every part is valued, and until all is stored."""
    from django.utils import timezone

    from esoapp.models import Job, Valuation
    from esoapp.register.store.changes import Author, AuthorKind
    from esoapp.valuation.runs.requests import request_valuation

    began, planned, valued = time.perf_counter(), 0.0, 0.0
    job = request_valuation(Author("benchmark", timezone.now(), kind=AuthorKind.COMMAND_LINE))
    while not job.finished:
        time.sleep(0.05)
        job.refresh_from_db()
        seconds = time.perf_counter() - began
        planned = planned or (seconds if job.total else 0)
        valued = valued or (seconds if job.total and job.done == job.total else 0)
    if job.state != Job.State.DONE or Valuation.objects.current().count() != grants:
        sys.exit(f"The batch was not valued: {job.message}")
    return planned, valued, seconds


def _record(grants: int) -> None:
    """In place of the book that is there."""
    from django.core.management import call_command
    from django.utils import timezone

    from esoapp.importing.pipeline.run import import_files
    from esoapp.register.store.changes import Author, AuthorKind

    call_command("flush", interactive=False, reset_sequences=False)
    import_files(_book(grants), Author("benchmark", timezone.now(), kind=AuthorKind.COMMAND_LINE))


def _measure(site: Any, cores: list[int], grants: int) -> float:
    with closing(site):
        workers = [
            site.start("worker", preexec_fn=partial(os.sched_setaffinity, 0, {core})) for core in cores
        ]
        _record(_WARM_UP)
        for worker in workers:
            worker.says("waiting for jobs")
        _timed_batch(_WARM_UP)
        _record(grants)
        planned, valued, stored = _timed_batch(grants)
    print(
        f"{len(cores)} working: {stored:6.2f} s, {grants / stored:,.0f} values a second "
        f"(planning {planned:.2f} s, valuing {valued - planned:.2f} s, storing {stored - valued:.2f} s)",
        flush=True,
    )
    return stored


def main() -> int:
    from tests.servers import Installation, running_postgres, running_redis

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grants", type=int, default=4000)
    grants, cores = parser.parse_args().grants, sorted(os.sched_getaffinity(0))
    if len(cores) < 2:
        sys.exit("This needs two cores.")
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()), "home")
        os.environ.update(
            DJANGO_SETTINGS_MODULE="esoapp.settings",
            ESOAPP_HOME=str(home),
            DATABASE_URL=stack.enter_context(running_postgres()).new_database(),
            REDIS_URL=stack.enter_context(running_redis()).url,
        )
        django.setup()
        stack.enter_context(use_book(FIRST_BOOK))
        from esoapp.management.upgrade import prepare_database

        prepare_database()
        servers = {name: os.environ[name] for name in ("DATABASE_URL", "REDIS_URL")}
        print(f"{grants:,} grants on the employee lattice")
        one, two = (_measure(Installation(home, **servers), cores[:count], grants) for count in (1, 2))
    print(f"Two workers are {one / two:.2f} times as fast as one. The goal is {GOAL}.")
    return int(one / two < GOAL)


if __name__ == "__main__":
    sys.exit(main())
