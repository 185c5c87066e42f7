"""The `esoapp` command, which is also `manage.py`."""

import atexit
import gc
import os
import signal
import sys
from collections.abc import Sequence
from difflib import get_close_matches

from esoapp.home import home_folder
from esoapp.management.overview import command_names, overview
from esoapp.problems import Refused

_HELP = {"help", "-h", "--help"}
_NEED_NO_BOOK = {"makemigrations", "migrate", "price", "showmigrations", "sqlmigrate", "template"}
# A file with an error in every row should not scroll the first of them out of reach.
MAX_PROBLEMS = 1000
_INTERRUPTED = 130


def main() -> None:
    """The entry point, which runs the command in `sys.argv` and exits with its status."""
    if _HELP.issuperset(sys.argv[1:]):
        print(overview())
        return
    _stop_tidily()
    if sys.argv[1:2] == ["demo"]:
        _use_demo_home()
    os.environ["DJANGO_SETTINGS_MODULE"] = "esoapp.settings"
    # Or Python would search every module for garbage on its way out.
    atexit.register(gc.freeze)
    from esoapp.database.context import book_required

    with book_required():
        sys.exit(run(sys.argv[1:]))


def run(arguments: Sequence[str]) -> int:
    """Runs a command and returns its exit status.

    Whatever a user can fix is one message on standard error, with no traceback.
    """
    from django.core.exceptions import ImproperlyConfigured
    from django.db import DatabaseError, InterfaceError

    from esoapp.database.context import FIRST_BOOK, use_book

    try:
        with use_book(FIRST_BOOK):
            _dispatch(list(arguments))
    except Refused as refusal:
        hidden = len(refusal.problems) - MAX_PROBLEMS
        more = [f"... and {hidden:,} more."] if hidden > 0 else []
        return _fail(*refusal.problems[:MAX_PROBLEMS], *more)
    except (DatabaseError, InterfaceError) as error:
        return _fail(f"The database could not be used, and no unfinished change was kept: {error}")
    except ImproperlyConfigured as error:
        return _fail(error)
    except BrokenPipeError:
        # The reader has had enough, as `head` does. Python would complain again while flushing at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else error)
    except KeyboardInterrupt:
        return _INTERRUPTED
    return 0


def _dispatch(arguments: list[str]) -> None:
    from django.core.management import execute_from_command_line, get_commands

    from esoapp.management.company_option import FLAG, WHOLE_INSTALLATION, split_company

    company, arguments = split_company(arguments)
    if arguments in (["--version"], ["version"]):
        from importlib.metadata import version

        print(version("esoapp"))
        return
    if _HELP.issuperset(arguments):
        print(overview())
        return
    start_django()
    name = arguments[0]
    if name not in get_commands() and name not in _HELP:
        like = "".join(f" Did you mean {match}?" for match in get_close_matches(name, command_names(), n=1))
        raise Refused(f'There is no command called "{name}".{like} See esoapp --help.')
    if not _HELP.isdisjoint(arguments) or (name in _NEED_NO_BOOK and company is None):
        execute_from_command_line(["esoapp", *arguments])
    elif name in WHOLE_INSTALLATION and company is not None:
        raise Refused(f"`esoapp {name}` is for the whole installation, so leave {FLAG} out.")
    else:
        _run_in_company(company, arguments)


def _run_in_company(name: str | None, arguments: list[str]) -> None:
    from django.core.management import execute_from_command_line

    from esoapp.companies.registry import find_company
    from esoapp.companies.summaries import refresh_summary
    from esoapp.database.connections import visiting
    from esoapp.database.context import FIRST_BOOK
    from esoapp.database.creation import book_exists
    from esoapp.management.company_option import naming
    from esoapp.management.upgrade import prepare_company, prepare_database, require_book

    prepare_database()
    book = FIRST_BOOK
    if name is not None:
        company = find_company(name)
        # A restore is what puts a missing book back.
        if arguments[0] != "restore" or company.is_first or book_exists(company.book):
            require_book(company)
            prepare_company(company)
        book = company.book
    with visiting(book), naming(name is not None):
        execute_from_command_line(["esoapp", *arguments])
        refresh_summary()


def _stop_tidily() -> None:
    """Being terminated, or losing the terminal, is treated as Ctrl+C, so that drafts that hold pay data are removed."""
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(stop := getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(stop, signal.default_int_handler)


def start_django() -> None:
    """Sets Django up. Modules last as long as the process, so searching them for garbage would only slow it."""
    import django
    from django.apps import apps

    if apps.ready:
        return
    # At the usual 700 new objects, it would keep searching those that have only just been imported or read.
    gc.set_threshold(20_000)
    gc.disable()
    try:
        django.setup()
    finally:
        gc.freeze()
        gc.enable()


def _use_demo_home() -> None:
    os.environ["ESOAPP_HOME"] = str(home_folder() / "demo")
    os.environ["ESOAPP_DEMO"] = "1"
    for server in ("DATABASE_URL", "REDIS_URL"):
        os.environ.pop(server, None)


def _fail(*messages: object) -> int:
    print(*messages, sep="\n", file=sys.stderr)
    return 1
