"""The share-based payment note, with its comparatives (IFRS 2.44-52)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from esoapp.accounting.base.calendar import YearEnd, year_earlier
from esoapp.accounting.base.policies import NoteKind
from esoapp.accounting.currencies.minor_units import decimal_places
from esoapp.accounting.tax.settlement_warnings import PriceUse
from esoapp.messages import Message
from esoapp.register.queries.key_management import key_managers
from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.store.company import company
from esoapp.reports.base.definition import Definition, Query, Report
from esoapp.reports.base.periods import periods
from esoapp.reports.definitions.dilution import LOSS, dilution_figures
from esoapp.reports.definitions.disclosure.charge import (
    OpeningFigures,
    book_charge,
    charges_among,
    lines_of_managers,
    opening_figures,
)
from esoapp.reports.definitions.disclosure.entries import FIELDS, NoteEntry
from esoapp.reports.definitions.disclosure.prose.narrative import Narrative
from esoapp.reports.definitions.disclosure.prose.plans import NotePlans
from esoapp.reports.definitions.disclosure.published import PUBLISHED, PublishedFigures
from esoapp.reports.definitions.disclosure.scope import NoteScope, NoteSources
from esoapp.reports.definitions.disclosure.sections import (
    SECTIONS,
    GivenFor,
    NoteSection,
    note_kind,
    note_sections,
)
from esoapp.reports.definitions.disclosure.translation import NoteTranslation, note_currency
from esoapp.reports.definitions.expense import expense_warnings
from esoapp.reports.engine.basis import BASIS
from esoapp.reports.engine.grouping import group_field
from esoapp.reports.engine.labels import CURRENT_LABELS, HOW_TO_ASK, labels_as_of, labels_notes, latest_known
from esoapp.reports.engine.lazy_rows import refuse_if_problems
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.engine.schedule import PERIOD
from esoapp.reports.engine.snapshots import SnapshotCache
from esoapp.reports.translation.option import CURRENCY

_DAY = timedelta(days=1)
_COMPARATIVE_LOSS = Column(
    "comparative_loss", Kind.FLAG, "Comparative loss", "There was a loss in the comparative period."
)
_NOTES = (
    "The comparatives are the same period a year earlier. A closed period is shown as it was closed.",
    "Remaining life runs to the last day on which an option can be exercised, in years of 365.25 days.",
    "Numbers and exercise prices are in the shares of the day on which each thing happened.",
)


def comparative(start: date, end: date, year_end: YearEnd) -> tuple[date, date]:
    """The comparative period: the same dates a year earlier, or the same months where years are in weeks.

    A period of over a year is compared with the year before it.
    """
    first, last = year_earlier((start, end), year_end)
    return first, min(last, start - _DAY)


def _entries(
    snapshots: SnapshotCache, query: Query, start: date, end: date, currency: str | None, *, asked: bool
) -> tuple[NoteScope, list[Sequence[Any]]]:
    sections = note_sections(query)
    loss = bool(query.option((LOSS if asked else _COMPARATIVE_LOSS).name))
    as_of = snapshots.closed_period_of(end).version.as_of
    labelled = labels_as_of(query, as_of)
    managers = key_managers(as_of, labelled)
    published = PublishedFigures(snapshots, query, start, end, is_comparative=not asked)
    published.calculate_rest(managers)
    period = PeriodFigures(snapshots, start, end)
    # These two take the most memory, so they go before the scope's movements are held.
    opening = opening_figures(period, published.taken_over)
    diluted = dilution_figures(period, loss=loss) if sections is SECTIONS else None
    period.close_with("cumulative", "liability")
    disclosed = published.charge(period, book_charge(period, opening, managers))
    narrative = Narrative(query, end)
    sources = NoteSources(
        disclosed,
        published,
        diluted,
        loss,
        narrative,
        labelled,
        latest_known(query),
        note_kind(query) is NoteKind.SUBSIDIARY,
    )
    scope = NoteScope(period, query, sources)
    if sections is SECTIONS and disclosed.charge and disclosed.charge.total and disclosed.source != PUBLISHED:
        scope.warnings += _management_warnings(managers, key_managers(as_of, latest_known(query)), end)
    rows: list[Sequence[Any]]
    plans = None
    if query.by:
        # Every period takes the last one's names, so that a renamed plan keeps its comparatives.
        plans = NotePlans(period, snapshots.closed_period_of(query.end or end).version.as_of)
        rows = [*_by_plan(scope, sections, plans, opening, asked=asked)]
    else:
        rows = [entry for section in sections for entry in section.entries(scope)]
        described = [entry[1] for entry in rows if entry[0] == "arrangements"]
        rows += [entry for plan in ("", *described) if asked for entry in narrative.entries(plan)]
    scope.to_write += narrative.warnings()
    period.note_missing(scope.missing_inputs)
    if currency and not period.problems:
        found = NoteTranslation(
            replace(query, by=()), currency, (start, end), rows, lines_of_managers(period, managers)
        )
        rows = found.rows((plans.by_grant() if plans else {}).get)
        scope.warnings += found.translator.warnings
    return scope, rows


def _by_plan(
    scope: NoteScope,
    sections: Sequence[NoteSection],
    plans: NotePlans,
    opening: OpeningFigures,
    *,
    asked: bool,
) -> Iterator[Sequence[Any]]:
    """The whole company's entries, which have no plan, and then those of each plan that has anything to report."""

    def entries(of: NoteScope, plan: str, but: GivenFor) -> list[NoteEntry]:
        found = [each for part in sections if part.given_for is not but for each in part.entries(of)]
        if not any(each.number or each.amount or each.section == "arrangements" for each in found) and plan:
            return []
        return [*found, *(scope.sources.narrative.entries(plan) if asked else ())]

    yield from ((None, *entry) for entry in entries(scope, "", GivenFor.EACH_PLAN))
    charges = charges_among(scope.period, opening, {name: plans.charged_to(name) for name in plans.names})
    for name, charge in charges.items():
        part = scope.of_plan(name, plans.holding(name), charge)
        yield from ((name, *entry) for entry in entries(part, name, GivenFor.COMPANY))


