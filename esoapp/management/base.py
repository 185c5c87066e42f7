"""What every command shares."""

import getpass
import traceback
from typing import Any

from django.core.management.base import BaseCommand, CommandParser
from django.utils import timezone

from esoapp.management import company_option
from esoapp.register.store.changes import Author, AuthorKind


class BookCommand(BaseCommand):
    """The base class of esoapp's commands.

    Results go to standard output and all else to standard error. `Refused` is reported by the caller.
    """

    requires_system_checks: list[str] = []
    suppressed_base_arguments = {
        "--force-color",
        "--no-color",
        "--pythonpath",
        "--settings",
        "--traceback",
        "--verbosity",
        "--version",
    }

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        # Not an argument of this parser, which would accept an abbreviation of it and then ignore that.
        if subcommand not in company_option.WHOLE_INSTALLATION:
            kwargs.setdefault("epilog", company_option.HELP)
        return super().create_parser(prog_name, subcommand, **kwargs)

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            return super().execute(*args, **options)
        except BaseException as error:
            # The traceback holds any query that was half read, which must end before its connection does.
            traceback.clear_frames(error.__traceback__)
            raise

    def say(self, message: Any) -> None:
        self.stderr.write(str(message), style_func=str)

    def author(self, reason: str = "", source: str = "") -> Author:
        try:
            user = getpass.getuser()
        except (KeyError, OSError):  # A container's user may have no name.
            user = "unknown"
        return Author(f"{user} (command line)", timezone.now(), reason, source, kind=AuthorKind.COMMAND_LINE)
