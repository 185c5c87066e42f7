"""The sections of the note. These lists alone decide what its rows, its page and its Word file hold."""

from collections.abc import Callable, Iterable
from datetime import date
from enum import Enum, auto
from typing import NamedTuple

from esoapp.accounting.base.policies import AccountingBasis, NoteKind
from esoapp.closing.closed_periods import closed_periods
from esoapp.register.store.company import company
from esoapp.reports.base.definition import Query
from esoapp.reports.definitions.disclosure import awards, effects, frs102, net_settlement, values
from esoapp.reports.definitions.disclosure.entries import NoteEntry
from esoapp.reports.definitions.disclosure.own_shares import own_shares
from esoapp.reports.definitions.disclosure.prose.conditions import conditions
from esoapp.reports.definitions.disclosure.scope import NoteScope
from esoapp.reports.engine.basis import reporting_basis
from esoapp.reports.engine.labels import labels_as_of


class GivenFor(Enum):
    """Whose figures a section gives in a note by plan."""

    COMPANY = auto()
    EACH_PLAN = auto()
    BOTH = auto()


class NoteSection(NamedTuple):
    """One section of the note, with the function that gives its entries for the company or for one plan."""

    name: str
    entries: Callable[[NoteScope], Iterable[NoteEntry]]
    given_for: GivenFor


# In the order of a file's rows. The page has its own order, and leaves out whatever is not here.
SECTIONS = (
    NoteSection("arrangements", awards.arrangements, GivenFor.EACH_PLAN),
    NoteSection("charge", effects.charge, GivenFor.BOTH),
    NoteSection("liabilities", effects.liabilities, GivenFor.COMPANY),
    NoteSection("movements", awards.movement_tables, GivenFor.EACH_PLAN),
    NoteSection("price_at_exercise", awards.prices_at_exercise, GivenFor.EACH_PLAN),
    NoteSection("outstanding", awards.outstanding, GivenFor.EACH_PLAN),
    NoteSection("grants", values.grants, GivenFor.EACH_PLAN),
    NoteSection("modifications", values.modifications, GivenFor.COMPANY),
    NoteSection("dilution", effects.dilution, GivenFor.COMPANY),
    NoteSection("conditions", conditions, GivenFor.EACH_PLAN),
    NoteSection("net_settlement", net_settlement.entries, GivenFor.COMPANY),
    NoteSection("dividend_equivalents", effects.dividend_equivalents, GivenFor.COMPANY),
    NoteSection("own_shares", own_shares, GivenFor.COMPANY),
)


_BY_NAME = {
    section.name: section
    for section in (
        *SECTIONS,
        NoteSection("total_charge", frs102.total_charge, GivenFor.BOTH),
        NoteSection("closing_liability", effects.closing_liability, GivenFor.COMPANY),
        NoteSection("balances", frs102.balances, GivenFor.EACH_PLAN),
        NoteSection("valuation_method", frs102.valuation_method, GivenFor.COMPANY),
        NoteSection("liability_measurement", frs102.liability_measurement, GivenFor.COMPANY),
        NoteSection("group_allocation", frs102.group_allocation, GivenFor.COMPANY),
    )
}
# Each follows the description of the plans. Any other choice gives all of `SECTIONS`.
_SHORTER = {
    (AccountingBasis.FRS102, NoteKind.FULL): (
        *("total_charge", "closing_liability", "movements", "valuation_method", "liability_measurement"),
        *("modifications", "group_allocation", "dividend_equivalents", "own_shares"),
    ),
    # FRS 102 1AC.31D, FRS 102 1.12(d) and FRS 101 8(a).
    (AccountingBasis.FRS102, NoteKind.SMALL): ("total_charge", "closing_liability", "balances"),
    (AccountingBasis.FRS102, NoteKind.SUBSIDIARY): ("group_allocation",),
    (AccountingBasis.IFRS, NoteKind.SUBSIDIARY): ("price_at_exercise", "outstanding"),
}


def note_kind(query: Query) -> NoteKind:
    """The kind of note that the query's last day was closed with, unless current labels are asked for."""
    last = next(each for each in closed_periods(query.change) if (query.end or date.max) <= each.until)
    return company(labels_as_of(query, last.version.as_of)).policies.note


def note_sections(query: Query) -> tuple[NoteSection, ...]:
    """The sections that the note has, under its basis and its kind."""
    if names := _SHORTER.get((reporting_basis(query), note_kind(query))):
        return tuple(_BY_NAME[name] for name in ("arrangements", "conditions", *names))
    return SECTIONS
