"""The parts of the scale benchmark that run inside the application: `pages`, `check` and `closes COUNT`."""

import os
import statistics
import sys
import time
from datetime import date

from dateutil.relativedelta import relativedelta

from benchmarks.scale import FOLLOWING
from esoapp.cli import start_django
from esoapp.database.context import FIRST_BOOK, book_required, use_book


def pages() -> None:
    """The median of five visits with the book unchanged, and of four that each follow a small change."""
    from django.test import Client

    from esoapp.models import Account, Grant, Holder

    client = Client(headers={"host": "localhost"})
    client.force_login(Account.objects.get_or_create(email="timer@example.com", role="auditor")[0])
    grant, holder = Grant.objects.latest("id").reference, Holder.objects.latest("id").reference
    addresses = {
        "List of grants": "/grants/",
        "Grants by units": "/grants/?sort=-units",
        "List of holders": "/holders/",
        "Holders by units": "/holders/?sort=-units",
        "List of cohorts": "/cohorts/",
        "List of leavers": "/book/leavers/",
        "A grant's page": f"/grant/?grant={grant}",
        "A holder's page": f"/holder/?holder={holder}",
    }

    def visit(address: str) -> float:
        began = time.perf_counter()
        if (page := client.get(address)).status_code != 200:
            sys.exit(f"{address} answered {page.status_code}")
        if address == "/" and b'class="tile"' not in page.content:
            sys.exit("The front page came without its charges.")
        return time.perf_counter() - began

    # The figures that follow the front page. Until they have been calculated once, it has no charges to show.
    print(f"{FOLLOWING}\t{visit('/overview/figures/')}")
    for name, address in ({"Front page": "/"} | addresses).items():
        # The first visit reads what the process then keeps.
        visit(address)
        print(f"{name}\t{statistics.median(visit(address) for _ in range(5))}")
    for what, change in {"a leaver": _turn_leaver, "a corrected line": _turn_line}.items():
        for name, address in ({"Front page": "/"} | addresses).items():
            times = []
            # Each change is then reversed, so that later work is timed on the same book.
            for step in (1, -1, 1, -1):
                change(grant, holder, step)
                times.append(visit(address))
            print(f"{name}, after {what}\t{statistics.median(times)}")


def _turn_leaver(grant: str, holder: str, step: int) -> None:
    """Records the holder as leaving the grant, or with a step back withdraws that."""
    from django.utils import timezone

    from esoapp.models import Leaver
    from esoapp.register.schema.definitions import Rows
    from esoapp.register.store.changes import Author, AuthorKind
    from esoapp.register.tables.events import LEAVERS
    from esoapp.register.writing.operations import record, withdraw

    author = Author("benchmark", timezone.now(), kind=AuthorKind.COMMAND_LINE)
    if step > 0:
        record([Rows.of(LEAVERS, [{"date": date(2025, 6, 30), "holder": holder, "grant": grant}])], author)
    else:
        withdraw(LEAVERS, Leaver.objects.latest("id").pk, author)


def _turn_line(grant: str, holder: str, step: int) -> None:
    from django.utils import timezone

    from esoapp.models import Line
    from esoapp.register.store.changes import Author, AuthorKind
    from esoapp.register.tables.awards import LINES
    from esoapp.register.writing.operations import correct

    line = Line.objects.current().get(grant__reference=grant, holder__reference=holder, tranche=1)
    correct(
        LINES,
        line.pk,
        {"quantity": line.quantity + step},
        Author("benchmark", timezone.now(), kind=AuthorKind.COMMAND_LINE),
    )


def closes(count: int) -> None:
    """Each month from January 2021, with a leaver and a corrected line before each, so that no two share a book."""
    from django.utils import timezone

    from esoapp.closing.closes import close
    from esoapp.models import Holder, Line
    from esoapp.register.schema.definitions import Rows
    from esoapp.register.store.changes import Author, AuthorKind
    from esoapp.register.tables import TABLES
    from esoapp.register.writing.operations import record

    author = Author("benchmark", timezone.now(), kind=AuthorKind.COMMAND_LINE)
    # In both books, every fifth holder from the third has no events.
    holders = list(Holder.objects.order_by("reference").values_list("reference", flat=True)[2::5])
    for month, holder in zip(range(count), holders, strict=False):
        first = date(2021, 1, 1) + relativedelta(months=month)
        # By then every grant of the separate-grants book has been made, so that anyone can leave.
        left = {"date": max(first - relativedelta(days=10), date(2023, 11, 1)), "holder": holder}
        record([Rows.of(TABLES["leavers"], [left])], author)
        _turn_line(Line.objects.filter(holder__reference=holder).latest("id").grant.reference, holder, 1)
        close(first + relativedelta(day=31), author)


def check() -> None:
    """The processor time of `esoapp check`, once a first run has loaded everything that it uses."""
    from django.utils import timezone

    from esoapp.register.cache.versioned import clear_caches
    from esoapp.reports.checks.reconciliation import reconcile

    list(reconcile(timezone.localdate()))
    clear_caches()
    began = time.process_time()
    if errors := [error for finding in reconcile(timezone.localdate()) for error in finding.errors]:
        sys.exit(errors[0])
    print(time.process_time() - began)


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "esoapp.settings"
    # As the server starts, or a page would be timed with pauses for garbage that no user meets.
    start_django()
    with book_required(), use_book(FIRST_BOOK):
        if sys.argv[1] == "pages":
            pages()
        elif sys.argv[1] == "check":
            check()
        else:
            closes(int(sys.argv[2]))