def _management_warnings(used: set[str], current: set[str], end: date) -> list[str]:
    if used != current:
        return [
            Message(
                "key_management_changed",
                "The holders marked as key management have changed since {end} was closed. {how_to_ask}",
                end=end,
                how_to_ask=HOW_TO_ASK,
            )
        ]
    return (
        []
        if used
        else [Message("no_key_management", "No holder is marked as key management, so their charge is nil.")]
    )


def _kind_warnings(query: Query) -> Iterator[str]:
    kind = note_kind(query)
    if kind is not company(latest_known(query)).policies.note:
        yield Message(
            "note_kind_changed",
            "The kind of note has changed since this period was closed. {how_to_ask}",
            how_to_ask=HOW_TO_ASK,
        )
    if kind is NoteKind.SMALL and note_sections(query) is SECTIONS:
        yield Message("no_small_note", "IFRS has no note for a small company, so this is the full one.")


def _build(query: Query) -> Report:
    snapshots, asked = SnapshotCache(replace(query, by=())), periods(query)
    # As at its close, so that a later change of year end leaves a closed note alone.
    year_end = company(snapshots.closed_period_of(asked[-1][1]).version.as_of).year_end
    earlier = [dates for each in asked if (dates := comparative(*each, year_end)) not in asked]
    rows, problems, warnings = [], [], [*_kind_warnings(query)]
    # A subsidiary's note has no amount to translate.
    currency = None if note_kind(query) is NoteKind.SUBSIDIARY else note_currency(query)
    for start, end in (*asked, *earlier):
        scope, entries = _entries(snapshots, query, start, end, currency, asked=(start, end) in asked)
        period = scope.period
        rows += [(start, end, *entry) for entry in entries]
        problems += period.problems
        if end == query.end:
            warnings += [warning.text for warning in expense_warnings(query, period, PriceUse.AVERAGE_PRICE)]
            splits = scope.book.market.splits["date"]
            if ((splits > comparative(start, end, year_end)[1].toordinal()) & (splits <= scope.last)).any():
                warnings.append(
                    Message(
                        "comparative_in_old_shares",
                        "There was a split, a consolidation or a rights issue after the comparative period, whose "
                        "figures are in the old shares. Restate them for earnings per share (IAS 33.64).",
                    )
                )
        warnings += [*scope.warnings, *(scope.to_write if (start, end) in asked else ())]
        # Or its working would stay in memory beside the next period's.
        del scope, period
    refuse_if_problems(problems)
    fields = (*PERIOD, *map(group_field, query.by), *FIELDS)
    if currency:
        fields = tuple(replace(field, places=decimal_places(currency)) for field in fields)
    notes = (*_NOTES, *labels_notes(query))
    return Report(DISCLOSURE.title, fields, rows, tuple(dict.fromkeys(warnings)), notes, currency=currency)


DISCLOSURE = Definition(
    "disclosure",
    "Disclosure note",
    "The share-based payment note for the accounts, with comparatives.",
    _build,
    groups=("plan",),
    options=(LOSS, _COMPARATIVE_LOSS, CURRENT_LABELS, CURRENCY, BASIS),
)
