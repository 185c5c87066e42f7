"""The pages for API tokens, and the page that describes the API."""

from django.contrib import messages
from django.db.models import F, QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from esoapp.models import ApiToken
from esoapp.web.access.authors import account_of
from esoapp.web.access.forms import posted, refusals_shown_on
from esoapp.web.access.rules import Right, allow, rights_of
from esoapp.web.api.forms import ApiTokenForm
from esoapp.web.api.tokens import book_tokens, make_token, revoke
from esoapp.web.common.links import link


@allow(Right.READ, honours_entity_limit=True)
def api_tokens(request: HttpRequest) -> HttpResponse:
    """The list of the user's tokens. An administrator sees everyone's."""
    tokens = _visible(request).order_by(F("revoked").desc(nulls_first=True), "-made")
    return render(request, "api/tokens.html", {"tokens": tokens, "now": timezone.now()})


@allow(Right.READ, honours_entity_limit=True)
def new_api_token(request: HttpRequest) -> HttpResponse:
    """The page that makes a token. It shows the token without a redirect, which would have to store it."""
    form = ApiTokenForm(rights_of(request), posted(request))
    if form.is_valid():
        with refusals_shown_on(form):
            name, access, days, sent = (form.cleaned_data[key] for key in ("name", "access", "days", "token"))
            text = make_token(account_of(request), name, access, days, sent, request)
            context = {"text": text, "address": request.build_absolute_uri(link("api_root"))}
            return render(request, "api/token_made.html", context)
    return render(request, "api/new_token.html", {"form": form})


@allow(Right.READ, honours_entity_limit=True)
@require_POST
def revoke_api_token(request: HttpRequest, token_id: int) -> HttpResponse:
    """The view that revokes a token."""
    token = get_object_or_404(_visible(request), pk=token_id)
    revoke(token, account_of(request).email, request)
    messages.success(request, f'The token "{token.name}" is revoked.')
    return redirect("api_tokens")


@allow(Right.READ, honours_entity_limit=True)
def api_docs(request: HttpRequest) -> HttpResponse:
    """The OpenAPI page, on which each operation can be tried with a token."""
    return render(request, "api/docs.html")


@allow(Right.READ, honours_entity_limit=True)
def api_docs_schema(request: HttpRequest) -> JsonResponse:
    """The OpenAPI document, for someone who is signed in. A program fetches it with its token."""
    from esoapp.web.api.v1.application import openapi_document

    return JsonResponse(openapi_document())


def _visible(request: HttpRequest) -> QuerySet[ApiToken]:
    tokens = book_tokens()
    return tokens if Right.ADMINISTER in rights_of(request) else tokens.filter(owner=account_of(request))
