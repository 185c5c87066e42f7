"""The page of one record's history."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from esoapp.evidence.history import HistoryEntry, history_of
from esoapp.web.access.rules import Right, allow
from esoapp.web.audit.differences import changed_cell, changed_heading
from esoapp.web.book.rows import table_named


@allow(Right.READ)
def record_history(request: HttpRequest, name: str, fact_id: int) -> HttpResponse:
    """The page that lists every version of a record, with the change that made it."""
    table = table_named(name)
    if not (entries := history_of(table, fact_id)):
        raise Http404
    versions = [row for entry in entries for row in (entry.before, entry.after) if row]
    columns = [column for column in table.columns if any(row[column.name] is not None for row in versions)]
    rows = []
    for place, entry in enumerate(entries):
        new, old = entry.after or entry.before or {}, entry.before or entry.after or {}
        cells = [changed_cell(column, new, old) for column in columns]
        rows.append({"change": entry.change, "what": _what(entry, first=not place), "cells": cells})
    context = {
        "table": table,
        "headings": [*map(changed_heading, columns)],
        "rows": rows,
        "current": next((row["id"] for row in versions if row["withdrawn"] is None), None),
    }
    return render(request, "access/history.html", context)


def _what(entry: HistoryEntry, *, first: bool) -> str:
    if entry.after is None:
        return "Merged into another" if entry.change.kind == "merge" else "Deleted"
    if entry.before is None:
        return "Recorded" if first else "Recorded again"
    if entry.change.undoes_id:
        return "Put back"
    return {"rename": "Renamed", "merge": "Merged"}.get(entry.change.kind, "Corrected")
