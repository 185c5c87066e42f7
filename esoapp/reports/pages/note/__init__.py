"""The disclosure report's rows, laid out as a note in an annual report, with the years side by side."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from esoapp.accounting.base.calendar import own_months_in
from esoapp.register.store.company import company as company_at
from esoapp.reports.base.definition import Query, Report
from esoapp.reports.definitions.disclosure.prose.narrative import Narrative
from esoapp.reports.definitions.disclosure.sections import SECTIONS, note_sections
from esoapp.reports.pages.note import awards, effects, frs102, own_shares, translation, values
from esoapp.reports.pages.note.blocks import Block
from esoapp.reports.pages.note.figures import USUAL_ROUNDING, NoteFigures

# Each part is printed if the note has the section that it names. One that names none is always printed.
_Parts: TypeAlias = tuple[tuple[str, Callable[[NoteFigures], Iterable[Block]]], ...]

_TERMS: _Parts = (("arrangements", awards.arrangements), ("conditions", awards.conditions))
_CHARGE: _Parts = (
    ("charge", effects.charge),
    ("liabilities", effects.liabilities),
    ("total_charge", frs102.total_charge),
    ("closing_liability", frs102.closing_liability),
    ("liability_measurement", frs102.liability_measurement),
    ("group_allocation", frs102.group_allocation),
    ("net_settlement", effects.net_settlement),
)
_AWARDS: _Parts = (
    ("movements", awards.movements),
    ("balances", frs102.balances),
    ("price_at_exercise", awards.prices_at_exercise),
    ("outstanding", awards.outstanding),
    ("grants", values.grants),
)
_VALUATION: _Parts = (("grants", values.valuation),)
_ENDING: _Parts = (
    ("valuation_method", frs102.valuation_method),
    ("modifications", values.modifications),
    ("dividend_equivalents", effects.dividend_equivalents),
    ("own_shares", own_shares.own_shares),
    ("dilution", effects.dilution),
    ("", translation.translation),
    ("", lambda note: [note.worded("other", heading="Other information")]),
)


@dataclass(frozen=True)
class PrintedNote:
    """The whole note, with its blocks in the order that they are printed."""

    title: str
    # The company, the period and any filters.
    subtitle: str
    blocks: list[Block]
    # False for FRS 102's note and for a subsidiary's.
    is_full_ifrs: bool = True


def laid_out(report: Report, query: Query, rounding: str = USUAL_ROUNDING) -> PrintedNote:
    """The disclosure report for one period, as it would be printed."""
    assert query.end
    note = NoteFigures(report, Narrative(query, query.end), rounding)
    sections = note_sections(query)
    chosen, blocks = {"", *(section.name for section in sections)}, list(awards.introduction(note))

    def _blocks(of: NoteFigures, parts: _Parts) -> Iterator[Block]:
        return (block for section, part in parts if section in chosen for block in part(of))

    if note.by_plan:
        blocks += _blocks(note, _CHARGE)
        for plan in note.plans:
            blocks += [Block(plan.plan), *_blocks(plan, _TERMS + _AWARDS + _VALUATION)]
    else:
        blocks += _blocks(note, _TERMS + _CHARGE + _AWARDS)
    blocks += _blocks(note, _VALUATION + _ENDING)
    return PrintedNote("Share-based payments", _subtitle(report, query, note), blocks, sections is SECTIONS)


def _subtitle(report: Report, query: Query, note: NoteFigures) -> str:
    start, end = (f"{day.day} {day:%B %Y}" for day in (note.years[0].start, note.years[0].end))
    dates = f"Year ended {end}" if note.noun == "year" else f"Period from {start} to {end}"
    first, last = note.years[0].start, note.years[0].end
    weeks, days = divmod((last - first).days + 1, 7)
    if not days and own_months_in((first, last), company_at(query.as_of).year_end):
        dates = f"{weeks} weeks ended {end}"
    company = report.caption.company if report.caption else ""
    filters = (f"{group.replace('_', ' ').capitalize()}: {value or 'none'}" for group, value in query.only)
    return " \N{MIDDLE DOT} ".join(filter(None, (company, dates, *filters)))
