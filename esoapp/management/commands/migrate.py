from typing import Any

from django.core.management.commands.migrate import Command as DjangoMigrate

from esoapp.database.additions import group_additions
from esoapp.database.context import FIRST_BOOK, book_connection, current_book, use_book
from esoapp.database.creation import create_tables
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
        # That flag looks among the operations for the tables that they would make.
        self._may_group = not options["fake_initial"]
        wholly = not (options["app_label"] or options["fake"])
        with use_book(options["database"]), schema_transaction():
            if wholly and not book_connection().introspection.table_names():
                create_tables()
                if options["verbosity"]:
                    self.stdout.write("Created the tables.")
            else:
                record_finished_migrations()
                super().handle(*args, **options)
        everything = typed and wholly and options["database"] == FIRST_BOOK
        if everything and (failures := prepare_companies()):
            raise Refused(failures)

    def migration_progress_callback(self, action: str, migration: Any = None, fake: bool = False) -> None:
        if action in ("apply_start", "unapply_start"):
            run_deferred_checks()
        if self._may_group:
            group_additions(action, migration)
        super().migration_progress_callback(action, migration, fake)
