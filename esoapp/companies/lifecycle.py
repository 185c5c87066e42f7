"""Adding, renaming and archiving a company. None is ever deleted."""

import re
from collections.abc import Sequence
from itertools import count

from esoapp.companies.registry import (
    MAX_SLUG,
    all_companies,
    first_company,
    has_many_companies,
    slug_of,
    writing_installation,
)
from esoapp.companies.summaries import GIVEN_NAME, refresh_summary
from esoapp.database.connections import visiting
from esoapp.database.context import FIRST_BOOK
from esoapp.database.creation import create_book, drop_book, new_book_name
from esoapp.database.schema import schema_version
from esoapp.messages import Message
from esoapp.models import Account, Activity, Job, Membership, Role, Tenant
from esoapp.problems import Problem, Refused
from esoapp.register.commands.execution import execute
from esoapp.register.commands.records import SaveSettings
from esoapp.register.queries.directory import is_set_up
from esoapp.register.store.changes import Author, writing
from esoapp.register.writing.company_settings import settings_version

MAX_NAME = 150
_SLUG = re.compile(rf"[a-z0-9][a-z0-9-]{{0,{MAX_SLUG - 1}}}")


def add_company(name: str, author: Author, administrators: Sequence[Account], slug: str = "") -> Tenant:
    """Adds a company with an empty book. It is listed only once its database is whole."""
    name, book = " ".join(name.split()), new_book_name()
    _free_slug(book, name, slug)
    try:
        create_book(book)
        with writing_installation():
            if not has_many_companies():
                first_company().save()
            added = Tenant.objects.create(
                book=book, name=name, slug=_free_slug(book, name, slug), schema=schema_version()
            )
            _log(added, author, f"Added the company {name}")
            for account in administrators:
                Membership.objects.create(account=account, book=book, role=Role.ADMINISTRATOR)
                _log(added, author, f"Added {account.email} as {Role.ADMINISTRATOR}")
    except BaseException:
        if not Tenant.objects.filter(book=book).exists():
            drop_book(book)
        raise
    for each in (FIRST_BOOK, book):
        with visiting(each):
            refresh_summary()
    return added


def rename_company(company: Tenant, name: str, author: Author, slug: str = "") -> None:
    """Changes a company's name, in its settings too. Its short name stays unless another is given."""
    name, slug = " ".join(name.split()), slug or company.slug
    _require_listed(company)
    if company.archived:
        raise Refused(Message("company_archived", "This company is archived. Bring it back first."))
    slug = _free_slug(company.book, name, slug)
    # In the same order as every other writer: the company's lock, and then the installation's.
    with visiting(company.book), writing():
        # A setting would count as having set the company up, and its first questions would never be asked.
        if name != company.name and is_set_up():
            execute(SaveSettings({"name": name}, settings_version()), author)
        with writing_installation():
            _free_slug(company.book, name, slug)
            if (name, slug) != (company.name, company.slug):
                _log(company, author, f"Renamed {company.name} ({company.slug}) to {name} ({slug})")
            company.name, company.slug = name, slug
            company.summary.pop(GIVEN_NAME, None)
            company.save(update_fields=["name", "slug", "summary"])


def set_archived(company: Tenant, archived: bool, author: Author) -> None:
    """Archives a company, which can then be read but not changed, or brings it back."""
    _require_listed(company)
    with visiting(company.book), writing(), writing_installation():
        if archived and Job.objects.filter(state__in=(Job.State.WAITING, Job.State.RUNNING)).exists():
            raise Refused(
                Message(
                    "company_busy",
                    "{name} has a job that has not finished. Archive it once that is done.",
                    name=company.name,
                )
            )
        if Tenant.objects.filter(book=company.book).exclude(archived=archived).update(archived=archived):
            _log(company, author, "Archived the company" if archived else "Brought the company back")
        company.archived = archived


def add_administrator(company: Tenant, account: Account, author: Author) -> None:
    """Makes an account an administrator of a company, whatever role it had there. It is for the command line."""
    role = {"role": Role.ADMINISTRATOR, "entities": []}
    with writing_installation():
        if company.is_first:
            Account.objects.filter(pk=account.pk).update(**role)
        else:
            Membership.objects.update_or_create(account=account, book=company.book, defaults=role)
        _log(company, author, f"Made {account.email} an {Role.ADMINISTRATOR}")


def _require_listed(company: Tenant) -> None:
    if not Tenant.objects.filter(book=company.book).exists():
        raise Refused(
            Message(
                "only_company",
                "This is the only company, so it cannot be archived, and its name is one of its settings.",
            )
        )


def _free_slug(book: str, name: str, slug: str) -> str:
    """The short name to use. Raises `Refused` if the name, or a short name that was asked for, will not do."""
    others = [each for each in all_companies() if each.book != book]
    taken, slug = {each.slug for each in others}, slug.strip().lower()
    problems = []
    if not name or len(name) > MAX_NAME or not name.isprintable():
        problems.append(
            Problem(
                Message(
                    "company_name_unusable", "Give a name of up to {most} ordinary characters.", most=MAX_NAME
                ),
                column="name",
            )
        )
    elif name.casefold() in {each.name.casefold() for each in others}:
        problems.append(
            Problem(
                Message("company_exists", 'There is already a company called "{name}".', name=name),
                column="name",
            )
        )
    if slug and not _SLUG.fullmatch(slug):
        problems.append(
            Problem(
                Message(
                    "short_name_unusable",
                    "A short name is up to {most} letters, digits and hyphens, such as acme-holdings.",
                    most=MAX_SLUG,
                ),
                column="slug",
            )
        )
    elif slug in taken:
        problems.append(
            Problem(
                Message("short_name_taken", 'Another company has the short name "{slug}".', slug=slug),
                column="slug",
            )
        )
    if problems:
        raise Refused(problems)
    stem = slug or slug_of(name) or "company"
    return stem if stem not in taken else next(each for n in count(2) if (each := f"{stem}-{n}") not in taken)


def _log(company: Tenant, author: Author, summary: str) -> None:
    Activity.objects.create(
        at=author.at, kind=Activity.Kind.ACCOUNT, author=author.name, summary=summary, book=company.book
    )
