"""A report with a row for each period and group, in another currency."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from esoapp.accounting.base.policies import TranslationPolicy
from esoapp.accounting.currencies.minor_units import in_hundredths
from esoapp.reports.base.definition import Cell, Field, Query, Report, Total
from esoapp.reports.engine.filters import filters_of
from esoapp.reports.engine.lazy_rows import LazyRows
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.engine.schedule import Figures, schedule
from esoapp.reports.translation.movements import Timing
from esoapp.reports.translation.option import LOCAL
from esoapp.reports.translation.periods import TranslatedPeriod, Translator

CURRENCY_FIELD = Field("currency", Cell.TEXT, "Currency")
RATE = Field(
    "rate",
    Cell.NUMBER,
    "Rate",
    "For the movements. Where several rates apply, it is their mean, weighted by amount.",
)
CLOSING_RATE = Field(
    "closing_rate", Cell.NUMBER, "Closing rate", "For the balances at the end of the period."
)
_POLICIES = {
    TranslationPolicy.AVERAGE: "the month's average rate",
    TranslationPolicy.GRANT_DATE: "the spot rate on its grant date",
}


def exchange_field(name: str, label: str, balance: str) -> Field:
    """The column for the exchange difference on a balance."""
    return Field(name, Cell.MONEY, label, f"What the closing rate adds to {balance}.", Total.FLOW)


def policy_words(translator: Translator, day: date = date.max) -> str:
    """The sentences that say at which rates a report was translated."""
    policies = translator.policies or {translator.rates.policies_on(day).translation}
    rates = " in some months and at ".join(words for each, words in _POLICIES.items() if each in policies)
    return (
        f"Equity-settled cost is translated from {translator.rates.book_currency} at {rates}. Other movements are "
        "translated at the month's average rate, and liabilities, provisions and tax balances at the closing rate."
    )


def in_currency(report: Report, translator: Translator) -> Report:
    """A report of translated amounts, with its currency, decimal places, notes and warnings.

    Amounts in different currencies are never totalled.
    """
    currencies = sorted(translator.currencies) or [translator.rates.book_currency]
    places, mixed = max(map(translator.places, currencies)), len(currencies) > 1
    fields = tuple(
        replace(each, places=places, total=Total.NONE if mixed else each.total)
        if each.cell is Cell.MONEY
        else each
        for each in report.fields
    )
    working = " The translation working lists each month's amounts and rates."
    return replace(
        report,
        fields=fields,
        warnings=tuple(dict.fromkeys((*report.warnings, *translator.warnings))),
        notes=(policy_words(translator) + working, *report.notes),
        currency=LOCAL if mixed else currencies[0],
    )


def translated_schedule(
    title: str,
    fields: Sequence[Field],
    query: Query,
    translator: Translator,
    work: Callable[[PeriodFigures, TranslatedPeriod], Figures],
    notes: tuple[str, ...] = (),
    optional: Sequence[Field | tuple[Field, ...]] = (),
    extend: Callable[[Report], Report] = lambda report: report,
) -> Report:
    """A `schedule` whose `work` is also given the translated period, and gives money in thousandths.

    `extend` can add to the finished rows, in further currencies if need be.
    """

    def figures(query: Query, period: PeriodFigures) -> Figures:
        found = work(period, translator.period(period.start, period.end).grouped(query.by, period.names))
        if translator.asked != LOCAL:
            return found
        asked = filters_of(query).get("entity", [])
        entities = (
            period.names[query.by.index("entity")] if "entity" in query.by else asked * period.groups.rows
        )
        currencies = np.array([*map(translator.currency_of(period.end), entities)], object)
        translator.currencies.update(currencies)
        return replace(found, columns=[currencies, *found.columns])

    fields = (CURRENCY_FIELD, *fields) if translator.asked == LOCAL else fields
    report = schedule(title, fields, query, figures, notes, optional)
    money = {place for place, field in enumerate(report.fields) if field.cell is Cell.MONEY}

    def rows() -> Iterator[Sequence[Any]]:
        for row in report.rows:
            yield tuple(in_hundredths(cell) if place in money else cell for place, cell in enumerate(row))

    return in_currency(extend(replace(report, rows=LazyRows(rows))), translator)


def rate_columns(period: TranslatedPeriod, flows: Iterable[str], balances: Iterable[str]) -> list[Any]:
    """The cells of `RATE` and `CLOSING_RATE`."""
    return [period.rate(Timing.FLOW, *flows)[:-1], period.rate(Timing.CLOSING, *balances)[:-1]]
