from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from esoapp.companies.lifecycle import add_administrator, add_company, rename_company, set_archived
from esoapp.companies.registry import all_companies, find_company, runs_installation
from esoapp.companies.summaries import read_summary, status_of, waiting_labels
from esoapp.management.base import BookCommand
from esoapp.management.upgrade import prepare_company
from esoapp.models import Account, Tenant
from esoapp.problems import Refused

_HEADINGS = ("Short name", "Name", "Last close", "Next year end", "Waiting")


class Command(BookCommand):
    help = "List, add, rename or archive the companies of this installation."

    def add_arguments(self, parser: CommandParser) -> None:
        actions = parser.add_subparsers(dest="action", metavar="ACTION")
        actions.add_parser("list", help="show each company's last close, next year end and what is waiting")
        add = actions.add_parser("add", help="add a company, with an empty book of its own")
        add.add_argument("name", metavar="NAME")
        add.add_argument(
            "--administrator",
            metavar="EMAIL",
            action="append",
            default=[],
            help="an account to administer it. Default: the first company's administrators",
        )
        rename = actions.add_parser("rename", help="change a company's name, or its short name")
        rename.add_argument("which", metavar="COMPANY")
        rename.add_argument("name", metavar="NEW_NAME")
        for each in (add, rename):
            each.add_argument("--short-name", default="", help="for addresses and --company, such as acme")
        for name, text in (("archive", "make a company read-only"), ("unarchive", "bring a company back")):
            actions.add_parser(name, help=text).add_argument("which", metavar="COMPANY")
        appoint = actions.add_parser(
            "add-administrator", help="make an account an administrator of a company"
        )
        appoint.add_argument("which", metavar="COMPANY")
        appoint.add_argument("email", metavar="EMAIL")

    def handle(self, *, action: str | None, **options: Any) -> None:
        if action in (None, "list"):
            self._list()
        elif action == "add":
            self._add(options["name"], options["short_name"], options["administrator"])
        else:
            company = find_company(options["which"])
            prepare_company(company)
            if action == "rename":
                rename_company(company, options["name"], self.author(), options["short_name"])
                self.say(f"The company is called {company.name}, and its short name is {company.slug}.")
            elif action == "add-administrator":
                (account,) = _accounts([options["email"]])
                add_administrator(company, account, self.author())
                self.say(f"{account.email} is an administrator of {company.name}.")
            else:
                set_archived(company, action == "archive", self.author())
                self.say(f"{company.name} is {'archived' if company.archived else 'in use'}.")

    def _add(self, name: str, slug: str, emails: list[str]) -> None:
        accounts = _accounts(emails) or list(
            filter(runs_installation, Account.objects.filter(is_active=True))
        )
        added = add_company(name, self.author(), accounts, slug)
        self.say(
            f"Added {added.name}. Its pages are under /c/{added.slug}/, and commands "
            f"reach it with --company {added.slug}."
        )
        self.stdout.write(added.slug)

    def _list(self) -> None:
        rows = [_HEADINGS, *map(_row, all_companies())]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            self.stdout.write("  ".join(map(str.ljust, row, widths)).rstrip())


def _accounts(emails: list[str]) -> list[Account]:
    wanted = {email.strip().lower() for email in emails}
    accounts = list(Account.objects.filter(is_active=True, email__in=wanted))
    if unknown := wanted - {account.email for account in accounts}:
        raise Refused(f"No enabled account has the address {', '.join(sorted(unknown))}.")
    return accounts


def _row(company: Tenant) -> tuple[str, str, str, str, str]:
    if company.is_first:
        company.summary = read_summary()
    status = status_of(company, timezone.localdate())
    waiting = "Archived" if company.archived else "; ".join(label for label, _ in waiting_labels(status))
    return company.slug, company.name, str(status.closed or ""), str(status.next_year_end or ""), waiting
