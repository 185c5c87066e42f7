"""Listing, attaching, downloading and removing documents."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import content_disposition_header

from esoapp.evidence.attachment_lists import all_attachments, subject_text
from esoapp.evidence.attachments import (
    MAX_FILES,
    MAX_MEGABYTES,
    AttachFiles,
    RemoveAttachment,
    content_of,
    file_errors,
)
from esoapp.importing.cells import CellError, parse_cell
from esoapp.models import Change
from esoapp.problems import Refused
from esoapp.register.commands.execution import execute
from esoapp.register.incoming.validation import cell_error
from esoapp.register.queries.directory import has_grant
from esoapp.register.queries.listing import paginate, summary_of_change
from esoapp.register.schema.definitions import Column, Kind
from esoapp.web.access.rules import Right, allow, rights_of
from esoapp.web.attachments.entries import entries_of, subject_link
from esoapp.web.common.forms import REASON, ChangeForm
from esoapp.web.common.links import link, query_parameter, return_url
from esoapp.web.common.problem_text import problem_text
from esoapp.web.common.search import SearchForm, whole_number

_DESCRIPTION = Column("description", Kind.TEXT, "Description", "Such as: Board minute approving the grant.")
_CLOSE = Column("close", Kind.DATE, "Close", required=True)


class _Documents(forms.FileInput):
    allow_multiple_selected = True


class AttachmentForm(ChangeForm):
    """The form for choosing the files to attach."""

    documents = forms.Field(
        label="Files",
        widget=_Documents({"class": "drop"}),
        help_text=f"Up to {MAX_FILES} files of any kind, each of up to {MAX_MEGABYTES} MB.",
        error_messages={"required": "Choose at least one file."},
    )

    def __init__(self, request: HttpRequest) -> None:
        sent = request.method == "POST"
        super().__init__(request.POST if sent else None, request.FILES if sent else None)
        self.add_columns([_DESCRIPTION])

    def clean_documents(self) -> Any:
        files = self.cleaned_data["documents"]
        if errors := list(file_errors([(file.name, file.size) for file in files])):
            raise forms.ValidationError([*map(problem_text, errors)])
        return files


@allow(Right.READ)
def attachments(request: HttpRequest) -> HttpResponse:
    """The page that lists every attachment, including those of a grant that has been deleted."""
    form = SearchForm(request)
    search, found = form.search(), all_attachments().order_by("-id")
    for word in search.text.split():
        found = found.filter(Q(name__icontains=word) | Q(description__icontains=word))
    page = paginate(found, search.page)
    context = {"search": form, "page": page, "entries": entries_of(page.rows)}
    return render(request, "attachments/list.html", context)


@allow(Right.PREPARE)
def attach(request: HttpRequest) -> HttpResponse:
    """The page for attaching files to the grant, change or close that its address names."""
    subject, form = _subject(request), AttachmentForm(request)
    back = return_url(request, subject_link(**subject))
    if form.is_valid():
        files = [(file.name, file.read()) for file in form.cleaned_data["documents"]]
        author = form.author(request)
        try:
            made = execute(AttachFiles(files, form.cleaned_data["description"] or "", **subject), author)
        except Refused as refusal:
            form.refuse(refusal.problems)
        else:
            done = made[0].recorded.summary if made else summary_of_change(author.token)
            if done:
                messages.success(request, done)
            if not done or 0 < len(made) < len(files):
                messages.info(request, "A file that is already attached here was not attached again.")
            return redirect(back)
    context = {"form": form, "subject": subject_text(**subject), "back": back}
    return render(request, "attachments/attach.html", context)


def _subject(request: HttpRequest) -> dict[str, Any]:
    blank = dict.fromkeys(("grant", "change_id", "close_date"))
    if has_grant(grant := query_parameter(request, "grant")):
        return blank | {"grant": grant}
    if Change.objects.filter(pk=(change := whole_number(request, "change") or 0)).exists():
        return blank | {"change_id": change}
    try:
        day = parse_cell(_CLOSE, query_parameter(request, "close"))
    except CellError:
        raise Http404 from None
    if cell_error(_CLOSE, day):
        raise Http404
    return blank | {"close_date": day}


@allow(Right.READ)
def download(request: HttpRequest, attachment_id: int) -> HttpResponse:
    """An attachment, always as bytes to save: a page or an image that was shown could run a script."""
    attachment = get_object_or_404(all_attachments(), pk=attachment_id)
    # It may have been removed because it was not for everyone's eyes.
    if attachment.withdrawn_id and Right.ADMINISTER not in rights_of(request):
        raise PermissionDenied
    try:
        data = content_of(attachment)
    except Refused as refusal:
        messages.error(request, problem_text(refusal.problems[0]))
        return redirect("attachments")
    headers = {
        "Content-Disposition": content_disposition_header(True, attachment.name),
        "X-Content-Type-Options": "nosniff",
    }
    return HttpResponse(data, "application/octet-stream", headers=headers)


@allow(Right.PREPARE)
def remove(request: HttpRequest, attachment_id: int) -> HttpResponse:
    """The page for removing an attachment, which asks for a reason."""
    attachment = get_object_or_404(all_attachments(), pk=attachment_id)
    form, back = ChangeForm(request.POST or None), return_url(request, link("attachments"))
    form.add_columns([REASON])
    if form.is_valid():
        try:
            execute(RemoveAttachment(attachment.pk), form.author(request))
            messages.success(request, f"Removed the attachment {attachment.name}.")
            return redirect(back)
        except Refused as refusal:
            form.refuse(refusal.problems)
    context = {"form": form, "entry": entries_of([attachment])[0], "back": back}
    return render(request, "attachments/remove.html", context)
