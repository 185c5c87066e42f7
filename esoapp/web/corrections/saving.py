"""Showing, previewing and saving a correction."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from esoapp.approval.queueing import execute_or_queue
from esoapp.messages import Message, page_text
from esoapp.naming import grants_named
from esoapp.problems import Refused
from esoapp.register.commands.execution import Command
from esoapp.register.queries.listing import summary_of_change
from esoapp.register.schema.definitions import Row
from esoapp.register.store.changes import Author, writing
from esoapp.register.store.receipt import Receipt
from esoapp.register.tables import FACT_TABLES
from esoapp.register.tables.names import FORMER_NAMES
from esoapp.reports.base.definition import Cell, Field
from esoapp.reports.preview.effect import effect_of
from esoapp.reports.preview.stale_values import StalePreview
from esoapp.valuation.runs.requests import request_valuation
from esoapp.web.common.forms import show_receipt, show_request
from esoapp.web.common.grid import Grid, grid_of
from esoapp.web.common.links import link
from esoapp.web.corrections.forms import CorrectionForm, TermsForm
from esoapp.web.previews.effect import effect_context

_COUNTS = (
    Field("records", Cell.TEXT, "Records"),
    Field("corrected", Cell.UNITS, "Corrected"),
    Field("added", Cell.UNITS, "Added"),
    Field("deleted", Cell.UNITS, "Deleted"),
)
_STALE = Message(
    "terms_changed", "Someone has changed these terms since you opened this page. Open it again."
)


@dataclass(frozen=True)
class CorrectionPage:
    """One correction page's wording and actions. The functions are called only once the form is valid."""

    title: str
    lead: str
    button: str
    # The page that it was reached from: its name and address.
    back: tuple[str, str]
    command: Callable[[], Command[Receipt]]
    # Rows that name the grants or holders whose expense can change. An empty row means every grant.
    touches: Callable[[], Sequence[Row]]
    # Where to go once it is saved.
    then: Callable[[], str]
    # The tranches as they stand, asked for once the change has been tried.
    tranches: Callable[[], Grid | None] = lambda: None
    # The grants to value again, if it changes the inputs of their calculated values.
    value_again: Callable[[], Sequence[str]] = tuple
    deletes: bool = False
    # Related pages: their names and addresses.
    also: Sequence[tuple[str, str]] = field(default_factory=tuple)


def respond(request: HttpRequest, form: CorrectionForm, correction: CorrectionPage) -> HttpResponse:
    """Shows a correction's form, previews it or saves it."""
    context: dict[str, Any] = {"form": form, "correction": correction}
    if form.is_valid():
        author = form.author(request)
        try:
            if isinstance(form, TermsForm) and form.is_stale and not summary_of_change(author.token):
                raise Refused(_STALE)
            if "preview" not in request.POST:
                return _save(request, correction, author)
            context |= _preview(correction, author)
        except Refused as refusal:
            form.refuse(refusal.problems)
    return render(request, "corrections/form.html", context)


def _save(request: HttpRequest, correction: CorrectionPage, author: Author) -> HttpResponse:
    with writing():
        again = correction.value_again()
        receipt = execute_or_queue(correction.command(), author, value_again=again)
        if receipt.request:
            return show_request(request, receipt, author)
        again = (
            StalePreview(again, receipt.change - 1).to_value_again(again) if again and receipt.change else []
        )
        job = request_valuation(author, grants=again, again=True) if again else None
    show_receipt(request, receipt, author, again)
    for note in receipt.notes if receipt.changed else ():
        messages.info(request, page_text(note))
    address = correction.then()
    if job and address == link("grant", grant=again[0]):
        return redirect(link("grant", grant=again[0], job=job.pk))
    if job:
        messages.info(request, f"New fair values have been requested for {grants_named(again)}.")
    return redirect(address)


def _preview(correction: CorrectionPage, author: Author) -> dict[str, Any]:
    context: dict[str, Any] = {}

    def inspect(_: Receipt) -> None:
        context["tranches"] = correction.tranches()

    effect = effect_of(
        correction.command(),
        author,
        correction.touches(),
        timezone.localdate(),
        inspect,
        value_again=correction.value_again(),
    )
    receipt = effect.receipt
    counts = (receipt.corrected, receipt.added, receipt.withdrawn)
    rows = [
        [table.label, *(each[name] or None for each in counts)]
        for name, table in FACT_TABLES.items()
        if table is not FORMER_NAMES and any(each[name] for each in counts)
    ]
    return {
        **effect_context(effect),
        "new_tranches": context["tranches"],
        "records": grid_of("Records that change", _COUNTS, rows),
        "notes": [*map(page_text, receipt.notes)],
    }
