"""Two hundred companies in one installation: the list, a page, connections, memory, and an interrupted upgrade.

`python -m benchmarks.companies --companies 20` narrows it, and `--postgresql` runs it on PostgreSQL. It needs Linux.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import django

from esoapp.database.context import FIRST_BOOK, book_required, use_book

LIST_GOAL_SECONDS = 0.2
# A page among many companies, against the same page among two. The margin is for noise.
PAGE_GOAL = 1.25
MEMORY_GOAL_MEGABYTES = 40
_PAGES = ("grants/", "holders/", "reports/expense/?from=2023-01-01&to=2023-12-31")
# Each is put back to the first release's tables, which takes seconds.
_BEHIND = 6
_AWARDS = "\n".join(
    [
        "grant,holder,grant_date,vest_date,quantity,fair_value",
        *(f"G{n % 10},H{n},2022-01-01,2024-12-31,{100 + n},2" for n in range(500)),
    ]
).encode()


def _fill(book: str) -> None:
    from esoapp.companies.summaries import refresh_summary
    from esoapp.database.connections import visiting
    from esoapp.importing.pipeline.run import Options, import_files

    with visiting(book):
        import_files([("awards.csv", _AWARDS)], _author(), Options())
        refresh_summary()


def _author() -> Any:
    from django.utils import timezone

    from esoapp.register.store.changes import Author, AuthorKind

    return Author("benchmark", timezone.now(), kind=AuthorKind.COMMAND_LINE)


def _seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def _visit(client: Any, address: str) -> None:
    from django.db import connections

    if (status := client.get(address).status_code) != 200:
        sys.exit(f"{address} answered {status}")
    # As a server does after each request, and the test client does not.
    connections.close_all()


def _median(client: Any, address: str) -> float:
    _visit(client, address)
    return statistics.median(_seconds(partial(_visit, client, address)) for _ in range(21))


def _megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def _open_files() -> int:
    """A connection to either database holds at least one."""
    return len(list(Path("/proc/self/fd").iterdir()))


def _upgrade_resumes(books: list[str]) -> bool:
    """Kills `esoapp migrate` once it has upgraded one company, and runs it again."""
    from django.core.management import call_command

    from esoapp.database.connections import visiting
    from esoapp.models import Line, Tenant

    for book in books:
        with visiting(book):
            call_command("migrate", "esoapp", "0002", database=book, verbosity=0)
    Tenant.objects.exclude(book=FIRST_BOOK).update(schema="earlier")
    behind = Tenant.objects.filter(schema="earlier")
    total, command = behind.count(), [sys.executable, "manage.py", "migrate"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and behind.filter(book__in=books).count() == len(books):
            time.sleep(0.05)
        process.kill()
    left = behind.count()
    took = _seconds(partial(subprocess.run, command, check=True, capture_output=True))
    print(f"Upgrade killed with {left} of {total} companies to go, and resumed in {took:.1f} s")
    whole = True
    for book in books:
        with visiting(book):
            whole &= Line.objects.count() == 500
    return whole and left > 0 and not behind.exists()


def measure(count: int) -> list[str]:
    """Prints the figures, and returns the goals that were missed."""
    from django.test import Client

    from esoapp.companies.lifecycle import add_company
    from esoapp.management.upgrade import prepare_database
    from esoapp.models import Account

    prepare_database()
    _fill(FIRST_BOOK)
    account = Account.objects.create(email="timer@example.com", role="administrator")
    client = Client(headers={"host": "localhost"})
    client.force_login(account)
    alone = {page: _median(client, f"/{page}") for page in _PAGES}

    added, adding, missed = [], [], []
    among_two: dict[str, float] = {}
    for number in range(2, count + 1):
        began = time.perf_counter()
        added.append(add_company(f"Company {number:04}", _author(), [account]))
        adding.append(time.perf_counter() - began)
        _fill(added[-1].book)
        among_two = among_two or {page: _median(client, f"/c/{added[0].slug}/{page}") for page in _PAGES}
    print(f"Adding a company: {statistics.median(adding) * 1000:.0f} ms")

    listing = _median(client, "/companies/")
    print(f"The list of {count} companies: {listing * 1000:.0f} ms")
    missed += ["the list"] * (listing > LIST_GOAL_SECONDS)
    for page, one in alone.items():
        two, many = among_two[page], _median(client, f"/c/{added[-1].slug}/{page}")
        print(
            f"/{page}: {one * 1000:.0f} ms with one, {two * 1000:.0f} with two, {many * 1000:.0f} with {count}"
        )
        missed += [f"/{page}"] * (many > two * PAGE_GOAL)

    memory, files = _megabytes(), _open_files()
    for company in added:
        for page in _PAGES:
            _visit(client, f"/c/{company.slug}/{page}")
    grown, opened = _megabytes() - memory, _open_files() - files
    print(f"After visiting every company: {grown:+.0f} MB, and {opened:+} open files and connections")
    missed += ["memory"] * (grown > MEMORY_GOAL_MEGABYTES) + ["connections"] * (opened > 0)
    return missed + ["the upgrade"] * (not _upgrade_resumes([company.book for company in added[:_BEHIND]]))


def main() -> None:
    """Runs the benchmark in a scratch home, and fails if a goal is missed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--companies", type=int, default=200)
    parser.add_argument("--postgresql", action="store_true")
    options = parser.parse_args()
    with ExitStack() as stack:
        home = stack.enter_context(tempfile.TemporaryDirectory(prefix="esoapp-companies-"))
        os.environ.update(
            ESOAPP_HOME=home, DJANGO_SETTINGS_MODULE="esoapp.settings", DATABASE_URL="", REDIS_URL=""
        )
        if options.postgresql:
            servers: Any = import_module("tests.servers")
            os.environ["DATABASE_URL"] = stack.enter_context(servers.running_postgres()).new_database()
        django.setup()
        with book_required(), use_book(FIRST_BOOK):
            missed = measure(max(options.companies, 3))
    if missed:
        sys.exit(f"Goals missed: {', '.join(missed)}")


if __name__ == "__main__":
    main()
