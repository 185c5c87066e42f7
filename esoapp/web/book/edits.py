"""Adding, correcting and withdrawing one row of any table."""

from collections.abc import Callable, Sequence
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from esoapp.approval.queueing import execute_or_queue
from esoapp.problems import Refused
from esoapp.register.commands.execution import Command
from esoapp.register.commands.own_staff import can_change_table
from esoapp.register.commands.records import (
    CorrectRecord,
    DeleteRecord,
)
from esoapp.register.queries.directory import has_grant, has_holder
from esoapp.register.queries.listing import ListedRecord, find_fact
from esoapp.register.queries.visibility import can_see_table
from esoapp.register.schema.definitions import Row, Table
from esoapp.register.store.receipt import Receipt
from esoapp.register.tables import TABLES
from esoapp.register.tables.awards import AWARD_PARTS, GRANT_TERMS, HOLDERS, LINES, OWN_VALUES, TRANCHES
from esoapp.register.tables.lifecycle import CANCELLATIONS, MODIFICATIONS
from esoapp.reports.pages.grant_detail import valuation_needs
from esoapp.reports.preview.effect import effect_of
from esoapp.valuation.runs.auto_valuation import pending_or_failed_job
from esoapp.web.access.rules import Right, allow
from esoapp.web.book.forms import FactForm, reason_column
from esoapp.web.book.rows import stated_cells, table_named
from esoapp.web.common.forms import REASON, show_receipt
from esoapp.web.common.links import link, query_parameter, return_url
from esoapp.web.previews.effect import effect_context

_TAKES_WITH_IT = {
    GRANT_TERMS: "All of the grant's tranches, lines, conditions, estimates and values go with it.",
    HOLDERS: "This removes only the name and details. To remove the awards too, delete the holder from their page.",
    TRANCHES: "The tranche's lines, conditions, estimates and values go with it.",
}


@allow(Right.PREPARE, honours_entity_limit=can_change_table)
def add_fact(request: HttpRequest, name: str) -> HttpResponse:
    """The page for adding a record to a table."""
    table = table_named(name)
    if table in (GRANT_TERMS, TRANCHES):
        return redirect("new_grant")
    if name not in TABLES and table not in (LINES, HOLDERS, OWN_VALUES):
        raise Http404
    known = {column: query_parameter(request, column) for column in table.by_name if column in request.GET}
    form = FactForm(table, [*table.columns, reason_column(table)], request.POST or None, known)
    return preview_or_save(request, form, form.addition, [], "book/add.html", {})


@allow(Right.READ, post=Right.PREPARE, honours_entity_limit=can_see_table)
def correct_fact(request: HttpRequest, name: str, fact_id: int) -> HttpResponse:
    """The page for viewing or correcting one record."""
    table = table_named(name)
    fact = _fact(table, fact_id)
    # What identifies a grant's own terms cannot change, so it is shown and not asked.
    settled = table.key if table in AWARD_PARTS and table is not LINES else ()
    columns = [column for column in table.columns if column.name not in settled]
    form = FactForm(table, [*columns, REASON], request.POST or None, fact.row)
    context = {
        "fact": fact,
        "cells": stated_cells(table, fact.row),
        "settled": stated_cells(table, fact.row, form.fields),
        "editable": (name in TABLES or table in AWARD_PARTS) and can_change_table(name),
        "withdraw": _whole_deletion(table, fact)
        or link("withdraw_fact", name, fact_id, next=return_url(request, "") or None),
        "whole": _whole_correction(table, fact.row),
    }
    return preview_or_save(
        request,
        form,
        lambda: CorrectRecord(table, fact_id, form.row),
        [fact.row],
        "book/correct.html",
        context,
    )


@allow(Right.PREPARE, honours_entity_limit=can_change_table)
def withdraw_fact(request: HttpRequest, name: str, fact_id: int) -> HttpResponse:
    """The page for deleting one record, which stays in the audit trail."""
    table = table_named(name)
    fact = _fact(table, fact_id)
    form = FactForm(table, [REASON], request.POST or None, {})
    context = {"fact": fact, "cells": stated_cells(table, fact.row), "takes": _TAKES_WITH_IT.get(table)}
    return preview_or_save(
        request, form, lambda: DeleteRecord(table, fact_id), [fact.row], "book/withdraw.html", context
    )


def _whole_deletion(table: Table, fact: ListedRecord) -> str:
    """Someone who deletes a grant or a holder means all of it, and not one of its records."""
    if table is GRANT_TERMS:
        return link("delete_grant", grant=fact.row["grant"])
    return link("delete_holder", holder=fact.row["holder"]) if table is HOLDERS else ""


def _whole_correction(table: Table, row: Row) -> tuple[str, str] | None:
    """The words and the address of the page that corrects all that a record is part of."""
    if table is LINES:
        return "this holder's whole award", link("correct_award", grant=row["grant"], holder=row["holder"])
    if table in (GRANT_TERMS, TRANCHES, OWN_VALUES):
        return "the whole grant", link("correct_grant", grant=row["grant"])
    return None


def _fact(table: Table, fact_id: int) -> ListedRecord:
    fact = find_fact(table, fact_id)
    if fact is None:
        raise Http404
    return fact


def preview_or_save(
    request: HttpRequest,
    form: FactForm,
    command: Callable[[], Command[Receipt]],
    before: Sequence[Row],
    template: str,
    context: dict[str, Any],
    back: str = "",
) -> HttpResponse:
    """Shows the form, previews it or saves it. `before` is the row that it would replace."""
    table = form.table
    back = return_url(request, back or link("facts", table.name))
    if form.is_valid():
        author = form.author(request)
        try:
            if "preview" not in request.POST:
                show_receipt(request, execute_or_queue(command(), author), author)
                return redirect(_valuing(table, form.row) or _still_there(back, before))
            touched = [*before, {**before[0], **form.row} if before else form.row]
            context |= effect_context(effect_of(command(), author, touched, timezone.localdate()))
        except Refused as refusal:
            form.refuse(refusal.problems)
    return render(request, template, {"table": table, "form": form, "back": back, **context})


def _valuing(table: Table, row: Row) -> str:
    """An event that lacks its values goes to the worker, and the user to where that can be watched."""
    grant = row.get("grant")
    if table not in (MODIFICATIONS, CANCELLATIONS) or not grant or not valuation_needs(grant).events:
        return ""
    job = pending_or_failed_job(grant)
    return link("grant", grant=grant, job=job and job.pk)


def _still_there(back: str, before: Sequence[Row]) -> str:
    """Withdrawing the last line of a grant or a holder takes its page away too."""
    for row in before:
        if back.startswith(link("grant")) and row.get("grant") and not has_grant(row["grant"]):
            return link("grants")
        if back.startswith(link("holder")) and row.get("holder") and not has_holder(row["holder"]):
            return link("holders")
    return back
