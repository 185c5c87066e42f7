from typing import Any

from django.core.management.commands.migrate import Command as DjangoMigrate

from esoapp.database.context import FIRST_BOOK, current_book, use_book
from esoapp.database.recovery import record_finished_migrations
from esoapp.database.schema import run_deferred_checks, schema_transaction
from esoapp.management.upgrade import prepare_companies
from esoapp.problems import Refused


class Command(DjangoMigrate):
    """Django's own command, in one transaction."""

    help = "Upgrade every company's database, each all or nothing. Any command that uses the book does this first."

    def handle(self, *args: Any, **options: Any) -> None:
        typed = getattr(self, "_called_from_command_line", False)
        if typed and current_book() != FIRST_BOOK:
            options["database"] = current_book()
        if options["plan"] or options["check_unapplied"]:
            super().handle(*args, **options)
            return
        with use_book(options["database"]), schema_transaction():
            record_finished_migrations()
            super().handle(*args, **options)
        everything = (
            typed and options["database"] == FIRST_BOOK and not (options["app_label"] or options["fake"])
        )
        if everything and (failures := prepare_companies()):
            raise Refused(failures)

    def migration_progress_callback(self, action: str, migration: Any = None, fake: bool = False) -> None:
        if action in ("apply_start", "unapply_start"):
            run_deferred_checks()
        super().migration_progress_callback(action, migration, fake)
