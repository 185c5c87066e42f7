from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from esoapp.backups.contents import BackupContents
from esoapp.backups.everything import back_up_everything
from esoapp.backups.saving import back_up
from esoapp.companies.registry import has_many_companies, with_company
from esoapp.management.base import BookCommand
from esoapp.management.company_option import company_was_named
from esoapp.management.upgrade import prepare_companies
from esoapp.problems import Problem, Refused


class Command(BookCommand):
    help = "Save the whole book, with its audit trail and accounts, to one file. The server can keep running."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("path", type=Path, help="a new file, or a folder in which to make a dated one")
        parser.add_argument(
            "--all", action="store_true", help="every company, with the accounts and their roles"
        )

    def handle(self, *, path: Path, **options: Any) -> None:
        everything, named = options["all"], company_was_named()
        if everything and named:
            raise Refused("Give either --all or --company, but not both.")
        now = timezone.localtime()
        if path.is_dir():
            name = f"esoapp-{'all-' if everything else ''}{now:%Y%m%d-%H%M%S}.zip"
            path /= with_company(name) if named else name
        if path.exists():
            raise Refused(f"{path} already exists. Name a new file, or a folder.")
        if everything:
            if failures := prepare_companies():
                raise Refused([*failures, Problem("No backup was made.")])
            totals = back_up_everything(path, now)
            self.say(f"Backed up every company ({totals.companies:,}), in {totals.rows:,} rows.")
        else:
            self.say(f"Backed up {back_up(path, now, BackupContents.COMPANY if named else None):,} rows.")
            if not named and has_many_companies():
                self.say("Warning: this holds only the first company. Add --all to back up every one.")
        self.stdout.write(str(path))
