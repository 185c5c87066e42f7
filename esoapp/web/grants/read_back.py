"""Showing how pasted rows are read, while they are typed."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from esoapp.web.access.rules import Right, allow
from esoapp.web.common.links import query_parameter
from esoapp.web.grants.all_employee import GIVEN
from esoapp.web.grants.pasted import COLUMNS, SAVER_COLUMNS, HoldersField, read_pasted
from esoapp.web.grants.sip_purchases import PURCHASE_COLUMNS

_LAYOUTS: tuple[tuple[Any, ...], ...] = (COLUMNS, (*COLUMNS, "tranche"), SAVER_COLUMNS, PURCHASE_COLUMNS)


@allow(Right.PREPARE)
def pasted_holders(request: HttpRequest) -> HttpResponse:
    """The page fragment that shows the rows of some pasted text, and what is wrong with them. It saves nothing."""
    fields = {field.layout: field for field in map(HoldersField, _LAYOUTS)}
    field = fields.get(query_parameter(request, "layout"))
    if contract := request.POST.get("contract"):
        # On the form for SAYE, this answer decides whether the figures are savings or options.
        field = HoldersField(COLUMNS if contract == GIVEN else SAVER_COLUMNS)
    if field is None:
        raise Http404
    text = request.POST.get("holders") or request.POST.get("purchases", "")
    pasted = read_pasted(text, field.columns) if text.strip() else None
    return render(request, field.read_back, {"pasted": pasted, "errors": pasted and pasted.errors})
