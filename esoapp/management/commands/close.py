from argparse import ArgumentParser
from typing import Any

from django.utils import timezone

from esoapp.closing.changes import waiting_blocks
from esoapp.closing.closes import close
from esoapp.closing.review import review
from esoapp.management.arguments import day
from esoapp.management.base import BookCommand
from esoapp.management.output import write_result
from esoapp.problems import Refused
from esoapp.register.store.changes import latest_change
from esoapp.reports.pages.close_summary import close_summary
from esoapp.reports.writers import WRITERS


class Command(BookCommand):
    help = "Close the books up to a date. Its figures then never move."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("date", metavar="DATE", type=day, help="the last day to close")
        parser.add_argument(
            "--dry-run", action="store_true", help="check and show the figures, but do not close"
        )
        parser.add_argument("--reason", default="", help="kept in the audit trail")

    def handle(self, *args: str, **options: Any) -> None:
        last_day = options["date"]
        if options["dry_run"]:
            found = review(last_day, latest_change(), timezone.localdate())
            if blocks := [*waiting_blocks(last_day), *found.blocks]:
                raise Refused(blocks)
            summary, warnings, ending = close_summary(last_day, found), found.warnings, "Nothing was closed."
        else:
            made = close(last_day, self.author(options["reason"]))
            summary, warnings = close_summary(last_day), made.accepted_warnings
            ending = f"Closed the books to {made.date}."
        write_result(WRITERS["table"].chunks(summary), None)
        for warning in warnings:
            self.say(f"Warning: {warning}")
        self.stdout.write(ending)
