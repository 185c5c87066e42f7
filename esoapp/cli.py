"""The `esoapp` command, which is also `manage.py`."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from difflib import get_close_matches

from esoapp.home import home_folder
from esoapp.problems import Refused

_HELP = {"help", "-h", "--help"}
_NEED_NO_BOOK = {"makemigrations", "migrate", "price", "showmigrations", "sqlmigrate", "template"}
# A file with an error in every row should not scroll the first of them out of reach.
MAX_PROBLEMS = 1000
_INTERRUPTED = 130


def main() -> None:
    """The entry point, which runs the command in `sys.argv` and exits with its status."""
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
    _start_django()
    if not arguments or _HELP.issuperset(arguments):
        print(_overview())
        return
    name = arguments[0]
    if name not in get_commands() and name not in _HELP:
        like = "".join(f" Did you mean {match}?" for match in get_close_matches(name, _own_commands(), n=1))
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


def _start_django() -> None:
    """Modules last as long as the process does, so searching them for garbage only slows the command."""
    import django
    from django.apps import apps

    if apps.ready:
        return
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


def _own_commands() -> list[str]:
    from django.core.management import get_commands

    return sorted(name for name, app in get_commands().items() if app == "esoapp")


def _overview() -> str:
    from django.core.management import load_command_class

    from esoapp.management.company_option import HELP

    names = _own_commands()
    width = max(map(len, names))
    lines = (f"  {name:{width}}  {load_command_class('esoapp', name).help.split('. ')[0]}" for name in names)
    return "\n".join(
        [
            "Usage: esoapp COMMAND [options]",
            "",
            *(line.rstrip(".") for line in lines),
            "",
            HELP,
            f"esoapp COMMAND --help says more. The book is kept in {home_folder()} (ESOAPP_HOME).",
        ]
    )


def _fail(*messages: object) -> int:
    print(*messages, sep="\n", file=sys.stderr)
    return 1
