from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser

from esoapp.backups.everything import holds_everything, own_part, restore_everything
from esoapp.backups.restoring import RestoreBackup
from esoapp.management.base import BookCommand
from esoapp.management.company_option import company_was_named
from esoapp.management.upgrade import prepare_companies
from esoapp.register.commands.execution import execute


class Command(BookCommand):
    help = "Load a backup, all or nothing, into SQLite or PostgreSQL."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "path", type=Path, help="a file made by `esoapp backup`, in this release or an earlier one"
        )
        parser.add_argument(
            "--replace", action="store_true", help="replace the book that is here, after backing it up"
        )

    def handle(self, *, path: Path, replace: bool, **_: Any) -> None:
        keep_in = settings.HOME / "backups"
        if holds_everything(path) and not company_was_named():
            # One that is missing cannot be upgraded, and is about to be put back.
            prepare_companies()
            totals = restore_everything(path, self.author(), replace=replace, keep_in=keep_in)
            if replace:
                self.say(f"Any book that was replaced is saved in {keep_in}")
            self.say(f"Restored every company ({totals.companies:,}), in {totals.rows:,} rows.")
            return
        with own_part(path) as part:
            restored = execute(RestoreBackup(part, replace, keep_in), self.author())
        if restored.accounts_left_out:
            self.say("The backup's accounts were left out, because those here serve every company.")
        if restored.replaced:
            self.say(f"The book that was here is saved as {restored.replaced}")
        self.say(f"Restored {restored.rows:,} rows.")
