"""HR's list of staff against the holders whom the book has in service."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from esoapp.accounting.base.days import NEVER
from esoapp.importing.cells.raw import word_key
from esoapp.importing.sheets.import_result import SheetReading
from esoapp.messages import Message
from esoapp.problems import Refused
from esoapp.reconciliation.holders import HolderMatcher
from esoapp.reconciliation.result import FILE_ROW, Difference, FileComparison
from esoapp.reconciliation.units import lines_on
from esoapp.reports.base.definition import Cell, Field, Total

FIELDS = (
    Field("holder", Cell.TEXT, "Holder"),
    Field("name", Cell.TEXT, "Name"),
    Field("outstanding", Cell.UNITS, "Units outstanding", total=Total.FLOW),
    Field("left_in_file", Cell.DATE, "Left, in the file"),
    Field("left_in_book", Cell.DATE, "Left, in the book"),
    FILE_ROW,
)
NOT_LISTED = Message("holder_not_listed", "The list does not have this holder, and the book has no leaver.")
LEAVER_MISSING = Message("leaver_missing", "The list says that this holder has left, and the book does not.")
LEAVES_LATER = Message(
    "leaves_later",
    "The list does not have this holder as current staff, and the book has them leaving later.",
)
STILL_EMPLOYED = Message("leaver_still_listed", "The book has a leaver, whom the list has as current staff.")
OTHER_DATE = Message("leaving_date_differs", "The last day of service differs.")
_CURRENT = (
    "active, current, employed, employee, live, permanent, temporary, fixed term, full time, part time, "
    "probation, notice, on notice, serving notice, on leave, leave, leave of absence, maternity, maternity leave, "
    "paternity leave, parental leave, sabbatical, career break, secondment, seconded, suspended, sick leave, "
    "long term sick, starter, new starter, director, contractor"
)
_GONE = (
    "left, leaver, terminated, inactive, former, ex employee, resigned, retired, dismissed, redundant, "
    "deceased, ended"
)
_HAS_LEFT = {word_key(word): words is _GONE for words in (_CURRENT, _GONE) for word in words.split(",")}
_ABOUT_LEAVING = re.compile(
    r"leaver|leaving|\bleft\b|terminat|\bexit|\bend(ed)?\b|active|separat", re.IGNORECASE
)


class _Entry(NamedTuple):
    """What one row says of a person on the day."""

    has_left: bool
    leaving: date | None
    started: date | None
    row: int


def compare_staff(reading: SheetReading, day: date, as_of: int) -> FileComparison:
    """The holders who have left according to only one of the list and the book, or on different days."""
    lines, on = lines_on(day, as_of), day.toordinal()
    matcher = HolderMatcher(reading, lines["holder"].unique().tolist())
    lines = lines[lines["grant_date"] <= on]
    # Someone who was rehired has older awards that they left, and newer ones that they have not.
    holders = (
        lines.assign(serving=np.where(lines["left_on"] > on, lines["in_book"], 0))
        .groupby("holder")
        .agg({"in_book": "sum", "serving": "sum", "left_on": "max"})
    )
    entries: dict[str, _Entry] = {}
    for holder, entry in zip(matcher.holders(), _entries(reading, day), strict=True):
        entries[holder] = max(entries.get(holder, entry), entry, key=_precedence)
    differences, compared = [], 0
    for holder, units, serving, left_on in holders.itertuples():
        listed, left = entries.get(holder), None if left_on == NEVER else date.fromordinal(left_on)
        compared += bool(serving or listed)
        if message := _disagreement(listed, left, bool(serving), day):
            cells = {"holder": holder, "name": matcher.name_of(holder), "outstanding": units}
            cells |= {"left_in_file": listed.leaving, "row": listed.row} if listed else {}
            differences.append(Difference(cells | {"left_in_book": left}, message))
    note = Message(
        "staff_without_awards",
        "People on the list who hold no award, and so were not compared: {count:,}.",
        count=len(entries.keys() - set(holders.index)),
    )
    return FileComparison(FIELDS, differences, compared, "holder", [note])


def _entries(reading: SheetReading, day: date) -> Iterator[_Entry]:
    blank = [None] * len(reading.numbers)
    columns: list[Sequence[date | None]] = [
        reading.columns.get(name, blank) for name in ("leaving_date", "start_date")
    ]
    statuses: Sequence[str | None] = reading.columns.get("status", blank)
    if "active" in reading.columns:
        flags = zip(reading.columns["active"], statuses, strict=True)
        statuses = ["left" if active is False else status for active, status in flags]
    _check_unused_headings(reading)
    for leaving, started, status, row in zip(*columns, statuses, reading.numbers, strict=True):
        if leaving and started and leaving < started <= day:
            # The date is from an earlier spell of employment.
            leaving = None
        has_left = leaving <= day if leaving else _HAS_LEFT.get(word_key(status)) if status else False
        if has_left is None:
            message = Message("unknown_status", "does not say whether they have left; write Active or Left")
            reading.error(message, row, reading.heading_of("status"), status or "")
        yield _Entry(bool(has_left), leaving, started, row)
    if reading.errors:
        raise Refused(reading.errors)


def _check_unused_headings(reading: SheetReading) -> None:
    """If the only column that says who has left were passed over, its leavers would pass for current staff."""
    if reading.columns.keys().isdisjoint({"leaving_date", "status", "active"}):
        message = Message(
            "leavers_unread", "may say who has left; head it Leaving date or Status, or else remove it"
        )
        for use in reading.uses:
            if not use.column and _ABOUT_LEAVING.search(use.heading.replace("_", " ")):
                reading.error(message, reading.header_row, use.heading)


def _precedence(entry: _Entry) -> tuple[bool, date]:
    """Of several jobs, one that carries on counts, and otherwise the last to end."""
    return not entry.has_left, entry.leaving or date.min


def _disagreement(listed: _Entry | None, left: date | None, serving: bool, day: date) -> str:
    if listed is None:
        return (LEAVES_LATER if left else NOT_LISTED) if serving else ""
    if listed.has_left and serving and not (left and listed.leaving):
        return LEAVES_LATER if left else LEAVER_MISSING
    if left is None or (listed.started and listed.started > left):
        return ""
    if listed.leaving and listed.leaving != left and min(listed.leaving, left) <= day:
        return OTHER_DATE
    # On the last day of service, a list may or may not still have them.
    return STILL_EMPLOYED if left < day and not listed.has_left else ""
