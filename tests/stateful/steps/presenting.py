"""Closed periods on today's codes and labels, and the note's wording."""

from datetime import date
from decimal import Decimal

from esoapp.closing.closes import closed_until
from esoapp.web.common.links import link
from tests.stateful.inputs import FIRST_DAY, row_for
from tests.stateful.registry import step
from tests.support import csv_rows


@step(1)
def present_a_closed_journal_on_current_codes(user):
    def amounts(choice):
        asked = {"from": min(FIRST_DAY, day), "to": day, "format": "csv", "current_labels": choice}
        page = user.browser.open(link("report", "journal", **asked))
        rows = csv_rows(page.content.decode()) if page.status == 200 else []
        return [(row["description"], Decimal(row["debit"]), Decimal(row["credit"])) for row in rows]

    if not (day := closed_until()):
        return False
    as_closed = amounts("no")
    assert amounts("yes") == as_closed, "Current codes changed a closed journal's amounts"
    return bool(as_closed)


@row_for("note_wording")
def _wording(user, award):
    return {
        "period_end": date(user.dice.randint(2022, 2026), 12, 31),
        "passage": user.pick(("introduction", "valuation", "other")),
        "text": user.pick(("Our plans.", "=Other, & <i>")),
    }


@step(1)
def edit_the_wording_of_the_note(user):
    row = _wording(user, None)
    year = {"from": row["period_end"].replace(month=1, day=1), "to": row["period_end"]}
    # A note that is refused has no passages to edit.
    if b'id="note"' not in user.open(link("disclosure", **year)).content:
        return False
    address = link("note_wording", **year, passage=row["passage"])
    return user.submit(address, {"text": row["text"], "reason": "Agreed with the auditor"})
