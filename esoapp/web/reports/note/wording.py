"""Editing one passage of the note."""

from dataclasses import replace

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from esoapp.approval.queueing import execute_or_queue
from esoapp.problems import Refused
from esoapp.register.commands.execution import Command
from esoapp.register.commands.records import AddRecords, CorrectRecord
from esoapp.register.schema.definitions import Row, Rows
from esoapp.register.store.receipt import Receipt
from esoapp.register.store.records import current_facts
from esoapp.register.tables.listed.narrative import NOTE_WORDING
from esoapp.reports.definitions.disclosure.prose.narrative import Narrative
from esoapp.reports.pages.note import laid_out
from esoapp.reports.pages.note.blocks import Passage
from esoapp.web.access.rules import Right, allow
from esoapp.web.book.forms import NOTE, FactForm
from esoapp.web.common.forms import REASON, show_receipt
from esoapp.web.common.links import link, query_parameter, return_url
from esoapp.web.reports.note.views import built_note, note_form

_TEXT = replace(NOTE_WORDING.by_name["text"], help="Start a new line for a new paragraph.")
# What a passage with no standard wording usually says.
_HINTS = {
    "valuation": "Say how expected volatility was determined, and how far it rests on the share's own history. "
    "Say too how early exercise, dividends and any market condition were allowed for.",
    "modifications": "Say why the awards were modified, and how the added fair value was measured.",
    "own_shares": "Say what the shares are held for, and whether their dividends and votes are waived.",
}


@allow(Right.PREPARE)
def note_wording(request: HttpRequest) -> HttpResponse:
    """The page for editing one passage of the note that its address asks for."""
    asked, back = note_form(request), return_url(request, link("disclosure"))
    if not asked.is_valid():
        raise Http404
    query, wanted = asked.query(), (query_parameter(request, "passage"), query_parameter(request, "of_plan"))
    try:
        blocks = laid_out(built_note(query), query).blocks
    except Refused:
        # The note's own page says what it lacks.
        return redirect(back)
    passage = next((p for block in blocks for p in block.passages if (p.name, p.plan) == wanted), None)
    if passage is None or query.end is None:
        raise Http404
    narrative = Narrative(query, query.end)
    key = {
        "period_end": query.end,
        "passage": passage.name,
        "plan": narrative.current_name(passage.plan) or None,
        "entity": narrative.entity,
    }
    saved = current_facts(NOTE_WORDING).filter(**key).values_list("pk", flat=True).first()
    form = FactForm(
        NOTE_WORDING, [_TEXT, REASON if saved else NOTE], request.POST or None, {"text": passage.text}
    )
    valid = form.is_valid()
    # The second click of a double click finds its words saved, and must not be asked why it changes them.
    if (
        saved
        and form.is_bound
        and "text" in form.cleaned_data
        and _typed(request, form, passage) == passage.own
    ):
        return redirect(back)
    if valid:
        text = _typed(request, form, passage)
        if text is None and passage.own is None:
            return redirect(back)
        author = form.author(request)
        try:
            show_receipt(request, execute_or_queue(_command(saved, key, text), author), author)
            return redirect(back)
        except Refused as refusal:
            form.refuse(refusal.problems)
    context = {**key, "form": form, "passage": passage, "hint": _HINTS.get(passage.name), "back": back}
    return render(request, "reports/note_wording.html", context)


def _typed(request: HttpRequest, form: FactForm, passage: Passage) -> str | None:
    """The words to store. The standard ones never are, so that they go on following the book."""
    text: str | None = form.cleaned_data["text"]
    return None if "standard" in request.POST or text == passage.standard else text


def _command(saved: int | None, key: Row, text: str | None) -> Command[Receipt]:
    if saved:
        return CorrectRecord(NOTE_WORDING, saved, {"text": text})
    return AddRecords([Rows.of(NOTE_WORDING, [{**key, "text": text}])])
