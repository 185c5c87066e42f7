"""Where the address of a grant or a holder leads once it has been renamed, merged or deleted."""

from django.contrib import messages
from django.db.models import Max
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from esoapp.models import FormerName, Line
from esoapp.register.queries.holder_names import holders_named
from esoapp.web.common.links import link


def redirect_from_former(request: HttpRequest, kind: str, name: str) -> HttpResponse:
    """Redirects to the page of the present name, or else to the change that removed the name.

    `kind` is "grant" or "holder".
    """
    present = name
    while not (lines := Line.objects.filter(**{f"{kind}__reference": present})).current().exists():
        if (change := lines.aggregate(last=Max("withdrawn"))["last"]) is None:
            return _by_name(kind, name)
        renamed = FormerName.objects.filter(kind=kind, former_name=present, recorded=change).first()
        if renamed is None:
            messages.info(request, f"The book no longer has {kind} {name}. This change removed it.")
            return redirect("change", change)
        present = renamed.new_name
    if present == name:
        raise Http404
    messages.info(request, f"{kind.capitalize()} {name} is now {present}.")
    return redirect(link(kind, **{kind: present}))


def _by_name(kind: str, name: str) -> HttpResponse:
    """A holder's full name leads to their page, or to the list of those who share it."""
    named = holders_named(name) if kind == "holder" else []
    if not named:
        raise Http404
    return redirect(link("holders", q=name) if len(named) > 1 else link("holder", holder=named[0]))
