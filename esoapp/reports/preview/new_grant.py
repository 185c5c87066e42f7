"""A grant before it is recorded: its tranches, what they would be worth, and what they would cost."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from esoapp.register.commands.execution import previewing
from esoapp.register.commands.records import (
    AddGrant,
)
from esoapp.register.queries.grant_structure import GrantStructure, rows_of_grant, structure_of
from esoapp.register.store.changes import Author
from esoapp.register.tables.awards import OWN_VALUES
from esoapp.register.writing.new_grant import NewGrant
from esoapp.reports.preview.effect import Effect, effect_of
from esoapp.reports.preview.scheme_room import HolderRoom, holders_room


@dataclass(frozen=True)
class GrantPreview:
    """A proposed grant's tranches, their values and its effect on the expense."""

    structure: GrantStructure
    # By tranche: one value, or one for each cohort that differs.
    values: Mapping[int, set[Decimal]]
    effect: Effect
    rooms: Sequence[HolderRoom] | None


def preview_grant(grant: NewGrant, author: Author, today: date) -> GrantPreview:
    """The preview of a new grant, from a dry run. Raises `Refused` if recording it would."""
    reference = grant.terms["grant"]
    with previewing(AddGrant(grant), author):
        structure, given = structure_of(reference), rows_of_grant(OWN_VALUES, reference)
        rooms = holders_room(reference)
    assert structure is not None
    effect = effect_of(AddGrant(grant), author, [grant.terms], today)
    values = defaultdict(set)
    for row in given:
        values[row["tranche"]].add(row["fair_value"])
    for trial in effect.values:
        if trial.on is None:
            values[trial.tranche].add(trial.value)
    return GrantPreview(structure, dict(values), effect, rooms)
