"""The queue of requests, and the page for one of them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from esoapp.approval.decisions import approve, bar_on_deciding, reject, withdraw
from esoapp.approval.previews import refresh, stored_preview
from esoapp.approval.queueing import repeat_of
from esoapp.closing.changes import waiting_requests
from esoapp.messages import page_text
from esoapp.models import ChangeRequest
from esoapp.problems import Refused
from esoapp.register.commands.controls import Controls
from esoapp.register.queries.listing import paginate
from esoapp.register.store.changes import Author
from esoapp.web.access.authors import author_of
from esoapp.web.access.rules import Right, allow
from esoapp.web.common.forms import REASON, PageForm
from esoapp.web.common.links import url_with_parameters
from esoapp.web.common.problem_text import problem_text
from esoapp.web.common.search import page_number
from esoapp.web.previews.effect import effect_context

_DECIDED_ON_A_PAGE = 20
# Each is tried again before it is approved, while the approver waits.
MAX_TOGETHER = 100
_WHY = replace(
    REASON,
    required=False,
    label="Comment",
    help="Needed to reject. Whoever asked will see it.",
)


class DecisionForm(PageForm):
    """The form for approving or rejecting, which asks for a comment."""

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        self.add_columns([_WHY])

    def clean(self) -> None:
        if "reject" in self.data and "reason" not in self.errors and not self.cleaned_data["reason"]:
            self.add_error("reason", "Say why you are rejecting this.")

    def author(self, request: HttpRequest) -> Author:
        return author_of(request, self.cleaned_data["reason"] or "")


@allow(Right.READ, post=Right.APPROVE)
def queue(request: HttpRequest) -> HttpResponse:
    """The page that lists what waits, for approving or rejecting together, and what has been decided."""
    form, viewer = DecisionForm(request.POST or None), author_of(request)
    # Each is a request's number, with the fingerprint of the preview that the page showed.
    ticked = dict(each.partition(" ")[::2] for each in request.POST.getlist("chosen"))
    shown = list(waiting_requests()[:MAX_TOGETHER])
    if form.is_valid():
        chosen = sorted(
            int(number) for number in ticked if number.isascii() and number.isdigit() and len(number) < 18
        )
        if not chosen:
            form.add_error(None, "Tick the requests that you are deciding on.")
        elif "reject" in request.POST:
            return _together(request, chosen, "Rejected", lambda each: reject(each, form.author(request)))
        elif "approve" in request.POST:
            return _together(
                request,
                chosen,
                "Approved",
                lambda each: approve(each, form.author(request), ticked.get(str(each), "")),
            )
    decided = ChangeRequest.objects.exclude(state=ChangeRequest.State.WAITING).defer("command", "preview")
    first_with = {each.summary: each.pk for each in reversed(shown)}
    rows = [
        (
            each,
            not bar_on_deciding(each, viewer),
            ticked.get(str(each.pk)) == each.fingerprint,
            first_with[each.summary],
        )
        for each in shown
    ]
    context = {
        "form": form,
        "viewer": viewer.name,
        "waiting": rows,
        "more": waiting_requests().count() - len(shown),
        "can_decide": any(allowed for _, allowed, *_ in rows),
        "all_ticked": request.GET.get("tick") == "all" and not form.is_bound,
        "tick_all": url_with_parameters(request, tick="all"),
        "page": paginate(decided.order_by("-decided_at", "-id"), page_number(request), _DECIDED_ON_A_PAGE),
        "switched_on": Controls.in_force().approval,
    }
    return render(request, "approval/queue.html", context)


def _together(
    request: HttpRequest, numbers: list[int], verb: str, decide: Callable[[int], object]
) -> HttpResponse:
    """Each stands or falls alone, in the order that they were made."""
    done = []
    for number in numbers[:MAX_TOGETHER]:
        try:
            decide(number)
            done.append(number)
        except Refused as refusal:
            messages.error(request, " ".join(map(problem_text, refusal.problems[:3])))
    if done:
        messages.success(request, f"{verb} request{'s' if done[1:] else ''} {', '.join(map(str, done))}.")
    return redirect("requests")


@allow(Right.READ, post=Right.PREPARE)
def change_request(request: HttpRequest, number: int) -> HttpResponse:
    """The page for one request: what it would do, and the form that decides on it."""
    found = get_object_or_404(ChangeRequest.objects.defer("command"), pk=number)
    form, viewer = DecisionForm(request.POST or None), author_of(request)
    if form.is_valid():
        try:
            if said := _decide(request, number, form.author(request)):
                messages.success(request, said)
                return redirect("requests")
        except Refused as refusal:
            # A second click must not be told that nothing was saved.
            if refusal.problems[0].code == "already_decided":
                messages.info(request, problem_text(refusal.problems[0]))
                return redirect("request", number)
            form.refuse(refusal.problems)
        found.refresh_from_db()
    waiting = found.state == ChangeRequest.State.WAITING
    preview = refresh(found) if waiting else stored_preview(found)
    context = {
        "found": found,
        "form": form,
        "today": timezone.localdate(),
        "waiting": waiting,
        "repeat_of": waiting and repeat_of(found),
        "preview": preview,
        "refusal": [*map(problem_text, preview.refusal)] if preview else [],
        "barred": page_text(bar_on_deciding(found, viewer)),
        "is_own": found.author == viewer.name,
        "preview_tag": "Not approved yet" if waiting else "As last shown",
    }
    shown = effect_context(preview.effect) if preview and preview.effect else {}
    return render(request, "approval/request.html", context | shown)


@allow(Right.PREPARE, honours_entity_limit=True)
def withdraw_request(request: HttpRequest, number: int) -> HttpResponse:
    """Withdraws one's own request from the front page, for someone who is limited to some entities."""
    author = author_of(request)
    if request.method == "POST":
        found = get_object_or_404(ChangeRequest.objects.only("id"), pk=number, author=author.name)
        try:
            withdraw(found.pk, author)
            messages.success(request, f"Withdrew request {number}. The book is unchanged.")
        except Refused as refusal:
            messages.error(request, problem_text(refusal.problems[0]))
    return redirect("home")


def _decide(request: HttpRequest, number: int, author: Author) -> str:
    if "approve" in request.POST:
        receipt = approve(number, author, request.POST.get("seen", ""))
        return f"Approved request {number}, which is now change {receipt.change}."
    if "reject" in request.POST:
        reject(number, author)
        return f"Rejected request {number}. The book is unchanged."
    if "withdraw" in request.POST:
        withdraw(number, author)
        return f"Withdrew request {number}. The book is unchanged."
    return ""
