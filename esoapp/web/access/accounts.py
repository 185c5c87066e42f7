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

from esoapp.messages import Message
from esoapp.models import Account, Activity, Role
from esoapp.models.access import CompanyAccess
from esoapp.problems import Refused
from esoapp.register.commands.permissions import limit_from_stored, limit_to_store
from esoapp.register.store.changes import writing
from esoapp.web.access.activity import log

_FIRST_ACCOUNT = "esoapp.first-account"
_FIRST_LINK_SECONDS = 24 * 3600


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
    with writing():
        if Account.objects.exists():
            raise Refused(
                Message("first_account_made", "The first account has already been made. Sign in instead.")
            )
        account.role = Role.ADMINISTRATOR
        account.save()
        log(Activity.Kind.ACCOUNT, account.email, "Made the first account, as administrator")


def invite(account: Account, by: str) -> str:
    """Adds an account with no password, and returns the path at which its owner chooses one."""
    with writing():
        if Account.objects.filter(email=account.email).exists():
            raise Refused(Message("account_exists", "{email} already has an account.", email=account.email))
        _refuse_limited_administrator(account)
        account.set_unusable_password()
        account.save()
        _lift_lock_out(account)
        log(Activity.Kind.ACCOUNT, by, f"Added {account.email} as {account.role}{_limit_of(account)}")
    return _password_path(account)


def state_of(account: Account) -> str:
    """An account's name, role and status as text, for the log and for noticing an out-of-date form."""
    return f"{account.name}, {account.role}, {'enabled' if account.is_active else 'disabled'}{_limit_of(account)}"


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
    with writing():
        account = Account.objects.get(pk=account_id)
        before, was_active = state_of(account), account.is_active
        account.name, account.role, account.is_active = name, role, is_active
        account.entities = limit_to_store(entities)
        if state_of(account) == before:
            return ""
        if seen != before:
            raise Refused(
                Message(
                    "account_changed", "Someone has changed this account since you opened it. Open it again."
                )
            )
        _refuse_limited_administrator(account)
        account.save(update_fields=["name", "role", "entities", "is_active"])
        if not administrators().filter(is_active=True).exists():
            raise Refused(
                Message(
                    "only_administrator",
                    "This is the only administrator. Make someone else an administrator first.",
                )
            )
        if was_active and not is_active:
            _forget_credentials(account)
        if enabled := is_active and not was_active:
            _lift_lock_out(account)
        log(Activity.Kind.ACCOUNT, by, f"Changed {account.email} from ({before}) to ({state_of(account)})")
    return _password_path(account) if enabled else ""


def reset(account: Account, by: str) -> str:
    """Clears an account's password, second factor and lock-out, and returns the path for choosing a password."""
    with writing():
        account.refresh_from_db()
        if not account.is_active:
            raise Refused(Message("account_disabled", "This account is disabled. Enable it first."))
        _forget_credentials(account)
        _lift_lock_out(account)
        log(Activity.Kind.ACCOUNT, by, f"Reset the password and two-factor sign-in of {account.email}")
    return _password_path(account)


def recover(email: str, by: str) -> str:
    """Enables and resets an administrator's account, and returns the path at which they choose a password."""
    with writing():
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
        amend(account.pk, name=account.name, role=account.role, is_active=True, seen=state_of(account), by=by)
        # The counts of failed attempts are kept under hashed keys, some by network address.
        cache.clear()
        return reset(account, by)


def administrators() -> QuerySet[Account]:
    """The administrators' accounts, disabled ones included."""
    return Account.objects.filter(role=Role.ADMINISTRATOR).order_by("email")


def invited(account_id: int, token: str) -> Account | None:
    """The account that a link to choose a password is for, or None if the link is no longer valid."""
    account = Account.objects.filter(pk=account_id, is_active=True).first()
    return account if default_token_generator.check_token(account, token) else None


def choose_password(account: Account, token: str) -> None:
    """Saves the password that is set on `account`, which uses the link up."""
    with writing():
        if not invited(account.pk, token):
            raise Refused(Message("link_used", "This link has already been used."))
        account.save(update_fields=["password"])
        log(Activity.Kind.ACCOUNT, account.email, "Chose a password")


def _forget_credentials(account: Account) -> None:
    """Sessions and links are tied to the stored password, so a new random one ends them all."""
    account.set_unusable_password()
    account.save(update_fields=["password"])
    Authenticator.objects.filter(user=account).delete()
    SocialAccount.objects.filter(user=account).delete()


def _lift_lock_out(account: Account) -> None:
    """Clears allauth's counts of wrong passwords and codes. A request with no address leaves those by address."""
    nowhere = HttpRequest()
    nowhere.META["REMOTE_ADDR"] = ""
    for key in (account.email, f"mfa-auth-user-{account.pk}"):
        ratelimit.clear(nowhere, action="login_failed", key=key)


def _password_path(account: Account) -> str:
    return reverse("choose_password", args=[account.pk, default_token_generator.make_token(account)])
