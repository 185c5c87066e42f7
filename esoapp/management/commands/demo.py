import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import CommandParser
from django.utils import timezone

from esoapp.database.context import FIRST_BOOK, book_connection
from esoapp.database.creation import drop_book
from esoapp.management import serving
from esoapp.management.base import BookCommand
from esoapp.models import Account, Change, Role, Tenant
from esoapp.problems import Refused
from esoapp.register.store.changes import Author, AuthorKind
from esoapp.web.access.demo_accounts import ADMINISTRATOR, EMAILS, PASSWORD, restore_demo_accounts


class Command(BookCommand):
    help = "Serve two made-up companies, in a home of their own, to this machine only."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--port", type=serving.port_number, default=serving.DEFAULT_PORT + 1, help="default: %(default)s"
        )

    def handle(self, *, port: int, **_: Any) -> None:
        if not settings.DEMO or book_connection().vendor != "sqlite":
            raise Refused("Start the demo with `esoapp demo`, which gives it a home of its own.")
        with serving.listen(serving.LOOPBACK, port) as listener:
            with _one_builder():
                self._build_unless_built()
            serving.serve(listener, lambda: self._announce(serving.local_address(listener)))

    def _build_unless_built(self) -> None:
        unfinished = settings.HOME / "unfinished"
        if unfinished.exists():
            for book in Tenant.objects.exclude(book=FIRST_BOOK).values_list("book", flat=True):
                drop_book(book)
            call_command("flush", interactive=False, verbosity=0)
        if Account.objects.filter(email=ADMINISTRATOR).exists():
            restore_demo_accounts()
            return
        if Account.objects.exists() or Change.objects.exists():
            raise Refused(f"{settings.HOME} holds a book that is not the demo. It has been left as it is.")
        from esoapp.demo import add_start_up, build_demo

        self.say("Making the demo companies and valuing their grants. This happens once.")
        unfinished.touch()
        author = Author(EMAILS[Role.PREPARER], timezone.now(), kind=AuthorKind.COMMAND_LINE)
        build_demo(timezone.localdate(), author)
        add_start_up(timezone.localdate(), author)
        restore_demo_accounts()
        unfinished.unlink()

    def _announce(self, address: str) -> None:
        others = ", ".join(email for email in EMAILS.values() if email != ADMINISTRATOR)
        self.stdout.write(f"The esoapp demo is running at {address}/ (Ctrl+C stops it)")
        self.stdout.write(f"Sign in as {ADMINISTRATOR} with the password {PASSWORD}")
        self.stdout.write(f"The other roles have the same password: {others}")
        self.stdout.flush()


@contextmanager
def _one_builder() -> Iterator[None]:
    """A second demo waits for the first. SQLite's lock works on every platform, and dies with its holder."""
    with closing(sqlite3.connect(settings.HOME / "building.lock", timeout=3600)) as lock:
        lock.execute("BEGIN EXCLUSIVE")
        yield
