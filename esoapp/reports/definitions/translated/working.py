"""The working of every translated amount: each month's movement and each balance, with its rate."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from esoapp.accounting.currencies.minor_units import in_hundredths
from esoapp.closing.exchange_rates import currencies_with_rates
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report
from esoapp.reports.base.periods import periods
from esoapp.reports.definitions.journal.translated import journal_items
from esoapp.reports.engine.grouping import group_field
from esoapp.reports.engine.lazy_rows import LazyRows
from esoapp.reports.translation.movements import ROUNDED_BY
from esoapp.reports.translation.option import CURRENCY, currency_asked
from esoapp.reports.translation.periods import TranslatedPeriod, TranslationStep, Translator, shown_rate
from esoapp.reports.translation.schedules import CURRENCY_FIELD

FIELDS = (
    CURRENCY_FIELD,
    Field("from", Cell.DATE, "From"),
    Field("to", Cell.DATE, "To"),
    Field("item", Cell.TEXT, "Item"),
    *map(group_field, ROUNDED_BY),
    Field(
        "earlier",
        Cell.MONEY,
        "Earlier in the month",
        "Before the report began. It affects only the rounding.",
    ),
    Field("amount", Cell.MONEY, "In the book's currency"),
    Field("rate", Cell.NUMBER, "Rate"),
    Field("rate_source", Cell.TEXT, "Kind of rate"),
    Field("rate_date", Cell.DATE, "Rate dated"),
    Field(
        "translated", Cell.MONEY, "Translated", "The amount times the rate, rounded to the currency's places."
    ),
)
_NOTES = (
    "A balance's exchange difference is its closing amount, less its opening amount and its translated movements.",
)


def translated_periods(query: Query, currency: str) -> tuple[Translator, list[TranslatedPeriod]]:
    """Everything that the journal posts, in a currency, for each of a query's periods."""
    translator = Translator(replace(query, by=()), currency, partial(journal_items, query))
    return translator, [translator.period(*each) for each in periods(query)]


def step_rows(period: TranslatedPeriod, step: TranslationStep) -> Iterator[Sequence[Any]]:
    """The working's rows for one step."""
    names = (column[step.rows].tolist() for column in period.book.names)
    amounts = (each.tolist() for each in (step.earlier, step.pennies, step.chosen, step.amounts))
    for *groups, earlier, pennies, chosen, amount in zip(*names, *amounts, strict=True):
        if pennies:
            rate, about = step.rates[chosen], (step.currency, step.start, step.end, step.item.label, *groups)
            used = shown_rate(rate.value), rate.source.value, rate.dated
            yield (*about, earlier, pennies, *used, in_hundredths(amount))


def _build(query: Query) -> Report:
    # Its rows name their entities, so it can always be in their own currencies.
    asked = currency_asked(replace(query, by=("entity",)))
    found = [
        translated_periods(query, each)
        for each in ([asked] if asked else currencies_with_rates(query.change))
    ]
    steps = [
        (period, step) for _, each in found for period in each for step in period.steps if step.item.label
    ]
    places = max((step.places for _, step in steps), default=2)
    return Report(
        TRANSLATION_WORKING.title,
        (*FIELDS[:-1], replace(FIELDS[-1], places=places)),
        LazyRows(lambda: (row for each in steps for row in step_rows(*each))),
        tuple(warning for translator, _ in found for warning in translator.warnings),
        _NOTES,
    )


TRANSLATION_WORKING = Definition(
    "translation_working",
    "Translation working",
    "Each amount that is translated into another currency, with its exchange rate.",
    _build,
    shown_with=CURRENCY.shown_with,
    groups=(),
    options=(CURRENCY,),
)
