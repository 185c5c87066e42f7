"""The ninja application: its operations, how it reads a request, and its OpenAPI document."""

import json
from collections.abc import Iterator, Mapping
from functools import cache
from http import HTTPStatus
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase, HttpResponseNotAllowed
from django.urls import Resolver404, URLResolver
from django.urls.resolvers import RoutePattern
from ninja import NinjaAPI, Router
from ninja.errors import HttpError, ValidationErrorContext
from ninja.parser import Parser
from pydantic import BaseModel

from esoapp.messages import Message
from esoapp.problems import Problem
from esoapp.register.commands.permissions import Right
from esoapp.register.incoming.validation import REQUIRED
from esoapp.register.store.changes import latest_change
from esoapp.register.store.company import company
from esoapp.register.store.entity_limit import entity_limit
from esoapp.web.api.errors import STATUSES, ApiError, invalid_input
from esoapp.web.api.gateway import ApiRequest
from esoapp.web.api.v1 import changes, closes, jobs, reports, tables
from esoapp.web.api.v1.operations import UNKNOWN, operation
from esoapp.web.api.v1.schemas import ErrorBody
from esoapp.web.common.links import link

_DESCRIPTION = (
    "Every table and report of one company's book, with its jobs, closes and changes. Send a token as "
    "`Authorization: Bearer …`. Amounts are strings. A write needs an `Idempotency-Key`, unless it is a dry run."
)
# What pydantic puts before the name of a field.
_WRAPPERS = {"query", "body", "values"}


class StrictParser(Parser):
    """A JSON reader that refuses a name given twice, of which Python's would keep only the last value."""

    def parse_body(self, request: HttpRequest) -> Any:
        body = json.loads(request.body.decode("utf-8-sig"), object_pairs_hook=_members)
        # Half of a surrogate pair is valid JSON, and cannot be stored.
        json.dumps(body, ensure_ascii=False, allow_nan=False).encode()
        return body


def _members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        raise ValueError("an object has the same name twice")
    return members


class Application(NinjaAPI):
    """ninja's application, with its validation errors in the same shape as every other error."""

    def validation_error_from_error_contexts(self, error_contexts: list[ValidationErrorContext[Any]]) -> Any:
        errors = (error for each in error_contexts for error in each.pydantic_validation_error.errors())
        return invalid_input(map(_problem, errors))


def _problem(error: Mapping[str, Any]) -> Problem:
    place, sent = error["loc"], error["input"]
    row = place[2] + 1 if place[:2] == ("body", "rows") and len(place) > 2 else None
    names = [part for part in place if isinstance(part, str)]
    column = names[-1] if len(names) > 1 or names[0] not in _WRAPPERS else ""
    if error["type"] == "missing":
        return Problem(
            REQUIRED if column else Message("no_body", "A JSON body is required."), row=row, column=column
        )
    if error["type"] == "extra_forbidden":
        message = UNKNOWN
    elif error["type"] == "value_error":
        message = error["ctx"]["error"].args[0]
    else:
        message = Message("not_as_schema", "{reason}", reason=error["msg"])
    value = sent if isinstance(sent, str) else "" if isinstance(sent, dict | list) else json.dumps(sent)
    return Problem(message, row=row, column=column[:60], value=value[:60])


class About(BaseModel):
    """The book that a token opens, and what the token may do there."""

    company: str
    currency: str
    latest_change: int
    owner: str
    token: str
    rights: list[str]
    entities: list[str] | None
    expires: str


_general = Router()


@operation(_general, "GET", "", Right.READ, About, for_limited=True, summary="About this book and this token")
def about(request: ApiRequest) -> dict[str, Any]:
    """A first request, to see that a token works and is for the right company."""
    books, token = company(), request.token
    return {
        "company": books.name,
        "currency": books.currency,
        "latest_change": latest_change(),
        "owner": token.owner.email,
        "token": token.name,
        "rights": [right.value for right in Right if right in request.rights],
        "entities": None if (entities := entity_limit()) is None else sorted(entities),
        "expires": token.expires.isoformat(timespec="seconds"),
    }


@operation(
    _general,
    "GET",
    "openapi.json",
    Right.READ,
    dict[str, Any],
    for_limited=True,
    summary="This OpenAPI document",
)
def openapi(request: ApiRequest) -> dict[str, Any]:
    """The description of every operation, from which a client can be generated."""
    return openapi_document()


api = Application(
    title="esoapp API",
    version="1",
    description=_DESCRIPTION,
    openapi_url=None,
    docs_url=None,
    parser=StrictParser(),
)
api.add_router("", _general, tags=["General"])
for _area in (reports, changes, closes, jobs, tables):
    api.add_router("", _area.router, tags=[_area.__name__.rpartition(".")[2].capitalize()])
_resolver = URLResolver(RoutePattern(""), api.urls[0])


@api.exception_handler(HttpError)
def _unreadable_body(request: HttpRequest, error: Any) -> HttpResponse:
    cause = error.__cause__
    reason = f": {cause}" if type(cause) in (json.JSONDecodeError, ValueError) else ""
    return ApiError("malformed_request", f"The body is not valid JSON in UTF-8{reason}.").response()


def dispatch(request: ApiRequest) -> HttpResponseBase:
    """The answer of the operation that a request names."""
    try:
        match = _resolver.resolve(request.endpoint)
    except Resolver404:
        raise ApiError("not_found", "There is no such operation. openapi.json lists them all.") from None
    response: HttpResponseBase = match.func(request, **match.kwargs)
    if isinstance(response, HttpResponseNotAllowed):
        allowed = response["Allow"]
        raise ApiError(
            "method_not_allowed", f"This address takes only {allowed}.", headers={"Allow": allowed}
        )
    return response


def openapi_document() -> dict[str, Any]:
    """The OpenAPI document, with the current company's address."""
    return _document() | {"servers": [{"url": link("api_root").rstrip("/")}]}


@cache
def _document() -> dict[str, Any]:
    document = dict(api.get_openapi_schema(path_prefix=""))
    error = ErrorBody.model_json_schema(ref_template="#/components/schemas/{model}")
    document["components"]["schemas"] |= error.pop("$defs") | {"ErrorBody": error}
    document["components"]["responses"] = dict(_error_responses())
    for methods in document["paths"].values():
        for method, details in methods.items():
            absent = {400, 405, 409, 415} if method == "get" else {405}
            absent |= set() if details["operationId"] == "fetch_file" else {410}
            for status in sorted(set(STATUSES.values()) - absent):
                details["responses"][status] = {"$ref": f"#/components/responses/Error{status}"}
    return document


def _error_responses() -> Iterator[tuple[str, dict[str, Any]]]:
    content = {"application/json": {"schema": {"$ref": "#/components/schemas/ErrorBody"}}}
    for status in sorted(set(STATUSES.values())):
        codes = ", ".join(f"`{code}`" for code, its_status in STATUSES.items() if its_status == status)
        yield f"Error{status}", {"description": f"{HTTPStatus(status).phrase}: {codes}", "content": content}
