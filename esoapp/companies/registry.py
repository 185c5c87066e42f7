"""Finding companies, and who belongs to them."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import PurePosixPath
from typing import Any

from django.db.models import Q, QuerySet
from django.db.models.functions import Lower
from django.utils.text import slugify

from esoapp.database.context import FIRST_BOOK, current_book, use_book
from esoapp.database.prepared import instance, prepared, stored_fields
from esoapp.database.schema import schema_version
from esoapp.messages import Message
from esoapp.models import Account, Membership, Role, Tenant
from esoapp.naming import abbreviated_list
from esoapp.problems import Refused
from esoapp.register.store.changes import writing
from esoapp.register.store.company import company
from esoapp.reports.writers.captions import file_name

MAX_SLUG = 50


@contextmanager
def writing_installation() -> Iterator[None]:
    """A transaction in which no one else changes accounts or companies. The current book stays what it was."""
    with ExitStack() as stack:
        with use_book(FIRST_BOOK):
            stack.enter_context(writing())
        yield


def has_many_companies() -> bool:
    """Whether a second company has ever been added."""
    return bool(_any_company())


def current_company() -> Tenant | None:
    """The current book's entry in the list, or None in an installation with one company."""
    return next((instance(Tenant, row) for row in _company_of(current_book())), None)


@prepared
def _any_company() -> QuerySet[Any, Any]:
    return Tenant.objects.order_by().values_list("pk")[:1]


@prepared
def _company_of(book: str) -> QuerySet[Any, Any]:
    return Tenant.objects.filter(book=book).values_list(*stored_fields(Tenant))


def all_companies() -> list[Tenant]:
    """Every company in order of name, archived ones included. The only one has an entry that is not saved."""
    return list(Tenant.objects.order_by(Lower("name"), "slug")) or [first_company()]


def first_company() -> Tenant:
    """A new entry for the first company, which is saved when a second is added."""
    with use_book(FIRST_BOOK):
        name = company().name
    return Tenant(
        book=FIRST_BOOK, slug=slug_of(name) or "first", name=name or "First company", schema=schema_version()
    )


def slug_of(name: str) -> str:
    """The short name that suits a name, with room for a number. It is empty if the name has no Latin letter."""
    return slugify(name).replace("_", "-")[: MAX_SLUG - 5].strip("-")


def find_company(wanted: str) -> Tenant:
    """The company with that short name, or else that name in any case. Raises `Refused` unless there is just one."""
    known, text = all_companies(), wanted.strip().casefold()
    found = [each for each in known if each.slug == text] or [
        each for each in known if each.name.casefold() == text
    ]
    if len(found) == 1:
        return found[0]
    names = abbreviated_list([each.slug for each in found or known])
    if found:
        raise Refused(
            Message(
                "company_ambiguous",
                'More than one company is called "{name}". Use a short name: {names}.',
                name=wanted,
                names=names,
            )
        )
    raise Refused(
        Message(
            "unknown_company",
            'There is no company called "{name}". The companies are: {names}.',
            name=wanted,
            names=names,
        )
    )


def companies_of(account: Account) -> QuerySet[Tenant]:
    """The companies in which an account has a role, in order of name. Empty if the installation has only one."""
    member = Q(book__in=Membership.objects.filter(account=account).values("book"))
    return Tenant.objects.filter(member | Q(book=FIRST_BOOK) if account.role else member).order_by(
        Lower("name"), "slug"
    )


def roles_of(account: Account) -> dict[str, str]:
    """An account's role in each of its companies, by book."""
    roles = dict(Membership.objects.filter(account=account).values_list("book", "role"))
    return roles | ({FIRST_BOOK: account.role} if account.role else {})


def runs_installation(account: Account) -> bool:
    """Whether an account may add and restore companies, as the administrators of the first company may."""
    return account.role == Role.ADMINISTRATOR and not account.entities


def with_company(name: str) -> str:
    """A file's name with the current company's in it, if the installation has several and it is not there already."""
    if (listed := current_company()) is None:
        return name
    mark, ending = file_name("", "") or listed.slug, PurePosixPath(name).suffix
    stem = name.removesuffix(ending)
    return name if f"-{mark}-" in f"-{stem}-" else f"{stem}-{mark}{ending}"
