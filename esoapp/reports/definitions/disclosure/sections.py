"""The sections of the note. This one list decides what its rows, its page and its Word file hold."""

from collections.abc import Callable, Iterable
from enum import Enum, auto
from typing import NamedTuple

from esoapp.reports.definitions.disclosure import awards, effects, net_settlement, values
from esoapp.reports.definitions.disclosure.conditions import conditions
from esoapp.reports.definitions.disclosure.entries import NoteEntry
from esoapp.reports.definitions.disclosure.own_shares import own_shares
from esoapp.reports.definitions.disclosure.scope import NoteScope


class GivenFor(Enum):
    """Whose figures a section gives in a note by plan."""

    COMPANY = auto()
    EACH_PLAN = auto()
    BOTH = auto()


class Section(NamedTuple):
    """One section of the note, with the function that gives its entries for the company or for one plan."""

    name: str
    entries: Callable[[NoteScope], Iterable[NoteEntry]]
    given_for: GivenFor


# In the order of a file's rows. The page has its own order, and leaves out whatever is not here.
SECTIONS = (
    Section("arrangements", awards.arrangements, GivenFor.EACH_PLAN),
    Section("charge", effects.charge, GivenFor.BOTH),
    Section("liabilities", effects.liabilities, GivenFor.COMPANY),
    Section("movements", awards.movement_tables, GivenFor.EACH_PLAN),
    Section("price_at_exercise", awards.prices_at_exercise, GivenFor.EACH_PLAN),
    Section("outstanding", awards.outstanding, GivenFor.EACH_PLAN),
    Section("grants", values.grants, GivenFor.EACH_PLAN),
    Section("modifications", values.modifications, GivenFor.COMPANY),
    Section("dilution", effects.dilution, GivenFor.COMPANY),
    Section("conditions", conditions, GivenFor.EACH_PLAN),
    Section("net_settlement", net_settlement.entries, GivenFor.COMPANY),
    Section("dividend_equivalents", effects.dividend_equivalents, GivenFor.COMPANY),
    Section("own_shares", own_shares, GivenFor.COMPANY),
)


def note_sections() -> tuple[Section, ...]:
    """The sections that the note has."""
    return SECTIONS
