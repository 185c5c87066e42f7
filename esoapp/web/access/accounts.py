"""Making, changing and recovering accounts. Each step holds the write lock, and is logged in the same transaction."""

from collections.abc import Collection

from allauth.core import ratelimit
from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount
from django.contrib.auth.tokens import default_token_generator
from django.core import signing
from django.core.cache import cache
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone

from esoapp.companies.registry import has_many_companies, roles_of, writing_installation
from esoapp.database.context import FIRST_BOOK, current_book, use_book
from esoapp.messages import Message
from esoapp.models import Account, Activity, ApiToken, Membership, Role, Tenant
from esoapp.models.access import CompanyAccess
from esoapp.problems import Refused
from esoapp.register.commands.permissions import limit_from_stored, limit_to_store
from esoapp.web.access.activity import log
from esoapp.web.access.addresses import installation_address

_FIRST_ACCOUNT = "esoapp.first-account"
_FIRST_LINK_SECONDS = 24 * 3600


class SignsInElsewhere(Refused):
    """The refusal to give an account from another company a role here, until that has been confirmed."""


def first_account_path() -> str:
    """The path of the link that makes the first account.

    Signed with the installation's key, so only someone who can read the server's output has it.
    """
    return reverse("first_account", query={"key": signing.dumps("", salt=_FIRST_ACCOUNT)})


def opens_first_account(key: str) -> bool:
    """Whether a key is from a link to make the first account, and has not expired."""
    try:
        signing.loads(key, salt=_FIRST_ACCOUNT, max_age=_FIRST_LINK_SECONDS)
    except signing.BadSignature:
        return False
    return True


def make_first_account(account: Account) -> None:
    """Saves the first account, as an administrator. Raises `Refused` if there is one already."""
    with writing_installation():
        if Account.objects.exists():
            raise Refused(
                Message("first_account_made", "The first account has already been made. Sign in instead.")
            )
        account.role = Role.ADMINISTRATOR
        account.save()
        # Companies that were added from the command line have nobody yet.
        for book in Tenant.objects.exclude(book=FIRST_BOOK).values_list("book", flat=True):
            Membership.objects.create(account=account, book=book, role=Role.ADMINISTRATOR)
        log(Activity.Kind.ACCOUNT, account.email, "Made the first account, as administrator")


def invite(account: Account, by: str, *, existing: bool = False) -> str:
    """Gives someone the role and limits that are set on `account`, in the current company.

    A new account has no password, and the result is the path at which its owner chooses one.
    With `existing`, an account from another company is used as it is, and the result is empty.
    """
    role, entities = account.role, account.entities
    with writing_installation():
        if Account.objects.members().filter(email=account.email).exists():
            raise Refused(Message("account_exists", "{email} already has an account.", email=account.email))
        _refuse_limited_administrator(account)
        known = Account.objects.filter(email=account.email).first()
        if known and not existing:
            raise SignsInElsewhere(
                Message(
                    "signs_in_elsewhere",
                    "{email} already has a sign-in here. Whoever has its password will see this company, so "
                    "first check with its owner that it is theirs. Then tick the box at the foot of this form.",
                    email=account.email,
                )
            )
        if not known:
            account.role, account.entities = "", []
            account.set_unusable_password()
            account.save()
            _lift_lock_out(account)
        holder = known or account
        access = holder if current_book() == FIRST_BOOK else Membership(account=holder, book=current_book())
        access.role, access.entities = role, entities
        access.save()
        log(Activity.Kind.ACCOUNT, by, f"Added {account.email} as {role}{_limit_of(access)}")
    return "" if known else _password_path(account)


def remove(account: Account, by: str) -> None:
    """Takes away an account's role in the current company, and its tokens there. Its work is kept."""
    with writing_installation():
        account.refresh_from_db()
        access = account.access()
        if access is None:
            return
        if not has_many_companies():
            raise Refused(
                Message("disable_instead", "There is only one company, so disable the account instead.")
            )
        if access is account:
            Account.objects.filter(pk=account.pk).update(role="", entities=[])
        else:
            access.delete()
        _require_administrator()
        ApiToken.objects.filter(owner=account, book=current_book(), revoked=None).update(
            revoked=timezone.now()
        )
        log(Activity.Kind.ACCOUNT, by, f"Removed {account.email}, who was {access.role}{_limit_of(access)}")


def controls(by: str, account: Account) -> bool:
    """Whether someone may reset, rename or disable an account: they must administer every company that it is in.

    Otherwise one company's administrator could take a password link, and sign in to another company with it.
    """
    actor = Account.objects.filter(email=by).first()
    if actor is None:  # The command line.
        return True
    held = roles_of(actor)
    return actor == account or all(held.get(book) == Role.ADMINISTRATOR for book in roles_of(account))


def _require_control(by: str, account: Account) -> None:
    if not controls(by, account):
        raise Refused(
            Message(
                "shared_account",
                "This person also has a role in a company that you do not administer. You can change their role "
                "here, or remove them, but not their name or sign-in.",
            )
        )


def _require_administrator() -> None:
    if not administrators().filter(is_active=True).exists():
        raise Refused(
            Message(
                "only_administrator",
                "This is the only administrator. Make someone else an administrator first.",
            )
        )


def _access_of(account: Account) -> CompanyAccess:
    if (access := account.access()) is None:
        raise Refused(Message("not_a_member", "This person no longer has a role in this company."))
    return access


