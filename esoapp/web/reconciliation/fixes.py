"""The ordinary forms at which each kind of difference can be put right."""

from collections.abc import Iterator
from datetime import date

from esoapp.messages import has_code
from esoapp.reconciliation.result import Difference, Reconciliation
from esoapp.register.queries.directory import has_grant, has_holder
from esoapp.register.queries.subjects import subject_of
from esoapp.register.store.records import current_facts
from esoapp.register.tables.events import LEAVERS
from esoapp.reports.base.definition import Cell, Field, Report
from esoapp.web.book.event_kinds import KINDS
from esoapp.web.common.grid import GridCell
from esoapp.web.common.links import link

_UNRECORDED_LEAVERS = ("holder_not_listed", "leaver_missing")


def fixes_for(difference: Difference, back: str) -> Iterator[GridCell]:
    """Links to the forms that could settle a difference. A file's date is not an event's, so none is assumed."""
    cells = difference.cells
    grant, holder = cells.get("grant"), cells.get("holder")

    def is_kind(*codes: str) -> bool:
        return any(has_code(difference.message, code) for code in codes)

    def fix(text: str, route: str, *args: object, **query: object) -> GridCell:
        about = " ".join(filter(None, ("for", holder, grant)))
        return GridCell(text, href=link(route, *args, **query, next=back), about=about)

    if is_kind(*_UNRECORDED_LEAVERS):
        left: date | None = cells.get("left_in_file")
        for text, kind in (("Record a leaver", "leaver"), ("Record a good leaver", "good-leaver")):
            yield fix(text, "new_event", kind, holder=holder, date=left and f"{left:%d/%m/%Y}")
    elif is_kind("leaver_still_listed", "leaving_date_differs", "leaves_later"):
        leavers = current_facts(LEAVERS).filter(holder__reference=holder, date=cells["left_in_book"])
        for leaver in leavers.values_list("id", flat=True)[:1]:
            yield fix("Correct the leaver", "correct_fact", LEAVERS.name, leaver)
    elif is_kind("award_not_in_book"):
        if not (grant and has_grant(grant)):
            yield fix("Record the grant", "new_grant")
        elif holder:
            yield fix("Add the holder", "add_holders", grant=grant)
    elif is_kind("more_in_book", "award_not_in_file") and (subject := subject_of(grant, holder)):
        known = {"grant": grant, "holder": holder}
        if not holder:
            yield fix("Record an event", "choose_event", grant=grant)
            return
        amount = {"quantity": -cells["difference"], "tranche": cells.get("tranche")}
        if any(map(KINDS["exercise"].suits, subject.grants)):
            yield fix("Record an exercise", "new_event", "exercise", **known, **amount)
        yield fix("Record a lapse", "new_event", "lapse", **known, **amount)
        yield fix("Record a leaver", "new_event", "leaver", holder=holder)
    elif is_kind("fewer_in_book") and holder and has_holder(holder):
        yield GridCell("Check the events", href=link("holder", holder=holder), about=f"of {holder}")
        if grant:
            yield fix("Correct the award", "correct_award", grant=grant, holder=holder)


def leavers_to_import(found: Reconciliation) -> Report | None:
    """The leavers that the book lacks, as a file to complete and import. None if there are none."""
    fields = (
        Field("holder", Cell.TEXT, "Holder"),
        Field("name", Cell.TEXT, "Name"),
        Field("date", Cell.DATE, "Last day of service"),
        Field("treatment", Cell.TEXT, "Unvested awards are"),
    )
    rows = [
        (each.cells["holder"], each.cells["name"], each.cells.get("left_in_file"), None)
        for each in found.comparison.differences
        if getattr(each.message, "code", "") in _UNRECORDED_LEAVERS
    ]
    return Report("Leavers", fields, rows) if rows else None
