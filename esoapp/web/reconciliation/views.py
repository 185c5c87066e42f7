"""Choosing a file to reconcile, and reading the differences."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone

from esoapp.evidence.attachments import clean_name
from esoapp.messages import uk_date
from esoapp.models import ReconciliationUpload
from esoapp.problems import Refused
from esoapp.reconciliation.keeping import keeping_command
from esoapp.reconciliation.result import Difference, Reconciliation
from esoapp.reconciliation.uploads import hold_file, result_of, uploads_of
from esoapp.register.commands.execution import execute
from esoapp.register.queries.directory import has_grant, has_holder
from esoapp.register.queries.listing import paginate
from esoapp.web.access.authors import account_of, author_of
from esoapp.web.access.rules import Right, allow, rights_of
from esoapp.web.common.downloads import report_download
from esoapp.web.common.fix_links import with_fix_links
from esoapp.web.common.grid import GridCell, cell, heading
from esoapp.web.common.links import query_parameter
from esoapp.web.common.problem_text import problem_text
from esoapp.web.common.search import page_number
from esoapp.web.reconciliation.fixes import fixes_for, leavers_to_import
from esoapp.web.reconciliation.forms import ReconciliationForm

_GONE = "That file is no longer here. It is kept for a day, and only for whoever chose it."
_HAS_PAGE = {"grant": has_grant, "holder": has_holder}


@allow(Right.READ)
def reconcile(request: HttpRequest) -> HttpResponse:
    """The page for choosing a file. Comparing changes nothing, so an auditor may do it."""
    owner, now, sent = account_of(request).email, timezone.now(), request.method == "POST"
    initial = {"as_at": query_parameter(request, "as_at")}
    form = ReconciliationForm(request.POST if sent else None, request.FILES if sent else None, initial)
    if form.is_valid():
        file = form.cleaned_data["file"]
        try:
            upload = hold_file(clean_name(file.name), file.read(), form.request(), owner, now)
            return redirect("reconciliation", upload.pk)
        except Refused as refusal:
            form.refuse(refusal.problems)
    return render(request, "reconciliation/choose.html", {"form": form, "recent": uploads_of(owner, now)})


@allow(Right.READ, post=Right.PREPARE)
def reconciliation(request: HttpRequest, upload_id: int) -> HttpResponseBase:
    """The page of differences, which compares the file again whenever the book has changed."""
    upload = uploads_of(account_of(request).email, timezone.now()).filter(pk=upload_id).first()
    if upload is None:
        messages.info(request, _GONE)
        return redirect("reconcile")
    try:
        found = result_of(upload)
        if request.method == "POST":
            _keep(request, upload, found)
            return redirect("reconciliation", upload.pk)
    except Refused as refusal:
        for problem in refusal.problems[:5]:
            messages.error(request, problem_text(problem))
        return redirect("reconcile")
    leavers, wanted = leavers_to_import(found), query_parameter(request, "format")
    if wanted == "leavers" and leavers:
        return report_download(leavers, "leavers", "csv")
    if wanted:
        return report_download(found.report(), f"reconciliation-{found.request.day}", wanted)
    page = paginate(found.comparison.differences, page_number(request))
    back = request.get_full_path() if Right.PREPARE in rights_of(request) else ""
    context = {
        "found": found,
        "page": page,
        "headings": [*map(heading, found.fields)],
        "differences": _rows(found, page.rows, back),
        "others": _rows(found, found.comparison.others, ""),
        "warnings": with_fix_links(found.warnings),
        "has_leavers": bool(leavers),
    }
    return render(request, "reconciliation/result.html", context)


def _rows(found: Reconciliation, differences: Sequence[Difference], back: str) -> list[dict[str, Any]]:
    rows = []
    for difference in differences:
        cells: list[GridCell] = []
        for field, value in zip(found.fields, found.row(difference), strict=True):
            shown = cell(field, value)
            is_unknown = shown.href and not _HAS_PAGE[field.name](value)
            cells.append(replace(shown, href="") if is_unknown else shown)
        fixes = list(fixes_for(difference, back)) if back else []
        rows.append({"cells": cells[:-1], "explanation": cells[-1].text, "fixes": fixes})
    return rows


def _keep(request: HttpRequest, upload: ReconciliationUpload, found: Reconciliation) -> None:
    """Only the result that was on the page is kept. A second click finds the book changed by the first."""
    if request.POST.get("as_of") != str(found.as_of):
        messages.warning(request, "The book has changed since that page was shown, so nothing more was kept.")
        return
    execute(keeping_command(found, bytes(upload.data)), author_of(request))
    messages.success(
        request, f"The file and this result are kept with the close for {uk_date(found.request.day)}."
    )
