"""Uploading files, reviewing them and confirming the import."""

import json
from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django_htmx.http import HttpResponseClientRefresh

from esoapp.importing.pipeline.history import past_imports
from esoapp.importing.pipeline.uploads import (
    QUEUED,
    drop_abandoned,
    options_of,
    revise,
    store_upload,
    unchanged,
)
from esoapp.models import Job, Upload
from esoapp.problems import Refused
from esoapp.register.queries.listing import paginate
from esoapp.register.store.changes import Author, latest_change, writing
from esoapp.register.tables import TABLES
from esoapp.uploads.jobs import BOOK_MOVED, IMPORTING, check_again, start_check, start_import
from esoapp.uploads.review import ImportReview, review_of
from esoapp.web.access.authors import account_of, author_of
from esoapp.web.access.rules import Right, allow
from esoapp.web.common.search import page_number
from esoapp.web.imports.forms import ReviewForm, UploadForm
from esoapp.web.imports.review import review_context

_IMPORTS_ON_A_PAGE = 10
_GONE = "Those files are no longer here. They are kept for a day, and only for whoever chose them."
_STALE = "Nothing was imported, because that page was out of date. This is how the files are read now."
_REREAD = (
    "Nothing has been imported yet, because you changed how the files are read. Look again, then import."
)
_UNCONFIRMED = "Tick this to change what is recorded, or take those rows out of the file."


@allow(Right.PREPARE)
def import_page(request: HttpRequest) -> HttpResponse:
    """The page for uploading files, which also lists waiting uploads and past imports."""
    drop_abandoned(timezone.now())
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
    if form.is_valid():
        try:
            upload = store_upload(form.cleaned_data["uploads"], account_of(request).email, timezone.now())
        except Refused as refusal:
            form.refuse(refusal.problems)
        else:
            start_check(upload, _author(request, upload))
            return redirect("import_review", upload.pk)
    context = {
        "form": form,
        "tables": TABLES.values(),
        "waiting": _uploads(request).filter(outcome="").only("names", "at").order_by("-id"),
        "past": paginate(past_imports(), page_number(request), _IMPORTS_ON_A_PAGE),
    }
    return render(request, "book/import.html", context)


@allow(Right.PREPARE)
def review_page(request: HttpRequest, upload_id: int) -> HttpResponse:
    """The page that shows how an upload was read, and lets the user change that, import it or discard it."""
    upload = _uploads(request).select_related("job").filter(pk=upload_id).first()
    if upload is None or upload.outcome:
        return _finished(request, upload)
    if "discard" in request.POST:
        return _discard(request, upload)
    if upload.job and not upload.job.finished:
        return render(request, "imports/waiting.html", _progress(upload, upload.job))
    review = review_of(upload)
    failed = upload.job is not None and upload.job.state == Job.State.FAILED
    if failed or not review:
        if request.method != "POST":
            upgraded = bool(upload.review) and not failed
            return render(request, "imports/stopped.html", {"upload": upload, "upgraded": upgraded})
        if "import" in request.POST and not failed:
            messages.warning(request, _STALE)
        check_again(upload, _author(request, upload))
    elif request.method == "POST" and request.POST.get("revision") != str(upload.revision):
        messages.warning(request, _STALE)
    else:
        context = review_context(review)
        form = ReviewForm(request.POST or None, context, options_of(upload), upload.revision)
        if form.is_valid():
            _act(request, upload, review, form)
        if not form.is_valid():
            return render(request, "imports/review.html", context | {"upload": upload, "form": form})
    return redirect("import_review", upload.pk)


def _act(request: HttpRequest, upload: Upload, review: ImportReview, form: ReviewForm) -> None:
    author, options = _author(request, upload, form.cleaned_data["reason"]), form.chosen()
    confirmed = "import" in request.POST and review.effect and review.effect.receipt.changed
    update = form.cleaned_data.get("update")
    reread = options != options_of(upload)
    if not confirmed or reread or latest_change() != review.as_of:
        if revise(upload, options):
            start_check(upload, author)
        if confirmed:
            messages.warning(request, _REREAD if reread else f"{BOOK_MOVED} Look again, then import.")
    elif review.differences.count and not update:
        form.add_error("update", _UNCONFIRMED)
    elif review.to_confirm.count and not form.cleaned_data["confirm_warnings"]:
        form.add_error("confirm_warnings", "Tick this to import them as they are, or correct the files.")
    elif review.needs_reason and not author.reason.strip():
        form.add_error(
            "reason", f"Give a reason, because this import has {' and '.join(review.needs_reason)}."
        )
    else:
        try:
            start_import(upload, author, update=bool(update))
        except Refused as refusal:
            form.refuse(refusal.problems)


@allow(Right.PREPARE)
def progress(request: HttpRequest, upload_id: int) -> HttpResponse:
    """The page fragment that shows an upload's progress. It reloads the page once the job has finished."""
    upload = _uploads(request).select_related("job").filter(pk=upload_id).first()
    if upload is None or upload.job is None or upload.job.finished:
        return HttpResponseClientRefresh()
    return render(request, "imports/progress.html", _progress(upload, upload.job))


def _progress(upload: Upload, job: Job) -> dict[str, Any]:
    if job.state == Job.State.WAITING:
        return {"upload": upload, "stage": job.message, "importing": job.kind == IMPORTING}
    if job.kind != IMPORTING:
        return {"upload": upload, "stage": f"{upload.stage or 'Starting'}.", "per_cent": upload.per_cent}
    # Nothing shows from inside its transaction, but the check did the same work and was timed.
    expected, taken = json.loads(upload.review)["seconds"], (timezone.now() - job.asked).total_seconds()
    if taken >= expected:
        return {"upload": upload, "importing": True, "stage": "It is taking longer than the check did."}
    stage = f"About {expected - taken + 1:.0f} s to go, judging by the check."
    return {"upload": upload, "importing": True, "stage": stage, "per_cent": int(100 * taken / expected)}


def _discard(request: HttpRequest, upload: Upload) -> HttpResponse:
    with writing():
        # An import that was under way has had its turn by now.
        if not unchanged(upload).only("id").delete()[0]:
            return redirect("import_review", upload.pk)
    messages.info(request, f"Discarded {upload.names}. Nothing was imported.")
    return redirect("import")


def _finished(request: HttpRequest, upload: Upload | None) -> HttpResponse:
    if upload is None:
        messages.info(request, _GONE)
    elif upload.stage == QUEUED:
        messages.info(request, upload.outcome)
    else:
        messages.success(request, f"Imported {upload.names}. {upload.outcome}")
    return redirect("import")


def _uploads(request: HttpRequest) -> QuerySet[Upload]:
    return Upload.objects.filter(author=account_of(request).email)


def _author(request: HttpRequest, upload: Upload, reason: str | None = None) -> Author:
    return replace(author_of(request, reason or ""), source=upload.names)
