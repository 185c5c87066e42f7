from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.management.base import CommandParser

from esoapp.companies.registry import current_company
from esoapp.management import serving
from esoapp.management.base import BookCommand
from esoapp.management.upgrade import prepare_companies
from esoapp.models import Account
from esoapp.web.access.accounts import first_account_path


class Command(BookCommand):
    help = "Serve the web application."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--port", type=serving.port_number, default=serving.DEFAULT_PORT, help="default: %(default)s"
        )
        parser.add_argument("--host", default=serving.LOOPBACK, help="default: this machine only")

    def handle(self, *, host: str, port: int, **_: Any) -> None:
        with serving.listen(host, port) as listener:
            local = serving.local_address(listener)
            settings.ALLOWED_HOSTS += [host, urlsplit(local).netloc.rpartition(":")[0]]
            if not serving.is_local_only(listener) and not settings.PUBLIC_URL.startswith("https:"):
                self.say(
                    "Warning: other machines can reach this port, and nothing is encrypted. Put an https "
                    "proxy in front, and set ESOAPP_URL to the address that people will use."
                )
            for failure in prepare_companies():
                self.say(failure)
            serving.serve(listener, lambda: self._announce(settings.PUBLIC_URL or local))

    def _announce(self, address: str) -> None:
        self.stdout.write(f"esoapp is running at {address}/ (Ctrl+C stops it)")
        if (company := current_company()) and not company.is_first:
            self.stdout.write(f"It serves every company. {company.name} is at {address}/c/{company.slug}/")
        if not Account.objects.exists():
            self.stdout.write("Open this link to make the first account. It works once, within a day:")
            self.stdout.write(f"  {address}{first_account_path()}")
        self.stdout.flush()
