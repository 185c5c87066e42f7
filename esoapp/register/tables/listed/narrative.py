"""The `note_wording` table."""

from collections.abc import Iterator

from esoapp import models
from esoapp.messages import Message
from esoapp.register.schema.definitions import Column, Kind, Row, Table
from esoapp.register.schema.effects import NO_EFFECTS

PASSAGES = {
    "introduction": "Introduction",
    "charge": "Comment on the charge",
    "description": "Description of the plan",
    "conditions": "Conditions of the plan",
    "valuation": "Basis of valuation",
    "liability": "Measurement of the liability",
    "group_allocation": "Allocation within the group",
    "modifications": "Comment on modifications",
    "own_shares": "Comment on own shares",
    "other": "Other information",
}
_OF_A_PLAN = ("description", "conditions")
_OF_EITHER = ("valuation",)


def _check(row: Row) -> Iterator[tuple[str, str]]:
    if row["passage"] in _OF_A_PLAN and not row["plan"]:
        yield "plan", Message("passage_needs_plan", "is needed for a passage about one plan")
    if row["plan"] and row["passage"] not in (*_OF_A_PLAN, *_OF_EITHER):
        yield "plan", Message("passage_has_no_plan", "must be blank, since this passage is about every plan")


NOTE_WORDING = Table(
    "note_wording",
    "Wording of the note",
    "passage of the note",
    "Your own words for the disclosure note. Each is kept for later periods until you replace it. "
    "They change no figure.",
    (
        Column(
            "period_end",
            Kind.DATE,
            "First used for the period to",
            "The notes of earlier periods keep their wording.",
            required=True,
        ),
        Column("passage", Kind.CHOICE, "Passage", required=True, choices=PASSAGES),
        Column("plan", Kind.TEXT, "Plan", "For a plan's description, conditions or valuation."),
        Column("entity", Kind.TEXT, "Entity", "Only for an entity's own note. Blank means every note."),
        Column("text", Kind.TEXT, "Wording", "Leave it blank for the standard wording.", paragraphs=True),
    ),
    models.NoteWording,
    key=("period_end", "passage", "plan", "entity"),
    check=_check,
    shown_with=("note_wording",),
    effects=NO_EFFECTS,
)