def state_of(account: Account, access: CompanyAccess | None = None) -> str:
    """An account's name, role and status as text, for the log and for noticing an out-of-date form."""
    access = access or _access_of(account)
    return (
        f"{account.name}, {access.role}, {'enabled' if account.is_active else 'disabled'}{_limit_of(access)}"
    )


def entities_of(access: CompanyAccess) -> list[str]:
    """The entities that a role is limited to. It is empty for the whole company."""
    return sorted(limit_from_stored(access.entities) or ())


def _limit_of(access: CompanyAccess) -> str:
    return f", limited to {'; '.join(entities)}" if (entities := entities_of(access)) else ""


def _refuse_limited_administrator(access: CompanyAccess) -> None:
    if access.entities and access.role == Role.ADMINISTRATOR:
        raise Refused(
            Message(
                "limited_administrator",
                "An administrator manages every user, so cannot be limited to some entities.",
            )
        )


def amend(
    account_id: int,
    *,
    name: str,
    role: str,
    is_active: bool,
    seen: str,
    by: str,
    entities: Collection[str] = (),
) -> str:
    """Changes an account's name, role, entities or status. `seen` is its `state_of` when the form was shown.

    If that enables it, the result is the path at which its owner chooses a password. Otherwise it is empty.
    """
    with writing_installation():
        account = Account.objects.get(pk=account_id)
        access = _access_of(account)
        before, was_called, was_active = state_of(account, access), account.name, account.is_active
        account.name, account.is_active = name, is_active
        access.role, access.entities = role, limit_to_store(entities)
        if state_of(account, access) == before:
            return ""
        if seen != before:
            raise Refused(
                Message(
                    "account_changed", "Someone has changed this account since you opened it. Open it again."
                )
            )
        _refuse_limited_administrator(access)
        if (name, is_active) != (was_called, was_active):
            _require_control(by, account)
        account.save(update_fields=["name", "is_active"])
        access.save(update_fields=["role", "entities"])
        # Disabling reaches every company that the account is in.
        for book in {current_book(), *(() if is_active else roles_of(account))}:
            with use_book(book):
                _require_administrator()
        if was_active and not is_active:
            _forget_credentials(account)
        if enabled := is_active and not was_active:
            _lift_lock_out(account)
        log(Activity.Kind.ACCOUNT, by, f"Changed {account.email} from ({before}) to ({state_of(account)})")
    return _password_path(account) if enabled else ""


def reset(account: Account, by: str) -> str:
    """Clears an account's password, second factor and lock-out, and returns the path for choosing a password."""
    with writing_installation():
        account.refresh_from_db()
        if not account.is_active:
            raise Refused(Message("account_disabled", "This account is disabled. Enable it first."))
        _require_control(by, account)
        _forget_credentials(account)
        _lift_lock_out(account)
        log(Activity.Kind.ACCOUNT, by, f"Reset the password and two-factor sign-in of {account.email}")
    return _password_path(account)


def recover(email: str, by: str) -> str:
    """Enables and resets an administrator's account, and returns the path at which they choose a password."""
    with writing_installation():
        if not Account.objects.exists():
            raise Refused(
                Message(
                    "no_accounts",
                    "There is no account yet. `esoapp serve` prints the link that makes the first.",
                )
            )
        account = administrators().filter(email=email.strip().lower()).first()
        if account is None:
            known = ", ".join(administrators().values_list("email", flat=True))
            raise Refused(
                Message(
                    "not_an_administrator",
                    "{email} is not an administrator. The administrators are: {known}",
                    email=email,
                    known=known,
                )
            )
        amend(
            account.pk,
            name=account.name,
            role=Role.ADMINISTRATOR,
            is_active=True,
            seen=state_of(account),
            by=by,
        )
        # The counts of failed attempts are kept under hashed keys, some by network address.
        cache.clear()
        return reset(account, by)


def administrators() -> QuerySet[Account]:
    """The administrators' accounts in the current company, disabled ones included."""
    return Account.objects.members(Role.ADMINISTRATOR).order_by("email")


def invited(account_id: int, token: str) -> Account | None:
    """The account that a link to choose a password is for, or None if the link is no longer valid."""
    account = Account.objects.filter(pk=account_id, is_active=True).first()
    return account if default_token_generator.check_token(account, token) else None


def choose_password(account: Account, token: str) -> None:
    """Saves the password that is set on `account`, which uses the link up."""
    with writing_installation():
        if not invited(account.pk, token):
            raise Refused(Message("link_used", "This link has already been used."))
        account.save(update_fields=["password"])
        log(Activity.Kind.ACCOUNT, account.email, "Chose a password", personal=True)


def _forget_credentials(account: Account) -> None:
    """Sessions and links are tied to the stored password, so a new random one ends them all."""
    account.set_unusable_password()
    account.save(update_fields=["password"])
    Authenticator.objects.filter(user=account).delete()
    SocialAccount.objects.filter(user=account).delete()
    ApiToken.objects.filter(owner=account, revoked=None).update(revoked=timezone.now())


def _lift_lock_out(account: Account) -> None:
    """Clears allauth's counts of wrong passwords and codes. A request with no address leaves those by address."""
    nowhere = HttpRequest()
    nowhere.META["REMOTE_ADDR"] = ""
    for key in (account.email, f"mfa-auth-user-{account.pk}"):
        ratelimit.clear(nowhere, action="login_failed", key=key)


def _password_path(account: Account) -> str:
    return installation_address("choose_password", account.pk, default_token_generator.make_token(account))
