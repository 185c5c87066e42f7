"""Setting the book for each request: the company's under `/c/<slug>/`, and the first company's everywhere else."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from typing import cast

from django.http import (
    FileResponse,
    Http404,
    HttpRequest,
    HttpResponseBase,
    HttpResponseRedirect,
    StreamingHttpResponse,
)
from django.shortcuts import redirect, render
from django.urls import Resolver404, get_script_prefix, resolve, set_script_prefix
from django.utils.encoding import escape_uri_path, iri_to_uri

from esoapp.companies.registry import companies_of
from esoapp.companies.summaries import refresh_summary
from esoapp.database.context import FIRST_BOOK, read_in_book, use_book
from esoapp.database.schema import schema_version
from esoapp.models import Account, Tenant
from esoapp.web.access.addresses import company_address, is_installation_path
from esoapp.web.access.authors import roles_for
from esoapp.web.access.headers import Handler
from esoapp.web.access.middleware import to_sign_in
from esoapp.web.access.rules import rule_of
from esoapp.web.api.gateway import unknown_company

_COMPANY_PATH = re.compile(r"/c/(?P<slug>[a-z0-9-]+)(?P<rest>/.*)?", re.DOTALL)


def set_book(respond: Handler) -> Handler:
    """Middleware that sets the first book for the view, and again for a body that is streamed after it has returned."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        with use_book(FIRST_BOOK):
            response = respond(request)
        if _is_streamed(response):
            _rewrap(response, read_in_book(FIRST_BOOK, _body(response)))
        return response

    return middleware


def enter_company(respond: Handler) -> Handler:
    """Middleware that serves `/c/<slug>/...` as the same route in that company's book, with links that stay there.

    To anyone who has no role in it, a company's pages look the same as those of a company that does not exist.
    """

    def in_book(request: HttpRequest) -> HttpResponseBase:
        response = respond(request)
        if request.method not in {"GET", "HEAD"} and response.status_code < HTTPStatus.BAD_REQUEST:
            refresh_summary()
        return response

    def middleware(request: HttpRequest) -> HttpResponseBase:
        if not (match := _COMPANY_PATH.fullmatch(request.path_info)):
            return _own_front_page(request) or in_book(request)
        slug, rest = match["slug"], match["rest"]
        if rest is None:
            return redirect(company_address(slug))
        if is_installation_path(rest):
            return _without_company(request, rest)
        is_open = _needs_no_sign_in(request, rest)
        if not is_open and not isinstance(request.user, Account):
            return to_sign_in(request)
        company = Tenant.objects.filter(slug=slug).first()
        if company is None and is_open and rest.startswith("/api/"):
            return unknown_company(request)
        if company is None or not (is_open or company.book in roles_for(request)):
            raise Http404
        if not company.is_first and company.schema != schema_version():
            return render(request, "companies/not_upgraded.html", status=HTTPStatus.SERVICE_UNAVAILABLE)
        vars(request)["company"] = company
        request.path_info, prefix = rest, company_address(slug)
        with use_book(company.book), _links_under(prefix):
            response = in_book(request)
        if _is_streamed(response):
            _rewrap(response, read_in_book(company.book, _read_under(prefix, _body(response))))
        return response

    return middleware


def _own_front_page(request: HttpRequest) -> HttpResponseBase | None:
    """Where the front page leads someone who has no role in the first company."""
    if request.path_info != "/" or not isinstance(request.user, Account) or request.user.role:
        return None
    own = list(companies_of(request.user)[:2])
    return redirect(company_address(own[0].slug) if len(own) == 1 else "companies")


def _without_company(request: HttpRequest, rest: str) -> HttpResponseBase:
    query = request.META.get("QUERY_STRING", "")
    address = get_script_prefix() + escape_uri_path(rest[1:]) + (f"?{iri_to_uri(query)}" if query else "")
    return HttpResponseRedirect(address, preserve_request=True)


def _needs_no_sign_in(request: HttpRequest, path: str) -> bool:
    """Whether a route checks for itself who is asking, as the API does."""
    try:
        rule = rule_of(resolve(path).func)
    except Resolver404:
        return False
    return rule is not None and rule.needs(request.method) is None


@contextmanager
def _links_under(prefix: str) -> Iterator[None]:
    before = get_script_prefix()
    set_script_prefix(prefix)
    try:
        yield
    finally:
        set_script_prefix(before)


def _read_under(prefix: str, chunks: Iterator[bytes]) -> Iterator[bytes]:
    while True:
        with _links_under(prefix):
            chunk = next(chunks, None)
        if chunk is None:
            return
        yield chunk


def _is_streamed(response: HttpResponseBase) -> bool:
    # A file is complete already, and the server sends it faster unwrapped.
    return isinstance(response, StreamingHttpResponse) and not isinstance(response, FileResponse)


def _body(response: HttpResponseBase) -> Iterator[bytes]:
    return cast(Iterator[bytes], cast(StreamingHttpResponse, response).streaming_content)


def _rewrap(response: HttpResponseBase, chunks: Iterator[bytes]) -> None:
    cast(StreamingHttpResponse, response).streaming_content = chunks
