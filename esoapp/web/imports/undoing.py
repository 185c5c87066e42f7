"""Undoing an import as a whole."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from esoapp.approval.queueing import execute_or_queue
from esoapp.importing.pipeline.commands import UndoImport
from esoapp.importing.pipeline.history import past_imports
from esoapp.problems import Refused
from esoapp.reports.preview.effect import effect_of
from esoapp.web.access.rules import Right, allow
from esoapp.web.common.forms import show_receipt
from esoapp.web.imports.forms import UndoImportForm
from esoapp.web.previews.effect import effect_context


@allow(Right.PREPARE)
def undo_page(request: HttpRequest, change_id: int) -> HttpResponse:
    """The page for previewing and confirming the undoing of an import."""
    change, form = get_object_or_404(past_imports(), pk=change_id), UndoImportForm(request.POST or None)
    context: dict[str, Any] = {"change": change, "form": form}
    form.fields["reason"].required = "preview" not in request.POST
    if form.is_valid():
        author, undo = form.author(request), UndoImport(change.pk)
        try:
            if "preview" in request.POST:
                context |= effect_context(effect_of(undo, author, [{}], timezone.localdate()))
            else:
                show_receipt(request, execute_or_queue(undo, author), author)
                return redirect("import")
        except Refused as refusal:
            form.refuse(refusal.problems)
    return render(request, "imports/undo.html", context)
