"""Every route states who may use it. The middleware enforces that, and turns away a route that does not."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeVar, cast
from urllib.parse import unquote, urlsplit

from django.http import HttpRequest, HttpResponseBase
from django.urls import Resolver404, get_script_prefix, resolve

from esoapp.models import Account
from esoapp.register.commands.permissions import RIGHTS as RIGHTS
from esoapp.register.commands.permissions import Permissions, permissions_of
from esoapp.register.commands.permissions import Right as Right
from esoapp.register.store.entity_limit import is_limited

ViewT = TypeVar("ViewT", bound=Callable[..., HttpResponseBase])


@dataclass(frozen=True)
class Rule:
    """The rights needed to look at a page and to send it a form. None needs no sign-in."""

    get: Right | None
    post: Right | None
    # Open to someone who has yet to set up a compulsory second factor.
    before_two_factor: bool = False
    # It shows someone who is limited to some entities nothing of the others. A function is given the route's `name`.
    honours_entity_limit: bool | Callable[[str], bool] = False
    # False for a page that belongs to no company, and so is open to anyone who is signed in.
    needs_role: bool = True

    def admits_limited(self, arguments: Mapping[str, Any]) -> bool:
        honours = self.honours_entity_limit
        return honours if isinstance(honours, bool) else honours(arguments["name"])

    def needs(self, method: str | None) -> Right | None:
        return self.get if method in {"GET", "HEAD"} else self.post

    def __call__(self, view: ViewT) -> ViewT:
        # A wrapper, so that one view can serve two routes under different rules.
        @wraps(view)
        def ruled(*args: Any, **kwargs: Any) -> HttpResponseBase:
            return view(*args, **kwargs)

        ruled.__dict__["access_rule"] = self
        return cast(ViewT, ruled)


def allow(
    right: Right, *, post: Right | None = None, honours_entity_limit: bool | Callable[[str], bool] = False
) -> Rule:
    """A view decorator that requires a right. `post` names the right to send its form, if that differs.

    Without `honours_entity_limit`, the view is refused to anyone who is limited to some entities.
    """
    return Rule(right, post or right, honours_entity_limit=honours_entity_limit)


public = Rule(None, None)
own_account = Rule(
    Right.READ, Right.READ, before_two_factor=True, honours_entity_limit=True, needs_role=False
)
any_company = Rule(Right.READ, Right.READ, honours_entity_limit=True, needs_role=False)


def rule_of(view: Callable[..., Any]) -> Rule | None:
    """The access rule that a view states, if any."""
    return getattr(view, "access_rule", None)


def rights_of(request: HttpRequest) -> frozenset[Right]:
    """The rights of the request's user. Someone who is not signed in has none."""
    return permissions_for(request).rights


def permissions_for(request: HttpRequest) -> Permissions:
    """The permissions of the request's user. They are kept with it, since a page asks for each of its rows."""
    user = getattr(request, "user", None)
    if not isinstance(user, Account):
        return Permissions()
    kept: dict[int, Permissions] = vars(request).setdefault("_permissions", {})
    if user.pk not in kept:
        kept[user.pk] = permissions_of(user)
    return kept[user.pk]


def within_limit(address: str) -> bool:
    """Whether the entity limit in force, if any, lets an address of ours be opened. It is for hiding links."""
    path = unquote(urlsplit(address).path)
    if not is_limited() or not path:
        return True
    try:
        match = resolve("/" + path.removeprefix(get_script_prefix()).lstrip("/"))
    except Resolver404:
        return False
    rule = rule_of(match.func)
    return rule is not None and (rule.get is None or rule.admits_limited(match.kwargs))


def rights_for_templates(request: HttpRequest) -> dict[str, Any]:
    """A context processor for `can.read`, `can.prepare`, `can.approve` and `can.administer`.

    `limited_to` has the entities that the user is limited to, and is empty for the whole company. Such a user
    has at most `can.record`, for their staff's events, so that a link under `can.prepare` is hidden from them.
    """
    held = permissions_for(request)
    can = {right.value: right in held.rights for right in Right}
    return {
        "can": can | {"record": can["prepare"], "prepare": can["prepare"] and held.entities is None},
        "limited_to": sorted(held.entities or ()),
    }
