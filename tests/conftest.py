import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support import missing

pytest_plugins = ["tests.access_fixtures", "tests.scheduling", "tests.servers"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _less_waiting():
    """Neither the modules loaded so far nor Django's own permissions, which esoapp never reads, need tending."""
    from django.db.models.signals import post_migrate

    gc.freeze()
    gc.set_threshold(20_000)
    post_migrate.disconnect(dispatch_uid="django.contrib.auth.management.create_permissions")


@pytest.fixture(scope="session", autouse=True)
def _first_book():
    """As in the `esoapp` command, a thread that has not been given a book cannot use one."""
    from esoapp.database.context import FIRST_BOOK, book_required, use_book

    with book_required(), use_book(FIRST_BOOK):
        yield


@pytest.fixture(autouse=True)
def _nothing_cached():
    """Tests share a clock and reuse ids, so one test's book would pass for another's."""
    from esoapp.register.cache.versioned import clear_caches

    clear_caches()


@pytest.fixture(scope="session")
def outside_data():
    """Public data from others, which is not ours to copy into the repository."""
    folder = os.environ.get("ESOAPP_OUTSIDE_DATA")
    if not folder:
        missing("ESOAPP_OUTSIDE_DATA does not name the folder of outside data")
    return Path(folder)


# Measuring coverage doubles the time of these slow tests, and most of them work in processes that it does not see.
UNMEASURED = (
    *("tests/browser/", "tests/faults/", "tests/deployment/", "tests/stored_books/", "tests/stateful/"),
    *(
        "tests/accounting/test_reference",
        "tests/shortcuts/",
        "tests/pricing/",
        "tests/valuation/test_calculator.py",
    ),
)


# These kill servers, upgrade old books, or open every page in a browser. `make test` leaves them to `make test-slow`.
SLOW = ("tests/faults/", "tests/stored_books/", "tests/browser/test_craft.py")


def pytest_addoption(parser):
    parser.addoption("--database-only", action="store_true", help="only the tests that use the test database")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """The others would do just the same again on a second database."""

    def uses_it(item):
        # The short random run stands for the rest of the stateful test, which would take minutes more.
        if "test_every_kind_of_step" in item.name:
            return False
        return item.get_closest_marker("django_db") or {"db", "transactional_db"} & set(item.fixturenames)

    for item in items:
        if item.nodeid.startswith(UNMEASURED):
            item.add_marker("no_cover")
        if item.nodeid.startswith(SLOW):
            item.add_marker("slow")
    if config.getoption("database_only"):
        config.hook.pytest_deselected(items=[item for item in items if not uses_it(item)])
        items[:] = filter(uses_it, items)
