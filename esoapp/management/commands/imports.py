"""`esoapp imports`."""

from argparse import ArgumentParser
from typing import Any

from django.utils import timezone

from esoapp.approval.queueing import execute_or_queue
from esoapp.importing.pipeline.commands import UndoImport
from esoapp.importing.pipeline.history import past_imports
from esoapp.management.base import BookCommand
from esoapp.models import Change
from esoapp.problems import Refused


class Command(BookCommand):
    help = "List past imports, or undo one as a whole."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--undo", type=int, metavar="NUMBER", help="the import to undo, as listed")
        parser.add_argument("--reason", default="", help="why it is undone, for the audit trail")

    def handle(self, *_: Any, undo: int | None, reason: str, **options: Any) -> None:
        if undo is None:
            self.stdout.write("\n".join(map(_listed, past_imports())) or "Nothing has been imported.")
        elif not reason.strip():
            raise Refused("Say why with --reason. It is kept in the audit trail.")
        else:
            receipt = execute_or_queue(UndoImport(undo), self.author(reason))
            for warning in receipt.warnings:
                self.say(f"Warning: {warning}")
            self.stdout.write(
                receipt.summary if receipt.request else f"Import {undo} is undone. {receipt.summary}"
            )


def _listed(change: Change) -> str:
    when = f"{timezone.localtime(change.at):%Y-%m-%d %H:%M}"
    undone = " (undone)" if hasattr(change, "undone_by") else ""
    line = f"{change.pk:>6}  {when}  {change.author}  {change.source}{undone}: {change.summary}"
    return "".join(letter if letter.isprintable() else " " for letter in line)
