"""Declaring an operation, with the right that it needs, and the helpers that lists share."""

from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any, TypeVar, cast

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase, JsonResponse
from ninja import Router
from ninja.security import HttpBearer
from pydantic import BaseModel

from esoapp.messages import Message
from esoapp.models import Activity
from esoapp.numerals import pounds
from esoapp.problems import Problem
from esoapp.register.commands.permissions import Right
from esoapp.register.store.changes import latest_change
from esoapp.register.store.entity_limit import is_limited
from esoapp.web.access.activity import log
from esoapp.web.api.errors import ApiError, invalid_input
from esoapp.web.api.gateway import ApiRequest
from esoapp.web.api.tokens import described
from esoapp.web.api.v1.schemas import PageQuery, VersionedQuery, WriteQuery
from esoapp.web.common.links import link

ViewT = TypeVar("ViewT", bound=Callable[..., Any])
UNKNOWN = Message("unknown_name", "is not a name that this operation knows")
_ACTIONS = {Right.READ: "read", Right.PREPARE: "change the book", Right.APPROVE: "close or reopen the books"}
IDEMPOTENCY_KEY, KEY_PATTERN = "Idempotency-Key", "[!-~]{1,200}"
_KEY_PARAMETER = {
    "in": "header",
    "name": IDEMPOTENCY_KEY,
    "required": False,
    "description": "Required, except in a dry run. The same request with the same key is carried out only once.",
    "schema": {"type": "string", "pattern": f"^{KEY_PATTERN}$"},
}


class BearerToken(HttpBearer):
    """An operation's access rule. The gateway has found the token, and this asks whether it has the right."""

    def __init__(self, right: Right, for_limited: bool | Callable[[], bool]) -> None:
        super().__init__()
        self.right, self.for_limited = right, for_limited

    def __call__(self, request: HttpRequest) -> bool:
        return self.authenticate(request, "")

    def authenticate(self, request: HttpRequest, token: str) -> bool:
        if self.right not in cast(ApiRequest, request).rights:
            raise ApiError("forbidden", f"This token, or its owner, may not {_ACTIONS[self.right]}.")
        if is_limited() and not (self.for_limited() if callable(self.for_limited) else self.for_limited):
            raise ApiError(
                "forbidden", "This needs access to the whole company, and the token's owner has less."
            )
        return True


def operation(
    router: Router,
    method: str,
    path: str,
    right: Right,
    response: Any,
    *,
    name: str = "",
    summary: str = "",
    for_limited: bool | Callable[[], bool] = False,
    **details: Any,
) -> Callable[[ViewT], ViewT]:
    """A decorator that adds a view to the API.

    The view takes its parameters as `query`, and returns a response or the JSON of one. `response` only describes
    that JSON: the tests hold each answer to it, which saves checking every cell of every row again here.
    Without `for_limited`, it is refused to anyone who is limited to some entities.
    """

    def add(view: ViewT) -> ViewT:
        @wraps(view)
        def checked(request: ApiRequest, **arguments: Any) -> HttpResponseBase:
            if problems := list(_parameter_errors(request, arguments.get("query"))):
                raise invalid_input(problems)
            answer = view(request, **arguments)
            return answer if isinstance(answer, HttpResponseBase) else JsonResponse(answer)

        if WriteQuery in getattr(view.__annotations__.get("query"), "__args__", ()):
            details["openapi_extra"] = {"parameters": [_KEY_PARAMETER]}
        router.add_api_operation(
            path,
            [method],
            checked,
            auth=BearerToken(right, for_limited),
            response=response,
            operation_id=name or view.__name__,
            url_name=name or view.__name__,
            summary=summary or view.__name__.replace("_", " ").capitalize(),
            **details,
        )
        return view

    return add


def _parameter_errors(request: HttpRequest, query: BaseModel | None) -> Iterator[Problem]:
    """ninja would ignore these, so that a misspelt `dry_run` saved, and a misspelt filter gave the whole book."""
    fields = type(query).model_fields if query else {}
    known = {field.alias or name: getattr(query, name) for name, field in fields.items()}
    for name, values in request.GET.lists():
        if name not in known:
            yield Problem(UNKNOWN, column=name[:60])
        elif len(values) > 1 and not isinstance(known[name], list):
            yield Problem(Message("repeated", "is given twice"), column=name)


def not_found(what: str) -> ApiError:
    """The error for something that is not in the book."""
    return ApiError("not_found", f"There is no such {what}.")


def money(pennies: int) -> str:
    """An amount as the API gives it."""
    return f"{pounds(int(pennies)):.2f}"


def version(query: VersionedQuery) -> int:
    """The change at which to read the book."""
    latest = latest_change()
    if query.as_of is not None and query.as_of > latest:
        message = Message("after_latest_change", "is after the latest change, {latest}", latest=latest)
        raise invalid_input([Problem(message, column="as_of", value=str(query.as_of))])
    # A limit is in today's names, which at an earlier change may have been another entity's.
    if query.as_of not in (None, latest) and is_limited():
        raise ApiError(
            "conflict", "The book has changed since then, and this token reads only its latest version."
        )
    return latest if query.as_of is None else query.as_of


def filters(texts: list[str]) -> list[tuple[str, str]]:
    """The column and the value of each `only` parameter."""
    message = Message("not_a_filter", "is not a column, an equals sign and a value, such as grant=G1")
    if wrong := [text for text in texts if "=" not in text or "\x00" in text]:
        raise invalid_input(Problem(message, column="only", value=text[:60]) for text in wrong)
    return [(name, value) for name, _, value in (text.partition("=") for text in texts)]


def next_page(request: ApiRequest, **changes: int) -> str:
    """This request's address with other parameters."""
    parameters = request.GET.copy()
    for name, value in changes.items():
        parameters[name] = str(value)
    return f"{link('api', request.endpoint)}?{parameters.urlencode()}"


def page_by_id(
    request: ApiRequest, query: PageQuery, found: QuerySet[Any], **pinned: int
) -> tuple[QuerySet[Any], str | None]:
    """One page of a query set in order of id, and the address of the next. No later write can shift a row."""
    following = found.filter(pk__gt=query.cursor).order_by("pk")
    ids = list(following.values_list("pk", flat=True)[: query.page_size + 1])
    if len(ids) <= query.page_size:
        return following.filter(pk__lte=ids[-1] if ids else 0), None
    return following.filter(pk__lte=ids[-2]), next_page(request, cursor=ids[-2], **pinned)


def log_fetch(request: ApiRequest) -> None:
    """Logs the fetching of pay data as a download, before any of it is sent."""
    summary = f"Fetched {request.get_full_path()} with the {described(request.token)}"
    log(Activity.Kind.DOWNLOAD, request.token.owner.email, summary, request)
