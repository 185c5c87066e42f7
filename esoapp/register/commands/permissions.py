"""Who may make which change. These rules hold for pages, workers and the command line alike."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum
from typing import Any

from django.db.models import QuerySet

from esoapp.database.context import current_book
from esoapp.database.prepared import prepared
from esoapp.messages import Message
from esoapp.models import Account, Change, Role, Tenant
from esoapp.models.change import ATTACH, DETACH
from esoapp.problems import Problem, Refused
from esoapp.register.commands.own_staff import WHOLE_COMPANY_ONLY
from esoapp.register.store.changes import Author, AuthorKind, latest_change
from esoapp.register.store.closes import latest_close
from esoapp.register.store.company import company
from esoapp.register.store.entity_limit import EntityLimit
from esoapp.register.store.former_names import new_names, renames_between

# The settings that are controls, and what each decides.
_CONTROLS = {
    "separate_approver": "the approver may also be the preparer",
    "approval": "changes need approval",
    "reasons_everywhere": "the command line must give reasons",
}


class Right(Enum):
    """A permission that a role can have."""

    READ = "read"
    PREPARE = "prepare"
    APPROVE = "approve"
    ADMINISTER = "administer"


RIGHTS: dict[str, frozenset[Right]] = {
    Role.ADMINISTRATOR: frozenset(Right),
    Role.APPROVER: frozenset({Right.READ, Right.PREPARE, Right.APPROVE}),
    Role.PREPARER: frozenset({Right.READ, Right.PREPARE}),
    Role.AUDITOR: frozenset({Right.READ}),
}
# Closing and administering concern the whole company.
_WITHIN_ENTITIES = frozenset({Right.READ, Right.PREPARE})
# An archived company still has its users managed.
_WHILE_ARCHIVED = frozenset({Right.READ, Right.ADMINISTER})
_REFUSALS = {
    Right.PREPARE: Message("read_only", "An auditor cannot change the book."),
    Right.APPROVE: Message(
        "approver_only", "Only an approver or an administrator can close or reopen the books."
    ),
    Right.ADMINISTER: Message("administrator_only", "Only an administrator can do this."),
}


@dataclass(frozen=True)
class Permissions:
    """What someone may do in the current company, and the entities that they are limited to."""

    rights: frozenset[Right] = frozenset()
    entities: EntityLimit = frozenset()


def permissions_of(account: Account) -> Permissions:
    """An account's permissions in the current company. A disabled account has none."""
    access = account.access() if account.is_active else None
    if access is None:
        return Permissions()
    rights, entities = RIGHTS.get(access.role, frozenset()), limit_from_stored(access.entities)
    if _archived(current_book()):
        rights &= _WHILE_ARCHIVED
    return Permissions(rights if entities is None else rights & _WITHIN_ENTITIES, entities)


@prepared
def _archived(book: str) -> QuerySet[Any, Any]:
    return Tenant.objects.filter(book=book, archived=True).values_list("pk")


def limit_to_store(entities: Iterable[str]) -> list[dict[str, Any]]:
    """An entity limit as it is kept with a role. An empty list is the whole company."""
    now = latest_change()
    return [{"entity": name, "named_at": now} for name in sorted(entities)]


def limit_from_stored(stored: Iterable[dict[str, Any]]) -> EntityLimit:
    """A stored limit in today's names. It follows a rename, but not a merger, which would widen it."""
    names = []
    for each in stored:
        renames = [one for one in renames_between(each["named_at"], latest_change()) if not one.merged]
        names.append(new_names(renames).get("entity", {}).get(each["entity"], each["entity"]))
    return frozenset(names) or None


def permissions_of_author(author: Author) -> Permissions:
    """An author's permissions. A name that has an account is held to it, and only the command line needs none."""
    if author.kind is AuthorKind.AUTOMATIC:
        return Permissions(RIGHTS[Role.PREPARER], None)
    if account := Account.objects.filter(email=author.name).first():
        held = permissions_of(account)
        by_token = author.kind is AuthorKind.API_TOKEN
        return Permissions(held.rights - {Right.ADMINISTER}, held.entities) if by_token else held
    return Permissions(frozenset(Right), None) if author.kind is AuthorKind.COMMAND_LINE else Permissions()


def has_right(author: Author, right: Right) -> bool:
    """Whether an author has a right."""
    return right in permissions_of_author(author).rights


def require_right(author: Author, right: Right) -> Permissions:
    """The author's permissions. Raises `Refused` unless they include the right."""
    held = permissions_of_author(author)
    if not held.rights:
        raise Refused(
            Message("no_account", "{name} has no enabled account in this company.", name=author.name)
        )
    if right is not Right.READ and _archived(current_book()):
        raise Refused(Message("company_archived", "This company is archived. Bring it back first."))
    if right not in held.rights:
        limited = held.entities is not None and right not in _WITHIN_ENTITIES
        raise Refused(WHOLE_COMPANY_ONLY if limited else _REFUSALS[right])
    return held


def bar_on_approver(name: str) -> str:
    """The reason why that person may not close, if the company keeps approving apart from preparing."""
    if not _needs_separate_approver():
        return ""
    since = latest.recorded_id if (latest := latest_close()) else 0
    prepared = Change.objects.filter(pk__gt=since).exclude(kind__in=("close", "reopen", ATTACH, DETACH))
    if prepared.filter(author=name).exists():
        return Message(
            "approver_is_preparer",
            "{name} has changed the book since the last close, so someone else must approve this one.",
            name=name,
        )
    return ""


@contextmanager
def guarding_controls(author: Author) -> Iterator[None]:
    """A guard that lets only an administrator switch a control on or off. Use it inside the transaction.

    It looks at the outcome, and so covers a form, an import, a deletion and an undo alike.
    """
    before = company().settings
    yield
    after = company().settings
    switched = [setting for setting in _CONTROLS if before[setting] != after[setting]]
    if switched and not has_right(author, Right.ADMINISTER):
        message = Message("administrator_only", "Only an administrator can change whether {control}.")
        raise Refused(
            Problem(message.fill(control=_CONTROLS[setting]), column=setting, table="company")
            for setting in switched
        )


def _needs_separate_approver() -> bool:
    return company().policies.separate_approver
